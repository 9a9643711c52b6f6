//! From a model to its tape.

use hybrid_core::Cause;
use hybrid_core::plan::{
    Fault, Flow, Level, Nonlinear, Slide, Source, Stage, Summary, Surface, Trigger, Update, Watched,
};
use rustc_hash::FxHashMap;

use super::given::{Setting, Settings};
use super::invariants::{self, Tests};
use super::registers::Registers;
use super::rounding::{self, Rounding};
use super::rows::{Rows, is_nonlinear};
use super::smooth::Smooth;
use super::{
    Call, Instruction, Oversight, Quote, Slot, Tape, branches, chosen, linear, pending, removable,
    sliding,
};
use crate::diagnostic::Place;
use crate::model::{
    self, Claim, ClaimKind, Evaluated, ExprId, Exprs, ExternCall, Kind, Model, Node, Phase, Role,
    Value, VarId,
};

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
    let watched = model.events.iter().filter_map(|event| match event.trigger {
        model::Trigger::Crossing { guard: read }
        | model::Trigger::Exit { holds: read }
        | model::Trigger::Until { holds: read }
        | model::Trigger::When { holds: read, .. } => Some(read),
        model::Trigger::Timer { .. } => None,
    });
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

fn broken(exprs: &mut Exprs, claim: &Claim) -> ExprId {
    let fails = exprs.not(claim.holds);
    exprs.and(claim.when, fails)
}

