//! Quotients such as `1 / (1 + exp(-k * t))`, which are in range though their divisor overflows.

use crate::model::{Binary, ExprId, Exprs, Node, Unary};

/// The logarithm of a divisor that is about to overflow. A quotient by it has no accuracy to keep.
const SWAMPS: i32 = 680;
/// How far into an expression its growth is sought.
const DEEPEST: u32 = 6;

/// The part of a divisor that makes it large.
pub(super) struct Growth {
    /// The divisor, but for terms that are negligible when it is large.
    pub leading: ExprId,
    logarithm: ExprId,
}

impl Growth {
    /// `None` unless it is an exponential, but for powers, constant factors and terms that are not.
    pub fn of(exprs: &mut Exprs, id: ExprId, flows: &dyn Fn(ExprId) -> bool) -> Option<Self> {
        Self::within(exprs, id, flows, DEEPEST)
    }

    /// Whether it is about to overflow.
    pub fn swamps(&self, exprs: &mut Exprs) -> ExprId {
        let limit = exprs.integer(SWAMPS);
        exprs.less(limit, self.logarithm)
    }

    fn within(
        exprs: &mut Exprs,
        id: ExprId,
        flows: &dyn Fn(ExprId) -> bool,
        depth: u32,
    ) -> Option<Self> {
        let depth = depth.checked_sub(1).filter(|_| flows(id))?;
        let of = |exprs: &mut Exprs, id| Self::within(exprs, id, flows, depth);
        let logarithm = match exprs.node(id) {
            Node::Unary(Unary::Exp, a) => a,
            Node::Unary(Unary::Cosh | Unary::Sinh, a) => exprs.make(Node::Unary(Unary::Abs, a)),
            Node::Power(a, n) => {
                let (inner, n) = (of(exprs, a)?.logarithm, exprs.integer(n.try_into().ok()?));
                exprs.mul(n, inner)
            }
            Node::Binary(Binary::Mul, a, b) if !flows(a) || !flows(b) => {
                let (factor, rest) = if flows(a) { (b, a) } else { (a, b) };
                let (inner, added) = (of(exprs, rest)?.logarithm, logarithm_of(exprs, factor));
                exprs.add(inner, added)
            }
            Node::Binary(Binary::Div, a, b) if !flows(b) => {
                let (inner, removed) = (of(exprs, a)?.logarithm, logarithm_of(exprs, b));
                exprs.sub(inner, removed)
            }
            Node::Binary(Binary::Add, a, b) if is_tame(exprs, a, flows) => return of(exprs, b),
            Node::Binary(Binary::Add | Binary::Sub, a, b) if is_tame(exprs, b, flows) => {
                return of(exprs, a);
            }
            Node::Binary(Binary::Sub, a, b) if is_tame(exprs, a, flows) => of(exprs, b)?.logarithm,
            Node::Binary(Binary::Add, a, b) => match (exprs.node(a), exprs.node(b)) {
                (Node::Unary(Unary::Exp, a), Node::Unary(Unary::Exp, b)) => {
                    exprs.make(Node::Binary(Binary::Max, a, b))
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(Self { leading: id, logarithm })
    }
}

/// That of zero is far below any other, but finite.
fn logarithm_of(exprs: &mut Exprs, factor: ExprId) -> ExprId {
    let size = exprs.make(Node::Unary(Unary::Abs, factor));
    let (logarithm, lowest) =
        (exprs.make(Node::Unary(Unary::Ln, size)), exprs.integer(i32::MIN + 1));
    exprs.make(Node::Binary(Binary::Max, logarithm, lowest))
}

/// Whether nothing in it grows exponentially.
pub(super) fn is_tame(exprs: &Exprs, id: ExprId, flows: &dyn Fn(ExprId) -> bool) -> bool {
    let grows = |id| {
        use {Binary::Pow, Unary::*};
        matches!(exprs.node(id), Node::Unary(Exp | Cosh | Sinh, _) | Node::Binary(Pow, ..))
            && flows(id)
    };
    !flows(id) || !exprs.reachable([id]).into_iter().any(grows)
}
