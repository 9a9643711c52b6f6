//! What the methods share: the candidates so far, and the claims that are still open.
//!
//! None of it is trusted: the kernel checks whatever is found.

pub mod candidates;
pub mod flow_rules;
pub mod groups;
pub mod induction;
pub mod obligations;
pub mod opening;

use hybrid_kernel::{Proof, Theory};
use hybrid_lang::model::{ClaimId, ExprId, Model, Phase};

use self::candidates::{Candidate, influences, is_own_state};
use self::groups::groups;
use self::induction::{Induction, Setback};
use self::obligations::Discharger;
use crate::budget::Budget;
use crate::refute::Samples;
use crate::solver::Effort;

/// Whether to spare a method where a simulation shows that it must fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Screening {
    ByRuns,
    /// So that a false claim meets every method.
    #[cfg(test)]
    Off,
}

#[derive(Clone)]
pub struct Search<'a> {
    pub induction: Induction<'a>,
    pub screening: Screening,
    /// Whether the bounds of some loop gave a part of a claim, but not all of it.
    pub has_partial_loop: bool,
    /// Done on top of the budget and leaving no trace, so that no proof needs it.
    pub work_in_vain: u64,
    /// The claims that are not proved yet, each with its latest setback.
    open: Vec<(ClaimId, Option<Setback>)>,
}

impl<'a> Search<'a> {
    pub fn new(model: &Model, budget: &'a Budget, screening: Screening) -> Self {
        let theory = Theory::new(model);
        let open = theory.claims_to_prove().into_iter().map(|claim| (claim, None)).collect();
        Self {
            induction: Induction::new(Discharger::new(theory, budget)),
            screening,
            has_partial_loop: false,
            work_in_vain: 0,
            open,
        }
    }

    pub fn theory(&mut self) -> &mut Theory {
        self.induction.theory()
    }

    pub fn model(&self) -> &Model {
        self.induction.discharger.theory.model()
    }

    pub fn budget(&self) -> &'a Budget {
        self.induction.discharger.budget
    }

    pub fn open_claims(&self) -> Vec<ClaimId> {
        self.open.iter().map(|open| open.0).collect()
    }

    /// The open claims, in groups that depend on the same variables.
    pub fn related_claims(&self) -> Vec<Vec<ClaimId>> {
        let (model, budget, open) = (self.model(), self.budget(), self.open_claims());
        let cone = |id: &ClaimId| {
            let claim = &model.claims[id.0];
            let mut cone = influences(model, vec![claim.when, claim.holds]);
            budget.charge(20 * cone.len());
            cone.retain(|&read| is_own_state(model, read));
            cone
        };
        let cones: Vec<_> = open.iter().map(cone).collect();
        let claims = |group: Vec<usize>| group.into_iter().map(|index| open[index]).collect();
        groups(&cones).into_iter().map(claims).collect()
    }

    pub fn is_done(&self) -> bool {
        self.open.is_empty()
    }

    pub fn learn_from(&mut self, samples: Samples) {
        self.induction.samples = Some(samples.into());
    }

    pub fn try_open_claims(&mut self) {
        self.try_claims(|_| true);
    }

    pub fn try_claims(&mut self, wanted: impl Fn(ClaimId) -> bool) {
        self.open.retain_mut(|(claim, setback)| {
            if !wanted(*claim) {
                return true;
            }
            *setback = self.induction.prove(*claim).err();
            setback.is_some()
        });
    }

    /// Adds candidates, and tries the open claims again if anything has changed.
    pub fn guess(&mut self, effort: Effort, find: impl FnOnce(&mut Induction) -> Vec<Candidate>) {
        let is_untried = self.open.iter().any(|open| open.1.is_none());
        let mut hopeful = is_untried || self.induction.discharger.effort < effort;
        self.induction.discharger.effort = effort;
        let variables = self.model().states().count();
        let candidates = find(&mut self.induction);
        if self.model().states().count() > variables {
            self.induction.find_parts();
        }
        for candidate in candidates {
            hopeful |= self.induction.propose(candidate);
        }
        if hopeful {
            self.induction.revive();
            self.try_open_claims();
        }
    }

    /// Runs `job` on a copy, which is kept only if it proves a claim. Which proofs are found
    /// depends even on the order in which expressions were made, so a failure leaves no trace.
    pub fn tentatively(&mut self, job: impl FnOnce(&mut Self)) {
        if !self.budget().afford(self.model().exprs.count()) {
            return;
        }
        let mut copy = self.clone();
        job(&mut copy);
        if copy.open.len() < self.open.len() {
            copy.induction.discharger.effort = self.induction.discharger.effort;
            *self = copy;
        }
    }

    /// Tries the dropped candidates again: the hints first, as the likeliest to be what is needed.
    pub fn retry(&mut self) {
        let budget = self.budget();
        for (index, batch) in self.induction.worth_another_try().iter().enumerate() {
            if budget.share(2, || self.induction.establish(batch)) || index == 0 {
                budget.share(2, || self.try_open_claims());
            }
            if self.is_done() {
                return;
            }
        }
    }

    /// Why a claim or hint is not proved: a part of it that might break, or else a state that
    /// nothing rules out. `None` if it is proved.
    pub fn setback(&mut self, source: ClaimId) -> Option<(Option<ExprId>, Setback)> {
        let known = self.open.iter().find(|open| open.0 == source).map(|open| open.1.clone());
        let mut whole = known.flatten().or_else(|| self.induction.prove(source).err())?;
        // A search that ran out of work left no state to show, and a quick one may find some.
        self.induction.discharger.effort = Effort::Thorough;
        if !whole.case.is_real {
            whole = self.induction.prove(source).err().unwrap_or(whole);
        }
        let claim = self.model().claims[source.0].clone();
        // The lemmas taken from a claim about reactions are guesses, whose failure says nothing.
        let formula = self.theory().exprs().implies(claim.when, claim.holds);
        let parts = match claim.phase {
            Phase::Always => candidates::necessary(self.theory(), formula),
            _ => Vec::new(),
        };
        let part = self.induction.first_setback(&parts);
        Some(part.map_or((None, whole), |(fact, setback)| (Some(fact), setback)))
    }

    pub fn into_proof(self) -> (Theory, Proof) {
        self.induction.into_proof()
    }
}
