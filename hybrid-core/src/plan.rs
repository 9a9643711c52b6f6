//! What the run loop knows of a model.
//!
//! A model has *registers*, which hold floats, and *rows*, which hold series in time. The first
//! registers are the model's variables, and the first rows are its flowing variables. A field
//! below is a register unless it says otherwise.

use crate::error::Cause;
use crate::numbers::operators::holds;
use crate::numbers::rounded::Rounded;
use crate::series::expansion;
use crate::series::taylor::{FULL, Row, Term};

/// A model that can run. Generated code and the interpreter both implement it.
pub trait System {
    fn plan(&self) -> &Plan<'_>;

    /// Computes the registers of a stage, and checks its claims in order.
    fn evaluate(&self, stage: Stage, values: &mut [f64]) -> Result<(), Fault>;

    /// Fills the rows up to `order` from the values of the flowing variables in their rows.
    #[inline(always)]
    fn expand(&self, order: usize, unit: f64, rows: &mut [Row<f64>], values: &[f64]) {
        self.begin(rows, values);
        self.extend(order, unit, rows, values);
    }

    /// Sets the value of each row from those of the flowing variables.
    fn begin(&self, rows: &mut [Row<f64>], values: &[f64]) {
        expansion::begin(self.plan(), rows, values);
    }

    /// Fills the rows up to `order` from their values.
    fn extend(&self, order: usize, unit: f64, rows: &mut [Row<f64>], values: &[f64]) {
        expansion::extend_by_table(self.plan(), order, unit, rows, values);
    }

    /// Sets coefficient `k` of the probe's rows, given the lower ones and the flowing variables.
    fn probe(&self, k: usize, unit: f64, rows: &mut [Row<Rounded>], values: &[f64]) {
        expansion::probe_by_table(self.plan(), k, unit, rows, values);
    }

    /// Called only if the summary says that the run gives notices.
    fn notice(&self, _time: f64, _: Notice) {}
}

/// What a run tells on its way.
#[derive(Clone, Copy, Debug)]
pub enum Notice {
    /// It is clearly outside the invariant of this claim, for the first time.
    Breach { claim: usize },
    /// The guard of a crossing at an instant. There is no sighting while it is not enabled.
    Guard { event: usize, moment: Moment, sighting: Option<Sighting> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// The events of a state have been found. A reaction may follow.
    Events,
    /// No further reaction follows.
    Leaving,
}

#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// The signs of the guard, now and just after.
    pub now: f64,
    pub after: f64,
    pub occurs: bool,
    pub slides: bool,
}

/// A straight-line program over the registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Checks what is required of the arguments.
    Arguments,
    /// Computes the initial values.
    Start,
    /// Computes what changes only at a reaction or with an input.
    Steady,
    /// Computes conditions on flowing values from the signs of the surfaces.
    Conditions,
    /// Computes the values after a reaction.
    Reaction,
    /// Computes what the user sees.
    Observe,
    /// Tests the invariants in plain floats.
    Suspect,
    /// Tests whether an invariant is clearly false, given the spread of each variable.
    Judge,
}

impl Stage {
    pub const ALL: [Self; 8] = [
        Self::Arguments,
        Self::Start,
        Self::Steady,
        Self::Conditions,
        Self::Reaction,
        Self::Observe,
        Self::Suspect,
        Self::Judge,
    ];
}

/// A reason to stop, with the index of the claim that gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub cause: Cause,
    pub claim: Option<usize>,
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { cause, claim: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    pub summary: Summary,
    pub constants: &'a [Constant],
    /// The leaves of the arguments, in order.
    pub arguments: &'a [usize],
    pub updates: &'a [Update],
    pub flows: &'a [Flow],
    pub terms: &'a [Term],
    pub nonlinear: &'a [Nonlinear],
    pub surfaces: &'a [Surface],
    pub levels: &'a [Level],
    pub triggers: &'a [Trigger],
    pub watched: &'a [Watched],
    /// Each is `broken` where it is clearly false.
    pub invariants: &'a [Watched],
    /// If the flow is linear and can leap from tick to tick, the registers that set its matrix.
    pub gains: Option<&'a [usize]>,
}

