//! What the generated code of a node calls. It has no run loop.

use crate::error::{Cause, Error, Quote};

#[inline(always)]
pub fn are_finite<const COUNT: usize>(values: [f64; COUNT]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// The error of a node that has taken `steps` steps.
#[cold]
pub fn failure(cause: Cause, steps: u64) -> Error {
    Error::new(cause, steps as f64, None)
}

/// The same for a claim, with the values of its operands.
#[cold]
pub fn broken<const COUNT: usize>(
    cause: Cause,
    steps: u64,
    quote: &'static Quote,
    operands: [f64; COUNT],
) -> Error {
    Error::new(cause, steps as f64, Some(quote.claim)).with_quote(quote, operands)
}
