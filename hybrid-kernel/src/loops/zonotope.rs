//! The states that one window hands to the next.

use std::cmp::Reverse;

use super::matrix::{Matrix, Row, identity};
use super::sweep::PLACES;
use crate::intervals::Interval;

/// The places of a generator's direction, and of the multiple of one generator that is in another.
const COARSE: u32 = 24;
/// A generator joins another if the square of the sine between them is below two to minus this.
const PARALLEL: u32 = 10;
/// Rounding a direction can change its square by about this.
const ROUNDED_SQUARE: i128 = 1 << 8;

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
    /// What the generators leave when they are merged is merged in turn, and only the last remains
    /// go into the box. A box knows nothing of a thin set, such as a reading and its last value.
    pub(super) fn reduced(
        centre: &[i64],
        mut columns: Vec<Vec<i64>>,
        mut radii: Vec<i128>,
        most: usize,
    ) -> Self {
        let width = |row: usize| columns.iter().map(|it| i128::from(it[row]).abs()).sum::<i128>();
        let widths: Vec<_> = (0..centre.len()).map(|row| width(row) + radii[row] + 1).collect();
        let mut leaders = Vec::new();
        for room in [most / 2, most * 3 / 4, most] {
            let (more, remains) = merge(columns, &widths, room - leaders.len(), &mut radii);
            leaders.extend(more);
            columns = remains;
        }
        for column in columns {
            radii.iter_mut().zip(column).for_each(|(radius, it)| *radius += i128::from(it).abs());
        }
        let value = |value: i128| Interval::scaled_integer(value, -PLACES);
        let generator = |leader: Leader| {
            let length = Interval::scaled_integer(leader.length, -(COARSE as i32));
            leader.column.into_iter().map(|it| value(it.into()) * length).collect()
        };
        let around = |(&it, radius): (&i64, i128)| value(it.into()) + value(radius).symmetric();
        let centre = centre.iter().zip(radii).map(around).collect();
        Self { centre, generators: leaders.into_iter().map(generator).collect() }
    }
}

/// At most `room` generators, and what is left of the others. Roundings are added to `radii`.
///
/// For any `λ`, `a l + b g = (a + b λ) l + b (g - λ l)`. So `g` may give way to `g - λ l`, if `l`
/// grows by `|λ|`. Which `l` and `λ` are chosen bears only on tightness.
fn merge(
    columns: Vec<Vec<i64>>,
    widths: &[i128],
    room: usize,
    radii: &mut [i128],
) -> (Vec<Leader>, Vec<Vec<i64>>) {
    let with_direction = |column: Vec<i64>| {
        let scaled = |(&it, width): (&i64, &i128)| (i128::from(it) << COARSE) / width;
        let entries = column.iter().zip(widths).map(scaled);
        let direction: Vec<_> =
            entries.map(|it| it.clamp(-1 << COARSE, 1 << COARSE) as i64).collect();
        Leader { square: dot(&direction, &direction), length: 1 << COARSE, column, direction }
    };
    let mut all: Vec<_> = columns.into_iter().map(with_direction).collect();
    all.sort_by_key(|it| Reverse(it.square));
    let (mut leaders, mut remains): (Vec<Leader>, _) = (Vec::new(), Vec::new());
    for own in all {
        let share = |leader: &Leader| dot(&own.direction, &leader.direction).pow(2) / leader.square;
        let nearest = (0..leaders.len()).map(|it| (share(&leaders[it]), it)).max();
        let left = own.square - nearest.map_or(0, |it| it.0);
        if left > (own.square >> PARALLEL) + ROUNDED_SQUARE && leaders.len() < room {
            leaders.push(own);
            continue;
        }
        let mut rest: Vec<i128> = own.column.iter().map(|&it| it.into()).collect();
        if let Some(leader) = nearest.map(|it| &mut leaders[it.1]) {
            // No earlier generator is shorter, so this is at most one in size.
            let factor = (dot(&own.direction, &leader.direction) << COARSE) / leader.square;
            leader.length += factor.abs();
            for ((rest, &entry), radius) in rest.iter_mut().zip(&leader.column).zip(&mut *radii) {
                *rest -= (factor * i128::from(entry)) >> COARSE;
                *radius += i128::from(entry != 0);
            }
        }
        match rest.iter().map(|&it| i64::try_from(it).ok()).collect() {
            Some(column) if own.square > ROUNDED_SQUARE => remains.push(column),
            _ => radii.iter_mut().zip(rest).for_each(|(radius, rest)| *radius += rest.abs()),
        }
    }
    (leaders, remains)
}
