//! Regions for a controller that must wait before it may switch, as with a minimum off time.
//!
//! A location is divided at each threshold of a counter. While the counter runs, it and the timer
//! make one clock, and each variable is bounded by a line in that clock. The same goes for a time
//! that flows, and for the timer of a mode.

use std::collections::BTreeMap;

use hybrid_lang::model::{ClaimId, EventId, Exprs, Model, Node, Trigger};

use super::counters::{counters, thresholds};
use super::lines::lines;
use super::pieces::Splitter;
use super::reach::Reach;
use super::stopwatches::stopwatches;
use super::survey::{Survey, lemmas, stated};
use super::system::System;
use super::try_survey;
use crate::methods::{Method, Notes};
use crate::search::Search;
use crate::search::candidates::is_sampled;
use crate::search::induction::Induction;
use crate::search::obligations::Discharger;
use crate::solver::Effort;

/// The first finds where each wait starts, and the second how far it leads. With a wait in each
/// direction, only the third has narrow bounds to take the rates from.
const PASSES: usize = 3;
/// As much as the main look at regions has.
const MOST_WORK: u64 = 8_000_000;

pub struct DwellTimes;

impl Method for DwellTimes {
    fn suits(&self, model: &Model) -> bool {
        is_sampled(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.tentatively(|search| {
            search.induction.discharger.effort = Effort::Thorough;
            let budget = search.budget();
            for claims in search.related_claims().iter().take_while(|_| !budget.is_spent()) {
                let work = MOST_WORK.min(budget.left() / 2);
                let found = budget.at_most(work, || survey(&mut search.induction, claims));
                if let Some(found) = found {
                    // A stopwatch brings a ghost.
                    search.induction.find_parts();
                    try_survey(search, found, claims);
                }
            }
        });
    }
}

/// `None` unless the bounds seem to give some claim.
fn survey(induction: &mut Induction, claims: &[ClaimId]) -> Option<Survey> {
    let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = induction;
    let mut system = System::new(theory, cases, claims, false);
    system.is_small(theory.model()).then_some(())?;
    let counters = counters(theory, &system);
    let splitter = &mut Splitter { is_counting: true, ..Splitter::new(theory, budget) };
    system.phases = thresholds(splitter, &system, &counters);
    let stopwatches = stopwatches(splitter, &system);
    system.phases.extend(stopwatches.iter().map(|it| it.phase));
    let is_wait = |id: &EventId| {
        let event = &splitter.theory.model().events[id.0];
        matches!(event.trigger, Trigger::Timer { .. }) && event.enabled != Exprs::TRUE
    };
    (!system.phases.is_empty() || system.events.iter().any(is_wait)).then_some(())?;
    let (mut stated, rates) = (stated(splitter.theory, claims), BTreeMap::new());
    // A growing bound then rests at the threshold.
    stated.differences.extend(stopwatches.iter().map(|it| it.at_tick));
    for phase in &system.phases {
        if let Node::Compare(_, a, b) = splitter.theory.node(phase.0) {
            stated.differences.push(splitter.theory.exprs().sub(a, b));
        }
    }
    let mut best: Option<Survey> = None;
    for _ in 0..PASSES {
        let Some(reach) = Reach::find(splitter, &system, &stated, &rates) else { break };
        let shown = claims.iter().filter(|&&claim| reach.shows(splitter, claim)).count();
        if shown > best.as_ref().map_or(0, |best| best.shown) {
            best = Some(Survey { shown, ..lemmas(splitter, &reach.regions) });
        }
        if shown == claims.len() {
            break;
        }
        let further = reach.regions.iter().enumerate().map(|(index, region)| {
            let lines = lines(splitter, &reach, index, &counters, &stopwatches);
            (region.location.setting.clone(), lines)
        });
        stated.further = further.collect();
    }
    best
}
