//! How far a series can be trusted. Lengths are base-2 logarithms, good to a few per cent.

use crate::number::RECIPROCALS;
use crate::taylor::Row;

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

/// Which terms of a series are held to the tolerance.
#[derive(Clone, Copy)]
pub(crate) enum Tail {
    /// The last two. This is for a variable, whose errors add up over the steps.
    Last,
    /// The first that is left out, as each of the last two foretells it.
    Next,
}

/// The step at which the tail is `tolerance` times the largest leading term. NaN if the series has
/// overflowed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn reach(row: &Row<f64>, order: usize, tolerance: f64, tail: Tail) -> f64 {
    reach_of([row[0], row[1], row[2]], [row[order - 1], row[order]], order, tolerance, tail)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn reach_of(
    first: [f64; 3],
    last: [f64; 2],
    order: usize,
    tolerance: f64,
    tail: Tail,
) -> f64 {
    let leading = [log2(larger(first[0].abs(), NEGLIGIBLE)), log2(first[1]), log2(first[2])];
    let held = if matches!(tail, Tail::Last) { order - 1 } else { order + 1 };
    let reach = smaller(
        reach_by(last[0], order - 1, held, leading, tolerance),
        reach_by(last[1], order, held.max(order), leading, tolerance),
    );
    if (first[0] + last[0] + last[1]).is_finite() { reach - 0.1 } else { f64::NAN }
}

/// The step at which term `held` is within the tolerance, if terms shrink as they do up to `k`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn reach_by(term: f64, k: usize, held: usize, [a, b, c]: [f64; 3], tolerance: f64) -> f64 {
    let size = log2(term);
    let a = (a - size) * RECIPROCALS[k] + tolerance * RECIPROCALS[held];
    let b = (b - size) * RECIPROCALS[k - 1] + tolerance * RECIPROCALS[held - 1];
    let c = (c - size) * RECIPROCALS[k - 2] + tolerance * RECIPROCALS[held - 2];
    if term == 0.0 { f64::INFINITY } else { larger(larger(a, b), c) }
}
