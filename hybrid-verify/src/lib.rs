//! Decides the claims of a model: an untrusted search finds a proof, and the kernel checks it.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod bound;
mod budget;
mod decide;
mod export;
mod methods;
mod refute;
mod report;
mod search;
mod solver;
#[cfg(test)]
mod tests;
mod verdict;

pub use hybrid_kernel::{ProofFile, Unusable};

pub use crate::bound::{Bounds, Decimal, bound};
pub use crate::decide::decide;
pub use crate::export::kyx;
pub use crate::report::Witness;
pub use crate::verdict::{Decision, Options, Theorem, Verdict};
