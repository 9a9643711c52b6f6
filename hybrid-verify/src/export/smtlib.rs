//! The obligations of a proof in SMT-LIB 2.

use std::collections::BTreeSet;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Sort, Unary};

use hybrid_kernel::{Lemma, Obligation, Premise, Theorem, Theory};

/// How many characters of a formula a comment quotes.
const LONGEST_COMMENT: usize = 200;

pub fn smtlib(theorem: &Theorem) -> String {
    let (mut theory, lemmas) = (theorem.theory().clone(), &theorem.proof().lemmas);
    let mut out = String::new();
    for obligation in theory.obligations(lemmas) {
        let Some(certificate) = theorem.proof().certificates.get(&obligation) else { continue };
        let stated = |premise| Some((premise, theory.premise(lemmas, obligation, premise)?));
        let premises: Vec<_> = certificate.premises.iter().filter_map(stated).collect();
        out += &format!("\n; {}\n(push 1)\n", title(&mut theory, lemmas, obligation));
        out += &definitions(&theory, premises.iter().map(|it| it.1));
        for (premise, formula) in premises {
            out += &format!("(assert e{}) ; {}\n", formula.index(), origin(premise));
        }
        out += "(check-sat)\n(pop 1)\n";
    }
    out
}

fn title(theory: &mut Theory, lemmas: &[Lemma], obligation: Obligation) -> String {
    let mut shown = |index: usize| {
        let statement = theory.statement(&lemmas[index]);
        format!("lemma {index}, {}", theory.model().show(statement))
    };
    let title = match obligation {
        Obligation::Start(id) => format!("the start meets {}", shown(id.0)),
        Obligation::Reaction(id) => format!("reactions keep {}", shown(id.0)),
        Obligation::Regular(id) => format!("a derivative exists for {}", shown(id.0)),
        Obligation::Flow(id) => format!("the flow keeps {}", shown(id.0)),
        Obligation::Given(id, index) => format!("given {index} of loop {} has its range", id.0),
        Obligation::Claim(id) => format!("the claim {}", theory.model().claims[id.0].text),
    };
    let title: String = title.chars().take(LONGEST_COMMENT).collect();
    format!("{}: {}", theory.model().name, title.replace(['\n', '\r'], " "))
}

fn origin(premise: &Premise) -> String {
    match premise {
        Premise::Denial => "the goal is false".into(),
        Premise::Lemma(id) => format!("lemma {}", id.0),
        Premise::Loop(id) => format!("the bounds of loop {}", id.0),
        Premise::Nearly(id, _) => format!("lemma {}, nearly", id.0),
        Premise::Assumed(_) | Premise::AssumedAfter(_) => "an assumption".into(),
        Premise::Event(_) | Premise::Reacts => "what is known of events".into(),
        Premise::Axiom(_) | Premise::Pair(..) | Premise::Near(..) => "an axiom".into(),
    }
}

/// Each expression has a name, so the text is no larger than the graph.
fn definitions(theory: &Theory, roots: impl Iterator<Item = ExprId>) -> String {
    let (model, mut functions, mut out) = (theory.model(), BTreeSet::new(), String::new());
    for id in model.exprs.reachable(roots) {
        let sort = if model.exprs.sort(id) == Sort::Real { "Real" } else { "Bool" };
        let constant = |meaning: &str| {
            format!(
                "(declare-const e{} {sort}) ; {}\n",
                id.index(),
                meaning.replace(['\n', '\r'], " ")
            )
        };
        out += &match theory.node(id) {
            Node::Var(variable, _) => constant(&model.variable(variable).name),
            Node::Fired(event) => constant(&format!("{} occurs", model.events[event.0].text)),
            Node::Pi => constant("PI"),
            _ => {
                let body = body(&model.exprs, id, &mut functions);
                format!("(define-fun e{} () {sort} {body})\n", id.index())
            }
        };
    }
    functions.into_iter().collect::<String>() + &out
}

/// Adds to `functions` the declaration of an operation that it leaves uninterpreted.
fn body(exprs: &Exprs, id: ExprId, functions: &mut BTreeSet<String>) -> String {
    let node = exprs.node(id);
    let operands: Vec<_> = node.operands().map(|it| format!("e{}", it.index())).collect();
    let all = operands.join(" ");
    let mut uninterpreted = |name: &str| {
        let sorts = vec!["Real"; operands.len()].join(" ");
        functions.insert(format!("(declare-fun f_{name} ({sorts}) Real)\n"));
        format!("f_{name}")
    };
    let head = match node {
        Node::Bool(value) => return value.to_string(),
        Node::Number(_) | Node::Var(..) | Node::Fired(_) | Node::Pi => {
            return exprs.as_number(id).map(number).unwrap_or_default();
        }
        Node::Power(_, exponent) => return power(&all, exponent),
        Node::Binary(Binary::Div, ..) => {
            return format!("(ite (= {} 0.0) 0.0 (/ {all}))", operands[1]);
        }
        Node::Unary(Unary::Abs, _) => return format!("(ite (< {all} 0.0) (- {all}) {all})"),
        Node::Binary(Binary::Min, ..) => &format!("ite (< {all})"),
        Node::Binary(Binary::Max, ..) => &format!("ite (> {all})"),
        Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Sub, ..) => "-",
        Node::Binary(Binary::Add, ..) => "+",
        Node::Binary(Binary::Mul, ..) => "*",
        Node::Binary(Binary::Rem, ..) => &uninterpreted("rem"),
        Node::Binary(Binary::Pow, ..) => &uninterpreted("pow"),
        Node::Binary(op, ..) => &uninterpreted(op.name()),
        Node::Unary(op, _) => &uninterpreted(op.name()),
        Node::Compare(Relation::Equal, ..) => "=",
        Node::Compare(relation, ..) => relation.name(),
        Node::Not(_) => "not",
        Node::And(..) => "and",
        Node::Or(..) => "or",
        Node::If(..) => "ite",
    };
    format!("({head} {all})")
}

/// By squaring, since SMT-LIB has no power.
fn power(base: &str, exponent: u32) -> String {
    if exponent <= 1 {
        return if exponent == 0 { "1.0" } else { base }.into();
    }
    let odd = if exponent % 2 == 1 { format!(" {base}") } else { String::new() };
    format!("(let ((h {})) (* h h{odd}))", power(base, exponent / 2))
}

fn number(value: &Rational) -> String {
    let denominator = value.denominator();
    let above = &value.abs() * &denominator;
    let size = if denominator.is_one() {
        format!("{above}.0")
    } else {
        format!("(/ {above}.0 {denominator}.0)")
    };
    if value.is_negative() { format!("(- {size})") } else { size }
}
