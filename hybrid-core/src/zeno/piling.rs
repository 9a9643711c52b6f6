//! Stops a run at a Zeno point, before rounding lets it slip through or keeps it there for ever.

use super::detectors::{BLOCK, Cascade};
use crate::error::Cause;
use crate::plan::{Fault, Source, System};
use crate::run::{EventState, Machine};
use crate::series::step_size::{NEGLIGIBLE, exp2};

/// A gap that is more than this many roundings long is clear of them.
const CLEAR: f64 = 1e6;
/// How many reactions must shrink as a power of their count, for each that may pile up.
const SLOW_REACTIONS: u64 = 1300;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Called once the events of an instant are known.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check_for_blur(&mut self, has_arrived: bool) -> Result<(), Fault> {
        let mut is_blurred = false;
        for (trigger, event) in self.system.plan().triggers.iter().zip(&*self.events) {
            match trigger.source {
                Source::Crossing { surface, direction } => {
                    let rises = self.watches[surface].after() == direction;
                    is_blurred |= rises && self.may_be_blurred(surface, has_arrived);
                }
                _ if self.ends_on_a_surface(trigger.source, event, has_arrived) => {
                    for surface in 0..self.watches.len() {
                        is_blurred |= self.may_be_blurred(surface, has_arrived);
                    }
                }
                Source::Timer { error: Some(error), .. } if !has_arrived => {
                    is_blurred |= event.left.value <= CLEAR * CLEAR * self.values[error];
                }
                _ => {}
            }
        }
        if is_blurred { self.aside().judge_blur(has_arrived) } else { Ok(()) }
    }

    /// Whether a condition occurs, or a `when` is passed by because its condition goes on holding.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ends_on_a_surface(&self, source: Source, event: &EventState, has_arrived: bool) -> bool {
        match source {
            Source::Exit { .. } | Source::Until { .. } => event.occurs,
            Source::When { holds, .. } => event.occurs || (!has_arrived && self.holds(holds)),
            Source::Crossing { .. } | Source::Timer { .. } => false,
        }
    }

    /// A step that starts on the surface loses nothing to its rounding, however low it stays. One
    /// that starts a few roundings off it does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_blurred(&self, surface: usize, has_arrived: bool) -> bool {
        let (watch, progress) = (&self.watches[surface], &*self.progress);
        let slope = self.probe[self.system.plan().surfaces[surface].row][1].value.abs();
        (!has_arrived || watch.last_approach() == progress.last_step)
            && watch.lead() > 0
            && slope * progress.last_step <= CLEAR * (watch.error() + NEGLIGIBLE) * progress.unit
    }

    #[cold]
    fn judge_blur(&mut self, has_arrived: bool) -> Result<(), Fault> {
        let mut events = 0..self.events.len();
        match events.find_map(|event| self.ended_cascade(event, has_arrived)) {
            Some(cascade) => Err(self.zeno(cascade.limit)),
            None => Ok(()),
        }
    }

    /// A cascade that cannot go on, because of the rounding in this event.
    fn ended_cascade(&self, index: usize, has_arrived: bool) -> Option<Cascade> {
        let (trigger, event) = (&self.system.plan().triggers[index], &self.events[index]);
        let by_surface = |surface| match has_arrived {
            true => self.stalled_cascade(index, surface),
            false => self.lost_cascade(index, surface),
        };
        match trigger.source {
            _ if !self.holds(trigger.enabled) => None,
            Source::Crossing { surface, direction } => {
                let rises = self.watches[surface].after() == direction;
                (rises && event.occurs == has_arrived).then(|| by_surface(surface))?
            }
            source if self.ends_on_a_surface(source, event, has_arrived) => {
                (0..self.watches.len()).find_map(by_surface)
            }
            Source::Timer { error: Some(error), .. } if self.progress.gaps.open == 0.0 => {
                let cascade = event.cadence.cascade(self.progress.clock.value)?;
                cascade.ends_with(event.left.value, 8.0 * self.values[error]).then_some(cascade)
            }
            _ => None,
        }
    }

    /// A guard that starts a segment within rounding of zero and rises will not fire.
    fn lost_cascade(&self, event: usize, surface: usize) -> Option<Cascade> {
        let blur = self.blur(surface)?;
        // A cadence no longer follows gaps that are far too short for the time to show.
        if self.progress.gaps.piled > 2 && blur >= self.progress.last_step / CLEAR {
            return self.cascades().find(Cascade::has_vanished);
        }
        let mut near = self.events.iter().enumerate().filter(|(_, it)| it.cadence.is_near(blur));
        near.find_map(|(index, it)| {
            let cascade = it.cadence.cascade(self.progress.clock.value);
            cascade.filter(|it| (index == event || it.length > 2) && it.is_lost_in(blur))
        })
    }

    /// A guard that fires has been only a few roundings off zero.
    fn stalled_cascade(&self, event: usize, surface: usize) -> Option<Cascade> {
        let (cadence, clock) = (&self.events[event].cadence, self.progress.clock);
        let blur = self.blur(surface).filter(|_| self.may_be_blurred(surface, true))?;
        cadence.cascade(clock.value).filter(|it| it.ends_with(cadence.open(clock), blur))
    }

    /// The time in which a surface that leaves zero gets clear of rounding.
    fn blur(&self, index: usize) -> Option<f64> {
        let (surface, watch) = (&self.system.plan().surfaces[index], &self.watches[index]);
        let leaves = watch.lead() > 0 && watch.now() == 0.0 && watch.after().abs() == 1.0;
        (leaves && self.holds(surface.live)).then(|| {
            let leading = self.probe[surface.row][watch.lead()].value;
            exp2(watch.log_time_at_zero(leading)) * self.progress.unit
        })
    }

    /// Called when a move of a program has been computed. Sides that close in on each other through
    /// a cascade meet in floats, though they never do in the reals.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check_for_tie(&mut self) -> Result<(), Fault> {
        let summary = &self.system.plan().summary;
        if self.holds(summary.tie) {
            self.progress.gaps.tie = Some(self.progress.clock.value);
            if let Some(time) = self.progress.gaps.near_tie.take() {
                self.aside().judge_tie(time)?;
            }
        }
        if self.holds(summary.near_tie) {
            self.progress.gaps.near_tie = Some(self.progress.clock.value);
        }
        Ok(())
    }

    #[cold]
    fn judge_tie(&mut self, since: f64) -> Result<(), Fault> {
        let now = self.progress.clock.value;
        let found = self.cascades().find(|it| it.has_vanished() && now - since <= it.recent);
        found.map_or(Ok(()), |cascade| Err(self.zeno(cascade.limit)))
    }

    /// No time passes any more. That may be only because a tie has a cascade skip its flows.
    #[cold]
    pub(crate) fn spun_out(&mut self) -> Fault {
        let zeno = self.progress.gaps.tie.and_then(|time| self.judge_tie(time).err());
        zeno.unwrap_or(Cause::NoTimePasses.into())
    }

    #[cold]
    pub(crate) fn piled_up(&mut self) -> Fault {
        let limit = self.cascades().filter(Cascade::has_vanished).map(|it| it.limit).next();
        self.zeno(limit.unwrap_or(self.progress.clock.value))
    }

    fn cascades(&self) -> impl Iterator<Item = Cascade> {
        let now = self.progress.clock.value;
        self.events.iter().filter_map(move |it| it.cadence.cascade(now)).filter(|it| it.length > 2)
    }

    /// Does what depends on the count of steps, before the step that is due for it.
    #[cold]
    pub(crate) fn review_steps(&mut self, horizon: f64) -> Result<(), Fault> {
        let progress = &mut *self.progress;
        let (steps, now) = (progress.steps, progress.clock.value);
        progress.schedule_review();
        let found =
            steps.is_multiple_of(BLOCK).then(|| progress.slowdown.close(now, progress.reactions));
        // A horizon at the limit, as far as that is known, cannot be reached either.
        let found = found.flatten().filter(|it| it.limit - 1e-2 * (it.limit - now) <= horizon);
        let Some(found) = found else { return Ok(()) };
        let patience = progress.options.max_piled_reactions.max(200).saturating_mul(SLOW_REACTIONS);
        match found.reactions >= patience || found.steps / 4 >= patience {
            true if found.reacts => Err(self.zeno(found.limit)),
            true => Err(Cause::Stalled.into()),
            false => Ok(()),
        }
    }

    fn zeno(&mut self, limit: f64) -> Fault {
        self.progress.time = limit;
        Cause::Zeno.into()
    }
}
