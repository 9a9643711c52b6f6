//! Why an enclosure stops, and whether its own width is to blame.

use std::fmt;

use hybrid_core::Outcome;
use hybrid_lang::model::{Role, Sort, VarId};
use hybrid_lang::tape::{Options, Simulation, Tape};

use crate::events::arrival::is_rounding;
use crate::{Enclosure, Interval};

/// Sampled runs must last so many times as long as the enclosure did, to be called unharmed.
const BEYOND: f64 = 1.25;
const INSET: f64 = 1e-6;
/// For all the enclosures that look for the argument to blame.
const PROBE_WORK: usize = 20_000_000;

/// When and why an enclosure could not be continued.
#[derive(Clone, Debug, PartialEq)]
pub struct Halt {
    pub time: f64,
    pub outcome: Outcome,
    pub reason: String,
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the enclosure stops at time {}: {}", self.time, self.reason)
    }
}

impl std::error::Error for Halt {}

/// What the width of the set has to do with an obstacle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    /// Nothing.
    Certain,
    /// The set holds a state at which a run stops, and perhaps no run gets there.
    Possible,
    /// There are too many events or branches to follow.
    Crowded,
}

/// Why a step cannot be taken as it was asked for.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub trouble: Trouble,
    outcome: Outcome,
    reason: String,
}

impl Obstacle {
    pub fn new(trouble: Trouble, outcome: Outcome, reason: &str) -> Self {
        Self { trouble, outcome, reason: reason.into() }
    }

    pub fn error(reason: &str) -> Self {
        Self::new(Trouble::Certain, Outcome::Error, reason)
    }

    pub fn may(outcome: Outcome, reason: &str) -> Self {
        Self::new(Trouble::Possible, outcome, reason)
    }

    pub fn crowded(reason: &str) -> Self {
        Self::new(Trouble::Crowded, Outcome::Error, reason)
    }

    /// There is too little progress, and the last step was refused for `trouble`.
    pub fn stalled(trouble: Trouble, branches: usize) -> Self {
        let reason = "the steps have become too short to reach the time asked for";
        Self::new(if branches > 1 { Trouble::Crowded } else { trouble }, Outcome::Error, reason)
    }

    pub fn at(self, time: f64) -> Halt {
        Halt { time, outcome: self.outcome, reason: self.reason }
    }
}

/// Whether a range is more than one number with its rounding.
pub(crate) fn is_ranged(range: Interval) -> bool {
    !is_rounding(range.width(), range)
}

/// What ordinary runs from the middle and the ends of the ranges show.
enum Samples {
    /// One stops in the same way as the enclosure.
    Agree,
    GoOn,
    Unknown,
}

impl Enclosure {
    /// Samples and probes choose the words and the outcome of a halt. No interval rests on them.
    pub(crate) fn explain(&self, obstacle: Obstacle) -> Halt {
        let (trouble, mut halt) = (obstacle.trouble, obstacle.at(self.time()));
        if trouble == Trouble::Certain {
            return halt;
        }
        let (is_crowded, reason) = (trouble == Trouble::Crowded, &halt.reason);
        match self.samples(halt.outcome) {
            Samples::GoOn => match (self.culprit(), is_crowded) {
                (Some(at), true) => {
                    halt.reason = format!(
                        "the set has grown too wide to follow its events: {}",
                        self.advice(at)
                    );
                    halt.outcome = Outcome::Error;
                }
                (Some(at), false) => {
                    halt.reason = format!(
                        "{reason}; sampled runs go on, so the set may be too wide: {}",
                        self.advice(at)
                    );
                }
                (None, true) => {
                    halt.reason =
                        "sampled runs go on, but even from a single point the set is too \
                        wide to tell which events occur: a run may graze a guard, restart on one, \
                        meet several events within rounding of each other, or be chaotic"
                            .into();
                    halt.outcome = Outcome::Error;
                }
                (None, false) => {}
            },
            Samples::Unknown if is_crowded => {
                let mut all = self.system.arguments.iter().copied();
                let ranged = all.find(|at| is_ranged(self.variable(VarId(*at))));
                let advice = ranged.map(|at| format!(": {}", self.advice(at))).unwrap_or_default();
                halt.reason = format!("{reason}, or the set has grown too wide{advice}");
            }
            _ => {}
        }
        halt
    }

