//! Contradictions among the facts of a store, written as the kernel's sums.

use std::rc::Rc;

use hybrid_lang::model::Rational;

use super::farkas;
use super::store::{Known, Rule, Store};
use crate::budget::Budget;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Poly, Product, Rewrite, Sign, Sum, Tree};

/// A contradiction among the facts, and the wires that it rests on.
pub struct Leaf {
    pub tree: Tree,
    pub wires: Vec<usize>,
}

/// One term of a sum, over the indices of facts.
#[derive(Clone, Debug)]
pub enum Term {
    Product { weight: Rational, root: Poly, factors: Vec<usize> },
    Multiple { equality: usize, multiplier: Poly },
}

impl Term {
    pub fn product(weight: Rational, factors: &[usize]) -> Self {
        Self::Product { weight, root: Poly::one(), factors: factors.to_vec() }
    }
}

impl Store {
    pub(super) fn constant_clash(&mut self, known: Known, value: &Rational) -> Option<Leaf> {
        let (index, one) = (self.facts.len(), Term::product(Rational::ONE, &[]));
        let cancelling = || &Rational::integer(-1) / value;
        let terms = match known.sign {
            None | Some(Sign::Positive) if value.is_zero() => {
                vec![Term::product(Rational::ONE, &[index])]
            }
            Some(Sign::NonNegative) if value.is_negative() => {
                vec![one, Term::product(cancelling(), &[index])]
            }
            Some(Sign::Positive) if value.is_negative() => {
                let share = &Rational::ONE / &(&Rational::ONE - value);
                vec![Term::product(&Rational::ONE - &share, &[]), Term::product(share, &[index])]
            }
            Some(Sign::Zero) if !value.is_zero() => vec![
                one,
                Term::Multiple { equality: index, multiplier: Poly::constant(cancelling()) },
            ],
            _ => return None,
        };
        self.facts.push(Rc::new(known));
        Some(self.leaf(terms, false))
    }

    /// The first `settled` facts are known to agree, so a contradiction needs one of the others.
    pub(super) fn linear_clash(&self, settled: usize, budget: &Budget) -> Option<Leaf> {
        if settled >= self.facts.len() {
            return None;
        }
        let signed = self
            .facts
            .iter()
            .enumerate()
            .filter_map(|(index, known)| Some((index, (&known.poly, known.sign?))));
        let (indices, columns): (Vec<_>, Vec<_>) = signed.unzip();
        let first_new = indices.partition_point(|&index| index < settled);
        let solution = farkas::solve(&columns, first_new, budget)?;
        let terms = solution.terms(|column, weight| match columns[column].1 {
            Sign::Zero => {
                Term::Multiple { equality: indices[column], multiplier: Poly::constant(weight) }
            }
            _ => Term::product(weight, &[indices[column]]),
        });
        Some(self.leaf(terms, false))
    }

    /// `p != 0` against `p >= 0` and `p <= 0`.
    pub fn squeezed(&self) -> Option<Leaf> {
        self.facts.iter().enumerate().filter(|(_, known)| known.sign.is_none()).find_map(
            |(index, known)| {
                let (above, up) = self.bound(&known.poly, Rational::is_positive)?;
                let (below, down) = self.bound(&known.poly, Rational::is_negative)?;
                let weight = &Rational::integer(-1) / &(&up * &down);
                Some(self.leaf(
                    vec![
                        Term::product(Rational::ONE, &[index]),
                        Term::product(weight, &[above, below]),
                    ],
                    false,
                ))
            },
        )
    }

    /// The terms scaled so that the positive ones weigh one together, as the kernel asks.
    pub fn with_unit_weight(&self, mut terms: Vec<Term>) -> Option<Vec<Term>> {
        let positive_weight = |term: &Term| match term {
            Term::Product { weight, root, factors }
                if root.degree() == 0
                    && factors
                        .iter()
                        .all(|&index| self.facts[index].sign == Some(Sign::Positive)) =>
            {
                weight.clone()
            }
            _ => Rational::ZERO,
        };
        let total =
            terms.iter().fold(Rational::ZERO, |total, term| &total + &positive_weight(term));
        let factor = &Rational::ONE / &Some(total).filter(Rational::is_positive)?;
        for term in &mut terms {
            match term {
                Term::Product { weight, .. } => *weight = &*weight * &factor,
                Term::Multiple { multiplier, .. } => *multiplier = multiplier.scaled(&factor),
            }
        }
        Some(terms)
    }

    /// The sum in the kernel's terms. With `reduced`, its total needs the rules of higher degree.
    pub fn leaf(&self, terms: Vec<Term>, reduced: bool) -> Leaf {
        let (mut sum, mut cited) = (Sum::default(), Vec::new());
        let mut total = Poly::ZERO;
        for term in terms {
            let (value, facts) = match term {
                Term::Product { weight, root, factors } => {
                    let value = if reduced { root.square().scaled(&weight) } else { Poly::ZERO };
                    let atoms = factors.iter().map(|&index| self.facts[index].atom).collect();
                    sum.products.push(Product { weight, root, factors: atoms });
                    (value, factors)
                }
                Term::Multiple { equality, multiplier } => {
                    sum.multiples.push((self.facts[equality].atom, multiplier.clone()));
                    (multiplier, vec![equality])
                }
            };
            if reduced {
                total = total.plus(
                    &facts
                        .iter()
                        .fold(value, |value, &index| value.product(&self.facts[index].poly)),
                );
            }
            cited.extend(facts.into_iter().map(|index| &*self.facts[index]));
        }
        let mut needed = vec![false; self.rules.len()];
        Rewrite::reduce(total, &self.rules, |rule| needed[rule] = true);
        let mut wires = Vec::new();
        let mut cite = |known: &Known, needed: &mut [bool]| {
            wires.extend(&known.wires);
            known.rules.iter().for_each(|&rule| needed[rule] = true);
        };
        cited.into_iter().for_each(|known| cite(known, &mut needed));
        for (index, Rule(rule)) in self.rules.iter().enumerate().rev() {
            if needed[index] {
                cite(&rule.source, &mut needed);
                sum.rewrites.insert(0, (rule.source.atom, rule.rewrite.lead.clone()));
            }
        }
        Leaf { tree: Tree::Sum(sum), wires }
    }
}
