//! Intervals that round outwards, alone and with a derivative.

pub mod dual;
pub mod interval;
