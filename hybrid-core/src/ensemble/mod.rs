//! Many runs of one model, which find their series side by side in the lanes of a vector.

pub mod batch;
mod lane;
mod lanes;
mod survey;
