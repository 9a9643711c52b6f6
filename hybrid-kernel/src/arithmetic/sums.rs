//! Case splits that end in polynomial identities.

use hybrid_lang::model::{ExprId, Node, Rational, Relation, Sort};
use rustc_hash::FxHashMap;

use super::bernstein::coefficients_and_work;
use super::poly::{MOST_TERM_PAIRS, MOST_WORK};
use crate::{Cause, Circuit, Monomial, Poly, Reads, Side, Sign, Sum, Theory, Tree};

/// That a polynomial has a sign.
#[derive(Clone, Debug, PartialEq)]
struct Constraint {
    poly: Poly,
    sign: Sign,
}

/// That `lead` equals `replacement`.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub lead: Monomial,
    pub replacement: Poly,
}

/// Stops a rewriting that would not end.
const MOST_REWRITES: usize = 300;
const MOST_SIDES: usize = 64;

impl Rewrite {
    /// Solves `zero == 0` for one of its monomials.
    pub fn new(zero: &Poly, lead: Monomial) -> Option<Self> {
        let coefficient = Some(zero.coefficient(&lead)).filter(|value| !value.is_zero())?;
        let replacement = Poly::term(lead.clone(), Rational::ONE)
            .plus_scaled(zero, &(&Rational::integer(-1) / &coefficient));
        Some(Self { lead, replacement })
    }

    /// A polynomial of the same value in which no lead divides a term. Tells `used` each rule that
    /// applies.
    pub fn reduce<R: AsRef<Self>>(
        poly: Poly,
        rules: &[R],
        used: impl FnMut(usize),
    ) -> Option<Poly> {
        Self::reduce_counting(poly, rules, used, &mut 0)
    }

    fn reduce_counting<R: AsRef<Self>>(
        mut poly: Poly,
        rules: &[R],
        mut used: impl FnMut(usize),
        work: &mut usize,
    ) -> Option<Poly> {
        for _ in 0..MOST_REWRITES {
            *work += poly.terms().len() * (1 + rules.len() / 8);
            (*work <= MOST_WORK).then_some(())?;
            let applies = |rule: &R| {
                poly.terms().iter().any(|term| term.0.over(&rule.as_ref().lead).is_some())
            };
            let Some(index) = rules.iter().position(applies) else { return Some(poly) };
            let (rule, mut quotient, mut rest) = (rules[index].as_ref(), Vec::new(), Vec::new());
            for (monomial, coefficient) in poly.terms() {
                match monomial.over(&rule.lead) {
                    Some(part) => quotient.push((part, coefficient.clone())),
                    None => rest.push((monomial.clone(), coefficient.clone())),
                }
            }
            let quotient = Poly::new(quotient);
            *work += quotient.size() * rule.replacement.size();
            poly = Poly::new(rest).plus(&quotient.times(&rule.replacement)?);
            used(index);
        }
        None
    }
}

/// Adds terms to a list, which is merged before it grows large.
fn collect(terms: &mut Vec<(Monomial, Rational)>, more: &Poly) -> Option<()> {
    terms.extend_from_slice(more.terms());
    if terms.len() > 2 * MOST_TERM_PAIRS {
        *terms = Poly::new(std::mem::take(terms)).terms().to_vec();
        return (terms.len() <= MOST_TERM_PAIRS).then_some(());
    }
    Some(())
}

impl AsRef<Self> for Rewrite {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Theory {
    /// Whether the tree shows that the premises cannot all hold.
    pub fn refutes(&mut self, premises: &[ExprId], tree: &Tree) -> bool {
        let (mut splits, mut pending) = (Vec::new(), vec![tree]);
        while let Some(tree) = pending.pop() {
            if let Tree::Split { on, yes, no } = tree {
                splits.push(*on);
                pending.extend([&**yes, &**no]);
            }
        }
        if splits.iter().any(|&on| self.model.exprs.sort(on) != Sort::Bool) {
            return false;
        }
        let (mut circuit, outcome) = Circuit::of(self, premises, &splits);
        outcome.is_err() || self.closes(&mut circuit, tree)
    }

    fn closes(&mut self, circuit: &mut Circuit, tree: &Tree) -> bool {
        match tree {
            Tree::Clash => false,
            Tree::Sum(sum) => self.is_absurd(circuit, sum) == Some(true),
            Tree::Split { on, yes, no } => {
                let (literal, length) = (circuit.add(self, *on), circuit.trail().len());
                [(literal, yes), (!literal, no)].into_iter().all(|(literal, branch)| {
                    let clashes = circuit.assume(literal, Cause::Split).is_err();
                    let closed = self.spend(1 + circuit.trail().len() - length).is_some()
                        && (clashes || self.closes(circuit, branch));
                    circuit.undo(length);
                    closed
                })
            }
        }
    }

