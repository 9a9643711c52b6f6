//! Takes a linear flow to its next tick by one product with a matrix.

use super::Machine;
use super::memory::{Phase, Step};
use crate::plan::{Fault, System};
use crate::series::leap::{MAX_FLOWS, Readiness};
use crate::series::step_size::{power_of_two, smaller};

impl<S: System + ?Sized> Machine<'_, S> {
    /// Plans the next step as a leap, and takes it if it is no longer than `ahead`. False if the
    /// step needs series.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn leap(&mut self, ahead: f64, horizon: f64) -> Result<bool, Fault> {
        let plan = self.system.plan();
        let Some(gains) = plan.gains else { return Ok(false) };
        self.progress.lacks_series = false;
        let tick = self.until_tick();
        if !self.progress.leap.repeats(tick, gains, self.values) {
            return Ok(false);
        }
        if self.progress.leap.readiness == Readiness::Seen {
            self.aside().begin_rows();
            let (order, tolerance) = (self.progress.order, self.progress.options.tolerance);
            self.progress.leap.prepare(plan, order, tolerance, self.rows, self.values);
        }
        if self.progress.leap.readiness != Readiness::Ready {
            return Ok(false);
        }
        self.spend_work()?;
        self.begin_rows();
        // The same length, but known before the timers are.
        let duration = self.progress.leap.duration;
        let mut parts = [(-0.0, -0.0); MAX_FLOWS];
        for (column, flow) in plan.flows.iter().enumerate() {
            let rate = self.rows[flow.rate][0];
            for (row, (change, travel)) in parts[..plan.flows.len()].iter_mut().enumerate() {
                let part = self.progress.leap.matrix[row][column] * rate;
                (*change, *travel) = (*change + part, *travel + part.abs());
            }
        }
        for (row, &(change, travel)) in parts[..plan.flows.len()].iter().enumerate() {
            self.probe_variable(row, change, travel);
        }
        if duration <= ahead {
            self.land(Step { length: duration, unit: 1.0 })?;
            self.progress.time = smaller(self.progress.clock.value, horizon);
        } else {
            let unit = power_of_two(duration);
            self.progress.phase = Phase::Within(Step { length: duration / unit, unit });
            self.progress.lacks_series = true;
        }
        Ok(true)
    }
}
