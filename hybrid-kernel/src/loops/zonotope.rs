//! The states that one window hands to the next.

use std::cmp::Reverse;

use super::matrix::{Matrix, Row, identity};
use super::sweep::PLACES;
use crate::intervals::Interval;

/// The places of a generator's direction, and of the multiple of one generator that is in another.
const COARSE: u32 = 24;
/// A generator joins another if the square of the sine between them is below two to minus this.
const PARALLEL: u32 = 14;

/// The points `centre + Σ generator × a`, for each `a` in `[-1, 1]`.
#[derive(Clone, Debug)]
pub struct Zonotope {
    pub centre: Row,
    pub generators: Matrix,
}

/// A generator that has taken in others, which has made it longer.
struct Leader {
    column: Vec<i64>,
    direction: Vec<i64>,
    square: i128,
    length: i128,
}

fn dot(a: &[i64], b: &[i64]) -> i128 {
    let (mut sum, mut index) = (0_i64, a.len());
    while index > 0 {
        index -= 1;
        sum += a[index] * b[index];
    }
    sum.into()
}

impl Zonotope {
    /// The number one, each parameter in its range, and states that have no value yet.
    pub(super) fn first(constants: usize, coordinates: usize) -> Self {
        let mut units = identity(coordinates);
        Self { generators: units.drain(1..constants).collect(), centre: units.swap_remove(0) }
    }

    /// With each of the last coordinates times two to a power.
    #[must_use]
    pub fn shifted(&self, exponents: impl Iterator<Item = i32> + Clone) -> Self {
        let shifted = |row: &Row| {
            let (mut row, count) = (row.clone(), exponents.clone().count());
            let states = row.iter_mut().skip(self.centre.len() - count);
            states.zip(exponents.clone()).for_each(|(entry, by)| *entry = entry.shifted(by));
            row
        };
        Self {
            centre: shifted(&self.centre),
            generators: self.generators.iter().map(shifted).collect(),
        }
    }

    /// A zonotope of at most `most` generators that holds the given one plus a box of `radii`.
    ///
    /// For any `λ`, `a l + b g = (a + b λ) l + b (g - λ l)`. So `g` may go, if `l` grows by `|λ|`
    /// and the box takes what is left. Which `l` and `λ` are chosen bears only on tightness.
    pub(super) fn reduced(
        centre: &[i64],
        columns: Vec<Vec<i64>>,
        mut radii: Vec<i128>,
        most: usize,
    ) -> Self {
        let width = |row: usize| columns.iter().map(|it| i128::from(it[row]).abs()).sum::<i128>();
        let widths: Vec<_> = (0..centre.len()).map(|row| width(row) + radii[row] + 1).collect();
        let with_direction = |column: Vec<i64>| {
            let scaled =
                column.iter().zip(&widths).map(|(&it, width)| (i128::from(it) << COARSE) / width);
            let direction: Vec<_> = scaled.map(|it| it as i64).collect();
            Leader { square: dot(&direction, &direction), length: 1 << COARSE, column, direction }
        };
        let mut all: Vec<_> = columns.into_iter().map(with_direction).collect();
        all.sort_by_key(|it| Reverse(it.square));
        let mut leaders: Vec<Leader> = Vec::new();
        for own in all {
            let share =
                |leader: &Leader| dot(&own.direction, &leader.direction).pow(2) / leader.square;
            let nearest = (0..leaders.len()).map(|it| (share(&leaders[it]), it)).max();
            let left = own.square - nearest.map_or(0, |it| it.0);
            // What is left is no more than rounding the direction could give, or no more room is.
            let is_slight = left <= (own.square >> PARALLEL) + (1 << 12);
            if !is_slight && leaders.len() < most {
                leaders.push(own);
                continue;
            }
            let mut rest: Vec<i128> =
                own.column.iter().map(|&it| i128::from(it) << COARSE).collect();
            if let Some(leader) = nearest.map(|it| &mut leaders[it.1]) {
                let factor = (dot(&own.direction, &leader.direction) << COARSE) / leader.square;
                leader.length += factor.abs();
                rest.iter_mut()
                    .zip(&leader.column)
                    .for_each(|(rest, &it)| *rest -= factor * i128::from(it));
            }
            radii
                .iter_mut()
                .zip(rest)
                .for_each(|(radius, rest)| *radius += -(-rest.abs() >> COARSE));
        }
        let value = |value: i128| Interval::scaled_integer(value, -PLACES);
        let generator = |leader: Leader| {
            let length = Interval::scaled_integer(leader.length, -(COARSE as i32));
            leader.column.into_iter().map(|it| value(it.into()) * length).collect()
        };
        let centre = centre
            .iter()
            .zip(radii)
            .map(|(&it, radius)| value(it.into()) + value(radius).symmetric());
        Self { centre: centre.collect(), generators: leaders.into_iter().map(generator).collect() }
    }
}
