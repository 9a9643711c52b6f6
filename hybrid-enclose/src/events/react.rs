//! Starts and reactions, applied to sets.

use hybrid_core::Outcome;
use hybrid_lang::model::{ClaimKind, EventId, ExprId, Node, Phase, Sort, Trigger, VarId};

use super::arrival::is_rounding;
use super::latch::Change;
use crate::Interval;
use crate::expressions::evaluate::{Known, Table};
use crate::halt::Obstacle;
use crate::numbers::dual::{Dual, ONE, ZERO, is_bounded};
use crate::sets::branch::{Branch, MOST_BRANCHES, Side};
use crate::sets::set::{Image, Set};
use crate::system::{Cause, System};

const MOST_INSTANT_STEPS: usize = 20_000;
/// Of one instant step, besides its expressions.
const EFFORT_OF_STEP: usize = 300;

/// Runs in the course of a reaction.
#[derive(Clone)]
pub(crate) struct Reacting {
    pub branch: Branch,
    /// The guards that are exactly zero.
    pub zeros: Vec<ExprId>,
    /// The armed watches whose guards were below zero, since they rose and did not fire.
    pub below: Vec<usize>,
    /// One for each condition.
    changes: Vec<Change>,
}

impl Reacting {
    pub fn new(branch: Branch, zeros: Vec<ExprId>, below: Vec<usize>) -> Self {
        Self { changes: vec![Change::None; branch.latches.len()], branch, zeros, below }
    }
}

/// One way in which the conditions of a reaction can fall.
struct Case {
    bounds: Vec<Interval>,
    known: Known,
    table: Table,
}

impl System {
    /// Applies the `init`s or the `next`s, and then every instant step that follows.
    pub fn react(
        &self,
        runs: Reacting,
        phase: Phase,
        fired: Vec<EventId>,
        doubted: &mut Vec<usize>,
        effort: &mut usize,
    ) -> Result<Vec<Branch>, Obstacle> {
        let (mut pending, mut settled) = (vec![(runs, phase, fired, false)], Vec::new());
        for _ in 0..MOST_INSTANT_STEPS {
            let Some((runs, phase, fired, has_reacted)) = pending.pop() else { return Ok(settled) };
            *effort += EFFORT_OF_STEP + self.whole_order.len();
            for case in self.cases(&runs.branch.set.bounds, phase, fired)? {
                self.check(phase, (&case.bounds, &case.known), &case.table, doubted)?;
                let reacts = case.table.truth(self.model.reacts) == Some(true);
                let is_new = has_reacted || reacts || phase == Phase::Start;
                let Some(next) = self.apply(&runs, phase, &case)? else { continue };
                let bounds = &next.branch.set.bounds;
                let table = self.values(&self.segment_order, bounds, &Known::default());
                match (table.truth(self.model.finished), table.truth(self.model.instant)) {
                    (Some(true), _) | (Some(false), Some(false)) => {
                        settled.extend(self.settle(next, &table, is_new)?);
                    }
                    (Some(false), Some(true)) => {
                        // The end of a block is such a place, and its claims hold there too.
                        self.check_segment(bounds, &self.known_by(&next.branch.caps), doubted)?;
                        pending.push((next, Phase::Reaction, vec![], true))
                    }
                    _ => return Err(Obstacle::error("the place in the program is undecided")),
                }
            }
            if pending.len() + settled.len() > 4 * MOST_BRANCHES {
                return Err(Obstacle::crowded("a reaction takes too many different branches"));
            }
        }
        Err(Obstacle::may(Outcome::Diverged, "a reaction may never end"))
    }

    fn updates(&self, phase: Phase) -> impl Iterator<Item = (VarId, ExprId)> {
        let states = self.model.states();
        states.map(move |(id, it)| (id, if phase == Phase::Start { it.init } else { it.next }))
    }

    fn cases(
        &self,
        bounds: &[Interval],
        phase: Phase,
        fired: Vec<EventId>,
    ) -> Result<Vec<Case>, Obstacle> {
        let mut pending = vec![(bounds.to_vec(), Known { fired, ..Known::default() })];
        let mut cases = Vec::new();
        while let Some((mut bounds, mut known)) = pending.pop() {
            if phase == Phase::Reaction {
                self.bound_externs(&mut bounds, &mut known)?;
            }
            let table = self.values(&self.whole_order, &bounds, &known);
            let Some(condition) = self.undecided(phase, &table) else {
                cases.push(Case { bounds, known, table });
                continue;
            };
            for holds in [false, true] {
                let (mut bounds, mut known) = (bounds.clone(), known.clone());
                if self.assume((condition, holds), &mut bounds, &mut known).is_some() {
                    pending.push((bounds, known));
                }
            }
            if cases.len() + pending.len() > MOST_BRANCHES {
                return Err(Obstacle::crowded("a reaction has too many undecided conditions"));
            }
        }
        Ok(cases)
    }

