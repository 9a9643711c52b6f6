//! A model has one verdict, whether its proof is found, saved or absent.

use super::{check, models, prover_alone};
use crate::{Options, ProofFile, Verdict, decide};

fn saved_proof(text: &str) -> ProofFile {
    let Verdict::Proved(theorem) = prover_alone(models(text).last().unwrap()) else {
        panic!("{text} holds over the reals")
    };
    let mut file = ProofFile::default();
    theorem.add_to(&mut file);
    file
}

#[test]
fn a_saved_proof_does_not_hide_contradictory_assumptions() {
    let text = "hybrid H(param p: f64) { requires p >= 0; der x = p init 0; invariant x >= 0; }";
    let vacuous = &models(&text.replace("der", "requires p < 0; der"))[0];
    let saved = saved_proof(text);
    assert!(saved.check(vacuous).is_ok());
    assert!(matches!(decide(vacuous, &saved, &Options::default()).verdict, Verdict::Invalid(_)));
}

#[test]
fn rounding_in_discrete_code_refutes_with_or_without_a_proof() {
    let tenths = "if last t == 0.3 { 0 } else { last t + 0.1 }";
    let cases = [
        (format!("node N() {{ init t = 0; let t = {tenths}; invariant t <= 0.3; }}"), "== 0.3"),
        (
            format!(
                "hybrid H() {{ let t = present period(1) -> ({tenths}) init 0;
                 invariant t == 0 || t == 0.1 || t == 0.2 || t == 0.3; }}"
            ),
            "== 0.3",
        ),
        (
            "program P() { let t = 0.2; invariant t <= 0.3;
             loop { if t + 0.1 == 0.3 { t = 0.2; } else { t = 1; } wait(1); } }"
                .into(),
            "== 0.3",
        ),
        (
            "node N() { let x = 0.1 fby x; let y = if x + 0.2 == 0.3 { 0 } else { 5 };
             invariant y <= 1; }"
                .into(),
            "== 0.3",
        ),
        (
            "node N(n: {n: f64 | 2 <= n <= 3}) { let s = sqrt(n);
             let y = if s * s == n { 0 } else { 1 }; invariant y == 0; }"
                .into(),
            "== n",
        ),
        (
            "node N() { let x = 1 fby 3 * x; let y = if x + 1 > x { 0 } else { 1 }; invariant y == 0; }"
                .into(),
            "x + 1",
        ),
        ("node N() { let x = 0.1 fby 3 * x - 0.2; invariant x <= 1; }".into(), "amplifies"),
    ];
    for (text, named) in cases {
        for saved in [ProofFile::default(), saved_proof(&text)] {
            assert_rounding_refutes(&text, &saved, named);
        }
    }
}

/// The claim holds over the reals, but the search finds no proof of it.
#[test]
fn so_does_rounding_that_builds_up_in_a_program() {
    let text = "program P() { let t = 0; invariant t == 0 || t == 0.1 || t == 0.2 || t == 0.3;
        loop { if t == 0.3 { t = 0; } else { t = t + 0.1; } wait(1); } }";
    assert_rounding_refutes(text, &ProofFile::default(), "== 0.3");
}

fn assert_rounding_refutes(text: &str, saved: &ProofFile, named: &str) {
    let verdict = decide(&models(text)[0], saved, &Options::default()).verdict;
    let Verdict::Refuted(why, _) = verdict else { panic!("{text} is not refuted") };
    let notes = why[0].notes.join("\n");
    assert!(notes.contains("rounding is the cause"), "{text}\n{notes}");
    assert!(notes.contains(named), "{text}\n{notes}");
}

#[test]
fn rounding_is_not_blamed_for_a_claim_that_is_false_anyway() {
    let text =
        "node N() { let t = 0 fby (if t == 0.3 { 1 } else { t + 0.1 }); invariant t <= 0.75; }";
    let Verdict::Refuted(why, _) = check(&models(text)[0], &Options::default()) else { panic!() };
    assert!(!why[0].notes.join("\n").contains("rounding"), "{why:?}");
}

#[test]
fn no_counterexample_has_a_false_assumption() {
    let hard = "sinh(x) > atan(x) + 0.3";
    for text in [
        format!("hybrid H(param p: f64) {{ der x = 0 init p; invariant {hard}; assume x >= 1; }}"),
        format!("hybrid H(x: f64 = 2) {{ invariant {hard}; assume x >= 1; }}"),
        format!(
            "hybrid H() {{ der x = 0 init 1 reset period(1 | 1) -> 0; invariant {hard};
             assume x >= 1; }}"
        ),
        format!("node N(x: f64) {{ invariant {hard}; assume x >= 1; }}"),
        format!(
            "extern fn f() -> f64; node N(x: f64) {{ invariant {hard}; let y = f();
             assume x >= 1 + y * y; }}"
        ),
        "hybrid H(param p: f64) { der x = 0 init p; invariant sqrt(sinh(x) - atan(x) - 0.3) >= 0;
         assume x >= 1; }"
            .into(),
        "program P(limit: f64 = 1) { let x = limit; invariant x <= limit;
         der x = 0 while x <= limit; }"
            .into(),
    ] {
        let verdict = check(&models(&text)[0], &Options { budget: 1, ..Options::default() });
        assert!(matches!(verdict, Verdict::Proved(_) | Verdict::Unknown(_)), "{text}\n{verdict:?}");
    }
}

#[test]
fn a_condition_that_is_false_at_once_neither_proves_nor_refutes() {
    let text = "program P() { let x = 5; invariant x <= 1; der x = 1 while x <= 1; }";
    assert!(matches!(check(&models(text)[0], &Options::default()), Verdict::Unknown(_)));
}

#[test]
fn a_timer_does_not_prove_its_own_period_defined() {
    let timer = "period(1 / p - 1 | 1 / p - 1)";
    for body in [
        format!("der x = 1 init 0 reset {timer} -> 0; invariant x >= 0;"),
        "der x = 1 init 0 reset period(1 + sqrt(p)) -> 0; invariant x >= 0;".into(),
        format!(
            "der x = 1 init 0; automaton {{ A {{ }} B {{ until {timer} then A; }} }} invariant p >= 0;"
        ),
    ] {
        let model = &models(&format!("hybrid H(param p: f64) {{ {body} }}"))[0];
        assert!(matches!(prover_alone(model), Verdict::Unknown(_)), "{body}");
    }
}

#[test]
fn an_undefined_period_is_refuted() {
    for delay in ["1 / p - 1 | 1 / p - 1", "1 + sqrt(p - 1)"] {
        let text = format!(
            "hybrid H(param p: f64 = 0) {{ der x = 1 init 0 reset period({delay}) -> 0;
             invariant x >= 0; }}"
        );
        assert!(matches!(check(&models(&text)[0], &Options::default()), Verdict::Refuted(..)));
    }
}

#[test]
fn a_timer_keeps_its_sign_where_its_period_is_defined() {
    for (required, delay) in [("p >= 1", "1 / p"), ("true", "if p > 1 { 1 / p } else { 1 }")] {
        saved_proof(&format!(
            "hybrid H(param p: f64) {{ requires {required};
             der x = 1 init 0 reset period({delay}) -> 0; invariant x <= 1; }}"
        ));
    }
}
