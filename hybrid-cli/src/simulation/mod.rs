//! From the command line to runs in floats: their arguments, their inputs and their course.

pub mod change;
pub mod course;
mod dialect;
mod input_file;
pub mod options;
pub mod schedule;
pub mod settings;
pub mod stop;
