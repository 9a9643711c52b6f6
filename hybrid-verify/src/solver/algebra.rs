//! Operations on polynomials that only the search needs.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Exprs, Node, Rational};

use crate::budget::Budget;
use hybrid_kernel::{Monomial, Poly, Theory};

pub trait PolyTools {
    fn monomials(&self) -> impl Iterator<Item = &Monomial>;
    /// The highest monomial.
    fn lead(&self) -> Option<&Monomial>;
    /// Sorted, without repeats.
    fn variables(&self) -> Vec<ExprId>;
    /// Zero if it is too large, which the kernel would refuse as well.
    fn product(&self, other: &Poly) -> Poly;
    fn square(&self) -> Poly;
    fn partial(&self, variable: ExprId) -> Poly;
    /// The `c` with `self = c × other`.
    fn ratio_to(&self, other: &Poly) -> Option<Rational>;
    /// The last variable that stands alone in one term, and in no other.
    fn solvable_variable(&self) -> Option<Monomial>;
    /// The quotient and the remainder.
    fn divided_by(&self, divisor: &Poly) -> (Poly, Poly);
    fn substituted(&self, values: &BTreeMap<ExprId, Poly>) -> Poly;
    /// The size of the largest coefficient.
    fn largest(&self) -> f64;
    /// As a difference of two sums with positive coefficients, which reads well as a comparison.
    fn to_expr(&self, theory: &mut Theory) -> ExprId;
}

