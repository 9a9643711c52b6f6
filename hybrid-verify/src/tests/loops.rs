//! The rule and the search for loops that are linear up to bounded defects.

mod drawn;
mod tampering;
mod tightness;
mod worst_case;
