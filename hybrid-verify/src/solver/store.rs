//! The comparisons that hold in one case, as polynomials, with equalities substituted away.

use std::rc::Rc;

use hybrid_lang::model::{ExprId, Node, Rational};

use super::leaf::Leaf;
use super::numeric::{self, Point};
use crate::budget::Budget;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Circuit, Literal, Monomial, Poly, Rewrite, Side, Sign, Theory};

#[derive(Clone, Debug)]
pub struct Known {
    pub atom: ExprId,
    pub poly: Poly,
    /// `None` if all that is known is that `poly` is not zero.
    pub sign: Option<Sign>,
    /// The comparison, and the conditions that chose its branches.
    pub(super) wires: Vec<usize>,
    /// The rules that it was reduced by.
    pub(super) rules: Vec<usize>,
}

#[derive(Debug)]
pub struct Solved {
    pub(super) rewrite: Rewrite,
    pub(super) source: Known,
}

#[derive(Clone, Debug)]
pub struct Rule(pub(super) Rc<Solved>);

impl AsRef<Rewrite> for Rule {
    fn as_ref(&self) -> &Rewrite {
        &self.0.rewrite
    }
}

#[derive(Clone, Debug, Default)]
pub struct Store {
    pub rules: Vec<Rule>,
    pub facts: Vec<Rc<Known>>,
    /// Comparisons that the search has chosen to split on.
    pub wanted_signs: Vec<Literal>,
    /// Comparisons with an undecided `if`, and its condition.
    waiting: Vec<(usize, Literal)>,
    /// How much of the circuit's trail is taken in.
    absorbed: usize,
}

impl Store {
    /// Takes in the comparisons that got a value, and looks for a linear contradiction.
    pub fn absorb(
        &mut self,
        theory: &mut Theory,
        circuit: &Circuit,
        budget: &Budget,
    ) -> Option<Leaf> {
        let mut ready: Vec<usize> = self
            .waiting
            .extract_if(.., |(_, condition)| circuit.value(*condition).is_some())
            .map(|(wire, _)| wire)
            .collect();
        ready.extend(&circuit.trail()[self.absorbed..]);
        self.absorbed = circuit.trail().len();
        let mut fresh: Vec<Known> =
            ready.into_iter().filter_map(|wire| self.read(theory, circuit, wire)).collect();
        fresh.sort_by_key(|known| known.sign != Some(Sign::Zero));
        fresh.reverse();

        let mut settled = self.facts.len();
        while let Some(known) = fresh.pop() {
            budget.charge(20 + 4 * known.poly.terms().len() * (1 + self.rules.len()));
            let Some(known) = self.reduced(known) else { continue };
            if let Some(value) = known.poly.as_constant() {
                if let Some(leaf) = self.constant_clash(known, &value) {
                    return Some(leaf);
                }
            } else if let Some(lead) =
                known.poly.solvable_variable().filter(|_| known.sign == Some(Sign::Zero))
            {
                let stale = self.solve(known, lead);
                settled = settled.saturating_sub(stale.len());
                fresh.extend(stale.into_iter().rev());
            } else if !self.facts.iter().any(|old| old.sign == known.sign && old.poly == known.poly)
            {
                self.facts.push(Rc::new(known));
            }
        }
        self.linear_clash(settled, budget)
    }

    fn read(&mut self, theory: &mut Theory, circuit: &Circuit, wire: usize) -> Option<Known> {
        let (atom, value) = (circuit.wires()[wire].formula, circuit.wires()[wire].value?);
        if !matches!(theory.node(atom), Node::Compare(..)) {
            return None;
        }
        let (mut wires, mut blocker) = (vec![wire], None);
        let difference = theory.difference(atom, value, &mut |theory, condition| {
            let literal = circuit.find(theory, condition)?;
            wires.push(literal.wire);
            blocker = circuit.value(literal).is_none().then_some(literal);
            circuit.value(literal)
        });
        self.waiting.extend(blocker.map(|condition| (wire, condition)));
        difference.map(|(poly, sign)| Known { atom, poly, sign, wires, rules: Vec::new() })
    }

    fn reduced(&self, mut known: Known) -> Option<Known> {
        known.poly = Rewrite::reduce(known.poly, &self.rules, |rule| known.rules.push(rule))?;
        Some(known)
    }

    /// Makes a rule of an equality, and takes out the facts that it rewrites.
    fn solve(&mut self, source: Known, lead: Monomial) -> Vec<Known> {
        let is_stale = |known: &mut Rc<Known>| {
            known.poly.terms().iter().any(|term| term.0.over(&lead).is_some())
        };
        let stale = self.facts.extract_if(.., is_stale).map(Rc::unwrap_or_clone).collect();
        self.rules.extend(
            Rewrite::new(&source.poly, lead)
                .map(|rewrite| Rule(Rc::new(Solved { rewrite, source }))),
        );
        stale
    }

