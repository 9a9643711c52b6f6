//! A reaction may read a `let` in a state that no claim about every instant covers: one in which
//! its mode has been left, or an assumption has ended. So it must be defined there as well.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::order::Linked;
use crate::model::{
    Claim, ClaimKind, Evaluated, ExprId, Exprs, Model, Node, Phase, Role, Value, domain,
};

pub(super) type Versions = FxHashMap<ExprId, BTreeSet<ExprId>>;

/// A copy of each claim about an operation of a `let` that a reaction reads, before or after it.
pub(super) fn claims_in_reactions(
    model: &mut Model,
    claims: &[Linked],
    versions: &Versions,
) -> Vec<Linked> {
    let of_lets = claims.iter().filter(|it| {
        (it.claim.kind, it.claim.phase) == (ClaimKind::Defined(Evaluated::InRuns), Phase::Always)
    });
    let of_lets: Vec<_> = of_lets.filter_map(|it| Some((&it.claim, it.operation?))).collect();
    if of_lets.is_empty() {
        return Vec::new();
    }
    let reads = conditions_of_reads(model, claims);
    let mut copies = Vec::new();
    for (claim, operation) in of_lets {
        for version in [|_: &mut Model, id| id, afterwards] {
            let operation = version(model, operation);
            let Some(&when) = reads.get(&operation) else { continue };
            let operands = claim.operands.iter().map(|it| (it.0.clone(), version(model, it.1)));
            let (operands, holds) = (operands.collect(), version(model, claim.holds));
            let claim = Claim { phase: Phase::Reaction, when, holds, operands, ..claim.clone() };
            copies.push(Linked { claim, operation: Some(operation), checks: None });
        }
        for &operation in versions.get(&operation).into_iter().flatten() {
            let Some(&when) = reads.get(&operation) else { continue };
            let node = model.exprs.node(operation);
            let (holds, operands) = (domain(&mut model.exprs, node), Vec::new());
            let claim = Claim { phase: Phase::Reaction, when, holds, operands, ..claim.clone() };
            copies.push(Linked { claim, operation: Some(operation), checks: None });
        }
    }
    copies
}

fn afterwards(model: &mut Model, id: ExprId) -> ExprId {
    let Model { exprs, variables, .. } = model;
    exprs.substitute(id, |exprs, part| match exprs.node(part) {
        Node::Var(variable, _) if let Role::State(state) = variables[variable.0].role => {
            Some(state.next)
        }
        _ => None,
    })
}

/// For each expression that a reaction reads, when it is evaluated.
fn conditions_of_reads(model: &mut Model, claims: &[Linked]) -> FxHashMap<ExprId, ExprId> {
    let mut roots: Vec<_> = model.states().map(|it| (it.1.next, Exprs::TRUE)).collect();
    for call in &model.extern_calls {
        roots.push((call.when, Exprs::TRUE));
        roots.extend(call.arguments.iter().flat_map(Value::leaves).map(|it| (it, call.when)));
    }
    for Linked { claim, .. } in claims {
        if claim.phase == Phase::Reaction && claim.kind != ClaimKind::Hint {
            roots.extend([(claim.when, Exprs::TRUE), (claim.holds, claim.when)]);
        }
    }
    let (exprs, mut reads) = (&mut model.exprs, FxHashMap::default());
    for (root, when) in roots {
        let known = reads.entry(root).or_insert(Exprs::FALSE);
        *known = exprs.or(*known, when);
    }
    for id in exprs.reachable(reads.keys().copied()).into_iter().rev() {
        let node = exprs.node(id);
        let needs = match node {
            Node::If(condition, ..) => [Exprs::TRUE, condition, exprs.not(condition)],
            Node::And(first, _) => [Exprs::TRUE, first, Exprs::TRUE],
            Node::Or(first, _) => [Exprs::TRUE, exprs.not(first), Exprs::TRUE],
            _ => [Exprs::TRUE; 3],
        };
        for (operand, need) in node.operands().zip(needs) {
            let here = exprs.and(reads[&id], need);
            let elsewhere = reads.get(&operand).copied().unwrap_or(Exprs::FALSE);
            reads.insert(operand, exprs.or(elsewhere, here));
        }
    }
    reads
}
