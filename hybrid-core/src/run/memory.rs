//! Everything that changes during a run. The caller owns it, in arrays or in vectors.

use super::surfaces::Watch;
use crate::error::{Error, Outcome};
use crate::numbers::clock::Compensated;
use crate::numbers::rounded::Rounded;
use crate::options::Options;
use crate::plan::Fault;
use crate::series::leap::Leap;
use crate::series::step_size::log_tolerance;
use crate::series::taylor::Row;
use crate::stiff::stiffness::Stiffness;
use crate::zeno::detectors::{BLOCK, Cadence, Gaps, Slowdown};

/// At the start each number is zero, and each other element is its default.
pub struct Memory<'a> {
    pub progress: &'a mut Progress,
    pub values: &'a mut [f64],
    /// Receives as many registers as it has room for, just before each reaction.
    pub before: &'a mut [f64],
    /// The series of the current step.
    pub rows: &'a mut [Row<f64>],
    /// The series that tell the signs of the surfaces at one point.
    pub probe: &'a mut [Row<Rounded>],
    pub flows: &'a mut [FlowState],
    pub watches: &'a mut [Watch],
    pub events: &'a mut [EventState],
}

/// What is known of a flowing variable beside its value.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlowState {
    pub(crate) carry: f64,
    pub(crate) error: f64,
    /// The carry at the end of the step, whose value is in the probe.
    pub(crate) next_carry: f64,
    /// When a reaction last set it. This is kept only if a reaction reads its rounding.
    pub(crate) since: f64,
    /// Its greatest size at the end of a step. This is kept only if an invariant reads it.
    pub(crate) peak: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct EventState {
    /// For a crossing: the guard has been negative in this segment, and at most zero since.
    pub(crate) armed: bool,
    /// Whether its condition, if it has one, holds at this instant.
    pub(crate) holds_now: bool,
    pub(crate) latch: Latch,
    pub(crate) left: Compensated,
    pub(crate) occurs: bool,
    pub(crate) in_last_reaction: bool,
    pub(crate) cadence: Cadence,
}

/// What a `when` remembers of its condition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Latch {
    /// It has held, or the mode has just been entered. Once it fails, the event is armed.
    #[default]
    Held,
    Armed,
    /// The event has occurred because it would hold just after, and it has not held yet.
    Foreseen,
}

impl EventState {
    /// Whether a `when` occurs, given whether its condition would hold just after this instant.
    #[inline]
    pub(crate) fn turns_true(&mut self, holds_after: bool) -> bool {
        let was_armed = match self.latch {
            Latch::Armed => true,
            Latch::Held => !self.holds_now,
            Latch::Foreseen => false,
        };
        self.latch = match (self.holds_now, holds_after) {
            (true, _) => Latch::Held,
            (false, true) => Latch::Foreseen,
            (false, false) => Latch::Armed,
        };
        was_armed && self.latch != Latch::Armed
    }

    pub fn in_last_reaction(&self) -> bool {
        self.in_last_reaction
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Phase {
    /// At the start, or after a reaction or a change of input.
    Changed,
    /// At the end of a step.
    Arrived,
    /// Nothing more occurs at this instant. The flow goes on, unless it has this fault.
    Leaving(Option<Fault>),
    Within(Step),
    Finished,
    Stopped(Error),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// In the unit of the rows.
    pub length: f64,
    pub unit: f64,
}

/// The part of a run's memory whose size does not depend on the model.
#[derive(Clone, Debug)]
pub struct Progress {
    pub(crate) options: Options,
    pub(crate) order: usize,
    pub(crate) log_tolerance: i32,
    pub(crate) phase: Phase,
    /// Where the current step starts.
    pub(crate) clock: Compensated,
    /// The time that the user sees.
    pub(crate) time: f64,
    /// The sum of the durations that the user has asked for in a row.
    pub(crate) asked: Compensated,
    /// A power of two near the length of a step, so that no coefficient overflows.
    pub(crate) unit: f64,
    /// The last step that accuracy allowed, and how many in a row were shorter than the one before.
    pub(crate) last_reach: f64,
    pub(crate) shrinking_steps: u32,
    /// How many steps in a row were too short for the time to show.
    pub(crate) stalled_steps: u32,
    /// The length of the last step.
    pub(crate) last_step: f64,
    /// Whether the probe holds the values at the current state.
    pub(crate) is_probed: bool,
    /// Whether the step is a leap whose rows hold only their values so far.
    pub(crate) lacks_series: bool,
    pub(crate) instant_steps: u64,
    /// Whether the run has reported that it is outside an invariant, and gone on.
    pub(crate) is_astray: bool,
    /// The relative rounding in a distance flowed, which grows as the root of the count of steps.
    pub(crate) drift: f64,
    /// The count of steps at which the drift grows, or a block of steps ends.
    pub(crate) next_review: u64,
    pub(crate) gaps: Gaps,
    pub(crate) slowdown: Slowdown,
    pub(crate) leap: Leap,
    pub(crate) stiffness: Stiffness,
    pub(crate) steps: u64,
    pub(crate) work: u64,
    /// The work done when an input last changed.
    pub(crate) work_at_input: Option<u64>,
    pub(crate) reactions: u64,
    pub(crate) last_reaction: Option<f64>,
}

impl Progress {
    pub fn new(options: Options) -> Self {
        let options = options.clamped();
        Self {
            options,
            order: options.order(),
            log_tolerance: log_tolerance(options.tolerance),
            phase: Phase::Changed,
            clock: Compensated::default(),
            time: 0.0,
            asked: Compensated::default(),
            unit: 1.0,
            last_reach: 0.0,
            shrinking_steps: 0,
            stalled_steps: 0,
            last_step: 0.0,
            is_probed: false,
            lacks_series: false,
            instant_steps: 0,
            is_astray: false,
            drift: 4.0 * f64::EPSILON,
            next_review: 3,
            gaps: Gaps::default(),
            slowdown: Slowdown::default(),
            leap: Leap::default(),
            stiffness: Stiffness::default(),
            steps: 0,
            work: 0,
            work_at_input: None,
            reactions: 0,
            last_reaction: None,
        }
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// Says how far the calls to come will go, which decides whether a stiff run is hopeless.
    pub fn aim_at(&mut self, time: f64) {
        self.stiffness.aim = time;
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What counts against [`Options::max_work`].
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn reactions(&self) -> u64 {
        self.reactions
    }

    pub fn last_reaction(&self) -> Option<f64> {
        self.last_reaction
    }

    /// [`Outcome::Horizon`] for as long as the run can go on.
    pub fn outcome(&self) -> Outcome {
        match self.phase {
            Phase::Finished => Outcome::Finished,
            Phase::Stopped(error) => error.outcome(),
            _ => Outcome::Horizon,
        }
    }

    pub(crate) fn schedule_review(&mut self) {
        let doublings = (self.steps + 1).ilog2() / 2;
        self.drift = f64::EPSILON * f64::from(4_u32 << doublings.min(6));
        let next_growth = if doublings < 6 { (4 << (2 * doublings)) - 1 } else { u64::MAX };
        self.next_review = (self.steps + 1).next_multiple_of(BLOCK).min(next_growth);
    }
}
