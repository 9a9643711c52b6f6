//! The steps of one window, in fixed-point integers.
//!
//! After `k` steps of `z ← M z + N w + e`, the state is `M^k z(0) + Σ M^j N w(j) + Σ M^j e(j)`. The
//! columns of these matrices are carried forwards, and what each adds to a reading is summed, so
//! nothing wraps. The error `e` takes in the widths of the step's intervals, and every rounding of
//! a column. It is small as long as each state stays within its scale, which the caller checks.

use std::collections::BTreeMap;

use super::Lasting;
use super::step::{Meter, Step, Watch};
use super::zonotope::Zonotope;
use crate::intervals::{Dyadic, Interval, Towards};

/// The binary places of a fixed-point number.
pub(super) const PLACES: i32 = 46;
/// A sum of [`super::MOST_COORDINATES`] products of two such numbers fits in an `i128`.
const LARGEST: i128 = 1 << 60;
const UNIT: i128 = 1 << PLACES;
/// A step of many pieces has many noises that are nearly parallel. Past this many they are merged.
const MOST_NOISES: usize = 96;

/// A linear function of the coordinates, and its range so far.
struct Gauge {
    watch: Option<Watch>,
    row: Vec<i64>,
    /// The row stands for itself times two to this power.
    exponent: i32,
    spread: Interval,
    /// What the noises and errors of all steps so far can add.
    gathered: i128,
    range: Option<(i128, i128)>,
}

pub struct Sweep {
    constants: usize,
    /// The rows of the states.
    matrix: Vec<Vec<i64>>,
    /// A bound on the error of each coordinate in one step.
    errors: Vec<i128>,
    centre: Vec<i64>,
    /// The generators of the set that the window began with.
    starts: Vec<Vec<i64>>,
    noises: Vec<Vec<i64>>,
    units: Vec<Vec<i64>>,
    /// One for each state, and then one for each reading.
    gauges: Vec<Gauge>,
    /// The noises of every step so far, if the window is to end.
    past: Option<Vec<Vec<i64>>>,
    /// What the errors so far can add to each coordinate.
    drift: Vec<i128>,
    steps_left: usize,
}

/// A fixed-point number near the middle of an interval, and how far off it can be.
fn fixed(value: Interval) -> Option<(i64, i128)> {
    let low = value.low.to_integer(PLACES, Towards::Down)?;
    let high = value.high.to_integer(PLACES, Towards::Up)?;
    let middle = (low + high) >> 1;
    (middle.abs() < LARGEST && high - middle < LARGEST).then_some((middle as i64, high - middle))
}

/// The same for a column, whose doubts are added to `errors`.
fn fixed_column(column: impl Iterator<Item = Interval>, errors: &mut [i128]) -> Option<Vec<i64>> {
    let entry = |(value, error): (Interval, &mut i128)| {
        fixed(value).map(|(middle, doubt)| (*error += doubt, middle).1)
    };
    column.zip(errors).map(entry).collect()
}

/// Rounded down.
fn dot(a: &[i64], b: &[i64]) -> i128 {
    // An index loop that cannot overflow, as checks and iterators are slow in an unoptimised macro.
    let (mut sum, mut index) = (0_i128, a.len());
    while index > 0 {
        index -= 1;
        sum = sum.wrapping_add((a[index] as i128).wrapping_mul(b[index] as i128));
    }
    sum >> PLACES
}

/// An upper bound on what the columns add to a row, each times a number of at most one in size.
fn reach(row: &[i64], columns: &[Vec<i64>]) -> i128 {
    let (mut sum, mut index) = (columns.len() as i128, columns.len());
    while index > 0 {
        index -= 1;
        let value = dot(row, &columns[index]);
        sum += if value < 0 { -value } else { value };
    }
    sum
}

fn cost_of_reducing(columns: usize, most: usize, coordinates: usize) -> usize {
    columns * columns.min(most) * (8 + coordinates) / 32 + columns * coordinates
}

