//! The check that formulas contradict each other. It knows nothing of runs.

pub(crate) mod bernstein;
pub(crate) mod circuit;
mod expansion;
pub(crate) mod poly;
pub(crate) mod sums;
