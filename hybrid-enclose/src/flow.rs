//! One validated step of the ODEs, without regard to events.

use std::cell::OnceCell;

use hybrid_core::taylor::Row;

use crate::Interval;
use crate::dual::{Dual, ZERO, is_bounded, is_zero, tighten};
use crate::evaluate::Known;
use crate::series::{ORDER, Series};
use crate::set::{Image, Set};
use crate::system::System;

const PICARD_ROUNDS: usize = 8;
/// What a first-order step may add to the width: this many tolerances, and this share of it.
const ROUGH_TOLERANCES: f64 = 1e3;
const ROUGH_SHARE: f64 = 0.02;
const LONGEST_ROUGH_STEP: f64 = 1.0 / 64.0;

pub(crate) struct Flow<'a> {
    system: &'a System,
    start: &'a Set,
    length: f64,
    /// Holds every solution throughout the step.
    pub tube: Vec<Interval>,
    /// The derivative in the tube of each variable that flows.
    rates: Vec<Interval>,
    smooth: Option<Smooth>,
}

struct Smooth {
    series: Series,
    remainders: Vec<Interval>,
    from_box: Vec<Row<Dual>>,
    /// From the centre, and then from the box along each direction.
    mean_value: OnceCell<Vec<Vec<Row<Dual>>>>,
}

fn horner(row: &Row<Dual>, part: fn(&Dual) -> Interval, last: Interval, at: Interval) -> Interval {
    row[..ORDER].iter().rev().fold(last, |sum, coefficient| sum * at + part(coefficient))
}

/// A box that the Picard operator maps into its own interior, after that map.
fn picard(system: &System, start: &[Interval], span: Interval) -> Option<Vec<Interval>> {
    let mut guess = start.to_vec();
    for round in 0..PICARD_ROUNDS {
        let table = system.values(&system.flow_order, &guess, &Known::default());
        let (mut tube, mut is_inside) = (start.to_vec(), round > 0);
        for &(at, flow) in &system.flows {
            let change = span * table.value(flow);
            tube[at] = Some(start[at] + change).filter(|range| is_bounded(*range))?;
            if !(guess[at].lo() < tube[at].lo() && tube[at].hi() < guess[at].hi()) {
                let margin = 0.125 * change.width() + 1e-15 * tube[at].magnitude() + 1e-100;
                guess[at] = tube[at] + Interval::new(-margin, margin);
                is_inside = false;
            }
        }
        if is_inside {
            return Some(tube);
        }
    }
    None
}

impl<'a> Flow<'a> {
    /// `None` if the solutions cannot be shown to stay bounded for so long.
    pub fn new(system: &'a System, start: &'a Set, length: f64) -> Option<Self> {
        let span = Interval::new(0.0, length);
        let mut tube = picard(system, &start.bounds, span)?;
        let table = system.values(&system.flow_order, &tube, &Known::default());
        let rates = system.flows.iter().map(|flow| table.value(flow.1)).collect();
        let smooth = Series::new(system, &tube, &table).map(|series| Smooth {
            remainders: series.expand(&tube, None).iter().map(|row| row[ORDER].value).collect(),
            from_box: series.expand(&start.bounds, None),
            series,
            mean_value: OnceCell::new(),
        });
        if let Some(Smooth { from_box, remainders, .. }) = &smooth {
            for ((&(at, _), row), last) in system.flows.iter().zip(from_box).zip(remainders) {
                tube[at] = tighten(tube[at], horner(row, |it| it.value, *last, span));
            }
        }
        Some(Self { system, start, length, tube, rates, smooth })
    }

