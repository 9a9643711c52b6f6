//! A run in an ensemble. It takes the same steps as on its own, from series found in a [`Survey`].

use super::survey::Survey;
use crate::error::{Cause, Error, Event};
use crate::numbers::clock::RESOLUTION;
use crate::plan::{Fault, System};
use crate::roots::polynomial::Noise;
use crate::roots::simple_zero::outweighs;
use crate::run::memory::{Phase, Step};
use crate::run::{Machine, Memory, Planner, Progress};
use crate::series::taylor::FULL;

pub(crate) enum Turn {
    /// Its lane holds what the survey needs.
    Waits,
    Reacts(Event),
    Ends(Result<(), Error>),
}

impl Progress {
    /// Runs that agree in this can share a survey.
    pub(crate) fn accuracy(&self) -> (usize, i32) {
        (self.order, self.log_tolerance)
    }
}

/// Runs on to the next reaction, the horizon or the need for series. `is_surveyed` says that the
/// last turn ended in that need, and that the survey has been completed since.
#[inline(always)]
pub(crate) fn take_turn(
    system: &impl System,
    memory: Memory,
    horizon: f64,
    survey: &mut Survey,
    lane: usize,
    is_surveyed: bool,
) -> Turn {
    let mut machine = Machine::new(system, system, memory);
    if let Phase::Stopped(error) = machine.progress.phase {
        return Turn::Ends(Err(error));
    }
    if !machine.is_ahead(horizon) {
        return Turn::Ends(Err(machine.error(Cause::InvalidTime.into())));
    }
    let mut lane = Lane { survey, lane, is_surveyed, waits: false };
    let reply = machine.advance(horizon, true, &mut lane);
    if lane.waits {
        return Turn::Waits;
    }
    match machine.conclude(reply) {
        Ok(Some(event)) => Turn::Reacts(event),
        reply => Turn::Ends(reply.map(drop)),
    }
}

struct Lane<'a> {
    survey: &'a mut Survey,
    lane: usize,
    is_surveyed: bool,
    waits: bool,
}

impl Planner for Lane<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plan<S: System + ?Sized>(
        &mut self,
        run: &mut Machine<S>,
        horizon: f64,
    ) -> Result<bool, Fault> {
        let (survey, lane) = (&mut *self.survey, self.lane);
        if run.system.plan().summary.degree < FULL {
            run.plan_step(horizon)?;
        } else if !core::mem::take(&mut self.is_surveyed) {
            run.submit(survey, lane);
            self.waits = true;
        } else if survey.accurate.0[lane].is_nan() || !run.can_share(survey) {
            run.aside().plan_step(horizon)?;
        } else {
            run.plan_surveyed_step(survey, lane, horizon)?;
        }
        Ok(!self.waits)
    }
}

impl<S: System + ?Sized> Machine<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn can_share(&self, survey: &Survey) -> bool {
        #[cfg(feature = "stiff")]
        if self.progress.stiffness.implicit.is_on() {
            return false;
        }
        self.progress.accuracy() == (survey.order, survey.log_tolerance)
            && self.progress.unit >= f64::MIN_POSITIVE
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn submit(&mut self, survey: &mut Survey, lane: usize) {
        self.begin_rows();
        survey.unit.0[lane] = self.progress.unit;
        for (lanes, row) in survey.rows[..self.rows.len()].iter_mut().zip(&*self.rows) {
            lanes[0].0[lane] = row[0];
        }
        for &register in &survey.conditions {
            survey.values[register].0[lane] = self.values[register];
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plan_surveyed_step(
        &mut self,
        survey: &Survey,
        lane: usize,
        horizon: f64,
    ) -> Result<(), Fault> {
        self.spend_work()?;
        let (length, unit) = (survey.accurate.0[lane], self.progress.unit);
        if self.has_a_free_way(survey, lane, horizon) && self.ends_well(survey, lane) {
            let is_singular = self.is_at_a_singularity(length * unit);
            debug_assert!(!is_singular);
            // The test for stiffness reads these.
            self.fetch(survey, lane, self.flows.len(), 2);
            return self.enter(Step { length, unit }, length, length, horizon);
        }
        self.fetch(survey, lane, self.rows.len(), FULL);
        self.choose_step(length, horizon)
    }

    /// Copies the first `count` rows, up to the coefficient `last`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fetch(&mut self, survey: &Survey, lane: usize, count: usize, last: usize) {
        let plan = self.system.plan();
        for (index, (row, lanes)) in self.rows.iter_mut().zip(&survey.rows[..count]).enumerate() {
            let term = index.checked_sub(plan.flows.len()).map(|term| &plan.terms[term]);
            if term.is_none_or(|term| term.degrees[0] > 0) {
                for k in 1..last + 1 {
                    row[k] = lanes[k].0[lane];
                }
            }
        }
    }

    /// Whether it is plain that no zero, tick, singularity or pause comes within the whole step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_a_free_way(&self, survey: &Survey, lane: usize, horizon: f64) -> bool {
        let (duration, clock) = (survey.accurate.0[lane] * self.progress.unit, self.progress.clock);
        let mut is_free = duration > RESOLUTION * clock.value
            && duration < self.until_tick()
            && duration < clock.until(horizon);
        for (index, surface) in self.system.plan().surfaces.iter().enumerate() {
            let (watch, value) = (&self.watches[index], self.rows[surface.row][0]);
            let noise = Noise { absolute: watch.error(), relative: self.progress.drift };
            let is_clear = outweighs(value, survey.oppositions[index].0[lane], noise);
            is_free &= !self.holds(surface.live) || (watch.lead() == 0 && is_clear);
        }
        is_free
    }

    /// Probes the end of the whole step, and tells whether it is valid.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ends_well(&mut self, survey: &Survey, lane: usize) -> bool {
        let (plan, length) = (self.system.plan(), survey.accurate.0[lane]);
        let ends = &survey.ends[..self.rows.len()];
        for (row, [rate, size]) in ends[..plan.flows.len()].iter().enumerate() {
            self.probe_variable(row, rate.0[lane] * length, size.0[lane] * length);
        }
        self.probe_order(0);
        let mut agrees = true;
        for nonlinear in plan.nonlinear {
            let [value, size] = &ends[nonlinear.row];
            agrees &= self.agrees(nonlinear, (value.0[lane], size.0[lane]));
        }
        agrees && !self.overshoots()
    }
}
