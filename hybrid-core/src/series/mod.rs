//! Taylor series of a flow: their coefficients, their values, and how far they can be trusted.

mod convolution;
pub mod expansion;
pub(crate) mod horner;
pub mod leap;
pub(crate) mod step_size;
pub mod taylor;
