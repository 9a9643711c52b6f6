//! The methods that add ghost variables, which remember the past.

use hybrid_lang::model::{Kind, Model};

use super::{Method, Notes};
use crate::search::induction::Induction;
use crate::search::obligations::Discharger;
use crate::search::{Search, candidates};
use crate::solver::Effort;

/// Hints that hold only where a segment starts.
pub struct SegmentStarts;

impl Method for SegmentStarts {
    fn suits(&self, model: &Model) -> bool {
        model.kind == Kind::Hybrid
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        search.guess(Effort::Thorough, |induction| {
            let Induction { discharger: Discharger { theory, budget, .. }, cases, .. } = induction;
            candidates::segment_starts(theory, cases, budget).unwrap_or_default()
        });
    }
}

/// One more step of k-induction.
pub struct Unrolling;

impl Method for Unrolling {
    fn suits(&self, model: &Model) -> bool {
        model.kind == Kind::Node
    }

    fn run(&self, search: &mut Search, Notes { steps, .. }: &mut Notes) {
        search.guess(Effort::Thorough, |induction| {
            let known = if steps.is_empty() { induction.steady_facts() } else { Vec::new() };
            steps.deepen(induction.theory(), &known).unwrap_or_default()
        });
    }
}
