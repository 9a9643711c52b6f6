//! A run as rows of CSV, written as they are computed. No cell needs quotes.

use std::fmt;
use std::io::{self, Write};

use hybrid_lang::model::{Model, Value};
use hybrid_lang::tape::{Outcome, Reading, Simulation, Stop};

use super::settings::Settings;
use crate::arguments::Run;

const DEFAULT_SAMPLES: f64 = 500.0;

/// The time, the fields, and then the arguments that differ between runs.
pub fn header(out: &mut impl Write, model: &Model, settings: &Settings) -> io::Result<()> {
    let mut names = Vec::new();
    for field in &model.fields {
        column_names(field.name.clone(), &field.value, &mut names);
    }
    names.extend(settings.varied().map(|(_, name)| name.into()));
    write!(out, "time")?;
    for name in names {
        write!(out, ",{}{name}", if name == "time" { "model." } else { "" })?;
    }
    writeln!(out)
}

fn column_names(name: String, value: &Value, names: &mut Vec<String>) {
    let Value::Tuple(parts) = value else { return names.push(name) };
    for (index, part) in parts.iter().enumerate() {
        column_names(format!("{name}.{index}"), part, names);
    }
}

/// The rows of one run.
pub struct Table<'a, W> {
    out: &'a mut W,
    model: &'a Model,
    /// The cells that end each row.
    varied: Vec<Reading>,
    /// How many reactions have their rows.
    reactions: u64,
    last_time: Option<f64>,
}

impl<'a, W: Write> Table<'a, W> {
    pub fn new(out: &'a mut W, settings: &Settings<'a>, arguments: &[f64]) -> Self {
        let varied =
            settings.varied().map(|(index, _)| settings.reading(index, arguments)).collect();
        Self { out, model: settings.model, varied, reactions: 0, last_time: None }
    }

    /// Gives what stopped the run before its time, if anything did.
    pub fn trace(mut self, run: &mut Simulation, options: &Run) -> io::Result<Option<Stop>> {
        for time in sample_times(options) {
            let stop = self.advance(run, time)?;
            let is_over = stop.is_some() || run.progress().outcome() != Outcome::Horizon;
            if !is_over || self.last_time != Some(run.time()) {
                self.row(run.time(), &run.fields())?;
            }
            if is_over {
                return Ok(stop);
            }
        }
        Ok(None)
    }

    fn advance(&mut self, run: &mut Simulation, time: f64) -> io::Result<Option<Stop>> {
        loop {
            let reply = run.next_event(time);
            // A run may react and then stop, in one call.
            if let Some(time) = run.progress().last_reaction()
                && run.progress().reactions() > self.reactions
            {
                self.reactions = run.progress().reactions();
                self.row(time, &run.fields_before())?;
                self.row(time, &run.fields())?;
            }
            if !matches!(reply, Ok(Some(_))) {
                return Ok(reply.err());
            }
        }
    }

    fn row(&mut self, time: f64, fields: &[Reading]) -> io::Result<()> {
        self.last_time = Some(time);
        write!(self.out, "{}", Number(time))?;
        for reading in fields.iter().chain(&self.varied) {
            cells(self.out, self.model, reading)?;
        }
        writeln!(self.out)
    }
}

fn cells(out: &mut impl Write, model: &Model, reading: &Reading) -> io::Result<()> {
    match reading {
        Reading::Real(number) => write!(out, ",{}", Number(*number)),
        Reading::Bool(truth) => write!(out, ",{truth}"),
        Reading::Mode(variable, index) => {
            write!(out, ",{}", model.variable(*variable).labels[*index])
        }
        Reading::Tuple(parts) => parts.iter().try_for_each(|part| cells(out, model, part)),
    }
}

/// The multiples of the interval below the horizon, and then the horizon.
fn sample_times(options: &Run) -> impl Iterator<Item = f64> {
    let until = options.until;
    let every = options.every.unwrap_or(until / DEFAULT_SAMPLES).max(f64::MIN_POSITIVE);
    // Fifteen digits make the third multiple of 0.1 the 0.3 that the user means.
    let tidy = |time: f64| format!("{time:.14e}").parse().unwrap_or(time);
    let multiples = (0u64..).map(move |count| tidy(count as f64 * every));
    multiples.take_while(move |time| *time < until * (1.0 - 1e-14)).chain([until])
}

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
