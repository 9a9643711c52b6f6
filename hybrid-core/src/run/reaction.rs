//! Reactions: every state variable takes its next value at once.

use super::memory::{Latch, Phase};
use super::{Machine, finite};
use crate::error::{Cause, Event};
use crate::numbers::clock::Compensated;
use crate::numbers::number::Number;
use crate::numbers::rounded::Rounded;
use crate::plan::{Fault, Source, Stage, System};
use crate::series::step_size::{larger, smaller};
use crate::series::taylor::FULL;

/// The rounding in the time counts for at most this part of a step, so that steps can shrink.
const BLURRED_PART: f64 = 1.0 / (1 << 26) as f64;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Handles the events that occur, and tells whether they made a reaction.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn react(&mut self) -> Result<bool, Fault> {
        let summary = &self.system.plan().summary;
        if self.progress.gaps.piled > self.progress.options.max_piled_reactions {
            return Err(self.aside().piled_up());
        }
        self.compute_next()?;
        if !self.holds(summary.reacts) {
            self.spend_events();
            return Ok(false);
        }
        self.remember_before();
        self.take_next()?;
        self.count_reaction();
        self.pass_instant_places()?;
        Ok(true)
    }

    /// Runs what a program does before its first flow, which is no reaction.
    pub(super) fn open(&mut self) -> Result<(), Fault> {
        self.progress.is_probed = false;
        self.pass_instant_places()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass_instant_places(&mut self) -> Result<(), Fault> {
        let summary = &self.system.plan().summary;
        while self.holds(summary.instant) && !self.holds(summary.finished) {
            self.compute_next()?;
            self.take_next()?;
        }
        Ok(())
    }

    /// One step of a node, whose time counts its steps.
    pub(super) fn step_node(&mut self) -> Result<Event, Fault> {
        self.progress.instant_steps = 0;
        self.compute_next()?;
        self.remember_before();
        self.take_next()?;
        self.progress.clock = self.progress.clock.plus(1.0);
        self.progress.time = self.progress.clock.value;
        self.count_reaction();
        Ok(Event { time: self.progress.time })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute_next(&mut self) -> Result<(), Fault> {
        self.spend_work()?;
        if self.progress.instant_steps >= self.progress.options.max_instant_steps {
            return Err(self.aside().spun_out());
        }
        self.show_rounding();
        for (trigger, event) in self.system.plan().triggers.iter().zip(&*self.events) {
            self.values[trigger.fired] = f64::from(event.occurs);
            if let (Source::Timer { left, .. }, true) = (trigger.source, event.occurs) {
                self.values[left] = 0.0;
            }
        }
        self.system.evaluate(Stage::Reaction, self.values)?;
        self.progress.instant_steps += u64::from(self.holds(self.system.plan().summary.repeats));
        self.check_for_tie()
    }

    /// Gives the reaction the rounding in each flowing variable that it asks for. A step forgets
    /// that of the steps before it, but the rounding in their durations adds up.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn show_rounding(&mut self) {
        let (plan, progress) = (self.system.plan(), &*self.progress);
        let mut ticks = false;
        for (trigger, event) in plan.triggers.iter().zip(&*self.events) {
            ticks |= matches!(trigger.source, Source::Timer { .. }) && event.occurs;
        }
        let now = progress.clock.value;
        for (flow, state) in plan.flows.iter().zip(&mut *self.flows) {
            let Some(register) = flow.error else { continue };
            let mut error = state.error;
            if flow.degree < FULL || plan.gains.is_none() {
                let rate = &self.rows[flow.rate];
                if plan.summary.is_program && rate[0] == 0.0 && (flow.degree <= 1 || rate[1] == 0.0)
                {
                    // The time in which it held still has added no rounding.
                    state.since = now;
                }
                // A tick of a `period` is as far off as the whole time is.
                let is_absolute = ticks && !plan.summary.is_program && state.since < now;
                let blur = 2.0 * f64::EPSILON * if is_absolute { now } else { now - state.since };
                let blur = smaller(blur, BLURRED_PART * progress.last_step);
                error = larger(blur * rate[0].abs(), error);
            }
            self.values[register] = error;
            // The next flow must agree with the statements. Elsewhere this could disarm a guard.
            if plan.summary.is_program {
                state.error = error;
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remember_before(&mut self) {
        if !self.before.is_empty() {
            self.before.copy_from_slice(&self.values[..self.before.len()]);
        }
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            (event.in_last_reaction, event.armed) = (event.occurs, false);
            if event.occurs && !matches!(trigger.source, Source::Timer { error: None, .. }) {
                event.cadence.record(self.progress.clock);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count_reaction(&mut self) {
        let progress = &mut *self.progress;
        progress.reactions += 1;
        progress.last_reaction = Some(progress.clock.value);
        progress.gaps.close(progress.clock.value);
        progress.phase = Phase::Changed;
        progress.is_probed = false;
        progress.shrinking_steps = 0;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_next(&mut self) -> Result<(), Fault> {
        let updates = self.system.plan().updates;
        for update in updates {
            if update.can_overflow {
                finite(self.values[update.next], Cause::BlowUp)?;
            }
        }
        self.note_assignments();
        let keeps_a_side = self.keeps_a_side();
        if keeps_a_side {
            self.aside().mark_kept_sides();
        }
        for update in updates {
            if update.next == update.variable {
                continue;
            }
            let new = self.values[update.next];
            let old = core::mem::replace(&mut self.values[update.variable], new);
            let is_set = new != old || update.is_literal.is_some_and(|it| self.holds(it));
            if let Some(row) = update.row.filter(|_| is_set) {
                // A handler that only scales a variable gives no error, but what was zero stays so.
                let old_error = self.flows[row].error;
                let is_residue = !self.system.plan().summary.is_program
                    && new != 0.0
                    && new != old
                    && larger(new.abs(), old.abs()) <= old_error;
                let error = if is_residue { old_error } else { 4.0 * Rounded::nearest(new).error };
                let state = &mut self.flows[row];
                state.error = update.next_error.map_or(error, |it| larger(self.values[it], error));
                state.carry = 0.0;
                if self.system.plan().flows[row].error.is_some() {
                    state.since = self.progress.clock.value;
                }
            }
        }
        self.spend_events();
        self.compute(Stage::Steady);
        if keeps_a_side {
            self.aside().drop_moved_sides();
        }
        Ok(())
    }

    /// Reloads the timers. One that was due keeps its remainder, so that ticks do not drift.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spend_events(&mut self) {
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            if let Source::Timer { left, reload, delay, .. } = trigger.source
                && self.system.plan().holds(self.values, reload)
            {
                let delay = self.values[delay].min(f64::MAX);
                let keeps_pace = event.occurs && delay > event.left.value.abs();
                event.left =
                    if keeps_pace { event.left.wound_by(delay) } else { Compensated::new(delay) };
                self.values[left] = delay;
            }
            if let Source::When { restart, .. } = trigger.source
                && self.system.plan().holds(self.values, restart)
            {
                event.latch = Latch::Held;
            }
            event.armed &= !event.occurs;
            event.occurs = false;
        }
    }
}
