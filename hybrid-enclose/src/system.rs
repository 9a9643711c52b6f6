//! A model, with what every step needs to know of it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use hybrid_core::Outcome;
use hybrid_lang::model::{
    Binary, Claim, ClaimKind, Evaluated, EventId, ExprId, Exprs, Mention, Model, Node, Phase,
    Relation, Role, Sort, Trigger, Unary, Variable,
};

use crate::Interval;
use crate::conditions::{Condition, Literal, conditions, literals};
use crate::expressions::evaluate::{Known, Table, decided};
use crate::halt::Obstacle;
use crate::numbers::dual::{ZERO, is_point};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    Crossing(ExprId),
    /// One side of the domain of a `while`: the guard is at most zero inside.
    Exit(ExprId),
    /// One way in which the condition of a `when` or an `until` can begin.
    Condition(Literal),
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
            Cause::Condition(literal) => Some(literal.guard),
            Cause::Timer(_) => None,
        }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.cause, Cause::Condition(_))
    }
}

pub(crate) struct System {
    pub model: Model,
    pub tolerance: f64,
    pub numbers: Vec<Interval>,
    /// A variable added to the model: the time at which a run is in its state.
    pub clock: usize,
    /// Another, in which a set works out a difference of times. It is zero otherwise.
    pub lag: usize,
    /// The variable of each leaf of each argument.
    pub arguments: Vec<usize>,
    /// The variables that flow, or that a flow reads.
    pub flow_variables: Vec<usize>,
    pub guard_variables: Vec<usize>,
    orders: Vec<OnceLock<Vec<ExprId>>>,
    /// Each variable that flows, timers apart, with its derivative.
    pub flows: Vec<(usize, ExprId)>,
    pub watches: Vec<Watch>,
    /// In the order of their events.
    pub conditions: Vec<Condition>,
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
        let [clock, lag] = ["clock", "lag"].map(|name| {
            let (name, sort, role, place) = (name.into(), Sort::Real, Role::Param, model.place);
            model.variables.push(Variable {
                name,
                mention: Mention::ByName,
                sort,
                role,
                labels: vec![],
                enumeration: None,
                place,
            });
            model.variables.len() - 1
        });
        let mut claims = model.claims.clone();
        let (watches, conditions) = (watches(&mut model, &mut claims), conditions(&model));
        let moving = model.states().filter(|(id, _)| !model.is_timer(*id));
        let flows: Vec<_> = moving.filter_map(|(id, state)| Some((id.0, state.flow?))).collect();
        let read = |always: bool| {
            let chosen = claims.iter().filter(move |it| (it.phase == Phase::Always) == always);
            chosen.flat_map(|it| [it.when, it.holds])
        };
        let mut roots: Vec<_> = flows.iter().map(|flow| flow.1).collect();
        let flow_order = model.exprs.reachable(roots.clone());
        roots.extend(watches.iter().flat_map(|it| it.guard().into_iter().chain([it.enabled])));
        roots.extend(conditions.iter().flat_map(|it| [it.enabled, it.holds]));
        roots.extend(read(true).chain([model.instant, model.finished]));
        let segment_order = model.exprs.reachable(roots.clone());
        roots.extend(read(false).chain([model.reacts, Exprs::TRUE]));
        roots.extend(model.states().flat_map(|(_, state)| [state.init, state.next]));
        roots.extend(model.extern_calls.iter().map(|call| call.when));
        roots.extend(model.events.iter().filter_map(|event| match event.trigger {
            Trigger::Timer { reload, .. } => Some(reload),
            _ => None,
        }));
        roots.extend(conditions.iter().filter_map(|it| it.restart));
        let whole_order = model.exprs.reachable(roots);
        let mut system = Self {
            clock,
            lag,
            arguments: variables(
                &model.exprs,
                model.arguments.iter().flat_map(|it| it.value.leaves()),
            )
            .collect(),
            flow_variables: flow_variables(&model.exprs, &flows, &flow_order),
            guard_variables: variables(
                &model.exprs,
                model.exprs.reachable(watches.iter().filter_map(Watch::guard)).into_iter(),
            )
            .collect(),
            orders: vec![OnceLock::new(); model.exprs.count()],
            numbers: vec![Interval::ENTIRE; model.exprs.count()],
            model,
            tolerance,
            flows,
            watches,
            conditions,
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

    /// What an expression reads, each operand before its readers.
    pub fn order_of(&self, id: ExprId) -> &[ExprId] {
        self.orders[id.index()].get_or_init(|| self.model.exprs.reachable([id]))
    }

    /// The index of the condition of an event, if it has one.
    pub fn condition_of(&self, event: EventId) -> Option<usize> {
        self.conditions.binary_search_by_key(&event, |it| it.event).ok()
    }

    /// The error that a step may add to a variable.
    pub fn allowed(&self, range: Interval) -> f64 {
        self.tolerance * (1.0 + range.magnitude())
    }

    /// A box with these arguments, and no state yet.
    pub fn before_start(&self, arguments: &[Interval]) -> Vec<Interval> {
        let unset = self.model.variables.iter().map(|it| match (it.role, it.sort) {
            (Role::Extern, Sort::Real) => Interval::ENTIRE,
            (Role::Extern, Sort::Bool) => Interval::new(0.0, 1.0),
            _ => ZERO,
        });
        let mut bounds: Vec<_> = unset.collect();
        self.arguments.iter().zip(arguments).for_each(|(at, range)| bounds[*at] = *range);
        bounds
    }

    /// The requirement that no arguments in the box meet, if there is one.
    pub fn refusal(&self, bounds: &[Interval]) -> Option<Obstacle> {
        let truth = |id| decided(self.value(id, bounds, &Known::default()));
        let mut requirements = self.claims.iter().filter(|claim| is_on_arguments(claim));
        requirements.find(|claim| truth(claim.holds) == Some(false)).map(unmet)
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
                    if is_on_arguments(claim) || (when, holds) != (Some(true), Some(false)) {
                        continue;
                    }
                    return Err(unmet(claim));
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
            return Err(Obstacle::may(outcome, &format!("`{}` {problem}", claim.text)));
        }
        Ok(())
    }

