//! Rounding and overflow do not change which way a run goes.

use hybrid::{Cause, Options, Outcome};
use hybrid_lang::tape::{Reading, Simulation, Tape};

use crate::harness::model;

/// The outcome, and the last value of `y`.
fn end(kind: &str, body: &str, horizon: f64) -> (Outcome, f64) {
    let model = model(&format!("{kind} M() {{ {body} }}"));
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[], Options::default().with_max_work(1 << 20)).unwrap();
    _ = run.advance_to(horizon);
    let index = model.fields.iter().position(|field| field.name == "y").unwrap();
    let Reading::Real(y) = run.fields()[index] else { panic!("`y` is a number") };
    (run.progress().outcome(), y)
}

#[test]
fn statements_decide_as_the_reals_do() {
    let to_root = "der x = 1 until up(x * x - 2);";
    let to_three_tenths = "der x = 1 for 0.1; der x = 1 for 0.2;";
    for (flow, rest) in [
        (to_root, "if x * x >= 2 && x * x == 2 && !(x * x < 2) { y = 1; }"),
        (to_root, "y = floor(x * x) - 1 + (x * x) % 2;"),
        (to_root, "let e = x * x - 2; wait(1); if e >= 0 { y = 1 + sqrt(e); }"),
        (to_root, "if abs(x * x - 2) < 1e-14 && x * x < 2.00000000000001 { y = 1; }"),
        (to_three_tenths, "wait(0.3 - x); y = ceil(10 * x) - 2 + asin(x / 0.3) - PI / 2;"),
        (to_three_tenths, "x = 1e-20; wait(0); if x > 0 { y = 1; }"),
        ("", "let s = 0; s = s + 0.1; wait(0); s = s + 0.2; wait(0.3 - s); y = 1;"),
        // What has never flowed is compared as in Rust.
        ("", "let s = 0.1; wait(0); if s + 0.2 > 0.3 { y = 1; }"),
    ] {
        let body = format!("let (x, y) = (0, 0); {flow} {rest}");
        assert_eq!(end("program", &body, 9.0), (Outcome::Finished, 1.0), "{body}");
    }
}

#[test]
fn an_estimate_of_rounding_does_not_grow_in_a_loop() {
    let body = "let (x, z, y) = (0, 0, 0); der x = 1 for 1;
        while y < 5000 && x * x + z * z > 0.999999 { (x, z, y) = (0.6 * x - 0.8 * z, 0.8 * x + 0.6 * z, y + 1); }";
    assert_eq!(end("program", body, 9.0), (Outcome::Finished, 5000.0));
}

#[test]
#[allow(deprecated, reason = "the warning is about what this tests")]
fn a_handler_finds_its_guard_at_zero_and_never_past_it() {
    let trace = run!(until 2.0;
        der x = 1 init 0;
        let (equal, square) = present up(x * x - 2) -> (x * x == 2, x * x) init (false, 0);
    );
    assert!(trace.end.equal && trace.end.square <= 2.0);
}

#[test]
fn a_reset_keeps_the_rounding_of_its_operands() {
    let trace = run!(until 30.0;
        der x = 1 init 9 reset up(x - 10.1) -> last x - 10;
        let n = present up(x - 0.1) -> 1 init 0;
    );
    trace.assert_reacts_at(&[1.1, 11.1, 21.1]);
    let trace = run!(until 1.0, start = 10.1;
        der x = 1 init start - 10;
        let n = present up(x - 0.1) -> 1 init 0;
    );
    trace.assert_reacts_at(&[]);
}

#[test]
fn a_comparison_of_an_overflow_stops_the_run_only_if_it_is_read() {
    let trace = run!(program: until 9.0;
        let (x, y) = (1e308, 0);
        wait(1);
        if x < 0 && x * 10 - x * 9 > 0 { y = 1; }
        if x * 10 > 5 { wait(1); }
        if x * 10 - x * 9 > 0 { y = 2; }
    );
    trace.assert_stops(Cause::BlowUp, 2.0);
}

