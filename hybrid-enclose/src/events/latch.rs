//! Whether the runs of a branch are armed towards each `when` and `until`, and what changes that.

use hybrid_lang::model::ExprId;

use crate::Interval;
use crate::conditions::{Condition, Literal, Region};
use crate::expressions::evaluate::{Known, Table, decided};
use crate::halt::Obstacle;
use crate::numbers::dual::is_bounded;
use crate::sets::branch::{Branch, MOST_BRANCHES, Side};
use crate::sets::set::Set;
use crate::system::{Cause, System};

/// What holds of all the runs of a branch. Only in a due one is a run armed while its condition holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Latch {
    /// The condition is false, and the event occurs as it begins.
    Armed,
    /// The event occurs before any time passes.
    Due,
    /// Not armed. The condition holds, or would if each literal whose guard is zero did.
    Begun,
    /// Also for an event that is not enabled.
    Unknown,
}

/// What an instant has done to a condition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    None,
    /// Something that it reads has a new value.
    Stirred,
    Restarted,
}

/// A box that holds a flow and the moment just after it, with the speeds there.
pub(crate) struct Ahead {
    bounds: Vec<Interval>,
    pub table: Table,
}

impl System {
    pub fn ahead(&self, tube: &[Interval]) -> Ahead {
        let bounds = self.just_after(tube);
        let motion = self.motion(&bounds, &self.rates(&bounds));
        Ahead { table: self.table(&self.segment_order, &motion, &Known::default()), bounds }
    }

    fn truth(&self, id: ExprId, bounds: &[Interval]) -> Option<bool> {
        decided(self.value(id, bounds, &Known::default()))
    }

    fn literals_of(&self, condition: &Condition) -> impl Iterator<Item = (usize, Literal)> {
        self.watches.iter().enumerate().filter_map(move |(at, watch)| match watch.cause {
            Cause::Condition(literal) if watch.event == condition.event => Some((at, literal)),
            _ => None,
        })
    }

    /// Divides a branch by the conditions that have changed. The guards of `zeros` are exactly zero.
    pub fn reread(
        &self,
        branch: Branch,
        changes: &[Change],
        zeros: &[ExprId],
    ) -> Result<Vec<Branch>, Obstacle> {
        let mut parts = vec![branch];
        for (index, change) in changes.iter().enumerate() {
            parts =
                parts.into_iter().flat_map(|it| self.divide(it, index, *change, zeros)).collect();
            if parts.len() > MOST_BRANCHES {
                return Err(Obstacle::crowded("too many conditions are undecided at once"));
            }
        }
        Ok(parts)
    }

    fn divide(
        &self,
        mut branch: Branch,
        index: usize,
        change: Change,
        zeros: &[ExprId],
    ) -> Vec<Branch> {
        let (condition, latch) = (&self.conditions[index], branch.latches[index]);
        if branch.is_finished || self.truth(condition.enabled, &branch.set.bounds) == Some(false) {
            branch.latches[index] = Latch::Unknown;
            return vec![branch];
        }
        let outcomes: &[_] = match (condition.restart, change, latch) {
            (Some(_), Change::None, _) | (None, Change::None, Latch::Armed | Latch::Due) => {
                return vec![branch];
            }
            (Some(_), Change::Restarted, _) => &[(true, Latch::Begun), (false, Latch::Armed)],
            (None, ..) | (_, _, Latch::Armed | Latch::Due) => {
                &[(true, Latch::Due), (false, Latch::Armed)]
            }
            // A run that has foreseen its condition is armed only once that is false just after too.
            (_, _, Latch::Begun) => &[(true, Latch::Begun), (false, Latch::Unknown)],
            (_, _, Latch::Unknown) => {
                &[(true, Latch::Due), (true, Latch::Begun), (false, Latch::Unknown)]
            }
        };
        let mut known = self.known_by(&branch.caps);
        let is_zero = |guard| zeros.iter().any(|zero| self.share_zeros(*zero, guard));
        for (_, literal) in self.literals_of(condition) {
            if is_zero(literal.guard) {
                let holds = literal.holds != Region::Positive;
                known.conditions.push((literal.atom, holds == literal.truth));
            }
        }
        self.learn(&branch.set, &branch.set.bounds, &mut known);
        let part = |&(holds, latch): &(bool, Latch)| {
            let (mut part, mut bounds) = (branch.clone(), branch.set.bounds.clone());
            self.assume((condition.holds, holds), &mut bounds, &mut known.clone())?;
            self.restrict(&mut part.set, &bounds)?;
            part.latches[index] = latch;
            for (at, Literal { guard, .. }) in self.literals_of(condition) {
                let height = || self.value(guard, &part.set.bounds, &Known::default()).lo();
                let is_clear = latch == Latch::Begun && (is_zero(guard) || height() == 0.0);
                part.sides[at] = if is_clear { Side::Clear } else { Side::Unknown };
            }
            Some(part)
        };
        outcomes.iter().filter_map(part).collect()
    }

