//! Intervals that are guaranteed to contain the true run of a model.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod branch;
mod dual;
mod enclosure;
mod evaluate;
mod flow;
mod interval;
mod range;
mod react;
mod series;
mod set;
mod step;
mod system;

pub use enclosure::{DEFAULT_TOLERANCE, Enclosure, Halt, Piece};
pub use interval::Interval;
pub use range::{around, range_of};

#[cfg(test)]
mod tests;
