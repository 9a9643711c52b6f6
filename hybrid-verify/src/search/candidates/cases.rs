//! The few values that discrete variables take, and the cases that they split a fact into.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::{Binary, Claim, ClaimKind, ExprId, Exprs, Node, Relation, Sort, VarId};
use rustc_hash::FxHashMap;

use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Fact, Reads, Theory, build};

const MOST_VALUES: usize = 12;
const MOST_LANDMARKS: usize = 3;
/// How many variables one fact is split on, each on its own.
const MOST_SPLITS: usize = 3;

/// Expressions over parameters. `None` stands for any value.
type Values = Option<Vec<ExprId>>;

#[derive(Clone)]
pub struct Cases {
    values: BTreeMap<VarId, Values>,
}

impl Cases {
    pub fn new(theory: &mut Theory) -> Self {
        let is_discrete = |(id, state): &(VarId, hybrid_lang::model::State)| {
            state.flow.is_none() && theory.model().variable(*id).sort == Sort::Real
        };
        let discrete: Vec<_> = theory.model().states().filter(is_discrete).collect();
        let mut cases =
            Self { values: discrete.iter().map(|(id, _)| (*id, Some(Vec::new()))).collect() };
        let mut growing = true;
        while std::mem::take(&mut growing) {
            let mut memo = FxHashMap::default();
            for &(id, state) in &discrete {
                let most = MOST_VALUES.max(theory.model().variable(id).labels.len());
                let sources = [
                    cases.values[&id].clone(),
                    cases.possible(theory, state.init, &mut memo),
                    cases.possible(theory, state.next, &mut memo),
                ];
                let all =
                    sources.into_iter().reduce(union).flatten().filter(|all| all.len() <= most);
                growing |= cases.values.insert(id, all.clone()) != Some(all);
            }
        }
        cases
    }

    fn possible(
        &self,
        theory: &mut Theory,
        term: ExprId,
        memo: &mut FxHashMap<ExprId, Values>,
    ) -> Values {
        if let Some(known) = memo.get(&term) {
            return known.clone();
        }
        let values = match theory.node(term) {
            _ if !theory
                .reads(term)
                .has(Reads::INPUT | Reads::DISCRETE | Reads::FLOWING | Reads::REACTION) =>
            {
                Some(vec![canonical(theory, term)])
            }
            Node::Var(id, _) => self.values.get(&id).cloned().flatten(),
            Node::If(_, a, b) => {
                union(self.possible(theory, a, memo), self.possible(theory, b, memo))
            }
            node @ (Node::Unary(..) | Node::Binary(..) | Node::Power(..)) => {
                self.combinations(theory, node, memo)
            }
            _ => None,
        };
        memo.insert(term, values.clone());
        values
    }

    fn combinations(
        &self,
        theory: &mut Theory,
        node: Node,
        memo: &mut FxHashMap<ExprId, Values>,
    ) -> Values {
        let mut variants = vec![node];
        for operand in node.operands() {
            let values = self
                .possible(theory, operand, memo)
                .filter(|values| values.len() * variants.len() <= 4 * MOST_VALUES)?;
            let replace = |variant: Node| {
                values
                    .iter()
                    .map(move |&value| variant.map(|old| if old == operand { value } else { old }))
            };
            variants = variants.into_iter().flat_map(replace).collect();
        }
        let values = variants.into_iter().map(|variant| {
            let value = theory.exprs().make(variant);
            canonical(theory, value)
        });
        union(Some(Vec::new()), Some(values.collect()))
    }

    pub fn is_finite(&self, variable: VarId) -> bool {
        matches!(self.values.get(&variable), Some(Some(_)))
    }

    pub fn has_few_numbers(&self, theory: &Theory, variable: VarId) -> bool {
        let is_number = |&value: &ExprId| matches!(theory.node(value), Node::Number(_));
        matches!(self.values.get(&variable), Some(Some(values)) if values.iter().all(is_number))
    }

    /// For each variable with few values, that it has one of them.
    pub fn value_sets(&self, theory: &mut Theory) -> Vec<ExprId> {
        let finite = self.values.keys().filter(|&&id| self.is_finite(id));
        let one_of = |&id| {
            let cases = self.of_variable(theory, id);
            theory.exprs().any(&cases)
        };
        finite.map(one_of).collect()
    }

    /// Conditions of which one always holds.
    pub fn of_variable(&self, theory: &mut Theory, variable: VarId) -> Vec<ExprId> {
        let read = theory.read(variable);
        match self.values.get(&variable) {
            Some(Some(values)) => {
                values.iter().map(|&value| build!(theory, (equal read value))).collect()
            }
            Some(None) => {
                let mut cases = vec![
                    build!(theory, (less ZERO read)),
                    build!(theory, (less read ZERO)),
                    build!(theory, (equal read ZERO)),
                ];
                for value in landmarks(theory, read).into_iter().take(MOST_LANDMARKS) {
                    cases.extend([
                        build!(theory, (equal read value)),
                        build!(theory, (not (equal read value))),
                    ]);
                }
                cases
            }
            None => vec![read, build!(theory, (not read))],
        }
    }

