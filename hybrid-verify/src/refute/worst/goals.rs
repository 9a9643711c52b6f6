//! What a search makes large: the margin of one comparison, where the rest of its claim allows.

use hybrid_lang::model::{
    Binary, ClaimId, ClaimKind, ExprId, Exprs, Kind, Model, Node, Phase, Relation, Role, Sort,
    Unary,
};

use crate::refute::Evaluator;

/// Each goal keeps a value for every sample of every response.
const MOST_GOALS: usize = 32;
/// Shared parts can make a formula exponentially large as a tree.
const MOST_VISITS: usize = 2_000;
/// A breach by this much of its size is well clear of the margin of a monitor.
const CLEARANCE: f64 = 1e-6;

#[derive(Clone)]
pub struct Goal {
    /// The claim that a positive value breaks.
    pub claim: Option<ClaimId>,
    pub phase: Phase,
    /// A sum of terms, each with its sign.
    terms: Vec<(f64, ExprId)>,
    /// The formulas that must have these values for it to count.
    gates: Vec<(ExprId, bool)>,
    /// What it is worth where its terms cancel exactly, as a counter's do at a strict bound.
    at_a_tie: f64,
}

#[derive(Clone, Copy)]
pub struct Reading {
    pub value: f64,
    pub counts: bool,
}

pub struct Goals {
    pub all: Vec<Goal>,
    /// Each as its `when` and its `holds`.
    assumptions: Vec<[ExprId; 2]>,
    pub evaluator: Evaluator,
    /// Whether a reaction may change a goal, which may then peak just before it.
    pub can_jump: bool,
}

impl Goals {
    pub fn breaking(model: &Model, claims: &[ClaimId]) -> Self {
        let mut splitter = Splitter { exprs: &model.exprs, found: Vec::new(), visits: 0 };
        for &id in claims {
            let claim = &model.claims[id.0];
            let (gates, phase) = (vec![(claim.when, true)], claim.phase);
            let goal = Goal { claim: Some(id), phase, terms: Vec::new(), gates, at_a_tie: 0.0 };
            splitter.formula(claim.holds, false, goal);
        }
        Self::new(model, splitter.found)
    }

    /// The term, and then its negation.
    pub fn both_ways(model: &Model, term: ExprId) -> Self {
        let phase = if model.kind == Kind::Node { Phase::Reaction } else { Phase::Always };
        let goal = |sign| Goal {
            claim: None,
            phase,
            terms: vec![(sign, term)],
            gates: Vec::new(),
            at_a_tie: 0.0,
        };
        Self::new(model, vec![goal(1.0), goal(-1.0)])
    }

    fn new(model: &Model, all: Vec<Goal>) -> Self {
        let assumed = model.claims.iter().filter(|claim| {
            matches!(claim.kind, ClaimKind::Assume | ClaimKind::While)
                && claim.phase == Phase::Always
        });
        let assumptions: Vec<_> = assumed.map(|claim| [claim.when, claim.holds]).collect();
        let roots: Vec<_> = all.iter().flat_map(Goal::reads).chain(assumptions.concat()).collect();
        let jumps = |id: ExprId| match model.exprs.node(id) {
            Node::Var(variable, _) => {
                matches!(model.variable(variable).role, Role::State(state) if state.next != id)
            }
            _ => false,
        };
        let can_jump = model.exprs.reachable(roots.iter().copied()).into_iter().any(jumps);
        Self { evaluator: Evaluator::new(&model.exprs, roots), all, assumptions, can_jump }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// In the state that the evaluator last saw.
    pub fn read(&self, goal: &Goal) -> Reading {
        let evaluated = &self.evaluator;
        let (mut value, mut size) = (0.0, 0.0);
        for &(sign, term) in &goal.terms {
            value += sign * evaluated.value(term);
            size += if goal.claim.is_some() { evaluated.size(term) } else { 0.0 };
        }
        value += size * if value == 0.0 { goal.at_a_tie } else { -CLEARANCE };
        let is_met =
            |&[when, holds]: &[ExprId; 2]| !evaluated.holds(when) || evaluated.holds(holds);
        let counts = value.is_finite()
            && goal.gates.iter().all(|&(gate, wanted)| evaluated.holds(gate) == wanted)
            && self.assumptions.iter().all(is_met);
        Reading { value, counts }
    }
}

impl Goal {
    pub fn reads(&self) -> impl Iterator<Item = ExprId> {
        self.terms.iter().map(|term| term.1).chain(self.gates.iter().map(|gate| gate.0))
    }

    fn gated(&self, gate: ExprId, value: bool) -> Self {
        Self { gates: [&self.gates[..], &[(gate, value)]].concat(), ..self.clone() }
    }
}

struct Splitter<'a> {
    exprs: &'a Exprs,
    found: Vec<Goal>,
    visits: usize,
}

impl Splitter<'_> {
    fn may_go_on(&mut self) -> bool {
        self.visits += 1;
        self.visits <= MOST_VISITS && self.found.len() < MOST_GOALS
    }

    /// Adds the ways to give `formula` this value.
    fn formula(&mut self, formula: ExprId, value: bool, goal: Goal) {
        if goal.phase == Phase::Start || !self.may_go_on() {
            return;
        }
        match (self.exprs.node(formula), value) {
            (Node::Not(inner), _) => self.formula(inner, !value, goal),
            (Node::And(a, b), false) | (Node::Or(a, b), true) => {
                self.formula(a, value, goal.clone());
                self.formula(b, value, goal);
            }
            (Node::And(a, b) | Node::Or(a, b), _) => {
                self.formula(b, value, goal.gated(a, value));
                self.formula(a, value, goal.gated(b, value));
            }
            (Node::If(condition, a, b), _) if self.exprs.sort(a) == Sort::Bool => {
                self.formula(a, value, goal.gated(condition, true));
                self.formula(b, value, goal.gated(condition, false));
            }
            (Node::Compare(relation, a, b), _) => {
                let (signs, is_tie_enough): (&[f64], _) = match (relation, value) {
                    // No margin leads to an equality.
                    (Relation::Equal, true) => (&[], false),
                    (Relation::Equal, false) => (&[1.0, -1.0], false),
                    (_, true) => (&[-1.0], relation == Relation::AtMost),
                    (_, false) => (&[1.0], relation == Relation::Less),
                };
                let at_a_tie = if is_tie_enough { CLEARANCE } else { -CLEARANCE };
                for &sign in signs {
                    self.sum(vec![(sign, a), (-sign, b)], Goal { at_a_tie, ..goal.clone() });
                }
            }
            _ => {}
        }
    }

    /// Gives each side of an `abs`, a `max` or a `min` its own goal, which then responds linearly.
    fn sum(&mut self, mut pending: Vec<(f64, ExprId)>, mut goal: Goal) {
        if !self.may_go_on() {
            return;
        }
        while let Some((sign, term)) = pending.pop() {
            let sides = match self.exprs.node(term) {
                Node::Unary(Unary::Abs, a) if sign > 0.0 => [(sign, a), (-sign, a)],
                Node::Binary(Binary::Max, a, b) if sign > 0.0 => [(sign, a), (sign, b)],
                Node::Binary(Binary::Min, a, b) if sign < 0.0 => [(sign, a), (sign, b)],
                _ => {
                    goal.terms.push((sign, term));
                    continue;
                }
            };
            for side in sides {
                self.sum([&pending[..], &[side]].concat(), goal.clone());
            }
            return;
        }
        self.found.push(goal);
    }
}
