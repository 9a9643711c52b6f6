//! Intervals that are guaranteed to contain the true run of a model.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod arrival;
mod branch;
mod cover;
mod dual;
mod enclosure;
mod evaluate;
mod events;
mod flow;
mod halt;
mod interval;
mod piece;
mod range;
mod react;
mod relations;
mod series;
mod set;
mod step;
mod system;

pub use cover::Cover;
pub use enclosure::{DEFAULT_TOLERANCE, Enclosure};
pub use halt::Halt;
pub use interval::Interval;
pub use piece::Piece;
pub use range::{around, range_of};

#[cfg(test)]
mod tests;
