//! The language's functions over intervals.

use hybrid_core::{Function, Number};
use hybrid_lang::model::{Binary, Unary};

use super::Interval;
use super::rounding::root;

/// How many floats a result of `libm` is moved outwards. Its functions err by less than one unit in
/// the last place, and the hyperbolic ones, `atan2` and `log10` by less than three. Below a power
/// of two, a unit is two floats.
const MARGIN: usize = 6;
const UNIT: Interval = Interval::new(-1.0, 1.0);
const NOT_NEGATIVE: Interval = Interval::new(0.0, f64::INFINITY);

fn widened(value: f64) -> Interval {
    let (lo, hi) = (0..MARGIN).fold((value, value), |(lo, hi), _| (lo.next_down(), hi.next_up()));
    Interval::new(lo, hi)
}

fn at(op: Unary, x: f64) -> Interval {
    let is_exact = match op {
        Unary::Ln | Unary::Log10 | Unary::Acos => x == 1.0,
        _ => x == 0.0,
    };
    if is_exact { Interval::point(op.apply(x)) } else { widened(op.apply(x)) }
}

impl Interval {
    /// `None` if it may be undefined.
    pub(crate) fn unary(self, op: Unary) -> Option<Self> {
        let Self { lo, hi } = self;
        let monotone = || at(op, lo).hull(at(op, hi));
        match op {
            Unary::Neg => Some(-self),
            Unary::Abs => Some(self.abs()),
            Unary::Floor | Unary::Ceil | Unary::Round => {
                Some(Self::new(op.apply(lo), op.apply(hi)))
            }
            Unary::Sqrt => (lo >= 0.0).then(|| Self::new(root(lo).0, root(hi).1)),
            Unary::Exp => monotone().intersect(NOT_NEGATIVE),
            Unary::Ln | Unary::Log10 => (lo > 0.0).then(monotone),
            Unary::Asin | Unary::Acos => UNIT.encloses(self).then(monotone),
            Unary::Atan | Unary::Sinh => Some(monotone()),
            Unary::Tanh => monotone().intersect(UNIT),
            Unary::Cosh => {
                let size = self.abs();
                at(op, size.lo).hull(at(op, size.hi)).intersect(Self::new(1.0, f64::INFINITY))
            }
            Unary::Tan => (!self.may_meet(0.5, 1.0)).then(monotone),
            Unary::Sin | Unary::Cos => {
                let peak = if op == Unary::Sin { 0.5 } else { 0.0 };
                let ends = monotone();
                let lo = if self.may_meet(peak + 1.0, 2.0) { -1.0 } else { ends.lo };
                Self::new(lo, if self.may_meet(peak, 2.0) { 1.0 } else { ends.hi }).intersect(UNIT)
            }
        }
    }

    /// `None` if it may be undefined.
    pub(crate) fn binary(self, op: Binary, other: Self) -> Option<Self> {
        match op {
            Binary::Add => Some(self + other),
            Binary::Sub => Some(self - other),
            Binary::Mul => Some(self * other),
            Binary::Div => (!other.contains(0.0)).then(|| self / other),
            Binary::Rem => (!other.contains(0.0)).then(|| self.remainder(other.abs())),
            Binary::Min | Binary::Max => {
                Some(Self::new(op.apply(self.lo, other.lo), op.apply(self.hi, other.hi)))
            }
            Binary::Pow if self.lo > 0.0 || self.lo == 0.0 && other.lo > 0.0 => {
                self.corners(op, other).intersect(NOT_NEGATIVE)
            }
            Binary::Pow => None,
            Binary::Atan2 if self.contains(0.0) && other.contains(0.0) => None,
            Binary::Atan2 if self.contains(0.0) && other.lo < 0.0 => Some(Self::PI.hull(-Self::PI)),
            Binary::Atan2 => Some(self.corners(op, other)),
        }
    }

    /// Whether it may hold `(offset + k period) π` for an integer `k`.
    fn may_meet(self, offset: f64, period: f64) -> bool {
        let turns = (self / Self::PI - Self::point(offset)) / Self::point(period);
        turns.lo.ceil() <= turns.hi
    }

    /// The range of a function that is monotone in each operand while the other is held.
    fn corners(self, op: Binary, other: Self) -> Self {
        let edge = |a| widened(op.apply(a, other.lo)).hull(widened(op.apply(a, other.hi)));
        edge(self.lo).hull(edge(self.hi))
    }

    fn remainder(self, divisor: Self) -> Self {
        if self.lo == self.hi && divisor.lo == divisor.hi {
            return Self::point(self.lo % divisor.lo);
        }
        let bound = Self::new(self.lo.clamp(-divisor.hi, 0.0), self.hi.clamp(0.0, divisor.hi));
        let times = self / divisor;
        let rest = self - Self::new(times.lo.trunc(), times.hi.trunc()) * divisor;
        rest.intersect(bound).unwrap_or(bound)
    }
}

/// What may be undefined is [`Interval::ENTIRE`].
#[doc(hidden)]
impl Number for Interval {
    const ZERO: Self = Self::point(0.0);

    fn nearest(value: f64) -> Self {
        Self::new(value.next_down(), value.next_up())
    }

    #[inline]
    fn times(self, factor: f64) -> Self {
        self * Self::point(factor)
    }

    #[inline]
    fn over(self, divisor: usize) -> Self {
        self / Self::point(divisor as f64)
    }

    fn apply(self, function: Function) -> Self {
        self.unary(function.into()).unwrap_or(Self::ENTIRE)
    }

    fn pow(self, exponent: Self) -> Self {
        self.binary(Binary::Pow, exponent).unwrap_or(Self::ENTIRE)
    }
}
