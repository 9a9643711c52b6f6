//! `hybrid enclose`.

mod ranges;

use std::io::{self, Write};

use clap::Args;
use hybrid_core::Outcome;
use hybrid_enclose::{Cover, DEFAULT_TOLERANCE, Halt, Interval, Piece};
use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Claim, Kind, Model, Role, Value};
use serde_json::{Map, Value as Json, json};

use crate::Status;
use crate::arguments::{Target, horizon, tolerance};
use crate::file::File;
use crate::plot::columns::{Column, Columns};
use crate::report::{self, Failure, written};
use crate::run::csv::Number;
use crate::run::runnable;

#[derive(Debug, Args)]
#[command(mut_arg("zip", |it| it.hide(true)))]
pub struct Enclose {
    #[command(flatten)]
    target: Target,
    /// The time at which the enclosure stops.
    #[arg(long, value_name = "T", value_parser = horizon, allow_hyphen_values = true)]
    until: f64,
    /// Give an argument a range or a value [default: its refinement, or else its default].
    #[arg(long, value_name = "NAME=LO..HI")]
    set: Vec<String>,
    /// The error that one step may add. A larger one is faster, and gives wider intervals.
    #[arg(long, value_name = "E", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Print the last state as JSON, in place of the tube as CSV.
    #[arg(long)]
    json: bool,
}

pub fn enclose(options: &Enclose) -> Result<Status, Failure> {
    let file = File::read(&options.target.file)?;
    let Some(model) = runnable(&file, &options.target)? else { return Ok(Status::Invalid) };
    let mut tube = Tube::start(&file, model, &options.set, options.tolerance)?;
    let mut out = io::BufWriter::new(io::stdout().lock());
    let result = if options.json {
        tube.conclude(options.until);
        writeln!(out, "{}", tube.summary())
    } else {
        tube.divide(options.until);
        write_table(&mut out, &mut tube, options.until)
    };
    written(result.and_then(|()| out.flush()))?;
    if !options.json {
        tube.verdicts().for_each(|verdict| report::note(&verdict));
    }
    Ok(tube.report(&file))
}

fn write_table(out: &mut impl Write, tube: &mut Tube, until: f64) -> io::Result<()> {
    let columns = &Columns::new(tube.model).list[1..];
    let names: String = columns.iter().map(|it| format!(",{0}.lo,{0}.hi", it.name)).collect();
    let mut result = writeln!(out, "from,to{names}");
    tube.advance_to(until, &mut |piece| {
        if result.is_ok() {
            let cells = columns.iter().map(|column| extent(piece, column));
            let cells: String =
                cells.map(|it| format!(",{},{}", Number(it.lo()), Number(it.hi()))).collect();
            result = writeln!(out, "{},{}{cells}", Number(piece.from), Number(piece.to));
        }
    });
    result
}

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
    model: &'a Model,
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

    fn conclude(&mut self, until: f64) {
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

    fn summary(&self) -> Json {
        let state = self.enclosure.iter().flat_map(|enclosure| {
            self.model.fields.iter().map(|it| (it.name.clone(), self.value(enclosure, &it.value)))
        });
        let names = ranges::leaves(self.model).map(|(id, _)| self.model.variable(id).name.clone());
        let invariants = self.invariants().map(|(claim, is_inside)| {
            json!({"text": claim.text, "line": claim.place.line, "inside": is_inside})
        });
        let mut summary = json!({
            "outcome": self.outcome().to_string(),
            "time": self.time(),
            "state": Map::from_iter(state),
            "arguments": Map::from_iter(names.zip(self.arguments.iter().copied().map(pair))),
            "invariants": Json::from_iter(invariants),
        });
        if let Some(halt) = &self.halt {
            summary["message"] = json!(halt.reason);
        }
        summary
    }

    fn value(&self, enclosure: &Cover, value: &Value) -> Json {
        match value {
            Value::Real(leaf) => pair(enclosure.evaluate(*leaf)),
            Value::Bool(leaf) => {
                let truth = enclosure.evaluate(*leaf);
                json!([truth.lo() > 0.0, truth.hi() > 0.0])
            }
            Value::Mode(id) => {
                let (range, labels) = (enclosure.variable(*id), &self.model.variable(*id).labels);
                let possible = labels.iter().zip(0..).filter(|it| range.contains(it.1.into()));
                possible.map(|it| it.0.as_str()).collect()
            }
            Value::Tuple(parts) => parts.iter().map(|it| self.value(enclosure, it)).collect(),
        }
    }
}

/// A missing bound is `null`.
fn pair(range: Interval) -> Json {
    json!([range.lo() + 0.0, range.hi() + 0.0])
}
