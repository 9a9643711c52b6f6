//! The one way from a model and its saved proof to a verdict.

use hybrid_kernel::{ProofFile, Theory, Unusable};
use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{ClaimId, Model};

use crate::bound::Outlooks;
use crate::budget::Budget;
use crate::export::certificate::{self, Comments};
use crate::methods::{self, Round};
use crate::refute::{Counterexample, Look, Refuter, Samples, Scenarios, rounding};
use crate::report::{self, Witness};
use crate::search::{Screening, Search, opening};
use crate::solver::OpenCase;
use crate::verdict::{Decision, Options, Theorem, Verdict};

/// The search and the kernel recurse over expressions, whatever stack the caller has.
const STACK_BYTES: usize = 512 << 20;

/// A saved proof only spares the search. Every other step is taken with or without one.
pub fn decide(model: &Model, saved: &ProofFile, options: &Options) -> Decision {
    decide_with(model, saved, options, Screening::ByRuns)
}

pub(crate) fn decide_with(
    model: &Model,
    saved: &ProofFile,
    options: &Options,
    screening: Screening,
) -> Decision {
    let mut set_aside = None;
    let verdict = on_large_stack(|| {
        let budget = Budget::for_model(model, options.budget);
        let mut search = Search::new(model, &budget, screening);
        let allowed = match opening::contradiction(&mut search) {
            Ok(claims) => return Verdict::Invalid(vec![report::vacuous(model, &claims)]),
            Err(allowed) => allowed,
        };
        let mut trials = Trials { model, options, allowed, budget: options.budget, refuter: None };
        let theorem =
            saved.check(model).map(|checked| Theorem { checked, work: 0 }).or_else(|why| {
                set_aside = Some(why).filter(|why| *why != Unusable::Absent);
                find_proof(model, search, &mut trials)
            });
        match theorem {
            Ok(theorem) => trials.broken_by_rounding().unwrap_or(Verdict::Proved(theorem.into())),
            Err(verdict) => verdict,
        }
    });
    let failed = |reason| Verdict::Unknown(vec![Diagnostic::error(model.place, reason)]);
    Decision { verdict: verdict.unwrap_or_else(failed), set_aside }
}

pub(crate) fn on_large_stack<T: Send>(job: impl FnOnce() -> T + Send) -> Result<T, String> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, job);
        thread
            .map_err(|error| format!("cannot start a thread: {error}"))?
            .join()
            .map_err(|_| "the prover failed, which is a bug in `hybrid`".to_owned())
    })
}

fn find_proof(model: &Model, mut search: Search, trials: &mut Trials) -> Result<Theorem, Verdict> {
    // A short look for a counterexample saves the costly methods on a false claim.
    methods::run(&mut search, |search, round| {
        if round == Round::Third {
            return trials.compute(&search.open_claims(), Look::Brief);
        }
        trials.draw(&search.open_claims(), Look::Brief)?;
        search.learn_from(Samples::new(model, trials.scenarios(), trials.budget));
        Ok(())
    })?;
    if search.is_done() {
        // What was found with a build's budget, a build finds again.
        let is_sure = trials.options.budget == Options::default().budget;
        let certified = certify(model, search)?;
        return Ok(Theorem { work: if is_sure { 0 } else { certified.work }, ..certified });
    }
    // Drawn runs come first, as they tell the simpler story.
    trials.draw(&search.open_claims(), Look::Thorough)?;
    trials.compute(&search.open_claims(), Look::Thorough)?;
    let outlooks = Outlooks::new(model, trials.allowed.clone(), trials.options);
    Err(Verdict::Unknown(report::unknown(model, &mut search, outlooks, trials.options)))
}

/// The kernel gets the proof as text, just as if it had been saved.
pub(crate) fn certify(model: &Model, search: Search) -> Result<Theorem, Verdict> {
    let work = search.budget().spent() - search.work_in_vain;
    let (mut theory, proof) = search.into_proof();
    let entry = certificate::write(&mut theory, &proof, Comments::None);
    // The budget has bounded what the search could write.
    let checked = hybrid_kernel::check(model, &entry, usize::MAX).map_err(|rejection| {
        let headline = format!("the kernel rejected the proof that was found for `{}`", model.name);
        let note = format!("{rejection:?}; this is a bug in the search, and the claims may hold");
        Verdict::Unknown(vec![Diagnostic::error(model.place, headline).note(note)])
    })?;
    Ok(Theorem { checked, work })
}

/// The runs that are tried against the claims.
struct Trials<'a> {
    model: &'a Model,
    options: &'a Options,
    allowed: OpenCase,
    budget: u64,
    refuter: Option<Refuter<'a>>,
}

impl<'a> Trials<'a> {
    fn scenarios(&self) -> Scenarios<'a> {
        Scenarios::new(self.model, self.allowed.clone())
    }

    fn look(&mut self, claims: &[ClaimId], look: Look) -> Vec<Counterexample> {
        if !self.options.refute || claims.is_empty() {
            return Vec::new();
        }
        let mut refuter = self
            .refuter
            .take()
            .unwrap_or_else(|| Refuter::new(self.model, self.scenarios(), self.budget));
        let found = refuter.look(claims, look);
        self.refuter = Some(refuter);
        found
    }

    fn draw(&mut self, claims: &[ClaimId], look: Look) -> Result<(), Verdict> {
        let found = self.look(claims, look);
        self.refuted(&found).map_or(Ok(()), Err)
    }

    /// After [`Self::draw`], which makes the refuter if one is wanted.
    fn compute(&self, claims: &[ClaimId], look: Look) -> Result<(), Verdict> {
        let found = self.refuter.as_ref().map(|it| it.compute(self.scenarios(), claims, look));
        self.refuted(&found.unwrap_or_default()).map_or(Ok(()), Err)
    }

    /// Claims that hold over the reals get the runs that they would have got with no proof, as far
    /// as the floats of discrete code could break them.
    fn broken_by_rounding(&mut self) -> Option<Verdict> {
        let claims = Theory::new(self.model).claims_to_prove();
        // The macro and the command must agree, whatever their budgets are.
        (self.refuter, self.budget) = (None, Options::default().budget);
        rounding::looks(self.model, &claims).iter().find_map(|&look| {
            let mut found = self.look(&claims, look);
            found.retain(|it| it.rounding.is_some());
            found.iter_mut().flat_map(|it| &mut it.rounding).for_each(|it| it.is_the_cause = true);
            self.refuted(&found)
        })
    }

    fn refuted(&self, found: &[Counterexample]) -> Option<Verdict> {
        let (model, file) = (self.model, self.options.file.as_deref());
        let diagnostics = found.iter().map(|found| report::refuted(model, found, file));
        let witnesses = found.iter().map(|found| Witness::new(model, found));
        (!found.is_empty()).then(|| Verdict::Refuted(diagnostics.collect(), witnesses.collect()))
    }
}
