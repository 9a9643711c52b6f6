//! Where the floats of discrete code part from the reals.
//!
//! A run is played again with the discrete variables kept twice, in floats and exactly. Whatever
//! reads a flow has no exact value, and follows the floats.

use hybrid_core::Options;
use hybrid_lang::model::{
    Binary, ClaimId, EventId, ExprId, Exprs, Kind, Model, Node, Phase, Rational, Role, Sort, State,
    Trigger, Unary, VarId, exact_binary, exact_unary,
};
use hybrid_lang::tape::Tape;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scenario::Scenario;
use super::{Evaluator, Look};
use crate::search::candidates::influences;

/// The two copies of a variable have parted once they differ by this much of their size, which is
/// the margin by which a claim must break.
const PARTED: f64 = 1e-8;
/// A filter's exact value grows without bound. Past this it follows the floats.
const MOST_BITS: usize = 2048;

/// The first place at which a run in floats leaves the run in reals.
#[derive(Clone, Debug)]
pub struct Parting {
    pub time: f64,
    pub source: Source,
    /// Whether the claim is known to hold with reals.
    pub is_the_cause: bool,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// A comparison, or an operation such as `floor`, with its operands and both results.
    Decision { operation: ExprId, operands: Vec<f64>, float: f64, real: f64 },
    /// A comparison whose sides have no exact values here, and differ only by rounding.
    Tie { operation: ExprId, operands: Vec<f64> },
    /// Rounding errors have grown in a variable.
    Growth { variable: VarId, float: f64, real: f64 },
}

fn flows(model: &Model, id: VarId) -> bool {
    matches!(model.variable(id).role, Role::State(State { flow: Some(_), .. }))
}

fn is_decision(node: Node) -> bool {
    matches!(
        node,
        Node::Compare(..)
            | Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _)
            | Node::Binary(Binary::Rem, ..)
    )
}

/// The looks for a counterexample that the rounding of discrete code calls for. A tie may come
/// after any number of steps, so it gets them all. Errors that grow do so exponentially, and early.
pub fn looks(model: &Model, claims: &[ClaimId]) -> &'static [Look] {
    let roots = claims.iter().flat_map(|id| [model.claims[id.0].when, model.claims[id.0].holds]);
    let roots: Vec<_> = roots.collect();
    let discrete = |read: ExprId| match model.exprs.node(read) {
        Node::Var(id, _) => match model.variable(id).role {
            Role::State(state @ State { flow: None, .. }) => Some((read, state)),
            _ => None,
        },
        _ => None,
    };
    let cone = influences(model, roots.clone());
    let states: Vec<_> = cone.iter().copied().filter_map(discrete).collect();
    let all_next = model
        .states()
        .filter(|it| !model.is_timer(it.0))
        .flat_map(|it| it.1.flow.into_iter().chain([it.1.next]));
    let mut code = model.exprs.reachable(all_next.chain(states.iter().map(|it| it.1.init)));
    // The comparisons of a claim have their margin, but those that choose its terms do not.
    let claimed = model.exprs.reachable(roots);
    let conditions = claimed.iter().filter_map(|&id| match model.exprs.node(id) {
        Node::If(condition, ..) => Some(condition),
        node => (is_decision(node) && model.exprs.sort(id) == Sort::Real).then_some(id),
    });
    code.extend(model.exprs.reachable(conditions));
    code.sort_unstable();
    let flowing = spread(
        model,
        &code,
        &states,
        |node, _| matches!(node, Node::Var(id, _) if flows(model, id)),
    );
    // A variable that is multiplied again and again soon has more digits than a float.
    let compounds = |id: ExprId, node: Node| {
        let is_own = |it: &&(ExprId, State)| node.operands().any(|operand| operand == it.0);
        states.iter().filter(is_own).any(|it| model.exprs.reachable([it.1.next]).contains(&id))
    };
    let rounded = spread(model, &code, &states, |node, id| match node {
        Node::Binary(Binary::Mul, ..) | Node::Power(..) if compounds(id, node) => true,
        Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) => [a, b]
            .iter()
            .any(|&it| matches!(model.exprs.node(it), Node::Var(id, _) if !model.is_state(id))),
        Node::Unary(op, _) => !matches!(op, Unary::Neg | Unary::Abs) && !is_decision(node),
        Node::Binary(Binary::Div | Binary::Pow | Binary::Atan2, ..) | Node::Pi => true,
        // Sums of short binary fractions are exact, for longer than any trial.
        _ => model
            .exprs
            .as_number(id)
            .is_some_and(|number| (number * &Rational::integer(1024)).to_integer().is_none()),
    });
    let is_computed = |id: ExprId| !matches!(model.exprs.node(id), Node::Number(_));
    let is_exposed = |id: ExprId| rounded.contains(&id) && !flowing.contains(&id);
    let can_tie = |&id: &ExprId| {
        let (node, mut operands) = (model.exprs.node(id), model.exprs.node(id).operands());
        is_decision(node)
            && !flowing.contains(&id)
            && operands.any(|it| is_exposed(it) && is_computed(it))
    };
    if code.iter().any(can_tie) {
        &[Look::Brief, Look::Thorough]
    } else if states.iter().any(|it| is_exposed(it.0)) {
        &[Look::Brief]
    } else {
        &[]
    }
}

