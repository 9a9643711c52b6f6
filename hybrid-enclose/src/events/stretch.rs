//! The events that may occur in one flow of a branch, and the runs that meet each.

use hybrid_core::Outcome;
use hybrid_lang::model::{EventId, ExprId};

use super::arrival::Arrival;
use super::latch::{Ahead, Latch};
use super::react::Reacting;
use crate::Interval;
use crate::expressions::evaluate::{Known, Table};
use crate::flow::Flow;
use crate::halt::Obstacle;
use crate::numbers::dual::{Dual, ZERO, at_least, at_most, is_bounded, is_zero};
use crate::sets::branch::{Branch, Side};
use crate::sets::set::Set;
use crate::system::{Cause, System, Watch};

/// A branch that flows until the time `end`, unless an event comes first.
pub(crate) struct Stretch<'a> {
    system: &'a System,
    branch: &'a Branch,
    pub flow: Flow<'a>,
    end: f64,
    /// What a segment reads, on the tube and with its derivative in time.
    pub table: Table,
    /// `None` if the model has no conditions.
    ahead: Option<Ahead>,
    /// The sides that hold throughout, for as long as no event occurs.
    sides: Vec<Side>,
    /// The same for the latches, and for the caps.
    latches: Vec<Latch>,
    pub caps: Vec<bool>,
    /// The watches whose events may occur.
    pub possible: Vec<usize>,
    /// Whether some arrival has been rough.
    pub is_rough: bool,
    /// The longest that a run has been found to flow.
    pub longest: f64,
}

impl<'a> Stretch<'a> {
    pub fn new(
        system: &'a System,
        branch: &'a Branch,
        flow: Flow<'a>,
        end: f64,
    ) -> Result<Self, Obstacle> {
        let motion = system.motion(&flow.tube, &flow.rates);
        let table = system.table(&system.segment_order, &motion, &Known::default());
        let (mut sides, possible) = (lasting_sides(system, branch, &table)?, Vec::new());
        let ahead = (!system.conditions.is_empty()).then(|| system.ahead(&flow.tube));
        let latches = ahead.as_ref().map_or(Vec::new(), |it| system.lasting_latches(branch, it));
        for (at, watch) in system.watches.iter().enumerate() {
            if let (Cause::Condition(literal), Some(index), Some(ahead)) =
                (watch.cause, system.condition_of(watch.event), &ahead)
            {
                let condition = (&system.conditions[index], latches[index]);
                sides[at] = system.lasting_side((at, literal), condition, branch, ahead);
            }
        }
        let is_capped = |(at, watch): (usize, &Watch)| {
            let guard = watch.guard().map(|id| table.dual(id));
            let stays = |it: Dual| it.value.hi() <= 0.0 || branch.caps[at] && it.slope.hi() <= 0.0;
            sides[at] == Side::Armed || guard.is_some_and(stays)
        };
        let caps = system.watches.iter().enumerate().map(is_capped).collect();
        let (is_rough, longest) = (false, 0.0);
        let mut new = Self {
            system,
            branch,
            flow,
            end,
            table,
            ahead,
            sides,
            latches,
            caps,
            possible,
            is_rough,
            longest,
        };
        new.possible = (0..new.sides.len()).filter(|at| new.may_occur(*at)).collect();
        Ok(new)
    }

    fn may_occur(&self, at: usize) -> bool {
        let watch = &self.system.watches[at];
        self.table.truth(watch.enabled) != Some(false)
            && match watch.cause {
                Cause::Timer(due) => self.branch.set.bounds[due].lo() <= self.end,
                Cause::Condition(literal) => self.may_begin(at, literal.guard).is_some(),
                Cause::Crossing(guard) | Cause::Exit(guard) => {
                    let (id, mut guard) = (guard, self.table.dual(guard));
                    // A flow of no length has no tube that shows both sides of a kink.
                    if matches!(watch.cause, Cause::Exit(_)) && is_zero(self.flow.span) {
                        guard.slope = self.system.speed_around(id, &self.flow.tube);
                    }
                    let stays_clear =
                        self.branch.sides[at] == Side::Clear && guard.slope.lo() >= 0.0;
                    guard.value.contains(0.0) && guard.slope.hi() >= 0.0 && !stays_clear
                }
            }
    }

