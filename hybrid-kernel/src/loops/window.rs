//! The passage of all runs through one window.

use hybrid_lang::model::Rational;

use super::matrix::add_scaled;
use super::step::{Meter, Part, Step, Watch};
use super::sweep::{Ranges, Sweep};
use super::system::{Duration, LinearMotion, System};
use super::zonotope::Zonotope;
use super::{Lasting, Range, Window};
use crate::intervals::{Dyadic, Interval};

/// Of the clock, whose digits could otherwise grow with each window.
const MOST_BITS: usize = 4096;

/// Where the runs are when a window begins.
#[derive(Clone, Debug)]
pub struct Onset {
    pub part: Part,
    pub states: Zonotope,
    pub clock: Range,
}

pub struct Passage<'a> {
    system: &'a System,
    sweep: Sweep,
    lasting: Lasting,
    scales: Vec<i32>,
    /// The clock at the start of the window, and what it gains in a step.
    clock: Range,
    pace: Range,
    /// For each bound, the steps in which the clock may be within its times.
    steps_of_bounds: Vec<(usize, usize)>,
    steps_done: usize,
}

fn after(clock: &Range, pace: &Range, steps: usize) -> Range {
    let steps = Rational::ratio(steps as i64, 1);
    (&clock.0 + &(&pace.0 * &steps), &clock.1 + &(&pace.1 * &steps))
}

/// The whole part of `distance / pace`, and no less than zero. Without a pace there is no limit.
fn whole_steps(distance: &Rational, pace: &Rational) -> usize {
    match distance.is_negative() {
        true => 0,
        false if pace.is_zero() => usize::MAX,
        false => (distance / pace).floor().to_integer().map_or(usize::MAX, |it| it as usize),
    }
}

impl Onset {
    /// Slice `index` of `count` equal ones along the first generator, which is the longest.
    #[must_use]
    pub fn slice(&self, index: usize, count: usize) -> Self {
        let mut slice = self.clone();
        if let Some(generator) = slice.states.generators.first_mut() {
            let count = Interval::integer(count);
            let offset = Interval::integer(2 * index + 1) / count - Interval::ONE;
            add_scaled(&mut slice.states.centre, offset, generator);
            generator.iter_mut().for_each(|entry| *entry = *entry / count);
        }
        slice
    }
}

impl Window {
    /// Whether all that the window assumed has come out true, with room to spare.
    pub fn admits(&self, found: &Ranges) -> bool {
        let is_inside = |(watch, range): (&Watch, &Interval)| match *watch {
            Watch::Probe(defect, probe) => {
                let (low, high) = &self.fits[defect][probe].range;
                range.is_strictly_within(low, high)
            }
            Watch::Duration => range.is_strictly_within(&self.durations.0, &self.durations.1),
            Watch::Margin => range.is_positive(),
            Watch::Bound(_) => true,
        };
        found.sizes.iter().all(|&size| size <= Dyadic::ONE) && found.watched.iter().all(is_inside)
    }
}

impl System {
    pub fn onset(&self) -> Onset {
        let first = self.lead_in[0].pace.clone();
        let states = Zonotope::first(self.constants, self.coordinates);
        Onset { part: Part::LeadIn, states, clock: (first.clone(), first) }
    }

    /// What the clock gains in one step. It never falls.
    pub fn pace(&self, part: Part, window: &Window) -> Range {
        let mut pace = (Rational::ZERO, Rational::ZERO);
        for stage in self.stages(part) {
            let (least, most) = match &stage.motion {
                LinearMotion::Start => continue,
                LinearMotion::Jump => (&Rational::ONE, &Rational::ONE),
                LinearMotion::Flow { duration: Duration::Fixed(it), .. } => (it, it),
                LinearMotion::Flow { .. } => (&window.durations.0, &window.durations.1),
            };
            let [least, most] = [least, most].map(|it| it.max(&Rational::ZERO) * &stage.pace);
            pace = (&pace.0 + &least, &pace.1 + &most);
        }
        pace
    }

