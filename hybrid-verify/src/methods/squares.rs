//! The candidates so far, with sums of squares.
//!
//! From here on a lemma is proved before any other may cite it, since a sum of squares leans on
//! every fact in reach, and would have to be found again whenever one was dropped.

use hybrid_lang::model::Model;

use super::{Method, Notes};
use crate::search::Search;
use crate::solver::Effort;

pub struct SumsOfSquares;

impl Method for SumsOfSquares {
    fn suits(&self, _: &Model) -> bool {
        true
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        let budget = search.budget();
        search.induction.forget_the_past();
        budget.share(10, || search.induction.keep_only_proved());
        search.induction.discharger.effort = Effort::Deep;
        budget.share(2, || search.retry());
    }
}
