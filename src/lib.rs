//! Hybrid systems in Rust: ODEs, resets and controllers whose invariants are proved at compile time.
//!
//! ```
//! hybrid::hybrid! {
//!     /// Keeps a tank between two marks.
//!     pub hybrid Tank() {
//!         der (level, flow) = (flow, 0.0) init (5.0, 5.0) reset
//!             | up(level - 9.0) -> (last level, -5.0)
//!             | up(1.0 - level) -> (last level, 5.0);
//!         invariant 1.0 <= level <= 9.0; // no proof, no build
//!     }
//! }
//!
//! let mut tank = Tank::new()?;
//! tank.advance_to(10.0)?;
//! assert!((tank.state().level - 7.0).abs() < 1e-12);
//! # Ok::<(), hybrid::Error>(())
//! ```
//!
//! A run allocates nothing. Without the default feature `std`, the crate and the code that it
//! generates need neither `std` nor `alloc`.
//!
//! With the feature `stiff`, a run that turns out to be stiff switches to an implicit method, whose
//! steps do allocate. Without it, such a run stops with [`Cause::Stiff`] if it would crawl.
//!
//! With the feature `enclose`, each `hybrid` or `program` `Name` also gets a `NameEnclosure`, whose
//! state is intervals that are guaranteed to contain the true run.
#![no_std]
#![warn(missing_docs)]

#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "enclose")]
mod enclose;
#[cfg(feature = "std")]
pub mod ensemble;
mod trace;

pub use hybrid_core::{Cause, Error, Event, Options, Outcome};
pub use trace::{Record, every};
#[cfg(feature = "enclose")]
pub use {enclose::Halt, hybrid_enclose::Interval};

/// Proves the claims of each component in the block, and makes it a struct that runs.
///
/// A component `Name` gets its visibility and doc comments, `Clone`, `Debug`, and these methods:
///
/// | Method | Meaning |
/// |---|---|
/// | `new(arguments…)`, `with_options(arguments…, options)` | starts a run at time zero |
/// | `advance_to(t)`, `advance(dt)` | runs on, through any reaction at the end time |
/// | `next_event(horizon)` | runs through the next reaction, or to the horizon |
/// | `trace(until, times)` | iterates over a [`Record`] for each of the times and each reaction |
/// | `set_NAME(value)` | changes an input |
/// | `fire_NAME()` | makes an `event` argument occur |
/// | `time()`, `state()`, `outcome()` | where the run is, also after an [`Error`] |
///
/// A `node` has `new(params…)`, `step(inputs…)`, `reset()`, `time()` and `state()` instead.
///
/// `state()` gives a `NameState`, with a public field for each variable, and an enum such as
/// `NameMode` for each automaton. An `extern fn` calls the Rust function of its name that is in
/// scope where the macro stands.
///
/// A `struct`, an `enum` or a `type` becomes a Rust type of that name, and a `pub const` or a `pub fn`
/// a Rust item. Items take `#[derive]`, `#[cfg]` and `#[cfg_attr]`.
///
/// ```
/// hybrid::hybrid! {
///     node Total(param limit: {l: f64 | l > 0}, x: {v: f64 | v >= 0}) -> f64 {
///         let sum = min((0 fby sum) + x, limit);
///         sum
///     }
/// }
///
/// let mut total = Total::new(5.0)?;
/// assert_eq!(total.step(3.0)?, 3.0);
/// assert!(total.step(-1.0).is_err());
/// assert_eq!(total.step(3.0)?, 5.0);
/// # Ok::<(), hybrid::Error>(())
/// ```
#[macro_export]
macro_rules! hybrid {
    // `$crate` names this crate whatever the user's `Cargo.toml` calls it.
    ($($block:tt)*) => { $crate::__private::block! { $crate [] $($block)* } };
}

/// Like [`hybrid!`], for the text of a file: `include_hybrid!("models/tank.hyb")`.
///
/// The path is relative to the crate's `Cargo.toml`. Editing the file rebuilds the crate.
#[macro_export]
macro_rules! include_hybrid {
    ($($path:tt)*) => { $crate::__private::included! { $crate [] $($path)* } };
}

#[cfg(feature = "enclose")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_enclose {
    ($($item:tt)*) => { $($item)* };
}

#[cfg(not(feature = "enclose"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_enclose {
    ($($item:tt)*) => {};
}

/// What generated code uses. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "enclose")]
    pub use crate::enclose::{Enclosed, Leaves, Packed};
    pub use crate::trace::{Reached, trace};
    pub use hybrid_core::Cause::*;
    pub use hybrid_core::Function::*;
    pub use hybrid_core::expansion::{self, Recurrences};
    pub use hybrid_core::fixed::*;
    pub use hybrid_core::node::*;
    pub use hybrid_core::operators::{Scalar, holds};
    pub use hybrid_core::plan::Source::*;
    pub use hybrid_core::plan::*;
    pub use hybrid_core::taylor::Recurrence::*;
    pub use hybrid_core::taylor::{Registers, Row, Term, Unit};
    pub use hybrid_core::{Command, Error, Quote};
    pub use hybrid_core::{Memory, Number, Rounded};
    pub use hybrid_macros::{block, included};
}

/// The Rust snippets of the manual, as doc tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[cfg(feature = "std")]
    #[doc = include_str!("../docs/ensembles.md")]
    struct Ensembles;
    #[doc = include_str!("../docs/runs.md")]
    struct Runs;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
}
