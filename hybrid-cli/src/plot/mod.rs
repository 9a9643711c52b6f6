//! `hybrid plot`: runs are recorded, arranged as a [`Figure`], and drawn as a page or a picture.

pub mod columns;
mod counterexample;
mod curve;
mod figure;
mod frame;
mod page;
mod picture;
mod record;
mod tube;

use std::path::{Path, PathBuf};

use clap::Args;
use hybrid_lang::model::Model;
use hybrid_lang::tape::{Outcome, Tape};

use self::columns::{Columns, MOST_CHARTS, View};
use self::counterexample::Breach;
use self::figure::{Draft, Figure};
use self::record::Recorder;
use crate::Status;
use crate::arguments::{Effort, Run};
use crate::file::{File, write_atomically};
use crate::report::{self, Failure};
use crate::run::course::{Course, Samples};
use crate::run::schedule::Schedule;
use crate::run::settings::Settings;
use crate::run::{report_stop, runnable};

const MOST_RUNS: u64 = 1000;
/// The curves of a figure share this many points.
const POINTS: usize = 500_000;

#[derive(Debug, Args)]
#[command(mut_arg("json", |it| it.hide(true)), mut_arg("every", |it| it.hide(true)))]
#[command(mut_arg("at", |it| it.hide(true)))]
#[command(mut_arg("until", |it| it.help("The time at which a run stops")))]
pub struct Plot {
    /// The file to write: .html, .svg or .png.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Add a phase plot of two or three variables. It may be repeated.
    #[arg(long, value_name = "X,Y[,Z]")]
    axes: Vec<String>,
    /// Plot only these variables over time [default: those that vary].
    #[arg(long, value_name = "NAME[,NAME…]", value_delimiter = ',')]
    show: Vec<String>,
    /// Search for a run that breaks a claim, and plot it.
    #[arg(long, conflicts_with_all = ["set", "change", "inputs"])]
    counterexample: bool,
    /// Draw the tube of `hybrid enclose`. `--set` then takes ranges.
    #[arg(long, conflicts_with_all = ["counterexample", "change", "inputs", "steps", "zip"])]
    enclose: bool,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    run: Run,
}

/// What is to be run.
struct Job<'a> {
    settings: Settings<'a>,
    schedule: Schedule,
    course: Course,
    breach: Option<Breach>,
}

type Renderer = fn(&Figure) -> Result<Vec<u8>, Failure>;

pub fn plot(options: &Plot) -> Result<Status, Failure> {
    let render = renderer(&options.output)?;
    if options.run.json || options.run.every.is_some() || !options.run.at.is_empty() {
        return Err(Failure::new("`plot` takes no `--json`, `--every` or `--at`")
            .note("it chooses its own samples; `hybrid run` prints the numbers"));
    }
    let file = File::read(&options.run.target.file)?;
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
    let (tape, mut status) = (Tape::new(columns.model), Status::Success);
    let mut figure = Draft::new(file, columns, views, job);
    for arguments in job.settings.combinations() {
        let recorder = Recorder::new(columns, views, capacity, job);
        let recording = recorder.record(&tape, &arguments, options.run.limits.options());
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

impl<'a> Job<'a> {
    fn new(file: &File, model: &'a Model, options: &Run) -> Result<Self, Failure> {
        let schedule = Schedule::new(model, options)?;
        let mut course = Course::new(model, options, &schedule)?;
        if let Course::Time { samples, .. } = &mut course {
            *samples = Samples::At(Vec::new());
        }
        let lists = (file.lists(), options.target.zip);
        let settings = Settings::with_lists(model, &options.set, &schedule.first, lists)?;
        if settings.run_count() > MOST_RUNS {
            let message = format!("{} runs are too many for one plot", settings.run_count());
            return Err(Failure::new(message).note(format!("it holds at most {MOST_RUNS}")));
        }
        Ok(Self { settings, schedule, course, breach: None })
    }
}
