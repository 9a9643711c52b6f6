//! Floats that know how much of them is rounding, which is what "zero" is judged against.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::number::Number;
use super::operators::Function;

/// The value that plain floats would give, with a running estimate of its error.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounded {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

impl Rounded {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(value: f64, inherited: f64) -> Self {
        Self { value, error: inherited + 0.5 * f64::EPSILON * value.abs() }
    }

    /// Whether rounding alone could explain the value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_zero(self) -> bool {
        self.value.abs() <= self.error && self.value.is_finite()
    }
}

impl Add for Rounded {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.error + other.error)
    }
}

impl Sub for Rounded {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(self, other: Self) -> Self {
        Self::new(self.value - other.value, self.error + other.error)
    }
}

impl Mul for Rounded {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(self, other: Self) -> Self {
        let error = self.value.abs() * other.error + self.error * (other.value.abs() + other.error);
        Self::new(self.value * other.value, error)
    }
}

impl Div for Rounded {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self::new(value, (self.error + value.abs() * other.error) / other.value.abs())
    }
}

impl Neg for Rounded {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(self) -> Self {
        Self { value: -self.value, error: self.error }
    }
}

impl Number for Rounded {
    const ZERO: Self = Self { value: 0.0, error: 0.0 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nearest(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn times(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.error * factor.abs())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn over(self, divisor: usize) -> Self {
        Self::new(self.value.over(divisor), self.error.over(divisor))
    }

    fn apply(self, function: Function) -> Self {
        let (a, value) = (self.value, self.value.apply(function));
        let slope = match function {
            Function::Sqrt => 1.0 / (value + libm::sqrt(self.error)),
            Function::Exp => value,
            Function::Ln | Function::Log10 => 1.0 / a.abs(),
            // An estimate as wide as the whole range would excuse any step.
            Function::Sin | Function::Cos => (1e-4 / self.error).min(1.0),
            Function::Tan => 1.0 + value * value,
            Function::Asin | Function::Acos => 1.0 / libm::sqrt((1.0 - a * a).max(self.error)),
            Function::Atan => 1.0 / (1.0 + a * a),
            Function::Sinh | Function::Cosh => 1.0 + value.abs(),
            Function::Tanh => 1.0 - value * value,
        };
        let inherited = if self.error == 0.0 { 0.0 } else { slope * self.error };
        Self::new(value, inherited + 0.5 * f64::EPSILON * value.abs())
    }

    fn pow(self, exponent: Self) -> Self {
        let value = self.value.pow(exponent.value);
        let relative = (exponent.value * self.error / self.value).abs()
            + (libm::log(self.value.abs()) * exponent.error).abs();
        Self::new(value, if value == 0.0 { 0.0 } else { value.abs() * relative })
    }
}
