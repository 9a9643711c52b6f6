//! One step of every branch, with the events that may occur in it.

use std::collections::BTreeSet;

use hybrid_core::Outcome;
use hybrid_lang::model::Phase;

use crate::Interval;
use crate::conditions::Literal;
use crate::events::stretch::Stretch;
use crate::expressions::evaluate::Known;
use crate::flow::Flow;
use crate::halt::{Obstacle, Trouble};
use crate::numbers::dual::is_bounded;
use crate::sets::branch::{Branch, box_of};
use crate::system::{Cause, System};

const MOST_REACTIONS_IN_TURN: usize = 8;
const MOST_EVENTS_AT_ONCE: usize = 6;
/// A step may take so many flows, and so many more for each branch.
const MOST_FLOWS: (usize, usize) = (512, 8);
/// The share of all the runs that a step may take through an event, if their arrival is rough.
const SLICE: f64 = 0.125;
/// As runs leave, the spread that is sliced is taken to shrink by no more than this in a step.
const SPREAD_KEPT: f64 = 0.98;

/// What a step starts from.
#[derive(Clone, Copy)]
pub(crate) struct Before<'a> {
    pub branches: &'a [Branch],
    pub doubted: &'a BTreeSet<usize>,
    pub spreads: &'a [Option<f64>],
    pub fineness: u8,
}

pub(crate) struct Step<'a> {
    system: &'a System,
    before: Before<'a>,
    /// The box of all the branches.
    all: Vec<Interval>,
    end: f64,
    /// The step cannot be made shorter, so accuracy is no reason to refuse it.
    is_shortest: bool,
    pub branches: Vec<Branch>,
    pub tubes: Vec<Vec<Interval>>,
    /// The invariants that may fail for the first time.
    pub doubted: BTreeSet<usize>,
    /// For each watch whose event may occur, how far apart the runs are on their way to it.
    pub spreads: Vec<Option<f64>>,
    pub flows: usize,
    pub effort: usize,
    /// Whether the branch in hand takes more than a slice through some event.
    is_long: bool,
}

impl<'a> Step<'a> {
    pub fn new(system: &'a System, before: Before<'a>, end: f64, is_shortest: bool) -> Self {
        Self {
            system,
            before,
            all: box_of(before.branches),
            end,
            is_shortest,
            branches: Vec::new(),
            tubes: Vec::new(),
            doubted: BTreeSet::new(),
            spreads: vec![None; system.watches.len()],
            flows: 0,
            effort: 0,
            is_long: false,
        }
    }

    pub fn take(&mut self) -> Result<(), Obstacle> {
        self.before.branches.iter().try_for_each(|branch| self.follow(branch, 0))
    }

    /// Follows runs from the times on their clock to the end of the step.
    fn follow(&mut self, branch: &Branch, depth: usize) -> Result<(), Obstacle> {
        let system = self.system;
        self.flows += 1;
        if system.refusal(&branch.set.bounds).is_some() {
            return Ok(());
        }
        if branch.is_finished {
            return self.keep_finished(branch.clone());
        }
        let most_flows = MOST_FLOWS.0 + MOST_FLOWS.1 * self.before.branches.len();
        if depth > MOST_REACTIONS_IN_TURN || self.flows > most_flows {
            return Err(Obstacle::new(Trouble::Crowded, Outcome::Zeno, "reactions may pile up"));
        }
        let clock = branch.set.bounds[system.clock];
        let (end, length) = match branch.is_due() {
            true => (self.end.min(clock.hi()), 0.0),
            false => (self.end, (Interval::point(self.end) - clock).hi().max(0.0)),
        };
        let flow = Flow::new(system, &branch.set, length)
            .ok_or_else(|| Obstacle::may(Outcome::Error, "the flow may blow up or be undefined"))?;
        self.effort += flow.effort();
        if !self.is_shortest && !flow.is_accurate(&self.all) {
            return Err(Obstacle::error("the step is too long"));
        }
        let stretch = Stretch::new(system, branch, flow, end)?;
        if let Some(parts) = stretch.by_side() {
            return parts.iter().try_for_each(|part| self.follow(part, depth));
        }
        if stretch.possible.len() > MOST_EVENTS_AT_ONCE {
            return Err(Obstacle::crowded("too many events may occur at once"));
        }
        if depth == 0 {
            let long = stretch.possible.iter().filter(|at| !self.is_slice(&stretch, **at));
            self.is_long = long.count() > 0 && !self.is_shortest;
        }
        self.branch_out(stretch, depth)
    }

