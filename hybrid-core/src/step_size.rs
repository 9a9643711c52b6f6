//! How far a series can be trusted. Lengths are base-2 logarithms, good to a few per cent.

use crate::plan::Nonlinear;
use crate::taylor::{MAX_ORDER, Row};

/// Below this size a value has no relative accuracy to keep.
pub(crate) const NEGLIGIBLE: f64 = 1e-290;

/// The logarithm of the longest step in units, for a series whose last terms are zero.
pub(crate) const LONGEST: f64 = 8.0;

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

/// The step at which the tail is `tolerance` times the largest leading term. NaN if the series has
/// overflowed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn reach(row: &Row<f64>, order: usize, tolerance: i32, tail: Tail) -> f64 {
    reach_of([row[0], row[1], row[2]], [row[order - 1], row[order]], order, tolerance, tail)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn reach_of(
    first: [f64; 3],
    last: [f64; 2],
    order: usize,
    tolerance: i32,
    tail: Tail,
) -> f64 {
    let leading = [
        fixed_log2(first[0]).max(fixed_log2(NEGLIGIBLE)),
        fixed_log2(first[1]),
        fixed_log2(first[2]),
    ];
    let tolerance = tolerance + if matches!(tail, Tail::OfRate) { 3 * LOG_ONE } else { 0 };
    let held = if matches!(tail, Tail::Last) { order } else { order + 1 };
    let reach = reach_by(last[0], order - 1, held, leading, tolerance)
        .min(reach_by(last[1], order, held, leading, tolerance));
    let reach = f64::from(reach) / f64::from(LOG_ONE * SHARE_ONE) - 0.1;
    if (first[0] + last[0] + last[1]).is_finite() { reach } else { f64::NAN }
}

/// The choice of a step works in fixed point, on units of the processor that are otherwise idle.
/// These are one as a logarithm and as a factor of one. No product overflows, as orders are high.
const LOG_ONE: i32 = 1 << 8;
const SHARE_ONE: i32 = 1 << 14;

/// [`log2`] but for a constant.
#[inline(always)]
fn fixed_log2(x: f64) -> i32 {
    (x.to_bits() << 1 >> (53 - LOG_ONE.ilog2())) as i32
}

/// The step at which term `held` is within the tolerance, if terms shrink as they do up to `k`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn reach_by(term: f64, k: usize, held: usize, [a, b, c]: [i32; 3], tolerance: i32) -> i32 {
    let size = fixed_log2(term);
    let a = (a - size) * SHARES[k] + tolerance * SHARES[held];
    let b = (b - size) * SHARES[k - 1] + tolerance * SHARES[held - 1];
    let c = (c - size) * SHARES[k - 2] + tolerance * SHARES[held - 2];
    if term == 0.0 { i32::MAX } else { a.max(b).max(c) }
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

/// A tolerance as [`reach`] takes it.
pub(crate) fn log_tolerance(tolerance: f64) -> i32 {
    fixed_log2(tolerance) - fixed_log2(1.0)
}
