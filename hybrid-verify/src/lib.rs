//! Decides the claims of a model: an untrusted search finds a proof, and the kernel checks it.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod export;
mod kernel;
mod report;
mod search;
mod stored;
#[cfg(test)]
mod tests;
mod trials;

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{ClaimId, Model};

pub use crate::export::kyx;
pub use crate::kernel::Theorem;
pub use crate::report::Witness;
use crate::search::{Budget, Screening, Search, Stage};
pub use crate::stored::{ProofFile, Unusable};
use crate::trials::{Counterexample, Refuter, Samples, Scenarios};

/// How to check a model.
#[derive(Clone, Debug)]
pub struct Options {
    /// Whether to look for a run that breaks a claim that was not proved.
    pub refute: bool,
    /// The source file, for the `hybrid run` command that replays a counterexample.
    pub file: Option<String>,
    /// How much work the search may do, in millions of operations.
    pub budget: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { refute: true, file: None, budget: 30 }
    }
}

#[derive(Debug)]
pub enum Verdict {
    Proved(Box<Theorem>),
    /// A run breaks a claim. Each diagnostic tells of the witness of its index.
    Refuted(Vec<Diagnostic>, Vec<Witness>),
    /// A claim is neither proved nor refuted.
    Unknown(Vec<Diagnostic>),
    /// No initial state meets the assumptions.
    Invalid(Vec<Diagnostic>),
}

/// The search recurses over expressions and their derivatives, whatever stack the caller has.
const STACK_BYTES: usize = 512 << 20;

/// On top of the budget, so that a model of many easy parts needs no larger one.
const WORK_FOR_EACH_VARIABLE: u64 = 100_000;
const WORK_FOR_THE_MESSAGE: u64 = 2_000_000;

impl Theorem {
    /// Whether the macro's own search may miss this proof. The search divides its budget into
    /// shares, so it cannot count on the whole.
    pub fn needs_saving(&self) -> bool {
        self.work > Options::default().budget * 1_000_000 / 4
    }
}

pub fn check(model: &Model, options: &Options) -> Verdict {
    check_with(model, options, Screening::ByRuns)
}

fn check_with(model: &Model, options: &Options, screening: Screening) -> Verdict {
    on_large_stack(|| decide(model, options, screening))
        .unwrap_or_else(|reason| Verdict::Unknown(vec![Diagnostic::error(model.place, reason)]))
}

fn on_large_stack<T: Send>(job: impl FnOnce() -> T + Send) -> Result<T, String> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, job);
        thread
            .map_err(|error| format!("cannot start a thread: {error}"))?
            .join()
            .map_err(|_| "the prover failed, which is a bug in `hybrid`".to_owned())
    })
}

fn decide(model: &Model, options: &Options, screening: Screening) -> Verdict {
    let budget = Budget::new(
        options
            .budget
            .saturating_mul(1_000_000)
            .saturating_add(WORK_FOR_EACH_VARIABLE * model.variables.len() as u64),
    );
    let mut search = Search::new(model, &budget, screening);
    let allowed = match budget.share(20, || search.contradictory_assumptions()) {
        Ok(claims) => return Verdict::Invalid(vec![report::vacuous(model, &claims)]),
        Err(allowed) => allowed,
    };
    let mut refuter = None;
    let mut refute =
        |search: &Search, look: fn(&mut Refuter, &[ClaimId]) -> Vec<Counterexample>| {
            let open: Vec<_> = search.open().iter().map(|open| open.0).collect();
            if !options.refute || open.is_empty() {
                return None;
            }
            let refuter = refuter
                .get_or_insert_with(|| Refuter::new(model, Scenarios::new(model, allowed.clone())));
            let found = look(refuter, &open);
            let diagnostics =
                found.iter().map(|found| report::refuted(model, found, options.file.as_deref()));
            let witnesses = found.iter().map(|found| Witness::new(model, found));
            (!found.is_empty())
                .then(|| Verdict::Refuted(diagnostics.collect(), witnesses.collect()))
        };
    for &stage in Stage::all(model.kind) {
        if search.open().is_empty() {
            break;
        }
        if stage == Stage::Signs {
            // A short look for a counterexample saves the costly stages on a false claim.
            if let Some(verdict) = refute(&search, |refuter, open| refuter.refute(open, 4, 250)) {
                return verdict;
            }
            search.learn_from(Samples::new(model, Scenarios::new(model, allowed.clone())));
        }
        search.advance(stage);
    }
    if search.open().is_empty() {
        return certify(model, search);
    }
    let refuted = refute(&search, |refuter, open| refuter.refute(open, 24, 800))
        .or_else(|| refute(&search, |refuter, open| refuter.refute_at_length(open)));
    refuted.unwrap_or_else(|| {
        let out_of_budget = budget.is_spent();
        budget.grant(WORK_FOR_THE_MESSAGE);
        Verdict::Unknown(report::unknown(model, &mut search, out_of_budget))
    })
}

fn certify(model: &Model, search: Search) -> Verdict {
    let work = search.spent();
    let (theory, proof) = search.into_proof();
    match kernel::check(theory, proof) {
        Ok(mut theorem) => {
            theorem.work = work;
            Verdict::Proved(Box::new(theorem))
        }
        Err(rejection) => {
            let diagnostic = Diagnostic::error(
                model.place,
                format!("the kernel rejected the proof that was found for `{}`", model.name),
            );
            Verdict::Unknown(vec![diagnostic.note(format!(
                "{rejection:?}; this is a bug in the search, and the claims may still hold"
            ))])
        }
    }
}
