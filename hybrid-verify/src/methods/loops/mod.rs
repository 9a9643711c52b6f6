//! Sampled loops that are linear up to bounded defects.

use hybrid_lang::model::{ExprId, Model};

use crate::budget::Budget;

/// What this method expects of a term, without proving it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(dead_code, reason = "no model suits the method yet")]
pub enum Estimate {
    Inapplicable,
    Unstable {
        /// The factor for each period, or for each step.
        growth: f64,
        period: Option<f64>,
    },
    /// The tightest range that the method proves if it is claimed.
    Within {
        lowest: f64,
        highest: f64,
    },
}

/// Of `term`, where `when` holds.
pub fn estimate(_model: &Model, _term: ExprId, _when: ExprId, _budget: &Budget) -> Estimate {
    Estimate::Inapplicable
}
