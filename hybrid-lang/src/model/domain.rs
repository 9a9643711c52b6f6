//! Where the partial operations are defined.

use super::{Binary, ExprId, Exprs, Node, Rational, Unary};

/// The condition on its operands under which an operation has a real value.
pub fn domain(exprs: &mut Exprs, operation: Node) -> ExprId {
    match operation {
        Node::Unary(Unary::Sqrt, a) => non_negative(exprs, a),
        Node::Unary(Unary::Ln | Unary::Log10, a) => positive(exprs, a),
        Node::Unary(Unary::Tan, a) => {
            let cosine = exprs.make(Node::Unary(Unary::Cos, a));
            non_zero(exprs, cosine)
        }
        Node::Unary(Unary::Asin | Unary::Acos, a) => {
            let minus_one = exprs.integer(-1);
            let (above, below) = (exprs.at_most(minus_one, a), exprs.at_most(a, Exprs::ONE));
            exprs.and(above, below)
        }
        Node::Binary(Binary::Div | Binary::Rem, _, b) => non_zero(exprs, b),
        Node::Binary(Binary::Atan2, y, x) => {
            let (y, x) = (non_zero(exprs, y), non_zero(exprs, x));
            exprs.or(y, x)
        }
        Node::Binary(Binary::Pow, base, exponent) => power_domain(exprs, base, exponent),
        _ => Exprs::TRUE,
    }
}

fn power_domain(exprs: &mut Exprs, base: ExprId, exponent: ExprId) -> ExprId {
    let constant =
        exprs.as_number(exponent).map(|it| (it.denominator().is_one(), it.is_negative()));
    match constant {
        Some((true, false)) => Exprs::TRUE,
        Some((true, true)) => non_zero(exprs, base),
        Some((false, false)) => non_negative(exprs, base),
        Some((false, true)) => positive(exprs, base),
        None => {
            let floor = exprs.make(Node::Unary(Unary::Floor, exponent));
            let parts = [non_negative(exprs, base), exprs.equal(floor, exponent)];
            let is_real = exprs.any(&parts);
            let parts = [non_zero(exprs, base), non_negative(exprs, exponent)];
            let is_finite = exprs.any(&parts);
            exprs.and(is_real, is_finite)
        }
    }
}

fn positive(exprs: &mut Exprs, a: ExprId) -> ExprId {
    if is_positive_constant(exprs, a, 0) { Exprs::TRUE } else { exprs.less(Exprs::ZERO, a) }
}

fn non_negative(exprs: &mut Exprs, a: ExprId) -> ExprId {
    if is_positive_constant(exprs, a, 0) { Exprs::TRUE } else { exprs.at_most(Exprs::ZERO, a) }
}

fn non_zero(exprs: &mut Exprs, a: ExprId) -> ExprId {
    if is_positive_constant(exprs, a, 0) {
        return Exprs::TRUE;
    }
    let is_zero = exprs.equal(a, Exprs::ZERO);
    exprs.not(is_zero)
}

/// Whether a constant such as `2 * PI` or `sqrt(2)` is positive by its form alone.
fn is_positive_constant(exprs: &Exprs, a: ExprId, depth: u32) -> bool {
    const DEEPEST: u32 = 8;
    let node = exprs.node(a);
    match node {
        Node::Number(_) => exprs.as_number(a).is_some_and(Rational::is_positive),
        Node::Pi => true,
        Node::Unary(Unary::Sqrt | Unary::Exp, _)
        | Node::Power(..)
        | Node::Binary(Binary::Add | Binary::Mul | Binary::Div | Binary::Pow, ..) => {
            depth < DEEPEST && node.operands().all(|it| is_positive_constant(exprs, it, depth + 1))
        }
        _ => false,
    }
}
