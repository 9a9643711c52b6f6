//! Rows and matrices of intervals. A row that is too short ends in zeros.

use crate::intervals::{Dyadic, Interval};

pub type Row = Vec<Interval>;
pub type Matrix = Vec<Row>;

/// After this many terms a series that has not ended is given up, as the piece is too long.
const MOST_TERMS: usize = 80;
/// A series ends where all that is left is below two to this power.
const NEGLIGIBLE: i32 = -54;

pub(super) fn identity(size: usize) -> Matrix {
    let entry = |is_diagonal| if is_diagonal { Interval::ONE } else { Interval::ZERO };
    (0..size).map(|row| (0..size).map(|column| entry(row == column)).collect()).collect()
}

/// Adds `factor × other`.
pub(super) fn add_scaled(sum: &mut Row, factor: Interval, other: &[Interval]) {
    if sum.len() < other.len() {
        sum.resize(other.len(), Interval::ZERO);
    }
    // An index loop, as iterators are many times slower in an unoptimised macro.
    let (sum, mut index) = (&mut sum[..], if factor.is_zero() { other.len() } else { 0 });
    while index < other.len() {
        if !other[index].is_zero() {
            sum[index] = sum[index] + factor * other[index];
        }
        index += 1;
    }
}

/// The first entries of `row`, one for each row of the matrix, times the matrix.
pub(super) fn times(row: &[Interval], matrix: &[Row]) -> Row {
    let mut sum = Vec::new();
    row.iter().zip(matrix).for_each(|(&factor, other)| add_scaled(&mut sum, factor, other));
    sum
}

/// What the row gives for values that are each at most one in size.
pub(super) fn spread(row: &[Interval]) -> Interval {
    row.iter().fold(Interval::ZERO, |sum, entry| sum + entry.symmetric())
}

fn norm(matrix: &[Row]) -> Interval {
    Interval::point(matrix.iter().map(|row| spread(row).high).max().unwrap_or(Dyadic::ZERO))
}

/// Matrices `T(j)` such that `exp(s A) = Σ s^j T(j)` for `0 <= s <= 1`, at least `least` of them.
///
/// They are `A^j / j!`, but the last also holds all later terms. With `t` the norm of term `J`,
/// term `a J + k` has at most `t^a` times the norm of term `k`. So for `t <= 1/2` the terms from
/// `J` on add up to at most `2 t` times the norms of those before.
pub(super) fn exponential_terms(
    matrix: &[Row],
    least: usize,
    afford_a_term: &mut dyn FnMut() -> Option<()>,
) -> Option<Vec<Matrix>> {
    let (mut terms, mut norms) = (vec![identity(matrix.len())], Interval::ONE);
    while terms.len() < MOST_TERMS {
        afford_a_term()?;
        let divisor = Interval::ONE / Interval::integer(terms.len());
        let next = |row: &Row| {
            let row: Row = row.iter().map(|&entry| entry * divisor).collect();
            times(&row, &terms[terms.len() - 1])
        };
        let term: Matrix = matrix.iter().map(next).collect();
        let rest = (norm(&term) * norms).shifted(1);
        if terms.len() >= least && rest.high <= Interval::ONE.shifted(NEGLIGIBLE).low {
            // A variable whose rate is zero has no such terms.
            let is_still = |row: &Row| row.iter().all(Interval::is_zero);
            let rest = |row| if is_still(row) { Interval::ZERO } else { rest.symmetric() };
            terms.push(matrix.iter().map(|row| vec![rest(row); matrix.len()]).collect());
            return Some(terms);
        }
        norms = norms + norm(&term);
        terms.push(term);
    }
    None
}

/// Control point `index` of the Bernstein form of `Σ s^j coefficients[j]`, up to this degree.
pub(super) fn control_point(coefficients: &[Row], degree: usize, index: usize) -> Row {
    let (mut point, mut weight) = (Vec::new(), Interval::ONE);
    for (power, coefficient) in coefficients[..=index].iter().enumerate() {
        add_scaled(&mut point, weight, coefficient);
        weight =
            weight * Interval::integer(index - power) / Interval::integer((degree - power).max(1));
    }
    point
}

/// For each signal that some row reads, its coefficient in each row.
pub(super) fn signal_columns(rows: &[Row], first: usize) -> Matrix {
    let entry = |row: &Row, index: usize| row.get(index).copied().unwrap_or(Interval::ZERO);
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let columns = (first..width).map(|index| rows.iter().map(|row| entry(row, index)).collect());
    columns.filter(|column: &Row| !column.iter().all(Interval::is_zero)).collect()
}
