//! The part of a model that some claims depend on, as locations with affine flows and jumps.

use std::collections::BTreeMap;

use hybrid_lang::model::{
    ClaimId, ClaimKind, Event, EventId, ExprId, Exprs, Model, Node, Phase, Sort, State, Trigger,
};

use super::pieces::{Conditions, Piece, Splitter};
use super::polytope::{Axis, Form};
use crate::search::candidates::{
    Bearing, Cases, closed, guards_of, influences, is_own_state, occasions,
};
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Poly, Reads, Theory, build};

const MOST_WITH_ASSUMED: usize = 8;
/// Timers aside.
const MOST_REALS: usize = 24;

/// The values of the [`System::switches`], then of the [`System::phases`].
pub type Setting = Vec<ExprId>;

pub struct System {
    /// The variables with a few constant values: modes, Booleans and small counters.
    pub switches: Vec<(ExprId, State)>,
    /// Steady comparisons that divide a location further, each as if a variable held its value.
    pub phases: Vec<(ExprId, State)>,
    pub reals: Vec<(ExprId, State)>,
    pub events: Vec<EventId>,
    /// What is assumed at every instant, and that no timer is overdue.
    pub assumed: ExprId,
    /// What is known at a reaction.
    pub reacting: ExprId,
}

/// One case of the flow or of a reaction.
pub struct Motion {
    pub conditions: Conditions,
    /// The rate, or the next value, of each real variable.
    pub images: BTreeMap<Axis, Form>,
    /// The products and functions in all of the above.
    pub curves: Vec<Axis>,
}

pub struct Jump {
    pub motion: Motion,
    pub fired: Vec<EventId>,
    pub target: Setting,
}

pub struct Location {
    pub setting: Setting,
    /// The formula that says so.
    pub when: ExprId,
    pub is_instant: bool,
    pub flows: Vec<Motion>,
    /// For each of the `flows`, the exact rate of each variable that moves.
    pub fields: Vec<BTreeMap<ExprId, Poly>>,
    pub jumps: Vec<Jump>,
    /// The crossings and conditions that are reactions here, with their guards.
    pub guards: Vec<(EventId, Poly)>,
    /// The real variables, without the timers of other modes.
    pub variables: Vec<ExprId>,
    /// Each discrete variable, less what it would be if it were computed again from what flows.
    pub staleness: Vec<Poly>,
}

impl Motion {
    pub fn rate(&self, form: &Form) -> Form {
        let moving = form.terms.iter().filter_map(|term| Some((term.1, self.images.get(&term.0)?)));
        moving.fold(Form::default(), |sum, (weight, image)| sum.plus(weight, image))
    }

    pub fn after(&self, form: &Form) -> Form {
        let mut kept = form.clone();
        kept.terms.retain(|term| !self.images.contains_key(&term.0));
        kept.plus(1.0, &self.rate(form))
    }
}

