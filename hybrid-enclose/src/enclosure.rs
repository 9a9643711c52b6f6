//! A set of runs, advanced in time.

use std::fmt;
use std::sync::Arc;

use hybrid_core::Outcome;
use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Kind, Model, Node, Phase, Role, Sort, VarId};

use crate::Interval;
use crate::branch::{Branch, Side};
use crate::dual::{ZERO, is_bounded};
use crate::evaluate::Known;
use crate::react::Reacting;
use crate::step::Step;
use crate::system::{Cause, Obstacle, System};

/// The error that one step may add, relative to one plus the size of a variable.
pub const DEFAULT_TOLERANCE: f64 = 1e-15;

const FIRST_STEP: f64 = 0.125;
/// Steps grow by this factor after a refusal, and then ever faster.
const LEAST_GROWTH: f64 = 1.125;
/// So many flows must cover this share of the time asked for.
const WORK_ROUND: usize = 50_000;
const LEAST_PROGRESS: f64 = 0.01;

/// When and why an enclosure could not be continued.
#[derive(Clone, Debug, PartialEq)]
pub struct Halt {
    pub time: f64,
    pub outcome: Outcome,
    pub reason: String,
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the enclosure stops at time {}: {}", self.time, self.reason)
    }
}

impl std::error::Error for Halt {}

impl Obstacle {
    fn at(self, time: f64) -> Halt {
        Halt { time, outcome: self.0, reason: self.1 }
    }
}

/// Holds every state of every run from one time to another.
#[derive(Clone)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    system: Arc<System>,
    boxes: Vec<Vec<Interval>>,
}

impl Piece {
    pub fn evaluate(&self, id: ExprId) -> Interval {
        self.hull(|bounds| self.system.value(id, bounds, &Known::default()))
    }

    pub fn variable(&self, id: VarId) -> Interval {
        let range = self.hull(|bounds| bounds[id.0]);
        let is_timer = self.system.model.is_timer(id);
        if is_timer { range - Interval::new(self.from, self.to) } else { range }
    }

    fn hull(&self, of: impl Fn(&[Interval]) -> Interval) -> Interval {
        let ranges = self.boxes.iter().map(|bounds| of(bounds));
        ranges.reduce(|a, b| a.hull(b)).unwrap_or(Interval::ENTIRE)
    }
}

/// Holds the state of every run whose arguments lie in given ranges.
#[derive(Clone)]
pub struct Enclosure {
    system: Arc<System>,
    branches: Vec<Branch>,
    time: f64,
    step: f64,
    /// For each claim, whether the tube may have left it.
    doubted: Vec<bool>,
}

impl Enclosure {
    /// Starts the runs, given every leaf of every argument in order, with 0 and 1 for truth values.
    pub fn new(model: &Model, arguments: &[Interval], tolerance: f64) -> Result<Self, Halt> {
        let refuse = |reason| Err(Obstacle::error(reason).at(0.0));
        let leaves: Vec<_> = model.arguments.iter().flat_map(|it| it.value.leaves()).collect();
        if !matches!(model.kind, Kind::Hybrid | Kind::Program) {
            return refuse("only a `hybrid` or a `program` can be enclosed");
        }
        if leaves.len() != arguments.len() || !arguments.iter().all(|it| is_bounded(*it)) {
            return refuse("each argument needs a bounded range");
        }
        if !(tolerance > 0.0 && tolerance.is_finite()) {
            return refuse("the tolerance must be a positive number");
        }
        let unset = model.variables.iter().map(|variable| match (variable.role, variable.sort) {
            (Role::Extern, Sort::Real) => Interval::ENTIRE,
            (Role::Extern, Sort::Bool) => Interval::new(0.0, 1.0),
            _ => ZERO,
        });
        let mut bounds: Vec<_> = unset.collect();
        for (leaf, range) in leaves.iter().zip(arguments) {
            if let Node::Var(variable, _) = model.exprs.node(*leaf) {
                bounds[variable.0] = *range;
            }
        }
        let system = Arc::new(System::new(model, tolerance));
        let (set, sides) = (system.set_of(bounds), vec![Side::Unknown; system.watches.len()]);
        let branch = Branch { set, sides, is_finished: false };
        let (runs, mut found) =
            (Reacting { branch, zeros: vec![], below: vec![], time: ZERO }, Vec::new());
        let branches =
            system.react(runs, Phase::Start, vec![], &mut found).map_err(|it| it.at(0.0))?;
        let doubted = vec![false; model.claims.len()];
        let mut enclosure = Self { system, branches, time: 0.0, step: FIRST_STEP, doubted };
        enclosure.check(found)?;
        Ok(enclosure)
    }

    fn check(&mut self, mut doubted: Vec<usize>) -> Result<(), Halt> {
        for bounds in self.present().boxes {
            self.system.check_segment(&bounds, &mut doubted).map_err(|it| it.at(self.time))?;
        }
        doubted.into_iter().for_each(|claim| self.doubted[claim] = true);
        Ok(())
    }

