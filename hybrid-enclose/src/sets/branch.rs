//! The runs that have taken the same decisions, and the merging of such families.

use hybrid_lang::model::{Role, Sort, VarId};

use super::set::Set;
use crate::Interval;
use crate::events::arrival::is_rounding;
use crate::events::latch::Latch;
use crate::expressions::evaluate::Known;
use crate::halt::Obstacle;
use crate::numbers::dual::{is_bounded, is_point};
use crate::system::System;

/// So many branches may have the same discrete state, as long as all together are few.
const MOST_ALIKE: usize = 8;
const FEW_BRANCHES: usize = 32;
pub(crate) const MOST_BRANCHES: usize = 64;
/// Two branches are always merged if no variable becomes wider than this many times.
const HARDLY_WIDER: f64 = 1.002;
/// The same for the other variables, if the two lie end to end along one that a guard reads.
const BESIDE_WIDER: f64 = 1.01;

/// Where all the runs of a branch stand towards a guard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    /// The guard is at most zero, and the event occurs before it is positive.
    Armed,
    /// The guard is at least zero, and must be negative before the event can occur. That of a
    /// literal must only stop rising.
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
    /// For each watch, whether its guard is known to be at most zero, be it armed or not.
    pub caps: Vec<bool>,
    /// One for each condition.
    pub latches: Vec<Latch>,
    pub is_finished: bool,
}

impl Branch {
    /// Whether a condition makes it react before any time passes.
    pub fn is_due(&self) -> bool {
        self.latches.contains(&Latch::Due)
    }
}

impl System {
    /// A box as a set.
    pub fn set_of(&self, bounds: Vec<Interval>) -> Set {
        let tracked = self.tracked(&bounds);
        Set::new(bounds, tracked.into_iter())
    }

    /// The variables that may be related to others, parameters first. Inputs and modes are not.
    fn tracked(&self, bounds: &[Interval]) -> Vec<usize> {
        let is_tracked = |at: &usize| {
            let range = bounds[*at];
            let is_punctual =
                || self.model.is_timer(VarId(*at)) && is_rounding(range.width(), range);
            is_bounded(range)
                && !(is_point(range)
                    || self.is_passing(*at)
                    || self.is_control(*at)
                    || is_punctual())
        };
        let mut tracked: Vec<_> = (0..bounds.len()).filter(is_tracked).collect();
        tracked.sort_by_key(|at| self.model.variables[*at].role != Role::Param);
        tracked
    }

    pub fn is_control(&self, at: usize) -> bool {
        let variable = &self.model.variables[at];
        variable.sort == Sort::Bool || !variable.labels.is_empty()
    }

    /// The part of a box that is not past a capped guard.
    pub fn before_guards(&self, caps: &[bool], bounds: &[Interval]) -> Option<Vec<Interval>> {
        let mut bounds = bounds.to_vec();
        for (watch, _) in self.watches.iter().zip(caps).filter(|it| *it.1) {
            if let Some(guard) = watch.guard() {
                self.narrow(
                    guard,
                    crate::numbers::dual::at_most(0.0),
                    &mut bounds,
                    &Known::default(),
                )?;
            }
        }
        Some(bounds)
    }

    pub fn merge(&self, branches: Vec<Branch>, fineness: usize) -> Result<Vec<Branch>, Obstacle> {
        let mut groups: Vec<Vec<Branch>> = Vec::new();
        for branch in branches {
            match groups.iter_mut().find(|group| self.is_alike(&group[0], &branch)) {
                Some(group) => self.add(group, branch, fineness),
                None => groups.push(vec![branch]),
            }
        }
        if groups.len() > MOST_BRANCHES {
            return Err(Obstacle::crowded("the runs take too many different branches"));
        }
        let room = fineness * (FEW_BRANCHES / groups.len().max(1)).clamp(1, MOST_ALIKE);
        groups.iter_mut().for_each(|group| self.thin(group, room));
        Ok(groups.into_iter().flatten().collect())
    }

    fn is_alike(&self, a: &Branch, b: &Branch) -> bool {
        let mut control = (0..a.set.bounds.len()).filter(|at| self.is_control(*at));
        (a.is_finished, &a.sides, &a.latches) == (b.is_finished, &b.sides, &b.latches)
            && control.all(|at| a.set.bounds[at] == b.set.bounds[at])
    }

    fn absorb(&self, branch: &mut Branch, other: &Branch) {
        let tracked = self.tracked(&hull(&branch.set.bounds, &other.set.bounds));
        branch.set = branch.set.join(&other.set, tracked.into_iter());
        branch.caps.iter_mut().zip(&other.caps).for_each(|(cap, other)| *cap &= other);
    }

    fn is_close(&self, a: &[Interval], b: &[Interval], fineness: usize) -> bool {
        let widened = |factor: f64| {
            (0..a.len()).filter(move |&at| {
                let both = a[at].hull(b[at]);
                both.width() > factor * a[at].width().max(b[at].width()) + 1e-12 * both.magnitude()
            })
        };
        let is_in_line = || match widened(BESIDE_WIDER).collect::<Vec<_>>()[..] {
            [at] => a[at].intersect(b[at]).is_some() && self.guard_variables.contains(&at),
            _ => false,
        };
        widened(HARDLY_WIDER).next().is_none() || fineness == 1 && is_in_line()
    }

    fn add(&self, group: &mut Vec<Branch>, branch: Branch, fineness: usize) {
        let fits = |it: &&mut Branch| self.is_close(&it.set.bounds, &branch.set.bounds, fineness);
        match group.iter_mut().find(fits) {
            Some(other) => self.absorb(other, &branch),
            None => group.push(branch),
        }
    }

    /// Merges the pairs that lose least by it, until there is room for all.
    fn thin(&self, group: &mut Vec<Branch>, room: usize) {
        let all = box_of(group);
        let tracked = self.tracked(&all);
        // Squares keep one large branch from swallowing all the small ones.
        let loss = |a: &[Interval], b: &[Interval]| -> f64 {
            let square =
                |range: Interval, at: usize| ((range.hi() - range.lo()) / all[at].width()).powi(2);
            let growth = |&at: &usize| {
                square(a[at].hull(b[at]), at) - square(a[at], at).max(square(b[at], at))
            };
            tracked.iter().map(growth).sum()
        };
        while group.len() > room {
            // Among very many, only the last looks for its neighbour.
            let later =
                if group.len() > room + FEW_BRANCHES { group.len() - 1 } else { 1 }..group.len();
            let pairs = later.flat_map(|b| (0..b).map(move |a| (a, b)));
            let losses =
                pairs.map(|(a, b)| (loss(&group[a].set.bounds, &group[b].set.bounds), a, b));
            let Some((_, a, b)) = losses.min_by(|x, y| x.0.total_cmp(&y.0)) else { return };
            let other = group.swap_remove(b);
            self.absorb(&mut group[a], &other);
        }
    }
}

pub(crate) fn box_of(branches: &[Branch]) -> Vec<Interval> {
    let boxes = branches.iter().map(|branch| branch.set.bounds.clone());
    boxes.reduce(|a, b| hull(&a, &b)).unwrap_or_default()
}

fn hull(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, b)| a.hull(*b)).collect()
}
