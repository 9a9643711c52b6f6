//! A set of runs, advanced in time.

use std::collections::BTreeSet;
use std::sync::Arc;

use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Kind, Model, Node, Phase, Role, Sort, VarId};

use crate::events::arrival::is_rounding;
use crate::events::latch::{Change, Latch};
use crate::events::react::Reacting;
use crate::expressions::evaluate::Known;
use crate::halt::{Halt, Obstacle, Trouble};
use crate::numbers::dual::{is_bounded, tighten};
use crate::sets::branch::{Branch, Side, box_of};
use crate::step::{Before, Step};
use crate::system::{Cause, System};
use crate::{Interval, Piece};

/// The error that one step may add, relative to one plus the size of a variable.
pub const DEFAULT_TOLERANCE: f64 = 1e-15;

const FIRST_STEP: f64 = 0.125;
/// Steps grow by this factor after a refusal, and then ever faster.
const LEAST_GROWTH: f64 = 1.125;
/// Where an event and a tick tie for a whole range of runs, a timer is always about to be due.
/// So after this many steps that are as short as rounding, a step passes over it.
const MOST_CRAWLS: usize = 4;
/// So many flows must cover this share of the time asked for.
const WORK_ROUND: usize = 50_000;
const LEAST_PROGRESS: f64 = 0.01;

/// To clear an invariant, steps become up to so many times shorter, and so many are taken in all.
const CLOSEST_LOOK: f64 = 1024.0;
const MOST_LOOKS: usize = 4000;
/// A set is tight if the parameters account for all but this share of each width.
const TIGHT: f64 = 0.05;

/// Holds the state of every run whose arguments lie in given ranges.
#[derive(Clone)]
pub struct Enclosure {
    pub(crate) system: Arc<System>,
    /// As they were at the start. `None` once an input has been set.
    pub(crate) arguments: Option<Vec<Interval>>,
    branches: Vec<Branch>,
    time: f64,
    step: f64,
    /// The claims that the tube may have left.
    doubted: BTreeSet<usize>,
    /// The step that first may have left another, while shorter ones are tried.
    coarse_step: Option<f64>,
    looks_left: usize,
    spreads: Vec<Option<f64>>,
    /// Slices are so many times thinner, and so many times more branches are kept apart.
    pub(crate) fineness: u8,
    flows: usize,
    /// About how many operations it has taken.
    pub(crate) work: usize,
}

impl Enclosure {
    /// Starts the runs, given every leaf of every argument in order, with 0 and 1 for truth values.
    pub fn new(model: &Model, arguments: &[Interval], tolerance: f64) -> Result<Self, Halt> {
        let refuse = |reason| Err(Obstacle::error(reason).at(0.0));
        if !matches!(model.kind, Kind::Hybrid | Kind::Program) {
            return refuse("only a `hybrid` or a `program` can be enclosed");
        }
        let system = System::new(model, tolerance);
        if system.arguments.len() != arguments.len() || !arguments.iter().all(|it| is_bounded(*it))
        {
            return refuse("each argument needs a bounded range");
        }
        if !system.arguments.iter().zip(arguments).all(|(&at, &range)| fits(model, at, range)) {
            return refuse(NO_TRUTH_VALUE);
        }
        if !(tolerance > 0.0 && tolerance.is_finite()) {
            return refuse("the tolerance must be a positive number");
        }
        Self::start(Arc::new(system), arguments).map_err(|it| it.at(0.0))
    }

    pub(crate) fn start(system: Arc<System>, arguments: &[Interval]) -> Result<Self, Obstacle> {
        let set = system.set_of(system.before_start(arguments));
        system.refusal(&set.bounds).map_or(Ok(()), Err)?;
        let sides = vec![Side::Unknown; system.watches.len()];
        let (caps, latches) =
            (vec![false; sides.len()], vec![Latch::Unknown; system.conditions.len()]);
        let branch = Branch { set, caps, sides, latches, is_finished: false };
        let (runs, mut found) = (Reacting::new(branch, vec![], vec![]), Vec::new());
        let mut work = 0;
        let branches = system.react(runs, Phase::Start, vec![], &mut found, &mut work)?;
        if branches.is_empty() {
            return Err(Obstacle::error("no run starts"));
        }
        let mut enclosure = Self {
            branches,
            arguments: Some(arguments.to_vec()),
            time: 0.0,
            step: FIRST_STEP,
            doubted: BTreeSet::new(),
            coarse_step: None,
            looks_left: MOST_LOOKS,
            spreads: vec![None; system.watches.len()],
            fineness: 1,
            flows: 0,
            work,
            system,
        };
        enclosure.check(found)?;
        Ok(enclosure)
    }

    fn check(&mut self, mut doubted: Vec<usize>) -> Result<(), Obstacle> {
        self.system.refusal(&box_of(&self.branches)).map_or(Ok(()), Err)?;
        for Branch { set, caps, .. } in &self.branches {
            let Some(bounds) = self.system.before_guards(caps, &set.bounds) else { continue };
            let mut known = self.system.known_by(caps);
            self.system.learn(set, &bounds, &mut known);
            self.system.check_segment(&bounds, &known, &mut doubted)?;
        }
        self.doubted.extend(doubted);
        Ok(())
    }

