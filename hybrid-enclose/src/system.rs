//! A model, with what every step needs to know of it.

use hybrid_core::Outcome;
use hybrid_lang::model::{
    Binary, Claim, ClaimKind, Evaluated, EventId, ExprId, Exprs, Model, Node, Phase, Relation,
    Role, Trigger, Unary,
};

use crate::Interval;
use crate::dual::{ZERO, is_point};
use crate::evaluate::{Known, Table, decided};

/// Why a step cannot be taken as it was asked for.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle(pub Outcome, pub String);

impl Obstacle {
    pub fn error(reason: &str) -> Self {
        Self(Outcome::Error, reason.into())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    Crossing(ExprId),
    /// One side of the domain of a `while`: the guard is at most zero inside.
    Exit(ExprId),
    /// The variable holds the time at which it is due, not the time left.
    Timer(usize),
}

/// One way in which an event can occur.
pub(crate) struct Watch {
    pub event: EventId,
    pub enabled: ExprId,
    pub cause: Cause,
}

impl Watch {
    pub fn guard(&self) -> Option<ExprId> {
        match self.cause {
            Cause::Crossing(guard) | Cause::Exit(guard) => Some(guard),
            Cause::Timer(_) => None,
        }
    }
}

pub(crate) struct System {
    pub model: Model,
    pub tolerance: f64,
    pub numbers: Vec<Interval>,
    /// Each variable that flows, timers apart, with its derivative.
    pub flows: Vec<(usize, ExprId)>,
    pub watches: Vec<Watch>,
    /// The model's claims, less what the watches see to, and then what they leave over.
    claims: Vec<Claim>,
    /// What the flows read.
    pub flow_order: Vec<ExprId>,
    /// What is read in a segment.
    pub segment_order: Vec<ExprId>,
    pub whole_order: Vec<ExprId>,
}

impl System {
    pub fn new(model: &Model, tolerance: f64) -> Self {
        let mut model = model.clone();
        let mut claims = model.claims.clone();
        let watches = watches(&mut model, &mut claims);
        let moving = model.states().filter(|(id, _)| !model.is_timer(*id));
        let flows: Vec<_> = moving.filter_map(|(id, state)| Some((id.0, state.flow?))).collect();
        let read = |always: bool| {
            let chosen = claims.iter().filter(move |it| (it.phase == Phase::Always) == always);
            chosen.flat_map(|it| [it.when, it.holds])
        };
        let mut roots: Vec<_> = flows.iter().map(|flow| flow.1).collect();
        let flow_order = model.exprs.reachable(roots.clone());
        roots.extend(watches.iter().flat_map(|it| it.guard().into_iter().chain([it.enabled])));
        roots.extend(read(true).chain([model.instant, model.finished]));
        let segment_order = model.exprs.reachable(roots.clone());
        roots.extend(read(false).chain([model.reacts]));
        roots.extend(model.states().flat_map(|(_, state)| [state.init, state.next]));
        roots.extend(model.extern_calls.iter().map(|call| call.when));
        roots.extend(model.events.iter().filter_map(|event| match event.trigger {
            Trigger::Timer { reload, .. } => Some(reload),
            _ => None,
        }));
        let whole_order = model.exprs.reachable(roots);
        let mut system = Self {
            numbers: vec![Interval::ENTIRE; model.exprs.count()],
            model,
            tolerance,
            flows,
            watches,
            claims,
            flow_order,
            segment_order,
            whole_order,
        };
        system.convert_numbers();
        system
    }

    fn convert_numbers(&mut self) {
        for id in self.model.exprs.ids() {
            self.numbers[id.index()] =
                self.model.exprs.as_number(id).map_or(ZERO, Interval::from_rational);
        }
    }

    /// Whether the variable is an input that may change at any time.
    pub fn varies(&self, variable: usize, bounds: &[Interval]) -> bool {
        self.model.variables[variable].role == Role::Input && !is_point(bounds[variable])
    }

