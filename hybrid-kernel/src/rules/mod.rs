//! What must be shown of a model, and what may be assumed in showing it.

mod axioms;
mod calculus;
mod conditions;
mod events;
mod faces;
mod goals;
mod periods;
mod premises;
mod sliding;
mod surfaces;
mod tangents;

pub(crate) use self::calculus::{Along, Direction};
pub(crate) use self::surfaces::Surface;