/// The real terms of `code` into whose value a source enters, over any number of reactions.
fn spread(
    model: &Model,
    code: &[ExprId],
    states: &[(ExprId, State)],
    is_source: impl Fn(Node, ExprId) -> bool,
) -> FxHashSet<ExprId> {
    let mut readers: FxHashMap<ExprId, Vec<ExprId>> = FxHashMap::default();
    for &id in code {
        let values = model.exprs.node(id).operands();
        for operand in values.filter(|&it| model.exprs.sort(it) == Sort::Real) {
            readers.entry(operand).or_default().push(id);
        }
    }
    for &(read, State { init, next, .. }) in states {
        [init, next].into_iter().for_each(|it| readers.entry(it).or_default().push(read));
    }
    let mut pending = code.to_vec();
    pending.retain(|&id| is_source(model.exprs.node(id), id));
    let mut reached = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(readers.get(&id).into_iter().flatten());
        }
    }
    reached
}

/// Plays the scenario up to the breach of `claim` at which `tape` stops it.
pub fn parting(
    model: &Model,
    tape: &Tape,
    scenario: &Scenario,
    options: Options,
    claim: ClaimId,
) -> Option<Parting> {
    let mut twin = Twin::new(model, scenario, claim, options.max_instant_steps);
    let (mut reactions, mut last) = (0, (0.0, Vec::new()));
    scenario.play(model, tape, options, |run, _| {
        if std::mem::replace(&mut reactions, run.progress().reactions()) < reactions {
            twin.time = run.time() - f64::from(model.kind == Kind::Node);
            twin.follow(run.variables_before());
            twin.react(run.fired().map(Node::Fired).collect());
        }
        last = (run.time(), run.variables().to_vec());
    });
    twin.time = last.0;
    if model.kind != Kind::Program || model.claims[claim.0].phase != Phase::Reaction {
        twin.follow(&last.1);
    }
    twin.conclude(claim)
}

struct Twin<'a> {
    model: &'a Model,
    time: f64,
    floats: Vec<f64>,
    /// `None` where it follows the floats.
    reals: Vec<Option<Rational>>,
    evaluator: Evaluator,
    fired: Vec<Node>,
    values: FxHashMap<ExprId, Option<Rational>>,
    /// The first decision of this step that went two ways.
    decision: Option<Source>,
    parting: Option<Parting>,
    /// Stands in for the parting if none is found.
    tie: Option<Parting>,
    steps_left: u64,
}

impl<'a> Twin<'a> {
    fn new(model: &'a Model, scenario: &Scenario, claim: ClaimId, steps: u64) -> Self {
        let states = model
            .states()
            .flat_map(|(_, state)| [state.init, state.next].into_iter().chain(state.flow));
        let claim = &model.claims[claim.0];
        let roots = states.chain([model.instant, model.finished, claim.when, claim.holds]);
        let mut twin = Self {
            model,
            time: 0.0,
            floats: vec![0.0; model.variables.len()],
            reals: vec![None; model.variables.len()],
            evaluator: Evaluator::new(&model.exprs, roots),
            fired: Vec::new(),
            values: FxHashMap::default(),
            decision: None,
            parting: None,
            tie: None,
            steps_left: steps,
        };
        scenario.arguments.iter().for_each(|&(id, value)| twin.floats[id.0] = value);
        twin.assign(|state| state.init);
        twin.pass_instant_places();
        twin
    }

    fn follow(&mut self, floats: &[f64]) {
        self.floats.iter_mut().zip(floats).for_each(|(own, value)| *own = *value);
    }

    fn react(&mut self, fired: Vec<Node>) {
        self.fired = fired;
        self.assign(|state| state.next);
        self.fired.clear();
        self.pass_instant_places();
    }

    fn pass_instant_places(&mut self) {
        self.step_while_instant();
        // A flow may choose its branch by discrete values.
        let flows: Vec<_> = self.model.states().filter_map(|it| it.1.flow).collect();
        if !flows.is_empty() && self.parting.is_none() {
            self.evaluate();
            flows.into_iter().for_each(|flow| drop(self.exact(flow)));
            if let Some(decision) = self.decision.take() {
                self.part(decision);
            }
        }
    }

    fn step_while_instant(&mut self) {
        while self.model.kind == Kind::Program && self.steps_left > 0 {
            self.evaluate();
            if !self.evaluator.holds(self.model.instant)
                || self.evaluator.holds(self.model.finished)
            {
                return;
            }
            self.steps_left -= 1;
            self.assign(|state| state.next);
        }
    }

    fn evaluate(&mut self) {
        self.values.clear();
        self.evaluator.run_with_events(|id| self.floats[id.0], &self.fired);
    }