impl Gauge {
    fn new(watch: Option<Watch>, row: &[Interval], spread: Interval) -> Option<Self> {
        let exponent = row.iter().filter_map(|entry| entry.magnitude().order()).max().unwrap_or(0);
        let mut doubts = vec![0; row.len()];
        let row = fixed_column(row.iter().map(|entry| entry.shifted(-exponent)), &mut doubts)?;
        Some(Self { watch, row, exponent, spread, gathered: doubts.iter().sum(), range: None })
    }

    fn around(&self, centre: &[i64], columns: &[Vec<i64>]) -> (i128, i128) {
        let (middle, radius) = (dot(&self.row, centre), reach(&self.row, columns) + self.gathered);
        (middle - radius, middle + radius + 1)
    }

    fn interval(&self, (low, high): (i128, i128)) -> Interval {
        let end = |value| Interval::scaled_integer(value, self.exponent - PLACES);
        end(low).hull(end(high)) + self.spread
    }
}

impl Sweep {
    /// `start` is over the scaled coordinates. At most `steps` steps may be taken.
    pub fn new(
        step: &Step,
        constants: usize,
        start: &Zonotope,
        steps: usize,
        lasting: Lasting,
        meter: Meter,
    ) -> Option<Self> {
        let count = step.next.len();
        let (mut errors, mut doubts) = (vec![0; count], vec![0; count]);
        let column = |index: usize| step.next.iter().map(move |row| row[index]);
        let columns = (0..count + step.noises).map(|it| fixed_column(column(it), &mut errors));
        let mut columns: Vec<_> = columns.collect::<Option<_>>()?;
        let mut noises = columns.split_off(count);
        meter(count * (count + noises.len() + start.generators.len() + step.readings.len()))?;
        if noises.len() > MOST_NOISES {
            meter(cost_of_reducing(noises.len(), MOST_NOISES / 2, count))?;
            let fewer = Zonotope::reduced(&vec![0; count], noises, vec![0; count], MOST_NOISES / 2);
            // Its centre is zero, and as wide as the box that the generators have left.
            let columns = fewer.generators.into_iter().chain([fewer.centre]);
            noises = columns
                .map(|it| fixed_column(it.into_iter(), &mut errors))
                .collect::<Option<_>>()?;
        }
        let matrix = (constants..count).map(|row| columns.iter().map(|it| it[row]).collect());
        let unit = |index: usize, size: i128| {
            (0..count).map(|row| if row == index { size as i64 } else { 0 }).collect::<Vec<_>>()
        };
        let centre = fixed_column(start.centre.iter().copied(), &mut doubts)?;
        let starts =
            start.generators.iter().map(|it| fixed_column(it.iter().copied(), &mut doubts));
        let mut starts: Vec<_> = starts.collect::<Option<_>>()?;
        doubts.iter().all(|&doubt| doubt < LARGEST).then_some(())?;
        starts
            .extend(doubts.iter().enumerate().filter(|it| *it.1 > 0).map(|(at, &it)| unit(at, it)));
        // Each column is rounded by less than one place, and has a weight of at most one.
        // All the errors of all steps together weigh at most one more.
        let roundings = 2 + starts.len() + count + steps.checked_mul(noises.len())?;
        errors[constants..].iter_mut().for_each(|error| *error += roundings as i128);
        errors[..constants].fill(0);
        (errors.iter().sum::<i128>().checked_mul(steps as i128)? <= UNIT).then_some(())?;
        let identity = super::matrix::identity(count);
        let states = identity[constants..].iter().map(|row| Gauge::new(None, row, Interval::ZERO));
        let readings =
            step.readings.iter().map(|it| Gauge::new(Some(it.watch), &it.row, it.spread));
        Some(Self {
            constants,
            matrix: matrix.collect(),
            errors,
            centre,
            starts,
            noises,
            units: (0..count).map(|index| unit(index, UNIT)).collect(),
            gauges: states.chain(readings).collect::<Option<_>>()?,
            past: (lasting == Lasting::Finite).then(Vec::new),
            drift: vec![0; count],
            steps_left: steps,
        })
    }

