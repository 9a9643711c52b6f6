//! How far a series can be trusted. Lengths are base-2 logarithms, good to a few per cent.

use super::taylor::{MAX_ORDER, Row};
use crate::plan::Nonlinear;

/// Below this size a value has no relative accuracy to keep.
pub(crate) const NEGLIGIBLE: f64 = 1e-290;

/// The logarithm of the longest step in units, for a series whose last terms are zero.
const LONGEST: i32 = 8;

const MANTISSA: f64 = (1_u64 << 52) as f64;

/// At most 0.09 below the logarithm of `|x|`, and -1023 at zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn log2(x: f64) -> f64 {
    f64::from((x.abs().to_bits() >> 32) as i32) / f64::from(1 << 20) - 1023.0
}

/// The inverse of [`log2`], within the normal floats. It is exact at integers.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn exp2(x: f64) -> f64 {
    f64::from_bits(((x.clamp(-1022.0, 1023.0) + 1023.0) * MANTISSA) as i64 as u64)
}

/// The power of two at or below a positive `x`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn power_of_two(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & (0x7ff << 52)).max(f64::MIN_POSITIVE)
}

/// One instruction, where `f64::max` takes several to pass over a NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Which term of a series is held to the tolerance, as each of the last two foretells it.
#[derive(Clone, Copy)]
pub(crate) enum Tail {
    /// The last. This is for a variable, whose errors add up over the steps.
    Last,
    /// The first that is left out.
    Next,
    /// The same at eight times the tolerance. Integration divides this term by its order, and the
    /// variable that it goes into has a test of its own.
    OfRate,
}

impl Tail {
    #[inline(always)]
    pub fn of(nonlinear: &Nonlinear) -> Self {
        if nonlinear.is_only_a_rate { Self::OfRate } else { Self::Next }
    }
}

/// How far the last two terms of several series lie below their leading terms, at the least.
///
/// Sizes are compared at [`PIVOT`], which is near the step, so that one root serves all the series.
#[derive(Clone, Copy)]
pub(crate) struct Margins {
    order: usize,
    tolerance: i32,
    least: [i32; 2],
    /// The largest logarithm seen, which tells of an overflow.
    largest: i32,
}

impl Margins {
    #[inline(always)]
    pub fn new(order: usize, tolerance: i32) -> Self {
        Self { order, tolerance, least: [BOUNDLESS; 2], largest: 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with_row(self, row: &Row<f64>, tail: Tail) -> Self {
        self.with([row[0], row[1], row[2]], [row[self.order - 1], row[self.order]], tail)
    }

    /// Takes in a series by its first three terms and its last two.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with(self, first: [f64; 3], last: [f64; 2], tail: Tail) -> Self {
        let value = fixed_log2(first[0]);
        let leading = value
            .max(fixed_log2(NEGLIGIBLE))
            .max(fixed_log2(first[1]) + PIVOT)
            .max(fixed_log2(first[2]) + 2 * PIVOT);
        let (before, last) = (fixed_log2(last[0]), fixed_log2(last[1]));
        let least = [
            self.least[0].min(self.margin(leading, before, self.order - 1, tail)),
            self.least[1].min(self.margin(leading, last, self.order, tail)),
        ];
        Self { least, largest: self.largest.max(value).max(before).max(last), ..self }
    }

    /// By how much term `k` may grow before the tail that it foretells is at the tolerance.
    #[inline(always)]
    fn margin(&self, leading: i32, term: i32, k: usize, tail: Tail) -> i32 {
        let tolerance = self.tolerance + if matches!(tail, Tail::OfRate) { 3 * LOG_ONE } else { 0 };
        let held = if matches!(tail, Tail::Last) { self.order } else { self.order + 1 };
        let allowed = (tolerance * k as i32 * SHARES[held]) >> SHARE_ONE.ilog2();
        if term == 0 { BOUNDLESS } else { leading - term + (allowed - k as i32 * PIVOT) }
    }

    /// The step in units at which each tail is within the tolerance of its series' largest leading
    /// term. NaN if a series has overflowed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reach(&self) -> f64 {
        // Past the pivot no leading term shrinks, and before it none shrinks faster than a square.
        let root = |margin: i32, k: usize| (margin * SHARES[k]).min(margin * SHARES[k - 2]);
        let beyond = root(self.least[0], self.order - 1).min(root(self.least[1], self.order));
        let one = LOG_ONE * SHARE_ONE;
        let reach = (beyond + PIVOT * SHARE_ONE - one / 64).min(LONGEST * one);
        // As a mantissa, a fraction `f` stands for `1 + f`, which is about `f (1 - f) / 3` too much.
        let fraction = (reach & (one - 1)) / LOG_ONE;
        let reach = reach - fraction * (SHARE_ONE - fraction) / (3 * SHARE_ONE / LOG_ONE);
        let bits = (i64::from(reach) << (52 - one.ilog2())) + 1.0_f64.to_bits() as i64;
        if self.largest < fixed_log2(f64::INFINITY) {
            f64::from_bits(bits as u64)
        } else {
            f64::NAN
        }
    }
}

/// The choice of a step works in fixed point, on units of the processor that are otherwise idle.
/// These are one as a logarithm and as a factor of one. No product overflows, as orders are high.
const LOG_ONE: i32 = 1 << 7;
const SHARE_ONE: i32 = 1 << 14;
/// The logarithm of a usual step, which is between one unit and two.
const PIVOT: i32 = LOG_ONE / 2;
/// A margin that allows the longest step.
const BOUNDLESS: i32 = 256 * LOG_ONE;

/// [`log2`] but for a constant.
#[inline(always)]
fn fixed_log2(x: f64) -> i32 {
    (x.to_bits() << 1 >> (53 - LOG_ONE.ilog2())) as i32
}

/// The reciprocal of each index.
const SHARES: [i32; MAX_ORDER + 2] = {
    let (mut table, mut k) = ([0; MAX_ORDER + 2], 1);
    while k < table.len() {
        table[k] = (SHARE_ONE + k as i32 / 2) / k as i32;
        k += 1;
    }
    table
};

/// A tolerance as [`Margins`] takes it.
pub(crate) fn log_tolerance(tolerance: f64) -> i32 {
    fixed_log2(tolerance) - fixed_log2(1.0)
}
