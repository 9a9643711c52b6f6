//! The trusted part: what must be proved of a model, and the exact check that it was.
//!
//! A proof comes in as text, whether it was saved or has just been found. Nothing here searches or
//! uses floats. `docs/proofs.md` gives each rule with its reason for being sound.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.
#![forbid(clippy::float_arithmetic)]

mod arithmetic;
mod build;
mod intervals;
pub mod loops;
mod proof;
mod rules;
mod stored;
mod theory;

pub use arithmetic::bernstein::{Side, bernstein_coefficients};
pub use arithmetic::circuit::{Cause, Circuit, Conflict, Literal};
pub use arithmetic::poly::{
    HIGHEST_DEGREE, MOST_PAIRS_IN_A_POWER, MOST_TERM_PAIRS, Monomial, Poly,
};
pub use arithmetic::sums::Rewrite;
use hybrid_lang::model::{Exprs, Model};
pub use intervals::{Dyadic, Interval};
use loops::LoopId;
pub use proof::*;
pub use stored::{ProofFile, Unusable, names};
pub use theory::{Reads, Theory, View};

/// The kernel's word that every claim of a model holds. Only [`check`] makes one.
#[derive(Debug)]
pub struct Theorem {
    theory: Theory,
    proof: Proof,
}

impl Theorem {
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    pub fn proof(&self) -> &Proof {
        &self.proof
    }
}

/// Why a proof was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The text breaks the format, where this was expected.
    Damaged(&'static str),
    /// The text speaks of something that the model does not have.
    Foreign,
    Malformed(LemmaId),
    Open(Obligation),
    /// The bounds of this loop do not follow.
    Loop(LoopId),
    /// It takes more work than was allowed.
    Costly,
}

/// Reads one entry of a certificate file, derives every obligation from the model and the entry's
/// lemmas, and checks its certificate. Gives up after `most_work` operations on small numbers.
///
/// It recurses over expressions, so the caller provides a large stack.
pub fn check(model: &Model, entry: &str, most_work: usize) -> Result<Theorem, Rejection> {
    let (mut theory, proof) = stored::read(model, entry)?;
    theory.fuel = most_work;
    let fault = first_fault(&mut theory, &proof);
    theory.spend(0).ok_or(Rejection::Costly)?;
    theory.fuel = usize::MAX;
    fault.map_or(Ok(Theorem { theory, proof }), Err)
}

fn first_fault(theory: &mut Theory, proof: &Proof) -> Option<Rejection> {
    let Proof { lemmas, certificates } = proof;
    if let Some(index) = lemmas.iter().position(|lemma| !theory.is_well_formed(lemma)) {
        return Some(Rejection::Malformed(LemmaId(index)));
    }
    if let Some(id) =
        (0..theory.loops.len()).map(LoopId).find(|&id| theory.check_loop(id).is_none())
    {
        return Some(Rejection::Loop(id));
    }
    theory.settle_periods(proof);
    let mut obligations = theory.obligations(lemmas).into_iter();
    let open = obligations.find(|it| !is_discharged(theory, lemmas, *it, certificates.get(it)));
    open.map(Rejection::Open)
}

/// Whether one obligation is met. On its own that proves nothing.
pub fn is_discharged(
    theory: &mut Theory,
    lemmas: &[Lemma],
    obligation: Obligation,
    certificate: Option<&Certificate>,
) -> bool {
    // Stating a goal or a premise may walk over every expression and lemma.
    let formulas = 1 + certificate.map_or(0, |it| it.premises.len());
    if theory.spend(formulas * (theory.model.exprs.count() + lemmas.len()) / 32).is_none() {
        return false;
    }
    let Some(certificate) = certificate else {
        return theory.goal(lemmas, obligation) == Exprs::TRUE;
    };
    let premises = certificate.premises.iter().map(|premise| {
        let allowed = theory.keeps_order(lemmas, obligation, premise);
        theory.premise(lemmas, obligation, premise).filter(|_| allowed)
    });
    premises.collect::<Option<Vec<_>>>().is_some_and(|all| theory.refutes(&all, &certificate.tree))
}
