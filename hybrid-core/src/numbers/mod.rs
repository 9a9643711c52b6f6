//! The kinds of number that a run computes with, and the operations on them.

pub(crate) mod clock;
pub(crate) mod number;
pub mod operators;
pub(crate) mod rounded;
