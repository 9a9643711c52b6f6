//! The range of one expression over the arguments, before there is a run.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Exprs, Node, Rational, VarId};

use super::evaluate::{compare, truth};
use crate::Interval;

/// The floats on either side of a number.
pub fn around(value: &Rational) -> Interval {
    Interval::from_rational(value)
}

/// What may be undefined, or reads a variable with no range, is unbounded.
pub fn range_of(exprs: &Exprs, root: ExprId, known: &BTreeMap<VarId, Interval>) -> Interval {
    let mut values = BTreeMap::<ExprId, Interval>::new();
    for id in exprs.reachable([root]) {
        let (surely, maybe) = (|it| values[&it].lo() > 0.0, |it| values[&it].hi() > 0.0);
        let value = match exprs.node(id) {
            Node::Number(_) => exprs.as_number(id).map(around),
            Node::Pi => Some(Interval::PI),
            Node::Bool(value) => Some(value.into()),
            Node::Var(variable, _) => known.get(&variable).copied(),
            Node::Fired(_) => None,
            Node::Unary(op, a) => values[&a].unary(op),
            Node::Binary(op, a, b) => values[&a].binary(op, values[&b]),
            Node::Power(a, n) => Some(values[&a].powi(n)),
            Node::Compare(relation, a, b) => Some(compare(relation, values[&a], values[&b])),
            Node::Not(a) => Some(truth(!maybe(a), !surely(a))),
            Node::And(a, b) => Some(truth(surely(a) && surely(b), maybe(a) && maybe(b))),
            Node::Or(a, b) => Some(truth(surely(a) || surely(b), maybe(a) || maybe(b))),
            Node::If(condition, a, _) if surely(condition) => Some(values[&a]),
            Node::If(condition, a, b) if maybe(condition) => Some(values[&a].hull(values[&b])),
            Node::If(_, _, b) => Some(values[&b]),
        };
        values.insert(id, value.unwrap_or(Interval::ENTIRE));
    }
    values[&root]
}
