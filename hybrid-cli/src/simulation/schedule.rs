//! When the inputs change: from `--inputs` and `--change`.

use std::collections::BTreeMap;

use hybrid_lang::model::{Kind, Model, VarId};

use super::change::{Change, input};
use super::input_file;
use super::options::RunOptions;
use super::settings::parse;
use crate::arguments::horizon;
use crate::parts::{is_event, spread};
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
        schedule.toggle_events(model);
        Ok(schedule)
    }

    /// The user says whether an event occurs, and the model wants its input changed if it does.
    fn toggle_events(&mut self, model: &Model) {
        let events = (0..model.variables.len()).map(VarId).filter(|&id| is_event(model, id));
        let mut levels: BTreeMap<_, _> = events.map(|id| (id, false)).collect();
        for (input, value) in self.changes.iter_mut().flat_map(|change| &mut change.values) {
            if let Some(level) = levels.get_mut(input) {
                *level ^= *value != 0.0;
                *value = f64::from(*level);
            }
        }
    }
}

/// Those of one time are one change, since a `requires` may relate them.
fn changes(model: &Model, texts: &[String]) -> Result<Vec<Change>, Failure> {
    let parsed = texts.iter().map(|text| change(model, text)).collect::<Result<Vec<_>, _>>()?;
    let mut parsed = parsed.concat();
    // Events come last, so that they see the other changes of their time.
    parsed.sort_by(|a, b| {
        a.0.total_cmp(&b.0).then((is_event(model, a.1), a.1).cmp(&(is_event(model, b.1), b.1)))
    });
    if let Some([(time, input, _), _]) =
        parsed.array_windows().find(|[a, b]| (a.0, a.1) == (b.0, b.1) && !is_event(model, a.1))
    {
        let name = &model.variable(*input).name;
        return Err(Failure::new(format!("`{name}` is changed twice at {time}")));
    }
    // An event that is given again occurs again.
    let together = parsed.chunk_by(|a, b| a.0 == b.0 && a.1 != b.1).map(|group| Change {
        time: group[0].0,
        values: group.iter().map(|&(_, input, value)| (input, value)).collect(),
    });
    Ok(together.collect())
}

fn change(model: &Model, text: &str) -> Result<Vec<(f64, VarId, f64)>, Failure> {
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
    let leaf = |(name, text): (String, &str)| {
        let input = input(model, &name)?;
        Ok((time, input, parse(text, model.variable(input))?))
    };
    spread(model, name.trim(), value)?.into_iter().map(leaf).collect()
}
