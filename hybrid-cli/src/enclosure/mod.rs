//! From the command line to an enclosure, and what there is to say of it.

mod ranges;

use std::collections::BTreeMap;

use hybrid_core::Outcome;
use hybrid_enclose::{Cover, DEFAULT_TOLERANCE, Halt, Interval, Piece};
use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Claim, ExprId, Kind, Model, Role, Value, VarId};
use serde_json::{Map, Value as Json, json};

use crate::columns::Column;
use crate::file::File;
use crate::number::Number;
use crate::parts;
use crate::report::{self, Failure};
use crate::status::Status;

/// The values that a column takes during a piece.
pub fn extent(piece: &Piece, column: &Column) -> Interval {
    match (column.expr, column.mode) {
        (Some(expr), _) => piece.evaluate(expr),
        (_, Some(mode)) => piece.variable(mode),
        _ => Interval::new(piece.from, piece.to),
    }
}

/// An enclosure that remembers why it halted.
pub struct Tube<'a> {
    pub model: &'a Model,
    pub arguments: Vec<Interval>,
    /// `None` if it could not start.
    enclosure: Option<Cover>,
    pub halt: Option<Halt>,
}

impl<'a> Tube<'a> {
    pub fn start(
        file: &File,
        model: &'a Model,
        assignments: &[String],
        tolerance: Option<f64>,
    ) -> Result<Self, Failure> {
        if model.kind == Kind::Node {
            return Err(Failure::new(format!("cannot enclose `{}`, a `node`", model.name))
                .note("pick a `hybrid` or a `program` with `--component`"));
        }
        let (arguments, constants) = ranges::arguments(model, assignments, file.lists())?;
        // An input with one value does not vary between the floats around it.
        let mut held = model.clone();
        constants.into_iter().for_each(|id| held.variables[id.0].role = Role::Param);
        let (enclosure, halt) =
            match Cover::new(&held, &arguments, tolerance.unwrap_or(DEFAULT_TOLERANCE)) {
                Ok(enclosure) => (Some(enclosure), None),
                Err(halt) => (None, Some(halt)),
            };
        Ok(Self { model, arguments, enclosure, halt })
    }

    /// Divides the ranges, before the first advance, for a tube that ends at `until`.
    pub fn divide(&mut self, until: f64) {
        self.enclosure.iter_mut().for_each(|enclosure| enclosure.divide(until));
    }

    pub fn conclude(&mut self, until: f64) {
        if let Some(enclosure) = &mut self.enclosure {
            self.halt = enclosure.conclude(until).err();
        }
    }

    pub fn advance_to(&mut self, time: f64, observe: &mut dyn FnMut(&Piece)) {
        if let (Some(enclosure), None) = (&mut self.enclosure, &self.halt) {
            self.halt = enclosure.advance_to(time, observe).err();
        }
    }

    fn time(&self) -> f64 {
        self.enclosure.as_ref().map_or(0.0, Cover::time)
    }

    /// Each invariant, and whether the tube has stayed inside it.
    fn invariants(&self) -> impl Iterator<Item = (&Claim, bool)> {
        let verdicts = self.enclosure.iter().flat_map(Cover::invariants);
        verdicts.map(|(claim, is_inside)| (&self.model.claims[claim.0], is_inside))
    }

    pub fn verdicts(&self) -> impl Iterator<Item = String> {
        self.invariants().map(|(Claim { text, place, .. }, is_inside)| {
            let verb = if is_inside { "stays" } else { "is not shown to stay" };
            let (line, time) = (place.line, Number(self.time()));
            format!("the tube {verb} inside `{text}` on line {line} up to t = {time}")
        })
    }

    pub fn ending(&self) -> Option<String> {
        let Halt { time, reason, .. } = self.halt.as_ref()?;
        Some(format!("the enclosure stops at t = {}: {reason}", Number(*time)))
    }

    /// Says why it halted, if it did.
    pub fn report(&self, file: &File) -> Status {
        let Some(message) = self.ending() else { return Status::Success };
        if self.outcome() == Outcome::Error {
            report::print(&file.sources, &Diagnostic::error(self.model.place, message));
            return Status::Failed;
        }
        report::note(&message);
        Status::Success
    }

    fn outcome(&self) -> Outcome {
        match (&self.halt, &self.enclosure) {
            (Some(halt), _) => halt.outcome,
            (_, Some(enclosure)) if enclosure.is_finished() => Outcome::Finished,
            _ => Outcome::Horizon,
        }
    }

    pub fn summary(&self) -> Json {
        let state = self.enclosure.iter().flat_map(|enclosure| {
            let value = move |it| {
                json_of(
                    self.model,
                    it,
                    (&|id| enclosure.evaluate(id), &|id| enclosure.variable(id)),
                )
            };
            self.model.fields.iter().map(move |it| (it.name.clone(), value(&it.value)))
        });
        let leaves = self.model.arguments.iter().flat_map(|it| it.value.leaves());
        let given: BTreeMap<_, _> = leaves.zip(self.arguments.iter().copied()).collect();
        let of_leaf = |leaf| given.get(&leaf).copied().unwrap_or(Interval::ENTIRE);
        let arguments = parts::listed(self.model).into_iter().map(|(name, value)| match value {
            Value::Bool(leaf) => (name, pair(of_leaf(*leaf))),
            _ => (name, json_of(self.model, value, (&of_leaf, &|_| Interval::ENTIRE))),
        });
        let invariants = self.invariants().map(|(claim, is_inside)| {
            json!({"text": claim.text, "line": claim.place.line, "inside": is_inside})
        });
        let mut summary = json!({
            "outcome": self.outcome().to_string(),
            "time": self.time(),
            "state": Map::from_iter(state),
            "arguments": Map::from_iter(arguments),
            "invariants": Json::from_iter(invariants),
        });
        if let Some(halt) = &self.halt {
            summary["message"] = json!(halt.reason);
        }
        summary
    }
}

/// Gives the range of each leaf, which is an expression or a mode.
type Ranges<'a> = (&'a dyn Fn(ExprId) -> Interval, &'a dyn Fn(VarId) -> Interval);

fn json_of(model: &Model, value: &Value, ranges @ (of_leaf, of_mode): Ranges) -> Json {
    let possible = |labels: &[String], range: Interval| {
        let possible = labels.iter().zip(0..).filter(|it| range.contains(it.1.into()));
        possible.map(|it| it.0.as_str()).collect()
    };
    match value {
        Value::Real(leaf) => pair(of_leaf(*leaf)),
        Value::Bool(leaf) | Value::Event(leaf) => {
            let truth = of_leaf(*leaf);
            json!([truth.lo() > 0.0, truth.hi() > 0.0])
        }
        Value::Variant(leaf, variants) => possible(&variants.members, of_leaf(*leaf)),
        Value::Mode(id) => possible(&model.variable(*id).labels, of_mode(*id)),
        Value::Parts(layout, all) => {
            parts::json(layout, all.iter().map(|it| json_of(model, it, ranges)))
        }
    }
}

/// A missing bound is `null`.
fn pair(range: Interval) -> Json {
    json!([range.lo() + 0.0, range.hi() + 0.0])
}
