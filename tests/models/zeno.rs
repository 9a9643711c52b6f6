//! Runs stop at a Zeno point, and at no other, wherever it lies and however fast it is approached.

use hybrid::{Options, Outcome};
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::model;

/// A run that hangs ends in `error` instead.
fn end(text: &str, horizon: f64) -> (Outcome, f64) {
    let tape = Tape::new(&model(text));
    let options = Options::default().with_max_work(1_000_000).with_max_instant_steps(10_000);
    let mut run = Simulation::new(&tape, &[], options).unwrap();
    _ = run.advance_to(horizon);
    (run.progress().outcome(), run.time())
}

const BALL: &str = "der y = v init F + 1; der v = -2 init 0 reset down(y - F) -> -R * last v;";

/// A model in which `F` is an offset and `R` a ratio, and its limit for that ratio.
type Family = (&'static str, fn(f64) -> f64);

fn of_ball(ratio: f64) -> f64 {
    (1.0 + ratio) / (1.0 - ratio)
}

#[rustfmt::skip]
const FAMILIES: &[Family] = &[
    ("hybrid M() { BALL der d = abs(v) init 0; }", of_ball),
    ("hybrid M() { BALL let top = present down(v) -> y | down(v + 1e-3) -> 0 | period(0.13) -> 0 init 0; }", of_ball),
    ("program M() { let (y, v) = (F + 1, 0); loop {
        der (y, v) = (v, -2) while y >= F; v = -R * v; der (y, v) = (v, -2) while v >= 0; } }", of_ball),
    ("program M() { let (y, v) = (F + 1, 0); loop {
        if y > F { der (y, v) = (v, -2) while y >= F; } v = R * abs(v);
        if v > 0 { der (y, v) = (v, -2) while v >= 0; } } }", of_ball),
    ("hybrid M() { init (a, b) = (F + 1, F + 1); automaton {
        A { der (a, b) = (R, -1); until down(b - F) then B; }
        B { der (a, b) = (-1, R); until down(a - F) then A; } } }", |r| 2.0 / (1.0 - r)),
    ("hybrid M() { let up7 = up(x - F - d * (1 + k % 7)); der x = 1 init F reset up7 -> F;
        let (k, d) = present up7 -> (last k + 1, if last k % 7 == 6 { last d * R } else { last d })
        init (0, 1); }", |r| 28.0 / (1.0 - r)),
    ("program M() { let x = F; loop { der x = 1 for (F + 1 - x) * (1 - R); } }", |_| 1.0),
    ("program M() { let x = F; while x < F + 1 { let h = (F + 1 - x) * (1 - R); wait(h); x = x + h; } }", |_| 1.0),
    ("program M() { let (x, d) = (F, 1 - R); while x < F + 1 { der x = 1 for d; d = d * R; } }", |_| 1.0),
    ("program M() { let x = F; while x < F + 1 { let h = x + (F + 1 - x) * (1 - R); der x = 1 while x <= h; } }", |_| 1.0),
];

#[test]
fn each_family_stops_at_its_limit() {
    for (text, limit) in FAMILIES {
        for offset in ["0", "0.1", "10", "1000"] {
            for ratio in [0.001, 0.5, 0.9] {
                let text = text.replace("BALL", BALL).replace('F', offset);
                let (text, limit) = (text.replace('R', &ratio.to_string()), limit(ratio));
                let (outcome, time) = end(&text, limit + 1.0);
                assert_eq!(outcome, Outcome::Zeno, "{text}");
                assert!((time / limit - 1.0).abs() < 1e-7, "{text}: {time}");
            }
        }
    }
}

#[test]
fn a_ball_with_drag_above_a_raised_floor() {
    let trace = run!(until 100.0;
        der y = v init 2;
        der v = -9.8 - 0.1 * v * abs(v) init 0 reset down(y - 1) -> -0.9 * last v;
    );
    // The same ball on a floor at zero, where no rounding gets in the way.
    let (_, limit) = end(
        "hybrid M() { der y = v init 1;
         der v = -9.8 - 0.1 * v * abs(v) init 0 reset down(y) -> -0.9 * last v; }",
        100.0,
    );
    trace.assert_stops(hybrid::Cause::Zeno, limit);
}

#[test]
fn three_tanks_take_turns() {
    let trace = run!(until 100.0;
        init (a, b, c) = (1.5, 2, 2.5);
        automaton {
            A { der (a, b, c) = (1.5, -1, -1); until down(b - 1) then B; until down(c - 1) then C; }
            B { der (a, b, c) = (-1, 1.5, -1); until down(a - 1) then A; until down(c - 1) then C; }
            C { der (a, b, c) = (-1, -1, 1.5); until down(a - 1) then A; until down(b - 1) then B; }
        }
    );
    trace.assert_stops(hybrid::Cause::Zeno, 6.0);
}

#[test]
fn gaps_that_shrink_and_then_end_are_no_zeno_point() {
    for body in [
        "let n = 0; wait(1); wait(1e-16); while n < 1000 { wait(0); n = n + 1; }",
        "let (n, d) = (0, 1); while n < 100 { wait(d); d = d / 2; n = n + 1; }",
        "let x = 0; while 1 - x > 1e-13 { let h = (1 - x) / 2; wait(h); x = x + h; }",
        "let x = 0; while 1 - x > 1e-13 { der x = 1 for (1 - x) / 2; }",
        "let (t, d) = (0, 1); while d > 1e-30 { der t = 1 for d; d = d / 2; } wait(3 - t);",
        "let (y, v) = (2, 0); while y > 1 || v > 1e-9 { der (y, v) = (v, -2) while y >= 1; v = -v / 2; }",
        "let (y, v, n) = (11, 0, 0); while n < 70 { der (y, v) = (v, -9.8) while y >= 10; v = -0.8 * v; if v < 1e-4 { v = 0; } n = n + 1; }",
        "let (t, k) = (0, 0); while k < 20 { let e = t + if k % 4 == 3 { 0 } else { 1e-3^(k % 4) }; der t = 1 for e - t; k = k + 1; }",
        "let (x, n) = (0, 0); while n < 5 { der x = 1 for min(1, 1.05 - x); n = n + 1; }",
    ] {
        assert_eq!(end(&format!("program M() {{ {body} }}"), 9.0).0, Outcome::Finished, "{body}");
    }
    let lively = "hybrid M() { der y = v init 2; let n = present down(v) -> 1 init 0;
        der v = -2 init 0 reset down(y - 1) -> max(-0.5 * last v, 1e-4); }";
    assert_eq!(end(lively, 3.1).0, Outcome::Horizon);
}

#[test]
fn gaps_that_shrink_as_a_power_may_come_in_any_cycle() {
    let text = "program M() { let n = 1; loop { wait(1 / n^2); wait(2 / n^2); wait(3 / n^2); n = n + 1; } }";
    let (outcome, time) = end(text, 10.0);
    assert_eq!(outcome, Outcome::Zeno);
    assert_near!(time, std::f64::consts::PI.powi(2), 1e-8);
}