impl System {
    /// `is_coarse` takes counters as real variables.
    pub fn new(theory: &mut Theory, cases: &Cases, claims: &[ClaimId], is_coarse: bool) -> Self {
        let model = theory.model();
        let stated = claims.iter().map(|id| &model.claims[id.0]).flat_map(|it| [it.when, it.holds]);
        let stated: Vec<_> = stated.chain([model.instant]).collect();
        // An assumption about any variable may end a run, as one about a clock does.
        let ends = model
            .claims
            .iter()
            .filter(|it| matches!(it.kind, ClaimKind::Assume | ClaimKind::While));
        let mut cone = influences(model, ends.map(|it| it.holds).chain(stated.clone()).collect());
        if cone.iter().filter(|&&read| is_own_state(model, read)).count() > MOST_WITH_ASSUMED {
            cone = influences(model, stated);
        }
        let (mut switches, mut reals, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for &read in &cone {
            match theory.node(read) {
                Node::Fired(event) => events.push(event),
                Node::Var(id, sort) if let Some(state) = theory.state(id) => {
                    let is_mode = !model.variable(id).labels.is_empty();
                    let is_counter = !is_coarse && cases.has_few_numbers(theory, id);
                    let is_switch = sort == Sort::Bool || is_mode || is_counter;
                    if is_switch { &mut switches } else { &mut reals }.push((read, state));
                }
                _ => {}
            }
        }
        let [mut assumed, in_step] =
            [Phase::Always, Phase::Reaction].map(|phase| assumptions(theory, &cone, phase));
        for (left, enabled) in timers(theory, &events) {
            assumed = build!(theory, (and assumed (implies enabled (at_most ZERO left))));
        }
        let fired: Vec<_> = events.iter().map(|&it| theory.exprs().make(Node::Fired(it))).collect();
        let known: Vec<_> = events.iter().map(|&event| occurrence(theory, event)).collect();
        let happens =
            build!(theory, (or { theory.model().instant } { theory.exprs().any(&fired) }));
        let reacting = build!(theory, (all assumed happens { theory.exprs().all(&known) } in_step));
        Self { switches, phases: Vec::new(), reals, events, assumed, reacting }
    }

    pub fn is_small(&self, model: &Model) -> bool {
        self.reals.iter().filter(|it| is_own_state(model, it.0)).count() <= MOST_REALS
    }

    pub fn given(&self, setting: &Setting) -> Vec<(ExprId, ExprId)> {
        self.switches.iter().map(|switch| switch.0).zip(setting.iter().copied()).collect()
    }

    /// The jumps into the first state.
    pub fn starts(&self, splitter: &mut Splitter) -> Option<Vec<Jump>> {
        let allowed = splitter.theory.initially(self.assumed);
        self.jumps(splitter, allowed, |state| state.init, &[])
    }

    fn jumps(
        &self,
        splitter: &mut Splitter,
        formula: ExprId,
        value: fn(&State) -> ExprId,
        given: &[(ExprId, ExprId)],
    ) -> Option<Vec<Jump>> {
        let parts = self.reals.iter().chain(&self.switches).chain(&self.phases);
        let values: Vec<_> = parts.map(|it| value(&it.1)).collect();
        let pieces = splitter.pieces(formula, &values, given)?;
        let jump = |piece: Piece| {
            let target = piece.values[self.reals.len()..].to_vec();
            Some(Jump { motion: self.motion(splitter, &piece)?, fired: piece.fired, target })
        };
        pieces.into_iter().map(jump).collect()
    }

    fn motion(&self, splitter: &mut Splitter, piece: &Piece) -> Option<Motion> {
        let mut images = BTreeMap::new();
        for (&(read, _), &value) in self.reals.iter().zip(&piece.values) {
            images.insert(splitter.space.axis(splitter.theory, &[read]), splitter.form(value)?);
        }
        let curves = splitter.space.curves(images.values().chain(&piece.conditions.forms));
        Some(Motion { conditions: piece.conditions.clone(), images, curves })
    }

    pub fn location(&self, splitter: &mut Splitter, setting: Setting) -> Option<Location> {
        let given = self.given(&setting);
        let phases = self.phases.iter().zip(&setting[given.len()..]);
        let phase = Vec::from_iter(phases.map(|(phase, &value)| (phase.0, value)));
        let phase = description(splitter.theory, &phase);
        let [assumed, reacting] =
            [self.assumed, self.reacting].map(|known| splitter.theory.exprs().and(known, phase));
        let mut variables = Vec::from_iter(self.reals.iter().map(|it| it.0));
        for (left, enabled) in timers(splitter.theory, &self.events) {
            if splitter.rewritten(&[enabled], &given) == [Exprs::FALSE] {
                variables.retain(|&variable| variable != left);
            }
        }
        let rates: Vec<_> = self.reals.iter().map(|it| it.1.flow.unwrap_or(Exprs::ZERO)).collect();
        let (mut flows, mut fields) = (Vec::new(), Vec::new());
        for piece in splitter.pieces(assumed, &rates, &given)? {
            flows.push(self.motion(splitter, &piece)?);
            let exact = self.reals.iter().zip(&piece.values).filter_map(|(real, &rate)| {
                Some((real.0, (*splitter.theory.poly(rate).filter(|it| !it.is_zero())?).clone()))
            });
            fields.push(exact.collect());
        }
        let instant = splitter.theory.model().instant;
        let mode = description(splitter.theory, &given);
        Some(Location {
            when: splitter.theory.exprs().and(mode, phase),
            is_instant: splitter.rewritten(&[instant], &given) == [Exprs::TRUE],
            jumps: self.jumps(splitter, reacting, |state| state.next, &given)?,
            guards: self
                .events
                .iter()
                .flat_map(|&it| {
                    heeded_guards(splitter, it, &given).into_iter().map(move |guard| (it, guard))
                })
                .collect(),
            staleness: self.staleness(splitter),
            setting,
            flows,
            fields,
            variables,
        })
    }

    fn staleness(&self, splitter: &mut Splitter) -> Vec<Poly> {
        let mut found = Vec::new();
        for &(read, state) in self.reals.iter().filter(|it| it.1.flow.is_none()) {
            if !splitter.theory.reads(state.next).has(Reads::FLOWING) {
                continue;
            }
            for piece in splitter.pieces(Exprs::TRUE, &[state.next], &[]).unwrap_or_default() {
                let (theory, value) = (&mut *splitter.theory, piece.values[0]);
                let fresh = linear(theory, value).filter(|it| !it.variables().contains(&read));
                let gap = fresh.map(|fresh| Poly::variable(read).minus(&fresh));
                found.extend(
                    gap.filter(|gap| {
                        theory.reads(value).has(Reads::FLOWING) && !found.contains(gap)
                    }),
                );
            }
        }
        found
    }
}

/// The time left on each timer, and where it runs.
fn timers(theory: &mut Theory, events: &[EventId]) -> Vec<(ExprId, ExprId)> {
    let timer = |event: &EventId| match theory.model().events[event.0] {
        Event { trigger: Trigger::Timer { left, .. }, enabled, .. } => {
            Some((theory.read(left), enabled))
        }
        _ => None,
    };
    events.iter().filter_map(timer).collect()
}

/// The linear guards of an event, if it is a reaction where the switches are as `given`.
fn heeded_guards(splitter: &mut Splitter, event: EventId, given: &[(ExprId, ExprId)]) -> Vec<Poly> {
    let condition = splitter.theory.condition(event);
    let Some(watched) = splitter.theory.guard(event).or(condition) else { return Vec::new() };
    let heeded = occasions(splitter.theory, event);
    let heeded = splitter.theory.exprs().any(&heeded);
    let [Exprs::TRUE, watched] = splitter.rewritten(&[heeded, watched], given)[..] else {
        return Vec::new();
    };
    let guards = match condition {
        Some(_) => guards_of(splitter.theory, watched, Bearing::Decisive),
        None => vec![watched],
    };
    guards.into_iter().filter_map(|guard| linear(splitter.theory, guard)).collect()
}

/// The term, if it is affine in the state and the parameters.
pub fn linear(theory: &mut Theory, term: ExprId) -> Option<Poly> {
    if theory.reads(term).has(Reads::INPUT | Reads::REACTION | Reads::BRANCH) {
        return None;
    }
    let poly = theory.poly(term).filter(|poly| poly.degree() == 1)?;
    let mut factors = poly.terms().iter().flat_map(|term| term.0.variables());
    factors.all(|&factor| matches!(theory.node(factor), Node::Var(..))).then(|| (*poly).clone())
}

fn description(theory: &mut Theory, given: &[(ExprId, ExprId)]) -> ExprId {
    let literal = |&(read, value): &(ExprId, ExprId)| match value {
        Exprs::TRUE => read,
        Exprs::FALSE => build!(theory, (not read)),
        _ => build!(theory, (equal read value)),
    };
    let literals: Vec<_> = given.iter().map(literal).collect();
    theory.exprs().all(&literals)
}

/// Those that read something of the cone.
fn assumptions(theory: &mut Theory, cone: &[ExprId], phase: Phase) -> ExprId {
    let mut found = Vec::new();
    for claim in theory.model().claims.clone() {
        if matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume | ClaimKind::While)
            && claim.phase == phase
            && theory.model().exprs.reachable([claim.holds]).iter().any(|it| cone.contains(it))
        {
            found.push(theory.exprs().implies(claim.when, claim.holds));
        }
    }
    theory.exprs().all(&found)
}