    /// The discrete variables that steer `roots`, the nearest first.
    pub fn steering(&self, theory: &mut Theory, mut roots: Vec<ExprId>) -> Vec<VarId> {
        let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
        while !roots.is_empty() {
            for id in theory.model().exprs.reachable(std::mem::take(&mut roots)) {
                let Node::Var(variable, _) = theory.node(id) else { continue };
                let Some(state) = theory.state(variable).filter(|_| seen.insert(variable)) else {
                    continue;
                };
                found.extend(state.flow.is_none().then_some(variable));
                roots.extend(state.flow);
                if state.flow.is_some() {
                    // The mode in which it is reset matters, even if it flows the same in all.
                    let model = theory.model();
                    roots.extend(model.exprs.reachable([state.next]).into_iter().filter_map(
                        |part| match model.exprs.node(part) {
                            Node::Fired(event) => Some(model.events[event.0].enabled),
                            _ => None,
                        },
                    ));
                }
            }
        }
        found
    }

    /// `true`, then the cases of the variables that steer the flow, if those are few.
    pub fn flow_modes(&self, theory: &mut Theory) -> Vec<ExprId> {
        let flows = theory.model().states().filter_map(|(_, state)| state.flow).collect();
        let mut steering = self.steering(theory, flows);
        steering.retain(|variable| self.values.get(variable) != Some(&None));
        let cases = steering
            .iter()
            .filter(|_| steering.len() <= 2)
            .flat_map(|&variable| self.of_variable(theory, variable));
        [Exprs::TRUE].into_iter().chain(cases).collect()
    }

    /// Conditions under which a fact that does not always hold might.
    pub fn splitting(&self, theory: &mut Theory, fact: Fact) -> Vec<ExprId> {
        let mut variables = match (fact, theory.signed_term(fact)) {
            (Fact::Steady(formula), _) => {
                let (own, next) =
                    (self.steering(theory, vec![formula]), theory.afterwards(formula));
                let mut others = self.steering(theory, vec![next]);
                others
                    .retain(|other| !own.contains(other) && self.values.get(other) != Some(&None));
                others
            }
            (Fact::Watched(event, _), _) => {
                self.steering(theory, theory.condition(event).into_iter().collect())
            }
            (_, signed) => {
                self.steering(theory, signed.map(|signed| signed.0).into_iter().collect())
            }
        };
        variables.sort_by_key(|variable| self.values.get(variable) == Some(&None));
        variables
            .into_iter()
            .take(MOST_SPLITS)
            .flat_map(|variable| self.of_variable(theory, variable))
            .collect()
    }

    /// The term as it is where `when` holds.
    pub fn specialize(&self, theory: &mut Theory, term: ExprId, when: ExprId) -> ExprId {
        let mut known = FxHashMap::default();
        let mut pending = vec![when];
        while let Some(condition) = pending.pop() {
            match theory.node(condition) {
                Node::And(a, b) => pending.extend([a, b]),
                Node::Not(inner) => _ = known.insert(inner, Exprs::FALSE),
                Node::Compare(Relation::Equal, read, value)
                    if matches!(theory.node(read), Node::Var(..)) =>
                {
                    _ = known.insert(read, value)
                }
                _ => _ = known.insert(condition, Exprs::TRUE),
            }
        }
        theory.exprs().substitute(term, |_, part| known.get(&part).copied())
    }
}

/// The constants that a variable is set to, clamped to, or required to stay within.
pub fn landmarks(theory: &mut Theory, read: ExprId) -> Vec<ExprId> {
    let (mut pending, mut seen, mut found) = (vec![read], BTreeSet::new(), Vec::new());
    while let Some(id) = pending.pop().filter(|_| seen.len() < 200) {
        match theory.node(id) {
            _ if !seen.insert(id) => {}
            _ if !theory
                .reads(id)
                .has(Reads::INPUT | Reads::DISCRETE | Reads::FLOWING | Reads::REACTION) =>
            {
                found.push(id)
            }
            Node::If(_, a, b) | Node::Binary(Binary::Min | Binary::Max, a, b) => {
                pending.extend([a, b])
            }
            Node::Var(variable, _) => match theory.state(variable) {
                Some(state) => {
                    pending.extend((id == read || state.flow.is_none()).then_some(state.next))
                }
                None => pending.extend(required_bounds(theory, id)),
            },
            _ => {}
        }
    }
    found
}

fn required_bounds(theory: &mut Theory, read: ExprId) -> Vec<ExprId> {
    let is_assumed = |claim: &&Claim| matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume);
    let assumed: Vec<_> =
        theory.model().claims.iter().filter(is_assumed).map(|claim| claim.holds).collect();
    let size = build!(theory, [Abs read]);
    let mut bounds = Vec::new();
    for id in theory.model().exprs.reachable(assumed) {
        let Node::Compare(_, a, b) = theory.node(id) else { continue };
        for (_, bound) in [(a, b), (b, a)].into_iter().filter(|side| [read, size].contains(&side.0))
        {
            bounds.push(bound);
            bounds.extend([a, b].contains(&size).then(|| build!(theory, (neg bound))));
        }
    }
    bounds
}

fn union(first: Values, second: Values) -> Values {
    let mut all = first?;
    for value in second? {
        if !all.contains(&value) {
            all.push(value);
        }
    }
    Some(all)
}

/// One expression for all ways to write a polynomial.
fn canonical(theory: &mut Theory, term: ExprId) -> ExprId {
    match theory.node(term) {
        Node::Number(_) | Node::Var(..) => term,
        _ => theory.poly(term).map_or(term, |poly| poly.to_expr(theory)),
    }
}
