//! An integer of 60 bits times a power of two, with arithmetic that rounds in a given direction.

use std::cmp::Ordering;

const BITS: i32 = 60;
/// Beyond this exponent a number is rounded to an infinity or to zero, if that is outwards.
const FARTHEST: i32 = 1 << 14;
const NEAREST: i32 = -FARTHEST;
const INFINITE: i32 = FARTHEST + 1;
const LEAST_MANTISSA: i64 = 1 << (BITS - 1);

/// `mantissa × 2^exponent`. The size of the mantissa has exactly [`BITS`] bits, unless it is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dyadic {
    mantissa: i64,
    exponent: i32,
}

#[derive(Clone, Copy)]
pub(crate) enum Towards {
    Down,
    Up,
}

/// `value / 2^places`, as an integer.
fn shift_right(value: i128, places: i32, towards: Towards) -> i128 {
    let places = if places > 127 { 127 } else { places };
    match towards {
        Towards::Down => value >> places,
        Towards::Up => -(-value >> places),
    }
}

impl Dyadic {
    pub const ZERO: Self = Self { mantissa: 0, exponent: 0 };
    pub const ONE: Self = Self { mantissa: LEAST_MANTISSA, exponent: 1 - BITS };
    pub const INFINITY: Self = Self { mantissa: LEAST_MANTISSA, exponent: INFINITE };

    /// `value × 2^exponent`, for a value of at most 126 bits.
    pub(crate) fn new(mut value: i128, mut exponent: i32, towards: Towards) -> Self {
        if value == 0 {
            return Self::ZERO;
        }
        let excess = 128 - value.unsigned_abs().leading_zeros() as i32 - BITS;
        value = if excess > 0 { shift_right(value, excess, towards) } else { value << -excess };
        exponent += excess;
        if value.unsigned_abs() >> BITS != 0 {
            (value, exponent) = (value >> 1, exponent + 1);
        }
        if matches!(exponent, NEAREST..=FARTHEST) {
            return Self { mantissa: value as i64, exponent };
        }
        let grows = matches!(towards, Towards::Up) == (value > 0);
        let mantissa = LEAST_MANTISSA * value.signum() as i64;
        match (exponent > 0, grows) {
            (true, true) => Self { mantissa, exponent: INFINITE },
            (true, false) => Self { mantissa, exponent: FARTHEST },
            (false, true) => Self { mantissa, exponent: NEAREST },
            (false, false) => Self::ZERO,
        }
    }

    /// The mantissa and the exponent. An infinity has a larger exponent than any float.
    pub fn parts(self) -> (i64, i32) {
        (self.mantissa, self.exponent)
    }

    /// The size is below two to this power, and at least half of that. Zero has none.
    pub(crate) fn order(self) -> Option<i32> {
        (!self.is_zero()).then_some(self.exponent + BITS)
    }

    pub(crate) fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    pub(crate) fn is_negative(self) -> bool {
        self.mantissa < 0
    }

    pub(crate) fn is_infinite(self) -> bool {
        self.exponent == INFINITE
    }

    pub(crate) const fn negated(self) -> Self {
        Self { mantissa: -self.mantissa, exponent: self.exponent }
    }

    pub(crate) fn shifted(self, places: i32, towards: Towards) -> Self {
        if self.is_infinite() {
            return self;
        }
        Self::new(self.mantissa.into(), self.exponent + places, towards)
    }

    /// Not for infinities of opposite signs, which no two lower or two upper ends are.
    pub(crate) fn plus(self, other: Self, towards: Towards) -> Self {
        if other.mantissa == 0 || self.exponent == INFINITE {
            return self;
        }
        if self.mantissa == 0 || other.exponent == INFINITE {
            return other;
        }
        let (a, b) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let small = shift_right((b.mantissa as i128) << 64, a.exponent - b.exponent, towards);
        Self::new(((a.mantissa as i128) << 64) + small, a.exponent - 64, towards)
    }

    /// Zero times an infinity is zero, as the infinity only stands for large reals.
    pub(crate) fn times(self, other: Self, towards: Towards) -> Self {
        let product = (self.mantissa as i128).wrapping_mul(other.mantissa as i128);
        if product != 0 && (self.exponent == INFINITE || other.exponent == INFINITE) {
            return if product > 0 { Self::INFINITY } else { Self::INFINITY.negated() };
        }
        Self::new(product, self.exponent + other.exponent, towards)
    }

    /// Of a positive number.
    pub(crate) fn reciprocal(self, towards: Towards) -> Self {
        if self.is_infinite() {
            return Self::ZERO;
        }
        let (whole, divisor) = (1_i128 << 124, i128::from(self.mantissa));
        let extra = matches!(towards, Towards::Up) && whole % divisor != 0;
        Self::new(whole / divisor + i128::from(extra), -124 - self.exponent, towards)
    }

    /// Zero for a negative number.
    pub(crate) fn root(self, towards: Towards) -> Self {
        if self.mantissa <= 0 || self.is_infinite() {
            return self.max(Self::ZERO);
        }
        let places = 62 + (self.exponent & 1);
        let square = i128::from(self.mantissa) << places;
        let floor = square.isqrt();
        let extra = matches!(towards, Towards::Up) && floor * floor != square;
        Self::new(floor + i128::from(extra), (self.exponent - places) / 2, towards)
    }

    /// `self × 2^places` as an integer, unless that has over 120 bits.
    pub(crate) fn to_integer(self, places: i32, towards: Towards) -> Option<i128> {
        let (value, places) = (i128::from(self.mantissa), self.exponent + places);
        match places {
            _ if value == 0 => Some(0),
            _ if self.is_infinite() => None,
            ..=0 => Some(shift_right(value, -places, towards)),
            1..=60 => Some(value << places),
            _ => None,
        }
    }
}

impl Ord for Dyadic {
    fn cmp(&self, other: &Self) -> Ordering {
        let (a, b) = (self.mantissa, other.mantissa);
        let is_less = if a == 0 || b == 0 || (a < 0) != (b < 0) || self.exponent == other.exponent {
            if a == b {
                return Ordering::Equal;
            }
            a < b
        } else {
            (self.exponent < other.exponent) == (a > 0)
        };
        if is_less { Ordering::Less } else { Ordering::Greater }
    }
}

impl PartialOrd for Dyadic {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
