//! First integrals: polynomials that the flow leaves constant, such as an energy.

use std::collections::BTreeMap;

use hybrid_lang::model::{Binary, ExprId, Node, Rational, Sort, Unary};

use super::{Candidate, Cases};
use crate::budget::Budget;
use crate::search::flow_rules::signed;
use crate::search::groups::groups;
use crate::solver::algebra::{PolyTools, monomial_count, monomials_up_to, null_space};
use hybrid_kernel::{Monomial, Poly, Reads, Sign, Theory, build};

const MOST_MONOMIALS: usize = 800;
const MOST_INTEGRALS: usize = 24;

/// The derivative of each variable of a closed set, as a polynomial.
pub struct Field {
    pub flows: BTreeMap<ExprId, Poly>,
    /// What the flows read that is constant during a segment.
    pub constants: Vec<ExprId>,
}

impl Field {
    /// The fields of the model where `when` holds, one for each set of variables that read each other.
    pub fn all(theory: &mut Theory, cases: &Cases, when: ExprId, budget: &Budget) -> Vec<Self> {
        let flowing = theory
            .model()
            .states()
            .filter(|(id, state)| state.flow.is_some() && !theory.model().is_timer(*id));
        let mut pending: Vec<_> = flowing
            .map(|(id, _)| id)
            .collect::<Vec<_>>()
            .into_iter()
            .map(|id| theory.read(id))
            .collect();
        let mut flows: BTreeMap<ExprId, Poly> = BTreeMap::new();
        while let Some(variable) = pending.pop() {
            let slope = theory.derivative(variable);
            budget.charge(10 * theory.model().exprs.reachable([slope]).len());
            if budget.is_overdrawn() {
                return Vec::new();
            }
            let slope = cases.specialize(theory, slope, when);
            let slope = with_indicators(theory, slope);
            let Some(slope) = theory.poly(slope).filter(|_| !flows.contains_key(&variable)) else {
                continue;
            };
            // The sine of a variable is one more variable, whose own derivative is polynomial in it.
            let is_smooth = |part: &ExprId| matches!(theory.node(*part), Node::Unary(op, _) if super::SELF_CONTAINED.contains(&op));
            let inner: Vec<_> = slope.variables().into_iter().filter(is_smooth).collect();
            pending
                .extend(inner.into_iter().filter(|&part| theory.reads(part).has(Reads::FLOWING)));
            budget.charge(10 * slope.terms().len());
            flows.insert(variable, (*slope).clone());
        }
        let links =
            |other: &ExprId| flows.contains_key(other) || theory.reads(*other).has(Reads::DISCRETE);
        let linked: Vec<_> = flows.values().flat_map(Poly::variables).filter(links).collect();
        let members: Vec<Vec<ExprId>> = flows
            .iter()
            .map(|(&own, slope)| {
                slope
                    .variables()
                    .into_iter()
                    .filter(|other| linked.contains(other))
                    .chain([own])
                    .collect()
            })
            .collect();
        let entries: Vec<_> = flows.into_iter().collect();
        let field = |group: Vec<usize>| {
            let flows: BTreeMap<_, _> =
                group.into_iter().map(|index| entries[index].clone()).collect();
            let mut constants: Vec<_> = flows.values().flat_map(Poly::variables).collect();
            constants.retain(|&part| !theory.reads(part).has(Reads::FLOWING | Reads::INPUT));
            constants.sort_unstable();
            constants.dedup();
            Self { flows, constants }
        };
        groups(&members).into_iter().map(field).collect()
    }

    pub fn derivative(&self, poly: &Poly) -> Poly {
        let parts = poly.variables().into_iter().filter_map(|variable| {
            Some(poly.partial(variable).product(self.flows.get(&variable)?))
        });
        parts.fold(Poly::ZERO, |sum, part| sum.plus(&part))
    }

    /// The same field without the terms by which a variable damps or feeds itself.
    fn undamped(&self) -> Self {
        let others = |(&own, slope): (&ExprId, &Poly)| {
            (
                own,
                Poly::new(
                    slope
                        .terms()
                        .iter()
                        .filter(|term| !term.0.variables().contains(&own))
                        .cloned()
                        .collect(),
                ),
            )
        };
        Self { flows: self.flows.iter().map(others).collect(), constants: self.constants.clone() }
    }

