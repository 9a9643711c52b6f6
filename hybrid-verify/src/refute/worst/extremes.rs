//! How far runs take an expression.

use hybrid_lang::model::{ExprId, Kind, Model};
use hybrid_lang::tape::Tape;

use super::bench::Bench;
use super::goals::Goals;
use crate::refute::scenario::Allowance;
use crate::refute::{Look, Scenarios};

/// Values that real runs reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    pub lowest: f64,
    pub highest: f64,
}

/// The least and the greatest value that the search finds for a real `term` of the state, or in a
/// node of a step. `None` if no run gives it a value.
pub fn extremes(
    model: &Model,
    scenarios: Scenarios,
    term: ExprId,
    millions: u64,
) -> Option<Extremes> {
    if model.kind == Kind::Function {
        return None;
    }
    let (tape, goals) = (Tape::new(model), Goals::both_ways(model, term));
    let allowance = Allowance::new(&tape, millions);
    let mut bench = Bench::new(model, &tape, scenarios, goals, allowance, Look::Thorough);
    let drawn = bench.peaks_of_draws();
    super::search(&mut bench, Look::Thorough);
    let [highest, depth] = [0, 1].map(|goal| drawn[goal].max(bench.peak(goal)));
    // Subtracting from zero gives no `-0`.
    (highest.is_finite() && depth.is_finite()).then_some(Extremes { lowest: 0.0 - depth, highest })
}
