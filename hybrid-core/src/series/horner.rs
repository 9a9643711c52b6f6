//! Values of polynomials, given by their coefficients from the constant up.
//!
//! A long one is summed in four strands side by side, which shortens the wait for the result and
//! fills vector registers.

use super::taylor::{FULL, MIN_ORDER, Row};

/// The sum of `map(k, p[k]) * t^k`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn sum(p: &[f64], t: f64, map: impl Fn(usize, f64) -> f64) -> f64 {
    let Some(mut k) = p.len().checked_sub(1) else { return 0.0 };
    let mut value = map(k, p[k]);
    if p.len() > MIN_ORDER {
        k = p.len() % 4;
        let [even, odd] = halves(&p[k..], t, |index, c| map(k + index, c));
        value = even + odd * t;
    }
    while k > 0 {
        k -= 1;
        value = value * t + map(k, p[k]);
    }
    value
}

/// The sums of the even and of the odd terms, the latter over `t`. Their count is a multiple of four.
#[cfg_attr(not(debug_assertions), inline(always))]
fn halves(p: &[f64], t: f64, map: impl Fn(usize, f64) -> f64) -> [f64; 2] {
    let square = t * t;
    let fourth = square * square;
    let mut k = p.len() - 4;
    let mut strands =
        [map(k, p[k]), map(k + 1, p[k + 1]), map(k + 2, p[k + 2]), map(k + 3, p[k + 3])];
    while k >= 4 {
        k -= 4;
        strands = [
            strands[0] * fourth + map(k, p[k]),
            strands[1] * fourth + map(k + 1, p[k + 1]),
            strands[2] * fourth + map(k + 2, p[k + 2]),
            strands[3] * fourth + map(k + 3, p[k + 3]),
        ];
    }
    let [a, b, c, d] = strands;
    [a + c * square, b + d * square]
}

/// The value at `t >= 0`, and the sum of the sizes of its terms.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn value_and_size(p: &[f64], t: f64) -> (f64, f64) {
    (sum(p, t, |_, c| c), sum(p, t, |_, c| c.abs()))
}

/// The value and the size of a row's mean rate over a step of length `t`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn mean_rate(row: &Row<f64>, degree: usize, t: f64) -> (f64, f64) {
    // Where the degree is not known at compile time, the long sum still has a fixed length.
    if degree < FULL {
        value_and_size(&row[1..degree + 1], t)
    } else {
        value_and_size(&row[1..], t)
    }
}

/// [`mean_rate`] at full degree, for one run.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn long_mean_rate(row: &Row<f64>, t: f64) -> (f64, f64) {
    // Pairs that are returned through memory lead the optimiser to vectorise along the row.
    #[inline(never)]
    fn both(row: &Row<f64>, t: f64) -> [[f64; 2]; 2] {
        [halves(&row[1..], t, |_, c| c), halves(&row[1..], t, |_, c| c.abs())]
    }
    let [value, size] = both(row, t);
    (value[0] + value[1] * t, size[0] + size[1] * t)
}

/// The value and the size of a row of full degree at `t`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn whole(row: &Row<f64>, t: f64) -> (f64, f64) {
    let (rate, size) = mean_rate(row, FULL, t);
    (row[0] + rate * t, row[0].abs() + size * t)
}