    /// Sums of variables that change at a constant rate.
    fn steady_rates(&self, budget: &Budget) -> Vec<Poly> {
        let varying = |poly: &Poly| {
            Poly::new(
                self.derivative(poly)
                    .terms()
                    .iter()
                    .filter(|term| term.0.degree() > 0)
                    .cloned()
                    .collect(),
            )
        };
        null_space(self.flows.keys().map(|&variable| Poly::variable(variable)), varying, budget)
    }

    /// The integrals up to a degree, without those that are products of others.
    pub fn integrals(&self, degree: usize, budget: &Budget) -> Vec<Poly> {
        let variables: Vec<_> = self.flows.keys().chain(&self.constants).copied().collect();
        let degree = (1..=degree)
            .rev()
            .find(|&degree| monomial_count(variables.len(), degree) <= MOST_MONOMIALS)
            .unwrap_or(1);
        let moves = |monomial: &Monomial| {
            monomial.variables().iter().any(|variable| self.flows.contains_key(variable))
        };
        let sources = monomials_up_to(&variables, degree)
            .into_iter()
            .filter(moves)
            .map(|monomial| Poly::term(monomial, Rational::ONE));
        let mut found: Vec<Poly> = Vec::new();
        for integral in null_space(sources, |poly| self.derivative(poly), budget) {
            let is_multiple = |known: &Poly| {
                integral
                    .lead()
                    .zip(known.lead())
                    .is_some_and(|(lead, lower)| lead.over(lower).is_some())
            };
            if found.len() < MOST_INTEGRALS && !found.iter().any(is_multiple) {
                found.push(integral);
            }
        }
        found
    }
}

/// Each quantity that is conserved, or would be but for damping or a constant rate, stays on one
/// side of its first value.
pub fn conserved(
    theory: &mut Theory,
    cases: &Cases,
    degree: usize,
    budget: &Budget,
) -> Vec<Candidate> {
    let has_events = !theory.model().events.is_empty();
    let mut found = Vec::new();
    for mode in cases.flow_modes(theory) {
        for field in Field::all(theory, cases, mode, budget) {
            let (exact, undamped) = (field.integrals(degree, budget), field.undamped());
            let mut monotone = field.steady_rates(budget);
            monotone.extend(
                (undamped.flows != field.flows)
                    .then(|| undamped.integrals(degree, budget))
                    .into_iter()
                    .flatten(),
            );
            for (index, quantity) in exact.iter().chain(&monotone).enumerate() {
                let now = quantity.to_expr(theory);
                let first = theory.initially(now);
                let (fall, rise) =
                    (build!(theory, (sub first now)), build!(theory, (sub now first)));
                if index < exact.len() && !has_events {
                    found.push(signed(rise, Sign::Zero));
                } else if !exact[..index.min(exact.len())].contains(quantity) {
                    found.extend([fall, rise].map(|term| signed(term, Sign::NonNegative)));
                }
            }
        }
    }
    found.into_iter().map(Candidate::always).collect()
}

/// Writes each `if` on a steady condition as a sum with a factor that is 0 or 1, so that flows
/// which switch together can cancel.
fn with_indicators(theory: &mut Theory, term: ExprId) -> ExprId {
    let mut done = BTreeMap::new();
    for id in theory.model().exprs.reachable([term]) {
        let new = match theory.node(id).map(|operand| done[&operand]) {
            _ if theory.model().exprs.sort(id) == Sort::Bool => id,
            Node::If(c, a, b) if !theory.reads(c).has(Reads::FLOWING) => {
                build!(theory, (add b (mul (choose c ONE ZERO) (sub a b))))
            }
            node @ (Node::Unary(Unary::Neg, _)
            | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, ..)) => {
                theory.exprs().make(node)
            }
            _ => id,
        };
        done.insert(id, new);
    }
    done[&term]
}
