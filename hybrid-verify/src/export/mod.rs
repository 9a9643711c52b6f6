//! Proofs and models as text: for the kernel, and in the notations of other tools.

pub mod certificate;
mod kyx;
mod logic;
mod smtlib;
#[cfg(test)]
mod tests;

pub use self::kyx::kyx;
pub use self::smtlib::smtlib;
