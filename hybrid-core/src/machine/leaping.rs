//! Takes a linear flow to its next tick by one product with a matrix.

use super::Machine;
use super::memory::{Phase, Step};
use crate::leap::Readiness;
use crate::plan::{Fault, System};
use crate::step_size::power_of_two;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Plans the next step as a leap, and takes it if it is no longer than `ahead`. False if the
    /// step needs series.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn leap(&mut self, ahead: f64, horizon: f64) -> Result<bool, Fault> {
        let plan = self.system.plan();
        let Some(gains) = plan.gains else { return Ok(false) };
        self.progress.lacks_series = false;
        let tick = self.until_tick();
        if !self.progress.leap.repeats(tick, gains, self.values) || !tick.is_normal() {
            return Ok(false);
        }
        self.begin_rows();
        if self.progress.leap.readiness == Readiness::Seen {
            let (order, tolerance) = (self.progress.order, self.progress.options.tolerance);
            self.progress.leap.prepare(plan, order, tolerance, self.rows, self.values);
        }
        if self.progress.leap.readiness != Readiness::Ready {
            return Ok(false);
        }
        self.spend_work()?;
        // The same length, but known before the timers are.
        let duration = self.progress.leap.duration;
        for row in 0..plan.flows.len() {
            let (mut change, mut travel) = (-0.0, -0.0);
            for (flow, entry) in plan.flows.iter().zip(&self.progress.leap.matrix[row]) {
                let part = entry * self.rows[flow.rate][0];
                (change, travel) = (change + part, travel + part.abs());
            }
            self.probe_variable(row, change, travel);
        }
        if duration <= ahead {
            self.land(Step { length: duration, unit: 1.0 })?;
            self.progress.time = self.progress.clock.value.min(horizon);
        } else {
            let unit = power_of_two(duration);
            self.progress.phase = Phase::Within(Step { length: duration / unit, unit });
            self.progress.lacks_series = true;
        }
        Ok(true)
    }
}