impl Plan<'_> {
    /// Whether the run may know that a surface within rounding of zero has not arrived.
    #[inline(always)]
    pub(crate) fn can_be_short(&self, surface: &Surface) -> bool {
        surface.degree == FULL || surface.starts_as_given || surface.is_given != self.summary.never
    }

    /// Whether a condition holds. Many are constant, and generated code then has no test.
    #[inline(always)]
    pub(crate) fn holds(&self, values: &[f64], register: usize) -> bool {
        register == self.summary.always
            || (register != self.summary.never && holds(values[register]))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    /// The highest degree of any row.
    pub degree: usize,
    /// Whether any row depends on the sign of a surface.
    pub has_kinks: bool,
    pub can_slide: bool,
    /// Whether the start goes on to the first flow. A program that calls out waits to be advanced.
    pub opens_at_start: bool,
    pub is_program: bool,
    /// Whether the run tells of guards and invariants. It then goes on past an invariant.
    pub gives_notices: bool,
    /// Whether some invariant is false in plain floats.
    pub is_suspect: usize,
    /// Where the run puts how far off any value may be: as a part of its size, and at the least.
    pub spreads: [usize; 2],
    pub reacts: usize,
    /// Whether a move counts as an instant step. In a program, only one that goes back does.
    pub repeats: usize,
    /// Whether a program chooses its move by sides that are equal within rounding, or barely apart.
    pub tie: usize,
    pub near_tie: usize,
    pub instant: usize,
    pub finished: usize,
    /// The constants true and false.
    pub always: usize,
    pub never: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Constant {
    pub register: usize,
    pub bits: u64,
}

/// A state variable that is not a timer.
#[derive(Clone, Copy, Debug)]
pub struct Update {
    pub variable: usize,
    pub init: usize,
    /// The variable itself, if it flows and has no reset.
    pub next: usize,
    /// Whether `next` is more than a choice among variables and literals.
    pub can_overflow: bool,
    /// Its row, if it flows.
    pub row: Option<usize>,
    /// If it flows, whether `next` is a literal, which ends its rounding even if the float stays.
    pub is_literal: Option<usize>,
    /// If it flows, the rounding that `init` and `next` inherit from their operands.
    pub init_error: Option<usize>,
    pub next_error: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub variable: usize,
    /// The row of its derivative.
    pub rate: usize,
    pub degree: usize,
    /// Where the run puts its rounding, if a reaction reads that.
    pub error: Option<usize>,
    /// Where the run puts how far off it may be, if an invariant reads it.
    pub spread: Option<usize>,
}

/// A row whose series may converge less far than those of its operands.
#[derive(Clone, Copy, Debug)]
pub struct Nonlinear {
    pub row: usize,
    /// Whether the branches now taken read it.
    pub live: usize,
    /// Whether no surface or level reads it, so that it acts only through the variables.
    pub is_only_a_rate: bool,
}

/// A row whose zeros end a step: a guard, a kink, or a comparison in a claim.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    pub row: usize,
    pub degree: usize,
    /// Whether the branches now taken read it.
    pub live: usize,
    /// Where the run puts its sign: -1, 0, 1 or NaN.
    pub sign: usize,
    /// Where the run puts whether its value is zero, whatever its sign just after.
    pub at_zero: usize,
    /// Whether some row has no series where this one is zero, and is held constant there.
    pub is_singular: bool,
    /// Whether it reads a row that may be held constant in that way.
    pub reads_held: bool,
    /// The rows of a flowing variable and of a constant, if it is their difference.
    pub snap: Option<(usize, usize)>,
    /// Whether floats order its first two sides as the reals do.
    pub starts_as_given: bool,
    /// Whether a reaction sets a side in a way that its float may not show.
    pub is_set: usize,
    /// If so, whether floats order the new sides as the reals do.
    pub is_given: usize,
    pub slide: Option<Slide>,
    /// If a flow jumps at it, the quote of the condition.
    pub switch: Option<usize>,
}

/// How the run stays on a surface at which the flow jumps. The rows hold the mix of the two sides.
#[derive(Clone, Copy, Debug)]
pub struct Slide {
    /// Where the run puts whether it slides.
    pub is_on: usize,
    /// Whether neither side points away.
    pub can_hold: usize,
    /// Whether the flow below it, and that above it, is along it at this instant.
    pub is_along: [usize; 2],
    /// If the jump reaches only its second derivative, the surface that is its first.
    pub rate: Option<usize>,
}

impl Surface {
    /// Whether its series says nothing while a singular surface leaves zero.
    #[inline]
    pub(crate) fn is_blinded_by_creep(&self) -> bool {
        self.reads_held && !self.is_singular
    }
}

/// The run keeps the integer nearest to a row in a register. `floor` is built on it.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub row: usize,
    pub nearest: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Trigger {
    pub source: Source,
    pub enabled: usize,
    /// Where the run puts whether it occurs.
    pub fired: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// The guard is the surface of this index, times `direction`, which is 1 or -1.
    Crossing {
        surface: usize,
        direction: f64,
    },
    Timer {
        left: usize,
        init: usize,
        reload: usize,
        delay: usize,
        /// The rounding in the delay, if that can vary.
        error: Option<usize>,
    },
    Exit {
        holds: usize,
    },
    Until {
        holds: usize,
    },
    When {
        holds: usize,
        /// Whether the reaction enters its mode.
        restart: usize,
    },
}

/// A claim that the run checks at every instant.
#[derive(Clone, Copy, Debug)]
pub struct Watched {
    pub broken: usize,
    pub fault: Fault,
}
