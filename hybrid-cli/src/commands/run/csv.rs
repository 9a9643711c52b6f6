//! A run as rows of CSV, written as they are computed. No cell needs quotes.

use std::io::{self, Write};

use hybrid_lang::model::{Kind, Model, Value};
use hybrid_lang::tape::{Reading, Simulation, Stop};

use crate::number::Number;
use crate::simulation::course::Observer;
use crate::simulation::settings::Settings;

/// The time, the fields, a node's result, and then the arguments that differ between runs.
pub fn header(out: &mut impl Write, model: &Model, settings: &Settings) -> io::Result<()> {
    let mut names = Vec::new();
    for field in &model.fields {
        column_names(field.name.clone(), &field.value, &mut names);
    }
    let result = model.result.as_ref().filter(|_| model.kind == Kind::Node);
    let fields = names.len();
    result.iter().for_each(|result| column_names("result".into(), result, &mut names));
    let results = fields..names.len();
    names.extend(settings.varied().map(|(_, name)| name.into()));
    write!(out, "time")?;
    for (index, name) in names.iter().enumerate() {
        let is_taken = name == "time"
            || (!results.contains(&index) && names[results.clone()].contains(name))
            || (index < fields && names[results.end..].contains(name));
        write!(out, ",{}{name}", if is_taken { "model." } else { "" })?;
    }
    writeln!(out)
}

fn column_names(name: String, value: &Value, names: &mut Vec<String>) {
    let Value::Parts(layout, parts) = value else { return names.push(name) };
    for (index, part) in parts.iter().enumerate() {
        column_names(layout.name_of_part(&name, index), part, names);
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

    fn row(&mut self, time: f64, fields: &[Reading]) -> io::Result<()> {
        self.last_time = Some(time);
        write!(self.out, "{}", Number(time))?;
        for reading in fields.iter().chain(&self.varied) {
            cells(self.out, self.model, reading)?;
        }
        writeln!(self.out)
    }
}

impl<W: Write> Observer for Table<'_, W> {
    fn advance(&mut self, run: &mut Simulation, time: f64) -> io::Result<Result<(), Stop>> {
        loop {
            let reply = run.next_event(time);
            // A run may react and then stop, in one call.
            if let Some(time) = run.last_event()
                && run.progress().reactions() > self.reactions
            {
                self.reactions = run.progress().reactions();
                self.row(time, &run.fields_before())?;
                self.row(time, &run.fields())?;
            }
            if !matches!(reply, Ok(Some(_))) {
                return Ok(reply.map(drop));
            }
        }
    }

    fn sample(&mut self, run: &Simulation) -> io::Result<()> {
        let mut readings = run.fields();
        readings.extend(run.result().filter(|_| self.model.kind == Kind::Node));
        self.row(run.time(), &readings)
    }

    fn end_early(&mut self, run: &Simulation) -> io::Result<()> {
        if self.last_time == Some(run.time()) { Ok(()) } else { self.sample(run) }
    }
}

fn cells(out: &mut impl Write, model: &Model, reading: &Reading) -> io::Result<()> {
    match reading {
        Reading::Real(number) => write!(out, ",{}", Number(*number)),
        Reading::Bool(truth) => write!(out, ",{truth}"),
        Reading::Variant(index, variants) => {
            write!(out, ",{}", variants.members.get(*index).map_or("", |it| it))
        }
        Reading::Mode(variable, index) => {
            write!(out, ",{}", model.variable(*variable).labels[*index])
        }
        Reading::Parts(_, parts) => parts.iter().try_for_each(|part| cells(out, model, part)),
    }
}
