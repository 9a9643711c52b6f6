//! Intervals whose ends are integers times a power of two, always rounded outwards.
//!
//! Exact rationals would grow without bound in a long product of matrices.

mod dyadic;
mod functions;

use std::ops::{Add, Div, Mul, Neg, Sub};

use hybrid_lang::model::Rational;

pub use self::dyadic::Dyadic;
pub(crate) use self::dyadic::Towards;
use self::dyadic::Towards::{Down, Up};

/// The reals from `low` to `high`. `low` is never `+∞`, and `high` never `-∞`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Dyadic,
    pub high: Dyadic,
}

impl Interval {
    pub const ZERO: Self = Self::point(Dyadic::ZERO);
    pub const ONE: Self = Self::point(Dyadic::ONE);
    pub const ENTIRE: Self = Self::within(Dyadic::INFINITY);

    pub(crate) const fn point(value: Dyadic) -> Self {
        Self { low: value, high: value }
    }

    /// From `-radius` to `radius`.
    pub(crate) const fn within(radius: Dyadic) -> Self {
        Self { low: radius.negated(), high: radius }
    }

    /// `value × 2^exponent`.
    pub(crate) fn scaled_integer(value: i128, exponent: i32) -> Self {
        Self { low: Dyadic::new(value, exponent, Down), high: Dyadic::new(value, exponent, Up) }
    }

    pub(crate) fn integer(value: usize) -> Self {
        Self::scaled_integer(value as i128, 0)
    }

    pub fn of(value: &Rational) -> Self {
        let (floor, exponent, is_exact) = value.leading_bits();
        let ceiling = i128::from(floor) + i128::from(!is_exact);
        Self {
            low: Dyadic::new(floor.into(), exponent, Down),
            high: Dyadic::new(ceiling, exponent, Up),
        }
    }

    pub(crate) fn between(low: &Rational, high: &Rational) -> Self {
        Self::of(low).hull(Self::of(high))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    pub(crate) fn is_bounded(self) -> bool {
        !self.low.is_infinite() && !self.high.is_infinite()
    }

    pub(crate) fn is_positive(self) -> bool {
        self.low > Dyadic::ZERO
    }

    /// Whether every member lies strictly between two numbers.
    pub fn is_strictly_within(self, low: &Rational, high: &Rational) -> bool {
        Self::of(low).high < self.low && self.high < Self::of(high).low
    }

    #[must_use]
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// For two enclosures of one value, which therefore overlap.
    pub(crate) fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The size of the largest member.
    pub fn magnitude(self) -> Dyadic {
        self.high.max(self.low.negated())
    }

    /// Every value that is no larger in size than some member.
    pub(crate) fn symmetric(self) -> Self {
        Self::within(self.magnitude())
    }

    /// Some member near the middle, or zero if there is no middle.
    pub(crate) fn centre(self) -> Self {
        if !self.is_bounded() {
            return Self::ZERO;
        }
        let middle = self.low.shifted(-1, Down).plus(self.high.shifted(-1, Down), Down);
        Self::point(middle.max(self.low))
    }

    /// Times `2^exponent`.
    pub(crate) fn shifted(self, exponent: i32) -> Self {
        Self { low: self.low.shifted(exponent, Down), high: self.high.shifted(exponent, Up) }
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: self.high.negated(), high: self.low.negated() }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { low: self.low.plus(other.low, Down), high: self.high.plus(other.high, Up) }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (Self { low: a, high: b }, Self { low: c, high: d }) = (self, other);
        if !a.is_negative() {
            let low = if c.is_negative() { b } else { a }.times(c, Down);
            Self { low, high: if d.is_negative() { a } else { b }.times(d, Up) }
        } else if b.is_negative() {
            -(-self * other)
        } else {
            let low = a.times(d, Down).min(b.times(c, Down));
            Self { low, high: a.times(c, Up).max(b.times(d, Up)) }
        }
    }
}

/// Anything at all, if the divisor may be zero.
impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        if other.is_positive() {
            self * Self { low: other.high.reciprocal(Down), high: other.low.reciprocal(Up) }
        } else if (-other).is_positive() {
            -(self / -other)
        } else {
            Self::ENTIRE
        }
    }
}

#[cfg(test)]
mod tests;