#[test]
fn a_value_never_reaches_its_asymptote() {
    for flow in [
        "der x = 1 - x init 0;",
        "der x = 1 - x init 0; let n = present period(0.7) -> last n + 1 init 0;",
        "der (x, v) = (v, -v) init (0, 1);",
        "der (x, v) = (v, 1 - x - 3 * v) init (0, 0);",
    ] {
        let body = format!("{flow} der y = if x < 1 {{ 1 }} else {{ 0 }} init 0; assume x < 1;");
        let (outcome, y) = end("hybrid", &body, 200.0);
        assert_eq!((outcome, y.round()), (Outcome::Horizon, 200.0), "{flow}");
    }
}

#[test]
fn a_value_crosses_its_asymptote_once_it_is_pushed() {
    let trace = run!(until 200.0;
        der x = goal - x init 0;
        let goal = present period(100 | 1000) -> 2 init 1;
        monitor x < 1;
    );
    trace.assert_stops(Cause::Monitor, 100.0);
}

#[test]
fn a_quotient_is_in_range_though_its_divisor_is_not() {
    for (rate, integral) in [
        ("1 / (1 + exp(-(t - 50) * 20))", 50.0),
        ("1 / (1 + 2 * exp((t - 50) * 20) / 2)", 50.0),
        ("exp((t - 50) * 20) / (1 + exp((t - 50) * 20))", 50.0),
        ("1 / cosh((t - 50) * 10)^2", 0.2),
    ] {
        let (outcome, y) =
            end("hybrid", &format!("der t = 1 init 0; der y = {rate} init 0;"), 100.0);
        assert_eq!(outcome, Outcome::Horizon, "{rate}");
        assert_near!(y, integral);
    }
}

#[test]
fn a_reaction_at_the_horizon_is_not_reported_after_it() {
    let tape =
        Tape::new(&model("hybrid M() { let n = present period(0.1) -> last n + 1 init 0; }"));
    let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
    run.advance_to(0.3).unwrap();
    assert_eq!((run.progress().reactions(), run.last_event()), (4, Some(0.3)));
}

#[test]
fn only_the_turns_of_a_loop_count_as_instant_steps() {
    let tape = Tape::new(&model(
        "program M() { let x = 0; while x < 100 { hint x >= 0; x = x + 1; if x > 0 { assume x > 0; } } }",
    ));
    for (limit, outcome) in [(101, Outcome::Finished), (99, Outcome::Diverged)] {
        let options = Options::default().with_max_instant_steps(limit);
        let mut run = Simulation::new(&tape, &[], options).unwrap();
        _ = run.advance_to(1.0);
        assert_eq!(run.progress().outcome(), outcome);
    }
}

#[test]
fn a_value_leaves_its_asymptote_when_it_is_pushed_or_set() {
    let pushed = "der t = 1 init 0; der x = (if t < 100 { 1 } else { 2 }) - x init 0;
        let y = present up(x - 1) -> t init 0;";
    assert_eq!(end("hybrid", pushed, 200.0), (Outcome::Horizon, 100.0));
    let set = "init x = 0; der y = if x < 1 { 1 } else { 0 } init 0; automaton {
        A { der x = 1 - x; until period(100 | 100) then B { x = 1; } }
        B { monitor x >= 1; } }";
    let (outcome, y) = end("hybrid", set, 200.0);
    assert_eq!(outcome, Outcome::Horizon);
    assert_near!(y, 100.0);
}

#[test]
fn rounding_does_not_come_from_idle_time_or_outlast_a_literal() {
    for body in [
        "let x = 0; wait(1e7); der x = 1 for 1; if x < 1.000000001 { y = 1; }",
        "let x = 1e9; der x = -1 while x >= 0; x = 0; der x = 1 for 1e-7; if x > 0 { y = 1; }",
    ] {
        let body = format!("let y = 0; {body}");
        assert_eq!(end("program", &body, 2e9), (Outcome::Finished, 1.0), "{body}");
    }
}

#[test]
fn a_huge_divisor_does_not_swamp_a_dividend_as_large() {
    let body = "der t = 1 init 0; der x = x init 1; der y = x / exp(t) init 0;";
    assert_near!(end("hybrid", body, 700.0).1, 700.0);
}
