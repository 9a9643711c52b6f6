//! A proof, for a person.

use std::collections::BTreeSet;
use std::fmt::Write;

use hybrid_lang::model::{ClaimKind, Exprs, Model, Node, VarId};

use super::{event, listed};
use hybrid_kernel::loops::{Lasting, Loop, Range, Window};
use hybrid_kernel::{
    Certificate, Fact, Lemma, LemmaId, Obligation, Premise, Readiness, Rule, Theorem, Theory, Tree,
};

pub fn explain(theorem: &Theorem) -> String {
    let (mut theory, proof) = (theorem.theory().clone(), theorem.proof());
    let claims = theory.claims_to_prove();
    if claims.is_empty() {
        return format!(
            "`{}` claims nothing, so there is nothing to prove.\n",
            theory.model().name
        );
    }
    let mut text = format!("Proof of `{}`, by induction over its segments.\n", theory.model().name);
    if theory.may_slide() {
        text +=
            "A run may slide, so each flow rule holds for the flows on both sides of a switch.\n";
    }
    let reason = |theory: &Theory, obligation| {
        proof.certificates.get(&obligation).map(|certificate| grounds(theory.model(), certificate))
    };
    for (index, certificate) in theory.loops().to_vec().iter().enumerate() {
        let _ = write!(text, "\nB{}  {}", index + 1, of_loop(&mut theory, certificate));
    }
    for (index, lemma) in proof.lemmas.iter().enumerate() {
        let id = LemmaId(index);
        let _ = writeln!(text, "\nL{}  {}", index + 1, headline(&mut theory, lemma));
        let lines = [
            (
                "start (T1)",
                reason(&theory, Obligation::Start(id)).or(Some("by the initial values".to_owned())),
            ),
            (
                "reactions (T2)",
                reason(&theory, Obligation::Reaction(id))
                    .or(Some("by the values they set".to_owned())),
            ),
            ("smoothness", reason(&theory, Obligation::Regular(id))),
            (
                "flow",
                Some(
                    [rule(theory.model(), lemma.fact)]
                        .into_iter()
                        .chain(reason(&theory, Obligation::Flow(id)))
                        .collect::<Vec<_>>()
                        .join("; "),
                ),
            ),
        ];
        for (label, line) in lines.into_iter().filter_map(|(label, line)| Some((label, line?))) {
            let _ = writeln!(text, "      {label:<15} {line}");
        }
    }
    for id in claims {
        let claim = &theory.model().claims[id.0];
        let suffix = if matches!(claim.kind, ClaimKind::Defined(_)) { " is defined" } else { "" };
        let because =
            reason(&theory, Obligation::Claim(id)).unwrap_or("by its constants".to_owned());
        let _ = writeln!(
            text,
            "\nClaim on line {}: {}{suffix}\n      {because}",
            claim.place.line, claim.text
        );
    }
    text
}

fn of_loop(theory: &mut Theory, Loop { outline, windows, ranges }: &Loop) -> String {
    let conclusion = theory.conclusion(outline, ranges);
    let model = theory.model();
    let title = |id: &VarId| format!("`{}`", model.variable(*id).title());
    let given = |(id, (low, high)): &(VarId, Range)| format!("{} from {low} to {high}", title(id));
    let defects = outline.defects.iter().map(|it| format!("`{}`", model.show(it.term)));
    let (endless, start_up): (Vec<&Window>, Vec<_>) =
        windows.iter().partition(|it| it.lasting == Lasting::ForEver);
    let last = endless.iter().map(|window| window.steps).max().unwrap_or(0);
    let lines = [
        ("states", listed(outline.states.iter().map(title))),
        ("given", listed(outline.givens.iter().map(given))),
        ("not linear", listed(defects)),
        (
            "start-up",
            format!(
                "steps: {}, windows: {}",
                start_up.iter().map(|it| it.steps).sum::<usize>(),
                start_up.len()
            ),
        ),
        ("for ever after", format!("the loop forgets its past in {last} steps")),
    ];
    let lines = lines.iter().filter(|it| !it.1.is_empty());
    let lines = lines.map(|(label, line)| format!("      {label:<15} {line}\n"));
    format!("bounds of a loop: {}\n{}", model.show(conclusion), lines.collect::<String>())
}

fn headline(theory: &mut Theory, lemma: &Lemma) -> String {
    let statement = theory.statement(&Lemma { when: Exprs::TRUE, ..*lemma });
    let model = theory.model();
    let condition = if lemma.when == Exprs::TRUE {
        String::new()
    } else {
        format!(", while {}", model.show(lemma.when))
    };
    match lemma.fact {
        Fact::Active(id) => {
            format!("active guard {}: {}{condition}", event(model, id), model.show(statement))
        }
        Fact::Watched(id, Readiness::Armed) => {
            format!("{} is armed when each segment starts{condition}", event(model, id))
        }
        Fact::Watched(id, Readiness::Clear) => format!(
            "the condition of {} is false just after each segment starts{condition}",
            event(model, id)
        ),
        _ => format!("φ_I: {}{condition}", model.show(statement)),
    }
}

fn rule(model: &Model, fact: Fact) -> String {
    match fact {
        Fact::Steady(_) => "no flow changes it".to_owned(),
        Fact::Active(_) => "the guard fires before it is positive".to_owned(),
        Fact::Watched(..) => "the segment ends as soon as the condition holds".to_owned(),
        Fact::Sign { rule: Rule::Drift { cofactor: Exprs::ZERO }, .. } => {
            "differential invariant".to_owned()
        }
        Fact::Sign { rule: Rule::Drift { cofactor }, .. } => {
            format!("Darboux, with the cofactor {}", model.show(cofactor))
        }
        Fact::Sign { rule: Rule::Joint, .. } => {
            "the flow does not point out of its boundary while the other bounds hold".to_owned()
        }
        Fact::Sign { rule: Rule::Barrier { .. }, .. } => {
            "the flow crosses its boundary inwards".to_owned()
        }
    }
}

fn grounds(model: &Model, certificate: &Certificate) -> String {
    let cited = certificate.premises.iter().filter_map(|premise| match premise {
        Premise::Denial => None,
        Premise::Loop(id) => Some(format!("B{}", id.0 + 1)),
        Premise::Lemma(id) | Premise::Nearly(id, _) => Some(format!("L{}", id.0 + 1)),
        Premise::Assumed(id) | Premise::AssumedAfter(id) => {
            Some(format!("the assumption on line {}", model.claims[id.0].place.line))
        }
        Premise::Event(id) => Some(format!("the event `{}`", model.events[id.0].text)),
        Premise::Reacts => Some("the fact that some event occurs".to_owned()),
        Premise::Axiom(id) | Premise::Pair(id, _) | Premise::Near(id, _) => {
            Some(match model.exprs.node(*id) {
                Node::Unary(op, _) => format!("the laws of `{}`", op.name()),
                Node::Binary(op, ..) => format!("the laws of `{}`", op.name()),
                Node::Compare(..) => "the gaps between integers".to_owned(),
                _ => format!("the value of `{}`", model.show(*id)),
            })
        }
    });
    let cited: BTreeSet<_> = cited.collect();
    let from = if cited.is_empty() {
        "by arithmetic".to_owned()
    } else {
        format!("from {}", listed(cited))
    };
    match leaves(&certificate.tree) {
        1 => from,
        cases => format!("{from}, in {cases} cases"),
    }
}

fn leaves(tree: &Tree) -> usize {
    match tree {
        Tree::Split { yes, no, .. } => leaves(yes) + leaves(no),
        _ => 1,
    }
}
