//! `hybrid plot`: runs are recorded, arranged as a [`Figure`], and drawn as a page or a picture.

mod arguments;
mod counterexample;
mod curve;
mod figure;
mod frame;
mod job;
mod page;
mod picture;
mod record;
mod tube;

use std::path::Path;

use hybrid_lang::tape::{Outcome, Oversight, Tape};

pub use self::arguments::Plot;
use self::figure::{Draft, Figure};
use self::job::Job;
use self::record::Recorder;
use crate::columns::{Columns, MOST_CHARTS, View};
use crate::file::{File, write_atomically};
use crate::report::{self, Failure};
use crate::selection::runnable;
use crate::simulation::stop::{Notes, report_stop};
use crate::status::Status;

/// The curves of a figure share this many points.
const POINTS: usize = 500_000;

type Renderer = fn(&Figure) -> Result<Vec<u8>, Failure>;

pub fn plot(options: &Plot) -> Result<Status, Failure> {
    let render = renderer(&options.output)?;
    if options.run.json || options.run.every.is_some() || !options.run.at.is_empty() {
        return Err(Failure::new("`plot` takes no `--json`, `--every` or `--at`")
            .note("it chooses its own samples; `hybrid run` prints the numbers"));
    }
    let file = File::read(&options.run.target)?;
    let Some(model) = runnable(&file, &options.run.target)? else { return Ok(Status::Invalid) };
    let columns = Columns::new(model);
    let views = columns.views(&options.axes, &options.show)?;
    let (mut figure, status) = if options.enclose {
        tube::figure(&file, &columns, &views, options)?
    } else {
        let job = match options.counterexample {
            false => Job::new(&file, model, &options.run)?,
            true => match counterexample::find(&file, model, options)? {
                Ok(job) => job,
                Err(status) => return Ok(status),
            },
        };
        runs(&file, &columns, &views, &job, options)
    };
    if options.show.is_empty() {
        figure.fold_constants();
    }
    write_atomically(&options.output, render(&figure)?)?;
    if columns.list.len() > MOST_CHARTS && options.show.is_empty() {
        report::note(&format!(
            "only the first {MOST_CHARTS} variables are drawn: `--show` picks others"
        ));
    }
    Ok(status)
}

fn runs(
    file: &File,
    columns: &Columns,
    views: &[View],
    job: &Job,
    options: &Plot,
) -> (Figure, Status) {
    let capacity = POINTS / (job.settings.run_count() as usize * views.len());
    // A counterexample is known to break its claim.
    let oversight = if job.breach.is_some() { Oversight::None } else { Oversight::Notes };
    let tape = Tape::with_oversight(columns.model, oversight);
    let (mut notes, mut status) = (Notes::default(), Status::Success);
    let mut figure = Draft::new(file, columns, views, job);
    for arguments in job.settings.combinations() {
        let recorder = Recorder::new(columns, views, capacity, job);
        let recording = recorder.record(&tape, &arguments, options.run.limits.options());
        notes.report(&job.settings, &recording.notes, &arguments);
        if let Some(stop) = recording.stop.as_ref().filter(|_| job.breach.is_none()) {
            report_stop(file, &job.settings, stop, &arguments);
            if stop.outcome == Outcome::Error {
                status = Status::Failed;
            }
        }
        figure.add(&recording, &arguments);
    }
    (figure.finish(), status)
}

fn renderer(path: &Path) -> Result<Renderer, Failure> {
    match path.extension().and_then(|it| it.to_str()).map(str::to_ascii_lowercase).as_deref() {
        Some("html" | "htm") => Ok(page::html),
        Some("svg") => Ok(picture::svg),
        Some("png") => Ok(picture::png),
        _ => Err(Failure::new(format!("cannot tell the format of {}", path.display()))
            .note("end its name with `.html`, `.svg` or `.png`")),
    }
}