    /// The weights of the positive products must add up to one, which makes each sum canonical.
    fn is_absurd(&mut self, circuit: &Circuit, sum: &Sum) -> Option<bool> {
        let mut rules: Vec<Rewrite> = Vec::new();
        for (atom, lead) in &sum.rewrites {
            let zero =
                self.known(circuit, *atom, &rules).filter(|known| known.sign == Sign::Zero)?;
            rules.push(Rewrite::new(&zero.poly, lead.clone())?);
        }
        let (mut terms, mut positive_weight) = (Vec::new(), Rational::ZERO);
        for product in &sum.products {
            if !product.weight.is_positive() {
                return None;
            }
            let mut value = self.product(&product.root, &product.root)?;
            let mut positive = product.root.as_constant().is_some_and(|root| !root.is_zero());
            for &factor in &product.factors {
                let known = self.known(circuit, factor, &rules)?;
                positive &= known.sign == Sign::Positive;
                value = self.product(&value, &known.poly)?;
            }
            if positive {
                positive_weight = &positive_weight + &product.weight;
            }
            let value = self.product(&value, &Poly::constant(product.weight.clone()))?;
            collect(&mut terms, &value)?;
        }
        for (atom, multiplier) in &sum.multiples {
            let zero =
                self.known(circuit, *atom, &rules).filter(|known| known.sign == Sign::Zero)?;
            collect(&mut terms, &self.product(&zero.poly, multiplier)?)?;
        }
        let total = self.reduced(Poly::new(terms), &rules)?;
        if sum.bounds.is_empty() {
            return Some(positive_weight.is_one() && total.is_zero());
        }
        let mut sides = Vec::new();
        (sum.bounds.len() <= MOST_SIDES).then_some(())?;
        for &(low, high) in &sum.bounds {
            sides.push(Side::between(
                &self.known(circuit, low, &rules)?.poly,
                &self.known(circuit, high, &rules)?.poly,
            )?);
        }
        let is_too_small = |value: &Rational| {
            value.is_negative() || value.is_zero() && positive_weight.is_positive()
        };
        let (coefficients, work) = coefficients_and_work(&total, &sides, 0)?;
        self.spend(work).map(|()| coefficients.iter().all(is_too_small))
    }

    pub(crate) fn product(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        self.spend(a.size() * b.size())?;
        a.times(b)
    }

    pub(crate) fn reduced(&mut self, poly: Poly, rules: &[Rewrite]) -> Option<Poly> {
        let mut work = poly.size();
        let reduced = Rewrite::reduce_counting(poly, rules, |_| {}, &mut work);
        self.spend(work).and(reduced)
    }

    /// What the circuit's value for a comparison says. `p != 0` says that `p²` is positive.
    fn known(&mut self, circuit: &Circuit, atom: ExprId, rules: &[Rewrite]) -> Option<Constraint> {
        let mut truth = |theory: &Self, formula| circuit.value(circuit.find(theory, formula)?);
        let value = truth(self, atom)?;
        let (poly, sign) = self.difference(atom, value, &mut truth)?;
        let poly = self.reduced(poly, rules)?;
        Some(match sign {
            Some(sign) => Constraint { poly, sign },
            None => Constraint { poly: self.product(&poly, &poly)?, sign: Sign::Positive },
        })
    }

    /// The difference of a comparison's sides, and its sign if the comparison has this value. No
    /// sign means that it is not zero. Every `if` on the way must be decided by `truth`.
    pub fn difference(
        &mut self,
        atom: ExprId,
        value: bool,
        truth: &mut dyn FnMut(&Self, ExprId) -> Option<bool>,
    ) -> Option<(Poly, Option<Sign>)> {
        let Node::Compare(relation, a, b) = self.node(atom) else { return None };
        let mut done = FxHashMap::default();
        let (a, b) = (self.resolve(a, truth, &mut done)?, self.resolve(b, truth, &mut done)?);
        let (a, b) = (self.poly(a)?, self.poly(b)?);
        self.spend(done.len() + a.terms().len() + b.terms().len())?;
        Some(match (relation, value) {
            (Relation::Less, true) => (b.minus(&a), Some(Sign::Positive)),
            (Relation::Less, false) => (a.minus(&b), Some(Sign::NonNegative)),
            (Relation::AtMost, true) => (b.minus(&a), Some(Sign::NonNegative)),
            (Relation::AtMost, false) => (a.minus(&b), Some(Sign::Positive)),
            (Relation::Equal, _) => (b.minus(&a), value.then_some(Sign::Zero)),
        })
    }

    /// The term with each `if` replaced by the branch that `truth` chooses.
    fn resolve(
        &mut self,
        term: ExprId,
        truth: &mut dyn FnMut(&Self, ExprId) -> Option<bool>,
        done: &mut FxHashMap<ExprId, ExprId>,
    ) -> Option<ExprId> {
        if !self.reads(term).has(Reads::BRANCH) {
            return Some(term);
        }
        if let Some(&known) = done.get(&term) {
            return Some(known);
        }
        let resolved = match self.node(term) {
            Node::If(condition, a, b) => {
                self.resolve(if truth(self, condition)? { a } else { b }, truth, done)?
            }
            node => {
                let operands: Option<Vec<_>> =
                    node.operands().map(|operand| self.resolve(operand, truth, done)).collect();
                let mut operands = operands?.into_iter();
                self.exprs().make(node.map(|old| operands.next().unwrap_or(old)))
            }
        };
        done.insert(term, resolved);
        Some(resolved)
    }
}
