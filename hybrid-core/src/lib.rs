//! The run loop, and the arithmetic under it. `docs/runs.md` gives the method.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
mod ensemble;
mod error;
pub mod node;
mod numbers;
mod options;
pub mod plan;
mod roots;
mod run;
mod series;
mod stiff;
mod zeno;

#[cfg(feature = "alloc")]
pub use ensemble::batch;
pub use error::{Cause, Error, Event, Outcome, Quote};
pub use numbers::number::Number;
pub use numbers::operators::{self, Function};
pub use numbers::rounded::Rounded;
pub use options::Options;
pub use run::{Command, EventState, FlowState, Memory, Progress, Watch, execute, fixed};
pub use series::{expansion, leap, taylor};
