//! One set that holds two, and keeps the linear relations that they share.

use super::Set;
use crate::Interval;
use crate::numbers::dual::{ONE, ZERO};

/// A relation is kept if it leaves at most this share of a variable's width open.
const WORTH_KEEPING: f64 = 0.5;
/// The least share of a variable's variance that another must explain to enter its relation.
const LEAST_EXPLAINED: f64 = 0.01;
const ROUNDING: f64 = 1e-20;

/// A variable less a combination of earlier ones. Any choice is sound, so floats will do.
struct Residual {
    /// Of each variable.
    weights: Vec<f64>,
    /// Along each generator of either set, and between their centres.
    moves: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Residual {
    fn of(at: usize, a: &Set, b: &Set) -> Self {
        let mut weights = vec![0.0; a.bounds.len()];
        weights[at] = 1.0;
        let along = a.generators.iter().chain(&b.generators).map(|generator| generator[at]);
        Self { weights, moves: along.chain([a.centre[at].mid() - b.centre[at].mid()]).collect() }
    }

    /// What least squares leave of it.
    fn less(mut self, earlier: &[Self]) -> Self {
        let variance = dot(&self.moves, &self.moves);
        for other in earlier {
            let shared = dot(&self.moves, &other.moves);
            let factor = shared / dot(&other.moves, &other.moves);
            let left = dot(&self.moves, &self.moves);
            if factor.is_finite() && factor * shared > LEAST_EXPLAINED * left + ROUNDING * variance
            {
                self.moves.iter_mut().zip(&other.moves).for_each(|(a, b)| *a -= factor * b);
                self.weights.iter_mut().zip(&other.weights).for_each(|(a, b)| *a -= factor * b);
            }
        }
        self
    }
}

impl Set {
    /// Each variable of `tracked` is related to those before it.
    pub fn join(&self, other: &Self, tracked: impl Iterator<Item = usize>) -> Self {
        let bounds = self.bounds.iter().zip(&other.bounds).map(|(a, b)| a.hull(*b));
        let (mut set, mut earlier) = (Self::new(bounds.collect(), [].into_iter()), Vec::new());
        for at in tracked {
            let residual = Residual::of(at, self, other).less(&earlier);
            let weights = residual.weights.iter().enumerate().filter(|it| it.0 != at);
            let mut terms: Vec<_> =
                weights.filter(|it| *it.1 != 0.0).map(|(at, it)| (at, (*it).into())).collect();
            let negated: Vec<_> = terms.iter().map(|it: &(_, Interval)| (it.0, -it.1)).collect();
            terms.push((at, ONE));
            let range = |set: &Self| set.range(&set.linear(at, ZERO, &terms));
            let (rest, bounds) = (range(self).hull(range(other)), set.bounds[at]);
            if rest.width() < WORTH_KEEPING * bounds.width() {
                set = set.map(&[set.linear(at, rest, &negated).within(bounds)]);
                earlier.push(residual);
            } else {
                set.track(at);
                earlier.push(Residual::of(at, self, other));
            }
        }
        set
    }
}
