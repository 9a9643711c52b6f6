//! Intervals with one directional derivative.

use std::ops::{Add, Div, Mul, Neg, Sub};

use hybrid_core::{Function, Number};
use hybrid_lang::model::{Binary, Unary};

use crate::Interval;

pub(crate) const ZERO: Interval = <Interval as Number>::ZERO;

pub(crate) const ONE: Interval = Interval::point(1.0);

pub(crate) fn is_bounded(x: Interval) -> bool {
    x.lo().is_finite() && x.hi().is_finite()
}

pub(crate) fn is_point(x: Interval) -> bool {
    x.lo() == x.hi()
}

pub(crate) fn is_zero(x: Interval) -> bool {
    x.lo() == 0.0 && x.hi() == 0.0
}

pub(crate) fn at_most(hi: f64) -> Interval {
    Interval::new(f64::NEG_INFINITY, hi)
}

pub(crate) fn at_least(lo: f64) -> Interval {
    Interval::new(lo, f64::INFINITY)
}

/// The better of two enclosures of one value.
pub(crate) fn tighten(x: Interval, other: Interval) -> Interval {
    x.intersect(other).unwrap_or(x)
}

/// An unbounded slope also stands for a jump.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual {
    pub value: Interval,
    pub slope: Interval,
}

impl Dual {
    pub fn constant(value: Interval) -> Self {
        Self { value, slope: ZERO }
    }

    pub fn jumping(value: Interval) -> Self {
        Self { value, slope: Interval::ENTIRE }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { value: self.value.hull(other.value), slope: self.slope.hull(other.slope) }
    }

    /// The values, with a slope of one for the variable `along`.
    pub fn seeded(values: &[Interval], along: Option<usize>) -> Vec<Self> {
        let slope = |index| if along == Some(index) { Interval::point(1.0) } else { ZERO };
        values.iter().enumerate().map(|(at, &value)| Self { value, slope: slope(at) }).collect()
    }

    fn slope_times(self, factor: Interval) -> Interval {
        if is_zero(self.slope) { ZERO } else { self.slope * factor }
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let slope = if is_zero(other.slope) { self.slope } else { self.slope + other.slope };
        Self { value: self.value + other.value, slope }
    }
}

impl Neg for Dual {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }
}

impl Sub for Dual {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let slope = self.slope_times(other.value).add(other.slope_times(self.value));
        Self { value: self.value * other.value, slope }
    }
}

impl Div for Dual {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        let change = self.slope - other.slope_times(value);
        let is_still = is_zero(change) && !other.value.contains(0.0);
        Self { value, slope: if is_still { ZERO } else { change / other.value } }
    }
}

impl Number for Dual {
    const ZERO: Self = Self { value: ZERO, slope: ZERO };

    fn nearest(value: f64) -> Self {
        Self::constant(Interval::new(value.next_down(), value.next_up()))
    }

    /// The recurrences also pass rounded reciprocals of orders.
    fn times(self, factor: f64) -> Self {
        let is_exact = (2.0 * factor).fract() == 0.0;
        self * if is_exact {
            Self::constant(Interval::point(factor))
        } else {
            Self::nearest(factor)
        }
    }

    fn over(self, divisor: usize) -> Self {
        self / Self::constant(Interval::point(divisor as f64))
    }

    fn apply(self, function: Function) -> Self {
        let of = |op, x: Interval| x.unary(op).unwrap_or(Interval::ENTIRE);
        let (x, one) = (self.value, Interval::point(1.0));
        let Some(value) = x.unary(function.into()) else {
            return Self::jumping(Interval::ENTIRE);
        };
        if is_zero(self.slope) {
            return Self::constant(value);
        }
        let derivative = match function {
            Function::Sqrt => one / (value + value),
            Function::Exp => value,
            Function::Ln => one / x,
            Function::Log10 => one / (x * of(Unary::Ln, Interval::point(10.0))),
            Function::Sin => of(Unary::Cos, x),
            Function::Cos => -of(Unary::Sin, x),
            Function::Tan => one + value.square(),
            Function::Asin => one / of(Unary::Sqrt, one - x.square()),
            Function::Acos => -one / of(Unary::Sqrt, one - x.square()),
            Function::Atan => one / (one + x.square()),
            Function::Sinh => of(Unary::Cosh, x),
            Function::Cosh => of(Unary::Sinh, x),
            Function::Tanh => one - value.square(),
        };
        Self { value, slope: self.slope * derivative }
    }

    fn pow(self, exponent: Self) -> Self {
        let value = self.value.binary(Binary::Pow, exponent.value).unwrap_or(Interval::ENTIRE);
        Self { value, slope: (self.apply(Function::Ln) * exponent).slope_times(value) }
    }
}
