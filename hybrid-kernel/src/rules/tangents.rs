//! Bounds on `exp`, `ln`, `sin` and `cos` that touch them, up to rounding, at a chosen point.

use hybrid_lang::model::{ExprId, Node, Rational, Unary};

use crate::{Theory, build};

/// Up to this size of a point, the terms of each series at least halve from the last one summed.
const FARTHEST: i32 = 32;
const TERMS: i32 = 140;
/// The sum of the terms left out is below `2 × 32^140 / 140!`, which is less than half of this.
const GRID: i64 = 1 << 40;
/// Of summing the series.
const WORK: usize = 50_000;

/// `Σ signs[k % 4] × point^k / k!`, rounded down to the grid. The true value is within two steps.
fn series(point: &Rational, signs: [i32; 4]) -> Option<Rational> {
    if point.abs() > Rational::integer(FARTHEST) || point.bits() > 64 {
        return None;
    }
    let (mut sum, mut term) = (Rational::ZERO, Rational::ONE);
    for k in 0..TERMS {
        sum = &sum + &(&term * &Rational::integer(signs[k as usize % 4]));
        term = &(&term * point) / &Rational::integer(k + 1);
    }
    Some(&(&sum * &Rational::ratio(GRID, 1)).floor() / &Rational::ratio(GRID, 1))
}

impl Theory {
    /// For `ln`, the point is a value of the function and not of its operand.
    pub fn near(&mut self, y: ExprId, point: &Rational) -> Option<ExprId> {
        let Node::Unary(op, a) = self.node(y) else { return None };
        self.spend(WORK)?;
        let (c, error) =
            (self.exprs().number(point.clone()), self.exprs().number(Rational::ratio(2, GRID)));
        let mut value = |signs| Some(self.exprs().number(series(point, signs)?));
        match op {
            Unary::Exp | Unary::Ln => {
                let (exp, (x, e)) =
                    (value([1; 4])?, if op == Unary::Exp { (a, y) } else { (y, a) });
                let (low, high) =
                    (build!(self, [Max ZERO (sub exp error)]), build!(self, (add exp error)));
                // With e = exp(x): exp(x - c) >= 1 + (x - c), and the same with the two swapped.
                let bounds = build!(self, (and
                    (at_most (mul low (add ONE (sub x c))) e)
                    (at_most (mul e (add ONE (sub c x))) high)));
                Some(if op == Unary::Exp {
                    bounds
                } else {
                    build!(self, (implies (less ZERO a) bounds))
                })
            }
            Unary::Sin | Unary::Cos => {
                let (sin, cos) = (value([0, 1, 0, -1])?, value([1, 0, -1, 0])?);
                let (level, slope) =
                    if op == Unary::Sin { (sin, cos) } else { (cos, build!(self, (neg sin))) };
                // The second derivative is at most 1 in size, and 1 + |d| is at most 2 + d².
                let d = build!(self, (sub a c));
                let slack = build!(self, (add (div (mul d d) 2) (mul error (add 2 (mul d d)))));
                let line = build!(self, (add level (mul slope d)));
                Some(build!(self, (and (at_most (sub line slack) y) (at_most y (add line slack)))))
            }
            _ => None,
        }
    }
}
