//! From a model to its tape.

mod checks;
mod flows;

use hybrid_core::plan::{Source, Stage, Summary, Trigger, Update};
use rustc_hash::FxHashMap;

use self::checks::check_of;
use super::invariants::{self, Tests};
use super::registers::Registers;
use super::rounding::{self, Rounding};
use super::smooth::Smooth;
use super::{Oversight, Slot, Tape, branches, broken, chosen, linear, pending, removable, sliding};
use crate::model::{self, ExprId, Exprs, Kind, Model, Node, Phase, Role, Value, VarId};

pub(super) fn tape(model: &Model, oversight: Oversight) -> Tape {
    let variable_count = model.variables.len();
    let mut is_timer = vec![false; variable_count];
    for event in &model.events {
        if let model::Trigger::Timer { left, .. } = event.trigger {
            is_timer[left.0] = true;
        }
    }
    let flowing: Vec<(VarId, ExprId)> = model
        .states()
        .filter_map(|(id, state)| Some((id, state.flow?)))
        .filter(|&(id, flow)| flow != Exprs::ZERO && !is_timer[id.0])
        .collect();
    let model = &mut model.clone();
    let variables = Vec::from_iter(flowing.iter().map(|flow| flow.0));
    let has_time = matches!(model.kind, Kind::Hybrid | Kind::Program);
    let oversight = if has_time { oversight } else { Oversight::None };
    let tests = match oversight {
        Oversight::None => Tests::default(),
        Oversight::Stops | Oversight::Notes => invariants::tests(model, &variables),
    };
    let mut rounding = rounding::rewrite(model, &variables);
    is_timer.resize(model.variables.len(), false);
    let removable = removable::find(model, read_in_segments(model, &flowing), &variables);
    let mut smooth = Smooth::new(model, &flowing, removable.patches);
    let mut flows = Vec::new();
    for &(variable, rate) in &flowing {
        flows.push((
            smooth.exprs.make(Node::Var(variable, model::Sort::Real)),
            smooth.rewrite(rate),
        ));
    }
    let mut roots = smooth_roots(model, &mut smooth);
    let slides = sliding::mix_flows(&mut smooth, &mut flows);
    roots.extend(flows.iter().map(|flow| (flow.1, Exprs::TRUE)));
    for slide in &slides {
        roots.extend(
            [smooth.surfaces[slide.surface].sign, slide.can_hold].map(|it| (it, slide.is_on)),
        );
        // The top of each swing ends a step, as that is where the swings are seen to have died out.
        roots.extend(slide.rate.map(|rate| (smooth.surfaces[rate].sign, Exprs::TRUE)));
    }
    let live = smooth.liveness(&roots);
    let overrides = std::mem::take(&mut rounding.overrides);
    let registers = Registers::new(smooth.variable_count(), model.events.len(), overrides);
    let mut tape = Tape { variable_count, claim_count: model.claims.len(), ..Tape::default() };
    tape.summary.gives_notices = oversight == Oversight::Notes;
    let mut builder =
        Builder { model, rounding, smooth, registers, live, limits: removable.limits, tape };
    builder.add_claims_and_calls();
    builder.add_overflow_checks();
    builder.add_rows(&variables, &flows);
    builder.add_slides(&slides);
    builder.add_invariants(&tests);
    builder.add_updates(&is_timer);
    builder.add_triggers();
    let tape = builder.finish();
    Tape { gains: linear::gains(&tape.plan()), ..tape }
}

/// The flows, the guards and conditions of events, and the claims that are checked all the time.
fn read_in_segments(model: &Model, flowing: &[(VarId, ExprId)]) -> Vec<ExprId> {
    let watched = model.events.iter().filter_map(|event| event.trigger.watched());
    let claims = model.claims.iter().filter(|claim| claim.phase == Phase::Always);
    let checked = claims.filter(|claim| check_of(model, claim).is_some());
    let claims = checked.flat_map(|claim| [claim.when, claim.holds]);
    flowing.iter().map(|flow| flow.1).chain(watched).chain(claims).collect()
}

