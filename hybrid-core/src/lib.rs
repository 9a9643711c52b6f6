//! The run loop behind the `hybrid` crate.
#![no_std]