    /// Of one step, in operations on small numbers, each of which is worth many products here.
    pub fn cost(&self) -> usize {
        let columns = 1 + self.starts.len() + self.noises.len() + self.units.len();
        let kept = if self.past.is_some() { self.noises.len() * self.centre.len() } else { 0 };
        1 + kept + columns * (self.matrix.len() + self.gauges.len()) * (4 + self.centre.len()) / 32
    }

    /// Of [`Self::into_set`].
    pub fn cost_of_ending(&self, most: usize) -> usize {
        let columns = self.past.as_ref().map_or(0, |past| past.len() + self.starts.len());
        cost_of_reducing(columns, most, self.centre.len())
    }

    /// Takes in the readings of the present step that `counts`, and goes on to the next step.
    pub fn advance(&mut self, counts: impl Fn(Watch) -> bool) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        for gauge in &mut self.gauges {
            if gauge.watch.is_none_or(&counts) {
                let (low, high) = gauge.around(&self.centre, &self.starts);
                let old = gauge.range.unwrap_or((low, high));
                gauge.range = Some((low.min(old.0), high.max(old.1)));
            }
            gauge.gathered += reach(&gauge.row, &self.noises);
            for index in self.constants..self.units.len() {
                let response = dot(&gauge.row, &self.units[index]).abs() + 1;
                gauge.gathered += (response.wrapping_mul(self.errors[index]) >> PLACES) + 1;
            }
        }
        if let Some(past) = &mut self.past {
            past.extend_from_slice(&self.noises);
            for (unit, error) in self.units.iter().zip(&self.errors) {
                for (drift, &entry) in self.drift.iter_mut().zip(unit).skip(self.constants) {
                    *drift += ((i128::from(entry).abs() * error) >> PLACES) + 1;
                }
            }
        }
        let mut old = self.centre.clone();
        let groups = [&mut self.starts, &mut self.noises, &mut self.units];
        for column in groups.into_iter().flatten().chain([&mut self.centre]) {
            old.copy_from_slice(column);
            let (states, rows, mut row) = (&mut column[self.constants..], &self.matrix[..], 0);
            while row < rows.len() {
                let value = dot(&rows[row], &old);
                if value <= -LARGEST || LARGEST <= value {
                    return None;
                }
                states[row] = value as i64;
                row += 1;
            }
        }
        Some(())
    }

    /// The ranges in the steps so far.
    pub fn seen(&self) -> Ranges {
        self.ranges(|gauge| gauge.range)
    }

    /// The ranges in the step that comes next.
    pub fn present(&self) -> Ranges {
        self.ranges(|gauge| Some(gauge.around(&self.centre, &self.starts)))
    }

    /// The ranges in any step that comes this many steps after one in which each state is within
    /// its scale.
    pub fn forgotten(&self) -> Ranges {
        self.ranges(|gauge| Some(gauge.around(&self.units[0], &self.units[1..])))
    }

    fn ranges(&self, of: impl Fn(&Gauge) -> Option<(i128, i128)>) -> Ranges {
        let mut ranges = Ranges { sizes: Vec::new(), watched: BTreeMap::new() };
        for gauge in &self.gauges {
            match (gauge.watch, of(gauge).map(|range| gauge.interval(range))) {
                (None, range) => ranges.sizes.push(range.map_or(Dyadic::ZERO, Interval::magnitude)),
                (Some(watch), Some(range)) => ranges.include(watch, range),
                (Some(_), None) => {}
            }
        }
        ranges
    }

    /// The states after the last step, with at most `most` generators.
    pub fn into_set(self, most: usize) -> Option<Zonotope> {
        Some(Zonotope::reduced(&self.centre, [self.starts, self.past?].concat(), self.drift, most))
    }
}

#[derive(Clone, Debug)]
pub struct Ranges {
    /// Of each state at the start of a step, over its scale.
    pub sizes: Vec<Dyadic>,
    pub watched: BTreeMap<Watch, Interval>,
}

impl Ranges {
    pub fn include(&mut self, watch: Watch, range: Interval) {
        self.watched.entry(watch).and_modify(|old| *old = old.hull(range)).or_insert(range);
    }
}
