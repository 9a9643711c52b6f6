//! Takes many runs of one model through the lanes. A run that ends hands its lane to the next.

use super::lane::{Turn, take_turn};
pub use super::lanes::LANES;
use super::survey::Survey;
use crate::error::{Error, Event};
use crate::plan::System;
use crate::run::fixed::{Compiled, Member};

/// Advances each run, and writes its result at the same index.
pub fn advance<M: Member>(
    runs: &mut [M],
    horizon: f64,
    results: &mut [Result<(), Error>],
    mut on_event: impl FnMut(usize, &M, Event),
) {
    let Some(first) = runs.first_mut().map(M::memory) else { return };
    let (order, log_tolerance) = first.progress.accuracy();
    let mut survey = Survey::new(M::MODEL.plan(), first.values.len(), order, log_tolerance);
    let mut unstarted = 0..runs.len();
    let mut waiting = [None; LANES];
    loop {
        for (lane, occupant) in waiting.iter_mut().enumerate() {
            let mut is_surveyed = occupant.is_some();
            while let Some(index) = occupant.or_else(|| unstarted.next()) {
                *occupant = Some(index);
                let run = &mut runs[index];
                match turn(run, horizon, &mut survey, lane, core::mem::take(&mut is_surveyed)) {
                    Turn::Waits => break,
                    Turn::Reacts(event) => on_event(index, run, event),
                    Turn::Ends(result) => {
                        let quote =
                            |error: Error| error.quoting(M::Model::QUOTES, run.memory().values);
                        (results[index], *occupant) = (result.map_err(quote), None);
                    }
                }
            }
        }
        if waiting.iter().all(Option::is_none) {
            return;
        }
        survey.complete(&M::MODEL);
    }
}

#[inline(never)]
fn turn<M: Member>(
    run: &mut M,
    horizon: f64,
    survey: &mut Survey,
    lane: usize,
    is_surveyed: bool,
) -> Turn {
    take_turn(&M::MODEL, run.memory(), horizon, survey, lane % LANES, is_surveyed)
}
