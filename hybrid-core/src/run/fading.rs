//! Surfaces that tend to zero and never get there, as `x - 1` does under `der x = 1 - x`.
//!
//! Such a surface is soon zero within rounding, and so are its derivatives. A smooth flow cannot
//! come to rest in finite time, so it keeps its sign until something moves it again.

use super::Machine;
use crate::numbers::clock::RESOLUTION;
use crate::numbers::rounded::Rounded;
use crate::plan::{Stage, System};
use crate::series::taylor::FULL;

/// How many roundings a surface may move in the time that the flow takes to change, and be at rest.
const AT_REST: f64 = 64.0;
/// No rate of the flow is higher, for each unit of time.
const FASTEST_RATE: f64 = 16.0;

impl<S: System + ?Sized> Machine<'_, S> {
    #[inline(always)]
    pub(super) fn can_fade(&self) -> bool {
        let summary = &self.system.plan().summary;
        summary.degree == FULL && !self.watches.is_empty()
    }

    /// Called where a step has brought a surface to zero from close by.
    #[cold]
    pub(super) fn note_fading(&mut self, index: usize) {
        // Near a pole, it is the rounding that grows.
        let is_regular = self.progress.unit > 1e4 * RESOLUTION * self.progress.clock.value;
        if is_regular && self.is_fading(index) {
            self.watches[index].faded = self.watches[index].after;
            self.progress.has_faded = true;
        }
    }

    /// Watches again each surface that has stopped fading, and tells whether there is any.
    #[cold]
    pub(super) fn review_fading(&mut self) -> bool {
        self.compute(Stage::Conditions);
        self.probe_state();
        let mut has_woken = false;
        for index in 0..self.watches.len() {
            if self.watches[index].faded != 0.0 && !self.is_fading(index) {
                (self.watches[index].faded, self.watches[index].lead) = (0.0, 1);
                self.values[self.system.plan().surfaces[index].at_zero] = 1.0;
                has_woken = true;
            }
        }
        self.progress.has_faded = self.watches.iter().any(|watch| watch.faded != 0.0);
        has_woken
    }

    /// A variable that is set to its asymptote has arrived there.
    #[cold]
    pub(super) fn end_fading(&mut self, row: usize) {
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            if surface.snap.is_some_and(|snap| snap.0 == row) {
                watch.faded = 0.0;
            }
        }
    }

    fn is_fading(&mut self, index: usize) -> bool {
        let plan = self.system.plan();
        let is_held = plan.surfaces.iter().any(|surface| {
            surface.is_singular && self.holds(surface.live) && self.probe[surface.row][0].is_zero()
        });
        let (row, order) = (plan.surfaces[index].row, self.progress.order);
        if is_held || !self.probe[row][0].is_zero() {
            return false;
        }
        (1..=order).for_each(|k| self.probe_order(k));
        let series = &self.probe[row][..=order];
        is_at_rest(series) || dies_away(series)
    }
}

/// Whether each term is as small as a rounding of the value would make it.
fn is_at_rest(series: &[Rounded]) -> bool {
    let rounding = series[0].error;
    let terms = || series.iter().zip(0..).skip(1).map(|(term, k)| (term, f64::from(k)));
    let rates = terms().map(|(term, k)| libm::pow(term.error / rounding, 1.0 / k));
    let rate = rates.fold(0.0, f64::max).min(FASTEST_RATE);
    terms().all(|(term, k)| term.value.abs() <= AT_REST * rounding * libm::pow(rate, k))
}

/// Whether the slope decays exponentially or more slowly, with only rounding left to go. Towards a
/// zero of any finite order, it would decay faster.
fn dies_away(series: &[Rounded]) -> bool {
    let [slope, bend, third] = [1, 2, 3].map(|k| series[k].value);
    let (rate, next_rate) = (-2.0 * bend / slope, -3.0 * third / bend);
    rate > 0.0 && next_rate >= 0.97 * rate && slope.abs() <= AT_REST * series[0].error * rate
}