    fn branch_out(&mut self, mut stretch: Stretch, depth: usize) -> Result<(), Obstacle> {
        let (system, possible) = (self.system, stretch.possible.clone());
        let mut reactions = Vec::new();
        for choice in usize::from(!stretch.is_due())..1usize << possible.len() {
            let chosen = possible.iter().enumerate().filter(|it| choice >> it.0 & 1 == 1);
            let chosen: Vec<_> = chosen.map(|it| *it.1).collect();
            let fired = stretch.fired(&chosen);
            reactions.extend(stretch.at_events(&chosen).map(|runs| (runs, fired)));
        }
        self.branches.extend(stretch.without_events());
        if self.is_long && stretch.is_rough {
            return Err(Obstacle::crowded("too many runs meet an event in one step"));
        }
        self.record(&stretch)?;
        for (runs, fired) in reactions {
            let mut doubted = Vec::new();
            let branches =
                system.react(runs, Phase::Reaction, fired, &mut doubted, &mut self.effort)?;
            self.doubt(doubted);
            // A cascade within one instant counts as one reaction, and the count of flows ends it.
            let depth = if stretch.is_due() { depth.max(1) } else { depth + 1 };
            branches.iter().try_for_each(|next| self.follow(next, depth))?;
        }
        Ok(())
    }

    fn keep_finished(&mut self, mut branch: Branch) -> Result<(), Obstacle> {
        let mut doubted = Vec::new();
        let known = self.system.known_by(&branch.caps);
        self.system.check_segment(&branch.set.bounds, &known, &mut doubted)?;
        self.doubt(doubted);
        branch.set.assign(self.system.clock, self.end.into());
        self.tubes.push(branch.set.bounds.clone());
        self.branches.push(branch);
        Ok(())
    }

    fn doubt(&mut self, claims: Vec<usize>) {
        self.doubted.extend(claims.into_iter().filter(|it| !self.before.doubted.contains(it)));
    }

    /// Checks the claims on the tube: on its box, and if that fails on its zonotope.
    fn record(&mut self, stretch: &Stretch) -> Result<(), Obstacle> {
        let (system, elapsed) = (self.system, Interval::new(0.0, stretch.longest));
        let tube = system.before_guards(&stretch.caps, &stretch.flow.box_after(elapsed));
        let Some(tube) = tube else { return Ok(()) };
        let (mut known, mut doubted) = (system.known_by(&stretch.caps), Vec::new());
        let mut result = system.check_segment(&tube, &known, &mut doubted);
        let is_new = |it| !self.before.doubted.contains(it) && !self.doubted.contains(it);
        if (result.is_err() || doubted.iter().any(is_new))
            && let Some(set) = system.throughout(&stretch.flow, elapsed)
        {
            system.learn(&set, &tube, &mut known);
            doubted.clear();
            result = system.check_segment(&tube, &known, &mut doubted);
        }
        self.doubt(doubted);
        self.tubes.push(tube);
        result
    }

    /// Whether the step takes only a slice of all the runs through the event of a watch.
    fn is_slice(&mut self, stretch: &Stretch, at: usize) -> bool {
        let (system, before) = (self.system, self.before);
        let cause = system.watches[at].cause;
        let position = |bounds: &[Interval]| match cause {
            Cause::Timer(due) => bounds[due],
            Cause::Crossing(id) | Cause::Exit(id) | Cause::Condition(Literal { guard: id, .. }) => {
                system.value(id, bounds, &Known::default())
            }
        };
        let spread = *self.spreads[at].get_or_insert_with(|| {
            let all = before.branches.iter().map(|branch| position(&branch.set.bounds));
            let hull = all.filter(|it| is_bounded(*it)).reduce(Interval::hull);
            let kept = SPREAD_KEPT * before.spreads[at].unwrap_or(0.0);
            hull.map_or(0.0, Interval::width).max(kept)
        });
        let start = position(&stretch.flow.start.bounds);
        let taken = match cause {
            Cause::Timer(_) => (self.end - start.lo()).min(stretch.flow.span.hi()),
            Cause::Crossing(id) | Cause::Exit(id) | Cause::Condition(Literal { guard: id, .. }) => {
                stretch.table.value(id).width() - start.width()
            }
        };
        !is_bounded(start)
            || taken <= SLICE / f64::from(before.fineness) * spread + system.tolerance
    }
}
