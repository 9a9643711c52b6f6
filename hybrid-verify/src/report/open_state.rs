//! The state of an open case, as far as it tells the user anything.

use hybrid_kernel::Obligation;
use hybrid_lang::model::{
    Claim, ClaimId, Event, ExprId, Exprs, Mention, Model, Node, Sort, Trigger, VarId,
};

use crate::budget::Budget;
use crate::refute::Evaluator;
use crate::search::Search;
use crate::search::induction::Setback;

/// A state is on a boundary within this part of the size of what is compared.
const NEAR: f64 = 0.01;
/// A few short runs see less than all, so their range is widened by this part on each side.
const WIDENING: f64 = 0.5;

type State = Vec<(VarId, f64)>;

/// The values of the model's own variables in the open case.
fn values(model: &Model, extended: &Model, setback: &Setback) -> State {
    let flags = setback.case.flags.iter().map(|&(flag, value)| (flag, f64::from(value)));
    let own = |(read, value): (ExprId, f64)| match extended.exprs.node(read) {
        Node::Var(id, _) if id.0 < model.variables.len() && value.is_finite() => {
            Some((id, if value.abs() < 1e-7 { 0.0 } else { value }))
        }
        _ => None,
    };
    let mut values: Vec<_> = setback.case.point(0).values().chain(flags).filter_map(own).collect();
    values.sort_by_key(|value| value.0);
    values
}

/// The values worth showing. The solver picks any numbers that it cannot rule out, so they are
/// shown only at the start, or on the claim's boundary and otherwise like those of a run.
pub fn telling(model: &Model, search: &Search, claim: ClaimId, setback: &Setback) -> State {
    let state = values(model, search.model(), setback);
    let mut shown = state.clone();
    shown.retain(|(id, _)| is_in_use(model, *id, &state));
    let is_number =
        |id| model.variable(id).sort == Sort::Real && model.variable(id).labels.is_empty();
    let is_telling = matches!(setback.obligation, Obligation::Start(_)) || {
        on_boundary(&model.exprs, &model.claims[claim.0], &state).is_some_and(|pinned| {
            let mut free = shown.iter().filter(|it| is_number(it.0) && !pinned.contains(&it.0));
            free.all(|&(id, value)| is_like_a_run(search, id, value))
        })
    };
    shown.retain(|it| is_telling || !is_number(it.0));
    shown
}

/// Leaves out the timers of other modes, and what a node keeps of an edge until its next step.
fn is_in_use(model: &Model, id: VarId, state: &[(VarId, f64)]) -> bool {
    let is_stopped = |event: &Event| {
        matches!(event.trigger, Trigger::Timer { left, .. } if left == id)
            && !Evaluator::new(&model.exprs, [event.enabled])
                .run(|id| value_in(state, id))
                .holds(event.enabled)
    };
    model.variable(id).mention != Mention::Never && !model.events.iter().any(is_stopped)
}

fn value_in(state: &[(VarId, f64)], id: VarId) -> f64 {
    state.iter().find(|it| it.0 == id).map_or(f64::NAN, |it| it.1)
}

/// If the state is on a boundary of the claim, the variable that this alone gives its value.
fn on_boundary(exprs: &Exprs, claim: &Claim, state: &[(VarId, f64)]) -> Option<Vec<VarId>> {
    let mut evaluator = Evaluator::new(exprs, [claim.holds]);
    let evaluated = evaluator.run(|id| value_in(state, id));
    let is_tight = |id: &ExprId| {
        let Node::Compare(_, a, b) = exprs.node(*id) else { return false };
        let [a, b] = [a, b].map(|side| evaluated.value(side));
        (a - b).abs() <= NEAR * a.abs().max(b.abs()) + 1e-6
    };
    let tight = exprs.reachable([claim.holds]).into_iter().find(is_tight)?;
    let variables = exprs.reachable([tight]).into_iter().filter_map(|id| match exprs.node(id) {
        Node::Var(id, Sort::Real) => Some(id),
        _ => None,
    });
    Some(Some(variables.collect::<Vec<_>>()).filter(|it| it.len() == 1).unwrap_or_default())
}

fn is_like_a_run(search: &Search, id: VarId, value: f64) -> bool {
    let (model, Some(samples)) = (search.model(), &search.induction.samples) else { return false };
    let is_read = |read: &ExprId| matches!(model.exprs.node(*read), Node::Var(it, _) if it == id);
    let Some(read) = model.exprs.ids().find(is_read) else { return false };
    let seen = samples.values(model, Exprs::TRUE, read, &Budget::new(0));
    let (lowest, highest) = seen
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(lo, hi), it| (lo.min(it.1), hi.max(it.1)));
    let slack = WIDENING * (highest - lowest) + NEAR * value.abs();
    !seen.is_empty() && (lowest - slack..=highest + slack).contains(&value)
}
