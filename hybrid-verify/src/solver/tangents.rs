//! Where to bound `exp`, `ln`, `sin` and `cos` more tightly: at a case that the bounds so far let through.

use hybrid_lang::model::{ExprId, Node, Unary};

use super::Point;
use super::algebra::short_decimal;
use hybrid_kernel::{Premise, Reads, Theory};

/// A tangent for each operation whose value at the point is not the true one. Without a point,
/// one for each operation on a constant.
pub fn refinements(
    theory: &mut Theory,
    operations: &[ExprId],
    point: Option<&Point>,
) -> Vec<(ExprId, Premise)> {
    let tangent = |&id: &ExprId| {
        let Node::Unary(op @ (Unary::Exp | Unary::Ln | Unary::Sin | Unary::Cos), operand) =
            theory.node(id)
        else {
            return None;
        };
        let operand = theory.poly(operand)?;
        let (value, error) = match point {
            None => (operand.as_constant()?.to_f64(), 0.0),
            Some(point) => (
                point.evaluate(&operand),
                (op.apply(point.evaluate(&operand)) - point.get(id)?).abs(),
            ),
        };
        (point.is_none() || error > 1e-9).then_some(())?;
        let (at, slack) = (
            if op == Unary::Ln { op.apply(value) } else { value },
            0.05 * error.min(1.0).sqrt() + 1e-9,
        );
        let at = short_decimal(at.clamp(-30.0, 30.0) - slack, at.clamp(-30.0, 30.0) + slack)?;
        Some((theory.near(id, &at)?, Premise::Near(id, at)))
    };
    operations.iter().filter_map(tangent).collect()
}

/// The constants that a function's value may be, where its operand has branches.
pub fn constant_cases(theory: &mut Theory, operation: ExprId) -> Vec<ExprId> {
    const MOST_CASES: usize = 32;
    let Node::Unary(Unary::Exp | Unary::Ln | Unary::Sin | Unary::Cos, _) = theory.node(operation)
    else {
        return Vec::new();
    };
    let (mut pending, mut found) = (vec![operation], Vec::new());
    for _ in 0..MOST_CASES {
        let Some(case) = pending.pop() else { break };
        let parts = theory.model().exprs.reachable([case]);
        let outermost = parts.into_iter().rev().find_map(|part| match theory.node(part) {
            Node::If(_, a, b) => Some((part, [a, b])),
            _ => None,
        });
        match outermost {
            Some((branching, branches)) => pending.extend(branches.map(|branch| {
                theory.exprs().substitute(case, |_, part| (part == branching).then_some(branch))
            })),
            None if case != operation
                && theory.reads(case) == Reads::NOTHING
                && !found.contains(&case) =>
            {
                found.push(case)
            }
            None => {}
        }
    }
    found
}
