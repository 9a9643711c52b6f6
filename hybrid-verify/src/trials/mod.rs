//! Runs of a model in floats: they suggest lemmas, and they refute claims.

mod draw;
mod evaluate;
mod refute;
mod samples;
mod scenario;

pub use self::scenario::Change;
pub use draw::{Scenarios, rounded};
pub use evaluate::Evaluator;
pub use refute::{Counterexample, Refuter};
pub use samples::Samples;
