//! The joint rule: what it must refuse, and how its search grows with the model.

use hybrid_kernel::{
    Certificate, Fact, Lemma, LemmaId, Obligation, Premise, Rule, Sign, Theory, is_discharged,
};
use hybrid_lang::model::{ExprId, Exprs, Node, Rational, VarId};

use super::models;
use crate::budget::Budget;
use crate::search::obligations::Discharger;
use crate::solver::Effort;
use crate::{Options, Verdict};

const DRIFT: Rule = Rule::Drift { cofactor: Exprs::ZERO };

fn theory(body: &str) -> Theory {
    Theory::new(&models(&format!("hybrid H() {{ {body} }}"))[0])
}

fn not_negative(term: ExprId, rule: Rule) -> Lemma {
    Lemma { when: Exprs::TRUE, fact: Fact::Sign { term, sign: Sign::NonNegative, rule } }
}

fn variable(theory: &mut Theory, name: &str) -> ExprId {
    let index = theory.model().variables.iter().position(|it| it.name == name);
    theory.read(VarId(index.unwrap()))
}

/// A certificate that the flow keeps a lemma, from any of the premises and in whatever order.
fn flow(
    theory: &mut Theory,
    lemmas: &[Lemma],
    id: usize,
    offered: &[Premise],
) -> Option<Certificate> {
    let budget = Budget::new(10_000_000);
    let mut discharger = Discharger::new(theory.clone(), &budget);
    discharger.effort = Effort::Thorough;
    let found = discharger.discharge(lemmas, Obligation::Flow(LemmaId(id)), offered.to_vec());
    *theory = discharger.theory;
    found.ok().map(|it| it.expect("the goal is not trivial"))
}

#[test]
fn a_lemma_of_another_rule_ends_a_group() {
    let theory = &mut theory("der (a, b, c) = (b, a, 1) init (0, 0, 0);");
    let [a, b, c] = ["a", "b", "c"].map(|name| variable(theory, name));
    let mut accepts = |second, last| {
        let lemmas = [not_negative(a, Rule::Joint), not_negative(c, second), not_negative(b, last)];
        let found = flow(theory, &lemmas, 0, &[Premise::Lemma(LemmaId(2))]).unwrap();
        is_discharged(theory, &lemmas, Obligation::Flow(LemmaId(0)), Some(&found))
    };
    assert!(accepts(Rule::Joint, Rule::Joint));
    assert!(!accepts(DRIFT, Rule::Joint));
    assert!(!accepts(Rule::Joint, DRIFT));
}

#[test]
fn only_a_weak_affine_bound_is_joint() {
    let theory = &mut theory("der a = 1 init 0;");
    let a = variable(theory, "a");
    let (square, inverse) =
        (theory.exprs().make(Node::Power(a, 2)), theory.exprs().div(Exprs::ONE, a));
    for term in [theory.exprs().neg(square), theory.exprs().mul(a, a), inverse] {
        assert!(!theory.is_well_formed(&not_negative(term, Rule::Joint)));
    }
    for sign in [Sign::Positive, Sign::Zero] {
        let fact = Fact::Sign { term: a, sign, rule: Rule::Joint };
        assert!(!theory.is_well_formed(&Lemma { when: Exprs::TRUE, fact }));
    }
}

#[test]
fn what_holds_only_of_the_run_is_not_known_on_the_face() {
    for body in [
        "der (a, b) = (-sqrt(abs(a)), 0) init (0, 0);",
        "der (a, b) = (if a < 0 { -1 } else { 0 }, 0) init (0, 0);",
        "der (a, b) = (if b < 0 { -1 } else { 0 }, a) init (0, 0);",
        "der (a, b) = (floor(a), 0) init (0, 0);",
        // The run is `a = -t² / 2`, `b = t`. The curve meets the face only where `b` is zero.
        "der (a, b) = (-b, 1) init (0, 0); assume b^2 <= -2 * a;",
        "der (a, b) = (if b^2 <= -4 * a { -b } else { 0 }, 1) init (0, 0);",
    ] {
        let theory = &mut theory(body);
        let lemmas = ["a", "b"].map(|name| not_negative(variable(theory, name), Rule::Joint));
        let all =
            [0, 1].map(LemmaId).map(|id| [Premise::Lemma(id), Premise::Nearly(id, Rational::ZERO)]);
        assert!(flow(theory, &lemmas, 0, &all.concat()).is_none(), "{body}");
    }
}

#[test]
fn work_grows_with_the_number_of_cells() {
    let work = |cells: usize| {
        let model = &models(&format!(
            "const N = {cells};
             hybrid Rod(end: {{t: f64 | 0 <= t <= 100}}) {{
                 let left = [if i == 0 {{ end }} else {{ temp[i - 1] }} for i in 0..N];
                 let right = [if i == N - 1 {{ temp[i] }} else {{ temp[i + 1] }} for i in 0..N];
                 der temp = left - 2 * temp + right init [20; N];
                 invariant all([0 <= temp[i] <= 100 for i in 0..N]);
             }}"
        ))[0];
        // A build's own budget reports no work.
        match super::check(model, &Options { budget: 29, ..Options::default() }) {
            Verdict::Proved(theorem) => theorem.work,
            _ => panic!("{cells} cells are not proved"),
        }
    };
    let (few, many) = (work(20), work(200));
    println!("{few} and {many}");
    assert!(many < 12 * few, "{few} and {many}");
}
