//! The worst plan of a linear model, from its responses to pulses.
//!
//! A pulse in one slot is run, and the run without it is subtracted. The same slot of any later
//! frame has the same response, delayed. So the most that a goal can be at a sample is its value
//! with no pulses plus the sum of what each cell can add, and the signs of the reversed responses
//! are the inputs that get there. One run for each slot gives this for all samples at once.

use std::rc::Rc;

use super::LEADING_GOALS;
use super::bench::Bench;
use super::grid::{Grid, Rhythm};
use super::knobs::Knob;
use super::plan::Plan;
use super::trace::Trace;

const FIRST_FRAMES: usize = 48;
/// All shorter horizons together then cost half as much as the last.
const GROWTH: usize = 3;
/// Bounds the memory of a model whose steps cost next to nothing.
const MOST_FRAMES: usize = 100_000;
/// A change by this part of a goal's range is not worth more runs, and is no sign of nonlinearity.
const NEGLIGIBLE: f64 = 1e-3;
/// A cell that adds less than this part of the best cell is not worth a change of input.
const FAINT: f64 = 1e-5;
/// Samples and slots for each tick, for as long as more of them help.
const FINENESSES: [usize; 3] = [1, 4, 16];

/// When the pulses come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Onset {
    AtTheStart,
    /// Half way through the run, as a clamp may hide the response during the start-up.
    Settled,
}

/// Whether runs did as the responses foretold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Linear,
    Nonlinear,
}

#[derive(Clone, Copy)]
pub struct Findings {
    pub fit: Fit,
    /// The longest horizon that was tried.
    pub frames: usize,
}

/// Runs the plans that the responses around `point` call for, over ever longer horizons.
pub fn pursue(bench: &mut Bench, point: &[f64], onset: Onset) -> Findings {
    let rhythm = Rhythm::of(bench, point);
    let mut findings = Findings { fit: Fit::Linear, frames: FIRST_FRAMES };
    let grid = Rc::new(rhythm.grid(bench, FINENESSES[0]));
    let mut last = attempt(bench, &grid, point, onset, findings.frames);
    // A nonlinear model may never settle, and needs most of the fuel for other searches.
    let affords = |bench: &Bench, last: &Attempt, factor: usize| {
        let reserve = if last.fit == Fit::Linear { 1 } else { 3 };
        last.cost.saturating_mul(factor as u64 * reserve) < bench.fuel()
    };
    while !last.is_settled && findings.frames < MOST_FRAMES && affords(bench, &last, GROWTH) {
        findings.frames *= GROWTH;
        last = attempt(bench, &grid, point, onset, findings.frames);
    }
    findings.fit = last.fit;
    for pair in FINENESSES.windows(2).filter(|_| rhythm.has_ticks()) {
        if !affords(bench, &last, 2 * pair[1] / pair[0]) {
            break;
        }
        let grid = Rc::new(rhythm.grid(bench, pair[1]));
        last = attempt(bench, &grid, point, onset, findings.frames);
        if !last.has_gained {
            break;
        }
    }
    findings
}

struct Attempt {
    fit: Fit,
    /// Whether a longer horizon would foretell the same.
    is_settled: bool,
    has_gained: bool,
    cost: u64,
}

fn attempt(
    bench: &mut Bench,
    grid: &Rc<Grid>,
    point: &[f64],
    onset: Onset,
    frames: usize,
) -> Attempt {
    let fuel = bench.fuel();
    let peaks: Vec<_> = (0..bench.goals.all.len()).map(|goal| bench.peak(goal)).collect();
    let responses = Responses::measure(bench, Plan::constant(grid, point), onset, frames);
    let mut forecasts: Vec<_> = (0..peaks.len())
        .filter_map(|goal| responses.forecast(goal, bench.goals.all[goal].claim.is_some()))
        .collect();
    let has_ended = responses.base.times.len() < frames * grid.samples;
    let is_foretold = |claim| forecasts.iter().any(|it| bench.goals.all[it.goal].claim == claim);
    let is_settled = has_ended
        || forecasts.iter().all(|forecast| forecast.is_settled)
            && bench.goals.all.iter().all(|goal| is_foretold(goal.claim));
    forecasts.retain(|forecast| forecast.range > 0.0);
    forecasts.sort_by(|a, b| (b.value / b.range).total_cmp(&(a.value / a.range)));
    let (mut fit, mut has_gained) = (responses.fit(), false);
    for Forecast { goal, sample, value, range, .. } in forecasts.into_iter().take(LEADING_GOALS) {
        // A little longer, as a nonlinear model may peak late.
        let length = sample / grid.samples * 9 / 8 + 2;
        let trace = bench.run(&responses.plan(goal, sample), length);
        let reached = trace.readings[goal].get(sample).map(|reading| reading.value);
        if !reached.is_some_and(|reached| (reached - value).abs() <= NEGLIGIBLE * range) {
            fit = Fit::Nonlinear;
        }
        if bench.peak(goal) > peaks[goal] + NEGLIGIBLE * range {
            has_gained = true;
        }
        if bench.peak(goal) > peaks[goal] && is_settled {
            bench.look_closer(goal);
        }
    }
    Attempt { fit, is_settled, has_gained, cost: fuel.saturating_sub(bench.fuel()) }
}

/// The response to one slot of an input, or to a `param`.
struct Channel {
    index: usize,
    knob: Knob,
    slot: Option<usize>,
    /// The knob's value in the run with no pulses.
    level: f64,
    /// For each goal, at each sample from the pulse's frame on, for each unit of the knob.
    slopes: Vec<Vec<f64>>,
}

