//! One operation of an expression.

use super::expr::NumberId;
use super::{Binary, EventId, ExprId, Relation, Sort, Unary, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(NumberId),
    Pi,
    Bool(bool),
    Var(VarId, Sort),
    /// Whether the event occurs at this instant.
    Fired(EventId),
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    /// A natural power, with `0^0 = 1`.
    Power(ExprId, u32),
    /// Between two reals.
    Compare(Relation, ExprId, ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    /// Of either sort.
    If(ExprId, ExprId, ExprId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = ExprId> {
        let unused = ExprId(0);
        let (all, count) = match self {
            Self::Number(_) | Self::Pi | Self::Bool(_) | Self::Var(..) | Self::Fired(_) => {
                ([unused; 3], 0)
            }
            Self::Unary(_, a) | Self::Power(a, _) | Self::Not(a) => ([a, unused, unused], 1),
            Self::Binary(_, a, b) | Self::Compare(_, a, b) | Self::And(a, b) | Self::Or(a, b) => {
                ([a, b, unused], 2)
            }
            Self::If(c, a, b) => ([c, a, b], 3),
        };
        all.into_iter().take(count)
    }

    /// The same operation on other operands.
    #[must_use]
    pub fn map(self, mut f: impl FnMut(ExprId) -> ExprId) -> Self {
        match self {
            Self::Number(_) | Self::Pi | Self::Bool(_) | Self::Var(..) | Self::Fired(_) => self,
            Self::Unary(op, a) => Self::Unary(op, f(a)),
            Self::Binary(op, a, b) => Self::Binary(op, f(a), f(b)),
            Self::Power(a, n) => Self::Power(f(a), n),
            Self::Compare(relation, a, b) => Self::Compare(relation, f(a), f(b)),
            Self::Not(a) => Self::Not(f(a)),
            Self::And(a, b) => Self::And(f(a), f(b)),
            Self::Or(a, b) => Self::Or(f(a), f(b)),
            Self::If(c, a, b) => Self::If(f(c), f(a), f(b)),
        }
    }
}