    /// Advances to `time`, through any reaction there, or until every run has finished. Each step
    /// is given to `tube`. After a halt the enclosure still holds at [`Self::time`].
    pub fn advance_to(&mut self, time: f64, tube: &mut dyn FnMut(&Piece)) -> Result<(), Halt> {
        if !(time >= self.time && time.is_finite()) {
            return Err(
                Obstacle::error("the time must be finite, and not in the past").at(self.time)
            );
        }
        let (least, mut mark, mut work) = (LEAST_PROGRESS * (time - self.time), self.time, 0);
        let mut growth = LEAST_GROWTH;
        while !self.is_finished() {
            let shortest = (2.0 * f64::EPSILON * self.time).max(1e-18);
            let length = self.step.max(shortest);
            let reach = self.time + length;
            let end = self.next_tick().min(reach).min(time);
            let taken = end - self.time;
            let is_shortest = length <= shortest || taken <= shortest;
            match self.take_step(end, is_shortest, &mut work) {
                Ok(piece) => {
                    tube(&piece);
                    if end == time {
                        break;
                    }
                    self.step = length.max(growth * if end < reach { taken } else { length });
                    growth = (1.1 * growth).min(4.0);
                }
                Err(obstacle) if is_shortest => return Err(obstacle.at(self.time)),
                Err(_) => (self.step, growth) = (0.5 * taken.min(length), LEAST_GROWTH),
            }
            if work > WORK_ROUND {
                if self.time - mark < least {
                    let reason = "the steps have become too short to reach the time asked for";
                    return Err(Obstacle::error(reason).at(self.time));
                }
                (mark, work) = (self.time, 0);
            }
        }
        Ok(())
    }

    /// Where a step should end: just before a timer may be due, or else when it surely is.
    fn next_tick(&self) -> f64 {
        let timers = self.system.watches.iter().filter_map(|watch| match watch.cause {
            Cause::Timer(due) => Some(due),
            _ => None,
        });
        let running = || self.branches.iter().filter(|branch| !branch.is_finished);
        let dues = timers.flat_map(|due| running().map(move |branch| branch.set.bounds[due]));
        let ends = dues.map(|due| {
            let is_ahead = due.lo() < due.hi() && due.lo().next_down() > self.time;
            let slice = self.time + (due.width() / 4.0).max(1e-3);
            if is_ahead {
                due.lo().next_down()
            } else if due.lo() == due.hi() {
                due.hi()
            } else {
                due.hi().min(slice)
            }
        });
        ends.fold(f64::INFINITY, f64::min).max(self.time)
    }

    fn take_step(
        &mut self,
        end: f64,
        is_shortest: bool,
        work: &mut usize,
    ) -> Result<Piece, Obstacle> {
        let (system, from) = (&*self.system, self.time);
        let (branches, tubes, doubted) = (Vec::new(), Vec::new(), Vec::new());
        let mut step = Step { system, end, is_shortest, branches, tubes, doubted, flows: 0 };
        let followed =
            self.branches.iter().try_for_each(|it| step.follow(it, Interval::point(from), 0));
        *work += step.flows;
        followed?;
        if step.branches.is_empty() {
            return Err(Obstacle::error("no run goes on"));
        }
        (self.branches, self.time) = (system.merge(step.branches)?, end);
        step.doubted.into_iter().for_each(|claim| self.doubted[claim] = true);
        Ok(Piece { from, to: end, system: self.system.clone(), boxes: step.tubes })
    }

    /// From now on the input may take any values in `range`. If it is refused, nothing changes.
    pub fn set_input(&mut self, input: VarId, range: Interval) -> Result<(), Halt> {
        let (system, mut changed) = (&self.system, self.clone());
        let role = system.model.variables.get(input.0).map(|variable| variable.role);
        if role != Some(Role::Input) || !is_bounded(range) {
            return Err(
                Obstacle::error("only an input can be set, to a bounded range").at(self.time)
            );
        }
        let reads = |guard: &ExprId| {
            let mut read = system.model.exprs.reachable([*guard]).into_iter();
            read.any(|id| matches!(system.model.exprs.node(id), Node::Var(at, _) if at == input))
        };
        for branch in changed.branches.iter_mut().filter(|it| it.set.bounds[input.0] != range) {
            branch.set.assign(input.0, range);
            for (watch, side) in system.watches.iter().zip(&mut branch.sides) {
                if let Some(guard) = watch.guard().filter(reads) {
                    let value = |id| system.value(id, &branch.set.bounds, &Known::default());
                    let is_enabled = value(watch.enabled).lo() == 1.0;
                    *side = if is_enabled { Side::of(value(guard)) } else { Side::Unknown };
                }
            }
        }
        changed.check(Vec::new())?;
        *self = changed;
        Ok(())
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// Whether every run has come to the end of its program.
    pub fn is_finished(&self) -> bool {
        self.branches.iter().all(|branch| branch.is_finished)
    }

    fn present(&self) -> Piece {
        let boxes = self.branches.iter();
        let boxes = boxes.filter_map(|it| self.system.before_guards(&it.sides, &it.set.bounds));
        Piece {
            from: self.time,
            to: self.time,
            system: self.system.clone(),
            boxes: boxes.collect(),
        }
    }

    pub fn evaluate(&self, id: ExprId) -> Interval {
        self.present().evaluate(id)
    }

    pub fn variable(&self, id: VarId) -> Interval {
        self.present().variable(id)
    }

    /// Each invariant, and whether the tube has stayed inside it so far.
    pub fn invariants(&self) -> Vec<(ClaimId, bool)> {
        let model = &self.system.model;
        let invariants =
            model.claim_ids().filter(|id| model.claims[id.0].kind == ClaimKind::Invariant);
        invariants.map(|id| (id, !self.doubted[id.0])).collect()
    }
}
