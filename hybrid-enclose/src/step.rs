//! One step of every branch, with the events that may occur in it.

use hybrid_core::Outcome;
use hybrid_lang::model::Phase;

use crate::Interval;
use crate::branch::{Branch, Side};
use crate::dual::{ZERO, at_least, at_most, is_bounded};
use crate::evaluate::{Known, Table};
use crate::flow::Flow;
use crate::react::Reacting;
use crate::system::{Cause, Obstacle, System};

const MOST_REACTIONS_IN_TURN: usize = 8;
const MOST_EVENTS_AT_ONCE: usize = 6;
const MOST_FLOWS: usize = 512;
/// How much wider a guard may be over a step than at its start, if its event may occur.
const WINDOW_GROWTH: f64 = 1.125;

pub(crate) struct Step<'a> {
    pub system: &'a System,
    pub end: f64,
    /// The step cannot be made shorter, so accuracy is no reason to refuse it.
    pub is_shortest: bool,
    pub branches: Vec<Branch>,
    pub tubes: Vec<Vec<Interval>>,
    pub doubted: Vec<usize>,
    pub flows: usize,
}

impl Step<'_> {
    /// Follows to the end of the step runs that are in `branch` at some time in `start`.
    pub fn follow(
        &mut self,
        branch: &Branch,
        start: Interval,
        depth: usize,
    ) -> Result<(), Obstacle> {
        let system = self.system;
        self.flows += 1;
        if branch.is_finished {
            self.record(branch.set.bounds.clone())?;
            self.branches.push(branch.clone());
            return Ok(());
        }
        if depth > MOST_REACTIONS_IN_TURN || self.flows > MOST_FLOWS {
            return Err(Obstacle(Outcome::Zeno, "reactions may pile up".into()));
        }
        let rest = Interval::point(self.end) - start;
        let flow = Flow::new(system, &branch.set, rest.hi().max(0.0))
            .ok_or_else(|| Obstacle::error("the flow may blow up or be undefined"))?;
        let table = system.table(&system.segment_order, &flow.motion(), &Known::default());
        let sides = self.lasting_sides(branch, &table)?;
        let possible: Vec<_> =
            (0..sides.len()).filter(|at| self.may_occur(branch, *at, &table)).collect();
        let is_fine =
            || flow.is_accurate() && (depth > 0 || self.is_narrow(branch, &possible, &table));
        if !self.is_shortest && !is_fine() {
            return Err(Obstacle::error("the step is too long"));
        }
        if possible.len() > MOST_EVENTS_AT_ONCE {
            return Err(Obstacle::error("too many events may occur at once"));
        }
        let Some(tube) = system.before_guards(&sides, &flow.tube) else { return Ok(()) };
        self.record(tube)?;
        for choice in 1..1usize << possible.len() {
            let chosen = possible.iter().enumerate().filter(|it| choice >> it.0 & 1 == 1);
            let chosen: Vec<_> = chosen.map(|it| *it.1).collect();
            let Some(runs) = self.at_events(branch, &sides, (&flow, start), &chosen, &table) else {
                continue;
            };
            let (time, fired) = (runs.time, chosen.iter().map(|at| system.watches[*at].event));
            for next in system.react(runs, Phase::Reaction, fired.collect(), &mut self.doubted)? {
                self.follow(&next, time, depth + 1)?;
            }
        }
        let quiet = Branch { set: flow.after(rest), sides, is_finished: false };
        self.branches.extend(self.without_events(quiet, &table));
        Ok(())
    }

    fn record(&mut self, tube: Vec<Interval>) -> Result<(), Obstacle> {
        self.system.check_segment(&tube, &mut self.doubted)?;
        self.tubes.push(tube);
        Ok(())
    }

    /// The sides that hold throughout the step, for as long as no event occurs.
    fn lasting_sides(&self, branch: &Branch, table: &Table) -> Result<Vec<Side>, Obstacle> {
        let watches = self.system.watches.iter().zip(&branch.sides);
        watches
            .map(|(watch, &side)| {
                let guard = watch.guard().filter(|_| table.truth(watch.enabled) == Some(true));
                let Some(guard) = guard.map(|id| table.dual(id)) else { return Ok(Side::Unknown) };
                match (side, watch.cause) {
                    (Side::Armed, _) if is_bounded(guard.slope) || guard.value.hi() < 0.0 => {
                        Ok(side)
                    }
                    (_, Cause::Exit(_)) => {
                        Err(Obstacle(Outcome::Diverged, "a `while` may end by a jump".into()))
                    }
                    (Side::Clear, _) if guard.slope.lo() >= 0.0 => Ok(side),
                    _ => Ok(Side::of(guard.value)),
                }
            })
            .collect()
    }

    fn may_occur(&self, branch: &Branch, at: usize, table: &Table) -> bool {
        let watch = &self.system.watches[at];
        table.truth(watch.enabled) != Some(false)
            && match watch.cause {
                Cause::Timer(due) => branch.set.bounds[due].lo() <= self.end,
                Cause::Crossing(guard) | Cause::Exit(guard) => {
                    let guard = table.dual(guard);
                    let stays_clear = branch.sides[at] == Side::Clear && guard.slope.lo() >= 0.0;
                    guard.value.contains(0.0) && guard.slope.hi() >= 0.0 && !stays_clear
                }
            }
    }

    fn is_narrow(&self, branch: &Branch, possible: &[usize], table: &Table) -> bool {
        possible.iter().filter_map(|at| self.system.watches[*at].guard()).all(|guard| {
            let before = self.system.value(guard, &branch.set.bounds, &Known::default());
            table.value(guard).width() <= WINDOW_GROWTH * before.width() + self.system.tolerance
        })
    }

    /// The runs whose next events are just those `chosen`, as these occur. `None` if there are none.
    fn at_events(
        &self,
        branch: &Branch,
        sides: &[Side],
        (flow, start): (&Flow, Interval),
        chosen: &[usize],
        table: &Table,
    ) -> Option<Reacting> {
        let (system, mut sides) = (self.system, sides.to_vec());
        let (mut time, mut first_other) = (Interval::new(start.lo(), self.end), f64::INFINITY);
        for (at, watch) in system.watches.iter().enumerate() {
            let is_twin = |other: &usize| {
                system.watches[*other].cause == watch.cause && sides[*other] == Side::Armed
            };
            match (watch.cause, chosen.contains(&at)) {
                _ if table.truth(watch.enabled) != Some(true) => {}
                (Cause::Timer(due), true) => time = time.intersect(branch.set.bounds[due])?,
                (Cause::Timer(due), _) => {
                    first_other = first_other.min(branch.set.bounds[due].hi())
                }
                (_, false) if sides[at] == Side::Armed && chosen.iter().any(is_twin) => {
                    return None;
                }
                _ => {}
            }
        }
        let time = time.intersect(at_most(first_other)).filter(|it| it.lo() < first_other)?;
        let mut set = flow.after(time - start);
        let zeros: Vec<_> = chosen.iter().filter_map(|at| system.watches[*at].guard()).collect();
        if !zeros.is_empty() {
            let mut bounds = system.before_guards(&sides, &set.bounds)?;
            for guard in &zeros {
                system.narrow(*guard, ZERO, &mut bounds, &Known::default())?;
            }
            // An input that varies is not held to its value at the event.
            for at in (0..bounds.len()).filter(|at| system.varies(*at, &set.bounds)) {
                bounds[at] = set.bounds[at];
            }
            set = system.set_of(bounds);
        }
        for &at in chosen {
            if matches!(system.watches[at].cause, Cause::Crossing(_)) {
                sides[at] = Side::Clear;
            }
        }
        let rises = |at: &usize| {
            system.watches[*at].guard().is_some_and(|guard| table.dual(guard).slope.lo() > 0.0)
        };
        let below = (0..sides.len()).filter(|at| sides[*at] == Side::Armed).filter(rises).collect();
        Some(Reacting { branch: Branch { set, sides, is_finished: false }, zeros, below, time })
    }

    /// The runs that reach the end of the step with no event. `None` if there are none.
    fn without_events(&self, mut branch: Branch, over_step: &Table) -> Option<Branch> {
        let system = self.system;
        let table = system.values(&system.segment_order, &branch.set.bounds, &Known::default());
        for (watch, side) in system.watches.iter().zip(&mut branch.sides) {
            match watch.cause {
                _ if over_step.truth(watch.enabled) != Some(true) => {}
                Cause::Timer(due) => {
                    let later = branch.set.bounds[due].intersect(at_least(self.end));
                    branch.set.assign(due, later.filter(|it| it.hi() > self.end)?);
                }
                Cause::Crossing(guard) if *side == Side::Unknown => {
                    *side = Side::of(table.value(guard))
                }
                _ => {}
            }
        }
        system.before_guards(&branch.sides, &branch.set.bounds).map(|_| branch)
    }
}

impl System {
    pub fn check_segment(
        &self,
        bounds: &[Interval],
        doubted: &mut Vec<usize>,
    ) -> Result<(), Obstacle> {
        let known = Known::default();
        let table = self.values(&self.segment_order, bounds, &known);
        self.check(Phase::Always, (bounds, &known), &table, doubted)
    }
}