/// Roughly what the kernel knows of an event at a reaction.
fn occurrence(theory: &mut Theory, event: EventId) -> ExprId {
    let (fired, enabled) =
        (theory.exprs().make(Node::Fired(event)), theory.model().events[event.0].enabled);
    let trigger = theory.model().events[event.0].trigger;
    let known = match trigger {
        Trigger::Timer { left, .. } => {
            let left = theory.read(left);
            let state = build!(theory, (choose fired (equal ZERO left) (less ZERO left)));
            return build!(theory, (choose enabled state (not fired)));
        }
        Trigger::Crossing { guard } if theory.reads(guard).has(Reads::INPUT) => {
            build!(theory, (equal guard ZERO))
        }
        Trigger::Crossing { guard } => {
            build!(theory, (and (equal guard ZERO) (at_most ZERO { theory.derivative(guard) })))
        }
        Trigger::Until { holds } => {
            let state = build!(theory, (choose fired { closed(theory, holds) } (not holds)));
            return build!(theory, (choose enabled state (not fired)));
        }
        Trigger::When { holds, .. } => closed(theory, holds),
        Trigger::Exit { holds } => match theory.node(holds) {
            Node::Compare(_, a, b) => build!(theory, (and holds (equal a b))),
            _ => holds,
        },
    };
    build!(theory, (implies fired (and enabled known)))
}
