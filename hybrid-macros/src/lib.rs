//! The macros of the `hybrid` crate.
