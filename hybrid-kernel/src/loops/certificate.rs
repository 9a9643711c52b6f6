//! What a proof says about a loop. Any value of these types may be handed to the kernel.

use hybrid_lang::model::{ExprId, Rational, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LoopId(pub usize);

/// From the first number to the second, both included.
pub type Range = (Rational, Rational);

#[derive(Clone, Debug)]
pub struct Loop {
    pub outline: Outline,
    /// The first is the lead-in, of one step. After one without end comes the next slice of the runs.
    pub windows: Vec<Window>,
    /// The range of each of the outline's bounds.
    pub ranges: Vec<Range>,
}

/// The parts that a loop is taken apart into.
#[derive(Clone, Debug)]
pub struct Outline {
    /// A condition on parameters. Nothing is said of other runs.
    pub when: ExprId,
    /// Arguments and extern results. Each range is an obligation.
    pub givens: Vec<(VarId, Range)>,
    /// The variables whose values are enclosed.
    pub states: Vec<VarId>,
    /// Timers, modes and counters, whose values are followed exactly and recur.
    pub sequencer: Vec<VarId>,
    /// A variable that only grows, by which a bound may begin or end.
    pub clock: Option<VarId>,
    /// Each may read those before it.
    pub defects: Vec<Defect>,
    pub bounds: Vec<Bound>,
    pub precision: Precision,
}

/// A term that is not linear. In each window it counts as a linear function of its probes, plus a
/// bounded input.
#[derive(Clone, Debug)]
pub struct Defect {
    pub term: ExprId,
    /// Parts of the term that are linear.
    pub probes: Vec<ExprId>,
}

/// A linear term of the state, whose range is claimed while the clock is within these times.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    pub term: ExprId,
    pub from: Option<Rational>,
    pub until: Option<Rational>,
}

/// Any choice is sound. A finer one gives tighter bounds for more work.
#[derive(Clone, Debug)]
pub struct Precision {
    /// A flow is cut into pieces of at most this duration.
    pub piece: Rational,
    /// Of the polynomials that follow a piece.
    pub degree: usize,
    /// How often the ranges of a defect's probes are halved.
    pub halvings: usize,
    /// How many generators describe the states that one window hands to the next.
    pub generators: usize,
}

/// Consecutive steps that share one linear system.
#[derive(Clone, Debug)]
pub struct Window {
    /// The runs that come here are cut into this many slices. This window is for the first.
    pub slices: usize,
    pub lasting: Lasting,
    /// In a window without end, the steps after which it has forgotten where it began.
    pub steps: usize,
    /// At the start of each step, each state is at most two to this power in size.
    pub scales: Vec<i32>,
    /// For each defect, for each of its probes.
    pub fits: Vec<Vec<Fit>>,
    /// Of the flows whose duration is not a number, and of the pulses.
    pub durations: Range,
}

/// Whether a window hands its states to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lasting {
    Finite,
    ForEver,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub slope: Rational,
    /// Assumed, and then shown with room to spare.
    pub range: Range,
}
