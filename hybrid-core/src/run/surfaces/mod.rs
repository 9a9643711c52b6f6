//! What the run knows of each surface. Only this module changes that.
//!
//! A value that is clear of its rounding tells its own sign. One that is not counts as zero, unless
//! the reals are known to be short of zero (`approach`). From zero, the derivatives tell where the
//! surface goes (`signs`), or else the run stays on it (`sliding`). `arrival` ends a step.

mod approach;
mod arrival;
mod signs;
mod sliding;

use crate::plan::{Plan, Surface};
use crate::series::step_size::{NEGLIGIBLE, log2};

/// What is known of a surface where the current step starts. A sign is -1, 0, 1 or NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watch {
    now: f64,
    after: f64,
    /// Its sign during the last step.
    before: f64,
    lead: usize,
    error: f64,
    /// A further size that counts as zero, because a step overshot the surface by that much. It is
    /// infinite until that size is known.
    slack: f64,
    last_approach: f64,
    near_zero: NearZero,
    /// One bit for each sign that has been tried as `after`.
    tried: u8,
    /// Whether a flow jumps at it, and disagrees with the last sign that was tried.
    is_unsettled: bool,
}

/// What a value within rounding of zero means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum NearZero {
    #[default]
    Arrived,
    /// Both sides have just been given their values, so floats order them as the reals do.
    AsItIs,
    /// The reals are still on this side. `value` is the float before a reaction or a change of input.
    Short { side: f64, value: f64 },
}

impl Watch {
    /// Its sign at this instant.
    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.now
    }

    /// Its sign just after this instant.
    #[inline(always)]
    pub(crate) fn after(&self) -> f64 {
        self.after
    }

    /// The first coefficient that is more than rounding.
    #[inline(always)]
    pub(crate) fn lead(&self) -> usize {
        self.lead
    }

    /// The rounding in its value.
    #[inline(always)]
    pub(crate) fn error(&self) -> f64 {
        self.error
    }

    /// The length of the last step that ended on it.
    #[inline(always)]
    pub(crate) fn last_approach(&self) -> f64 {
        self.last_approach
    }

    /// Whether it has a sign in the coming step, and a series that shows where that ends.
    #[inline(always)]
    pub(crate) fn can_reach_zero(&self, plan: &Plan, surface: &Surface) -> bool {
        self.after.abs() == 1.0
            && !(plan.can_be_short(surface) && self.is_short() && self.lead == 0)
    }

    #[inline(always)]
    fn is_short(&self) -> bool {
        matches!(self.near_zero, NearZero::Short { .. })
    }

    /// The logarithm of the units of time in which a surface at zero gets well clear of rounding,
    /// given its leading coefficient.
    pub(crate) fn log_time_at_zero(&self, leading: f64) -> f64 {
        let clear = (8.0 * (self.error + self.slack)).max(NEGLIGIBLE);
        (log2(clear) - log2(leading)) / self.lead as f64
    }
}
