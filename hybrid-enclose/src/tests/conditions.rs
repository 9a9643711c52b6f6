//! `when` and `until`, and flows that slide.

use hybrid_core::Outcome;

use super::{Run, reach};
use crate::{DEFAULT_TOLERANCE, Interval};

#[test]
fn a_when_occurs_once_each_time_that_its_condition_begins() {
    let counts = [
        ("x >= 0", 3.0),
        ("x > 0", 4.0),
        ("x == 0", 6.0),
        ("x >= 0.5 && v > 0", 4.0),
        ("x > 0.9 || x < -0.9", 7.0),
        ("true", 0.0),
    ];
    for (condition, count) in counts {
        let text = format!(
            "hybrid M() {{
                der x = v init 0; der v = -x init 1;
                let n = present when({condition}) -> last n + 1 init 0;
            }}"
        );
        reach(&text, &[], 20.0).assert("n", (count, count), 0.0);
    }
}

#[test]
fn a_condition_is_as_tight_as_a_crossing() {
    for event in ["when(y <= 0)", "when(y < 0)", "when(y == 0)", "when(y <= 0 && v < 0)"] {
        let text = format!(
            "hybrid M(param h: f64) {{
                der y = v init h; der v = -9.81 init 0 reset {event} -> -0.8 * last v;
                invariant y >= 0;
            }}"
        );
        let run = reach(&text, &[(9.9, 10.1)], 3.0);
        run.assert("y", (5.374, 5.613), 0.24);
        assert!(run.1.invariants()[0].1, "{event}");
    }
}

#[test]
fn a_reaction_makes_a_condition_begin() {
    let text = "hybrid M(param dose: f64) {
        der level = -0.1 * level init 0 reset period(1 | 4) -> last level + dose;
        let alarms = present when(level > 4) -> last alarms + 1 init 0;
        let calls = present when(alarms >= 2) -> last calls + 1 init 0;
    }";
    let run = reach(text, &[(2.9, 3.1)], 10.0);
    run.assert("alarms", (2.0, 2.0), 0.0);
    run.assert("calls", (1.0, 1.0), 0.0);
    reach(text, &[(2.0, 3.0)], 6.0).assert("alarms", (0.0, 1.0), 1.0 + 1e-9);
}

#[test]
fn until_ends_on_entry_and_when_does_not() {
    let text = |cause| {
        format!(
            "hybrid M(param a: f64) {{
                init x = a;
                automaton {{ Rising {{ der x = 1; until {cause} then Still; }} Still {{}} }}
            }}"
        )
    };
    reach(&text("x >= 1"), &[(0.5, 1.5)], 2.0).assert("x", (1.0, 1.5), 0.5 + 1e-6);
    reach(&text("when(x >= 1)"), &[(0.5, 1.5)], 2.0).assert("x", (1.0, 3.5), 2.5 + 1e-6);
}

#[test]
fn a_cascade_ends_or_halts() {
    let text = "hybrid M(param most: f64) {
        init n = 0;
        automaton { A { until n < most then A { n = last n + 1; } } }
    }";
    reach(text, &[(100.0, 100.0)], 1.0).assert("n", (100.0, 100.0), 0.0);
    assert_eq!(Run::until(text, &[(1e9, 1e9)], 1.0).1.unwrap_err().outcome, Outcome::Zeno);
}

#[test]
fn an_input_makes_a_condition_begin() {
    let text = "hybrid M(go: bool) {
        init x = 0;
        automaton { Idle { until go then Moving; } Moving { der x = 1; } }
    }";
    reach(text, &[(0.0, 1.0)], 2.0).assert("x", (0.0, 2.0), 2.0 + 1e-9);
    let text = "hybrid M(u: f64) { let n = present when(u > 0) -> last n + 1 init 0; }";
    let mut run = Run::new(text, &[(1.0, 2.0)], DEFAULT_TOLERANCE);
    for (time, value, count) in [(1.0, -1.0, 0.0), (2.0, 1.0, 1.0), (3.0, 2.0, 1.0)] {
        run.1.advance_to(time, &mut |_| {}).unwrap();
        run.1.set_inputs(&[(run.id("u"), Interval::point(value))]).unwrap();
        run.1.advance_to(time, &mut |_| {}).unwrap();
        run.assert("n", (count, count), 0.0);
    }
}

#[test]
fn a_sliding_run_mixes_both_sides() {
    for test in ["x > 0", "x >= 0"] {
        let text = format!(
            "hybrid M() {{ der (x, y) = if {test} {{ (-3, 4) }} else {{ (1, 0) }} init (0, 0); }}"
        );
        let run = reach(&text, &[], 1.0);
        run.assert("x", (0.0, 0.0), 4.1);
        run.assert("y", (1.0, 1.0), 4.1);
    }
}
