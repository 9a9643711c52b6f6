//! The values that a model's expressions take over boxes and sets.

pub mod evaluate;
pub mod range;
mod relations;
