//! Runs of a model in floats: they suggest lemmas, and they refute claims.

mod evaluate;
mod refute;
mod scenario;

pub use evaluate::Evaluator;
pub use refute::{Counterexample, Refuter};
pub use scenario::{Scenario, Scenarios, rounded};
