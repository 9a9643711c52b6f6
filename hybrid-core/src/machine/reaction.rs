//! Reactions: every state variable takes its next value at once.

use super::memory::{FlowState, Phase};
use super::{Machine, finite};
use crate::clock::Compensated;
use crate::error::{Cause, Event};
use crate::number::Number;
use crate::plan::{Fault, Source, Stage, System};
use crate::rounded::Rounded;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Handles the events that occur, and tells whether they made a reaction.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn react(&mut self, horizon: f64) -> Result<bool, Fault> {
        let summary = &self.system.plan().summary;
        self.check_for_zeno(horizon)?;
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
    fn check_for_zeno(&mut self, horizon: f64) -> Result<(), Fault> {
        let gaps = &self.progress.gaps;
        if gaps.piled > self.progress.options.max_piled_reactions {
            return Err(self.zeno(self.progress.clock.value + gaps.remainder()));
        }
        match gaps.slow_limit {
            Some(limit) if limit <= horizon => Err(self.zeno(limit)),
            _ => Ok(()),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute_next(&mut self) -> Result<(), Fault> {
        self.spend_work()?;
        if self.progress.instant_steps >= self.progress.options.max_instant_steps {
            return Err(Cause::NoTimePasses.into());
        }
        self.progress.instant_steps += 1;
        for (trigger, event) in self.system.plan().triggers.iter().zip(&*self.events) {
            self.values[trigger.fired] = f64::from(event.occurs);
            if let (Source::Timer { left, .. }, true) = (trigger.source, event.occurs) {
                self.values[left] = 0.0;
            }
        }
        self.system.evaluate(Stage::Reaction, self.values)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remember_before(&mut self) {
        if !self.before.is_empty() {
            self.before.copy_from_slice(&self.values[..self.before.len()]);
        }
        for event in &mut *self.events {
            (event.in_last_reaction, event.armed) = (event.occurs, false);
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
            if update.next != update.variable {
                finite(self.values[update.next], Cause::BlowUp)?;
            }
        }
        for update in updates {
            if update.next == update.variable {
                continue;
            }
            let new = self.values[update.next];
            let old = core::mem::replace(&mut self.values[update.variable], new);
            if let Some(row) = update.row.filter(|_| new != old) {
                // `last x - 1` at `x = 1` leaves only the old rounding, which still counts as zero.
                let old_error = self.flows[row].error;
                let is_residue = new != 0.0 && new.abs() <= old_error;
                let error = if is_residue { old_error } else { 4.0 * Rounded::nearest(new).error };
                self.flows[row] = FlowState { error, ..FlowState::default() };
            }
        }
        self.spend_events();
        self.compute(Stage::Steady);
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
            event.armed &= !event.occurs;
            event.occurs = false;
        }
    }
}