    /// Solves equalities for their highest monomials, where those share no variable. Then every
    /// polynomial has one normal form, whatever the order of the rules.
    pub fn with_nonlinear_rules(&self) -> Self {
        let (mut store, mut leads) = (self.clone(), Vec::new());
        loop {
            let lead = |known: &Known| {
                known
                    .poly
                    .terms()
                    .last()
                    .map(|term| term.0.clone())
                    .filter(|lead| lead.degree() > 0)
            };
            let is_free =
                |lead: &Monomial| !lead.variables().iter().any(|variable| leads.contains(variable));
            let next = store.facts.iter().position(|known| {
                known.sign == Some(Sign::Zero) && lead(known).as_ref().is_some_and(is_free)
            });
            let Some(source) = next.map(|index| Rc::unwrap_or_clone(store.facts.remove(index)))
            else {
                return store;
            };
            let lead = lead(&source).unwrap_or_default();
            leads.extend(lead.variables());
            for stale in store.solve(source, lead) {
                store.facts.extend(store.reduced(stale).map(Rc::new));
            }
        }
    }

    /// A fact that some multiple of `poly` is not negative, and that multiple.
    pub(super) fn bound(
        &self,
        poly: &Poly,
        wanted: fn(&Rational) -> bool,
    ) -> Option<(usize, Rational)> {
        let bounds = self
            .facts
            .iter()
            .enumerate()
            .filter(|(_, known)| known.sign == Some(Sign::NonNegative));
        bounds
            .filter_map(|(index, known)| Some((index, known.poly.ratio_to(poly)?)))
            .find(|(_, ratio)| wanted(ratio))
    }

    /// Comparisons `p >= 0` for which `p <= 0` is known too.
    pub fn tight_bounds(&self) -> Vec<ExprId> {
        let is_tight = |known: &Known| {
            known.sign == Some(Sign::NonNegative)
                && self.bound(&known.poly, Rational::is_negative).is_some()
        };
        self.facts.iter().filter(|known| is_tight(known)).map(|known| known.atom).collect()
    }

    /// The signed facts, but for each one that is another plus a positive constant.
    pub fn without_looser_bounds(&self) -> Vec<usize> {
        let parts = |known: &Rc<Known>| {
            let (constant, scale) =
                (known.poly.coefficient(&Monomial::ONE), known.poly.terms().last()?.1.abs());
            let shape = known
                .poly
                .minus(&Poly::constant(constant.clone()))
                .scaled(&(&Rational::ONE / &scale));
            Some((
                shape,
                &constant / &scale,
                known.sign? != Sign::Positive,
                known.sign == Some(Sign::Zero),
            ))
        };
        let parts: Vec<_> = self
            .facts
            .iter()
            .map(parts)
            .enumerate()
            .filter_map(|(index, parts)| Some((index, parts?)))
            .collect();
        let is_looser = |(index, own): &&(usize, (Poly, Rational, bool, bool))| {
            !own.3
                && parts.iter().any(|(other_index, other)| {
                    other.0 == own.0 && (&other.1, other.2, other_index) < (&own.1, own.2, index)
                })
        };
        parts.iter().filter(|entry| !is_looser(entry)).map(|entry| entry.0).collect()
    }

    /// Each variable that lies between two constants, after the two facts that say so.
    pub fn sides(&self) -> Vec<((usize, usize), Side)> {
        let mut linear = self.without_looser_bounds();
        linear.retain(|&index| self.facts[index].poly.degree() == 1);
        let pairs = linear.iter().flat_map(|&low| linear.iter().map(move |&high| (low, high)));
        pairs
            .filter_map(|(low, high)| {
                Some(((low, high), Side::between(&self.facts[low].poly, &self.facts[high].poly)?))
            })
            .collect()
    }

    /// The polynomial with the equalities substituted.
    pub fn reduce(&self, poly: Poly) -> Option<Poly> {
        Rewrite::reduce(poly, &self.rules, |_| {})
    }

    pub fn waiting(&self) -> impl Iterator<Item = (usize, Literal)> {
        self.waiting.iter().copied()
    }

    pub fn disequalities(&self) -> impl Iterator<Item = ExprId> {
        self.facts.iter().filter(|known| known.sign.is_none()).map(|known| known.atom)
    }

    pub fn is_linear(&self) -> bool {
        self.facts.iter().all(|known| known.poly.degree() <= 1)
    }

    pub fn point(&self, seed: u64) -> Point {
        // Every start of a search among fifty variables. A point is only a sample.
        const WORK_OF_A_POINT: u64 = 5_000_000;
        let facts: Vec<_> =
            self.facts.iter().filter_map(|known| Some((&known.poly, known.sign?))).collect();
        let mut point = numeric::search(&facts, seed, 12, &Budget::new(WORK_OF_A_POINT))
            .unwrap_or_else(|closest| closest);
        for Rule(rule) in self.rules.iter().rev() {
            if let [variable] = rule.rewrite.lead.variables() {
                point.set(*variable, point.evaluate(&rule.rewrite.replacement));
            }
        }
        point
    }
}
