//! Arrays, structs and enums. Each is a value with a term for every leaf, so the model has none.

mod access;
mod array;
mod constant;
mod coverage;
mod matching;
mod record;
mod types;

pub(super) use access::Reading;
pub(super) use array::shape_of_result;
pub(super) use constant::{Constants, Known};
