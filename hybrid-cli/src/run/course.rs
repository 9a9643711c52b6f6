//! Takes a run from its start to its end, and changes its inputs on the way.

use std::io;
use std::iter::Peekable;
use std::slice::Iter;

use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::{Outcome, Simulation, Stop};

use super::schedule::{Change, Schedule};
use crate::arguments::Run;
use crate::report::Failure;

const DEFAULT_SAMPLES: f64 = 500.0;

#[derive(Clone, Copy)]
pub enum Course {
    Steps(u64),
    Time { until: f64, every: f64 },
}

/// By default it records nothing.
pub trait Observer {
    fn advance(&mut self, run: &mut Simulation, time: f64) -> io::Result<Result<(), Stop>> {
        Ok(run.advance_to(time))
    }

    fn sample(&mut self, _: &Simulation) -> io::Result<()> {
        Ok(())
    }

    fn end_early(&mut self, _: &Simulation) -> io::Result<()> {
        Ok(())
    }
}

pub struct Unobserved;

impl Observer for Unobserved {}

type Changes<'a> = Peekable<Iter<'a, Change>>;

impl Course {
    pub fn new(model: &Model, options: &Run, schedule: &Schedule) -> Result<Self, Failure> {
        let name = &model.name;
        if model.kind == Kind::Node {
            let steps = options.steps.or(schedule.end.map(|end| end as u64));
            let is_timed = options.until.is_some() || options.every.is_some();
            return steps.filter(|_| !is_timed).map(Self::Steps).ok_or_else(|| {
                Failure::new(format!("`{name}` is a `node`, and runs for a number of steps"))
                    .note("write `--steps N` or `--inputs FILE.csv`, and no `--until` or `--every`")
            });
        }
        let Some(until) = options.until.or(schedule.end).filter(|_| options.steps.is_none()) else {
            return Err(Failure::new(format!("`{name}` runs until a time"))
                .note("write `--until T`; only a `node` takes `--steps`"));
        };
        let every = options.every.unwrap_or(until / DEFAULT_SAMPLES);
        // Samples that nobody sees would only cost time.
        let every = if options.json { until } else { every };
        Ok(Self::Time { until, every: every.max(f64::MIN_POSITIVE) })
    }

    /// Gives what stopped the run before its end, if anything did.
    pub fn follow(
        self,
        run: &mut Simulation,
        schedule: &Schedule,
        observer: &mut impl Observer,
    ) -> io::Result<Option<Stop>> {
        let changes = &mut schedule.changes.iter().peekable();
        match self {
            Self::Steps(steps) => {
                for done in 0..steps {
                    if let Err(stop) = step(run, done, changes) {
                        return Ok(Some(stop));
                    }
                    observer.sample(run)?;
                }
            }
            Self::Time { until, every } => {
                for time in sample_times(until, every) {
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

/// The multiples of the interval below the horizon, and then the horizon.
fn sample_times(until: f64, every: f64) -> impl Iterator<Item = f64> {
    // Fifteen digits make the third multiple of 0.1 the 0.3 that the user means.
    let tidy = |time: f64| format!("{time:.14e}").parse().unwrap_or(time);
    let multiples = (0u64..).map(move |count| tidy(count as f64 * every));
    multiples.take_while(move |time| *time < until * (1.0 - 1e-14)).chain([until])
}
