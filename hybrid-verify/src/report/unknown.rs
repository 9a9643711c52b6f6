//! What is left open when a claim is neither proved nor refuted, and what to try.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Model, Node, Phase, Sort, VarId, Variable};

use super::{event, listed, setting};
use crate::kernel::{HIGHEST_DEGREE, MOST_PAIRS_IN_A_POWER, MOST_TERM_PAIRS, Obligation};
use crate::search::{Search, Setback};

/// One message for each open claim. The first also says which hints failed.
pub fn unknown(model: &Model, search: &mut Search, out_of_budget: bool) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for (id, own) in search.open().to_vec() {
        let claim = &model.claims[id.0];
        let headline = match claim.kind {
            ClaimKind::Defined(_) => {
                format!("cannot prove that `{}` is always defined in `{}`", claim.text, model.name)
            }
            ClaimKind::Precondition => format!(
                "cannot prove that `{}` meets this call's requirement `{}`",
                model.name, claim.text
            ),
            _ => format!("cannot prove this invariant of `{}`", model.name),
        };
        let mut diagnostic = Diagnostic::error(claim.place, headline);
        // The lemmas taken from a claim about reactions are guesses, whose failure says nothing.
        let parts = if claim.phase == Phase::Always { search.setbacks(id) } else { Vec::new() };
        let setback = parts.into_iter().next().or(own.map(|setback| (claim.holds, setback)));
        if let Some((fact, setback)) = &setback {
            diagnostic =
                diagnostic.note(format!("open: {}", describe(model, search, *fact, setback)));
        }
        if diagnostics.is_empty() {
            diagnostic.notes.extend(oversized(model, search));
            diagnostic.notes.extend(failed_hints(model, search));
        }
        diagnostic.notes.extend(setback.map(|(_, setback)| advice(model, id, &setback)));
        if out_of_budget {
            diagnostic = diagnostic.note("the search used up its budget");
        }
        diagnostics.push(diagnostic);
    }
    diagnostics
}

fn oversized(model: &Model, search: &mut Search) -> Option<String> {
    const LONGEST: usize = 80;
    let term = search.theory().oversized().filter(|id| id.index() < model.exprs.count())?;
    let text = model.show(term);
    let (start, rest) = text.split_at(text.floor_char_boundary(LONGEST));
    Some(format!(
        "`{start}{}` is too large to multiply out: the limits are degree {HIGHEST_DEGREE}, \
         {MOST_TERM_PAIRS} pairs of terms in a product, and {MOST_PAIRS_IN_A_POWER} in a power",
        if rest.is_empty() { "" } else { "…" }
    ))
}

fn failed_hints(model: &Model, search: &mut Search) -> Vec<String> {
    let hints = model.claim_ids().filter(|id| model.claims[id.0].kind == ClaimKind::Hint);
    let failure = |id: ClaimId| {
        let (fact, setback) = search.setbacks(id).into_iter().next()?;
        Some(format!(
            "the hint on line {} was not proved: {}",
            model.claims[id.0].place.line,
            describe(model, search, fact, &setback)
        ))
    };
    hints.filter_map(failure).collect()
}

fn describe(model: &Model, search: &mut Search, fact: ExprId, setback: &Setback) -> String {
    let extended = search.theory().model();
    let fact = extended.show(fact);
    let fired =
        setback.case.flags.iter().filter_map(|&(flag, value)| match extended.exprs.node(flag) {
            Node::Fired(id) if value => Some(event(model, id)),
            _ => None,
        });
    let reaction = match listed(fired) {
        events if !events.is_empty() => format!("the reaction to {events}"),
        _ if model.events.is_empty() => "a step".to_owned(),
        _ => "a reaction".to_owned(),
    };
    let (what, preposition) = match setback.obligation {
        Obligation::Start(_) => (format!("`{fact}` may be false at the start"), "with"),
        Obligation::Reaction(_) => (format!("{reaction} may break `{fact}`"), "from"),
        Obligation::Regular(_) => (format!("`{fact}` may have no derivative"), "at"),
        Obligation::Flow(_) => (format!("the flow may break `{fact}`"), "at"),
        Obligation::Claim(_) => (format!("nothing that was proved gives `{fact}`"), "at"),
    };
    match listed(
        state(model, extended, setback).into_iter().map(|(id, value)| setting(model, id, value)),
    ) {
        values if values.is_empty() => what,
        values => format!("{what}, {preposition} {values}"),
    }
}

/// The values of the model's own variables in the open case.
fn state(model: &Model, extended: &Model, setback: &Setback) -> Vec<(VarId, f64)> {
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

fn advice(model: &Model, claim: ClaimId, setback: &Setback) -> String {
    let read = model.exprs.reachable([model.claims[claim.0].holds]);
    let can_be_hinted = |id: &VarId| {
        let Variable { name, sort, labels, .. } = model.variable(*id);
        // A hint can only speak of what the user has a name for.
        let is_named = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        *sort == Sort::Real && labels.is_empty() && is_named
    };
    let is_claimed = |id: &VarId| {
        read.iter()
            .any(|&part| matches!(model.exprs.node(part), Node::Var(other, _) if other == *id))
    };
    let others: Vec<_> = model
        .states()
        .map(|(id, _)| id)
        .filter(can_be_hinted)
        .filter(|id| !is_claimed(id))
        .collect();
    match (setback.obligation, others.first()) {
        (Obligation::Start(_), _) if model.arguments.is_empty() => "check the initial values".to_owned(),
        (Obligation::Start(_), _) => "if such arguments are never given, rule them out with a refinement or `requires`".to_owned(),
        (_, None) => "if no run reaches that state, add a `hint` that rules it out; if one does, the claim is false".to_owned(),
        (_, Some(_)) => format!(
            "if no run reaches that state, add a `hint` that rules it out, such as a bound on {} or a quantity that never grows",
            listed(others.iter().take(3).map(|&id| format!("`{}`", model.variable(id).name)))
        ),
    }
}
