//! Moves along a step that has been chosen.

use super::memory::{FlowState, Phase, Step};
use super::{Machine, finite};
use crate::clock::{Compensated, RESOLUTION};
use crate::error::Cause;
use crate::plan::{Fault, Source, System};
use crate::polynomial::value_and_size;
use crate::rounded::Rounded;
use crate::scalar::holds;

/// How many steps in a row may be too short for the time to show.
const MAX_STALLED_STEPS: u32 = 100_000;

impl<S: System + ?Sized> Machine<'_, S> {
    /// The value of a flowing variable `length` units into the step, and how far it has moved.
    #[inline]
    fn flowed(&self, row: usize, length: f64) -> (Compensated, f64) {
        let last = self.system.plan().flows[row].degree.min(self.progress.order);
        let (rate, size) = value_and_size(&self.rows[row][1..=last], length);
        let start = Compensated { value: self.rows[row][0], carry: self.flows[row].carry };
        (start.plus(rate * length), size * length)
    }

    /// Fills the probe with the values `length` units into the step.
    pub(super) fn probe_at(&mut self, length: f64) {
        let drift = self.progress.drift();
        for row in 0..self.system.plan().flows.len() {
            let (Compensated { value, .. }, travel) = self.flowed(row, length);
            let (old, new) = (self.flows[row].error, f64::EPSILON * value.abs() + drift * travel);
            // Old rounding is forgotten once the variable has moved, or nothing could decay.
            let error = if travel > 16.0 * old { new } else { new.max(old) };
            self.probe[row][0] = Rounded { value, error };
        }
        self.probe_order(0);
    }

    /// Shows the state at `elapsed` time into the step, and keeps the step.
    pub(super) fn pause(&mut self, step: Step, elapsed: f64) -> Result<(), Fault> {
        let plan = self.system.plan();
        for row in 0..plan.flows.len() {
            finite(self.flowed(row, elapsed / step.unit).0.value, Cause::BlowUp)?;
        }
        for (row, flow) in plan.flows.iter().enumerate() {
            self.values[flow.variable] = self.flowed(row, elapsed / step.unit).0.value;
        }
        for (trigger, event) in plan.triggers.iter().zip(&*self.events) {
            if let (Source::Timer { left, .. }, true) =
                (trigger.source, self.holds(trigger.enabled))
            {
                self.values[left] = event.left.value - elapsed;
            }
        }
        Ok(())
    }

    /// Ends the step where the run is paused, because an input is about to change.
    pub(super) fn prepare_for_input(&mut self) -> Result<(), Fault> {
        if let Phase::Within(step) = self.progress.phase {
            let length = self.progress.clock.until(self.progress.time).max(0.0) / step.unit;
            self.probe_at(length);
            self.land(Step { length, ..step })?;
            self.settle_now();
        }
        // A guard that the input moves to zero has jumped there.
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            if let Source::Crossing { surface, .. } = trigger.source {
                event.armed &= self.watches[surface].now == 0.0;
            }
        }
        Ok(())
    }

    /// Goes to the end of the step, whose values are in the probe.
    pub(super) fn land(&mut self, step: Step) -> Result<(), Fault> {
        let flows = self.system.plan().flows;
        for row in 0..flows.len() {
            finite(self.probe[row][0].value, Cause::BlowUp)?;
        }
        for (row, flow) in flows.iter().enumerate() {
            let (Compensated { value, carry }, _) = self.flowed(row, step.length);
            self.values[flow.variable] = value;
            self.flows[row] = FlowState { carry, error: self.probe[row][0].error };
        }
        self.progress.is_probed = true;
        self.progress.phase = Phase::Arrived;
        self.meet_surfaces();
        self.pass_time(step.length * step.unit)
    }

    /// A surface that the step has passed, or that has left zero with no series to show it, counts
    /// as zero here, so that its derivatives decide what happens.
    fn meet_surfaces(&mut self) {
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
            if is_live && watch.lead == 0 && end.is_zero() {
                self.snap(index);
            }
        }
    }

    fn pass_time(&mut self, elapsed: f64) -> Result<(), Fault> {
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            match trigger.source {
                Source::Crossing { surface, direction } if elapsed > 0.0 => {
                    let watch = &self.watches[surface];
                    let stayed_at_zero = watch.now == 0.0 && watch.after == 0.0;
                    event.armed = watch.after == -direction || (event.armed && stayed_at_zero);
                }
                Source::Timer { left, .. } if holds(self.values[trigger.enabled]) => {
                    event.left = event.left.plus(-elapsed);
                    self.values[left] = event.left.value;
                }
                _ => {}
            }
        }
        let progress = &mut *self.progress;
        progress.clock = progress.clock.plus(elapsed);
        progress.gaps.open += elapsed;
        progress.last_step = elapsed;
        progress.steps += 1;
        if elapsed > RESOLUTION * progress.clock.value {
            (progress.stalled_steps, progress.instant_steps) = (0, 0);
        } else {
            progress.stalled_steps += 1;
        }
        if progress.stalled_steps > MAX_STALLED_STEPS {
            return Err(Cause::Stalled.into());
        }
        Ok(())
    }
}
