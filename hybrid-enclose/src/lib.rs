//! Intervals that are guaranteed to contain the true run of a model.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod conditions;
mod cover;
mod enclosure;
mod events;
mod expressions;
mod flow;
mod halt;
mod numbers;
mod piece;
mod sets;
mod step;
mod system;

pub use cover::Cover;
pub use enclosure::{DEFAULT_TOLERANCE, Enclosure};
pub use expressions::range::{around, range_of};
pub use halt::Halt;
pub use numbers::interval::Interval;
pub use piece::Piece;

#[cfg(test)]
mod tests;
