//! The float meaning of each operation, which is that of the run's registers.

use hybrid_core::operators::Scalar;
use rustc_hash::FxHashMap;

use super::{Binary, ExprId, Exprs, Node, VarId};

impl Node {
    /// The one instruction that computes it. A power takes several, and a leaf none.
    pub(crate) fn scalar(self) -> Option<Scalar> {
        Some(match self {
            Self::Unary(op, _) => op.scalar(),
            Self::Binary(op, ..) => op.scalar(),
            Self::Compare(relation, ..) => relation.scalar(),
            Self::Not(_) => Scalar::Not,
            Self::And(..) => Scalar::And,
            Self::Or(..) => Scalar::Or,
            Self::If(..) => Scalar::Select,
            _ => return None,
        })
    }

    /// Its value, from those of its operands. `None` for a number, a variable or an event.
    pub fn apply(self, [a, b, c]: [f64; 3]) -> Option<f64> {
        match self {
            Self::Pi => Some(std::f64::consts::PI),
            Self::Bool(value) => Some(value.into()),
            Self::Power(_, n) => Some(Binary::Pow.apply(a, n.into())),
            _ => Some(self.scalar()?.apply(a, b, c)),
        }
    }
}

impl Exprs {
    /// The value of an expression that reads no event. An undefined one is NaN or infinite.
    pub fn float(&self, root: ExprId, variable: impl Fn(VarId) -> f64) -> f64 {
        let mut values = FxHashMap::default();
        for id in self.reachable([root]) {
            let node = self.node(id);
            let mut operands = node.operands().map(|operand| values[&operand]);
            let value = match node {
                Node::Var(id, _) => Some(variable(id)),
                Node::Number(_) => self.as_number(id).map(|number| number.to_f64()),
                _ => node.apply([(); 3].map(|()| operands.next().unwrap_or(0.0))),
            };
            drop(operands);
            values.insert(id, value.unwrap_or(f64::NAN));
        }
        values[&root]
    }
}