    /// Settles each unknown latch that the states of a box decide.
    pub fn latches_in(&self, latches: &[Latch], bounds: &[Interval]) -> Vec<Latch> {
        let settled = |(condition, &latch): (&Condition, &Latch)| {
            if latch != Latch::Unknown || self.truth(condition.enabled, bounds) != Some(true) {
                latch
            } else if self.truth(condition.holds, bounds) == Some(true) {
                Latch::Begun
            } else if self.truth(condition.holds, &self.just_after(bounds)) == Some(false) {
                Latch::Armed
            } else {
                latch
            }
        };
        self.conditions.iter().zip(latches).map(settled).collect()
    }

    /// The latches that hold throughout a flow, for as long as no event occurs.
    pub fn lasting_latches(&self, branch: &Branch, ahead: &Ahead) -> Vec<Latch> {
        let stays_true = |(_, literal): (usize, Literal)| {
            let guard = ahead.table.dual(literal.guard);
            let speed = guard.slope.lo();
            !guard.value.contains(0.0)
                || speed > 0.0 && literal.holds != Region::Zero
                || speed == 0.0 && literal.holds != Region::Positive
        };
        let mut latches = self.latches_in(&branch.latches, &branch.set.bounds);
        for (condition, latch) in self.conditions.iter().zip(&mut latches) {
            let may_end = || {
                ahead.table.truth(condition.holds) != Some(true)
                    && !self.literals_of(condition).all(stays_true)
            };
            if *latch == Latch::Begun && may_end() {
                *latch = Latch::Unknown;
            }
        }
        latches
    }

    /// The side of a literal that holds throughout a flow. It is armed if it alone ends the wait.
    pub fn lasting_side(
        &self,
        (at, literal): (usize, Literal),
        (condition, latch): (&Condition, Latch),
        branch: &Branch,
        ahead: &Ahead,
    ) -> Side {
        let guard = ahead.table.dual(literal.guard);
        let starts_below = || {
            let start = || self.value(literal.guard, &branch.set.bounds, &Known::default());
            literal.holds != Region::Zero || branch.caps[at] || start().hi() <= 0.0
        };
        let is_decisive = || {
            let given =
                Known { conditions: vec![(literal.atom, literal.truth)], ..Known::default() };
            decided(self.value(condition.holds, &ahead.bounds, &given)) == Some(true)
        };
        if branch.sides[at] == Side::Clear && guard.slope.lo() > 0.0 {
            Side::Clear
        } else if latch == Latch::Armed
            && is_bounded(guard.slope)
            && starts_below()
            && is_decisive()
        {
            Side::Armed
        } else {
            Side::Unknown
        }
    }

    /// The latch of an event that has just occurred. What a jump was to bring may never come.
    pub fn latch_after(&self, condition: &Condition, latch: Latch, ahead: &Ahead) -> Latch {
        let may_jump = |(_, literal): (usize, Literal)| {
            let guard = ahead.table.dual(literal.guard);
            guard.value.contains(0.0) && !is_bounded(guard.slope)
        };
        let is_sure = latch == Latch::Due || !self.literals_of(condition).any(may_jump);
        if is_sure { Latch::Begun } else { Latch::Unknown }
    }

    /// Keeps the runs at which a condition holds, or will just after. `None` if there are none.
    pub fn keep_beginning(&self, set: &mut Set, condition: &Condition) -> Option<()> {
        let mut bounds = self.just_after(&set.bounds);
        self.assume((condition.holds, true), &mut bounds, &mut Known::default())?;
        self.restrict(set, &bounds)
    }

    /// Keeps the runs at which a condition is false. `None` if there are none.
    pub fn keep_waiting(&self, set: &mut Set, condition: &Condition) -> Option<()> {
        let mut bounds = set.bounds.clone();
        self.assume((condition.holds, false), &mut bounds, &mut Known::default())?;
        self.restrict(set, &bounds)
    }
}
