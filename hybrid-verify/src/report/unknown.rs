//! What is left open when a claim is neither proved nor refuted, and what to try.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Claim, ClaimId, ClaimKind, ExprId, Model, Node, Role, Sort, Variable};

use super::{event, listed, open_state, outlook, setting, shown};
use crate::bound::{Outlook, Outlooks};
use crate::search::Search;
use crate::search::candidates::influences;
use crate::search::induction::Setback;
use crate::verdict::Options;
use hybrid_kernel::{HIGHEST_DEGREE, MOST_PAIRS_IN_A_POWER, MOST_TERM_PAIRS, Obligation};

const WORK_FOR_THE_MESSAGE: u64 = 2_000_000;

/// One message for each open claim. The first also says which hints failed.
pub fn unknown(
    model: &Model,
    search: &mut Search,
    mut outlooks: Outlooks,
    options: &Options,
) -> Vec<Diagnostic> {
    let budget = search.budget();
    let (out_of_budget, ran_short) = (budget.is_spent(), budget.has_run_short());
    budget.grant(WORK_FOR_THE_MESSAGE);
    let mut diagnostics = Vec::new();
    for id in search.open_claims() {
        let (mut diagnostic, outlook) = (left_open(model, id), outlooks.of(id));
        diagnostic.notes.extend(outlook::notes(&outlook));
        // Neither a hint nor more work can make up for a design that is unstable.
        if let Outlook::Unstable(_) = outlook {
            diagnostics
                .push(diagnostic.note("check the signs and gains of the feedback, and its period"));
            continue;
        }
        let setback = search.setback(id);
        if let Some((part, setback)) = &setback {
            diagnostic =
                diagnostic.note(format!("open: {}", describe(model, search, id, *part, setback)));
        }
        if diagnostics.is_empty() {
            diagnostic.notes.extend(oversized(model, search));
            diagnostic.notes.extend(failed_hints(model, search, out_of_budget));
        }
        diagnostic.notes.extend(setback.map(|(_, setback)| advice(model, search, id, &setback)));
        diagnostic.notes.extend(ran_short.then(|| more_work(options)));
        diagnostics.push(diagnostic);
    }
    diagnostics
}

/// The headline alone.
pub fn left_open(model: &Model, id: ClaimId) -> Diagnostic {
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
    Diagnostic::error(claim.place, headline)
}

fn more_work(options: &Options) -> String {
    let spent = "the search used up its budget";
    if options.budget >= Options::BUDGET_OF_THE_COMMAND {
        return spent.to_owned();
    }
    let file = options.file.as_deref().or(options.rust_file.as_deref()).unwrap_or("FILE");
    format!("{spent}: to search harder and keep the proof, run `hybrid check --save {file}`")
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

fn failed_hints(model: &Model, search: &mut Search, out_of_budget: bool) -> Vec<String> {
    let (mut notes, mut undecided, mut seen) = (Vec::new(), Vec::new(), Vec::new());
    for id in model.claim_ids().filter(|id| model.claims[id.0].kind == ClaimKind::Hint) {
        let place = model.claims[id.0].place;
        // A hint of a program, or of a node that is called twice, stands for several.
        let Some((part, setback)) = search.setback(id).filter(|_| !seen.contains(&place)) else {
            continue;
        };
        seen.push(place);
        let is_wrong = setback.case.is_real && matches!(setback.obligation, Obligation::Start(_));
        if !is_wrong && (out_of_budget || !setback.case.is_real) {
            undecided.push(place.line.to_string());
        } else {
            let reason = describe(model, search, id, part, &setback);
            notes.push(format!("the hint on line {} was not proved: {reason}", place.line));
        }
    }
    undecided.dedup();
    let subject = if undecided.len() == 1 { "hint on line" } else { "hints on lines" };
    notes.extend((!undecided.is_empty()).then(|| {
        format!("the search gave up on the {subject} {}, which may well hold", listed(undecided))
    }));
    notes
}

/// `part` is the part of the claim that failed, if it was not the whole.
fn describe(
    model: &Model,
    search: &mut Search,
    claim: ClaimId,
    part: Option<ExprId>,
    setback: &Setback,
) -> String {
    let (extended, Claim { kind, holds, text, .. }) = (search.model(), &model.claims[claim.0]);
    // The text of such a claim is the operation, and not what it needs.
    let part = part.or(matches!(kind, ClaimKind::Defined(_)).then_some(*holds));
    // A part with its `let`s written out can be far longer than the whole.
    let part = part.map(|part| extended.show(part)).filter(|it| it.len() <= text.len() + 40);
    let fact = part.as_ref().unwrap_or(text);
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
        Obligation::Claim(_) | Obligation::Given(..) => {
            (format!("nothing that was proved gives `{fact}`"), "at")
        }
    };
    let state = open_state::telling(model, search, claim, setback);
    match listed(state.iter().map(|&(id, value)| setting(model, id, value))) {
        values if values.is_empty() => what,
        values => format!("{what}, {preposition} {values}"),
    }
}

fn advice(model: &Model, search: &mut Search, claim: ClaimId, setback: &Setback) -> String {
    if let Obligation::Start(_) = setback.obligation {
        return match model.arguments.is_empty() {
            true => "check the initial values",
            false => {
                "if such arguments are never given, rule them out with a refinement or `requires`"
            }
        }
        .to_owned();
    }
    let state = open_state::telling(model, search, claim, setback);
    let mode = state.iter().find(|(id, _)| {
        let Variable { labels, enumeration, .. } = model.variable(*id);
        !labels.is_empty() && enumeration.is_none() && !model.is_place(*id)
    });
    let place =
        mode.map_or(String::new(), |&(id, value)| format!(" in `{}`", shown(model, id, value)));
    let advice = match state.is_empty() {
        true => "if no run breaks the claim, add a `hint` that says why".to_owned(),
        false => format!("if no run reaches that state, add a `hint`{place} that rules it out"),
    };
    let holds = model.claims[claim.0].holds;
    let claimed = model.exprs.reachable([holds]);
    let name = |read: &ExprId| {
        let Node::Var(id, Sort::Real) = model.exprs.node(*read) else { return None };
        let Variable { name, labels, role, .. } = model.variable(id);
        // A hint can only speak of what the user has a name for.
        let is_named =
            name.chars().all(|letter| letter.is_alphanumeric() || "_[]".contains(letter));
        (is_named && labels.is_empty() && matches!(role, Role::State(_)))
            .then(|| format!("`{name}`"))
    };
    let (own, others): (Vec<_>, Vec<_>) =
        influences(model, vec![holds]).into_iter().partition(|read| claimed.contains(read));
    let [own, others] = [own, others].map(|it| Vec::from_iter(it.iter().filter_map(name).take(3)));
    match setback.obligation {
        Obligation::Claim(_) if own.len() > 1 => {
            format!("{advice}, such as a bound on {}, or one that relates them", listed(own))
        }
        _ if !others.is_empty() => {
            format!(
                "{advice}, such as a bound on {} or a quantity that never grows",
                listed(others)
            )
        }
        // A flow may only graze the bound there.
        Obligation::Flow(_) | Obligation::Regular(_) => advice,
        _ if state.is_empty() => advice,
        _ => format!("{advice}; if one does, the claim is false"),
    }
}