    /// `None` if the literal of this watch cannot make its condition begin.
    fn may_begin(&self, at: usize, guard: ExprId) -> Option<()> {
        let index = self.system.condition_of(self.system.watches[at].event)?;
        let table = &self.ahead.as_ref()?.table;
        let guard = table.dual(guard);
        let may_begin = matches!(self.latches[index], Latch::Armed | Latch::Unknown)
            && table.truth(self.system.conditions[index].holds) != Some(false)
            && self.sides[at] != Side::Clear
            && guard.value.contains(0.0)
            && guard.slope.hi() > 0.0;
        may_begin.then_some(())
    }

    /// The events that occur with those `chosen`.
    pub fn fired(&self, chosen: &[usize]) -> Vec<EventId> {
        let conditions = self.system.conditions.iter().zip(&self.latches);
        let due = conditions.filter(|it| *it.1 == Latch::Due).map(|it| it.0.event);
        chosen.iter().map(|at| self.system.watches[*at].event).chain(due).collect()
    }

    /// The guard of a watch, if it is zero where that makes its event occur. A literal may jump.
    fn zero_of(&self, at: usize) -> Option<ExprId> {
        match (self.system.watches[at].cause, &self.ahead) {
            (Cause::Condition(literal), Some(ahead)) => {
                is_bounded(ahead.table.dual(literal.guard).slope).then_some(literal.guard)
            }
            _ => self.system.watches[at].guard(),
        }
    }

    /// Whether the event of one armed watch must occur with that of another.
    fn are_twins(&self, a: &Watch, b: &Watch) -> bool {
        let rises = |(guard, ahead): (ExprId, &Ahead)| ahead.table.dual(guard).slope.lo() > 0.0;
        a.cause == b.cause
            || a.guard() == b.guard() && a.guard().zip(self.ahead.as_ref()).is_some_and(rises)
    }

    pub fn is_due(&self) -> bool {
        self.branch.is_due()
    }

    fn is_enabled(&self, at: usize) -> bool {
        self.table.truth(self.system.watches[at].enabled) == Some(true)
    }

    /// The speed of a guard that surely rises, and does not jump.
    fn rise(&self, at: usize) -> Option<Interval> {
        let speed = self.table.dual(self.system.watches[at].guard()?).slope;
        (speed.lo() > 0.0 && is_bounded(speed)).then_some(speed)
    }

    /// The armed runs and the clear ones, if the branch has both towards a guard that rises.
    pub fn by_side(&self) -> Option<Vec<Branch>> {
        let (system, branch) = (self.system, self.branch);
        let is_mixed = |at: &usize| {
            branch.sides[*at] == Side::Unknown
                && self.is_enabled(*at)
                && !system.watches[*at].is_literal()
        };
        let mixed = self.possible.iter().copied().filter(is_mixed);
        let first = &system.watches[mixed.clone().find(|at| self.rise(*at).is_some())?];
        let Cause::Crossing(guard) = first.cause else { return None };
        let part = |(side, range)| {
            let mut part = branch.clone();
            system.confine(&mut part.set, guard, range)?;
            let twins = mixed.clone().filter(|at| system.watches[*at].cause == first.cause);
            twins.for_each(|at| part.sides[at] = side);
            Some(part)
        };
        let sides = [(Side::Armed, at_most(0.0)), (Side::Clear, at_least(0.0))];
        Some(sides.into_iter().filter_map(part).collect())
    }

