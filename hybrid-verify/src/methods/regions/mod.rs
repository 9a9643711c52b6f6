//! Linear bounds for each mode, tried without the guesses that came before them.

mod atlas;
mod counters;
mod directions;
mod dwell;
mod lines;
mod pieces;
mod polytope;
mod reach;
mod region;
mod space;
mod stopwatches;
mod survey;
mod system;

use hybrid_kernel::Lemma;
use hybrid_lang::model::{ClaimId, Kind, Model};

pub use self::atlas::Atlas;
pub use self::dwell::DwellTimes;
pub use self::pieces::Splitter;
use self::survey::Survey;
use super::{Method, Notes};
use crate::search::Search;
use crate::search::candidates::{Candidate, stated};
use crate::search::induction::Induction;
use crate::search::obligations::Discharger;
use crate::solver::Effort;

/// Once guesses have cost this much, regions are likely to be cheaper than more of them.
const COSTLY_START: u64 = 1_000_000;
const STATED_AGAIN: u64 = 1_500_000;

pub struct Regions(pub Look);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// After a costly start: brief, and followed up only if it seems to give every claim.
    Early,
    /// Brief for a flow alone, whose one region is most often found quickly or not at all.
    Main,
    /// For a node or a program, whose many places make regions cost more than harder guesses.
    AtSteps,
    /// In full for a flow alone, if the brief look was cut short.
    Late,
}

fn is_flow_alone(model: &Model) -> bool {
    model.kind == Kind::Hybrid && model.events.is_empty()
}

impl Method for Regions {
    fn suits(&self, model: &Model) -> bool {
        match self.0 {
            Look::Early => model.kind == Kind::Hybrid && !is_flow_alone(model),
            Look::Main => model.kind == Kind::Hybrid,
            Look::AtSteps => matches!(model.kind, Kind::Node | Kind::Program),
            Look::Late => is_flow_alone(model),
        }
    }

    fn run(&self, search: &mut Search, notes: &mut Notes) {
        let work = match self.0 {
            Look::Early if search.budget().spent_within() <= COSTLY_START => return,
            Look::Late if !notes.has_unsurveyed => return,
            Look::Early => 1_200_000,
            Look::Main if is_flow_alone(search.model()) => 500_000,
            Look::Main | Look::AtSteps | Look::Late => 8_000_000,
        };
        let effort = std::mem::replace(&mut search.induction.discharger.effort, Effort::Thorough);
        for claims in search.related_claims() {
            try_for(search, notes, &claims, self.0, work);
        }
        search.induction.discharger.effort = effort;
    }
}

fn try_for(search: &mut Search, notes: &mut Notes, claims: &[ClaimId], look: Look, work: u64) {
    let Induction { discharger: Discharger { theory, budget, .. }, cases, samples, .. } =
        &mut search.induction;
    let budget = *budget;
    let survey = budget.share(2, || {
        budget.at_most(work, || survey::survey(theory, cases, samples.as_deref(), claims, budget))
    });
    notes.has_unsurveyed |= survey.is_none();
    let is_useful = |survey: &Survey| match look {
        Look::Early => survey.shown == claims.len(),
        _ => survey.shown > 0 || survey.locations > 1,
    };
    let Some(survey) = survey.filter(is_useful) else { return };
    try_survey(search, survey, claims);
}

fn try_survey(search: &mut Search, survey: Survey, claims: &[ClaimId]) {
    search.induction.set_guesses_aside();
    try_lemmas(search, &survey.lemmas, claims);
    if survey.shown > 0 && !survey.joint.is_empty() {
        try_lemmas(search, &[survey.joint, survey.lemmas].concat(), claims);
    }
    let stated = stated_anywhere(search, claims);
    search.budget().at_most(STATED_AGAIN, || try_lemmas(search, &stated, claims));
}

/// The parts of the claims, in their own modes and in each of the others.
fn stated_anywhere(search: &mut Search, claims: &[ClaimId]) -> Vec<Lemma> {
    let (theory, cases) = (&mut search.induction.discharger.theory, &search.induction.cases);
    let mut found = Vec::new();
    for Candidate { lemma, source } in stated(theory, cases) {
        if source.is_some_and(|source| claims.contains(&source)) {
            let modes = cases.splitting(theory, lemma.fact).into_iter();
            found.extend(modes.chain([lemma.when]).map(|when| Lemma { when, ..lemma }));
        }
    }
    found
}

pub fn try_lemmas(search: &mut Search, lemmas: &[Lemma], claims: &[ClaimId]) {
    if search.open_claims().iter().any(|open| claims.contains(open)) {
        lemmas.iter().for_each(|&lemma| search.induction.insist(Candidate { lemma, source: None }));
        search.try_claims(|claim| claims.contains(&claim));
    }
}