    fn assign(&mut self, value: fn(State) -> ExprId) {
        self.evaluate();
        let model = self.model;
        let new = |(id, state): (VarId, State)| {
            let (real, float) = (self.exact(value(state)), self.evaluator.value(value(state)));
            (id, state, real, float, self.evaluator.size(value(state)))
        };
        let new: Vec<_> = model.states().map(new).collect();
        let decision = self.decision.take();
        let largest = new.iter().fold(0.0, |most: f64, it| most.max(it.4.abs()));
        for (variable, state, real, float, size) in new {
            if let Some(real) = real.as_ref().map(Rational::to_f64)
                && (real - float).abs()
                    > PARTED * if decision.is_some() { size.abs() } else { largest }
            {
                self.part(decision.clone().unwrap_or(Source::Growth { variable, float, real }));
            }
            self.floats[variable.0] = float;
            self.reals[variable.0] = real.filter(|_| state.flow.is_none());
        }
    }

    fn part(&mut self, source: Source) {
        self.parting.get_or_insert(Parting { time: self.time, source, is_the_cause: false });
    }

    fn conclude(mut self, claim: ClaimId) -> Option<Parting> {
        let (model, claim) = (self.model, &self.model.claims[claim.0]);
        let is_due = |id: &EventId| match model.events[id.0].trigger {
            Trigger::Timer { left, .. } => self.floats[left.0] == 0.0,
            _ => false,
        };
        self.fired = model.event_ids().filter(is_due).map(Node::Fired).collect();
        self.evaluate();
        let holds = !self.truth(claim.when) || self.truth(claim.holds);
        if let Some(decision) = self.decision.take().filter(|_| holds) {
            self.part(decision);
        }
        // The exact values make a whole run only if no flow bears on the claim.
        let flows = |&read: &ExprId| {
            matches!(model.exprs.node(read), Node::Var(id, _)
            if flows(model, id) && !model.is_timer(id))
        };
        let is_whole = !influences(model, vec![claim.when, claim.holds]).iter().any(flows);
        let parting = self.parting.filter(|_| holds || !is_whole);
        parting.map(|it| Parting { is_the_cause: is_whole, ..it }).or(self.tie.filter(|_| is_whole))
    }

    fn truth(&mut self, formula: ExprId) -> bool {
        self.exact(formula).map_or(self.evaluator.holds(formula), |value| value.is_one())
    }

    /// Reads only the branches that the reals take. Truth values are 0 and 1.
    fn exact(&mut self, id: ExprId) -> Option<Rational> {
        if let Some(known) = self.values.get(&id) {
            return known.clone();
        }
        let (exprs, node) = (&self.model.exprs, self.model.exprs.node(id));
        let truth = |value: bool| Some(Rational::integer(value.into()));
        let real = match node {
            Node::Number(_) => exprs.as_number(id).cloned(),
            Node::Var(variable, _) if self.model.is_state(variable) => {
                self.reals[variable.0].clone()
            }
            Node::Var(..) | Node::Bool(_) | Node::Fired(_) => {
                Rational::from_f64(self.evaluator.value(id))
            }
            Node::Pi => None,
            Node::Not(a) => truth(!self.truth(a)),
            Node::And(a, b) => truth(self.truth(a) && self.truth(b)),
            Node::Or(a, b) => truth(self.truth(a) || self.truth(b)),
            Node::If(c, a, b) => {
                let taken = if self.truth(c) { a } else { b };
                self.exact(taken)
            }
            Node::Unary(op, a) => self.exact(a).and_then(|a| exact_unary(op, &a)),
            Node::Power(a, n) => {
                self.exact(a).filter(|a| a.bits() * n as usize <= MOST_BITS).map(|a| a.pow(n))
            }
            Node::Binary(op, a, b) => {
                self.exact(a).zip(self.exact(b)).and_then(|(a, b)| exact_binary(op, &a, &b))
            }
            Node::Compare(relation, a, b) => {
                let order = self.exact(a).zip(self.exact(b)).map(|(a, b)| a.cmp(&b));
                order.and_then(|order| truth(Exprs::relates(relation, order)))
            }
        };
        let real = real.filter(|value| value.bits() <= MOST_BITS);
        if let Some(real) = real.as_ref().filter(|_| is_decision(node)).map(Rational::to_f64) {
            let float = self.evaluator.value(id);
            let operands: Vec<_> = node.operands().map(|it| self.evaluator.value(it)).collect();
            let size = if matches!(node, Node::Binary(..)) { operands[0].abs() } else { 0.0 };
            if (real - float).abs() > PARTED * size {
                self.decision.get_or_insert(Source::Decision {
                    operation: id,
                    operands,
                    float,
                    real,
                });
            }
        }
        if let (None, Node::Compare(_, a, b)) = (&real, node) {
            let operands = vec![self.evaluator.value(a), self.evaluator.value(b)];
            let gap = (operands[0] - operands[1]).abs();
            if gap > 0.0 && gap < PARTED * self.evaluator.size(id) {
                let source = Source::Tie { operation: id, operands };
                self.tie = Some(Parting { time: self.time, source, is_the_cause: false });
            }
        }
        self.values.insert(id, real.clone());
        real
    }
}
