//! How a float is written in tables and messages.

use std::fmt;

/// The shortest text that reads back as the same float.
pub struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => out.write_str("0"),
            1e-5..1e16 => write!(out, "{}", self.0),
            _ => write!(out, "{:e}", self.0),
        }
    }
}
