//! Values of polynomials, given by their coefficients from the constant up.
//!
//! A long one is summed as its even and its odd terms side by side, which halves the wait for the
//! result and fills a vector register.

use crate::taylor::{FULL, MIN_ORDER, Row};

/// The sum of `map(k, p[k]) * t^k`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn sum(p: &[f64], t: f64, map: impl Fn(usize, f64) -> f64) -> f64 {
    let Some(mut k) = p.len().checked_sub(1) else { return 0.0 };
    if p.len() <= MIN_ORDER {
        let mut value = map(k, p[k]);
        while k > 0 {
            k -= 1;
            value = value * t + map(k, p[k]);
        }
        return value;
    }
    let (square, first) = (t * t, p.len() % 2);
    k -= 1;
    let mut pair = [map(k, p[k]), map(k + 1, p[k + 1])];
    while k > first {
        k -= 2;
        pair = [pair[0] * square + map(k, p[k]), pair[1] * square + map(k + 1, p[k + 1])];
    }
    let value = pair[0] + pair[1] * t;
    if first == 0 { value } else { value * t + map(0, p[0]) }
}

/// The value at `t >= 0`, and the sum of the sizes of its terms.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn value_and_size(p: &[f64], t: f64) -> (f64, f64) {
    (sum(p, t, |_, c| c), sum(p, t, |_, c| c.abs()))
}

/// The value and the size of a row's mean rate over a step of length `t`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn mean_rate(row: &Row<f64>, degree: usize, t: f64) -> (f64, f64) {
    if degree < FULL {
        return value_and_size(&row[1..degree + 1], t);
    }
    let (square, mut k) = (t * t, FULL - 1);
    let mut value = [row[k], row[k + 1]];
    let mut size = [value[0].abs(), value[1].abs()];
    while k > 1 {
        k -= 2;
        value = [value[0] * square + row[k], value[1] * square + row[k + 1]];
        size = [size[0] * square + row[k].abs(), size[1] * square + row[k + 1].abs()];
    }
    (value[0] + value[1] * t, size[0] + size[1] * t)
}

/// The value and the size of a row of full degree at `t`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn whole(row: &Row<f64>, t: f64) -> (f64, f64) {
    let (rate, size) = mean_rate(row, FULL, t);
    (row[0] + rate * t, row[0].abs() + size * t)
}
