//! Sets of states: a zonotope, cut by a box.

use crate::Interval;
use crate::dual::{ZERO, is_bounded, is_point, is_zero, tighten};

const GENERATORS_PER_VARIABLE: usize = 64;
const MOST_GENERATORS: usize = 512;

/// The points of `bounds` that are `centre` plus each generator times a factor in [-1, 1].
#[derive(Clone)]
pub(crate) struct Set {
    pub bounds: Vec<Interval>,
    /// Inside `bounds`. A variable that no generator moves has its whole range here.
    pub centre: Vec<Interval>,
    generators: Vec<Vec<f64>>,
}

/// What a function makes of one variable, in mean-value form.
pub(crate) struct Image {
    pub variable: usize,
    pub bounds: Interval,
    pub centre: Interval,
    /// The derivative over the box, along each of [`Set::directions`].
    pub slopes: Vec<Interval>,
}

impl Set {
    /// A box, in which the variables that are `tracked` get generators.
    pub fn new(bounds: Vec<Interval>, tracked: impl Iterator<Item = usize>) -> Self {
        let mut set = Self { centre: bounds.clone(), bounds, generators: Vec::new() };
        tracked.for_each(|variable| set.track(variable));
        set
    }

    /// Turns the width of the centre into a generator.
    fn track(&mut self, variable: usize) {
        let range = self.centre[variable];
        if is_bounded(range) && !is_point(range) {
            self.centre[variable] = Interval::point(range.mid());
            let mut generator = vec![0.0; self.bounds.len()];
            generator[variable] = (range - self.centre[variable]).magnitude();
            self.generators.push(generator);
        }
    }

    /// Gives a variable a range that is related to no other.
    pub fn assign(&mut self, variable: usize, range: Interval) {
        (self.bounds[variable], self.centre[variable]) = (range, range);
        self.generators.iter_mut().for_each(|generator| generator[variable] = 0.0);
    }

    /// The variables that generators move.
    pub fn directions(&self) -> Vec<usize> {
        let moves = |at: &usize| self.generators.iter().any(|generator| generator[*at] != 0.0);
        (0..self.bounds.len()).filter(moves).collect()
    }

    /// The image under a function that leaves the other variables as they are.
    pub fn map(&self, images: &[Image]) -> Self {
        let (directions, mut set) = (self.directions(), self.clone());
        for image in images {
            let at = image.variable;
            let terms: Vec<_> =
                directions.iter().zip(&image.slopes).filter(|it| !is_zero(*it.1)).collect();
            let (mut error, mut reach) = (ZERO, ZERO);
            for (old, new) in self.generators.iter().zip(&mut set.generators) {
                let moved = terms.iter().filter(|it| old[*it.0] != 0.0);
                let entry = moved.fold(ZERO, |sum, it| sum + *it.1 * Interval::point(old[*it.0]));
                new[at] = if is_bounded(entry) { entry.mid() } else { 0.0 };
                let miss = entry - Interval::point(new[at]);
                error = error + miss.hull(-miss);
                reach = reach + Interval::point(new[at].abs());
            }
            let centre = image.centre + error;
            let bounds = tighten(image.bounds, centre + reach.hull(-reach));
            if is_bounded(centre) && centre.width() <= 2.0 * bounds.width() {
                // The mean-value form needs the centre inside the box.
                set.bounds[at] = bounds.hull(Interval::point(centre.mid()));
                set.centre[at] = centre;
            } else {
                set.assign(at, bounds);
            }
        }
        images.iter().for_each(|image| set.track(image.variable));
        set.reduce(directions.len().max(images.len()));
        set
    }

    /// Replaces by their box the generators that lose least by it.
    fn reduce(&mut self, dimension: usize) {
        self.generators.retain(|generator| generator.iter().any(|entry| *entry != 0.0));
        let most = (GENERATORS_PER_VARIABLE * dimension).min(MOST_GENERATORS).max(4 * dimension);
        if self.generators.len() <= most {
            return;
        }
        self.generators.sort_by_cached_key(|generator| {
            let sizes = generator.iter().map(|entry| entry.abs());
            let loss = sizes.clone().sum::<f64>() - sizes.fold(0.0, f64::max);
            std::cmp::Reverse(loss.abs().to_bits())
        });
        let dropped = self.generators.split_off(most * 3 / 4);
        for at in 0..self.bounds.len() {
            let sizes = dropped.iter().map(|it| it[at].abs()).filter(|size| *size != 0.0);
            if let Some(sum) = sizes.map(Interval::point).reduce(|sum, size| sum + size) {
                let mut generator = vec![0.0; self.bounds.len()];
                generator[at] = sum.hi();
                if sum.hi().is_finite() {
                    self.generators.push(generator);
                } else {
                    self.assign(at, self.bounds[at]);
                }
            }
        }
    }
}
