//! What is to be run for a plot.

use hybrid_lang::model::{ClaimId, Model};

use crate::file::File;
use crate::report::Failure;
use crate::simulation::course::{Course, Samples};
use crate::simulation::options::RunOptions;
use crate::simulation::schedule::Schedule;
use crate::simulation::settings::Settings;

const MOST_RUNS: u64 = 1000;

pub struct Job<'a> {
    pub settings: Settings<'a>,
    pub schedule: Schedule,
    pub course: Course,
    pub breach: Option<Breach>,
}

#[derive(Clone, Copy)]
pub struct Breach {
    pub claim: ClaimId,
    pub time: f64,
}

impl<'a> Job<'a> {
    pub fn new(file: &File, model: &'a Model, options: &RunOptions) -> Result<Self, Failure> {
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
