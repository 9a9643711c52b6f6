//! The story of a run that breaks a claim.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{
    ClaimKind, EventId, ExprId, ExternCall, Field, Kind, Mention, Model, Node, Phase, Sort,
    Trigger, Value, VarId,
};

use super::replay::{HANDFUL, Witness};
use super::{MOST_LISTED, event, listed, number, setting, shown};
use crate::refute::rounding::{Parting, Source};
use crate::refute::{Change, Counterexample, Evaluator, is_event};

pub fn refuted(model: &Model, found: &Counterexample, file: Option<&str>) -> Diagnostic {
    let claim = &model.claims[found.claim.0];
    let headline = match claim.kind {
        ClaimKind::Defined(_) => {
            format!("`{}` reaches a state where `{}` is undefined", model.name, claim.text)
        }
        ClaimKind::Precondition => {
            format!("`{}` breaks this call's requirement `{}`", model.name, claim.text)
        }
        _ => format!("`{}` breaks this invariant", model.name),
    };
    let mut notes = Vec::new();
    let arguments = found.scenario.arguments.iter().filter(|it| !is_event(model, it.0));
    let arguments = listed(arguments.map(|&(id, value)| setting(model, id, value)));
    notes.extend((!arguments.is_empty()).then(|| format!("with {arguments}")));
    notes.extend(changes(model, &found.scenario.changes));
    notes.extend(extern_results(model, found));
    notes.extend(last_reaction(model, found));
    notes.push(breach(model, found));
    notes.extend(found.rounding.iter().flat_map(|parting| rounding(model, parting)));
    notes.extend(idle_guards(model, found));
    notes.extend(Witness::new(model, found).advice(model, file));
    notes.into_iter().fold(Diagnostic::error(claim.place, headline), Diagnostic::note)
}

fn changes(model: &Model, changes: &[Change]) -> Option<String> {
    let told = |change: &Change| {
        let what = match is_event(model, change.input) {
            true => format!("`{}`", model.variable(change.input).title()),
            false => setting(model, change.input, change.value),
        };
        format!("{what} {}", moment(model, change.time))
    };
    let (first, last, count) = (changes.first()?, changes.last()?, changes.len());
    Some(match count > HANDFUL {
        true => format!("then {count} changes of input, from {} to {}", told(first), told(last)),
        false => format!("then {}", listed(changes.iter().map(told))),
    })
}

fn variables(model: &Model, root: ExprId) -> Vec<VarId> {
    let variable = |id| match model.exprs.node(id) {
        Node::Var(variable, _) if model.is_state(variable) => Some(variable),
        _ => None,
    };
    model.exprs.reachable([root]).into_iter().filter_map(variable).collect()
}

fn moment(model: &Model, time: f64) -> String {
    if model.kind == Kind::Node {
        format!("in step {}", time + 1.0)
    } else {
        format!("at t = {}", number(time))
    }
}

fn extern_results(model: &Model, found: &Counterexample) -> Vec<String> {
    let note = |call: &ExternCall| {
        let value = |leaf| match model.exprs.node(leaf) {
            Node::Var(id, _) => found.state.get(id.0).map(|&value| shown(model, id, value)),
            _ => None,
        };
        let values: Option<Vec<_>> = call.result.leaves().into_iter().map(value).collect();
        Some(format!(
            "`{}` gives results that its type allows, the last being {}",
            call.function,
            values?.join(", ")
        ))
    };
    let came_first = |call: &&ExternCall| found.time > 0.0 || call.claims_before <= found.claim.0;
    model.extern_calls.iter().filter(came_first).filter_map(note).take(2).collect()
}

fn last_reaction(model: &Model, found: &Counterexample) -> Option<String> {
    let reaction = found.last_reaction.as_ref().filter(|reaction| !reaction.events.is_empty())?;
    let changed = model
        .states()
        .map(|(id, _)| id)
        .filter(|&id| model.variable(id).mention != Mention::Never || model.is_place(id))
        .filter(|&id| !model.is_timer(id) && reaction.before[id.0] != found.segment_start[id.0]);
    let (places, changed): (Vec<_>, Vec<_>) = changed.partition(|&id| model.is_place(id));
    let value = |id: VarId| found.segment_start[id.0];
    let changes = listed(changed.into_iter().map(|id| setting(model, id, value(id))));
    let effect = match (places.first().map(|&id| shown(model, id, value(id))), changes.is_empty()) {
        (None, true) => "changes nothing".to_owned(),
        (None, false) => format!("sets {changes}"),
        (Some(place), true) => format!("goes on to {place}"),
        (Some(place), false) => format!("sets {changes}, and goes on to {place}"),
    };
    Some(format!(
        "at t = {} the reaction to {} {effect}",
        number(reaction.time),
        listed(reaction.events.iter().map(|&id| event(model, id)))
    ))
}

fn breach(model: &Model, found: &Counterexample) -> String {
    let claim = &model.claims[found.claim.0];
    if found.state.is_empty() || model.kind == Kind::Function {
        return format!(
            "`{}` fails{}",
            claim.text,
            if model.kind == Kind::Function { "" } else { " in the initial state" }
        );
    }
    let part = failing_part(model, found);
    let state = variables(model, part).into_iter();
    let state = state.map(|id| setting(model, id, found.state[id.0]));
    let values = listed(named_values(model, found, part).into_iter().chain(state));
    let preposition = if claim.phase == Phase::Reaction { "from" } else { "with" };
    let with = if values.is_empty() { values } else { format!(", {preposition} {values}") };
    let verb = if matches!(claim.kind, ClaimKind::Defined(_)) { "is undefined" } else { "fails" };
    format!("{} `{}` {verb}{with}", moment(model, found.time), claim.text)
}

