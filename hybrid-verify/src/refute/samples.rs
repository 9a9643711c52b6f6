//! States that runs pass through.

use hybrid_core::Options;
use hybrid_lang::model::{ExprId, Model};
use hybrid_lang::tape::Tape;

use super::scenario::{Allowance, Sighting};
use super::{Evaluator, Scenarios};
use crate::budget::Budget;

const RUNS: usize = 6;
const WORK_OF_A_RUN: u64 = 120;
const STATES_OF_A_RUN: usize = 300;
/// A term counts as negative below this fraction of the size of its parts.
const ROUNDING: f64 = 1e-7;

pub struct Samples {
    /// Each with how far into its run it is, from 0 to 1.
    states: Vec<(f64, Vec<f64>)>,
}

impl Samples {
    pub fn new(model: &Model, mut scenarios: Scenarios, millions: u64) -> Self {
        let tape = Tape::new(model);
        let (runs, work) =
            if scenarios.is_single() { (1, 3 * WORK_OF_A_RUN) } else { (RUNS, WORK_OF_A_RUN) };
        let work = Allowance::new(&tape, millions).steps(work);
        let mut options = Options::default();
        (options.max_work, options.max_instant_steps, options.tolerance) = (work, 10 * work, 1e-11);
        let mut states = Vec::new();
        for _ in 0..runs {
            let mut own = Vec::new();
            scenarios.draw().play(model, &tape, options, |run, sighting| {
                own.extend(
                    (sighting == Sighting::Reaction).then(|| run.variables_before().to_vec()),
                );
                own.push(run.variables().to_vec());
            });
            own.retain(|state| state.iter().all(|value| value.abs() < 1e100));
            own.truncate(STATES_OF_A_RUN * RUNS / runs);
            let count = own.len() as f64;
            states.extend(
                own.into_iter().enumerate().map(|(index, state)| (index as f64 / count, state)),
            );
        }
        Self { states }
    }

    /// For each state where `when` holds: how far into its run it is, the term's value, and its size.
    fn measure(
        &self,
        model: &Model,
        when: ExprId,
        term: ExprId,
        budget: &Budget,
    ) -> impl Iterator<Item = (f64, f64, f64)> {
        let mut evaluator = Evaluator::new(&model.exprs, [when, term]);
        budget.charge(self.states.len() * evaluator.steps() / 8);
        self.states.iter().filter_map(move |(progress, state)| {
            let evaluated =
                evaluator.run(|variable| state.get(variable.0).copied().unwrap_or(f64::NAN));
            evaluated.holds(when).then(|| (*progress, evaluated.value(term), evaluated.size(term)))
        })
    }

    /// The values of a term where `when` holds, each after how far into its run it is.
    pub fn values(
        &self,
        model: &Model,
        when: ExprId,
        term: ExprId,
        budget: &Budget,
    ) -> Vec<(f64, f64)> {
        self.measure(model, when, term, budget)
            .map(|(progress, value, _)| (progress, value))
            .filter(|value| value.1.is_finite())
            .collect()
    }

    /// Whether in some state no term is below zero by more than rounding.
    pub fn reach(&self, model: &Model, terms: &[ExprId]) -> bool {
        let mut evaluator = Evaluator::new(&model.exprs, terms.iter().copied());
        self.states.iter().any(|(_, state)| {
            let evaluated =
                evaluator.run(|variable| state.get(variable.0).copied().unwrap_or(f64::NAN));
            terms.iter().all(|&term| evaluated.value(term) >= -1e-13 * evaluated.size(term))
        })
    }

    pub fn is_ever_negative(
        &self,
        model: &Model,
        when: ExprId,
        term: ExprId,
        budget: &Budget,
    ) -> bool {
        let mut largest = 0.0_f64;
        self.measure(model, when, term, budget).any(|(_, value, size)| {
            largest = largest.max(size);
            value < -ROUNDING * largest - 1e-12
        })
    }
}
