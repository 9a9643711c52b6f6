//! The line of JSON that sums up a run.

use std::io;

use hybrid_lang::model::Model;
use hybrid_lang::tape::{Outcome, Reading, Simulation, Stop};
use serde_json::{Map, Value, json};

use crate::parts;
use crate::simulation::course::Observer;

/// The state at each time of `--at` that the run reaches.
pub struct Sampled<'a> {
    pub model: &'a Model,
    pub times: &'a [f64],
    pub samples: Vec<Value>,
}

impl Observer for Sampled<'_> {
    fn end_early(&mut self, run: &Simulation) -> io::Result<()> {
        let is_new = self.samples.last().is_none_or(|it| it["time"] != run.time());
        if is_new && run.progress().outcome() == Outcome::Finished {
            self.sample(run)
        } else {
            Ok(())
        }
    }

    fn sample(&mut self, run: &Simulation) -> io::Result<()> {
        if self.times.contains(&run.time()) {
            self.samples.push(json!({ "time": run.time(), "state": state(self.model, Some(run)) }));
        }
        Ok(())
    }
}

fn state(model: &Model, run: Option<&Simulation>) -> Map<String, Value> {
    let names = model.fields.iter().map(|field| field.name.clone());
    object(model, names.zip(run.map(Simulation::fields).unwrap_or_default()))
}

/// There is no `run` if it could not start.
pub fn summary(
    model: &Model,
    run: Option<&Simulation>,
    stop: Option<&Stop>,
    arguments: impl Iterator<Item = (String, Reading)>,
) -> Value {
    let progress = run.map(Simulation::progress);
    let outcome = stop.map(|stop| stop.outcome).or(progress.map(|it| it.outcome()));
    let mut summary = json!({
        "outcome": outcome.unwrap_or(Outcome::Error).to_string(),
        "time": stop.map(|stop| stop.time).or(run.map(Simulation::time)),
        "events": progress.map_or(0, |it| it.reactions()),
        "last_event": run.and_then(Simulation::last_event),
        "state": state(model, run),
        "arguments": object(model, arguments),
    });
    if let Some(result) = run.and_then(Simulation::result) {
        summary["result"] = value(model, &result);
    }
    if let Some(stop) = stop {
        summary["message"] = json!(stop.message);
    }
    summary
}

fn object(model: &Model, members: impl Iterator<Item = (String, Reading)>) -> Map<String, Value> {
    members.map(|(name, reading)| (name, value(model, &reading))).collect()
}

fn value(model: &Model, reading: &Reading) -> Value {
    match reading {
        Reading::Real(number) => json!(number + 0.0),
        Reading::Bool(truth) => json!(truth),
        Reading::Variant(index, variants) => json!(variants.members.get(*index)),
        Reading::Mode(variable, index) => json!(model.variable(*variable).labels.get(*index)),
        Reading::Parts(layout, all) => {
            parts::json(layout, all.iter().map(|part| value(model, part)))
        }
    }
}