    fn advice(&self, argument: usize) -> String {
        let variable = &self.system.model.variables[argument];
        let name = variable.title();
        if variable.role == Role::Input && self.system.guard_variables.contains(&argument) {
            return format!(
                "a guard reads the input `{name}`, which may jump at any instant, \
                so give it one value or make it a `param`"
            );
        }
        format!("narrow the range of `{name}`")
    }

    /// The ranges, with each that `is_pinned` put at its middle.
    fn pinned(&self, ranges: &[Interval], is_pinned: impl Fn(usize) -> bool) -> Vec<Interval> {
        let pin = |(index, range): (usize, &Interval)| match self.system.model.variables
            [self.system.arguments[index]]
            .sort
        {
            _ if !(is_pinned(index) && is_ranged(*range)) => *range,
            Sort::Real => range.mid().into(),
            Sort::Bool => range.hi().into(),
        };
        ranges.iter().enumerate().map(pin).collect()
    }

    fn beyond(&self) -> f64 {
        BEYOND * self.time() + 1e-9
    }

    fn samples(&self, outcome: Outcome) -> Samples {
        let mut model = self.system.model.clone();
        let Some(ranges) = self.arguments.as_ref().filter(|_| model.extern_calls.is_empty()) else {
            return Samples::Unknown;
        };
        model.variables.truncate(self.system.clock);
        let tape = Tape::new(&model);
        let middle: Vec<_> = self.pinned(ranges, |_| true).iter().map(|it| it.mid()).collect();
        let ranged = ranges.iter().enumerate().filter(|it| is_ranged(*it.1));
        let ends = ranged.flat_map(|(index, range)| {
            // The very end of a range may be refused.
            let is_real = model.variables[self.system.arguments[index]].sort == Sort::Real;
            let inset = if is_real { INSET * range.width() } else { 0.0 };
            [(index, range.lo() + inset), (index, range.hi() - inset)]
        });
        let ends = ends.map(|(index, end)| {
            let mut arguments = middle.clone();
            arguments[index] = end;
            arguments
        });
        let mut found = Samples::Unknown;
        for arguments in ends.chain([middle.clone()]) {
            let Ok(mut run) = Simulation::new(&tape, &arguments, Options::default()) else {
                continue;
            };
            match run.advance_to(self.beyond()).map_err(|stop| stop.outcome) {
                Ok(()) | Err(Outcome::Finished) => found = Samples::GoOn,
                Err(stop) if stop == outcome => return Samples::Agree,
                Err(_) => {}
            }
        }
        found
    }

    /// The argument whose range it helps most to do without. `None` if even points do not help.
    fn culprit(&self) -> Option<usize> {
        let ranges = self.arguments.as_ref()?;
        let ranged: Vec<_> = (0..ranges.len()).filter(|index| is_ranged(ranges[*index])).collect();
        let work = PROBE_WORK / (ranged.len() + 1);
        let probe = |is_pinned: &dyn Fn(usize) -> bool| {
            let mut probe =
                Self::start(self.system.clone(), &self.pinned(ranges, is_pinned)).ok()?;
            let has_halted =
                probe.run(self.beyond(), work, &mut |_| {}).is_err() && probe.work <= work;
            Some((probe, has_halted))
        };
        if ranged.is_empty() || probe(&|_| true).is_some_and(|it| it.1) {
            return None;
        }
        let merit = |pinned: usize| {
            let Some((probe, _)) = probe(&|index| index == pinned) else { return (0.0, 0.0) };
            let ids = self.system.flows.iter().map(|flow| VarId(flow.0));
            let shares = ids.map(|id| probe.variable(id).width() / self.variable(id).width());
            let reached = if probe.is_finished() { self.beyond() } else { probe.time() };
            (reached, -shares.filter(|it| it.is_finite()).sum::<f64>())
        };
        let best = match ranged[..] {
            [only] => only,
            _ => {
                let merits = ranged.iter().map(|index| (merit(*index), *index));
                merits.reduce(|a, b| if b.0 > a.0 { b } else { a })?.1
            }
        };
        Some(self.system.arguments[best])
    }
}