    /// Whether one guard is zero exactly where the other is, by their form.
    pub fn share_zeros(&self, a: ExprId, b: ExprId) -> bool {
        let sides = |mut id| loop {
            match self.model.exprs.node(id) {
                Node::Unary(Unary::Neg, inner) => id = inner,
                Node::Binary(Binary::Sub, a, b) => return (a.min(b), a.max(b)),
                _ => return (id.min(Exprs::ZERO), id.max(Exprs::ZERO)),
            }
        };
        sides(a) == sides(b)
    }

    /// Checks the claims of a phase on a box, and lists in `doubted` the invariants that may fail.
    pub fn check(
        &self,
        phase: Phase,
        (bounds, known): (&[Interval], &Known),
        table: &Table,
        doubted: &mut Vec<usize>,
    ) -> Result<(), Obstacle> {
        for (index, claim) in self.claims.iter().enumerate().filter(|it| it.1.phase == phase) {
            let (when, holds) = (table.truth(claim.when), table.truth(claim.holds));
            if when == Some(false) || holds == Some(true) {
                continue;
            }
            let (outcome, problem) = match claim.kind {
                ClaimKind::Hint | ClaimKind::Precondition => continue,
                // Arguments that are refused make no run.
                ClaimKind::Requires if phase == Phase::Always => {
                    if (when, holds) != (Some(true), Some(false)) {
                        continue;
                    }
                    (Outcome::Error, "does not hold")
                }
                _ if self.follows(claim, bounds, known) => continue,
                ClaimKind::Invariant => {
                    doubted.push(index);
                    continue;
                }
                ClaimKind::Defined(Evaluated::InProofs) => {
                    doubted.extend(0..self.model.claims.len());
                    continue;
                }
                ClaimKind::Defined(Evaluated::InRuns) => (Outcome::Error, "may be undefined"),
                ClaimKind::Requires => (Outcome::Error, "may not hold"),
                ClaimKind::Assume | ClaimKind::Monitor => (Outcome::Assumption, "may end"),
                ClaimKind::While => (Outcome::Diverged, "may end without an exit"),
            };
            return Err(Obstacle(outcome, format!("`{}` {problem}", claim.text)));
        }
        Ok(())
    }

    fn follows(&self, claim: &Claim, bounds: &[Interval], known: &Known) -> bool {
        let (mut bounds, mut known) = (bounds.to_vec(), known.clone());
        self.assume((claim.when, true), &mut bounds, &mut known).is_none()
            || decided(self.value(claim.holds, &bounds, &known)) == Some(true)
    }
}

fn watches(model: &mut Model, claims: &mut Vec<Claim>) -> Vec<Watch> {
    let mut watches = Vec::new();
    for (index, event) in model.events.iter().enumerate() {
        let enabled = event.enabled;
        let mut watch = |cause| watches.push(Watch { event: EventId(index), enabled, cause });
        match event.trigger {
            Trigger::Crossing { guard } => watch(Cause::Crossing(guard)),
            Trigger::Timer { left, .. } => watch(Cause::Timer(left.0)),
            Trigger::Exit { holds } => {
                let (mut parts, mut rest) = (vec![holds], Vec::new());
                while let Some(part) = parts.pop() {
                    match model.exprs.node(part) {
                        Node::And(a, b) => parts.extend([a, b]),
                        Node::Compare(Relation::AtMost, a, b) => {
                            watch(Cause::Exit(model.exprs.sub(a, b)));
                        }
                        _ => rest.push(part),
                    }
                }
                let is_own = |it: &&mut Claim| {
                    it.kind == ClaimKind::While && it.holds == holds && it.when == enabled
                };
                claims.iter_mut().filter(is_own).for_each(|claim| claim.holds = Exprs::TRUE);
                claims.push(Claim {
                    kind: ClaimKind::While,
                    phase: Phase::Always,
                    when: enabled,
                    holds: model.exprs.all(&rest),
                    text: event.text.clone(),
                    operands: Vec::new(),
                    place: event.place,
                });
            }
        }
    }
    watches
}
