//! What the generated code of a node calls. It has no run loop.

use crate::error::{Cause, Error, Quote};
use crate::operators::{Scalar, holds};

#[inline(always)]
pub fn are_finite<const COUNT: usize>(values: [f64; COUNT]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// The error of a node that has taken `steps` steps.
#[cold]
pub const fn failure(cause: Cause, steps: u64) -> Error {
    Error::new(cause, steps as f64, None)
}

/// The same for a claim, with the values of its operands.
#[cold]
pub const fn broken<const COUNT: usize>(
    cause: Cause,
    steps: u64,
    quote: &'static Quote,
    operands: [f64; COUNT],
) -> Error {
    Error::new(cause, steps as f64, Some(quote.claim)).with_quote(quote, &operands)
}

/// [`Scalar::apply`] for a `const fn`. `None` for what needs `libm`.
#[inline]
pub const fn apply_in_const(operation: Scalar, a: f64, b: f64, c: f64) -> Option<f64> {
    use Scalar::*;
    const fn truth(holds: bool) -> f64 {
        holds as u8 as f64
    }
    Some(match operation {
        Copy => a,
        Add => a + b,
        Sub => a - b,
        Mul => a * b,
        Div => a / b,
        Rem => a % b,
        Min => a.min(b),
        Max => a.max(b),
        Neg => 0.0 - a,
        Abs => a.abs(),
        Less => truth(a < b),
        AtMost => truth(a <= b),
        Equal => truth(a == b),
        Not => truth(!holds(a)),
        And => truth(holds(a) && holds(b)),
        Or => truth(holds(a) || holds(b)),
        Select | Override if holds(a) => b,
        Select | Override => c,
        Pow | Atan2 | Floor | Ceil | Round | Smooth(_) => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::Scalar::*;
    use super::apply_in_const;

    #[test]
    fn a_const_fn_computes_what_a_run_does() {
        let arithmetic = [Copy, Add, Sub, Mul, Div, Rem, Min, Max, Neg, Abs];
        let logic = [Less, AtMost, Equal, Not, And, Or, Select, Override];
        for operation in arithmetic.into_iter().chain(logic) {
            for (a, b) in [(0.0, 1.0), (1.0, 1.0), (-2.5, 0.3), (0.7, -3.0)] {
                assert_eq!(apply_in_const(operation, a, b, 9.0), Some(operation.apply(a, b, 9.0)));
            }
        }
    }
}
