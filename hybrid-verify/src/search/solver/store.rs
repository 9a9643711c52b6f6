//! The comparisons that hold in one case, as polynomials, with equalities substituted away.

use std::rc::Rc;

use hybrid_lang::model::{ExprId, Node, Rational};

use super::farkas;
use super::numeric::{self, Point};
use crate::kernel::{
    Circuit, Literal, Monomial, Poly, Product, Rewrite, Side, Sign, Sum, Theory, Tree,
};
use crate::search::algebra::PolyTools;
use crate::search::budget::Budget;

#[derive(Clone, Debug)]
pub struct Known {
    pub atom: ExprId,
    pub poly: Poly,
    /// `None` if all that is known is that `poly` is not zero.
    pub sign: Option<Sign>,
    /// The comparison, and the conditions that chose its branches.
    wires: Vec<usize>,
    /// The rules that it was reduced by.
    rules: Vec<usize>,
}

#[derive(Debug)]
pub struct Solved {
    rewrite: Rewrite,
    source: Known,
}

#[derive(Clone, Debug)]
pub struct Rule(Rc<Solved>);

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

    fn constant_clash(&mut self, known: Known, value: &Rational) -> Option<Leaf> {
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
    fn linear_clash(&self, settled: usize, budget: &Budget) -> Option<Leaf> {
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

    /// A fact that some multiple of `poly` is not negative, and that multiple.
    fn bound(&self, poly: &Poly, wanted: fn(&Rational) -> bool) -> Option<(usize, Rational)> {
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

    pub fn point(&self, seed: u64) -> Point {
        let facts: Vec<_> =
            self.facts.iter().filter_map(|known| Some((&known.poly, known.sign?))).collect();
        let mut point = numeric::search(&facts, seed, 12, &Budget::new(u64::MAX))
            .unwrap_or_else(|closest| closest);
        for Rule(rule) in self.rules.iter().rev() {
            if let [variable] = rule.rewrite.lead.variables() {
                point.set(*variable, point.evaluate(&rule.rewrite.replacement));
            }
        }
        point
    }
}
