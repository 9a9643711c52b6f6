//! The first zero of a polynomial within a step, which is where an event may occur.

pub(crate) mod polynomial;
pub(crate) mod simple_zero;
