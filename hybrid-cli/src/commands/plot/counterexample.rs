//! The run that refutes a claim.

use hybrid_lang::model::{Kind, Model};
use hybrid_verify::{Options, Verdict, Witness};

use super::arguments::Plot;
use super::job::{Breach, Job};
use crate::file::File;
use crate::proofs::Proofs;
use crate::report::{self, Failure};
use crate::simulation::change::Change;
use crate::simulation::course::{Course, Samples};
use crate::simulation::schedule::Schedule;
use crate::simulation::settings::Settings;
use crate::status::Status;

/// Gives the exit status if there is no counterexample.
pub fn find<'a>(
    file: &File,
    model: &'a Model,
    options: &Plot,
) -> Result<Result<Job<'a>, Status>, Failure> {
    let how = Options {
        file: Some(file.name.clone()),
        budget: options.effort.budget,
        ..Options::default()
    };
    let (errors, found) = match Proofs::beside(&options.run.target.file, how).decide(model) {
        Verdict::Refuted(errors, witnesses) => {
            (errors, witnesses.into_iter().next().ok_or(Status::Open))
        }
        Verdict::Unknown(errors) => (errors, Err(Status::Open)),
        Verdict::Invalid(errors) => (errors, Err(Status::Invalid)),
        Verdict::Proved(_) => {
            return Err(Failure::new(format!("`{}` has no counterexample", model.name))
                .note("every claim is proved; leave out `--counterexample` to plot a run"));
        }
    };
    errors.iter().for_each(|error| report::print(&file.sources, error));
    match found {
        Ok(witness) => replay(model, witness, options).map(Ok),
        Err(status) => {
            report::note("no counterexample was found, so nothing is written");
            Ok(Err(status))
        }
    }
}

fn replay<'a>(model: &'a Model, witness: Witness, options: &Plot) -> Result<Job<'a>, Failure> {
    let Witness { claim, mut time, horizon, arguments, changes } = witness;
    let changes =
        changes.iter().map(|it| Change { time: it.time, values: vec![(it.input, it.value)] });
    let schedule = Schedule { first: arguments, changes: changes.collect(), end: Some(horizon) };
    let mut course = Course::new(model, &options.run, &schedule)?;
    if model.kind == Kind::Node {
        time += 1.0;
    }
    if course.end() < time {
        return Err(Failure::new(format!("the claim breaks at {time}, after the end of the plot"))
            .note("leave out `--until` and `--steps`, or raise them"));
    }
    if let Course::Time { samples, .. } = &mut course {
        *samples = Samples::At(vec![time]);
    }
    let settings = Settings::new(model, &[], &schedule.first)?;
    Ok(Job { settings, schedule, course, breach: Some(Breach { claim, time }) })
}
