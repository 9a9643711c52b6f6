//! The trusted part: what must be proved of a model, and the exact check that it was.
//!
//! Nothing here searches or rounds. `docs/proofs.md` gives each rule with its reason for being sound.

mod arithmetic;
mod axioms;
mod bernstein;
mod calculus;
mod circuit;
mod events;
mod expansion;
mod goals;
mod poly;
mod premises;
mod proof;
mod tangents;
mod theory;

pub(crate) use arithmetic::Rewrite;
pub(crate) use bernstein::{Side, bernstein_coefficients};
pub(crate) use circuit::{Cause, Circuit, Conflict, Literal};
pub(crate) use poly::{HIGHEST_DEGREE, MOST_PAIRS_IN_A_POWER, MOST_TERM_PAIRS, Monomial, Poly};
pub(crate) use proof::*;
pub(crate) use theory::{Reads, Theory, View, build};

use hybrid_lang::model::Exprs;

/// The kernel's word that every claim of a model holds. Only [`check`] makes one.
#[derive(Debug)]
pub struct Theorem {
    theory: Theory,
    proof: Proof,
    /// The operations that a search spent on finding the proof.
    pub(crate) work: u64,
}

impl Theorem {
    pub(crate) fn theory(&self) -> &Theory {
        &self.theory
    }

    pub(crate) fn proof(&self) -> &Proof {
        &self.proof
    }
}

/// Why a proof was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    Malformed(LemmaId),
    Open(Obligation),
    /// It takes more work than the theory allows.
    Costly,
}

/// Derives every obligation from the model and the lemmas, and checks its certificate.
pub(crate) fn check(mut theory: Theory, proof: Proof) -> Result<Theorem, Rejection> {
    let fault = first_fault(&mut theory, &proof);
    theory.spend(0).ok_or(Rejection::Costly)?;
    fault.map_or(Ok(Theorem { theory, proof, work: 0 }), Err)
}

fn first_fault(theory: &mut Theory, Proof { lemmas, certificates }: &Proof) -> Option<Rejection> {
    if let Some(index) = lemmas.iter().position(|lemma| !theory.is_well_formed(lemma)) {
        return Some(Rejection::Malformed(LemmaId(index)));
    }
    let mut obligations = theory.obligations(lemmas).into_iter();
    let open = obligations.find(|it| !is_discharged(theory, lemmas, *it, certificates.get(it)));
    open.map(Rejection::Open)
}

pub(crate) fn is_discharged(
    theory: &mut Theory,
    lemmas: &[Lemma],
    obligation: Obligation,
    certificate: Option<&Certificate>,
) -> bool {
    // Stating a goal or a premise may walk over every expression.
    let formulas = 1 + certificate.map_or(0, |it| it.premises.len());
    if theory.spend(formulas * theory.model.exprs.count() / 32).is_none() {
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
