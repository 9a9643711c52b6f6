//! The conditions of `until` and `when`, seen as guards.

use std::collections::BTreeSet;

use hybrid_lang::model::{EventId, ExprId, Exprs, Node, Relation, Sort, Trigger};
use rustc_hash::FxHashMap;

use hybrid_kernel::{Fact, Readiness, Reads, Theory, build};

/// Of the terms that one condition suggests.
const MOST_GUARDS: usize = 8;

/// Which comparisons of a condition count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bearing {
    Any,
    /// Those that make it true on their own.
    Decisive,
}

/// The terms whose rise through zero brings an event about.
pub fn guards(theory: &mut Theory, event: EventId, bearing: Bearing) -> Vec<ExprId> {
    match theory.condition(event) {
        Some(holds) => guards_of(theory, holds, bearing),
        None => Vec::from_iter(theory.guard(event)),
    }
}

pub fn guards_of(theory: &mut Theory, holds: ExprId, bearing: Bearing) -> Vec<ExprId> {
    let (mut pending, mut seen, mut found) = (vec![(holds, true)], BTreeSet::new(), Vec::new());
    while let Some((id, wanted)) = pending.pop().filter(|_| found.len() < MOST_GUARDS) {
        match (theory.node(id), wanted, bearing) {
            _ if !seen.insert((id, wanted)) || !theory.reads(id).has(Reads::FLOWING) => {}
            (Node::Not(inner), ..) => pending.push((inner, !wanted)),
            (Node::Or(a, b), true, _)
            | (Node::And(a, b), false, _)
            | (Node::Or(a, b) | Node::And(a, b), _, Bearing::Any) => {
                pending.extend([(b, wanted), (a, wanted)])
            }
            (Node::Compare(Relation::Equal, ..), _, Bearing::Decisive) => {}
            (Node::Compare(_, a, b), true, _) => found.push(build!(theory, (sub b a))),
            (Node::Compare(_, a, b), false, _) => found.push(build!(theory, (sub a b))),
            _ => {}
        }
    }
    found
}

/// The facts by which an event may be known to end a segment. An `until` needs none.
pub fn vigilance(theory: &Theory, event: EventId) -> Vec<Fact> {
    match theory.model().events[event.0].trigger {
        Trigger::Crossing { .. } => vec![Fact::Active(event)],
        Trigger::When { .. } => {
            [Readiness::Armed, Readiness::Clear].map(|it| Fact::Watched(event, it)).into()
        }
        Trigger::Timer { .. } | Trigger::Exit { .. } | Trigger::Until { .. } => Vec::new(),
    }
}

/// Roughly where a condition holds, or is about to.
pub fn closed(theory: &mut Theory, holds: ExprId) -> ExprId {
    // For each formula, what follows if it is about to be true, and if it is about to be false.
    let mut done = FxHashMap::<ExprId, [ExprId; 2]>::default();
    for id in theory.model().exprs.reachable([holds]) {
        if theory.model().exprs.sort(id) != Sort::Bool {
            continue;
        }
        let flows = theory.reads(id).has(Reads::FLOWING);
        let (node, exprs) = (theory.node(id), theory.exprs());
        let both = match node {
            _ if !flows => [id, exprs.not(id)],
            Node::Not(a) => [done[&a][1], done[&a][0]],
            Node::And(a, b) => {
                [exprs.and(done[&a][0], done[&b][0]), exprs.or(done[&a][1], done[&b][1])]
            }
            Node::Or(a, b) => {
                [exprs.or(done[&a][0], done[&b][0]), exprs.and(done[&a][1], done[&b][1])]
            }
            Node::Compare(Relation::Equal, ..) => [id, Exprs::TRUE],
            Node::Compare(_, a, b) => [exprs.at_most(a, b), exprs.at_most(b, a)],
            _ => [Exprs::TRUE; 2],
        };
        done.insert(id, both);
    }
    done[&holds][0]
}
