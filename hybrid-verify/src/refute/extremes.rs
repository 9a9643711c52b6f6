//! How far runs take an expression.

use hybrid_core::Options;
use hybrid_lang::model::{ExprId, Model};
use hybrid_lang::tape::Tape;

use super::scenario::Allowance;
use super::{Evaluator, Scenarios};

/// Values that real runs reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    pub lowest: f64,
    pub highest: f64,
}

/// The least and the greatest value of a real `term` of `model` that a search finds.
pub fn extremes(
    model: &Model,
    mut scenarios: Scenarios,
    term: ExprId,
    millions: u64,
) -> Option<Extremes> {
    let tape = Tape::new(model);
    let mut options = Options::default();
    options.max_work = Allowance::new(&tape, millions).steps(800);
    let mut evaluator = Evaluator::new(&model.exprs, [term]);
    let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
    for _ in 0..24 {
        scenarios.draw().play(model, &tape, options, |run, _| {
            let value = evaluator.run(|id| run.variables()[id.0]).value(term);
            (lowest, highest) = (lowest.min(value), highest.max(value));
        });
    }
    (lowest <= highest).then_some(Extremes { lowest, highest })
}
