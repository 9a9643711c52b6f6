//! What a generated `NameEnclosure` stands on.

use core::fmt;
use std::string::String;
use std::sync::OnceLock;
use std::vec::Vec;

use hybrid_enclose::{DEFAULT_TOLERANCE, Enclosure, Interval};
use hybrid_lang::model::{Model, Node, Value};

use crate::Outcome;

/// Why an enclosure cannot go on, or a call to it was refused.
#[derive(Clone, Debug, PartialEq)]
pub struct Halt {
    time: f64,
    outcome: Outcome,
    reason: String,
}

impl Halt {
    fn new(halt: hybrid_enclose::Halt) -> Self {
        Self { time: halt.time, outcome: halt.outcome, reason: halt.reason }
    }

    /// The time up to which the enclosure holds.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The class of the reason, as the command line prints it.
    #[must_use]
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "at t = {}, {}", self.time, self.reason)
    }
}

impl core::error::Error for Halt {}

/// The leaves of some arguments, from left to right.
#[doc(hidden)]
pub type Leaves = Vec<Interval>;

/// A model as the macro wrote it down.
#[doc(hidden)]
pub struct Packed {
    text: &'static str,
    model: OnceLock<Model>,
}

#[doc(hidden)]
impl Packed {
    pub const fn new(text: &'static str) -> Self {
        Self { text, model: OnceLock::new() }
    }

    pub fn start(&'static self, arguments: &[Interval]) -> Result<Enclosed, Halt> {
        let unpack = || Model::from_wire(self.text).expect("the macro has the same version");
        let model = self.model.get_or_init(unpack);
        let enclosure = Enclosure::new(model, arguments, DEFAULT_TOLERANCE).map_err(Halt::new)?;
        Ok(Enclosed { model, enclosure })
    }
}

#[derive(Clone)]
#[doc(hidden)]
pub struct Enclosed {
    model: &'static Model,
    enclosure: Enclosure,
}

#[doc(hidden)]
impl Enclosed {
    pub fn advance_to(&mut self, time: f64) -> Result<(), Halt> {
        self.enclosure.advance_to(time, &mut |_| {}).map_err(Halt::new)
    }

    pub fn time(&self) -> f64 {
        self.enclosure.time()
    }

    /// Changes every leaf of an argument, or none.
    pub fn set(&mut self, argument: usize, values: &[Interval]) -> Result<(), Halt> {
        let leaves = self.model.arguments[argument].value.leaves().into_iter().zip(values);
        let inputs = leaves.filter_map(|(leaf, value)| match self.model.exprs.node(leaf) {
            Node::Var(input, _) => Some((input, *value)),
            _ => None,
        });
        self.enclosure.set_inputs(&Vec::from_iter(inputs)).map_err(Halt::new)
    }

    /// Makes an argument that is an event occur, and reacts to it.
    pub fn fire(&mut self, argument: usize) -> Result<(), Halt> {
        let leaves = self.model.arguments[argument].value.leaves().into_iter();
        let toggled = leaves.map(|leaf| Interval::from(self.enclosure.evaluate(leaf).hi() <= 0.0));
        self.set(argument, &Vec::from_iter(toggled))?;
        self.advance_to(self.time())
    }

    /// Gives the next leaf of the fields at each call.
    pub fn leaves(&self) -> impl FnMut() -> Interval {
        let mut leaves = Vec::new();
        self.model.fields.iter().for_each(|field| self.read(&field.value, &mut leaves));
        let mut leaves = leaves.into_iter();
        move || leaves.next().unwrap_or(Interval::ENTIRE)
    }

    fn read(&self, value: &Value, leaves: &mut Vec<Interval>) {
        match value {
            Value::Real(leaf)
            | Value::Bool(leaf)
            | Value::Variant(leaf, _)
            | Value::Event(leaf) => leaves.push(self.enclosure.evaluate(*leaf)),
            Value::Mode(mode) => leaves.push(self.enclosure.variable(*mode)),
            Value::Parts(_, parts) => parts.iter().for_each(|part| self.read(part, leaves)),
        }
    }
}