/// What a segment reads beside the flows, each with the condition under which it does.
fn smooth_roots(model: &Model, smooth: &mut Smooth) -> Vec<(ExprId, ExprId)> {
    let mut roots = Vec::new();
    for event in &model.events {
        let root = match event.trigger {
            model::Trigger::Crossing { guard } => {
                let (surface, _) = guard_surface(smooth, guard);
                smooth.surfaces[surface].sign
            }
            model::Trigger::Exit { holds }
            | model::Trigger::Until { holds }
            | model::Trigger::When { holds, .. } => smooth.rewrite(holds),
            model::Trigger::Timer { .. } => continue,
        };
        roots.push((root, event.enabled));
    }
    for claim in &model.claims {
        if let Some((Stage::Conditions, _)) = check_of(model, claim) {
            let broken = broken(&mut smooth.exprs, claim);
            roots.push((smooth.rewrite(broken), Exprs::TRUE));
        }
    }
    roots
}

fn can_overflow(model: &Model, root: ExprId) -> bool {
    let exprs = &model.exprs;
    pending([root], |id| branches(exprs, id), |_| false).into_iter().any(|id| {
        match exprs.node(id) {
            Node::If(..) => false,
            Node::Var(variable, _) => model.variable(variable).role == Role::Extern,
            Node::Unary(model::Unary::Neg, a) => !matches!(exprs.node(a), Node::Var(..)),
            Node::Number(_) => !exprs.float(id, |_| f64::NAN).is_finite(),
            _ => exprs.sort(id) == model::Sort::Real,
        }
    })
}

fn guard_surface(smooth: &mut Smooth, guard: ExprId) -> (usize, f64) {
    let guard = smooth.rewrite(guard);
    smooth.surface(guard, Exprs::ZERO)
}

struct Builder<'a> {
    model: &'a Model,
    rounding: Rounding,
    smooth: Smooth,
    registers: Registers,
    live: FxHashMap<ExprId, ExprId>,
    /// By the test that a divisor is zero: where its quotient is 0 / 0, and the limit there.
    limits: FxHashMap<ExprId, (ExprId, ExprId)>,
    tape: Tape,
}