    /// Advances to `time`, through any reaction there, or until every run has finished. Each step
    /// is given to `tube`. After a halt the enclosure still holds at [`Self::time`].
    pub fn advance_to(&mut self, time: f64, tube: &mut dyn FnMut(&Piece)) -> Result<(), Halt> {
        self.run(time, usize::MAX, tube).map_err(|obstacle| self.explain(obstacle))
    }

    /// Also halts once [`Self::work`] is past `most_work`.
    pub(crate) fn run(
        &mut self,
        time: f64,
        most_work: usize,
        tube: &mut dyn FnMut(&Piece),
    ) -> Result<(), Obstacle> {
        if !(time >= self.time && time.is_finite()) {
            return Err(Obstacle::error("the time must be finite, and not in the past"));
        }
        let (least, mut mark) = (LEAST_PROGRESS * (time - self.time), (self.time, self.flows));
        let (mut growth, mut trouble, mut crawls) = (LEAST_GROWTH, Trouble::Certain, 0);
        while !self.is_finished() {
            let shortest = (2.0 * f64::EPSILON * self.time).max(1e-18);
            let length = self.step.max(shortest);
            let reach = self.time + length;
            let end = self.next_tick(crawls >= MOST_CRAWLS).min(reach).min(time);
            let taken = end - self.time;
            let is_shortest = length <= shortest || taken <= shortest;
            match self.take_step(end, is_shortest) {
                Ok(piece) => {
                    tube(&piece);
                    if end == time {
                        break;
                    }
                    self.step = length.max(growth * if end < reach { taken } else { length });
                    crawls = if is_rounding(taken, end.into()) { crawls + 1 } else { 0 };
                    growth = (1.1 * growth).min(4.0);
                }
                Err(obstacle) if is_shortest => return Err(obstacle),
                Err(obstacle) => {
                    (self.step, growth) = (0.5 * taken.min(length), LEAST_GROWTH);
                    trouble = obstacle.trouble;
                }
            }
            let is_round_over = self.flows - mark.1 > WORK_ROUND;
            if self.work > most_work || is_round_over && self.time - mark.0 < least {
                return Err(Obstacle::stalled(trouble, self.branches.len()));
            } else if is_round_over {
                mark = (self.time, self.flows);
            }
        }
        Ok(())
    }

    /// Where a step should end: just before a timer may be due, or else when it surely is.
    fn next_tick(&self, skips_present: bool) -> f64 {
        let timers = self.system.watches.iter().filter_map(|watch| match watch.cause {
            Cause::Timer(due) => Some(due),
            _ => None,
        });
        let running = || self.branches.iter().filter(|branch| !branch.is_finished);
        let dues = timers.flat_map(|due| running().map(move |branch| branch.set.bounds[due]));
        let ends = dues.map(|due| {
            let is_ahead = due.lo() < due.hi() && due.lo().next_down() > self.time;
            if is_ahead { due.lo().next_down() } else { due.hi() }
        });
        let is_skipped =
            |end: &f64| skips_present && is_rounding(end - self.time, self.time.into());
        ends.filter(|end| !is_skipped(end)).fold(f64::INFINITY, f64::min).max(self.time)
    }

    fn take_step(&mut self, end: f64, is_shortest: bool) -> Result<Piece, Obstacle> {
        let (system, from) = (&*self.system, self.time);
        let before = Before {
            branches: &self.branches,
            doubted: &self.doubted,
            spreads: &self.spreads,
            fineness: self.fineness,
        };
        let mut step = Step::new(system, before, end, is_shortest);
        let taken = step.take();
        (self.flows, self.work) = (self.flows + step.flows, self.work.saturating_add(step.effort));
        taken?;
        let Step { branches, tubes, doubted, spreads, .. } = step;
        if branches.is_empty() {
            return Err(Obstacle::error("no run goes on"));
        }
        if !is_shortest && self.looks_closer(end - from, !doubted.is_empty()) {
            return Err(Obstacle::error("a shorter step may clear an invariant"));
        }
        (self.branches, self.time, self.spreads) =
            (self.system.merge(branches, self.fineness.into())?, end, spreads);
        self.doubted.extend(doubted);
        Ok(Piece::new(&self.system, (from, end), tubes))
    }

    /// Whether to refuse a step, so that an invariant is not doubted just for a coarse tube.
    fn looks_closer(&mut self, length: f64, has_doubts: bool) -> bool {
        let coarse = self.coarse_step.filter(|coarse| length < *coarse);
        let is_refused =
            has_doubts && self.looks_left > 0 && coarse.is_none_or(|it| CLOSEST_LOOK * length > it);
        self.looks_left = self.looks_left.saturating_sub(usize::from(has_doubts));
        self.coarse_step =
            if is_refused { coarse.or(Some(length)) } else { coarse.filter(|_| !has_doubts) };
        is_refused
    }

