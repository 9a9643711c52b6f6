//! Verdicts in words.

mod explain;
mod open_state;
mod outlook;
mod refuted;
mod replay;
mod unknown;

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{ClaimId, EventId, Model, Sort, VarId};

pub use self::explain::explain;
pub use self::outlook::instability;
pub use self::refuted::refuted;
pub use self::replay::Witness;
pub use self::unknown::{left_open, unknown};
use crate::refute::rounded;

/// How many values or events one line names.
const MOST_LISTED: usize = 8;

pub fn vacuous(model: &Model, claims: &[ClaimId]) -> Diagnostic {
    let place = claims.iter().map(|id| model.claims[id.0].place).max().unwrap_or(model.place);
    let quoted = claims.iter().map(|id| {
        format!("`{}` on line {}", model.claims[id.0].text, model.claims[id.0].place.line)
    });
    Diagnostic::error(place, format!("no initial state of `{}` meets its assumptions", model.name))
        .note(format!("{} cannot hold at the start", listed(quoted)))
        .note("every claim would hold for want of a run: weaken an assumption, or change the initial values")
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    items.dedup();
    if items.len() > MOST_LISTED {
        let more = items.split_off(MOST_LISTED).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// To five digits, which hides the margin by which a run must pass a bound.
fn number(value: f64) -> String {
    let value = rounded(value, 5) + 0.0;
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// The names of the enum that a variable holds, and of the variant with this index.
fn variant(model: &Model, id: VarId, index: f64) -> Option<(&str, &str)> {
    let variants = model.variable(id).enumeration.as_ref()?;
    Some((&variants.name, variants.members.get(index.round() as usize)?))
}

fn shown(model: &Model, id: VarId, value: f64) -> String {
    let variable = model.variable(id);
    if let Some((of, name)) = variant(model, id, value) {
        return format!("{of}::{name}");
    }
    match (variable.labels.get(value as usize), variable.sort) {
        (Some(label), _) => label.clone(),
        (None, Sort::Bool) => (value != 0.0).to_string(),
        (None, Sort::Real) => number(value),
    }
}

fn setting(model: &Model, id: VarId, value: f64) -> String {
    let (title, value) = (model.variable(id).title(), shown(model, id, value));
    if model.is_timer(id) {
        format!("`{title}` due in {value}")
    } else if model.is_place(id) {
        format!("the program at {value}")
    } else {
        format!("{title} = {value}")
    }
}

fn event(model: &Model, id: EventId) -> String {
    let event = &model.events[id.0];
    format!("`{}` on line {}", event.text, event.place.line)
}
