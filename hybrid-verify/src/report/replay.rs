//! The command that replays a counterexample, and its table of inputs.

use std::collections::BTreeMap;

use hybrid_lang::model::{ClaimId, Kind, Model, Sort, VarId};

use super::{number, variant};
use crate::refute::{Change, Counterexample, is_event, rounded};

/// More changes than these are too many to read or to type, and go into a table.
pub(super) const HANDFUL: usize = 6;

/// What it takes to replay a counterexample. In a node, a time counts the steps that are done.
#[derive(Clone, Debug)]
pub struct Witness {
    pub claim: ClaimId,
    /// When the claim breaks.
    pub time: f64,
    /// How long a run must be to show it.
    pub horizon: f64,
    pub arguments: Vec<(VarId, f64)>,
    pub changes: Vec<Change>,
}

impl Witness {
    pub(crate) fn new(model: &Model, found: &Counterexample) -> Self {
        Self {
            claim: found.claim,
            time: found.time,
            horizon: horizon(model, found),
            arguments: found.scenario.arguments.clone(),
            changes: found.scenario.changes.clone(),
        }
    }

    /// The last note of the message, unless the replay needs a table, which only `hybrid check`
    /// writes.
    pub(crate) fn advice(&self, model: &Model, file: Option<&str>) -> Option<String> {
        let file = file.unwrap_or("FILE");
        can_replay(model).then(|| match self.changes.len() > HANDFUL {
            true => format!("`hybrid check {file}` writes these inputs to a table, for a replay"),
            false => {
                let changes = self.changes.iter().map(|Change { time, input, value }| {
                    let change = format!("{}@{time}", assignment(model, *input, *value));
                    format!("--change {}", quoted(&change))
                });
                self.replay(model, file, changes)
            }
        })
    }

    /// The note that takes the place of the last one, once the table is at `path`.
    pub fn replay_with_table(&self, model: &Model, file: &str, path: &str) -> String {
        self.replay(model, file, [format!("--inputs {}", quoted(path))].into_iter())
    }

    fn replay(&self, model: &Model, file: &str, inputs: impl Iterator<Item = String>) -> String {
        let length = match model.kind {
            Kind::Node => format!("--steps {}", self.horizon),
            _ => format!("--until {}", number(self.horizon)),
        };
        let start = format!("hybrid run {} --component {} {length}", quoted(file), model.name);
        let set = self.arguments.iter().filter(|it| !is_event(model, it.0));
        let set =
            set.map(|&(id, value)| format!("--set {}", quoted(&assignment(model, id, value))));
        let words = [start].into_iter().chain(set).chain(inputs);
        format!("replay it with: {}", words.collect::<Vec<_>>().join(" "))
    }

    /// The changes as CSV for `--inputs`, if the replay needs that.
    pub fn table(&self, model: &Model) -> Option<String> {
        if self.changes.len() <= HANDFUL || !can_replay(model) {
            return None;
        }
        let is_changed = |it: &(VarId, f64)| self.changes.iter().any(|change| change.input == it.0);
        let mut values: BTreeMap<_, _> =
            self.arguments.iter().copied().filter(is_changed).collect();
        let mut times: Vec<f64> = match model.kind {
            Kind::Node => (0..self.horizon as u64).map(|step| step as f64).collect(),
            _ => [0.0].into_iter().chain(self.changes.iter().map(|it| it.time)).collect(),
        };
        times.dedup();
        let line = |time: String, cells: Vec<String>| {
            let time = (model.kind != Kind::Node).then_some(time);
            time.into_iter().chain(cells).collect::<Vec<_>>().join(",") + "\n"
        };
        let name = |&id: &VarId| match model.variable(id).name.as_str() {
            "time" => "model.time".to_owned(),
            name => name.to_owned(),
        };
        let mut table = line("time".into(), values.keys().map(name).collect());
        let mut changes = self.changes.iter().peekable();
        for time in times {
            // The column of an event is true in the rows where it occurs.
            values.iter_mut().filter(|it| is_event(model, *it.0)).for_each(|it| *it.1 = 0.0);
            while let Some(&Change { input, value, .. }) = changes.next_if(|it| it.time <= time) {
                values.insert(input, if is_event(model, input) { 1.0 } else { value });
            }
            let cells = values.iter().map(|(&id, &value)| literal(model, id, value));
            table += &line(time.to_string(), cells.collect());
        }
        Some(table)
    }
}

fn can_replay(model: &Model) -> bool {
    model.extern_calls.is_empty() && model.kind != Kind::Function
}

fn horizon(model: &Model, found: &Counterexample) -> f64 {
    match model.kind {
        Kind::Node => found.time + 1.0,
        // A claim that fails from the first instant passes its margin at a time too short to see.
        _ if found.time == 0.0 || found.time < 1e-6 && found.last_reaction.is_none() => 1.0,
        _ => rounded(1.2 * found.time, 2),
    }
}

fn literal(model: &Model, id: VarId, value: f64) -> String {
    match model.variable(id).sort {
        Sort::Bool => (value != 0.0).to_string(),
        Sort::Real => variant(model, id, value).map_or(value.to_string(), |it| it.1.to_owned()),
    }
}

fn assignment(model: &Model, id: VarId, value: f64) -> String {
    let value = if is_event(model, id) { 1.0 } else { value };
    format!("{}={}", model.variable(id).name, literal(model, id, value))
}

/// As one word of a shell.
fn quoted(word: &str) -> String {
    match word.chars().all(|it| it.is_alphanumeric() || "/\\._-+:~=@".contains(it)) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