    /// From now on each input may take any values in its range. If they are refused, nothing changes.
    pub fn set_inputs(&mut self, inputs: &[(VarId, Interval)]) -> Result<(), Halt> {
        let mut changed = self.clone();
        inputs.iter().try_for_each(|&(input, range)| changed.assign_input(input, range))?;
        changed.reread(&self.branches).map_err(|it| it.at(self.time))?;
        changed.check(Vec::new()).map_err(|it| it.at(self.time))?;
        changed.arguments = None;
        *self = changed;
        Ok(())
    }

    /// Looks again at each condition that reads an input with another range than `before`.
    fn reread(&mut self, before: &[Branch]) -> Result<(), Obstacle> {
        let (system, mut branches) = (&self.system, Vec::new());
        for (branch, old) in self.branches.drain(..).zip(before) {
            let is_new = |id: &ExprId| match system.model.exprs.node(*id) {
                Node::Var(at, _) => branch.set.bounds[at.0] != old.set.bounds[at.0],
                _ => false,
            };
            let is_stirred =
                system.conditions.iter().map(|it| system.order_of(it.holds).iter().any(is_new));
            let changes: Vec<_> =
                is_stirred.map(|it| if it { Change::Stirred } else { Change::None }).collect();
            branches.extend(system.reread(branch, &changes, &[])?);
        }
        self.branches = branches;
        Ok(())
    }

    fn assign_input(&mut self, input: VarId, range: Interval) -> Result<(), Halt> {
        let system = &self.system;
        let role = system.model.variables.get(input.0).map(|variable| variable.role);
        if role != Some(Role::Input) || !is_bounded(range) {
            return Err(
                Obstacle::error("only an input can be set, to a bounded range").at(self.time)
            );
        }
        if !fits(&system.model, input.0, range) {
            return Err(Obstacle::error(NO_TRUTH_VALUE).at(self.time));
        }
        let reads = |guard: &ExprId| {
            let mut read = system.model.exprs.reachable([*guard]).into_iter();
            read.any(|id| matches!(system.model.exprs.node(id), Node::Var(at, _) if at == input))
        };
        for branch in self.branches.iter_mut().filter(|it| it.set.bounds[input.0] != range) {
            branch.set.assign(input.0, range);
            for ((watch, side), cap) in
                system.watches.iter().zip(&mut branch.sides).zip(&mut branch.caps)
            {
                if let Some(guard) = watch.guard().filter(reads) {
                    let value = |id| system.value(id, &branch.set.bounds, &Known::default());
                    let is_enabled = value(watch.enabled).lo() == 1.0;
                    *side = if is_enabled && !watch.is_literal() {
                        Side::of(value(guard))
                    } else {
                        Side::Unknown
                    };
                    *cap = false;
                }
            }
        }
        Ok(())
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// Whether every run has come to the end of its program.
    pub fn is_finished(&self) -> bool {
        self.branches.iter().all(|branch| branch.is_finished)
    }

    pub(crate) fn present(&self) -> Piece {
        let boxes = self.branches.iter();
        let boxes = boxes.filter_map(|it| self.system.before_guards(&it.caps, &it.set.bounds));
        Piece::new(&self.system, (self.time, self.time), boxes.collect())
    }

    /// Whether nearly all of the width is what the ranges of the parameters make it.
    pub(crate) fn is_tight(&self) -> bool {
        let [Branch { set, .. }] = &self.branches[..] else { return false };
        set.directions().into_iter().all(|at| {
            let (rest, range) = (set.unexplained(at, &self.system.arguments), set.bounds[at]);
            rest <= TIGHT * range.width() || rest <= 1e-9 * (1.0 + range.magnitude())
        })
    }

    pub fn evaluate(&self, id: ExprId) -> Interval {
        let related =
            self.branches.iter().map(|it| it.set.range(&self.system.linearised(&it.set, id, None)));
        tighten(
            self.present().evaluate(id),
            related.reduce(Interval::hull).unwrap_or(Interval::ENTIRE),
        )
    }

    pub fn variable(&self, id: VarId) -> Interval {
        self.present().variable(id)
    }

    /// Each invariant, and whether the tube has stayed inside it so far.
    pub fn invariants(&self) -> Vec<(ClaimId, bool)> {
        let model = &self.system.model;
        let invariants =
            model.claim_ids().filter(|id| model.claims[id.0].kind == ClaimKind::Invariant);
        invariants.map(|id| (id, !self.doubted.contains(&id.0))).collect()
    }
}

const NO_TRUTH_VALUE: &str = "a truth value is 0 or 1";

fn fits(model: &Model, variable: usize, range: Interval) -> bool {
    model.variables[variable].sort != Sort::Bool
        || [range.lo(), range.hi()].iter().all(|end| [0.0, 1.0].contains(end))
}