    /// Whether the step is short enough for the tolerance. Soundness does not depend on it.
    pub fn is_accurate(&self) -> bool {
        let ranges = self.system.flows.iter().map(|flow| self.start.bounds[flow.0]);
        let allowed = |range: Interval| self.system.tolerance * (1.0 + range.magnitude());
        if let Some(smooth) = &self.smooth {
            let power = self.length.powi(ORDER as i32);
            return ranges.zip(&smooth.remainders).all(|it| it.1.width() * power <= allowed(it.0));
        }
        let share = ROUGH_SHARE * ranges.clone().map(|range| range.width()).fold(0.0, f64::max);
        self.length <= LONGEST_ROUGH_STEP
            && ranges.zip(&self.rates).all(|(range, rate)| {
                rate.width() * self.length <= share + ROUGH_TOLERANCES * allowed(range)
            })
    }

    /// The tube, with the derivative in time of each variable.
    pub fn motion(&self) -> Vec<Dual> {
        let mut motion = Dual::seeded(&self.tube, None);
        for at in (0..motion.len()).filter(|at| self.system.varies(*at, &self.tube)) {
            motion[at].slope = Interval::ENTIRE;
        }
        for (flow, rate) in self.system.flows.iter().zip(&self.rates) {
            motion[flow.0].slope = *rate;
        }
        motion
    }

    /// The states after any time in `elapsed` that lies within the step.
    pub fn after(&self, elapsed: Interval) -> Set {
        let elapsed = tighten(Interval::new(0.0, self.length), elapsed);
        if is_zero(elapsed) {
            return self.start.clone();
        }
        let mut images = match &self.smooth {
            Some(smooth) => self.by_series(smooth, elapsed),
            None => self.by_inclusion(elapsed),
        };
        for (image, rate) in images.iter_mut().zip(&self.rates) {
            image.bounds =
                tighten(image.bounds, self.start.bounds[image.variable] + elapsed * *rate);
        }
        let moving = images.into_iter().zip(&self.rates).filter(|it| !is_zero(*it.1));
        self.start.map(&moving.map(|it| it.0).collect::<Vec<_>>())
    }

    fn by_series(&self, smooth: &Smooth, elapsed: Interval) -> Vec<Image> {
        let expansions = smooth.mean_value.get_or_init(|| {
            let along = self.start.directions().into_iter();
            let slopes = along.map(|at| smooth.series.expand(&self.start.bounds, Some(at)));
            [smooth.series.expand(&self.start.centre, None)].into_iter().chain(slopes).collect()
        });
        let image = |(index, &(variable, _)): (usize, &(usize, _))| {
            let value = |row| horner(row, |it| it.value, smooth.remainders[index], elapsed);
            let slope = |rows: &Vec<Row<Dual>>| horner(&rows[index], |it| it.slope, ZERO, elapsed);
            Image {
                variable,
                bounds: value(&smooth.from_box[index]),
                centre: value(&expansions[0][index]),
                slopes: expansions[1..].iter().map(slope).collect(),
            }
        };
        self.system.flows.iter().enumerate().map(image).collect()
    }

    /// An Euler step, with the change of the derivative along the step as its error.
    fn by_inclusion(&self, elapsed: Interval) -> Vec<Image> {
        let Self { system, start, .. } = self;
        let table = |values: &[Dual]| system.table(&system.flow_order, values, &Known::default());
        let mut motion = Dual::seeded(&self.tube, None);
        for (flow, rate) in system.flows.iter().zip(&self.rates) {
            motion[flow.0].slope = *rate * Interval::new(0.0, self.length);
        }
        let (drift, centre) = (table(&motion), table(&Dual::seeded(&start.centre, None)));
        let along = start.directions().into_iter();
        let slopes: Vec<_> =
            along.map(|at| (at, table(&Dual::seeded(&self.tube, Some(at))))).collect();
        let image = |&(variable, flow): &(usize, _)| Image {
            variable,
            bounds: self.tube[variable],
            centre: start.centre[variable]
                + elapsed * (centre.value(flow) + drift.dual(flow).slope),
            slopes: (slopes.iter())
                .map(|it| {
                    Interval::point((it.0 == variable).into()) + elapsed * it.1.dual(flow).slope
                })
                .collect(),
        };
        system.flows.iter().map(image).collect()
    }
}
