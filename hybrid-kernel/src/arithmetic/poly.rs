//! Polynomials with rational coefficients. Their variables are expressions, taken as they are.

use std::cmp::Ordering;

use hybrid_lang::model::{ExprId, Rational};

/// A product of variables, sorted, with repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<ExprId>);

impl Monomial {
    pub const ONE: Self = Self(Vec::new());

    pub fn new(mut variables: Vec<ExprId>) -> Self {
        variables.sort_unstable();
        Self(variables)
    }

    pub fn variables(&self) -> &[ExprId] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Self) -> Self {
        if other.0.is_empty() {
            return self.clone();
        }
        Self::new([&self.0[..], &other.0[..]].concat())
    }

    pub fn over(&self, divisor: &Self) -> Option<Self> {
        if divisor.0.len() > self.0.len() || divisor.0.first().is_some_and(|v| !self.0.contains(v))
        {
            return None;
        }
        let mut rest = self.0.clone();
        for variable in &divisor.0 {
            rest.remove(rest.binary_search(variable).ok()?);
        }
        Some(Self(rest))
    }
}

/// By degree first, which multiplication respects.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.0.len().cmp(&other.0.len()) {
            Ordering::Equal => self.0.cmp(&other.0),
            unequal => unequal,
        }
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Terms in increasing order, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly(Vec<(Monomial, Rational)>);

/// Limits on one multiplication.
pub const MOST_TERM_PAIRS: usize = 250_000;
pub const MOST_PAIRS_IN_A_POWER: usize = 20_000;
pub const HIGHEST_DEGREE: usize = 256;
const MOST_BITS: usize = 1 << 16;
/// Of any one step, in the unit of [`Poly::size`].
pub(crate) const MOST_WORK: usize = 8_000_000;

/// An operation on two numbers costs about the product of their sizes.
pub(crate) fn size_of_number(bits: usize) -> usize {
    1 + bits / 512
}

impl Poly {
    pub const ZERO: Self = Self(Vec::new());

    pub fn new(mut terms: Vec<(Monomial, Rational)>) -> Self {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        let mut merged: Vec<(Monomial, Rational)> = Vec::with_capacity(terms.len());
        for (monomial, coefficient) in terms {
            match merged.last_mut() {
                Some(last) if last.0 == monomial => last.1 = &last.1 + &coefficient,
                _ => merged.push((monomial, coefficient)),
            }
        }
        merged.retain(|term| !term.1.is_zero());
        Self(merged)
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Self {
        if coefficient.is_zero() { Self::ZERO } else { Self(vec![(monomial, coefficient)]) }
    }

    pub fn constant(value: Rational) -> Self {
        Self::term(Monomial::ONE, value)
    }

    pub fn one() -> Self {
        Self::constant(Rational::ONE)
    }

    pub fn variable(variable: ExprId) -> Self {
        Self::term(Monomial(vec![variable]), Rational::ONE)
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    /// The number of terms, with more for one that is large.
    pub(crate) fn size(&self) -> usize {
        self.0.iter().map(|term| size_of_number(term.1.bits()) + term.0.degree() / 32).sum()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.last().map_or(0, |term| term.0.degree())
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        let found = self.0.binary_search_by(|term| term.0.cmp(monomial));
        found.map_or(Rational::ZERO, |index| self.0[index].1.clone())
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.coefficient(&Monomial::ONE))
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::ZERO.plus_scaled(self, factor)
    }

    pub fn negated(&self) -> Self {
        Self::ZERO.minus(self)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_scaled(other, &Rational::ONE)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_scaled(other, &Rational::integer(-1))
    }

    /// `self + factor × other`.
    pub fn plus_scaled(&self, other: &Self, factor: &Rational) -> Self {
        let (mut sum, mut next) = (Vec::with_capacity(self.0.len() + other.0.len()), 0);
        for (monomial, coefficient) in &other.0 {
            while next < self.0.len() && self.0[next].0 < *monomial {
                sum.push(self.0[next].clone());
                next += 1;
            }
            let mut coefficient = coefficient * factor;
            if next < self.0.len() && self.0[next].0 == *monomial {
                coefficient = &coefficient + &self.0[next].1;
                next += 1;
            }
            if !coefficient.is_zero() {
                sum.push((monomial.clone(), coefficient));
            }
        }
        sum.extend_from_slice(&self.0[next..]);
        Self(sum)
    }

    /// The product, unless it would be too large.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let pairs = self.0.len() * other.0.len();
        if pairs > MOST_TERM_PAIRS
            || self.degree() + other.degree() > HIGHEST_DEGREE
            || pairs > 500 && self.size() * other.size() > MOST_WORK
        {
            return None;
        }
        let mut terms = Vec::with_capacity(pairs);
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                terms.push((left.times(right), Some(a * b).filter(|c| c.bits() <= MOST_BITS)?));
            }
        }
        Some(Self::new(terms))
    }

    pub fn pow(&self, exponent: u32) -> Option<Self> {
        if self.degree().max(1).saturating_mul(exponent as usize) > HIGHEST_DEGREE {
            return None;
        }
        let mut pairs = 0;
        (0..exponent).try_fold(Self::one(), |power, _| {
            pairs += power.0.len() * self.0.len();
            (pairs <= MOST_PAIRS_IN_A_POWER).then(|| power.times(self))?
        })
    }
}
