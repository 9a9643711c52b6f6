//! From tokens to a syntax tree.

mod number;
pub(crate) mod parser;
pub(crate) mod token;
pub(crate) mod tree;