    /// When the next events can be just those `chosen`. `None` if never.
    fn time_of(&self, chosen: &[usize]) -> Option<Interval> {
        let (watches, bounds) = (&self.system.watches, &self.branch.set.bounds);
        let mut time = at_least(bounds[self.system.clock].lo()).intersect(at_most(self.end))?;
        let mut first_other = f64::INFINITY;
        // One literal stands for all those that make a condition begin together.
        let is_spoken_for = |at: usize| {
            let is_other =
                |other: &usize| *other != at && watches[*other].event == watches[at].event;
            watches[at].is_literal() && chosen.iter().any(is_other)
        };
        for (at, watch) in watches.iter().enumerate().filter(|it| self.is_enabled(it.0)) {
            let is_armed = |at: usize| self.sides[at] == Side::Armed;
            let is_twin =
                |other: &usize| is_armed(*other) && self.are_twins(&watches[*other], watch);
            match (watch.cause, chosen.contains(&at)) {
                (Cause::Timer(due), true) => time = time.intersect(bounds[due])?,
                (Cause::Timer(due), _) => first_other = first_other.min(bounds[due].hi()),
                (_, true) if is_spoken_for(at) => return None,
                _ if is_spoken_for(at) => {}
                (_, false) if is_armed(at) && chosen.iter().any(is_twin) => return None,
                _ => {}
            }
        }
        time.intersect(at_most(first_other)).filter(|it| it.lo() < first_other)
    }

    fn arrive(&self, chosen: &[usize]) -> Option<Arrival> {
        let (system, time) = (self.system, self.time_of(chosen)?);
        if self.branch.is_due() {
            let mut set = self.branch.set.clone();
            set.cut(system.clock, time)?;
            return Some(Arrival { set, elapsed: ZERO, is_rough: false });
        }
        let due = chosen.iter().find_map(|at| match system.watches[*at].cause {
            Cause::Timer(due) if self.is_enabled(*at) => Some(due),
            _ => None,
        });
        let rising = chosen.iter().find_map(|at| system.watches[*at].guard().zip(self.rise(*at)));
        match (due, rising) {
            (Some(_), _) => system.at_time(&self.flow, time, due),
            (_, Some(guard)) => system.at_zero(&self.flow, time, guard),
            _ => system.at_any(&self.flow, time),
        }
    }

    /// Keeps the runs that have passed no armed guard, and have met no event but those `fired`.
    fn hold_back(&self, set: &mut Set, fired: &[EventId]) -> Option<()> {
        for (condition, latch) in self.system.conditions.iter().zip(&self.latches) {
            if fired.contains(&condition.event) {
                self.system.keep_beginning(set, condition)?;
            } else if *latch == Latch::Armed {
                self.system.keep_waiting(set, condition)?;
            }
        }
        let armed = self.possible.iter().filter(|at| self.sides[**at] == Side::Armed);
        let mut guards = armed.filter_map(|at| self.system.watches[*at].guard());
        guards.try_for_each(|guard| self.system.confine(set, guard, at_most(0.0)))
    }

    fn note(&mut self, elapsed: Interval, is_rough: bool) {
        self.longest = self.longest.max(elapsed.hi());
        self.is_rough |= is_rough;
    }

