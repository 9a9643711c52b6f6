//! Computes the worst arguments and inputs from real runs, with no knowledge of a model's shape.
//!
//! `goals` says what to make large, `knobs` what may be chosen, and `grid` when. A `plan` is one
//! such choice, which the `bench` runs into a `trace`. `response` finds the best plan of a linear
//! model, and `climb` improves on it in any other.

mod bench;
mod climb;
mod extremes;
mod goals;
mod grid;
mod knobs;
mod plan;
mod response;
mod trace;

use hybrid_lang::model::{ClaimId, Kind, Model};
use hybrid_lang::tape::Tape;

use self::bench::Bench;
pub use self::extremes::{Extremes, extremes};
use self::goals::Goals;
use self::response::{Fit, Onset};
use super::scenario::{Allowance, Scenario};
use super::{Look, Scenarios};

/// Later goals only share the runs of these, since each has runs of its own to pay for.
const LEADING_GOALS: usize = 2;

/// A scenario that seems to break a claim.
pub struct Suspect {
    pub scenario: Scenario,
    /// The steps and reactions of its run.
    pub work: u64,
}

pub fn suspects(
    model: &Model,
    tape: &Tape,
    scenarios: Scenarios,
    claims: &[ClaimId],
    allowance: Allowance,
    look: Look,
) -> Vec<Suspect> {
    let goals = Goals::breaking(model, claims);
    if model.kind == Kind::Function || goals.is_empty() || scenarios.is_single() {
        return Vec::new();
    }
    let mut bench = Bench::new(model, tape, scenarios, goals, allowance, look);
    // Draws try the extremes of each `param`, so only inputs are worth a delay of the proof.
    if bench.knobs.has_inputs() || look == Look::Thorough && !bench.knobs.is_empty() {
        search(&mut bench, look);
    }
    bench.suspects()
}

fn search(bench: &mut Bench, look: Look) {
    let centre = bench.knobs.centre();
    let first = response::pursue(bench, &centre, Onset::AtTheStart);
    let mut frames = first.frames;
    if first.fit == Fit::Nonlinear && bench.knobs.has_inputs() {
        frames = frames.max(response::pursue(bench, &centre, Onset::Settled).frames);
    }
    climb::sweep(bench, frames);
    if bench.knobs.has_inputs() {
        // Another gain, or another operating point, has another response.
        let leaders = bench.leaders().into_iter().take(LEADING_GOALS);
        let mut points: Vec<_> = leaders.filter_map(|goal| bench.last_levels(goal)).collect();
        points.extend(bench.knobs.corners_of_params());
        let mut done = vec![centre];
        for mut point in points {
            if first.fit == Fit::Linear {
                bench.knobs.centre_inputs(&mut point);
            }
            if !done.contains(&point) {
                let onset =
                    if first.fit == Fit::Linear { Onset::AtTheStart } else { Onset::Settled };
                bench.with_a_third(|bench| response::pursue(bench, &point, onset));
                done.push(point);
            }
        }
    }
    climb::climb(bench, frames, first.fit, look);
}
