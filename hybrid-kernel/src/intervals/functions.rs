//! Elementary functions, by their series. Outside its domain each has the kernel's total meaning.

use hybrid_lang::model::Rational;

use super::dyadic::Towards::{Down, Up};
use super::{Dyadic, Interval};

/// Each series is taken where its terms shrink at least eightfold, so these give 54 bits.
const TERMS: usize = 18;

/// `first × (1 + r(1) × (1 + r(2) × …))`, for ratios of at most one half in size. Then all that
/// follows the last term is no larger than that term.
fn series(first: Interval, ratio: impl Fn(usize) -> Interval) -> Interval {
    let (mut sum, mut term) = (first, first);
    for index in 1..=TERMS {
        term = term * ratio(index);
        sum = sum + term;
    }
    sum + term.symmetric()
}

/// `x + s x³ / 3 + s² x⁵ / 5 + …` for `|x| <= 1/2`: `atanh` if `s` is 1, and `atan` if it is -1.
fn odd_series(x: Interval, s: Interval) -> Interval {
    series(x, |k| s * x * x * Interval::integer(2 * k - 1) / Interval::integer(2 * k + 1))
}

/// How often a number must be halved to be at most one eighth in size, if that is not too often.
fn halvings(x: Interval, most: i32) -> Option<i32> {
    Some(x.magnitude().order().map_or(0, |order| (order + 3).max(0))).filter(|&it| it <= most)
}

impl Interval {
    pub(crate) fn pi() -> Self {
        let digits = |digits| Rational::ratio(digits, 1_000_000_000_000_000_000);
        Self::between(&digits(3_141_592_653_589_793_238), &digits(3_141_592_653_589_793_239))
    }

    pub(crate) fn abs(self) -> Self {
        let low = self.low.max(self.high.negated()).max(Dyadic::ZERO);
        Self { low, high: self.magnitude() }
    }

    pub(crate) fn square(self) -> Self {
        self.abs() * self.abs()
    }

    pub(crate) fn sqrt(self) -> Self {
        Self { low: self.low.root(Down), high: self.high.root(Up) }
    }

    pub(crate) fn floor(self) -> Self {
        let end = |x: Dyadic| x.to_integer(0, Down).map_or(x, |whole| Dyadic::new(whole, 0, Down));
        Self { low: end(self.low), high: end(self.high) }
    }

    /// A rising function, from enclosures of its values at points. It stays within `limits`.
    fn rising(self, limits: Self, at: impl Fn(Self) -> Option<Self>) -> Self {
        let at = |x: Dyadic| (!x.is_infinite()).then(|| at(Self::point(x)))?;
        let (low, high) = (at(self.low).unwrap_or(limits), at(self.high).unwrap_or(limits));
        Self { low: low.low, high: high.high }.meet(limits)
    }

    pub(crate) fn exp(self) -> Self {
        const MOST_HALVINGS: i32 = 13;
        let far = Self::integer(512);
        let near = Self { low: self.low.min(far.low), high: self.high.max((-far).high) };
        near.rising(Self { low: Dyadic::ZERO, high: Dyadic::INFINITY }, |x| {
            let halvings = halvings(x, MOST_HALVINGS)?;
            let small = series(Self::ONE, |k| x.shifted(-halvings) / Self::integer(k));
            Some((0..halvings).fold(small, |value, _| value.square()))
        })
    }

    pub(crate) fn ln(self) -> Self {
        if !self.is_positive() {
            return Self::ENTIRE;
        }
        let of_fraction = |x| odd_series((x - Self::ONE) / (x + Self::ONE), Self::ONE).shifted(1);
        self.rising(Self::ENTIRE, |x| {
            let order = x.low.order()?;
            let whole = of_fraction(Self::integer(2)) * Self::scaled_integer(order.into(), 0);
            Some(whole + of_fraction(x.shifted(-order)))
        })
    }

    pub(crate) fn tanh(self) -> Self {
        let at = |x: Self| Some(Self::ONE - Self::integer(2) / (x.shifted(1).exp() + Self::ONE));
        self.rising(Self::ONE.symmetric(), at)
    }

    pub(crate) fn atan(self) -> Self {
        self.rising(Self::pi().shifted(-1).symmetric(), |x| {
            // Each round halves the angle, which leaves at most π / 16.
            let halved = |x: Self, _| x / (Self::ONE + (Self::ONE + x.square()).sqrt());
            let small = (0..3).fold(x, halved);
            (small.magnitude() <= Self::ONE.shifted(-1).high)
                .then(|| odd_series(small, -Self::ONE).shifted(3))
        })
    }

    /// Within `d² / 2` of the tangents at the centre, at a distance `d` from it.
    pub(crate) fn sin_and_cos(self) -> (Self, Self) {
        const MOST_HALVINGS: i32 = 24;
        let (unit, centre) = (Self::ONE.symmetric(), self.centre());
        let Some(halvings) = halvings(centre, MOST_HALVINGS) else { return (unit, unit) };
        let x = centre.shifted(-halvings);
        let small = (
            series(x, |k| -x.square() / Self::integer(2 * k * (2 * k + 1))),
            series(Self::ONE, |k| -x.square() / Self::integer(2 * k * (2 * k - 1))),
        );
        let (sin, cos) = (0..halvings).fold(small, |(sin, cos): (Self, Self), _| {
            ((sin * cos).shifted(1), Self::ONE - sin.square().shifted(1))
        });
        let d = self - centre;
        let bend = d.square().shifted(-1).symmetric();
        ((sin + cos * d + bend).meet(unit), (cos - sin * d + bend).meet(unit))
    }
}
