//! The numbers that the Taylor recurrences work on.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::operators::Function;
use crate::series::taylor::MAX_ORDER;

const RECIPROCALS: [f64; MAX_ORDER + 2] = {
    let (mut table, mut k) = ([f64::INFINITY; MAX_ORDER + 2], 1);
    while k < table.len() {
        table[k] = 1.0 / k as f64;
        k += 1;
    }
    table
};

/// The factor that stands for a division by an order.
#[inline(always)]
pub(crate) fn reciprocal(order: usize) -> f64 {
    RECIPROCALS[order]
}

pub trait Number:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;

    /// A real that has been rounded to `value`.
    fn nearest(value: f64) -> Self;
    /// The product with an exact factor.
    fn times(self, factor: f64) -> Self;
    /// The quotient by a positive integer.
    fn over(self, divisor: usize) -> Self;
    /// The product with a power of two and another factor.
    #[inline(always)]
    fn scaled(self, unit: f64, factor: f64) -> Self {
        self.times(unit).times(factor)
    }
    fn apply(self, function: Function) -> Self;
    fn pow(self, exponent: Self) -> Self;
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * factor
    }

    #[inline(always)]
    fn over(self, divisor: usize) -> Self {
        self / divisor as f64
    }

    #[inline(always)]
    fn scaled(self, unit: f64, factor: f64) -> Self {
        self * (unit * factor)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(self, function: Function) -> Self {
        function.apply(self)
    }

    #[inline]
    fn pow(self, exponent: Self) -> Self {
        libm::pow(self, exponent)
    }
}
