//! What a run reports.

use core::fmt;

/// A reaction that a run has just gone through.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: f64,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The time asked for was reached.
    Horizon,
    /// A program ended.
    Finished,
    /// Reactions pile up. The time given is their estimated limit.
    Zeno,
    /// No time passes any more, or an open flow ended.
    Diverged,
    /// An `assume` or a `monitor` ended.
    Assumption,
    /// Anything else. [`Error::cause`] tells what.
    Error,
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Horizon => "horizon",
            Self::Finished => "finished",
            Self::Zeno => "zeno",
            Self::Diverged => "diverged",
            Self::Assumption => "assumption",
            Self::Error => "error",
        })
    }
}

/// Why a run stopped, or a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// Reactions pile up.
    Zeno,
    /// The state changed [`Options::max_instant_steps`](crate::Options) times at one instant.
    NoTimePasses,
    /// The condition of a `der … while` is false where the flow ends.
    OpenFlowEnded,
    /// An `assume` ended.
    Assume,
    /// A `monitor` ended.
    Monitor,
    /// A `requires` or a refinement does not hold, or a duration is negative.
    Requirement,
    /// A partial operation is outside its domain.
    Undefined,
    /// A NaN or an infinity came in, as an argument or from an `extern fn`.
    NotFinite,
    /// The time asked for is in the past, or is not finite.
    InvalidTime,
    /// A value grows without bound, or past the largest `f64`.
    BlowUp,
    /// The flow has no solution past a kink, and cannot slide along it either.
    Sliding,
    /// The steps have become too short for the time to advance.
    Stalled,
    /// The run has used up [`Options::max_work`](crate::Options).
    WorkLimit,
    /// An `extern fn` gave no answer.
    Unanswered,
    /// The flow is stiff and would take more than [`Options::max_stiff_steps`](crate::Options).
    /// With the feature `stiff` the run goes on by an implicit method instead.
    Stiff,
    /// Rounding errors have grown, and carried the run clearly outside a proved invariant.
    LeftInvariant,
}

impl Cause {
    /// Whether it marks where a run ends, rather than a failure.
    #[doc(hidden)]
    pub fn is_a_bound(self) -> bool {
        matches!(self, Self::Assume | Self::Monitor | Self::OpenFlowEnded)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Zeno => "reactions pile up at a Zeno point",
            Self::NoTimePasses => "no time passes any more",
            Self::OpenFlowEnded => "a flow ends where its condition is false",
            Self::Assume => "an assumption ends",
            Self::Monitor => "a monitored condition ends",
            Self::Requirement => "a requirement is not met",
            Self::Undefined => "an operation is undefined",
            Self::NotFinite => "a value that came in is NaN or infinite",
            Self::InvalidTime => "the time asked for is in the past or not finite",
            Self::BlowUp => "the solution blows up, or a value overflows",
            Self::Sliding => "the flow can neither pass a kink nor slide along it",
            Self::LeftInvariant => "rounding errors have grown, and carried the run outside a proved claim",
            Self::Stalled => "the steps are too short for time to advance",
            Self::WorkLimit => "the limit on steps and reactions is reached",
            Self::Unanswered => "an `extern fn` gave no answer",
            Self::Stiff => {
                "the flow is stiff, and the run would crawl: turn on the feature `stiff` of `hybrid`"
            }
        })
    }
}

/// The source of a claim, with the name and register of each value that a message shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    pub claim: usize,
    pub text: &'static str,
    pub line: u32,
    pub operands: &'static [(&'static str, usize)],
    /// What the user can do. It may be empty.
    pub remedy: &'static str,
}

/// A run that cannot go on, or a call that was refused.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Error {
    cause: Cause,
    time: f64,
    claim: Option<usize>,
    quote: Option<&'static Quote>,
    operands: [f64; 4],
}

impl Error {
    pub(crate) const fn new(cause: Cause, time: f64, claim: Option<usize>) -> Self {
        Self { cause, time, claim, quote: None, operands: [0.0; 4] }
    }

    pub(crate) fn quoting(self, quotes: &'static [Quote], values: &[f64]) -> Self {
        quotes.iter().find(|quote| Some(quote.claim) == self.claim).map_or(self, |quote| {
            let operand =
                |index| quote.operands.get(index).map_or(0.0, |it: &(_, usize)| values[it.1]);
            self.with_quote(quote, &[0, 1, 2, 3].map(operand))
        })
    }

    pub(crate) const fn with_quote(mut self, quote: &'static Quote, operands: &[f64]) -> Self {
        self.quote = Some(quote);
        let mut index = 0;
        while index < operands.len() && index < self.operands.len() {
            self.operands[index] = operands[index];
            index += 1;
        }
        self
    }

    /// What went wrong.
    #[must_use]
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The class of the cause, as the command line prints it.
    #[must_use]
    pub fn outcome(&self) -> Outcome {
        match self.cause {
            Cause::Zeno => Outcome::Zeno,
            Cause::NoTimePasses | Cause::OpenFlowEnded => Outcome::Diverged,
            Cause::Assume | Cause::Monitor => Outcome::Assumption,
            _ => Outcome::Error,
        }
    }

    /// The time of the run. At a Zeno point it is the estimated limit.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }

    #[doc(hidden)]
    pub fn claim(&self) -> Option<usize> {
        self.claim
    }

    /// Writes the message with a claim's line, text and operands.
    #[doc(hidden)]
    pub fn describe<'a>(
        &self,
        out: &mut dyn fmt::Write,
        claim: Option<(u32, &str)>,
        operands: impl Iterator<Item = (&'a str, f64)>,
    ) -> fmt::Result {
        write!(out, "at t = {}, {}", Short(self.time), self.cause)?;
        if let Some((line, text)) = claim {
            write!(out, ": `{text}` on line {line}")?;
        }
        for (index, (name, value)) in operands.enumerate() {
            let joint = if index == 0 { ", where" } else { " and" };
            write!(out, "{joint} {name} = {}", Short(value))?;
        }
        Ok(())
    }
}

/// Shows a number with an exponent if it would otherwise be long.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(out, "{}", self.0 + 0.0)
        } else {
            write!(out, "{:e}", self.0)
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.quote.iter().flat_map(|quote| quote.operands).map(|&(name, _)| name);
        let claim = self.quote.map(|quote| (quote.line, quote.text));
        self.describe(out, claim, names.zip(self.operands))?;
        match self.quote.map(|quote| quote.remedy) {
            None | Some("") => Ok(()),
            Some(remedy) => write!(out, "; {remedy}"),
        }
    }
}

impl core::error::Error for Error {}
