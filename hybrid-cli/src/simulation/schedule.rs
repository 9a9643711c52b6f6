//! When the inputs change: from `--inputs` and `--change`.

use hybrid_lang::model::{Kind, Model, VarId};

use super::change::{Change, input};
use super::input_file;
use super::options::RunOptions;
use super::settings::parse;
use crate::arguments::horizon;
use crate::report::Failure;

#[derive(Default)]
pub struct Schedule {
    /// First values, for the inputs that `--set` does not give one.
    pub first: Vec<(VarId, f64)>,
    /// In the order of time.
    pub changes: Vec<Change>,
    /// Where the table of inputs ends, if there is one.
    pub end: Option<f64>,
}

impl Schedule {
    pub fn new(model: &Model, options: &RunOptions) -> Result<Self, Failure> {
        let mut schedule = Self::default();
        if let Some(path) = &options.inputs {
            let rows = input_file::read(path, model)?;
            let first = rows.first().filter(|row| row.time == 0.0);
            schedule.first = first.map(|row| row.values.clone()).unwrap_or_default();
            schedule.end = match model.kind {
                Kind::Node => Some(rows.len() as f64),
                _ => rows.last().map(|row| row.time),
            };
            schedule.changes = rows;
        }
        let given = changes(model, &options.change)?;
        if model.kind == Kind::Node {
            schedule
                .first
                .extend(given.iter().filter(|it| it.time == 0.0).flat_map(|it| &it.values));
        }
        schedule.changes.extend(given);
        schedule.changes.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(schedule)
    }
}

/// Those of one time are one change, since a `requires` may relate them.
fn changes(model: &Model, texts: &[String]) -> Result<Vec<Change>, Failure> {
    let mut parsed = texts.iter().map(|text| change(model, text)).collect::<Result<Vec<_>, _>>()?;
    parsed.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    if let Some([(time, input, _), _]) =
        parsed.array_windows().find(|[a, b]| (a.0, a.1) == (b.0, b.1))
    {
        let name = &model.variable(*input).name;
        return Err(Failure::new(format!("`{name}` is changed twice at {time}")));
    }
    let together = parsed.chunk_by(|a, b| a.0 == b.0).map(|group| Change {
        time: group[0].0,
        values: group.iter().map(|&(_, input, value)| (input, value)).collect(),
    });
    Ok(together.collect())
}

fn change(model: &Model, text: &str) -> Result<(f64, VarId, f64), Failure> {
    let malformed = |why: &str| {
        Failure::new(format!("cannot read `--change {text}`: {why}"))
            .note("write `--change NAME=VALUE@TIME`")
    };
    let (name, rest) = text.split_once('=').ok_or_else(|| malformed("it gives no value"))?;
    let (value, time) = rest.split_once('@').ok_or_else(|| malformed("it gives no time"))?;
    // Adding zero turns `-0` into `0`.
    let time = horizon(time).map_err(|why| malformed(&format!("for the time, {why}")))? + 0.0;
    if model.kind == Kind::Node && time.fract() != 0.0 {
        return Err(malformed("the time of a `node` is a whole number of steps"));
    }
    let input = input(model, name.trim())?;
    Ok((time, input, parse(value.trim(), model.variable(input))?))
}
