//! The stage that tries the bounds of [`regions`](super::regions), without the guesses before it.

use hybrid_lang::model::ClaimId;

use super::Search;
use super::candidates::{Candidate, influences, is_own_state, stated};
use super::groups::groups;
use super::induction::Induction;
use super::obligations::Discharger;
use super::regions::{self, Survey};
use super::solver::Effort;
use crate::kernel::Lemma;

const STATED_AGAIN: u64 = 1_500_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// Brief, and followed up only if it seems to give every claim.
    Early,
    /// For a flow alone, whose one region is most often found quickly or not at all.
    Brief,
    Full,
}

impl Look {
    fn work(self) -> u64 {
        match self {
            Self::Early => 1_200_000,
            Self::Brief => 500_000,
            Self::Full => 8_000_000,
        }
    }
}

impl Search<'_> {
    pub(super) fn try_regions(&mut self, look: Look) {
        let budget = self.induction.discharger.budget;
        let effort = std::mem::replace(&mut self.induction.discharger.effort, Effort::Thorough);
        // The other stages divide what is left, so they must not find less of it.
        budget.on_top(|| {
            for claims in self.related_claims() {
                self.try_regions_for(&claims, look);
            }
        });
        self.induction.discharger.effort = effort;
    }

    /// The open claims, in groups that depend on the same variables.
    fn related_claims(&self) -> Vec<Vec<ClaimId>> {
        let (model, budget) =
            (self.induction.discharger.theory.model(), self.induction.discharger.budget);
        let cone = |(id, _): &(ClaimId, _)| {
            let claim = &model.claims[id.0];
            let mut cone = influences(model, vec![claim.when, claim.holds]);
            budget.charge(20 * cone.len());
            cone.retain(|&read| is_own_state(model, read));
            cone
        };
        let cones: Vec<_> = self.open.iter().map(cone).collect();
        let claims =
            |group: Vec<usize>| group.into_iter().map(|index| self.open[index].0).collect();
        groups(&cones).into_iter().map(claims).collect()
    }

    fn try_regions_for(&mut self, claims: &[ClaimId], look: Look) {
        let Induction { discharger: Discharger { theory, budget, .. }, cases, samples, .. } =
            &mut self.induction;
        let (budget, work) = (*budget, look.work());
        let survey = budget.at_most(work.min(budget.left() / 2), || {
            regions::survey(theory, cases, samples.as_ref(), claims, budget)
        });
        self.has_unsurveyed |= survey.is_none();
        let is_useful = |survey: &Survey| match look {
            Look::Early => survey.shown == claims.len(),
            _ => survey.shown > 0 || survey.locations > 1,
        };
        let Some(survey) = survey.filter(is_useful) else { return };
        self.induction.set_guesses_aside();
        self.try_lemmas(&survey.lemmas, claims);
        if survey.shown > 0 && !survey.joint.is_empty() {
            self.try_lemmas(&[survey.joint, survey.lemmas].concat(), claims);
        }
        let stated = self.stated_anywhere(claims);
        budget.at_most(STATED_AGAIN, || self.try_lemmas(&stated, claims));
    }

    /// The parts of the claims, in their own modes and in each of the others.
    fn stated_anywhere(&mut self, claims: &[ClaimId]) -> Vec<Lemma> {
        let (theory, cases) = (&mut self.induction.discharger.theory, &self.induction.cases);
        let mut found = Vec::new();
        for Candidate { lemma, source } in stated(theory, cases) {
            if source.is_some_and(|source| claims.contains(&source)) {
                let modes = cases.splitting(theory, lemma.fact).into_iter();
                found.extend(modes.chain([lemma.when]).map(|when| Lemma { when, ..lemma }));
            }
        }
        found
    }

    fn try_lemmas(&mut self, lemmas: &[Lemma], claims: &[ClaimId]) {
        if self.open.iter().any(|open| claims.contains(&open.0)) {
            lemmas
                .iter()
                .for_each(|&lemma| self.induction.insist(Candidate { lemma, source: None }));
            self.try_claims(|claim| claims.contains(&claim));
        }
    }
}
