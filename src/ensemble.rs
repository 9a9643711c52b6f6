//! Many runs of one component at once, in SIMD lanes and across threads.
//!
//! Each run gets the same events and the same floats as it would on its own, and its own result.
//!
//! ```
//! hybrid::hybrid! {
//!     hybrid Pendulum(param start: f64) {
//!         der angle = w init start;
//!         der w = -9.81 * sin(angle) init 0 reset down(angle + 0.5) -> -last w;
//!     }
//! }
//!
//! let mut runs = [Pendulum::new(0.2)?, Pendulum::new(1.0)?];
//! let mut bounces = [0; 2];
//! let results = hybrid::ensemble::advance_with(&mut runs, 10.0, |run, _, _| bounces[run] += 1);
//! assert!(results.iter().all(Result::is_ok));
//! assert_eq!(bounces, [0, 7]);
//! # Ok::<(), hybrid::Error>(())
//! ```
//!
//! The feature `simd` picks the widest vectors that the processor has when the program runs. The
//! feature `rayon` adds the functions that use threads.

use std::vec;
use std::vec::Vec;

use hybrid_core::batch;
use hybrid_core::fixed::Member;

use crate::{Error, Event};

/// A component that runs in continuous time. [`hybrid!`](crate::hybrid) implements it.
pub trait Run: Member {}

impl<R: Member> Run for R {}

/// Takes each run on to the given time, and gives what its own `advance_to` would.
#[must_use = "a run may have stopped"]
pub fn advance_to<R: Run>(runs: &mut [R], time: f64) -> Vec<Result<(), Error>> {
    advance_with(runs, time, |_, _, _| {})
}

/// Like [`advance_to`], and calls `on_event` after each reaction with the index of the run and the
/// run itself. The events of one run come in order; those of different runs are interleaved.
#[must_use = "a run may have stopped"]
pub fn advance_with<R: Run>(
    runs: &mut [R],
    time: f64,
    on_event: impl FnMut(usize, &R, Event),
) -> Vec<Result<(), Error>> {
    let mut results = vec![Ok(()); runs.len()];
    batch::advance(runs, time, &mut results, on_event);
    results
}

/// Like [`advance_to`], on the threads of the current `rayon` pool.
#[cfg(feature = "rayon")]
#[must_use = "a run may have stopped"]
pub fn par_advance_to<R: Run + Send>(runs: &mut [R], time: f64) -> Vec<Result<(), Error>> {
    par_advance_with(runs, time, |_, _, _| {})
}

/// Like [`advance_with`], on the threads of the current `rayon` pool.
#[cfg(feature = "rayon")]
#[must_use = "a run may have stopped"]
pub fn par_advance_with<R: Run + Send>(
    runs: &mut [R],
    time: f64,
    on_event: impl Fn(usize, &R, Event) + Sync,
) -> Vec<Result<(), Error>> {
    use rayon::prelude::*;

    // Several shares for each thread even out runs of unlike lengths.
    let share =
        runs.len().div_ceil(4 * rayon::current_num_threads()).next_multiple_of(batch::LANES);
    let share = share.max(1);
    let mut results = vec![Ok(()); runs.len()];
    let shares = runs.par_chunks_mut(share).zip(results.par_chunks_mut(share));
    shares.enumerate().for_each(|(number, (runs, results))| {
        let on_event = |index, run: &R, event| on_event(number * share + index, run, event);
        batch::advance(runs, time, results, on_event);
    });
    results
}
