//! The runs that have taken the same decisions, and the merging of such families.

use hybrid_lang::model::{Role, Sort};

use crate::Interval;
use crate::evaluate::Known;
use crate::set::Set;
use crate::system::{Obstacle, System};

/// Past this many, branches are merged even if they lie apart.
const FEW_BRANCHES: usize = 8;
pub(crate) const MOST_BRANCHES: usize = 64;

/// Where all the runs of a branch stand towards a guard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    /// The guard is at most zero, and the event occurs before it is positive.
    Armed,
    /// The guard is at least zero, and must be negative before the event can occur.
    Clear,
    Unknown,
}

impl Side {
    pub fn of(guard: Interval) -> Self {
        match (guard.hi() < 0.0, guard.lo() > 0.0) {
            (true, _) => Self::Armed,
            (_, true) => Self::Clear,
            _ => Self::Unknown,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Branch {
    pub set: Set,
    /// One for each watch.
    pub sides: Vec<Side>,
    pub is_finished: bool,
}

impl System {
    /// A box as a set. Inputs, timers and modes are related to nothing.
    pub fn set_of(&self, bounds: Vec<Interval>) -> Set {
        Set::new(bounds, (0..self.model.variables.len()).filter(|at| self.is_tracked(*at)))
    }

    pub fn is_tracked(&self, at: usize) -> bool {
        matches!(self.model.variables[at].role, Role::Param | Role::State(_))
            && !self.is_control(at)
            && !self.model.is_timer(hybrid_lang::model::VarId(at))
    }

    fn is_control(&self, at: usize) -> bool {
        let variable = &self.model.variables[at];
        variable.sort == Sort::Bool || !variable.labels.is_empty()
    }

    /// The part of a box that is not past an armed guard.
    pub fn before_guards(&self, sides: &[Side], bounds: &[Interval]) -> Option<Vec<Interval>> {
        let mut bounds = bounds.to_vec();
        for (watch, _) in self.watches.iter().zip(sides).filter(|it| *it.1 == Side::Armed) {
            if let Some(guard) = watch.guard() {
                self.narrow(guard, crate::dual::at_most(0.0), &mut bounds, &Known::default())?;
            }
        }
        Some(bounds)
    }

    pub fn merge(&self, branches: Vec<Branch>) -> Result<Vec<Branch>, Obstacle> {
        let mut merged = self.merge_if(branches, |a, b| {
            let is_near = |(x, y): (&Interval, &Interval)| {
                x.hull(*y).width() <= 2.0 * (x.width() + y.width()) + 1e-12 * x.magnitude()
            };
            a.sides == b.sides && a.set.bounds.iter().zip(&b.set.bounds).all(is_near)
        });
        if merged.len() > FEW_BRANCHES {
            merged = self.merge_if(merged, |a, b| a.sides == b.sides);
        }
        if merged.len() > MOST_BRANCHES {
            return Err(Obstacle::error("the runs take too many different branches"));
        }
        Ok(merged)
    }

    fn merge_if(&self, all: Vec<Branch>, fits: fn(&Branch, &Branch) -> bool) -> Vec<Branch> {
        let mut merged: Vec<Branch> = Vec::new();
        for branch in all {
            let bounds = &branch.set.bounds;
            let is_alike = |other: &&mut Branch| {
                let mut control = (0..bounds.len()).filter(|at| self.is_control(*at));
                other.is_finished == branch.is_finished
                    && control.all(|at| bounds[at] == other.set.bounds[at])
                    && fits(&branch, other)
            };
            match merged.iter_mut().find(is_alike) {
                Some(other) => {
                    let hull = bounds.iter().zip(&other.set.bounds).map(|(a, b)| a.hull(*b));
                    other.set = self.set_of(hull.collect());
                }
                None => merged.push(branch),
            }
        }
        merged
    }
}