    /// The runs whose next events are just those `chosen`, as these occur. `None` if there are none.
    pub fn at_events(&mut self, chosen: &[usize]) -> Option<Reacting> {
        let (system, mut sides) = (self.system, self.sides.clone());
        let Arrival { mut set, elapsed, is_rough } = self.arrive(chosen)?;
        let zeros: Vec<_> = chosen.iter().filter_map(|at| self.zero_of(*at)).collect();
        let fired = self.fired(chosen);
        zeros.iter().try_for_each(|guard| system.confine(&mut set, *guard, ZERO))?;
        self.hold_back(&mut set, &fired)?;
        self.note(elapsed, is_rough);
        let is_at_zero = |guard| zeros.iter().any(|zero| system.share_zeros(*zero, guard));
        for (at, watch) in system.watches.iter().enumerate() {
            let is_spent = match watch.cause {
                Cause::Crossing(_) => chosen.contains(&at),
                Cause::Condition(it) => fired.contains(&watch.event) && is_at_zero(it.guard),
                Cause::Exit(_) | Cause::Timer(_) => false,
            };
            if is_spent {
                sides[at] = Side::Clear;
            }
        }
        let mut latches = system.latches_in(&self.latches, &set.bounds);
        for (condition, latch) in system.conditions.iter().zip(&mut latches) {
            if let Some(ahead) = self.ahead.as_ref().filter(|_| fired.contains(&condition.event)) {
                *latch = system.latch_after(condition, *latch, ahead);
            }
        }
        // A guard that levels off at this very instant may be at zero without having fired.
        let rises_on = |guard| system.speed_around(guard, &set.bounds).lo() > 0.0;
        let is_below = |at: &usize| {
            sides[*at] == Side::Armed
                && self.rise(*at).is_some()
                && system.watches[*at].guard().is_some_and(rises_on)
        };
        let below = (0..sides.len()).filter(is_below).collect();
        let caps = system.watches.iter().zip(&self.caps);
        let caps = caps.map(|(watch, cap)| *cap || watch.guard().is_some_and(is_at_zero)).collect();
        Some(Reacting::new(Branch { set, sides, caps, latches, is_finished: false }, zeros, below))
    }

    /// The runs that reach the end with no event. `None` if there are none.
    pub fn without_events(&mut self) -> Option<Branch> {
        let (system, end, mut sides) = (self.system, self.end, self.sides.clone());
        let dues = (0..sides.len()).filter_map(|at| match system.watches[at].cause {
            Cause::Timer(due) if self.is_enabled(at) => Some(due),
            _ => None,
        });
        if self.branch.is_due() || dues.clone().any(|due| self.branch.set.bounds[due].hi() <= end) {
            return None;
        }
        let Arrival { mut set, elapsed, is_rough } =
            system.at_time(&self.flow, end.into(), None)?;
        set.assign(system.clock, end.into());
        dues.into_iter().try_for_each(|due| set.cut(due, at_least(end)))?;
        self.hold_back(&mut set, &[])?;
        let table = system.values(&system.segment_order, &set.bounds, &Known::default());
        for (at, side) in sides.iter_mut().enumerate().filter(|it| self.is_enabled(it.0)) {
            *side = match (system.watches[at].cause, *side) {
                (Cause::Crossing(guard), Side::Unknown) => Side::of(table.value(guard)),
                (Cause::Condition(it), Side::Clear) if table.value(it.guard).lo() <= 0.0 => *side,
                // The next flow finds it again, and until then it would keep branches apart.
                (Cause::Condition(_), _) => Side::Unknown,
                _ => *side,
            };
        }
        self.note(elapsed, is_rough);
        let latches = system.latches_in(&self.latches, &set.bounds);
        Some(Branch { set, sides, caps: self.caps.clone(), latches, is_finished: false })
    }
}

fn lasting_sides(system: &System, branch: &Branch, table: &Table) -> Result<Vec<Side>, Obstacle> {
    let watches = system.watches.iter().zip(&branch.sides);
    watches
        .map(|(watch, &side)| {
            let guard = watch.guard().filter(|_| table.truth(watch.enabled) == Some(true));
            let Some(guard) = guard.map(|id| table.dual(id)) else { return Ok(Side::Unknown) };
            match (side, watch.cause) {
                (Side::Armed, _) if is_bounded(guard.slope) || guard.value.hi() < 0.0 => Ok(side),
                (_, Cause::Exit(_)) => {
                    Err(Obstacle::may(Outcome::Diverged, "a `while` may end by a jump"))
                }
                (Side::Clear, _) if guard.slope.lo() >= 0.0 => Ok(side),
                _ => Ok(Side::of(guard.value)),
            }
        })
        .collect()
}
