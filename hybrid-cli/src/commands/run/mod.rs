//! `hybrid run`.

mod csv;
mod json;
mod threads;

use std::io::{self, Write};

use hybrid_lang::tape::{Note, Outcome, Oversight, Simulation, Stop, Tape};

use self::csv::Table;
use self::threads::Threads;
use crate::file::File;
use crate::report::{Failure, written};
use crate::selection::runnable;
use crate::simulation::course::Course;
use crate::simulation::options::RunOptions;
use crate::simulation::schedule::Schedule;
use crate::simulation::settings::Settings;
use crate::simulation::stop::{Notes, report_stop};
use crate::status::Status;

/// Simulate a component, without proving it first.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits 1 if a run ends in an error, 2 for invalid input, and else 0.\
    \n\nExamples:\n  hybrid run tank.hyb --until 10 --set rate=1,2,5 --json\
    \n  hybrid run meter.hyb --inputs demand.csv")]
pub struct Run {
    #[command(flatten)]
    options: RunOptions,
}

pub fn run(Run { options }: &Run) -> Result<Status, Failure> {
    let file = File::read(&options.target)?;
    let Some(model) = runnable(&file, &options.target)? else { return Ok(Status::Invalid) };
    let schedule = Schedule::new(model, options)?;
    let course = Course::new(model, options, &schedule)?;
    let lists = (file.lists(), options.target.zip);
    let settings = Settings::with_lists(model, &options.set, &schedule.first, lists)?;
    let mut status = Status::Success;
    let mut notes = Notes::default();
    let mut on_end = |ending: &Ending, arguments: &[f64]| {
        notes.report(&settings, &ending.notes, arguments);
        let Some(stop) = &ending.stop else { return };
        if stop.outcome == Outcome::Error {
            status = Status::Failed;
        }
        if stop.outcome == Outcome::Error || !options.json {
            report_stop(&file, &settings, stop, arguments);
        }
    };
    let threads = Threads::new(settings.run_count())?;
    let runs = Runs {
        tape: Tape::with_oversight(model, Oversight::Notes),
        settings: &settings,
        course,
        schedule,
        options,
    };
    written(runs.write_all(threads, &mut on_end))?;
    Ok(status)
}

struct Ending {
    /// What stopped the run before its end.
    stop: Option<Stop>,
    notes: Vec<Note>,
}

/// What the runs of one command share.
struct Runs<'a> {
    tape: Tape,
    settings: &'a Settings<'a>,
    course: Course,
    schedule: Schedule,
    options: &'a RunOptions,
}

impl Runs<'_> {
    fn write_all(
        &self,
        threads: Threads,
        on_end: &mut dyn FnMut(&Ending, &[f64]),
    ) -> io::Result<()> {
        if !self.options.json {
            csv::header(&mut io::stdout(), self.settings.model, self.settings)?;
        }
        threads.in_order(
            self.settings.combinations(),
            |arguments, out| Ok(self.write_one(&arguments, out)?.map(|it| (it, arguments))),
            |(ending, arguments)| on_end(&ending, &arguments),
        )
    }

    /// Gives nothing if there is nothing to report.
    fn write_one(&self, arguments: &[f64], mut out: &mut dyn Write) -> io::Result<Option<Ending>> {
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
        let notes = started.map_or(Vec::new(), |run| run.notes().to_vec());
        Ok((stop.is_some() || !notes.is_empty()).then_some(Ending { stop, notes }))
    }
}
