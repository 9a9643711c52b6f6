//! One piece of a linear flow: where it ends, and what holds in between.

use super::matrix::{
    Matrix, Row, add_scaled, control_point, exponential_terms, signal_columns, spread, times,
};
use super::system::Form;
use super::{Meter, Watch};
use crate::intervals::Interval;

pub(super) struct Piece {
    /// The coordinates end as this times those at the start, plus each column times a noise.
    pub matrix: Matrix,
    pub columns: Matrix,
    /// Each with a row over the coordinates at the start, and what is added to that.
    pub readings: Vec<(Watch, Row, Interval)>,
}

impl Piece {
    /// With time `s` from 0 to 1, `z' = A z + Σ b w` for signals `|w| <= 1`. Then
    /// `z(s) = exp(s A) z(0) + Σ ∫ exp(r A) b w(s - r) dr`, and each exponential is a polynomial.
    ///
    /// `balanced` is the `b` of a signal that is `σ - θ`, with `σ` between 0 and 1 and `θ` its
    /// mean. Over the whole piece it does what `σ - 1/2` does to the response less its own mean.
    pub fn new(
        rows: &[Row],
        balanced: Option<Row>,
        watched: &[(Watch, Form)],
        degree: usize,
        meter: Meter,
    ) -> Option<Self> {
        let count = rows.len();
        let square: Matrix = rows.iter().map(|row| row[..count.min(row.len())].to_vec()).collect();
        let signals = signal_columns(rows, count);
        let entries = square.iter().flatten().filter(|it| !it.is_zero()).count();
        let cost = count * (entries + count * (1 + watched.len() + signals.len()));
        let terms = exponential_terms(&square, degree + 2, &mut || meter(cost))?;
        let series = |column: &Row| -> Matrix {
            terms.iter().map(|term| term.iter().map(|row| dot(row, column)).collect()).collect()
        };
        let mut meanwhile: Vec<_> =
            signals.iter().map(|column| Response::new(&series(column), degree)).collect();
        let mut at_the_end = meanwhile.clone();
        if let Some(mut series) = balanced.as_ref().map(series) {
            meanwhile.push(Response::new(&series, degree));
            let mut less_the_mean = vec![Interval::ZERO; count];
            for (power, term) in series.iter().enumerate().skip(1) {
                add_scaled(&mut less_the_mean, -Interval::ONE / Interval::integer(power + 1), term);
            }
            series[0] = less_the_mean;
            series.iter_mut().flatten().for_each(|entry| *entry = entry.shifted(-1));
            at_the_end.push(Response::new(&series, degree));
        }
        let mut matrix = vec![Vec::new(); count];
        for term in &terms {
            matrix.iter_mut().zip(term).for_each(|(sum, row)| add_scaled(sum, Interval::ONE, row));
        }
        for response in &at_the_end {
            matrix.iter_mut().zip(&response.rest).for_each(|(row, &rest)| row[0] = row[0] + rest);
        }
        let between = |(watch, form): &(Watch, Form)| {
            let points = control_readings(form, &terms, &meanwhile, degree);
            points.into_iter().map(|(row, extra)| (*watch, row, extra)).collect::<Vec<_>>()
        };
        let readings = watched.iter().flat_map(between).collect();
        let columns = at_the_end.into_iter().flat_map(|it| it.points).collect();
        Some(Self { matrix, columns, readings })
    }
}

fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    let pairs = a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    pairs.fold(Interval::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// What one signal can do in one piece: `Σ point × noise + rest`.
///
/// The Bernstein polynomials of degree `d` are not negative, and each has the integral
/// `1 / (d + 1)`. So the points are the control points of `exp(r A) b`, over `d + 1`.
#[derive(Clone)]
struct Response {
    points: Matrix,
    /// The integral of the terms of higher degree.
    rest: Row,
}

impl Response {
    fn new(coefficients: &[Row], degree: usize) -> Self {
        let share = Interval::ONE / Interval::integer(degree + 1);
        let point = |index| {
            control_point(coefficients, degree, index).into_iter().map(|it| it * share).collect()
        };
        let mut rest = Vec::new();
        for coefficient in &coefficients[degree + 1..] {
            add_scaled(&mut rest, share.symmetric(), coefficient);
        }
        Self { points: (0..=degree).map(point).collect(), rest }
    }
}

/// Rows over the coordinates at the start of a piece, each with what is added to it, whose hull
/// holds the form all through the piece.
///
/// They are the control points of degree `d + 1`. The integral of a signal's response up to `s` is
/// bounded by a polynomial of that degree too, whose control points are the partial sums.
fn control_readings(
    form: &Form,
    terms: &[Matrix],
    responses: &[Response],
    degree: usize,
) -> Vec<(Row, Interval)> {
    let (own, signals) = form.split_at(terms[0].len());
    let coefficients: Matrix = terms.iter().map(|term| times(own, term)).collect();
    let mut rest = Vec::new();
    for coefficient in &coefficients[degree + 2..] {
        add_scaled(&mut rest, Interval::ZERO.hull(Interval::ONE), coefficient);
    }
    let mut extra = responses.iter().fold(spread(signals), |sum, it| sum + dot(own, &it.rest));
    let reading = |index: usize| {
        for response in responses.iter().filter(|_| index > 0) {
            extra = extra + dot(own, &response.points[index - 1]).symmetric();
        }
        let mut row = control_point(&coefficients, degree + 1, index);
        add_scaled(&mut row, Interval::ONE, &rest);
        (row, extra)
    };
    (0..=degree + 1).map(reading).collect()
}
