//! What the end of a step tells of the surfaces.

use super::NearZero;
use crate::plan::System;
use crate::run::Machine;
use crate::series::taylor::FULL;

/// A surface that only tends to zero starts its last step within this many roundings of it.
const NEAR: f64 = 1e6;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Whether every surface is clear of zero at both ends of the step, on the same side. Then no
    /// condition has changed, and only a tick can occur here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn stays_clear(&mut self) -> bool {
        let plan = self.system.plan();
        let mut is_clear = plan.levels.is_empty();
        for (surface, watch) in plan.surfaces.iter().zip(&*self.watches) {
            let end = self.probe[surface.row][0];
            is_clear &=
                watch.lead == 0 && watch.now == watch.after && end.value * watch.after > end.error;
        }
        if is_clear {
            for (surface, watch) in plan.surfaces.iter().zip(&mut *self.watches) {
                let error = self.probe[surface.row][0].error;
                (watch.before, watch.error, watch.slack) = (watch.after, error, 0.0);
                if plan.can_be_short(surface) {
                    watch.near_zero = NearZero::Arrived;
                }
            }
        }
        is_clear
    }

    /// A surface that the step has passed, or that has left zero with no series to show it, counts
    /// as zero here, so that its derivatives decide what happens.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn meet_surfaces(&mut self, elapsed: f64) {
        let has_crept = self.is_creeping();
        for (index, surface) in self.system.plan().surfaces.iter().enumerate() {
            let (end, watch) = (self.probe[surface.row][0], self.watches[index]);
            let is_live = self.holds(surface.live);
            let counts_as_zero = is_live && end.value * watch.after <= 0.0 && !end.is_zero();
            self.watches[index].slack = if counts_as_zero { end.value.abs() } else { 0.0 };
            if has_crept && surface.is_blinded_by_creep() && watch.after == 0.0 {
                self.watches[index].slack = f64::INFINITY;
            }
            self.watches[index].before = watch.after;
            if watch.lead > 0
                || !watch.can_reach_zero(self.system.plan(), surface)
                || !end.is_zero()
            {
                continue;
            }
            // A surface that nothing reads now may be the guard of the next mode.
            if surface.degree == FULL && self.rows[surface.row][0].abs() <= NEAR * end.error {
                self.aside().note_asymptote(index);
            }
            if is_live {
                self.watches[index].last_approach = elapsed;
                self.snap(index);
            }
        }
    }

    /// Takes a surface as being at zero, although its value is `size` off.
    pub(crate) fn count_as_zero(&mut self, index: usize, size: f64) {
        (self.watches[index].slack, self.watches[index].near_zero) = (size, NearZero::Arrived);
        self.snap(index);
    }
}
