//! Proofs and models in the notations of other tools.

mod kyx;
mod logic;
mod smtlib;
#[cfg(test)]
mod tests;

pub use self::kyx::kyx;
