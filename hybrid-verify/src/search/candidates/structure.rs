//! What reads what in a model, and where its events are heeded.

use hybrid_lang::model::{EventId, ExprId, Exprs, Kind, Model, Node, Role, Trigger};

use hybrid_kernel::{Reads, Theory};

/// The variables and events that the roots depend on, over any time. The nearest come first.
pub fn influences(model: &Model, mut roots: Vec<ExprId>) -> Vec<ExprId> {
    let (mut seen, mut found) = (rustc_hash::FxHashSet::default(), Vec::new());
    while !roots.is_empty() {
        for id in model.exprs.reachable(std::mem::take(&mut roots)) {
            match model.exprs.node(id) {
                Node::Var(..) | Node::Fired(_) if !seen.insert(id) => continue,
                Node::Var(variable, _) => {
                    if let Role::State(state) = model.variable(variable).role {
                        roots.extend([state.init, state.next].into_iter().chain(state.flow));
                    }
                }
                Node::Fired(event) => {
                    let event = &model.events[event.0];
                    roots.push(event.enabled);
                    roots.push(match event.trigger {
                        Trigger::Crossing { guard: read }
                        | Trigger::Until { holds: read }
                        | Trigger::When { holds: read, .. }
                        | Trigger::Exit { holds: read } => read,
                        // The timer's next value reads it.
                        Trigger::Timer { left, .. } => match model.variable(left).role {
                            Role::State(state) => state.next,
                            _ => Exprs::ZERO,
                        },
                    });
                }
                _ => continue,
            }
            found.push(id);
        }
    }
    found
}

/// The steady conditions under which an event is a reaction. A named event is enabled in every mode,
/// but only some of them heed it.
pub fn occasions(theory: &mut Theory, event: EventId) -> Vec<ExprId> {
    let (reacts, enabled) = (theory.model().reacts, theory.model().events[event.0].enabled);
    let (mut pending, mut found) = (vec![reacts], Vec::new());
    let fired = theory.exprs().make(Node::Fired(event));
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(way) = pending.pop() {
        match theory.node(way) {
            _ if way == fired => return vec![enabled],
            Node::Fired(_) => {}
            _ if !seen.insert(way) => {}
            Node::Or(a, b) => pending.extend([a, b]),
            _ if theory.model().exprs.reachable([way]).contains(&fired) => {
                let alone = theory.exprs().substitute(way, |exprs, part| {
                    matches!(exprs.node(part), Node::Fired(_)).then(|| Exprs::truth(part == fired))
                });
                let passing = Reads::FLOWING | Reads::INPUT | Reads::REACTION;
                let when =
                    if alone == enabled { alone } else { theory.exprs().and(enabled, alone) };
                if when != Exprs::FALSE
                    && !theory.reads(when).has(passing)
                    && !found.contains(&when)
                {
                    found.push(when);
                }
            }
            _ => {}
        }
    }
    if found.contains(&enabled) { vec![enabled] } else { found }
}

/// The variables of an expression that flow.
pub fn flowing_in(theory: &mut Theory, id: ExprId) -> Vec<ExprId> {
    let mut parts = theory.model().exprs.reachable([id]);
    parts.retain(|&part| {
        matches!(theory.node(part), Node::Var(..)) && theory.reads(part).has(Reads::FLOWING)
    });
    parts
}

/// Whether a model is a node, or a hybrid with a timer.
pub fn is_sampled(model: &Model) -> bool {
    let has_timer = model.events.iter().any(|it| matches!(it.trigger, Trigger::Timer { .. }));
    model.kind == Kind::Node || model.kind == Kind::Hybrid && has_timer
}

/// Whether this reads a state variable that is no timer, and so belongs to one part of the model.
pub fn is_own_state(model: &Model, read: ExprId) -> bool {
    matches!(model.exprs.node(read), Node::Var(id, _)
        if model.is_state(id) && !model.is_timer(id))
}
