//! Runs of a model in floats: they suggest lemmas, and they refute claims.

mod draw;
mod evaluate;
mod monitors;
mod refuter;
pub mod rounding;
mod samples;
mod scenario;
mod worst;

pub use self::scenario::{Change, is_event};
pub use draw::{Scenarios, rounded};
pub use evaluate::Evaluator;
pub use refuter::{Counterexample, Look, Refuter};
pub use samples::Samples;
pub use worst::{Extremes, extremes};
