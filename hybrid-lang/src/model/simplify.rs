//! The rewriting that each new expression gets. A proof rests on it.

use super::{Binary, ExprId, Exprs, Node, Rational, Relation, Unary};

/// Constants past this size are left as expressions, so that `((9^99)^99)^99` costs nothing.
const FOLDED_BITS: usize = 1 << 13;

impl Exprs {
    /// Whether two values in this order stand in the relation.
    pub fn relates(relation: Relation, order: std::cmp::Ordering) -> bool {
        match relation {
            Relation::Less => order.is_lt(),
            Relation::AtMost => order.is_le(),
            Relation::Equal => order.is_eq(),
        }
    }

    /// The exact value of an operation on constants, where it is rational.
    pub(super) fn fold(&self, node: Node) -> Option<Rational> {
        let number = |id| self.as_number(id).filter(|value| value.bits() <= FOLDED_BITS);
        match node {
            Node::Power(a, n) => {
                number(a).filter(|a| a.bits() * n as usize <= FOLDED_BITS).map(|a| a.pow(n))
            }
            Node::Unary(op, a) => exact_unary(op, number(a)?),
            Node::Binary(op, a, b) => exact_binary(op, number(a)?, number(b)?),
            _ => None,
        }
    }

    pub(super) fn simplify(&mut self, node: Node) -> Option<ExprId> {
        use Binary::{Add, Div, Max, Min, Mul, Sub};
        const ZERO: ExprId = Exprs::ZERO;
        const ONE: ExprId = Exprs::ONE;
        const TRUE: ExprId = Exprs::TRUE;
        const FALSE: ExprId = Exprs::FALSE;
        Some(match node {
            Node::Binary(Add, ZERO, a) | Node::Binary(Add | Sub, a, ZERO) => a,
            Node::Binary(Mul, ONE, a) | Node::Binary(Mul | Div, a, ONE) | Node::Power(a, 1) => a,
            Node::Binary(Mul, ZERO, _) | Node::Binary(Mul, _, ZERO) => ZERO,
            Node::Binary(Sub, a, b) if a == b => ZERO,
            Node::Binary(Sub, ZERO, a) => self.neg(a),
            Node::Binary(Min | Max, a, b)
            | Node::And(a, b)
            | Node::Or(a, b)
            | Node::If(_, a, b)
                if a == b =>
            {
                a
            }
            Node::Power(_, 0) => ONE,
            Node::Unary(Unary::Neg, a) => match self.node(a) {
                Node::Unary(Unary::Neg, inner) => inner,
                _ => return None,
            },
            Node::Compare(relation, a, b) => {
                let order = if a == b {
                    std::cmp::Ordering::Equal
                } else {
                    self.as_number(a)?.cmp(self.as_number(b)?)
                };
                Self::truth(Self::relates(relation, order))
            }
            Node::Not(a) => match self.node(a) {
                Node::Bool(value) => Self::truth(!value),
                Node::Not(inner) => inner,
                _ => return None,
            },
            Node::And(FALSE, _) | Node::And(_, FALSE) => FALSE,
            Node::Or(TRUE, _) | Node::Or(_, TRUE) => TRUE,
            Node::And(TRUE, a) | Node::And(a, TRUE) | Node::Or(FALSE, a) | Node::Or(a, FALSE) => a,
            Node::If(TRUE, a, _) | Node::If(FALSE, _, a) | Node::If(a, TRUE, FALSE) => a,
            _ => return None,
        })
    }
}

/// The value of an operation, where it is plainly rational.
pub fn exact_unary(op: Unary, a: &Rational) -> Option<Rational> {
    use Unary::*;
    match op {
        Neg => Some(-a),
        Abs => Some(a.abs()),
        Sqrt => a.sqrt(),
        Floor => Some(a.floor()),
        Ceil => Some(-&(-a).floor()),
        Round => Some(signed_like(a, (&a.abs() + &Rational::ratio(1, 2)).floor())),
        Sin | Tan | Asin | Atan | Sinh | Tanh if a.is_zero() => Some(Rational::ZERO),
        Cos | Cosh | Exp if a.is_zero() => Some(Rational::ONE),
        Ln | Log10 | Acos if a.is_one() => Some(Rational::ZERO),
        _ => None,
    }
}

/// The value of an operation, where it is plainly rational.
pub fn exact_binary(op: Binary, a: &Rational, b: &Rational) -> Option<Rational> {
    match op {
        Binary::Add => Some(a + b),
        Binary::Sub => Some(a - b),
        Binary::Mul => Some(a * b),
        Binary::Div if !b.is_zero() => Some(a / b),
        Binary::Rem if !b.is_zero() => Some(a - &signed_like(a, &(a / b).abs().floor() * &b.abs())),
        Binary::Min => Some(a.min(b).clone()),
        Binary::Max => Some(a.max(b).clone()),
        _ => None,
    }
}

fn signed_like(model: &Rational, size: Rational) -> Rational {
    if model.is_negative() { -&size } else { size }
}