fn rounding(model: &Model, parting: &Parting) -> [String; 2] {
    let (what, remedy) = match &parting.source {
        Source::Decision { operation, operands, float, real } => {
            let result = |value: f64| match model.exprs.sort(*operation) {
                Sort::Bool => (value != 0.0).to_string(),
                Sort::Real => number(value),
            };
            let what = format!(
                "`{}` is {} over the reals, but {} in `f64`, from {}",
                model.show(*operation),
                result(*real),
                result(*float),
                listed(operands.iter().map(f64::to_string))
            );
            (what, "count in whole numbers, or put the threshold between two values that occur")
        }
        Source::Tie { operation, operands } => {
            let sides = listed(operands.iter().map(f64::to_string));
            (format!("`{}` compares {sides}", model.show(*operation)), "compare with a tolerance")
        }
        Source::Growth { variable, float, real } => {
            let name = model.variable(*variable).title();
            let what = format!("`{name}` is {real} over the reals, but {float} in `f64`");
            (what, "the recurrence amplifies its errors: make it stable, or clamp it")
        }
    };
    let verb = if parting.is_the_cause { "is" } else { "may be" };
    [format!("rounding {verb} the cause: {} {what}", moment(model, parting.time)), remedy.into()]
}

/// The `let`s that a claim names and this part of it reads, with their values.
fn named_values(model: &Model, found: &Counterexample, part: ExprId) -> Vec<String> {
    let claim = &model.claims[found.claim.0];
    let parts = model.exprs.reachable([part]);
    let words: Vec<_> = claim.text.split(|it: char| !it.is_alphanumeric() && it != '_').collect();
    let is_named = |field: &&Field| words.contains(&field.name.as_str());
    let fields = model.fields.iter().filter(|_| claim.phase == Phase::Always).filter(is_named);
    let shown = |(name, leaf): (String, &Value)| {
        let (Value::Real(id) | Value::Bool(id) | Value::Variant(id, _)) = *leaf else {
            return None;
        };
        let is_computed = !matches!(model.exprs.node(id), Node::Var(..));
        (is_computed && parts.contains(&id)).then_some(())?;
        let value = Evaluator::new(&model.exprs, [id]).run(|it| found.state[it.0]).value(id);
        Some(match leaf {
            Value::Bool(_) => format!("{name} = {}", value != 0.0),
            Value::Variant(_, of) => {
                format!("{name} = {}::{}", of.name, of.members.get(value as usize)?)
            }
            _ => format!("{name} = {}", number(value)),
        })
    };
    fields.flat_map(|it| named_leaves(it.name.clone(), &it.value)).filter_map(shown).collect()
}

fn named_leaves(name: String, value: &Value) -> Vec<(String, &Value)> {
    let Value::Parts(layout, parts) = value else { return vec![(name, value)] };
    let parts = parts.iter().enumerate();
    parts.flat_map(|(index, part)| named_leaves(layout.name_of_part(&name, index), part)).collect()
}

/// The first conjunct of a long claim that fails, so that a message tells of the right elements.
fn failing_part(model: &Model, found: &Counterexample) -> ExprId {
    let claim = &model.claims[found.claim.0];
    if claim.phase != Phase::Always || variables(model, claim.holds).len() <= MOST_LISTED {
        return claim.holds;
    }
    let mut evaluator = Evaluator::new(&model.exprs, [claim.holds]);
    let (values, mut part) = (evaluator.run(|id| found.state[id.0]), claim.holds);
    while let Node::And(a, b) = model.exprs.node(part)
        && let Some(failing) = [a, b].into_iter().find(|&it| !values.holds(it))
    {
        part = failing;
    }
    part
}

/// Whether the event would have been a reaction in the segment where the claim breaks.
fn is_heeded(model: &Model, found: &Counterexample, event: EventId) -> bool {
    let parts = model.exprs.reachable([model.reacts]).into_iter();
    let fired = parts.filter(|&id| model.exprs.node(id) == Node::Fired(event));
    let fired: Vec<_> = fired.map(|id| (id, 1.0)).collect();
    let mut evaluator = Evaluator::new(&model.exprs, [model.reacts]);
    evaluator.run_given(|id| found.segment_start[id.0], &fired).holds(model.reacts)
}

/// Guards over the claim's variables that are above zero without having fired.
fn idle_guards(model: &Model, found: &Counterexample) -> Vec<String> {
    let concerned = variables(model, model.claims[found.claim.0].holds);
    let note = |id: EventId| {
        let watched = &model.events[id.0];
        let Trigger::Crossing { guard } = watched.trigger else { return None };
        if found.state.is_empty()
            || !variables(model, guard).iter().any(|id| concerned.contains(id))
            || !is_heeded(model, found, id)
        {
            return None;
        }
        let mut evaluator = Evaluator::new(&model.exprs, [guard, watched.enabled]);
        let at_end = evaluator.run(|id| found.state[id.0]).value(guard);
        let start = evaluator.run(|id| found.segment_start[id.0]);
        let rounding = 1e-12 * start.size(guard).max(at_end);
        let position =
            if start.value(guard) > rounding { "past zero" } else { "at zero and moves past it" };
        (start.holds(watched.enabled) && at_end > 0.0 && start.value(guard) >= -rounding).then(
            || format!("`{}` starts that segment {position}, so it cannot fire", watched.text),
        )
    };
    model.event_ids().filter_map(note).take(2).collect()
}
