//! Events within a step: which runs meet each, in what states, and how they react.

pub mod arrival;
pub mod latch;
pub mod react;
pub mod stretch;
