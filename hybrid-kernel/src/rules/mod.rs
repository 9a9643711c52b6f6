//! What must be shown of a model, and what may be assumed in showing it.

mod axioms;
mod calculus;
mod events;
mod goals;
mod periods;
mod premises;
mod tangents;
