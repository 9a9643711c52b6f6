//! Operations on registers. A truth value is 0 or 1.

use super::number::{Function, Number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Copy,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Min,
    Max,
    Atan2,
    Neg,
    Abs,
    Floor,
    Ceil,
    Round,
    Smooth(Function),
    Less,
    AtMost,
    Equal,
    Not,
    And,
    Or,
    /// `b` if `a` holds, and `c` otherwise.
    Select,
    /// The same where `a` seldom holds. As a branch, it does not keep what follows waiting for `a`.
    Override,
}

impl Scalar {
    /// The result, which ignores the operands that the operation does not have.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        match self {
            Self::Copy => a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a % b,
            Self::Pow => libm::pow(a, b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => libm::atan2(a + 0.0, b + 0.0),
            Self::Neg => 0.0 - a,
            Self::Abs => a.abs(),
            Self::Floor => libm::floor(a),
            Self::Ceil => libm::ceil(a),
            Self::Round => libm::round(a),
            Self::Smooth(function) => a.apply(function),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::Not => f64::from(!holds(a)),
            Self::And => f64::from(holds(a) && holds(b)),
            Self::Or => f64::from(holds(a) || holds(b)),
            Self::Select if holds(a) => b,
            Self::Override if holds(a) => {
                core::hint::cold_path();
                b
            }
            Self::Select | Self::Override => c,
        }
    }
}

#[inline(always)]
pub fn holds(register: f64) -> bool {
    register > 0.0
}