impl Channel {
    /// The better end of the knob's range, and what it adds so many samples later.
    fn best(&self, goal: usize, delay: usize) -> (f64, f64) {
        let slope = self.slopes[goal].get(delay).copied().unwrap_or(0.0);
        let end = if slope > 0.0 { self.knob.high } else { self.knob.low };
        (end, slope * (end - self.level))
    }
}

struct Responses {
    plan: Plan,
    base: Trace,
    channels: Vec<Channel>,
}

struct Forecast {
    goal: usize,
    /// The sample to aim at, and the goal's value there.
    sample: usize,
    value: f64,
    /// How much the goal can vary.
    range: f64,
    is_settled: bool,
}

impl Responses {
    fn measure(bench: &mut Bench, plan: Plan, onset: Onset, frames: usize) -> Self {
        let (base, mut channels) = (bench.run(&plan, frames), Vec::new());
        let onset = if onset == Onset::Settled { frames / 2 } else { 0 };
        for (index, knob) in bench.knobs.all.clone().into_iter().enumerate() {
            let (level, slots) = (plan.first[index], plan.grid.slots[index].len());
            let end = knob.end_far_from(level);
            for slot in (0..slots).map(Some).chain((slots == 0).then_some(None)) {
                let mut pulsed = plan.clone();
                match slot {
                    Some(slot) => pulsed.cells_over(index, onset + 2)[onset * slots + slot] = end,
                    None => pulsed.first[index] = end,
                }
                let trace = bench.run(&pulsed, frames);
                let start = slot.map_or(0, |_| onset * plan.grid.samples);
                let slopes = |goal: usize| {
                    let pairs = trace.readings[goal].iter().zip(&base.readings[goal]).skip(start);
                    let slopes = pairs.map(|(a, b)| (a.value - b.value) / (end - level));
                    slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }).collect()
                };
                let slopes = (0..base.readings.len()).map(slopes).collect();
                channels.push(Channel { index, knob, slot, level, slopes });
            }
        }
        Self { plan, base, channels }
    }

    /// An input with no response at all is hidden by a clamp or a threshold.
    fn fit(&self) -> Fit {
        let responds = |channel: &Channel| channel.slopes.iter().flatten().any(|&it| it != 0.0);
        let mut knobs = self.channels.chunk_by(|a, b| a.index == b.index);
        if knobs.all(|knob| knob.iter().any(responds)) { Fit::Linear } else { Fit::Nonlinear }
    }

    /// The most that the knobs can add to a goal, at each sample.
    fn gains(&self, goal: usize) -> Vec<f64> {
        let (count, samples) = (self.base.times.len(), self.plan.grid.samples);
        let mut gains = vec![0.0; count];
        let (inputs, params): (Vec<_>, Vec<_>) =
            self.channels.iter().partition(|channel| channel.slot.is_some());
        let sum = |channels: &[&Channel], sample| -> f64 {
            channels.iter().map(|channel| channel.best(goal, sample).1).sum()
        };
        for sample in 0..count {
            let earlier = sample.checked_sub(samples).map_or(0.0, |earlier| gains[earlier]);
            gains[sample] = earlier + sum(&inputs, sample);
        }
        gains.iter_mut().enumerate().for_each(|(sample, gain)| *gain += sum(&params, sample));
        gains
    }

    fn forecast(&self, goal: usize, is_of_a_claim: bool) -> Option<Forecast> {
        let (readings, gains) = (&self.base.readings[goal], self.gains(goal));
        let most: Vec<_> = readings.iter().zip(&gains).map(|(it, gain)| it.value + gain).collect();
        let counted = || (0..most.len()).filter(|&sample| readings[sample].counts);
        let best = counted().map(|sample| most[sample]).reduce(f64::max)?;
        let range = best - counted().map(|sample| readings[sample].value).fold(best, f64::min);
        // The earliest sample that will do has the shortest schedule.
        let slack = if is_of_a_claim && best > 0.0 { best / 2.0 } else { NEGLIGIBLE / 8.0 * range };
        let sample = counted().find(|&sample| most[sample] >= best - slack)?;
        let third = most.len() / 3;
        let is_level = |values: &[f64]| {
            let top = |part: &[f64]| part.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let rise = top(&values[2 * third..]) - top(&values[third..2 * third]);
            rise.abs() <= NEGLIGIBLE * range
        };
        let is_settled = is_level(&most) && is_level(&gains);
        Some(Forecast { goal, sample, value: most[sample], range, is_settled })
    }

    fn plan(&self, goal: usize, sample: usize) -> Plan {
        let (mut plan, samples) = (self.plan.clone(), self.plan.grid.samples);
        let frames = sample / samples + 1;
        for channel in &self.channels {
            let Some(slot) = channel.slot else {
                let (end, gain) = channel.best(goal, sample);
                plan.first[channel.index] = if gain > 0.0 { end } else { channel.level };
                continue;
            };
            let slope = |frame: usize| {
                channel.slopes[goal].get(sample - frame * samples).map_or(0.0, |it| it.abs())
            };
            let faint = FAINT * (0..frames).map(slope).fold(0.0, f64::max);
            let slots = plan.grid.slots[channel.index].len();
            let (cells, mut level) = (plan.cells_over(channel.index, frames), channel.level);
            for frame in 0..frames {
                if slope(frame) > faint {
                    level = channel.best(goal, sample - frame * samples).0;
                }
                cells[frame * slots + slot] = level;
            }
        }
        plan
    }
}
