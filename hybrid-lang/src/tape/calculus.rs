//! Derivatives of expressions, and their values at a point.

use hybrid_core::operators::Scalar;
use rustc_hash::FxHashMap;

use super::pending;
use super::rows::slope;
use crate::model::{Binary, ExprId, Exprs, Node, Unary};

/// The derivative of `root`, given those of the expressions that `rate` names. Each `if` keeps its
/// branch, and what has a kink must not read anything that has a rate.
pub(super) fn derivative(
    exprs: &mut Exprs,
    root: ExprId,
    rate: impl Fn(ExprId) -> Option<ExprId>,
) -> ExprId {
    let operands = |id| {
        let (node, is_leaf) = (exprs.node(id), rate(id).is_some());
        node.operands().skip(matches!(node, Node::If(..)).into()).filter(move |_| !is_leaf)
    };
    let mut rates = FxHashMap::default();
    for id in pending([root], operands, |_| false) {
        let found = rate(id).unwrap_or_else(|| by_the_chain_rule(exprs, id, &rates));
        rates.insert(id, found);
    }
    rates[&root]
}

fn by_the_chain_rule(exprs: &mut Exprs, id: ExprId, rates: &FxHashMap<ExprId, ExprId>) -> ExprId {
    let (slope, a) = match exprs.node(id) {
        Node::If(condition, a, b) => return exprs.choose(condition, rates[&a], rates[&b]),
        node if node.operands().all(|operand| rates[&operand] == Exprs::ZERO) => {
            return Exprs::ZERO;
        }
        node @ (Node::Binary(Binary::Add | Binary::Sub, ..) | Node::Unary(Unary::Neg, _)) => {
            return exprs.make(node.map(|operand| rates[&operand]));
        }
        Node::Binary(Binary::Mul, a, b) => {
            let parts = [exprs.mul(rates[&a], b), exprs.mul(a, rates[&b])];
            return exprs.sum(&parts);
        }
        Node::Binary(Binary::Div, a, b) => {
            let lost = exprs.mul(id, rates[&b]);
            let rest = exprs.sub(rates[&a], lost);
            return exprs.div(rest, b);
        }
        Node::Power(a, n) => {
            let (lower, n) = (exprs.make(Node::Power(a, n - 1)), exprs.integer(n as i32));
            (exprs.mul(n, lower), a)
        }
        Node::Binary(Binary::Pow, a, b) => {
            let scaled = exprs.mul(b, id);
            (exprs.div(scaled, a), a)
        }
        Node::Unary(function, a) if let Scalar::Smooth(function) = function.scalar() => {
            (slope(exprs, function, a, id), a)
        }
        _ => return Exprs::ZERO,
    };
    exprs.mul(slope, rates[&a])
}

/// Makes an operation of which some operands have been replaced by their values at a point. It
/// cancels more than `make` does, so that what vanishes there is seen to.
pub(super) fn at_a_point(exprs: &mut Exprs, node: Node) -> ExprId {
    let is_negation = |a, b| exprs.node(a) == Node::Unary(Unary::Neg, b);
    match node {
        Node::Binary(Binary::Div, Exprs::ZERO, _) => Exprs::ZERO,
        Node::Binary(Binary::Add, a, b) if is_negation(a, b) || is_negation(b, a) => Exprs::ZERO,
        _ => exprs.make(node),
    }
}
