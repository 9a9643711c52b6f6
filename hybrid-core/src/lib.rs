//! The run loop, and the arithmetic under it. `docs/runs.md` gives the method.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
pub mod batch;
mod clock;
mod convolution;
mod error;
pub mod fixed;
mod horner;
#[cfg(feature = "alloc")]
mod lanes;
pub mod leap;
mod machine;
pub mod node;
mod number;
mod options;
pub mod plan;
mod polynomial;
#[cfg(feature = "stiff")]
mod radau;
mod rounded;
pub mod scalar;
pub mod series;
mod simple_zero;
mod step_size;
#[cfg(feature = "alloc")]
mod survey;
pub mod taylor;
mod zeno;

pub use error::{Cause, Error, Event, Outcome, Quote};
pub use machine::{Command, EventState, FlowState, Memory, Progress, Watch, execute};
pub use number::{Function, Number};
pub use options::Options;
pub use rounded::Rounded;
