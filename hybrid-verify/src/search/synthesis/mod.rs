//! Invents lemmas that no part of the model spells out: Darboux polynomials and barriers.

mod barriers;
mod darboux;
mod setting;

pub use barriers::{Shape, barrier, shapes};
pub use darboux::{Darboux, darboux_polynomials};
pub use setting::{Case, Setting};
