//! Moves along a step that has been chosen.

use super::memory::{Latch, Phase, Step};
use super::{Machine, finite};
use crate::error::Cause;
use crate::numbers::clock::{Compensated, RESOLUTION};
use crate::numbers::rounded::Rounded;
use crate::plan::{Fault, Source, System};
use crate::series::horner::{long_mean_rate, mean_rate};
use crate::series::step_size::larger;
use crate::series::taylor::FULL;

/// How many steps in a row may be too short for the time to show.
const MAX_STALLED_STEPS: u32 = 100_000;

impl<S: System + ?Sized> Machine<'_, S> {
    /// The value of a flowing variable `length` units into the step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn flowed(&self, row: usize, length: f64) -> f64 {
        let degree = self.system.plan().flows[row].degree;
        self.moved_by(row, mean_rate(&self.rows[row], degree, length).0 * length).value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn moved_by(&self, row: usize, change: f64) -> Compensated {
        let start = Compensated { value: self.rows[row][0], carry: self.flows[row].carry };
        // The change in a clock is exact. That along a series has been rounded already.
        if self.system.plan().flows[row].degree < FULL {
            start.plus(change)
        } else {
            start.plus_rounded(change)
        }
    }

    /// Fills the probe with the values `length` units into the step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn probe_at(&mut self, length: f64) {
        for (row, flow) in self.system.plan().flows.iter().enumerate() {
            let (rate, size) = match flow.degree {
                FULL => long_mean_rate(&self.rows[row], length),
                degree => mean_rate(&self.rows[row], degree, length),
            };
            self.probe_variable(row, rate * length, size * length);
        }
        self.probe_order(0);
    }

    /// Puts a variable in the probe, given its change in the step and the size of the terms of that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn probe_variable(&mut self, row: usize, change: f64, travel: f64) {
        let Compensated { value, carry } = self.moved_by(row, change);
        let new = f64::EPSILON * value.abs() + self.progress.drift * travel;
        let old = self.flows[row].error;
        // Old rounding is forgotten once the variable has moved, or nothing could decay.
        let error = if travel > 16.0 * old { new } else { larger(new, old) };
        self.probe[row][0] = Rounded { value, error };
        self.flows[row].next_carry = carry;
    }

    /// Shows the state at `elapsed` time into the step, and keeps the step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pause(&mut self, step: Step, elapsed: f64) -> Result<(), Fault> {
        let plan = self.system.plan();
        if core::mem::take(&mut self.progress.lacks_series) {
            self.shared.extend(self.progress.order, step.unit, self.rows, self.values);
        }
        for row in 0..plan.flows.len() {
            finite(self.flowed(row, elapsed / step.unit), Cause::BlowUp)?;
        }
        self.show_within(step, elapsed);
        if self.is_suspect() && self.aside().look_for_breach(Some(step), elapsed)? {
            self.show_within(step, elapsed);
        }
        Ok(())
    }

    /// Sets the variables to their values at `elapsed` time into the step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn show_within(&mut self, step: Step, elapsed: f64) {
        let plan = self.system.plan();
        for (row, flow) in plan.flows.iter().enumerate() {
            self.values[flow.variable] = self.flowed(row, elapsed / step.unit);
        }
        for (trigger, event) in plan.triggers.iter().zip(&*self.events) {
            if let (Source::Timer { left, .. }, true) =
                (trigger.source, self.holds(trigger.enabled))
            {
                self.values[left] = event.left.value - elapsed;
            }
        }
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
                event.armed &= self.watches[surface].now() == 0.0;
            }
        }
        Ok(())
    }

    /// Goes to the end of the step, whose values are in the probe.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn land(&mut self, step: Step) -> Result<(), Fault> {
        let flows = self.system.plan().flows;
        for row in 0..flows.len() {
            finite(self.probe[row][0].value, Cause::BlowUp)?;
        }
        for (row, flow) in flows.iter().enumerate() {
            let (Rounded { value, error }, state) = (self.probe[row][0], &mut self.flows[row]);
            self.values[flow.variable] = value;
            (state.carry, state.error) = (state.next_carry, error);
            if flow.spread.is_some() {
                state.peak = larger(state.peak, value.abs());
            }
        }
        self.progress.is_probed = true;
        self.progress.phase = Phase::Arrived;
        let is_clear = self.stays_clear();
        if !is_clear {
            self.meet_surfaces(step.length * step.unit);
        }
        // A leap has no series to search along.
        let series = self.system.plan().gains.is_none().then_some(step);
        if self.is_suspect() && self.aside().look_for_breach(series, step.length * step.unit)? {
            for (row, flow) in flows.iter().enumerate() {
                self.values[flow.variable] = self.probe[row][0].value;
            }
        }
        self.pass_time(step.length * step.unit)?;
        if is_clear && self.until_tick() > RESOLUTION * self.progress.clock.value {
            self.progress.phase = Phase::Leaving(None);
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass_time(&mut self, elapsed: f64) -> Result<(), Fault> {
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            match trigger.source {
                Source::Crossing { surface, direction } if elapsed > 0.0 => {
                    let watch = &self.watches[surface];
                    let stayed_at_zero = watch.now() == 0.0 && watch.after() == 0.0;
                    event.armed = watch.after() == -direction || (event.armed && stayed_at_zero);
                }
                Source::When { holds, .. } if elapsed > 0.0 => {
                    let has_held = self.system.plan().holds(self.values, holds);
                    event.latch = if has_held { Latch::Held } else { Latch::Armed };
                }
                Source::Timer { left, .. }
                    if self.system.plan().holds(self.values, trigger.enabled) =>
                {
                    event.left = event.left.wound_by(-elapsed);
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
