//! How far a series can be trusted. Lengths are base-2 logarithms, good to a few per cent.

use crate::number::RECIPROCALS;
use crate::taylor::Row;

/// Below this size a value has no relative accuracy to keep.
pub(crate) const NEGLIGIBLE: f64 = 1e-290;

const MANTISSA: f64 = (1_u64 << 52) as f64;

/// At most 0.09 below the logarithm of `|x|`, and -1023 at zero.
#[inline]
pub(crate) fn log2(x: f64) -> f64 {
    x.abs().to_bits() as i64 as f64 * (1.0 / MANTISSA) - 1023.0
}

/// The inverse of [`log2`], within the normal floats. It is exact at integers.
#[inline]
pub(crate) fn exp2(x: f64) -> f64 {
    f64::from_bits(((x.clamp(-1022.0, 1023.0) + 1023.0) * MANTISSA) as i64 as u64)
}

/// The power of two at or below a positive `x`.
#[inline]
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

/// The step at which each of the last two terms is `tolerance` times the largest leading one.
/// `None` if the series has overflowed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn reach(row: &Row<f64>, order: usize, tolerance: f64) -> Option<f64> {
    if !(row[0] + row[order - 1] + row[order]).is_finite() {
        return None;
    }
    let leading = [log2(larger(row[0].abs(), NEGLIGIBLE)), log2(row[1]), log2(row[2])];
    let mut reach = f64::INFINITY;
    for k in [order - 1, order] {
        if row[k] != 0.0 {
            let room = tolerance - log2(row[k]);
            let against = |j: usize| (room + leading[j]) * RECIPROCALS[k - j];
            reach = smaller(reach, larger(larger(against(0), against(1)), against(2)));
        }
    }
    Some(reach - 0.1)
}
