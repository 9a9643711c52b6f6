//! Invents lemmas that no part of the model spells out: Darboux polynomials and barriers.

mod barriers;
mod darboux;
mod setting;

use hybrid_kernel::{Fact, Lemma, Poly, Rule, Sign, Theory};
use hybrid_lang::model::Exprs;

use crate::search::candidates::Candidate;
use crate::solver::algebra::PolyTools;
pub use barriers::{Shape, barrier, shapes};
pub use darboux::{Darboux, darboux_polynomials};
pub use setting::{Case, Setting};

/// That a polynomial has a sign, which the flow keeps with this cofactor.
pub fn drifting(theory: &mut Theory, poly: &Poly, sign: Sign, cofactor: &Poly) -> Candidate {
    let term = poly.to_expr(theory);
    let fact = Fact::Sign { term, sign, rule: Rule::Drift { cofactor: cofactor.to_expr(theory) } };
    Candidate { lemma: Lemma { when: Exprs::TRUE, fact }, source: None }
}
