//! Reads a claim as limits on terms.

use hybrid_lang::model::{ExprId, Exprs, Node, Relation, Unary};

use super::end::Side;

/// That `term` does not pass `value` on this side, where `when` holds.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub when: ExprId,
    pub term: ExprId,
    pub side: Side,
    pub value: f64,
    pub relation: Relation,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One side of the comparison is a constant.
    Constant,
    /// Neither is, so the term is the side that should be less, minus the other.
    Difference,
}

impl Limit {
    pub fn follows_from(&self, bound: f64) -> bool {
        let excess = self.side.outwards(bound - self.value);
        excess < 0.0 || (excess == 0.0 && self.relation == Relation::AtMost)
    }
}

/// Those of the comparisons in `holds` that must each be true.
pub fn limits(exprs: &mut Exprs, when: ExprId, holds: ExprId) -> Vec<Limit> {
    /// A shared expression may unfold to any size, and a message has room for few limits.
    const MOST_PARTS: usize = 32;
    let (mut pending, mut found) = (vec![(when, holds)], Vec::new());
    for _ in 0..MOST_PARTS {
        let Some((when, holds)) = pending.pop() else { break };
        match exprs.node(holds) {
            Node::And(a, b) => pending.extend([(when, b), (when, a)]),
            Node::Or(unless, then) if is_negated_condition(exprs, unless) => {
                let condition = exprs.not(unless);
                pending.push((exprs.and(when, condition), then));
            }
            Node::Compare(relation @ (Relation::Less | Relation::AtMost), less, more) => {
                found.push(limit(exprs, when, relation, [less, more]));
            }
            _ => {}
        }
    }
    found
}

/// `a ==> b` is `!a || b`, and `!!a` is `a`. A choice between two comparisons is no limit.
fn is_negated_condition(exprs: &Exprs, id: ExprId) -> bool {
    !matches!(exprs.node(id), Node::Compare(Relation::Less | Relation::AtMost, ..) | Node::Or(..))
}

fn limit(exprs: &mut Exprs, when: ExprId, relation: Relation, [less, more]: [ExprId; 2]) -> Limit {
    let constant = |id| {
        let is_read = |part: &ExprId| matches!(exprs.node(*part), Node::Var(..) | Node::Fired(_));
        let is_constant = !exprs.reachable([id]).iter().any(is_read);
        is_constant.then(|| exprs.float(id, |_| f64::NAN)).filter(|value| value.is_finite())
    };
    let (term, side, value, form) = match (constant(less), constant(more)) {
        (_, Some(value)) => (less, Side::Upper, value, Form::Constant),
        (Some(value), None) => (more, Side::Lower, value, Form::Constant),
        (None, None) => (exprs.sub(less, more), Side::Upper, 0.0, Form::Difference),
    };
    Limit { when, term, side, value, relation, form }
}

/// The `x` of `abs(x)`.
pub fn inside_abs(exprs: &Exprs, term: ExprId) -> Option<ExprId> {
    match exprs.node(term) {
        Node::Unary(Unary::Abs, inner) => Some(inner),
        _ => None,
    }
}
