//! The sums of products in the Taylor recurrences.
//!
//! Long sums are bound by their loads. So an odd order also sums what it can of the next one, from
//! the same operands, and leaves that part in the next one's place. A series ends at an even order.

use core::ops::Add;

use super::taylor::Row;
use crate::numbers::number::{Number, reciprocal};

/// The first order that does part of the next one's work.
pub(crate) const FIRST_SHARED: usize = 5;

/// The sum of `term(j)` for `j` from `first` to `last`. The two ends read the newest coefficients,
/// so they come last, and the rest of the sum need not wait for them.
#[cfg_attr(not(debug_assertions), inline(always))]
fn sum_inside_out<T: Add<Output = T>>(first: usize, last: usize, term: impl Fn(usize) -> T) -> T {
    if first == last {
        return term(first);
    }
    let middle = (first + last) / 2;
    let (mut low, mut high) = (term(middle), term(middle + 1));
    let mut offset = 1;
    while middle + offset < last {
        low = low + term(middle - offset);
        high = high + term(middle + 1 + offset);
        offset += 1;
    }
    if (last - first).is_multiple_of(2) { (low + high) + term(first) } else { low + high }
}

/// The sum of `a[j] * b[k - j]` for `j` from `first` to `last`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn convolve<N: Number>(
    a: &Row<N>,
    b: &Row<N>,
    k: usize,
    first: usize,
    last: usize,
) -> N {
    if first > last {
        return N::ZERO;
    }
    sum_inside_out(
        first,
        last,
        #[inline(always)]
        |j| a[j] * b[k - j],
    )
}

/// The sum of `a[j] * a[k - j]` for `j` from `first` to `k - first`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn square<N: Number>(a: &Row<N>, k: usize, first: usize) -> N {
    if k == 0 {
        return a[0] * a[0];
    }
    let pairs = convolve(a, a, k, first, (k - 1) / 2).times(2.0);
    if k.is_multiple_of(2) { pairs + a[k / 2] * a[k / 2] } else { pairs }
}

/// Coefficient `k` of the series whose derivative is `slope * a'`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn chain<N: Number>(a: &Row<N>, slope: &Row<N>, k: usize, a_degree: usize) -> N {
    if a_degree == 0 {
        return N::ZERO;
    }
    sum_inside_out(
        1,
        k.min(a_degree),
        #[inline(always)]
        |j| a[j].times(j as f64) * slope[k - j],
    )
    .times(reciprocal(k))
}

/// A sum for one order, and one for the next.
struct Both<N>(N, N);

impl<N: Number> Add for Both<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

/// A convolution of two series of full degree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Long {
    Product,
    Square,
    Chain,
}

impl Long {
    /// Sets coefficient `k >= FIRST_SHARED` of `row`, just after the one before it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn expand<N: Number>(self, k: usize, rows: &mut [Row<N>], [row, a, b]: [usize; 3]) {
        let (a, b) = (&rows[a], &rows[b]);
        if k.is_multiple_of(2) {
            let older = rows[row][k] + self.term(a, b, 1, k);
            rows[row][k] = match self {
                Self::Square => self.finish(older + a[k / 2] * a[k / 2].times(0.5), a, b, k),
                _ => self.finish(older + self.term(a, b, k - 1, k), a, b, k),
            };
            return;
        }
        let Both(older, next) = sum_inside_out(
            2,
            if self == Self::Square { k / 2 } else { k - 1 },
            #[inline(always)]
            |j| Both(self.term(a, b, j, k), self.term(a, b, j, k + 1)),
        );
        rows[row][k] = self.finish(older + self.term(a, b, 1, k), a, b, k);
        rows[row][k + 1] = next;
    }

    #[inline(always)]
    fn term<N: Number>(self, a: &Row<N>, b: &Row<N>, j: usize, k: usize) -> N {
        (if self == Self::Chain { a[j].times(j as f64) } else { a[j] }) * b[k - j]
    }

    /// Adds the terms that read order `k` itself.
    #[inline(always)]
    fn finish<N: Number>(self, older: N, a: &Row<N>, b: &Row<N>, k: usize) -> N {
        match self {
            Self::Product => older + (a[0] * b[k] + a[k] * b[0]),
            Self::Square => (older + a[0] * a[k]).times(2.0),
            Self::Chain => older.times(reciprocal(k)) + a[k] * b[0],
        }
    }
}
