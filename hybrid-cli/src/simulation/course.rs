//! Takes a run from its start to its end, and changes its inputs on the way.

use std::io;
use std::iter::Peekable;
use std::slice::Iter;

use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::{Outcome, Simulation, Stop};

use super::change::Change;
use super::options::RunOptions;
use super::schedule::Schedule;
use crate::number::Number;
use crate::report::Failure;

const DEFAULT_SAMPLES: f64 = 500.0;

pub enum Course {
    Steps(u64),
    Time { until: f64, samples: Samples },
}

pub enum Samples {
    Every(f64),
    /// In order, and none after the end.
    At(Vec<f64>),
}

/// By default it records only samples.
pub trait Observer {
    fn advance(&mut self, run: &mut Simulation, time: f64) -> io::Result<Result<(), Stop>> {
        Ok(run.advance_to(time))
    }

    fn sample(&mut self, run: &Simulation) -> io::Result<()>;

    fn end_early(&mut self, _: &Simulation) -> io::Result<()> {
        Ok(())
    }
}

type Changes<'a> = Peekable<Iter<'a, Change>>;

impl Course {
    pub fn new(model: &Model, options: &RunOptions, schedule: &Schedule) -> Result<Self, Failure> {
        let name = &model.name;
        if model.kind == Kind::Node {
            let steps = options.steps.or(schedule.end.map(|end| end as u64));
            let is_timed =
                options.until.is_some() || options.every.is_some() || !options.at.is_empty();
            return steps.filter(|_| !is_timed).map(Self::Steps).ok_or_else(|| {
                Failure::new(format!("`{name}` is a `node`, and runs for a number of steps"))
                    .note("write `--steps N` or `--inputs FILE.csv`, and no `--until`, `--every` or `--at`")
            });
        }
        let last_sample = options.at.iter().copied().reduce(f64::max);
        let Some(until) =
            options.until.or(last_sample).or(schedule.end).filter(|_| options.steps.is_none())
        else {
            return Err(Failure::new(format!("`{name}` runs until a time"))
                .note("write `--until T`; only a `node` takes `--steps`"));
        };
        if let Some(late) = last_sample.filter(|&time| time > until) {
            return Err(Failure::new(format!(
                "`--at {}` is after the end of the run",
                Number(late)
            ))
            .note("raise `--until`, or leave it out to stop at the last sample"));
        }
        Ok(Self::Time { until, samples: Samples::new(options, until) })
    }

    /// The last time or step.
    pub fn end(&self) -> f64 {
        match self {
            Self::Steps(steps) => *steps as f64,
            Self::Time { until, .. } => *until,
        }
    }

    /// Gives what stopped the run before its end, if anything did.
    pub fn follow(
        &self,
        run: &mut Simulation,
        schedule: &Schedule,
        observer: &mut impl Observer,
    ) -> io::Result<Option<Stop>> {
        let changes = &mut schedule.changes.iter().peekable();
        match self {
            Self::Steps(steps) => {
                for done in 0..*steps {
                    if let Err(stop) = step(run, done, changes) {
                        return Ok(Some(stop));
                    }
                    observer.sample(run)?;
                }
            }
            Self::Time { until, samples } => {
                for time in samples.times(*until) {
                    let stop = advance(run, time, changes, observer)?.err();
                    if stop.is_some() || is_over(run) {
                        return observer.end_early(run).map(|()| stop);
                    }
                    observer.sample(run)?;
                }
            }
        }
        Ok(None)
    }
}

fn is_over(run: &Simulation) -> bool {
    run.progress().outcome() != Outcome::Horizon
}

/// A step sees only the last value of each input, so those change together.
fn step(run: &mut Simulation, done: u64, changes: &mut Changes) -> Result<(), Stop> {
    let mut values = std::collections::BTreeMap::new();
    while let Some(change) = changes.next_if(|change| change.time <= done as f64) {
        values.extend(change.values.iter().copied());
    }
    if !values.is_empty() {
        run.set_inputs(&Vec::from_iter(values))?;
    }
    run.step()
}

fn advance(
    run: &mut Simulation,
    time: f64,
    changes: &mut Changes,
    observer: &mut impl Observer,
) -> io::Result<Result<(), Stop>> {
    while let Some(change) = changes.next_if(|change| change.time <= time) {
        let reply = observer.advance(run, change.time)?;
        if reply.is_err() || is_over(run) {
            return Ok(reply);
        }
        if let Err(stop) = run.set_inputs(&change.values) {
            return Ok(Err(stop));
        }
    }
    observer.advance(run, time)
}

impl Samples {
    fn new(options: &RunOptions, until: f64) -> Self {
        // In JSON, samples that nobody asked for would only cost time.
        if options.at.is_empty() && !options.json {
            let every = options.every.unwrap_or(until / DEFAULT_SAMPLES);
            return Self::Every(every.max(f64::MIN_POSITIVE));
        }
        let mut times = options.at.clone();
        times.sort_by(f64::total_cmp);
        times.dedup();
        Self::At(times)
    }

    /// Those below the horizon, and then the horizon.
    fn times(&self, until: f64) -> impl Iterator<Item = f64> {
        // Fifteen digits make the third multiple of 0.1 the 0.3 that the user means.
        let tidy = |time: f64| format!("{time:.14e}").parse().unwrap_or(time);
        let earlier = (0..).map_while(move |count: usize| match self {
            Self::Every(every) => {
                Some(tidy(count as f64 * every)).filter(|&time| time < until * (1.0 - 1e-14))
            }
            Self::At(times) => times.get(count).copied().filter(|&time| time < until),
        });
        earlier.chain([until])
    }
}