    /// Narrows the result of each call that may be made to its refinement.
    fn bound_externs(&self, bounds: &mut [Interval], known: &mut Known) -> Result<(), Obstacle> {
        let calls = &self.model.extern_calls;
        for (index, call) in calls.iter().enumerate() {
            if self.value(call.when, bounds, known).hi() == 0.0 {
                continue;
            }
            let results = call.result.leaves();
            let end = calls.get(index + 1).map_or(self.model.claims.len(), |it| it.claims_before);
            // What is required only under a further condition says nothing of the result.
            let refinements =
                self.model.claims[call.claims_before..end].iter().take_while(|claim| {
                    let reads = |result| self.order_of(claim.holds).contains(result);
                    (claim.kind, claim.when) == (ClaimKind::Requires, call.when)
                        && results.iter().any(reads)
                });
            let mut is_possible = true;
            for claim in refinements {
                let (mut narrowed, mut learnt) = (bounds.to_vec(), known.clone());
                is_possible &=
                    self.assume((claim.holds, true), &mut narrowed, &mut learnt).is_some();
                // Where the call is not made, only its unread result may be narrowed.
                for result in &results {
                    if let Node::Var(at, _) = self.model.exprs.node(*result) {
                        bounds[at.0] = narrowed[at.0];
                    }
                }
                known.conditions.push((claim.holds, true));
            }
            if !is_possible || !results.iter().all(|it| is_bounded(self.value(*it, bounds, known)))
            {
                let reason = format!("the result of `{}` has no bounds: refine it", call.function);
                return Err(Obstacle::error(&reason));
            }
        }
        Ok(())
    }

    /// The first undecided comparison or Boolean variable on which the new state depends.
    fn undecided(&self, phase: Phase, table: &Table) -> Option<ExprId> {
        let exprs = &self.model.exprs;
        let mut stack: Vec<_> = self.updates(phase).map(|update| update.1).collect();
        if phase != Phase::Start {
            stack.push(self.model.reacts);
            stack.extend(self.conditions.iter().filter_map(|it| it.restart));
        }
        let (mut seen, mut first) = (vec![false; exprs.count()], None::<ExprId>);
        while let Some(id) = stack.pop() {
            let is_settled = exprs.sort(id) == Sort::Bool && table.truth(id).is_some();
            if std::mem::replace(&mut seen[id.index()], true) || is_settled {
                continue;
            }
            match exprs.node(id) {
                Node::If(condition, a, b) => stack.push(match table.truth(condition) {
                    Some(true) => a,
                    Some(false) => b,
                    None => condition,
                }),
                Node::Compare(..) | Node::Var(_, Sort::Bool) => {
                    first = Some(first.map_or(id, |other| other.min(id)));
                }
                node => stack.extend(node.operands()),
            }
        }
        first
    }

    fn keeps(&self, variable: VarId, update: ExprId, table: &Table) -> bool {
        matches!(self.model.exprs.node(self.source(update, table)), Node::Var(read, _) if read == variable)
    }

    /// The timers that start, or start again.
    fn restarted(&self, phase: Phase, table: &Table) -> Result<Vec<VarId>, Obstacle> {
        let mut restarted = Vec::new();
        for event in &self.model.events {
            let Trigger::Timer { left, reload } = event.trigger else { continue };
            match (phase, table.truth(reload)) {
                (Phase::Start, _) | (_, Some(true)) => restarted.push(left),
                (_, Some(false)) => {}
                _ => return Err(Obstacle::error("whether a timer restarts is undecided")),
            }
        }
        Ok(restarted)
    }

    /// Turns the delay that a timer holds into the time at which it is due.
    fn schedule(&self, set: &mut Set, timer: usize) {
        let due = set.linear(timer, ZERO, &[(timer, ONE), (self.clock, ONE)]);
        if !set.moves(self.clock) && is_rounding(due.bounds.width(), due.bounds) {
            set.assign(timer, due.bounds);
        } else {
            *set = set.map(&[due]);
        }
    }

