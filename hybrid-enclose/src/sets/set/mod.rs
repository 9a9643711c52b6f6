//! Sets of states: a zonotope, cut by a box.

mod join;

use crate::Interval;
use crate::numbers::dual::{ONE, ZERO, is_bounded, is_point, is_zero, tighten};

const GENERATORS_PER_VARIABLE: usize = 64;
const MOST_GENERATORS: usize = 512;
/// A variable leaves the zonotope when that is so many times as wide as the box.
const MOST_SLACK: f64 = 2.0;
/// A factor's range is narrowed only if at most this share of it is left.
const WORTH_NARROWING: f64 = 0.95;
const FACTORS: Interval = Interval::new(-1.0, 1.0);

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
    /// The derivative over the box, along those of [`Set::directions`] that the function reads.
    pub slopes: Vec<(usize, Interval)>,
}

impl Image {
    /// Adds what is known of the value in another way.
    pub fn within(self, bounds: Interval) -> Self {
        Self { bounds: tighten(self.bounds, bounds), ..self }
    }

    fn along(&self, generator: &[f64]) -> Interval {
        let moved = self.slopes.iter().filter(|it| generator[it.0] != 0.0 && !is_zero(it.1));
        moved.fold(ZERO, |sum, it| sum + it.1 * Interval::point(generator[it.0]))
    }
}

fn either_way(size: Interval) -> Interval {
    size.hull(-size)
}

impl Set {
    /// A box, in which the variables that are `tracked` get generators.
    pub fn new(bounds: Vec<Interval>, tracked: impl Iterator<Item = usize>) -> Self {
        let mut set = Self { centre: bounds.clone(), bounds, generators: Vec::new() };
        tracked.for_each(|variable| set.track(variable));
        set
    }

    /// Turns the width of the centre into a generator.
    pub fn track(&mut self, variable: usize) {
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

    pub fn moves(&self, variable: usize) -> bool {
        self.generators.iter().any(|generator| generator[variable] != 0.0)
    }

    /// The variables that generators move.
    pub fn directions(&self) -> Vec<usize> {
        (0..self.bounds.len()).filter(|at| self.moves(*at)).collect()
    }

    /// How far the generators move a variable from the centre.
    fn reach(&self, variable: usize) -> Interval {
        let sizes = self.generators.iter().map(|it| Interval::point(it[variable].abs()));
        either_way(sizes.fold(ZERO, |sum, size| sum + size))
    }

    /// The part of a variable's width that goes with none of `causes`.
    pub fn unexplained(&self, variable: usize, causes: &[usize]) -> f64 {
        let others = self.generators.iter().filter(|it| causes.iter().all(|at| it[*at] == 0.0));
        2.0 * others.map(|generator| generator[variable].abs()).sum::<f64>()
    }

    /// `offset` plus each variable of `terms` times some member of its coefficient.
    pub fn linear(&self, variable: usize, offset: Interval, terms: &[(usize, Interval)]) -> Image {
        let sum = |of: &[Interval]| terms.iter().fold(offset, |sum, it| sum + it.1 * of[it.0]);
        let (bounds, centre) = (sum(&self.bounds), sum(&self.centre));
        Image { variable, bounds, centre, slopes: terms.to_vec() }
    }

    pub fn range(&self, image: &Image) -> Interval {
        let moves = self.generators.iter().map(|generator| either_way(image.along(generator)));
        tighten(image.bounds, moves.fold(image.centre, |sum, it| sum + it))
    }

    /// The image under a function that leaves the other variables as they are.
    pub fn map(&self, images: &[Image]) -> Self {
        let mut set = self.clone();
        for image in images {
            let (at, mut centre) = (image.variable, image.centre);
            let mut error = ZERO;
            for (old, new) in self.generators.iter().zip(&mut set.generators) {
                let entry = image.along(old);
                new[at] = if is_bounded(entry) { entry.mid() } else { 0.0 };
                error = error + either_way(entry - Interval::point(new[at]));
            }
            centre = centre + error;
            (set.bounds[at], set.centre[at]) = (image.bounds, centre);
            if set.mend(at).is_none() {
                set.assign(at, image.bounds);
            }
        }
        set.reduce();
        set
    }

    /// Brings the box and the zonotope into line on one variable. `None` if they do not meet.
    fn mend(&mut self, at: usize) -> Option<()> {
        let spanned = self.centre[at] + self.reach(at);
        let bounds = self.bounds[at].intersect(spanned)?;
        self.bounds[at] = bounds;
        // The mean-value form needs the centre inside the box.
        let is_useful = is_bounded(spanned)
            && spanned.width() <= MOST_SLACK * bounds.width()
            && bounds.contains(self.centre[at].mid());
        if !is_useful {
            self.assign(at, bounds);
        }
        self.track(at);
        Some(())
    }

    /// Keeps the points at which a variable lies in `range`. `None` if there are none.
    pub fn cut(&mut self, variable: usize, range: Interval) -> Option<()> {
        let bounds = self.bounds[variable].intersect(range)?;
        if bounds == self.bounds[variable] {
            return Some(());
        }
        if !self.moves(variable) {
            self.assign(variable, bounds);
            return Some(());
        }
        self.bounds[variable] = bounds;
        let reach = Interval::point(self.reach(variable).hi());
        let (wanted, mut changed) = (bounds - self.centre[variable], vec![variable]);
        for generator in self.generators.iter_mut().filter(|it| it[variable] != 0.0) {
            let others = either_way(reach - Interval::point(generator[variable].abs()));
            let factor = FACTORS.intersect((wanted + others) / generator[variable].into())?;
            if factor.width() > WORTH_NARROWING * FACTORS.width() {
                continue;
            }
            let middle = Interval::point(factor.mid());
            let radius = Interval::point((factor - middle).magnitude());
            for (at, entry) in generator.iter_mut().enumerate().filter(|it| *it.1 != 0.0) {
                let (old, scaled) = (Interval::point(*entry), Interval::point(*entry) * radius);
                *entry = scaled.mid();
                let rounding = either_way(scaled - Interval::point(*entry));
                self.centre[at] = self.centre[at] + (old * middle + rounding);
                changed.push(at);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().try_for_each(|at| self.mend(at))
    }

    /// Keeps the points at which a function lies in `range`. Its variable is only a place to work.
    pub fn cut_by(&mut self, image: Image, range: Interval) -> Option<()> {
        let (scratch, values) = (image.variable, self.range(&image));
        if values.intersect(range)? != values {
            *self = self.map(&[Image { bounds: Interval::ENTIRE, ..image }]);
            self.cut(scratch, range)?;
            self.assign(scratch, ZERO);
        }
        Some(())
    }

    /// The difference of two variables, plus `offset`.
    pub fn difference(&self, variable: usize, (a, b): (usize, usize), offset: Interval) -> Image {
        self.linear(variable, offset, &[(a, ONE), (b, -ONE)])
    }

    /// Replaces by their box the generators that lose least by it.
    fn reduce(&mut self) {
        self.generators.retain(|generator| generator.iter().any(|entry| *entry != 0.0));
        let dimension = self.directions().len();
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