    /// The values of the clock in a window.
    pub fn times(&self, onset: &Onset, window: &Window) -> Interval {
        let end = after(&onset.clock, &self.pace(onset.part, window), window.steps).1;
        let times = Interval::between(&onset.clock.0, &end);
        if window.lasting == Lasting::Finite {
            times
        } else {
            Interval { high: Dyadic::INFINITY, ..times }
        }
    }

    pub fn passage(&self, onset: &Onset, window: &Window, meter: Meter) -> Option<Passage<'_>> {
        let step = self.step(onset.part, window, self.times(onset, window), meter)?;
        self.passage_by(&step, onset, window, meter)
    }

    /// For a search, which has made the window's step already.
    pub fn passage_by(
        &self,
        step: &Step,
        onset: &Onset,
        window: &Window,
        meter: Meter,
    ) -> Option<Passage<'_>> {
        let start = onset.states.shifted(window.scales.iter().map(|scale| -scale));
        let sweep = Sweep::new(step, self.constants, &start, window.steps, window.lasting, meter)?;
        let (clock, pace) = (onset.clock.clone(), self.pace(onset.part, window));
        // Step `k` has times from `clock.0 + k pace.0` to `clock.1 + (k + 1) pace.1`.
        let steps_of = |bound: &super::Bound| {
            let first = bound
                .from
                .as_ref()
                .filter(|from| **from > clock.1)
                .map_or(0, |from| whole_steps(&(from - &clock.1), &pace.1).saturating_sub(1));
            let end = bound.until.as_ref().map_or(usize::MAX, |until| match *until < clock.0 {
                true => 0,
                false => whole_steps(&(until - &clock.0), &pace.0).saturating_add(1),
            });
            (first, end)
        };
        let steps_of_bounds = self.outline.bounds.iter().map(steps_of).collect();
        let scales = window.scales.clone();
        Some(Passage {
            system: self,
            sweep,
            lasting: window.lasting,
            scales,
            clock,
            pace,
            steps_of_bounds,
            steps_done: 0,
        })
    }
}

impl Passage<'_> {
    pub fn advance(&mut self, meter: Meter) -> Option<()> {
        meter(self.sweep.cost())?;
        let (step, steps_of_bounds) = (self.steps_done, &self.steps_of_bounds);
        self.steps_done += 1;
        self.sweep.advance(|watch| match watch {
            Watch::Bound(index) => {
                steps_of_bounds[index].0 <= step && step < steps_of_bounds[index].1
            }
            _ => true,
        })
    }

    /// The ranges in the steps so far.
    pub fn seen(&self) -> Ranges {
        self.sweep.seen()
    }

    /// The ranges in the step that comes next. They guide a search.
    pub fn present(&self) -> Ranges {
        self.sweep.present()
    }

    /// The ranges in the whole window, if it has just the steps so far. In one without end, each
    /// later step comes that many after another.
    pub fn ranges(&self) -> Ranges {
        let mut ranges = self.seen();
        if self.lasting == Lasting::ForEver {
            let later = self.sweep.forgotten();
            ranges.sizes.iter_mut().zip(later.sizes).for_each(|(all, size)| *all = size.max(*all));
            let is_over = |watch| match watch {
                Watch::Bound(index) => self.steps_of_bounds[index].1 <= self.steps_done,
                _ => false,
            };
            let open = later.watched.into_iter().filter(|it| !is_over(it.0));
            open.for_each(|(watch, range)| ranges.include(watch, range));
        }
        ranges
    }

    /// Where the next window begins. There is none after a window without end.
    pub fn into_onset(self, meter: Meter) -> Option<Onset> {
        let clock = after(&self.clock, &self.pace, self.steps_done);
        (clock.0.bits().max(clock.1.bits()) <= MOST_BITS).then_some(())?;
        let most = self.system.outline.precision.generators;
        meter(self.sweep.cost_of_ending(most))?;
        let states = self.sweep.into_set(most)?.shifted(self.scales.iter().copied());
        Some(Onset { part: Part::Cycle, states, clock })
    }
}