    fn follows(&self, claim: &Claim, bounds: &[Interval], known: &Known) -> bool {
        let (mut bounds, mut known) = (bounds.to_vec(), known.clone());
        self.assume((claim.when, true), &mut bounds, &mut known).is_none()
            || decided(self.value(claim.holds, &bounds, &known)) == Some(true)
    }
}

fn is_on_arguments(claim: &Claim) -> bool {
    (claim.kind, claim.phase, claim.when) == (ClaimKind::Requires, Phase::Always, Exprs::TRUE)
}

fn unmet(claim: &Claim) -> Obstacle {
    Obstacle::error(&format!("`{}` does not hold", claim.text))
}

/// Those of the expressions that are variables.
fn variables(exprs: &Exprs, ids: impl Iterator<Item = ExprId>) -> impl Iterator<Item = usize> {
    ids.filter_map(|id| match exprs.node(id) {
        Node::Var(at, _) => Some(at.0),
        _ => None,
    })
}

fn flow_variables(exprs: &Exprs, flows: &[(usize, ExprId)], read: &[ExprId]) -> Vec<usize> {
    let read = variables(exprs, read.iter().copied());
    let all: BTreeSet<_> = flows.iter().map(|flow| flow.0).chain(read).collect();
    all.into_iter().collect()
}

fn watches(model: &mut Model, claims: &mut Vec<Claim>) -> Vec<Watch> {
    let mut watches = Vec::new();
    for (index, event) in model.events.clone().iter().enumerate() {
        let enabled = event.enabled;
        let mut watch = |cause| watches.push(Watch { event: EventId(index), enabled, cause });
        match event.trigger {
            Trigger::Crossing { guard } => watch(Cause::Crossing(guard)),
            Trigger::Timer { left, .. } => watch(Cause::Timer(left.0)),
            Trigger::Until { holds } | Trigger::When { holds, .. } => {
                literals(model, holds).into_iter().map(Cause::Condition).for_each(watch);
            }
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
