//! Runs of whole models. Each goes through generated code and the interpreter, which must agree.

#[macro_use]
mod harness;

mod crossings;
mod flows;
mod interface;
mod kinks;
mod outcomes;
mod paper;
mod timers;
mod transitions;
