use super::{FALSE_CLAIMS, TRUE_CLAIMS, check, models, prover_alone, prover_unscreened};
use crate::{Options, Verdict};

#[test]
fn true_claims_are_proved() {
    let mut failures = Vec::new();
    for model in TRUE_CLAIMS.into_iter().flat_map(models) {
        if let Verdict::Unknown(why) | Verdict::Invalid(why) = prover_alone(&model) {
            failures.push(format!("{}: {:#?}", model.name, why[0].notes));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn false_claims_are_never_proved() {
    for model in FALSE_CLAIMS.into_iter().flat_map(models).filter(claims_something) {
        let Verdict::Unknown(why) = prover_unscreened(&model, Options::default().budget) else {
            panic!("{} was proved", model.name)
        };
        assert!(why[0].message.starts_with("cannot prove"), "{}: {why:?}", model.name);
    }
}

#[test]
fn false_claims_are_refuted() {
    let models = FALSE_CLAIMS.into_iter().flat_map(models).filter(claims_something);
    let stands = |model: &_| !matches!(check(model, &Options::default()), Verdict::Refuted(..));
    let standing: Vec<_> = models
        .filter(|model| !model.name.ends_with("Barely"))
        .filter(stands)
        .map(|model| model.name)
        .collect();
    assert!(standing.is_empty(), "{standing:?}");
}

/// Leaves out the components that others only call.
fn claims_something(model: &hybrid_lang::model::Model) -> bool {
    !hybrid_kernel::Theory::new(model).claims_to_prove().is_empty()
}

#[test]
fn assumptions_that_no_first_state_meets_are_an_error() {
    for body in [
        "requires a < 0; der x = 1 init a;",
        "der x = 1 init a; assume x < 1;",
        "requires a^2 < 1; der x = 1 init 0;",
    ] {
        let model = &models(&format!("hybrid Never(param a: {{v: f64 | v > 1}}) {{ {body} }}"))[0];
        assert!(matches!(prover_alone(model), Verdict::Invalid(_)), "{body}");
    }
}

#[test]
fn so_are_assumptions_that_fail_before_any_time_passes() {
    let is_invalid = |text: &str| matches!(prover_alone(&models(text)[0]), Verdict::Invalid(_));
    for text in [
        "program P() { let x = 0; assume x BELOW 0; invariant x <= 1; loop { wait(1); } }",
        "program P() { let x = 0; hint x == 0; assume x BELOW 0; invariant x <= 1; wait(1); }",
        "node N() { let x = 0 fby x + 1; assume x BELOW 0; invariant x <= 1; }",
        "node N(u: {u: f64 | u >= 0}) { assume u BELOW 0; invariant u <= 1; }",
    ] {
        assert!(is_invalid(&text.replace("BELOW", "<")), "{text}");
        assert!(!is_invalid(&text.replace("BELOW", "<=")), "{text}");
    }
}

#[test]
fn an_explanation_names_active_guards_and_differential_invariants() {
    let ball = models(TRUE_CLAIMS[0]).into_iter().find(|model| model.name == "Ball").unwrap();
    let Verdict::Proved(theorem) = prover_alone(&ball) else { panic!("the ball is safe") };
    let text = theorem.explain();
    for expected in [
        "active guard `down(y)`",
        "φ_I: v^2 + 19.62 * y <= 196.2",
        "start (T1)",
        "reactions (T2)",
        "Claim on line",
    ] {
        assert!(text.contains(expected), "{expected} is not in\n{text}");
    }
}

#[test]
fn an_open_case_is_told_in_the_users_terms() {
    let cases = [
        ("node N() { let n = (0 fby n) + 1; invariant n <= 1e9; }", "(0 fby n) = "),
        ("node N(p: f64) { requires sqrt(p) > 0; invariant p >= 0; }", "gives `p >= 0`"),
        ("node N() { init n = 0; let n = last n + 1; invariant n <= 1e9; }", "last n = "),
        (
            "program P() { let n = 0; invariant n <= 1e9; loop { n = n + 1; wait(1); } }",
            "at line 1",
        ),
        (
            "node N(a: f64, b: f64, c: f64) { invariant (a + b + c)^200 != 3; }",
            "`(a + b + c)^200` is too",
        ),
    ];
    for (text, words) in cases {
        let Verdict::Unknown(why) = prover_alone(&models(text)[0]) else { panic!("{text}") };
        assert!(why[0].notes.iter().any(|note| note.contains(words)), "{text}: {why:?}");
    }
}

/// The notes on the last component, which must not be proved.
fn notes(text: &str, options: &Options) -> String {
    match check(models(text).last().unwrap(), options) {
        Verdict::Unknown(why) | Verdict::Refuted(why, _) => why[0].notes.join("\n"),
        verdict => panic!("{text}: {verdict:?}"),
    }
}

#[test]
fn an_open_claim_is_blamed_on_what_threatens_it() {
    let cases = [
        (
            "hybrid H() { der x = 1 init 0; automaton { A { until up(x - 1) then B; } B { } }
             invariant x <= 2 || x >= 3; }",
            "gives `x <= 2 || x >= 3`, at x = 2.",
            "may break",
        ),
        (
            "hybrid H() { init lit = false; invariant !lit; automaton {
             A { until period(1 | 1) then B; } B { until period(2 | 2) then A { lit = true; } } } }",
            "add a `hint` in `B`",
            "period(1 | 1)",
        ),
        (
            "node N(go: bool) { init lit = false; invariant !lit; automaton {
             A { until go then B; } B { until go then A { lit = true; } } } }",
            "gives `!lit`",
            "taken",
        ),
        (
            "node Count(go: bool) -> f64 { init n = 0; let n = if go { 9 } else { max(last n - 1, 0) };
             hint 0 <= n <= 9; n }
             hybrid H(go: bool) { der x = 1 init 0;
             let n = present period(1) -> Count(go) init 0; invariant x <= 5; }",
            "the flow may break `x <= 5`",
            "hint on line",
        ),
    ];
    for (text, said, unsaid) in cases {
        let notes = notes(text, &Options { refute: false, budget: 2, ..Options::default() });
        assert!(notes.contains(said) && !notes.contains(unsaid), "{text}\n{notes}");
    }
}

#[test]
fn a_breach_shows_the_lets_of_the_claim_and_no_guard_of_another_mode() {
    let text = "hybrid H() { der x = 1 init 0; let twice = 2 * x; let near = up(x - 1);
        automaton { A { until near then B; } B { } } invariant twice <= 6; }";
    let notes = notes(text, &Options::default());
    assert!(
        notes.contains("with twice = 6 and x = 3") && !notes.contains("cannot fire"),
        "{notes}"
    );
}