/// Where a run checks the claim, and what it reports if that fails.
fn check_of(model: &Model, claim: &Claim) -> Option<(Stage, Cause)> {
    let cause = match claim.kind {
        ClaimKind::Defined(Evaluated::InRuns) => Cause::Undefined,
        ClaimKind::Requires => Cause::Requirement,
        ClaimKind::Assume => Cause::Assume,
        ClaimKind::While => Cause::OpenFlowEnded,
        ClaimKind::Monitor => Cause::Monitor,
        ClaimKind::Invariant
        | ClaimKind::Precondition
        | ClaimKind::Hint
        | ClaimKind::Defined(Evaluated::InProofs) => return None,
    };
    let is_state = |id| match model.exprs.node(id) {
        Node::Var(variable, _) => model.is_state(variable),
        _ => false,
    };
    let reads_state = || model.exprs.reachable([claim.when, claim.holds]).into_iter().any(is_state);
    let stage = match claim.phase {
        Phase::Start => Stage::Start,
        Phase::Reaction => Stage::Reaction,
        // Between its steps a node claims nothing but what its arguments must meet.
        Phase::Always if model.kind == Kind::Node => Stage::Arguments,
        Phase::Always if cause == Cause::Requirement && !reads_state() => Stage::Arguments,
        Phase::Always => Stage::Conditions,
    };
    Some((stage, cause))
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

/// The claims that a period's operations are defined. A run checks them before the period's sign,
/// which they would otherwise be taken for, unless an assumption has precedence over them.
fn operations_of_periods(model: &Model) -> Vec<usize> {
    let always = |kind| move |claim: &&Claim| (claim.kind, claim.phase) == (kind, Phase::Always);
    if model.claims.iter().any(|claim| always(ClaimKind::Assume)(&claim)) {
        return Vec::new();
    }
    let signs = model.claims[model.entry_claims..].iter().filter(always(ClaimKind::Requires));
    let places: Vec<_> = signs.map(|sign| sign.place).collect();
    let is_early = |&index: &usize| {
        let claim = &model.claims[index];
        let is_around = |it: &Place| {
            it.source == claim.place.source && (it.start..it.end).contains(&claim.place.start)
        };
        let reads_state =
            |id| matches!(model.exprs.node(id), Node::Var(it, _) if model.is_state(it));
        always(ClaimKind::Defined(Evaluated::InRuns))(&claim)
            && places.iter().any(is_around)
            && !model.exprs.reachable([claim.when]).into_iter().any(reads_state)
    };
    (model.entry_claims..model.claims.len()).filter(is_early).collect()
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

    fn add_claims_and_calls(&mut self) {
        let model = self.model;
        let (mut calls, early) =
            (model.extern_calls.iter().peekable(), operations_of_periods(model));
        self.tape.quotes = vec![None; model.claims.len()];
        for (index, claim) in model.claims.iter().enumerate() {
            for &index in early.iter().filter(|_| index == model.entry_claims) {
                let fault = Fault { cause: Cause::Undefined, claim: Some(index) };
                let quote = self.add_check(&model.claims[index], Stage::Arguments, fault);
                self.tape.quotes[index] = Some(quote);
            }
            while let Some(call) = calls.next_if(|call| call.claims_before <= index) {
                self.add_call(call);
            }
            if let Some((stage, cause)) = check_of(model, claim).filter(|_| !early.contains(&index))
            {
                let quote = self.add_check(claim, stage, Fault { cause, claim: Some(index) });
                self.tape.quotes[index] = Some(quote);
            }
        }
        calls.for_each(|call| self.add_call(call));
    }

    fn add_check(&mut self, claim: &Claim, stage: Stage, fault: Fault) -> Quote {
        let shown_in = if stage == Stage::Conditions { Stage::Observe } else { stage };
        let mut operands = Vec::new();
        for (text, operand) in &claim.operands {
            // A copy keeps the value of an input that is refused.
            let register = self.compile(shown_in, *operand);
            operands.push((text.clone(), self.registers.apart_from_variables(shown_in, register)));
        }
        let broken = broken(&mut self.smooth.exprs, claim);
        if stage == Stage::Conditions {
            let broken = self.condition(broken);
            self.tape.watched.push(Watched { broken, fault });
        } else {
            let broken = self.compile(stage, broken);
            self.registers.push(stage, Instruction::Check { broken, fault });
        }
        let limit = match self.model.exprs.node(claim.holds) {
            Node::Not(is_zero) if fault.cause == Cause::Undefined => self.limits.get(&is_zero),
            _ => None,
        };
        let remedy = limit.map_or(String::new(), |&(is_there, limit)| {
            let [is_there, limit] = [is_there, limit].map(|id| self.model.show(id));
            format!("where it is 0 / 0, give its limit: `if {is_there} {{ {limit} }} else {{ … }}`")
        });
        Quote { text: claim.text.clone(), place: claim.place, operands, remedy }
    }

    fn add_invariants(&mut self, tests: &Tests) {
        for &(index, _, is_clear) in &tests.claims {
            let (claim, broken) = (&self.model.claims[index], self.compile(Stage::Judge, is_clear));
            let fault = Fault { cause: Cause::LeftInvariant, claim: Some(index) };
            self.tape.invariants.push(Watched { broken, fault });
            self.tape.quotes[index] = Some(Quote {
                text: claim.text.clone(),
                place: claim.place,
                operands: Vec::new(),
                remedy: "the claim holds only without noise: add feedback or a margin".into(),
            });
        }
        for flow in &mut self.tape.flows {
            flow.spread = tests.flows.get(&VarId(flow.variable)).map(|spread| spread.0);
        }
        let any = self.smooth.exprs.any(&Vec::from_iter(tests.claims.iter().map(|test| test.1)));
        self.tape.summary.is_suspect = self.compile(Stage::Suspect, any);
        self.tape.summary.spreads = tests.spreads.map_or([0; 2], |spreads| spreads.map(|it| it.0));
    }

    fn add_slides(&mut self, slides: &[sliding::Slide]) {
        self.tape.summary.can_slide = !slides.is_empty();
        for slide in slides {
            let mut register = |id| self.compile(Stage::Conditions, id);
            let (is_on, can_hold) = (register(slide.is_on), register(slide.can_hold));
            let (is_along, rate) = (slide.is_along.map(register), slide.rate);
            self.tape.surfaces[slide.surface].slide =
                Some(Slide { is_on, can_hold, is_along, rate });
        }
    }

    /// Gives the index of the quote.
    fn quote_switch(&mut self, switch: ExprId) -> usize {
        self.tape.quotes.push(Some(Quote {
            text: self.model.show(switch),
            place: self.model.place,
            operands: Vec::new(),
            remedy: "give the switch some hysteresis with an `automaton`, or a finite slope, as in `tanh(x / 0.01)`".into(),
        }));
        self.tape.quotes.len() - 1
    }

    fn add_overflow_checks(&mut self) {
        for (stage, broken) in
            [Stage::Start, Stage::Reaction].into_iter().zip(self.rounding.overflows)
        {
            if broken != Exprs::FALSE {
                let (broken, fault) = (self.compile(stage, broken), Cause::BlowUp.into());
                self.registers.push(stage, Instruction::Check { broken, fault });
            }
        }
    }

    fn add_call(&mut self, call: &ExternCall) {
        let stage = Stage::Reaction;
        let when = self.compile(stage, call.when);
        let arguments = call.arguments.iter().flat_map(|value| self.leaves(stage, value)).collect();
        let results = self.leaves(stage, &call.result);
        self.registers.push(stage, Instruction::Call(self.tape.calls.len()));
        self.tape.calls.push(Call { when, arguments, results });
    }

    /// Takes the flowing variables, and for each the expressions of itself and of its rate.
    fn add_rows(&mut self, variables: &[VarId], flows: &[(ExprId, ExprId)]) {
        let mut rows = Rows::new(flows.iter().map(|flow| flow.0).collect());
        for (&variable, &(_, flow)) in variables.iter().zip(flows) {
            let rate = self.row(&mut rows, flow);
            let error = self.rounding.error_variables.get(&variable).map(|error| error.0);
            self.tape.flows.push(Flow {
                variable: variable.0,
                rate,
                degree: 0,
                error,
                spread: None,
            });
        }
        let inexact = std::mem::take(&mut self.rounding.inexact);
        let mut settings = Settings::new(self.model, &inexact);
        for index in 0..self.smooth.surfaces.len() {
            let setting = settings.of_surface(&mut self.smooth, index);
            self.add_surface(&mut rows, index, setting);
        }
        for (subject, nearest) in self.smooth.levels.clone() {
            let (row, nearest) =
                (self.row(&mut rows, subject), self.compile(Stage::Conditions, nearest));
            self.tape.levels.push(Level { row, nearest });
        }
        let degrees = rows.find_degrees(&mut self.tape.flows);
        self.tape.surfaces.iter_mut().for_each(|surface| surface.degree = degrees[surface.row]);
        let surfaces = self.tape.surfaces.iter().map(|surface| surface.row);
        let is_watched =
            rows.read_by(surfaces.chain(self.tape.levels.iter().map(|level| level.row)));
        for term in rows.terms.iter().filter(|term| is_nonlinear(term)) {
            if self.live.contains_key(&rows.exprs[term.row]) {
                let live = self.live(&[rows.exprs[term.row]]);
                self.tape.nonlinear.push(Nonlinear {
                    row: term.row,
                    live,
                    is_only_a_rate: !is_watched[term.row],
                });
            }
        }
        self.tape.summary.degree = degrees.into_iter().max().unwrap_or(0);
        self.tape.summary.has_kinks = rows.has_kinks;
        self.tape.row_count = rows.exprs.len();
        self.tape.terms = rows.terms;
    }

    fn row(&mut self, rows: &mut Rows, id: ExprId) -> usize {
        rows.compile(&mut self.smooth, &mut self.registers, id)
    }

    fn add_surface(&mut self, rows: &mut Rows, index: usize, setting: Setting) {
        let surface = self.smooth.surfaces[index];
        let (row, left) = (self.row(rows, surface.difference), self.row(rows, surface.left));
        let is_plain = left < self.tape.flows.len() && !self.smooth.flows(surface.right);
        let surface = Surface {
            row,
            degree: 0,
            live: self.live(&[surface.sign, surface.at_zero]),
            sign: self.compile(Stage::Conditions, surface.sign),
            at_zero: self.compile(Stage::Conditions, surface.at_zero),
            is_singular: surface.is_singular,
            reads_held: rows.reads_held[row],
            snap: is_plain.then(|| (left, self.row(rows, surface.right))),
            starts_as_given: setting.starts_as_given,
            is_set: self.compile(Stage::Reaction, setting.is_set),
            is_given: self.compile(Stage::Reaction, setting.is_given),
            slide: None,
            switch: surface.switch.map(|switch| self.quote_switch(switch)),
        };
        self.tape.surfaces.push(surface);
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
            Value::Bool(id) => Slot::Bool(self.compile(Stage::Observe, *id)),
            Value::Mode(variable) => Slot::Mode(*variable),
            Value::Tuple(parts) => Slot::Tuple(parts.iter().map(|part| self.slot(part)).collect()),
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
