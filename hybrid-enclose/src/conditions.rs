//! The conditions of `when` and `until`, taken apart into what a flow can change.

use std::collections::BTreeSet;

use hybrid_lang::model::{EventId, ExprId, Exprs, Model, Node, Relation, Role, Trigger};

#[derive(Clone, Copy)]
pub(crate) struct Condition {
    pub event: EventId,
    pub enabled: ExprId,
    pub holds: ExprId,
    /// `None` for an `until`, which is always armed.
    pub restart: Option<ExprId>,
}

/// A value of a comparison or a Boolean input that helps a condition to hold. Within a segment, the
/// condition can begin only where the guard of some literal rises to zero or from it, or jumps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Literal {
    pub atom: ExprId,
    pub truth: bool,
    pub guard: ExprId,
    pub holds: Region,
}

/// Where a literal holds, by the sign of its guard.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Region {
    NotNegative,
    Positive,
    Zero,
}

pub(crate) fn conditions(model: &Model) -> Vec<Condition> {
    let condition = |event: EventId| {
        let (holds, restart) = match model.events[event.0].trigger {
            Trigger::Until { holds } => (holds, None),
            Trigger::When { holds, restart } => (holds, Some(restart)),
            Trigger::Crossing { .. } | Trigger::Timer { .. } | Trigger::Exit { .. } => return None,
        };
        Some(Condition { event, enabled: model.events[event.0].enabled, holds, restart })
    };
    model.event_ids().filter_map(condition).collect()
}

/// An equality gives two, one for each side of zero.
pub(crate) fn literals(model: &mut Model, condition: ExprId) -> Vec<Literal> {
    let (moving, exprs) = (moving(model, condition), &mut model.exprs);
    let (mut pending, mut seen, mut found) = (vec![(condition, true)], BTreeSet::new(), Vec::new());
    while let Some((atom, truth)) = pending.pop() {
        if !moving.contains(&atom) || !seen.insert((atom, truth)) {
            continue;
        }
        let mut add = |guard, holds| found.push(Literal { atom, truth, guard, holds });
        match exprs.node(atom) {
            Node::Not(a) => pending.push((a, !truth)),
            Node::And(a, b) | Node::Or(a, b) => pending.extend([(a, truth), (b, truth)]),
            Node::If(test, a, b) => {
                pending.extend([(test, true), (test, false), (a, truth), (b, truth)]);
            }
            Node::Compare(Relation::Equal, a, b) => {
                let holds = if truth { Region::Zero } else { Region::Positive };
                add(exprs.sub(a, b), holds);
                add(exprs.sub(b, a), holds);
            }
            Node::Compare(relation, a, b) => {
                let guard = if truth { exprs.sub(b, a) } else { exprs.sub(a, b) };
                let is_strict = (relation == Relation::Less) == truth;
                add(guard, if is_strict { Region::Positive } else { Region::NotNegative });
            }
            _ => {
                let (above, below) = (Exprs::ONE, exprs.integer(-1));
                let (yes, no) = if truth { (above, below) } else { (below, above) };
                add(exprs.choose(atom, yes, no), Region::Positive);
            }
        }
    }
    found
}

/// The parts of an expression that are not steady.
fn moving(model: &Model, root: ExprId) -> BTreeSet<ExprId> {
    let mut moving = BTreeSet::new();
    for id in model.exprs.reachable([root]) {
        let moves = match model.exprs.node(id) {
            Node::Var(at, _) => match model.variable(at).role {
                Role::State(state) => state.flow.is_some(),
                role => role == Role::Input,
            },
            node => node.operands().any(|it| moving.contains(&it)),
        };
        moving.extend(moves.then_some(id));
    }
    moving
}
