//! Runs of whole models. Each goes through generated code and the interpreter, which must agree.

#[macro_use]
mod harness;

mod automata;
mod cases;
mod claims;
mod conditions;
mod crossings;
#[cfg(feature = "enclose")]
mod enclosures;
mod ensembles;
mod externs;
mod flows;
mod hard;
mod inputs;
mod instances;
mod interface;
mod items;
mod kinks;
mod language;
mod names;
mod nodes;
mod outcomes;
mod paper;
mod programs;
mod rounding;
mod sliding;
mod stiff;
mod timers;
mod traces;
mod tuned;
mod zeno;
