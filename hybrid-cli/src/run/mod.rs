//! `hybrid run`.

pub mod course;
pub mod csv;
mod dialect;
mod input_file;
mod json;
pub mod schedule;
pub mod settings;
mod threads;

use std::io::{self, Write};

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::{Outcome, Simulation, Stop, Tape};

use self::course::Course;
use self::csv::Table;
use self::schedule::Schedule;
use self::settings::Settings;
use self::threads::Threads;
use crate::Status;
use crate::arguments::{Run, Target};
use crate::file::File;
use crate::report::{self, Failure, written};

pub fn run(options: &Run) -> Result<Status, Failure> {
    let file = File::read(&options.target.file)?;
    let Some(model) = runnable(&file, &options.target)? else { return Ok(Status::Invalid) };
    let schedule = Schedule::new(model, options)?;
    let course = Course::new(model, options, &schedule)?;
    let lists = (file.lists(), options.target.zip);
    let settings = Settings::with_lists(model, &options.set, &schedule.first, lists)?;
    let mut status = Status::Success;
    let mut on_stop = |stop: &Stop, arguments: &[f64]| {
        if stop.outcome == Outcome::Error {
            status = Status::Failed;
        }
        if stop.outcome == Outcome::Error || !options.json {
            report_stop(&file, &settings, stop, arguments);
        }
    };
    let threads = Threads::new(settings.run_count())?;
    let runs = Runs { tape: Tape::new(model), settings: &settings, course, schedule, options };
    written(runs.write_all(threads, &mut on_stop))?;
    Ok(status)
}

/// Prints the file's diagnostics, and gives `None` after an error.
pub fn runnable<'a>(file: &'a File, target: &Target) -> Result<Option<&'a Model>, Failure> {
    file.compiled
        .diagnostics
        .iter()
        .for_each(|diagnostic| report::print(&file.sources, diagnostic));
    if file.compiled.has_errors() {
        return Ok(None);
    }
    let model = chosen(file, target)?;
    if let Some(error) = needs_rust(model) {
        report::print(&file.sources, &error);
        return Ok(None);
    }
    Ok(Some(model))
}

pub fn report_stop(file: &File, settings: &Settings, stop: &Stop, arguments: &[f64]) {
    let (model, message) = (settings.model, format!("{}{stop}", settings.label(arguments)));
    if stop.outcome == Outcome::Error {
        let place = stop.claim.map_or(model.place, |claim| model.claims[claim.0].place);
        report::print(&file.sources, &Diagnostic::error(place, message));
    } else {
        report::note(&message);
    }
}

fn chosen<'a>(file: &'a File, target: &Target) -> Result<&'a Model, Failure> {
    let component = match &target.component {
        Some(name) => Some(file.component(name)?),
        None => file.compiled.components.iter().rfind(|it| it.kind != Kind::Function),
    };
    let model = component.and_then(|it| it.model.as_ref()).filter(|it| it.kind != Kind::Function);
    model.ok_or_else(|| {
        Failure::new("there is nothing to run")
            .note("a `fn` or `const` does not run; a `hybrid` or a `node` does")
    })
}

fn needs_rust(model: &Model) -> Option<Diagnostic> {
    let call = model.extern_calls.first()?;
    let message = format!(
        "cannot run `{}`, because it calls the `extern fn` `{}`",
        model.name, call.function
    );
    Some(Diagnostic::error(call.place, message).note(
        "only your Rust program has that function: run the component there, or put a `fn` in its \
         place; `hybrid check` works as it is",
    ))
}

/// What the runs of one command share.
struct Runs<'a> {
    tape: Tape,
    settings: &'a Settings<'a>,
    course: Course,
    schedule: Schedule,
    options: &'a Run,
}

impl Runs<'_> {
    fn write_all(
        &self,
        threads: Threads,
        on_stop: &mut dyn FnMut(&Stop, &[f64]),
    ) -> io::Result<()> {
        if !self.options.json {
            csv::header(&mut io::stdout(), self.settings.model, self.settings)?;
        }
        threads.in_order(
            self.settings.combinations(),
            |arguments, out| Ok(self.write_one(&arguments, out)?.map(|stop| (stop, arguments))),
            |(stop, arguments)| on_stop(&stop, &arguments),
        )
    }

    /// Gives what stopped the run before its end, if anything did.
    fn write_one(&self, arguments: &[f64], mut out: &mut dyn Write) -> io::Result<Option<Stop>> {
        let Self { tape, settings, course, schedule, options } = self;
        let model = settings.model;
        let mut started = Simulation::new(tape, arguments, options.limits.options());
        let mut sampled = json::Sampled { model, times: &options.at, samples: Vec::new() };
        let stop = match &mut started {
            Err(stop) => Some(stop.clone()),
            Ok(run) if options.json => course.follow(run, schedule, &mut sampled)?,
            Ok(run) => {
                course.follow(run, schedule, &mut Table::new(&mut out, settings, arguments))?
            }
        };
        if options.json {
            let given = settings.named(arguments);
            let mut summary = json::summary(model, started.as_ref().ok(), stop.as_ref(), given);
            if !options.at.is_empty() {
                summary["samples"] = sampled.samples.into();
            }
            writeln!(out, "{summary}")?;
        }
        Ok(stop)
    }
}