    /// `None` if no run is in this case.
    fn apply(
        &self,
        runs: &Reacting,
        phase: Phase,
        case: &Case,
    ) -> Result<Option<Reacting>, Obstacle> {
        let restarted = self.restarted(phase, &case.table)?;
        let is_changed = |&(id, update): &(VarId, ExprId)| {
            restarted.contains(&id)
                || !(self.model.is_timer(id) || self.keeps(id, update, &case.table))
        };
        let changed: Vec<_> = self.updates(phase).filter(is_changed).collect();
        let mut set = runs.branch.set.clone();
        if self.restrict(&mut set, &case.bounds).is_none() {
            return Ok(None);
        }
        let mut set = self.image(&set, &changed, case);
        restarted.iter().for_each(|timer| self.schedule(&mut set, timer.0));
        let is_kept = |guard: &ExprId| {
            let read = self.order_of(*guard).iter();
            read.map(|id| self.model.exprs.node(*id)).all(|node| match node {
                Node::Var(at, _) => {
                    !self.varies(at.0, &set.bounds) && changed.iter().all(|it| it.0 != at)
                }
                _ => true,
            })
        };
        let sides = self.watches.iter().zip(&runs.branch.sides).map(|(watch, side)| {
            if watch.guard().iter().all(is_kept) { *side } else { Side::Unknown }
        });
        let (sides, zeros) =
            (sides.collect(), runs.zeros.iter().copied().filter(is_kept).collect());
        let caps = self.watches.iter().zip(&runs.branch.caps);
        let caps = caps.map(|(watch, cap)| *cap && watch.guard().iter().all(is_kept)).collect();
        let mut changes = runs.changes.clone();
        for (condition, change) in self.conditions.iter().zip(&mut changes) {
            let restarts = condition.restart.map_or(Some(false), |it| case.table.truth(it));
            *change = match (phase, restarts) {
                (Phase::Start, _) | (_, Some(true)) => Change::Restarted,
                (_, Some(false)) if is_kept(&condition.holds) => *change,
                (_, Some(false)) => Change::Stirred.max(*change),
                _ => return Err(Obstacle::error("whether a `when` restarts is undecided")),
            };
        }
        let latches = runs.branch.latches.clone();
        let branch = Branch { set, sides, caps, latches, is_finished: false };
        Ok(Some(Reacting { branch, zeros, below: runs.below.clone(), changes }))
    }

    fn image(&self, set: &Set, changes: &[(VarId, ExprId)], case: &Case) -> Set {
        let order = self.model.exprs.reachable(changes.iter().map(|change| change.1));
        // The branch taken is extended over the whole box, where the orderings need not hold.
        let known = Known { ordered: Vec::new(), ..case.known.clone() };
        let table = |bounds: &[Interval], along| {
            let mut values = Dual::seeded(bounds, along);
            for at in (0..values.len()).filter(|at| self.is_passing(*at)) {
                values[at].value = case.bounds[at];
            }
            self.table(&order, &values, &known)
        };
        let centre = table(&set.centre, None);
        let slopes: Vec<_> =
            set.directions().into_iter().map(|at| (at, table(&set.bounds, Some(at)))).collect();
        let (control, others): (Vec<_>, Vec<_>) =
            changes.iter().partition(|change| self.is_control(change.0.0));
        let images = others.into_iter().map(|(variable, update): (VarId, ExprId)| Image {
            variable: variable.0,
            bounds: case.table.value(update),
            centre: centre.value(update),
            slopes: slopes.iter().map(|(at, table)| (*at, table.dual(update).slope)).collect(),
        });
        let mut image = set.map(&images.collect::<Vec<_>>());
        for (variable, update) in control {
            image.assign(variable.0, case.table.value(update));
        }
        image
    }

    /// Finds on which side of each guard the runs stand. `is_new` says that a segment starts.
    fn settle(&self, runs: Reacting, table: &Table, is_new: bool) -> Result<Vec<Branch>, Obstacle> {
        let Reacting { mut branch, zeros, below, changes } = runs;
        branch.is_finished = table.truth(self.model.finished) == Some(true);
        for (at, (watch, side)) in self.watches.iter().zip(&mut branch.sides).enumerate() {
            let is_zero = |guard| zeros.iter().any(|zero| self.share_zeros(*zero, guard));
            let range = |guard| if is_zero(guard) { ZERO } else { table.value(guard) };
            let Some(is_enabled) = table.truth(watch.enabled) else {
                return Err(Obstacle::error("whether an event is enabled is undecided"));
            };
            *side = match watch.cause {
                Cause::Timer(due) if !is_enabled => {
                    branch.set.assign(due, Interval::ENTIRE);
                    Side::Unknown
                }
                Cause::Timer(_) => Side::Unknown,
                _ if !is_enabled || branch.is_finished => Side::Unknown,
                Cause::Condition(_) if *side == Side::Clear => Side::Clear,
                Cause::Condition(_) => Side::Unknown,
                Cause::Crossing(_) if !is_new => *side,
                Cause::Crossing(_) if *side == Side::Armed && below.contains(&at) => *side,
                Cause::Crossing(guard) if *side == Side::Clear || range(guard).lo() >= 0.0 => {
                    Side::Clear
                }
                Cause::Crossing(guard) => Side::of(range(guard)),
                Cause::Exit(guard) if *side == Side::Armed || range(guard).hi() <= 0.0 => {
                    Side::Armed
                }
                Cause::Exit(_) => {
                    let text = &self.model.events[watch.event.0].text;
                    return Err(Obstacle::may(
                        Outcome::Diverged,
                        &format!("`{text}` may be false at once"),
                    ));
                }
            };
        }
        self.reread(branch, &changes, &zeros)
    }
}
