//! Sets of states, and the families of runs that each holds.

pub mod branch;
pub mod set;