impl Builder<'_> {
    fn compile(&mut self, stage: Stage, id: ExprId) -> usize {
        self.registers.compile(&mut self.smooth, stage, id)
    }

    fn leaves(&mut self, stage: Stage, value: &Value) -> Vec<usize> {
        value.leaves().into_iter().map(|leaf| self.compile(stage, leaf)).collect()
    }

    /// The register of a condition on the state, as the signs of the surfaces decide it.
    fn condition(&mut self, id: ExprId) -> usize {
        let id = self.smooth.rewrite(id);
        self.compile(Stage::Conditions, id)
    }

    /// The register that tells whether any of the expressions is read.
    fn live(&mut self, ids: &[ExprId]) -> usize {
        let conditions: Vec<_> = ids.iter().filter_map(|id| self.live.get(id).copied()).collect();
        let any = self.smooth.exprs.any(&conditions);
        self.compile(Stage::Conditions, any)
    }

    fn add_updates(&mut self, is_timer: &[bool]) {
        for (id, state) in self.model.states().filter(|state| !is_timer[state.0.0]) {
            let init = self.compile(Stage::Start, state.init);
            let next = self.compile(Stage::Reaction, state.next);
            let row = self.tape.flows.binary_search_by_key(&id.0, |flow| flow.variable).ok();
            let next = match row {
                Some(_) if next == id.0 => next,
                _ => self.registers.apart_from_variables(Stage::Reaction, next),
            };
            let init_error = self.rounding.init_errors.get(&id).copied();
            let init_error = init_error.map(|error| self.compile(Stage::Start, error));
            let (next_error, can_overflow) =
                (self.next_error(id), can_overflow(self.model, state.next));
            let is_literal = row.and_then(|_| self.is_literal(state.next));
            self.tape.updates.push(Update {
                variable: id.0,
                init,
                next,
                can_overflow,
                row,
                is_literal,
                init_error,
                next_error,
            });
        }
    }

    /// Whether the branch of `root` that is chosen is a number. `None` if none is.
    fn is_literal(&mut self, root: ExprId) -> Option<usize> {
        let found = chosen(&mut self.smooth.exprs, root, |exprs, id| exprs.as_number(id).is_some());
        let register = (found != Exprs::FALSE).then(|| self.compile(Stage::Reaction, found))?;
        Some(self.registers.apart_from_variables(Stage::Reaction, register))
    }

    fn next_error(&mut self, variable: VarId) -> Option<usize> {
        let error = self.compile(Stage::Reaction, *self.rounding.next_errors.get(&variable)?);
        Some(self.registers.apart_from_variables(Stage::Reaction, error))
    }

    /// Places are numbered in the order of the source, so only a loop goes to an earlier one.
    fn repeats(&mut self) -> usize {
        let place = self.model.states().find(|state| self.model.is_place(state.0));
        let repeats = place.map_or(Exprs::TRUE, |(id, state)| {
            let current = self.smooth.exprs.make(Node::Var(id, model::Sort::Real));
            self.smooth.exprs.at_most(state.next, current)
        });
        self.compile(Stage::Reaction, repeats)
    }

    fn add_triggers(&mut self) {
        for (index, event) in self.model.events.iter().enumerate() {
            let source = match event.trigger {
                model::Trigger::Crossing { guard } => {
                    let (surface, direction) = guard_surface(&mut self.smooth, guard);
                    Source::Crossing { surface, direction }
                }
                model::Trigger::Timer { left, reload } => self.timer(left, reload),
                model::Trigger::Exit { holds } => Source::Exit { holds: self.condition(holds) },
                model::Trigger::Until { holds } => Source::Until { holds: self.condition(holds) },
                model::Trigger::When { holds, restart } => {
                    let restart = self.compile(Stage::Reaction, restart);
                    let restart = self.registers.apart_from_variables(Stage::Reaction, restart);
                    Source::When { holds: self.condition(holds), restart }
                }
            };
            let enabled = self.compile(Stage::Steady, event.enabled);
            self.tape.triggers.push(Trigger {
                source,
                enabled,
                fired: self.registers.fired(index),
            });
        }
    }

    fn timer(&mut self, left: VarId, reload: ExprId) -> Source {
        let Role::State(state) = self.model.variable(left).role else {
            unreachable!("a timer is a state variable")
        };
        let [reload, delay] = [reload, state.next].map(|id| {
            let register = self.compile(Stage::Reaction, id);
            self.registers.apart_from_variables(Stage::Reaction, register)
        });
        let (init, error) = (self.compile(Stage::Start, state.init), self.next_error(left));
        Source::Timer { left: left.0, init, reload, delay, error }
    }

    fn slot(&mut self, value: &Value) -> Slot {
        match value {
            Value::Real(id) => Slot::Real(self.compile(Stage::Observe, *id)),
            Value::Variant(id, variants) => {
                Slot::Variant(self.compile(Stage::Observe, *id), variants.clone())
            }
            Value::Bool(id) | Value::Event(id) => Slot::Bool(self.compile(Stage::Observe, *id)),
            Value::Mode(variable) => Slot::Mode(*variable),
            Value::Parts(layout, parts) => {
                Slot::Parts(layout.clone(), parts.iter().map(|part| self.slot(part)).collect())
            }
        }
    }

    fn finish(mut self) -> Tape {
        let model = self.model;
        let summary = Summary {
            opens_at_start: model.kind == Kind::Program && model.extern_calls.is_empty(),
            is_program: model.kind == Kind::Program,
            repeats: self.repeats(),
            tie: self.compile(Stage::Reaction, self.rounding.tie),
            near_tie: self.compile(Stage::Reaction, self.rounding.near_tie),
            reacts: self.compile(Stage::Reaction, model.reacts),
            instant: self.compile(Stage::Steady, model.instant),
            finished: self.compile(Stage::Steady, model.finished),
            always: self.compile(Stage::Steady, Exprs::TRUE),
            never: self.compile(Stage::Steady, Exprs::FALSE),
            ..self.tape.summary
        };
        let arguments = model.arguments.iter();
        Tape {
            summary,
            arguments: arguments
                .flat_map(|given| self.leaves(Stage::Start, &given.value))
                .collect(),
            fields: model.fields.iter().map(|field| self.slot(&field.value)).collect(),
            result: model.result.as_ref().map(|result| self.slot(result)),
            register_count: self.registers.count,
            constants: self.registers.constants,
            stages: self.registers.stages,
            ..self.tape
        }
    }
}
