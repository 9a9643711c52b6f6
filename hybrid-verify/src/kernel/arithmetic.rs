//! The check that formulas contradict each other: case splits that end in polynomial identities.

use std::sync::Arc;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Sort, Unary};
use rustc_hash::FxHashMap;

use super::{
    Cause, Circuit, Monomial, Poly, Reads, Side, Sign, Sum, Theory, Tree, bernstein_coefficients,
};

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

impl Rewrite {
    /// Solves `zero == 0` for one of its monomials.
    pub fn new(zero: &Poly, lead: Monomial) -> Option<Self> {
        let coefficient = Some(zero.coefficient(&lead)).filter(|value| !value.is_zero())?;
        let replacement = Poly::term(lead.clone(), Rational::ONE)
            .plus_scaled(zero, &(&Rational::integer(-1) / &coefficient));
        Some(Self { lead, replacement })
    }

    /// A polynomial of the same value in which no lead divides a term. Tells `used` each rule that applies.
    pub fn reduce<R: AsRef<Self>>(
        mut poly: Poly,
        rules: &[R],
        mut used: impl FnMut(usize),
    ) -> Option<Poly> {
        for _ in 0..MOST_REWRITES {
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
            poly = Poly::new(rest).plus(&Poly::new(quotient).times(&rule.replacement)?);
            used(index);
        }
        None
    }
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
                    let closed = circuit.assume(literal, Cause::Split).is_err()
                        || self.closes(circuit, branch);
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
            let mut value = product.root.times(&product.root)?;
            let mut positive = product.root.as_constant().is_some_and(|root| !root.is_zero());
            for &factor in &product.factors {
                let known = self.known(circuit, factor, &rules)?;
                positive &= known.sign == Sign::Positive;
                value = value.times(&known.poly)?;
            }
            if positive {
                positive_weight = &positive_weight + &product.weight;
            }
            terms.extend_from_slice(value.scaled(&product.weight).terms());
        }
        for (atom, multiplier) in &sum.multiples {
            let zero =
                self.known(circuit, *atom, &rules).filter(|known| known.sign == Sign::Zero)?;
            terms.extend_from_slice(zero.poly.times(multiplier)?.terms());
        }
        let total = Rewrite::reduce(Poly::new(terms), &rules, |_| {})?;
        if sum.bounds.is_empty() {
            return Some(positive_weight.is_one() && total.is_zero());
        }
        let mut sides = Vec::new();
        for &(low, high) in &sum.bounds {
            sides.push(Side::between(
                &self.known(circuit, low, &rules)?.poly,
                &self.known(circuit, high, &rules)?.poly,
            )?);
        }
        let is_too_small = |value: &Rational| {
            value.is_negative() || value.is_zero() && positive_weight.is_positive()
        };
        Some(bernstein_coefficients(&total, &sides, 0)?.iter().all(is_too_small))
    }

    /// What the circuit's value for a comparison says. `p != 0` says that `p²` is positive.
    fn known(&mut self, circuit: &Circuit, atom: ExprId, rules: &[Rewrite]) -> Option<Constraint> {
        let mut truth = |theory: &Self, formula| circuit.value(circuit.find(theory, formula)?);
        let value = truth(self, atom)?;
        let (poly, sign) = self.difference(atom, value, &mut truth)?;
        let poly = Rewrite::reduce(poly, rules, |_| {})?;
        Some(match sign {
            Some(sign) => Constraint { poly, sign },
            None => Constraint { poly: poly.times(&poly)?, sign: Sign::Positive },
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

    /// The term multiplied out, with each part that is not polynomial as a variable. `None` if
    /// that is too large.
    pub fn poly(&mut self, term: ExprId) -> Option<Arc<Poly>> {
        if let Some(known) = self.polys.get(&term) {
            return known.clone();
        }
        let poly = self.expand(term).map(Arc::new);
        self.polys.insert(term, poly.clone());
        poly
    }

    /// The first term that was too large for [`Self::poly`].
    pub fn oversized(&self) -> Option<ExprId> {
        self.polys.iter().filter(|entry| entry.1.is_none()).map(|entry| *entry.0).min()
    }

    fn expand(&mut self, term: ExprId) -> Option<Poly> {
        match self.node(term) {
            Node::Number(_) => self.model.exprs.as_number(term).cloned().map(Poly::constant),
            Node::Unary(Unary::Neg, a) => Some(self.poly(a)?.negated()),
            Node::Binary(Binary::Add, a, b) => Some(self.poly(a)?.plus(&*self.poly(b)?)),
            Node::Binary(Binary::Sub, a, b) => Some(self.poly(a)?.minus(&*self.poly(b)?)),
            Node::Binary(Binary::Mul, a, b) => self.poly(a)?.times(&*self.poly(b)?),
            Node::Binary(Binary::Div, Exprs::ONE, b) => self.reciprocal(b, term),
            Node::Binary(Binary::Div, a, b) => self.poly(a)?.times(&*self.inverse(b)?),
            Node::Power(a, n) => self.poly(a)?.pow(n),
            _ => Some(Poly::variable(term)),
        }
    }

    fn inverse(&mut self, term: ExprId) -> Option<Arc<Poly>> {
        let inverse = self.exprs().div(Exprs::ONE, term);
        self.poly(inverse)
    }

    /// With `1 / 0 = 0`, the reciprocal of a product is always the product of the reciprocals.
    fn reciprocal(&mut self, divisor: ExprId, whole: ExprId) -> Option<Poly> {
        match self.node(divisor) {
            Node::Unary(Unary::Neg, a) => Some(self.inverse(a)?.negated()),
            Node::Binary(Binary::Mul, a, b) => self.inverse(a)?.times(&*self.inverse(b)?),
            Node::Binary(Binary::Div, a, b) => self.inverse(a)?.times(&*self.poly(b)?),
            Node::Power(a, n) => self.inverse(a)?.pow(n),
            _ => Some(Poly::variable(whole)),
        }
    }
}
