//! What happens at one instant: which events occur, and which claims end.

use super::Machine;
use super::memory::{Latch, Phase};
use crate::error::Cause;
use crate::numbers::clock::RESOLUTION;
use crate::numbers::operators::holds;
use crate::plan::{Fault, Moment, Notice, Sighting, Source, System};

impl<S: System + ?Sized> Machine<'_, S> {
    /// Reacts, stops the run, or lets it leave this instant. Tells whether it reacted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn resolve_instant(&mut self, has_arrived: bool) -> Result<bool, Fault> {
        let summary = &self.system.plan().summary;
        if self.holds(summary.instant) && !self.holds(summary.finished) {
            self.aside().open()?;
        }
        self.settle_now();
        let broken_now = self.broken_claim();
        // A claim that the flow has just ended waits for a reaction of the same instant.
        if let Some(fault) = broken_now.filter(|fault| !has_arrived || !fault.cause.is_a_bound()) {
            return Err(fault);
        }
        if !has_arrived && self.is_suspect() {
            self.aside().look_for_breach(None, 0.0)?;
        }
        if self.holds(summary.finished) {
            self.progress.phase = Phase::Finished;
            return Ok(false);
        }
        self.read_conditions();
        let has_solution = self.settle_after();
        let broken_after = if has_solution { self.broken_claim() } else { None };
        let is_undefined = !has_solution || self.is_undefined();
        let has_events = self.find_events(is_undefined, has_arrived);
        if summary.gives_notices {
            self.aside().report_guards(Moment::Events);
        }
        if has_events || !has_arrived {
            self.check_for_blur(has_arrived)?;
        }
        if has_events {
            // Few events follow a change with no step between.
            let has_reacted =
                if has_arrived { self.handle_events()? } else { self.aside().handle_events()? };
            if has_reacted {
                return Ok(true);
            }
        }
        if let Some(fault) = broken_now {
            return Err(fault);
        }
        if summary.gives_notices {
            self.aside().report_guards(Moment::Leaving);
        }
        let fault = if has_solution { broken_after } else { Some(self.aside().no_solution()) };
        let fault = match fault {
            Some(fault) if fault.cause.is_a_bound() && !is_undefined => {
                Some(self.aside().unless_overflow(fault))
            }
            fault => fault,
        };
        let arrives = fault.is_none() && self.keeps_a_side() && self.aside().close_the_gaps();
        self.progress.phase = if arrives { Phase::Arrived } else { Phase::Leaving(fault) };
        Ok(false)
    }

    /// A claim that seems to end only because a rate has overflowed has not ended.
    #[cold]
    fn unless_overflow(&self, fault: Fault) -> Fault {
        let mut surfaces = self.system.plan().surfaces.iter().zip(&*self.watches);
        let is_lost =
            surfaces.any(|(surface, watch)| watch.after().is_nan() && self.holds(surface.live));
        if is_lost { Cause::BlowUp.into() } else { fault }
    }

    /// Lets each `when` see a state that an input is about to change before its events are known.
    pub(super) fn arm_conditions(&mut self) {
        let triggers = self.system.plan().triggers;
        if !triggers.iter().any(|trigger| matches!(trigger.source, Source::When { .. })) {
            return;
        }
        self.settle_now();
        self.read_conditions();
        for event in self.events.iter_mut().filter(|it| it.latch == Latch::Held && !it.holds_now) {
            event.latch = Latch::Armed;
        }
    }

    fn report_guards(&self, moment: Moment) {
        let (plan, time) = (self.system.plan(), self.progress.clock.value);
        for (event, trigger) in plan.triggers.iter().enumerate() {
            let Source::Crossing { surface, direction } = trigger.source else { continue };
            let watch = &self.watches[surface];
            let sighting = self.holds(trigger.enabled).then(|| Sighting {
                now: watch.now() * direction,
                after: watch.after() * direction,
                occurs: self.events[event].occurs,
                slides: self.is_held_at_zero(surface),
            });
            self.system.notice(time, Notice::Guard { event, moment, sighting });
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn handle_events(&mut self) -> Result<bool, Fault> {
        self.keep_to_the_safe_side();
        self.react()
    }

    /// The first claim that the conditions break. An assumption goes before an undefined operation.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn broken_claim(&self) -> Option<Fault> {
        let mut first = None;
        for watched in self.system.plan().watched {
            if self.holds(watched.broken) {
                if watched.fault.cause.is_a_bound() {
                    return Some(watched.fault);
                }
                first = first.or(Some(watched.fault));
            }
        }
        first
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_undefined(&self) -> bool {
        let mut watched = self.system.plan().watched.iter();
        let values = &*self.values;
        watched
            .any(|watched| watched.fault.cause == Cause::Undefined && holds(values[watched.broken]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_conditions(&mut self) {
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            if let Source::Exit { holds: condition }
            | Source::Until { holds: condition }
            | Source::When { holds: condition, .. } = trigger.source
            {
                event.holds_now = holds(self.values[condition]);
            }
        }
    }

    /// Marks the events that occur, and tells whether any does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find_events(&mut self, is_undefined_after: bool, has_arrived: bool) -> bool {
        // A delay that was just set has its own instant, however short it is.
        let rounding = if has_arrived { RESOLUTION * self.progress.clock.value } else { 0.0 };
        let mut any = false;
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            let occurs = match trigger.source {
                Source::Crossing { surface, direction } => {
                    let watch = &self.watches[surface];
                    let rises = watch.after() == direction || watch.after().is_nan();
                    event.armed && watch.now() == 0.0 && (rises || is_undefined_after)
                }
                Source::Timer { .. } => event.left.value <= rounding,
                Source::Exit { holds: condition } => {
                    event.holds_now && !holds(self.values[condition])
                }
                Source::Until { holds: condition } => {
                    event.holds_now || holds(self.values[condition])
                }
                Source::When { holds: condition, .. } => {
                    event.turns_true(holds(self.values[condition]))
                }
            };
            event.occurs = occurs && self.system.plan().holds(self.values, trigger.enabled);
            any |= event.occurs;
        }
        any
    }
}
