//! When inputs may change, and when goals are sampled.
//!
//! Time is cut into *frames*, after each of which the ticks repeat. Each input cuts a frame into
//! *slots*, through each of which it is constant.

use hybrid_lang::model::Kind;

use super::bench::Bench;
use super::knobs::Heeded;
use crate::refute::rounded;

/// Each slot costs a run. With more ticks in a frame, neighbours share their slots.
const MOST_TICKS: usize = 10;
/// Periods such as 7 and 12 have a common frame, and stranger pairs do without.
const MOST_SLOW_TICKS: u32 = 12;
/// The part of a frame on each side of a tick in which an input has the value that the tick reads.
const AROUND_A_TICK: f64 = 2e-4;
/// With no ticks, the frames until a goal has made half of its move. A switch that is off by half
/// of such a frame loses under 0.1 % of a resonance.
const FRAMES_OF_A_RISE: f64 = 16.0;

pub struct Grid {
    pub frame: f64,
    /// Evenly spaced, the last at the end of the frame.
    pub samples: usize,
    /// For each knob, the parts of the frame at which its slots start. A `param` has none.
    pub slots: Vec<Vec<f64>>,
}

/// The ticks of a frame, as rising parts of it above 0 and up to 1.
pub struct Rhythm {
    frame: f64,
    ticks: Vec<f64>,
}

impl Rhythm {
    /// As a short run with these constant arguments shows it.
    pub fn of(bench: &mut Bench, point: &[f64]) -> Self {
        if bench.model.kind == Kind::Node {
            return Self { frame: 1.0, ticks: Vec::new() };
        }
        let period = |times: &Vec<f64>| match times[..] {
            [.., before, last] if last > before => Some((rounded(last - before, 12), last)),
            _ => None,
        };
        let clocks: Vec<_> = bench.scout(point).ticks.iter().filter_map(period).collect();
        match clocks.iter().map(|clock| clock.0).reduce(f64::max) {
            Some(slowest) => Self::ticking(&clocks, slowest),
            None => Self { frame: frame_of_a_flow(bench, point), ticks: Vec::new() },
        }
    }

    /// Each clock is a period and the time of one tick.
    fn ticking(clocks: &[(f64, f64)], slowest: f64) -> Self {
        let is_whole = |count: f64| (count - count.round()).abs() < 1e-6;
        let mut frames = (1..=MOST_SLOW_TICKS).map(|count| slowest * f64::from(count));
        let frame = frames.find(|frame| clocks.iter().all(|clock| is_whole(frame / clock.0)));
        let (frame, mut ticks) = (frame.unwrap_or(slowest), Vec::new());
        for &(period, time) in clocks {
            let count = (frame / period).round();
            let kept = count.min(MOST_TICKS as f64);
            for index in 0..kept as usize {
                let later = (index as f64 * count / kept).floor() * period;
                let part = ((time + later) / frame).fract();
                ticks.push(if is_whole(part) { 1.0 } else { rounded(part, 9) });
            }
        }
        ticks.sort_by(f64::total_cmp);
        ticks.dedup_by(|a, b| *a - *b < 4.0 * AROUND_A_TICK);
        let stride = ticks.len().div_ceil(2 * MOST_TICKS).max(1);
        Self { frame, ticks: ticks.into_iter().step_by(stride).collect() }
    }

    pub fn has_ticks(&self) -> bool {
        !self.ticks.is_empty()
    }

    /// With so many samples, and slots of an input that flows read, for each tick.
    pub fn grid(&self, bench: &Bench, fineness: usize) -> Grid {
        let samples = self.ticks.len().max(1) * fineness;
        let even = || (0..samples).map(|index| index as f64 / samples as f64);
        // A change keeps clear of a tick, so that rounding cannot decide which comes first.
        let around = |offset: f64| self.ticks.iter().map(move |it| (it + offset).rem_euclid(1.0));
        let slots = |heeded| {
            let mut starts: Vec<f64> = match heeded {
                Heeded::Once => Vec::new(),
                Heeded::InReactions if self.has_ticks() => {
                    let last = self.ticks.last().map(|tick| tick - 1.0);
                    let earlier = last.into_iter().chain(self.ticks.iter().copied());
                    earlier.zip(&self.ticks).map(|(a, &b)| a.midpoint(b).rem_euclid(1.0)).collect()
                }
                Heeded::InBoth => {
                    let is_clear = |start: &f64| {
                        around(0.0).all(|tick| (tick - start).abs() > 2.0 * AROUND_A_TICK)
                    };
                    let near = around(-AROUND_A_TICK).chain(around(AROUND_A_TICK));
                    even().filter(is_clear).chain(near).collect()
                }
                Heeded::InReactions | Heeded::InFlows => even().collect(),
            };
            starts.sort_by(f64::total_cmp);
            starts
        };
        let slots = bench.knobs.all.iter().map(|knob| slots(knob.heeded)).collect();
        Grid { frame: self.frame, samples, slots }
    }
}

/// From the quickest goal, as each input in turn steps to an end of its range.
fn frame_of_a_flow(bench: &mut Bench, point: &[f64]) -> f64 {
    let mut points = vec![point.to_vec()];
    for (index, knob) in bench.knobs.all.iter().enumerate() {
        let mut moved = point.to_vec();
        moved[index] = knob.end_far_from(point[index]);
        points.push(moved);
    }
    let rises = points.iter().filter_map(|point| bench.scout(point).quickest_rise());
    rounded(rises.reduce(f64::min).unwrap_or(1.0) / FRAMES_OF_A_RISE, 1)
}

impl Grid {
    pub fn spacing(&self) -> f64 {
        self.frame / self.samples as f64
    }

    pub fn sample_times(&self, frames: usize) -> impl Iterator<Item = f64> + use<> {
        let (frame, samples) = (self.frame, self.samples);
        (1..=frames * samples).map(move |index| index as f64 / samples as f64 * frame)
    }

    /// When a knob's cell starts. Its cells are its slots, frame after frame.
    pub fn start(&self, knob: usize, cell: usize) -> f64 {
        let slots = &self.slots[knob];
        rounded(((cell / slots.len()) as f64 + slots[cell % slots.len()]) * self.frame, 12)
    }

    pub fn frames_until(&self, time: f64) -> usize {
        (time / self.frame).ceil() as usize
    }
}