impl PolyTools for Poly {
    fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.terms().iter().map(|term| &term.0)
    }

    fn lead(&self) -> Option<&Monomial> {
        self.terms().last().map(|term| &term.0)
    }

    fn variables(&self) -> Vec<ExprId> {
        let mut variables: Vec<_> =
            self.monomials().flat_map(Monomial::variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    fn product(&self, other: &Poly) -> Poly {
        self.times(other).unwrap_or_default()
    }

    fn square(&self) -> Poly {
        self.product(self)
    }

    fn partial(&self, variable: ExprId) -> Poly {
        let single = Monomial::new(vec![variable]);
        let terms = self.terms().iter().filter_map(|(monomial, coefficient)| {
            let power = monomial.variables().iter().filter(|&&factor| factor == variable).count();
            Some((monomial.over(&single)?, coefficient * &Rational::integer(power as i32)))
        });
        Poly::new(terms.collect())
    }

    fn ratio_to(&self, other: &Poly) -> Option<Rational> {
        if self.terms().len() != other.terms().len() || !self.monomials().eq(other.monomials()) {
            return None;
        }
        let ratio = &self.terms().last()?.1 / &other.terms().last()?.1;
        self.terms().iter().zip(other.terms()).all(|(a, b)| a.1 == &ratio * &b.1).then_some(ratio)
    }

    fn solvable_variable(&self) -> Option<Monomial> {
        let stands_alone = |single: &&Monomial| {
            self.monomials().filter(|other| other.over(single).is_some()).count() == 1
        };
        self.monomials()
            .filter(|monomial| monomial.degree() == 1)
            .filter(stands_alone)
            .last()
            .cloned()
    }

    fn divided_by(&self, divisor: &Poly) -> (Poly, Poly) {
        let (mut quotient, mut rest) = (Poly::ZERO, self.clone());
        let Some((lead, scale)) = divisor.terms().last() else { return (quotient, rest) };
        while let Some(part) = rest
            .terms()
            .iter()
            .rev()
            .find_map(|term| Some(Poly::term(term.0.over(lead)?, &term.1 / scale)))
        {
            let Some(removed) = part.times(divisor).filter(|_| quotient.terms().len() < 2000)
            else {
                break;
            };
            (quotient, rest) = (quotient.plus(&part), rest.minus(&removed));
        }
        (quotient, rest)
    }

    fn substituted(&self, values: &BTreeMap<ExprId, Poly>) -> Poly {
        let mut terms = Vec::new();
        for (monomial, coefficient) in self.terms() {
            let kept = monomial
                .variables()
                .iter()
                .copied()
                .filter(|variable| !values.contains_key(variable));
            let start = Poly::term(Monomial::new(kept.collect()), coefficient.clone());
            let replaced = monomial.variables().iter().filter_map(|variable| values.get(variable));
            terms.extend_from_slice(
                replaced.fold(start, |product, value| product.product(value)).terms(),
            );
        }
        Poly::new(terms)
    }

    fn largest(&self) -> f64 {
        self.terms().iter().fold(0.0, |largest, term| largest.max(term.1.to_f64().abs()))
    }

    fn to_expr(&self, theory: &mut Theory) -> ExprId {
        let exprs = theory.exprs();
        let mut sides = [Vec::new(), Vec::new()];
        for (monomial, coefficient) in self.terms().iter().rev() {
            let mut term = exprs.number(coefficient.abs());
            for power in monomial.variables().chunk_by(|a, b| a == b) {
                let power = exprs.make(Node::Power(power[0], power.len() as u32));
                term = exprs.mul(term, power);
            }
            sides[usize::from(coefficient.is_negative())].push(term);
        }
        let [added, taken] = sides.map(|terms| exprs.sum(&terms));
        if added == Exprs::ZERO { exprs.neg(taken) } else { exprs.sub(added, taken) }
    }
}

/// Every monomial in these variables up to this degree, in order.
pub fn monomials_up_to(variables: &[ExprId], degree: usize) -> Vec<Monomial> {
    let mut all = vec![Monomial::ONE];
    for &variable in variables {
        let single = Monomial::new(vec![variable]);
        let mut next = 0;
        while let Some(monomial) = all.get(next) {
            if monomial.degree() < degree {
                all.push(monomial.times(&single));
            }
            next += 1;
        }
    }
    all.sort();
    all
}

/// How many monomials [`monomials_up_to`] would give.
pub fn monomial_count(variables: usize, degree: usize) -> usize {
    (1..=degree).fold(1, |count: usize, step| count.saturating_mul(variables + step) / step)
}

/// A basis of the combinations of `sources` whose `image`s add up to zero. Each one's last source
/// is in no other.
pub fn null_space(
    sources: impl IntoIterator<Item = Poly>,
    image: impl Fn(&Poly) -> Poly,
    budget: &Budget,
) -> Vec<Poly> {
    let mut pivots: BTreeMap<Monomial, (Poly, Poly)> = BTreeMap::new();
    let mut basis = Vec::new();
    for mut source in sources {
        let mut rest = image(&source);
        while let Some((lead, coefficient)) = rest.terms().last().cloned() {
            if !budget.afford(
                20 + (4 + coefficient.bits() / 8) * (rest.terms().len() + source.terms().len()),
            ) {
                return basis;
            }
            let Some((pivot, its_source)) = pivots.get(&lead) else { break };
            let factor = -&(&coefficient / &pivot.coefficient(&lead));
            (rest, source) =
                (rest.plus_scaled(pivot, &factor), source.plus_scaled(its_source, &factor));
        }
        match rest.lead().cloned() {
            Some(lead) => drop(pivots.insert(lead, (rest, source))),
            None => basis.push(source),
        }
    }
    basis
}

/// A number between two bounds with as few digits as there can be.
pub fn short_decimal(low: f64, high: f64) -> Option<Rational> {
    if low <= 0.0 && 0.0 <= high {
        return Some(Rational::ZERO);
    }
    let coarsest = libm::log10(low.abs().max(high.abs())).clamp(-200.0, 200.0).ceil() as i32;
    (coarsest - 15..=coarsest).rev().find_map(|exponent| {
        let unit = libm::pow(10.0, exponent.into());
        let digits = (high / unit).floor();
        (digits * unit >= low).then(|| Rational::decimal(&format!("{digits}"), exponent))?
    })
}

/// The fraction with the smallest denominator, of at most five digits, that is this near a value.
pub fn simple_fraction(value: f64, tolerance: f64) -> Option<Rational> {
    let (mut rest, mut numerators, mut denominators) = (value, (0.0, 1.0), (1.0, 0.0));
    loop {
        let whole = rest.floor();
        numerators = (numerators.1, whole * numerators.1 + numerators.0);
        denominators = (denominators.1, whole * denominators.1 + denominators.0);
        if !(denominators.1 < 1e5 && numerators.1.abs() < 1e15) {
            return None;
        }
        if (numerators.1 / denominators.1 - value).abs() <= tolerance * value.abs().max(1.0) {
            return Some(Rational::ratio(numerators.1 as i64, denominators.1 as i64));
        }
        rest = 1.0 / (rest - whole);
    }
}

/// The power of two at or below a size, or one if that is zero or not finite.
pub fn power_of_two(size: f64) -> Rational {
    let rounded = f64::from_bits(size.to_bits() & (0x7ff << 52));
    Rational::from_f64(rounded).filter(Rational::is_positive).unwrap_or(Rational::ONE)
}
