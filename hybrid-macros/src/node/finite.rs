//! Which registers are finite whatever the inputs, so that a step need not check them.

use hybrid_core::operators::Scalar;
use hybrid_core::plan::Stage;
use hybrid_lang::tape::{Instruction, Tape};

/// What a value is known not to be.
#[derive(Clone, Copy, Default, PartialEq)]
struct Excluded {
    nan: bool,
    minus_infinity: bool,
    infinity: bool,
}

impl Excluded {
    const ALL: Self = Self { nan: true, minus_infinity: true, infinity: true };

    fn either(self, other: Self) -> Self {
        Self {
            nan: self.nan && other.nan,
            minus_infinity: self.minus_infinity && other.minus_infinity,
            infinity: self.infinity && other.infinity,
        }
    }

    fn negated(self) -> Self {
        Self { minus_infinity: self.infinity, infinity: self.minus_infinity, ..self }
    }

    /// As `f64::max`, which passes over a NaN.
    fn max(self, other: Self) -> Self {
        let is_a_floor = |it: Self| it.nan && it.minus_infinity;
        Self {
            nan: self.nan || other.nan,
            minus_infinity: is_a_floor(self) || is_a_floor(other),
            infinity: self.infinity && other.infinity,
        }
    }
}

/// For each register, whether it is always finite. A variable is, as it was checked when it was set.
pub fn always_finite(tape: &Tape) -> Vec<bool> {
    use Scalar::{
        Abs, And, AtMost, Ceil, Copy, Equal, Floor, Less, Max, Min, Neg, Not, Or, Round, Select,
    };
    let mut known = vec![Excluded::default(); tape.register_count];
    known[..tape.variable_count].fill(Excluded::ALL);
    for constant in tape.plan().constants {
        if f64::from_bits(constant.bits).is_finite() {
            known[constant.register] = Excluded::ALL;
        }
    }
    for instruction in Stage::ALL.into_iter().flat_map(|stage| tape.instructions(stage)) {
        let Instruction::Compute { operation, register, operands } = *instruction else { continue };
        let [a, b, c] = operands.map(|operand| known[operand]);
        known[register] = match operation {
            Less | AtMost | Equal | Not | And | Or => Excluded::ALL,
            Copy | Floor | Ceil | Round => a,
            Neg => a.negated(),
            Abs => a.either(a.negated()),
            Select => b.either(c),
            Max => a.max(b),
            Min => a.negated().max(b.negated()).negated(),
            _ => Excluded::default(),
        };
    }
    known.into_iter().map(|excluded| excluded == Excluded::ALL).collect()
}
