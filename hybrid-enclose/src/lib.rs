//! Intervals that are guaranteed to contain the true run of a model.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod interval;

pub use interval::Interval;
