//! Hybrid systems whose invariants are proved at compile time.
#![no_std]
