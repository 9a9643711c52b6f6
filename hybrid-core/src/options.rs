//! What a user may adjust about a run.

use crate::series::taylor::{MAX_ORDER, MIN_ORDER};

/// The accuracy of a run, and the limits at which it stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The relative error allowed in one step, from `f64::EPSILON` (the default) to `1e-3`.
    pub tolerance: f64,
    /// How many reactions, or turns of a program's loops, may come with no time passing before the
    /// run has diverged.
    pub max_instant_steps: u64,
    /// How many reactions in a row may come closer together than the time can show before the run
    /// is at a Zeno point.
    pub max_piled_reactions: u64,
    /// How many steps and reactions the whole run may take. By default there is no limit.
    pub max_work: u64,
    /// Without the feature `stiff`, how many more steps a stiff flow may need to reach the time
    /// asked for before the run gives up.
    pub max_stiff_steps: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: f64::EPSILON,
            max_instant_steps: 4_000_000,
            max_piled_reactions: 200,
            max_work: u64::MAX,
            max_stiff_steps: 20_000_000,
        }
    }
}

impl Options {
    /// The same options with another [`tolerance`](Self::tolerance).
    #[must_use]
    pub const fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The same options with another [`max_instant_steps`](Self::max_instant_steps).
    #[must_use]
    pub const fn with_max_instant_steps(self, max_instant_steps: u64) -> Self {
        Self { max_instant_steps, ..self }
    }

    /// The same options with another [`max_piled_reactions`](Self::max_piled_reactions).
    #[must_use]
    pub const fn with_max_piled_reactions(self, max_piled_reactions: u64) -> Self {
        Self { max_piled_reactions, ..self }
    }

    /// The same options with another [`max_work`](Self::max_work).
    #[must_use]
    pub const fn with_max_work(self, max_work: u64) -> Self {
        Self { max_work, ..self }
    }

    /// The same options with another [`max_stiff_steps`](Self::max_stiff_steps).
    #[must_use]
    pub const fn with_max_stiff_steps(self, max_stiff_steps: u64) -> Self {
        Self { max_stiff_steps, ..self }
    }

    /// The same options with the tolerance inside its range.
    pub(crate) fn clamped(mut self) -> Self {
        let is_usable = self.tolerance > f64::EPSILON;
        self.tolerance = if is_usable { self.tolerance.min(1e-3) } else { f64::EPSILON };
        self
    }

    /// The even order that costs least for each unit of time.
    pub(crate) fn order(&self) -> usize {
        ((2.0 - libm::log(self.tolerance) / 2.0) as usize)
            .next_multiple_of(2)
            .clamp(MIN_ORDER, MAX_ORDER)
    }
}
