//! Closed intervals of reals, with every operation rounded outwards.

mod functions;
mod rounding;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, RangeInclusive, Sub};

use hybrid_lang::model::Rational;

use self::rounding::{product, quotient, sum};

/// The reals between two floats, both included. It is never empty, and no bound is NaN.
///
/// The result of `+`, `-`, `*` and `/` contains the exact result for any members of the operands.
/// A divisor that contains zero gives [`ENTIRE`](Self::ENTIRE).
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    lo: f64,
    hi: f64,
}

impl Interval {
    /// All reals.
    pub const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    /// The floats on either side of π.
    pub const PI: Self = Self { lo: PI, hi: PI.next_up() };

    /// Bounds with no real between them, such as NaN or a reversed pair, give
    /// [`ENTIRE`](Self::ENTIRE).
    #[inline]
    #[must_use]
    pub const fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY {
            Self { lo, hi }
        } else {
            Self::ENTIRE
        }
    }

    /// Exactly this float. Mind that the float `0.1` is not one tenth.
    #[inline]
    #[must_use]
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub(crate) fn from_rational(value: &Rational) -> Self {
        let near = value.to_f64().clamp(f64::MIN, f64::MAX);
        let (mut lo, mut hi) = (near, near);
        while Rational::from_f64(lo).is_some_and(|it| it > *value) {
            lo = lo.next_down();
        }
        while Rational::from_f64(hi).is_some_and(|it| it < *value) {
            hi = hi.next_up();
        }
        Self { lo, hi }
    }

    /// The lower bound.
    #[inline]
    #[must_use]
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper bound.
    #[inline]
    #[must_use]
    pub const fn hi(self) -> f64 {
        self.hi
    }

    /// A finite member, as near the middle as can be.
    #[inline]
    #[must_use]
    pub fn mid(self) -> f64 {
        self.lo.max(f64::MIN).midpoint(self.hi.min(f64::MAX))
    }

    /// The distance between the bounds, rounded up.
    #[inline]
    #[must_use]
    pub fn width(self) -> f64 {
        sum(self.hi, -self.lo).1
    }

    /// The largest absolute value of a member.
    #[inline]
    #[must_use]
    pub fn magnitude(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    /// Whether the value is a member.
    #[inline]
    #[must_use]
    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Whether every member of `other` is a member.
    #[inline]
    #[must_use]
    pub fn encloses(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    /// The smallest interval that encloses both.
    #[inline]
    #[must_use]
    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The common members, if there are any.
    #[inline]
    #[must_use]
    pub fn intersect(self, other: Self) -> Option<Self> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        (lo <= hi).then_some(Self { lo, hi })
    }

    #[inline]
    pub(crate) fn square(self) -> Self {
        let Self { lo, hi } = self.abs();
        Self { lo: product(lo, lo).0, hi: product(hi, hi).1 }
    }

    pub(crate) fn powi(self, exponent: u32) -> Self {
        match exponent {
            0 => Self::point(1.0),
            1 => self,
            _ if exponent.is_multiple_of(2) => self.square().powi(exponent / 2),
            _ => {
                let power = |base| Self::point(base) * Self::point(base).powi(exponent - 1);
                Self { lo: power(self.lo).lo, hi: power(self.hi).hi }
            }
        }
    }

    #[inline]
    fn abs(self) -> Self {
        Self { lo: self.lo.max(-self.hi).max(0.0), hi: self.magnitude() }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { lo: sum(self.lo, other.lo).0, hi: sum(self.hi, other.hi).1 }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { lo: sum(self.lo, -other.hi).0, hi: sum(self.hi, -other.lo).1 }
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let by_one_sign = |a: Self, b: Self| {
            let (a, b) = if b.lo >= 0.0 { (a, b) } else { (-a, -b) };
            Self {
                lo: product(a.lo, if a.lo >= 0.0 { b.lo } else { b.hi }).0,
                hi: product(a.hi, if a.hi >= 0.0 { b.hi } else { b.lo }).1,
            }
        };
        if other.lo >= 0.0 || other.hi <= 0.0 {
            by_one_sign(self, other)
        } else if self.lo >= 0.0 || self.hi <= 0.0 {
            by_one_sign(other, self)
        } else {
            Self {
                lo: product(self.lo, other.hi).0.min(product(self.hi, other.lo).0),
                hi: product(self.lo, other.lo).1.max(product(self.hi, other.hi).1),
            }
        }
    }
}

impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        if other.contains(0.0) {
            return Self::ENTIRE;
        }
        let (a, b) = if other.lo > 0.0 { (self, other) } else { (-self, -other) };
        Self {
            lo: quotient(a.lo, if a.lo >= 0.0 { b.hi } else { b.lo }).0,
            hi: quotient(a.hi, if a.hi >= 0.0 { b.lo } else { b.hi }).1,
        }
    }
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self::point(value)
    }
}

/// False is 0 and true is 1.
impl From<bool> for Interval {
    fn from(value: bool) -> Self {
        Self::point(value.into())
    }
}

impl From<RangeInclusive<f64>> for Interval {
    fn from(range: RangeInclusive<f64>) -> Self {
        Self::new(*range.start(), *range.end())
    }
}

/// Each bound reads back as the same float.
impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{:?}, {:?}]", self.lo + 0.0, self.hi + 0.0)
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
