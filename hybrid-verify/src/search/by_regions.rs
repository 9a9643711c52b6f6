//! The stage that tries the bounds of [`regions`](super::regions), without the guesses before it.

use hybrid_lang::model::ClaimId;

use super::candidates::{Candidate, influences, is_own_state, stated};
use super::groups::groups;
use super::solver::Effort;
use super::{Search, Stage, regions};
use crate::kernel::Lemma;

const STATED_AGAIN: u64 = 1_500_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// For a flow alone, whose one region is most often found quickly or not at all.
    Brief,
    Full,
}

impl Search<'_> {
    pub(super) fn try_regions(&mut self, look: Look) {
        let budget = self.induction.discharger.budget;
        let open: Vec<_> = self.open.iter().map(|open| open.0).collect();
        let (model, work) =
            (self.theory().model(), if look == Look::Brief { 400_000 } else { 8_000_000 });
        let cone = |id: &ClaimId| {
            let mut cone =
                influences(model, vec![model.claims[id.0].when, model.claims[id.0].holds]);
            budget.charge(20 * cone.len());
            cone.retain(|&read| is_own_state(model, read));
            cone
        };
        let cones: Vec<_> = open.iter().map(cone).collect();
        let effort = std::mem::replace(&mut self.induction.discharger.effort, Effort::Thorough);
        for group in groups(&cones) {
            let claims: Vec<_> = group.into_iter().map(|index| open[index]).collect();
            let induction = &mut self.induction;
            let survey = budget.at_most(work.min(budget.left() / 3), || {
                let (theory, samples) =
                    (&mut induction.discharger.theory, induction.samples.as_ref());
                regions::survey(theory, &induction.cases, samples, &claims, budget)
            });
            self.cut_short.extend(survey.is_none().then_some(Stage::Regions));
            let Some(survey) = survey.filter(|it| it.shown > 0 || it.locations > 1) else {
                continue;
            };
            self.induction.set_guesses_aside();
            budget.share(2, || {
                self.try_lemmas(&survey.lemmas, &claims);
                if survey.shown > 0 && !survey.joint.is_empty() {
                    self.try_lemmas(&[survey.joint, survey.lemmas].concat(), &claims);
                }
                let stated = self.stated_anywhere(&claims);
                budget.at_most(STATED_AGAIN, || self.try_lemmas(&stated, &claims));
            });
        }
        self.induction.discharger.effort = effort;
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
