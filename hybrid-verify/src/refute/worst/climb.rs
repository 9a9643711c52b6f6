//! Improves the best plans by trial, where responses do not tell the whole story.

use fastrand::Rng;
use hybrid_lang::model::Sort;

use super::LEADING_GOALS;
use super::bench::Bench;
use super::knobs::{Heeded, Knob};
use super::plan::Plan;
use super::response::Fit;
use crate::refute::{Look, rounded};

/// The values of a sweep between the ends of a range. The climb refines the best one.
const SWEEP: u32 = 15;
/// Its multiples fill a range evenly, and keep clear of the round values at which models tie.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// A `param` moves by at least its range over this, which six digits can still show.
const FINEST_NUDGE: usize = 100_000;

/// Tries each `param` across its range, with the rest of a best plan as it is.
pub fn sweep(bench: &mut Bench, horizon: usize) {
    let plans = if bench.knobs.has_inputs() { LEADING_GOALS } else { 1 };
    let knobs = bench.knobs.all.clone();
    bench.with_a_third(|bench| {
        for goal in bench.leaders().into_iter().take(plans) {
            for (index, knob) in knobs.iter().enumerate().filter(|it| it.1.heeded == Heeded::Once) {
                let Some((mut plan, _)) = bench.best(goal) else { continue };
                let inner = (1..=SWEEP).filter(|_| knob.sort == Sort::Real);
                let inner = inner.map(|count| within(knob, (f64::from(count) * GOLDEN).fract()));
                for value in [knob.low, knob.high].into_iter().chain(inner) {
                    plan.first[index] = value;
                    bench.run(&plan, horizon * 2 / 3);
                }
            }
        }
    });
}

/// Alters the best plan of each goal at random, until that has long stopped helping.
pub fn climb(bench: &mut Bench, horizon: usize, fit: Fit, look: Look) {
    let patience = match (look, fit) {
        (Look::Brief, Fit::Linear) => return,
        (Look::Brief, Fit::Nonlinear) => 40,
        // These trials only show whether it is as linear as it seemed.
        (Look::Thorough, Fit::Linear) if bench.knobs.has_inputs() => 24,
        (Look::Thorough, _) => 300,
    };
    let mut random = Rng::with_seed(0);
    let mut failures = vec![0; bench.goals.all.len()];
    while bench.fuel() > 0 && !bench.knobs.is_empty() {
        let mut goals = bench.leaders();
        goals.retain(|&goal| failures[goal] < patience);
        if goals.is_empty() {
            return;
        }
        // The lesser of two draws favours the leaders.
        let goal = goals[random.usize(..goals.len()).min(random.usize(..goals.len()))];
        let Some((mut plan, peak)) = bench.best(goal) else { return };
        // Now and then the aim is a later time, which may do better than the start-up.
        let aim = if random.u8(..4) == 0 { 1 + spread(horizon, &mut random) } else { 0 };
        let (aim, old) = (peak.max(aim).max(1), bench.peak(goal));
        let frames = aim + aim / 2 + 2;
        for _ in 0..1 + random.usize(..4) / 2 {
            let index = random.usize(..bench.knobs.all.len());
            alter(&mut plan, index, &bench.knobs.all[index], (aim, frames), &mut random);
        }
        bench.run(&plan, frames);
        // Rounding alone gains less.
        let has_gained = bench.peak(goal) > old + 1e-9 * old.abs();
        failures[goal] = if has_gained { 0 } else { failures[goal] + 1 };
        if failures[goal] == patience / 2 {
            bench.look_closer(goal);
        }
    }
}

fn within(knob: &Knob, part: f64) -> f64 {
    rounded(knob.low + part * (knob.high - knob.low), 6).clamp(knob.low, knob.high)
}

/// From 1 to `most`, with each order of magnitude as likely as any other.
fn spread(most: usize, random: &mut Rng) -> usize {
    (libm::pow(most as f64 + 1.0, random.f64()) as usize).clamp(1, most.max(1))
}

fn alter(
    plan: &mut Plan,
    index: usize,
    knob: &Knob,
    (aim, frames): (usize, usize),
    random: &mut Rng,
) {
    let end = if random.bool() { knob.high } else { knob.low };
    let slots = plan.grid.slots[index].len();
    if slots == 0 {
        let part = (plan.first[index] - knob.low) / (knob.high - knob.low);
        let nudge = (random.f64() - 0.5) / spread(FINEST_NUDGE, random) as f64;
        plan.first[index] = match random.u8(..4) {
            _ if knob.sort == Sort::Bool => end,
            0 => within(knob, random.f64()),
            _ => within(knob, part + nudge),
        };
        return;
    }
    let cells = plan.cells_over(index, frames);
    let (count, aim) = (cells.len(), aim * slots);
    // What comes shortly before the peak matters most.
    let (from, length) = (aim - spread(aim, random), spread(aim, random));
    let switches: Vec<_> = (1..count).filter(|&cell| cells[cell] != cells[cell - 1]).collect();
    match random.u8(..8) {
        0 => cells.fill(end),
        // One slot of each frame, such as the one that a tick reads.
        1 => cells.iter_mut().skip(random.usize(..slots)).step_by(slots).for_each(|it| *it = end),
        2 => {
            let other = knob.end_far_from(end);
            for (cell, value) in cells.iter_mut().enumerate() {
                *value = if ((cell + from) / length).is_multiple_of(2) { end } else { other };
            }
        }
        3..6 if !switches.is_empty() => {
            let switch = switches[switches.len() - spread(switches.len(), random)];
            let (before, after) = (cells[switch - 1], cells[switch]);
            let distance = spread(length, random);
            match random.bool() {
                true => cells[switch..(switch + distance).min(count)].fill(before),
                false => cells[switch.saturating_sub(distance)..switch].fill(after),
            }
        }
        6 => cells[from..].fill(end),
        _ => cells[from..(from + length).min(count)].fill(end),
    }
}
