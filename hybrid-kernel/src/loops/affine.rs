//! A value on a box of probes, as a linear function of them with interval coefficients.

use crate::intervals::{Dyadic, Interval};

/// At each point of the box the value lies in `range`, and in `rest + Σ slope × offset`, where an
/// offset is the distance of a probe from the centre of its side. Missing slopes are zero.
#[derive(Clone, Debug)]
pub(super) struct Affine {
    slopes: Vec<Interval>,
    rest: Interval,
    pub range: Interval,
}

impl Affine {
    pub fn constant(range: Interval) -> Self {
        Self { slopes: Vec::new(), rest: range, range }
    }

    pub fn probe(index: usize, sides: &[Interval]) -> Self {
        let mut slopes = vec![Interval::ZERO; index + 1];
        slopes[index] = Interval::ONE;
        Self { slopes, rest: sides[index].centre(), range: sides[index] }
    }

    /// For a value that is also known to lie in `range`.
    pub fn within(self, range: Interval) -> Self {
        Self { range: self.range.meet(range), ..self }
    }

    pub fn tightened(self, offsets: &[Interval]) -> Self {
        let terms = self.slopes.iter().zip(offsets);
        let range = terms.fold(self.rest, |sum, (&slope, &offset)| sum + slope * offset);
        if range.is_bounded() { self.within(range) } else { Self::constant(self.range) }
    }

    /// Applies an operation to each pair of coefficients, and to the ranges.
    fn zip(&self, other: &Self, join: impl Fn(Interval, Interval) -> Interval) -> Self {
        let slope = |of: &Self, index| of.slopes.get(index).copied().unwrap_or(Interval::ZERO);
        let count = self.slopes.len().max(other.slopes.len());
        Self {
            slopes: (0..count).map(|index| join(slope(self, index), slope(other, index))).collect(),
            rest: join(self.rest, other.rest),
            range: join(self.range, other.range),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a - b)
    }

    /// For a value that is, at each point, one of the two.
    pub fn hull(&self, other: &Self) -> Self {
        self.zip(other, Interval::hull)
    }

    pub fn scaled(&self, factor: Interval) -> Self {
        let slopes = self.slopes.iter().map(|&slope| slope * factor).collect();
        Self { slopes, rest: self.rest * factor, range: self.range * factor }
    }

    pub fn negated(&self) -> Self {
        self.scaled(-Interval::ONE)
    }

    /// `a × b = (a - c) × b + c × b`, with `c` the centre of `a`.
    pub fn times(&self, other: &Self) -> Self {
        let (range, centre) = (self.range * other.range, self.range.centre());
        let varying = self.minus(&Self::constant(centre)).scaled(other.range);
        Self { range, ..varying.plus(&other.scaled(centre)) }
    }

    /// By the mean value theorem. `slope` must be unbounded wherever `value` has no derivative.
    pub fn through(
        &self,
        value: impl Fn(Interval) -> Interval,
        slope: impl Fn(Interval) -> Interval,
    ) -> Self {
        let (range, centre) = (value(self.range), self.range.centre());
        if self.slopes.is_empty() || !self.range.is_bounded() {
            return Self::constant(range);
        }
        let slope = slope(self.range);
        if !slope.is_bounded() {
            return Self::constant(range);
        }
        let change = self.minus(&Self::constant(centre)).scaled(slope);
        change.plus(&Self::constant(value(centre))).within(range)
    }

    pub fn reciprocal(&self) -> Self {
        self.through(|x| Interval::ONE / x, |x| -Interval::ONE / x.square())
    }

    /// `min(r + s, q + t)` lies between `min(r, q) + s` and `min(r, q) + t`.
    pub fn least(&self, other: &Self, offsets: &[Interval]) -> Self {
        let gap = other.minus(self).tightened(offsets).range;
        if gap.low >= Dyadic::ZERO {
            return self.clone();
        }
        if gap.high <= Dyadic::ZERO {
            return other.clone();
        }
        let least =
            |a: Interval, b: Interval| Interval { low: a.low.min(b.low), high: a.high.min(b.high) };
        let (rest, range) = (least(self.rest, other.rest), least(self.range, other.range));
        Self { rest, range, ..self.hull(other) }
    }
}
