//! From tokens to a syntax tree.

pub(crate) mod attribute;
mod expression;
pub(crate) mod habit;
mod number;
pub(crate) mod parser;
mod position;
mod size;
pub(crate) mod token;
pub(crate) mod tree;
