//! Models with many events, wide ranges or inputs that vary.

use hybrid_core::Outcome;
use hybrid_lang::model_of;

use super::{BALL, Run, reach, sampled};
use crate::{Cover, DEFAULT_TOLERANCE, Interval};

const CONVERTER: &str = "hybrid Converter(load: f64) {
    der i = ((if closed { 12 } else { 0 }) - v) / 1e-4 init 0;
    der v = (i - v / load) / 1e-4 init 0;
    let closed = present up(i - 1.1) -> false | down(i - 0.9) -> true init true;
    invariant i <= 1.1;
    invariant v <= 5.6;
}";

const CHARGER: &str = "hybrid Charger(param start: f64, param r: f64) {
    der charge = current / 3600 init start;
    let rest = 3 + 1.2 * charge;
    automaton {
        Fast { let current = 2; until up(rest + r * current - 4.2) then Slow; }
        Slow { let current = (4.2 - rest) / r; until down(current - 0.1) then Done; }
        Done { let current = 0; }
    }
    invariant 0 <= charge <= 1;
    invariant 0 <= current <= 2.2;
}";

const CROSSING: &str = "hybrid Crossing(speed: f64) {
    der x = speed init -2000 reset up(x - 100) -> -2000;
    init angle = 90;
    automaton {
        Open { until up(x + 1000) then Delay; }
        Delay { der t = 1 init 0; until up(t - 5) then Lowering; }
        Lowering { der angle = -9; until down(angle) then Closed; }
        Closed { until up(x - 100) then Raising; }
        Raising { der angle = 9; until up(angle - 90) then Open; }
    }
    invariant -10 <= x <= 100 ==> angle == 0;
    invariant -300 <= x <= 100 ==> angle == 0;
}";

fn intervals(ranges: &[(f64, f64)]) -> Vec<Interval> {
    ranges.iter().map(|it| Interval::new(it.0, it.1)).collect()
}

/// Whether the tube stays inside each invariant. Sampled runs are checked against it.
#[track_caller]
fn verdicts(text: &str, ranges: &[(f64, f64)], until: f64) -> Vec<bool> {
    let (random, ranges) = (&mut fastrand::Rng::with_seed(1), intervals(ranges));
    let (cover, is_complete) = sampled::check(text, &ranges, until, true, random);
    assert!(is_complete, "it stops at {}", cover.time());
    cover.invariants().iter().map(|it| it.1).collect()
}

#[test]
fn a_point_stays_thin_through_hundreds_of_crossings() {
    let run = reach(CONVERTER, &[(5.0, 5.0)], 0.003);
    assert!(run.1.variable(run.id("v")).width() < 1e-9);
    assert_eq!(verdicts(CONVERTER, &[(5.0, 5.0)], 0.003), [true, true]);
}

#[test]
fn a_set_stays_thin_when_a_pause_splits_it_at_a_crossing() {
    let mut run = Run::new(BALL, &[(9.99, 10.01)], DEFAULT_TOLERANCE);
    for time in [1.4275, 1.4278, 1.4281, 2.0] {
        run.1.advance_to(time, &mut |_| {}).unwrap();
    }
    run.assert("y", (4.8049142832, 4.8064885690), 0.0017);
}

#[test]
fn runs_may_spread_over_a_whole_cycle() {
    assert_eq!(verdicts(CONVERTER, &[(4.0, 5.0)], 0.0004), [true, true]);
    assert_eq!(verdicts(CROSSING, &[(30.0, 50.0)], 200.0), [true, false]);
}

#[test]
fn wide_parameters_are_divided() {
    let ranges = [(0.0, 0.8), (0.05, 0.1)];
    assert_eq!(verdicts(CHARGER, &ranges, 1500.0), [true, true]);
    assert!(!reach(CHARGER, &ranges, 1500.0).1.invariants()[1].1);
}

#[test]
fn parts_that_the_requirements_refuse_are_left_out() {
    let text = "hybrid Pair(param a: f64, param b: f64) {
        requires a + b <= 1;
        der x = -x init a + b;
        invariant x <= 1.6;
    }";
    let ranges = intervals(&[(0.0, 1.0), (0.0, 1.0)]);
    let mut cover = Cover::new(&model_of(text).unwrap(), &ranges, DEFAULT_TOLERANCE).unwrap();
    cover.conclude(1.0).unwrap();
    assert!(cover.invariants()[0].1);
}

#[test]
fn all_parts_stop_where_the_first_one_halts() {
    let model =
        model_of("hybrid Blow(param a: f64) { der x = x * x init a; der t = 1 init 0; }").unwrap();
    let mut cover = Cover::new(&model, &intervals(&[(0.5, 1.0)]), 1e-9).unwrap();
    let halt = cover.conclude(3.0).unwrap_err();
    assert!((0.9..=1.0).contains(&halt.time) && cover.time() == halt.time, "{halt}");
    let clock = cover.evaluate(model.fields[1].value.leaves()[0]);
    assert!(clock.contains(halt.time) && clock.width() < 1e-9, "{clock}");
}

#[test]
fn faces_keep_amounts_positive() {
    let text = "hybrid Tanks(dose: f64) {
        der a = dose - 0.2 * a + 0.05 * b init 0;
        der b = 0.05 * (a - b) init 0;
        invariant a >= 0 && b >= 0;
        invariant a <= 6.3;
        invariant a <= 6.2;
    }";
    assert_eq!(verdicts(text, &[(0.0, 1.0)], 50.0), [true, true, false]);
}

#[test]
fn an_invariant_is_not_doubted_for_a_coarse_tube() {
    let text = "hybrid Spring(param a: f64) {
        der x = v init a;
        der v = -x init 0;
        invariant x^2 + v^2 <= 1.05;
        invariant x + v <= 1.43;
        invariant x + v <= 1.425;
    }";
    assert_eq!(verdicts(text, &[(0.99, 1.01)], 7.0), [true, true, false]);
}

#[test]
fn a_guard_is_a_bound_only_while_nothing_raises_it() {
    let text = |rate| {
        format!(
            "hybrid Fill() {{
                init x = 0;
                automaton {{ Up {{ der x = 1; until up(x - 1.1) then On; }} On {{ der x = {rate}; }} }}
                invariant x <= 1.1;
            }}"
        )
    };
    for (rate, holds) in [("0", true), ("-x", true), ("1e-30", false)] {
        assert_eq!(verdicts(&text(rate), &[], 2.0), [holds], "{rate}");
    }
}

#[test]
fn runs_on_either_side_of_a_guard_are_told_apart() {
    let text = "hybrid Pass(param a: f64) {
        der x = 1 init a;
        let seen = present up(x) -> true init false;
        invariant seen ==> a <= 0.001;
        der t = 1 init 0;
        invariant seen || t < 1.5 || a >= -0.001;
    }";
    let run = reach(text, &[(-1.0, 1.0)], 2.0);
    run.assert("seen", (0.0, 1.0), 1.0);
    assert!(run.1.invariants().iter().all(|it| it.1));
}

#[test]
fn a_call_that_is_not_made_says_nothing_of_another() {
    let text = "extern fn first() -> { r: f64 | 0 <= r <= 10 };
        extern fn second(low: f64) -> { r: f64 | low <= r <= 5 };
        hybrid Calls() {
            let (a, b) = present period(9) ->
                (let r = first() in (r, if r < 1 { second(r) } else { 0 })) init (0, 0);
            der x = a init 0;
        }";
    reach(text, &[], 1.0).assert("x", (0.0, 10.0), 10.001);
}

#[test]
fn a_wide_set_is_not_taken_for_a_zeno_point() {
    let text = "hybrid Bounce(param lift: f64, param gravity: f64) {
        der y = v init 1 + lift;
        der v = -gravity init 0 reset down(y) -> -last v;
    }";
    let halt = Run::until(text, &[(0.0, 1e-6), (5.0, 15.0)], 500.0).1.unwrap_err();
    assert_eq!(halt.outcome, Outcome::Error, "{halt}");
    assert!(halt.reason.contains("too wide") && halt.reason.contains("`gravity`"), "{halt}");
    let halt = Run::until(BALL, &[(9.99, 10.01)], 20.0).1.unwrap_err();
    assert!(halt.outcome == Outcome::Zeno && !halt.reason.contains("wide"), "{halt}");
}

#[test]
fn a_halt_says_when_no_narrower_range_would_help() {
    let halt = |text, ranges| Run::until(text, ranges, 3.0).1.unwrap_err();
    let text = "hybrid Count(level: f64) {
        der x = 1 init 0;
        let n = present up(x - level) -> last n + 1 init 0;
    }";
    let jumps = halt(text, &[(1.0, 1.1)]);
    assert!(jumps.outcome == Outcome::Error && jumps.reason.contains("`param`"), "{jumps}");
    let text = "hybrid Touch(param a: f64) {
        der x = 1 init 0;
        der y = 0 init a;
        let n = present up(-(x - 1)^2) -> last n + 1 init 0;
    }";
    let grazes = halt(text, &[(0.0, 1.0)]);
    assert!(grazes.outcome == Outcome::Error && grazes.reason.contains("graze"), "{grazes}");
}

#[test]
fn the_refused_end_of_a_range_stops_no_other_run() {
    let text = "hybrid Open(param a: { v: f64 | v < 9 }) {
        der x = 1 init a reset up(x - 9) -> 0;
        invariant x <= 9;
    }";
    assert!(reach(text, &[(1.0, 9.0)], 10.0).1.invariants()[0].1);
}

#[test]
fn a_delay_that_is_not_waited_says_nothing_of_a_result() {
    let text = "extern fn noise() -> { r: f64 | -1 <= r <= 1 };
        program Rest() { let x = noise(); if x > 0.5 { wait(x - 0.25); } wait(5); }";
    reach(text, &[], 2.0).assert("x", (-1.0, 1.0), 2.001);
}

#[test]
fn a_tick_may_tie_with_a_crossing_for_a_whole_range() {
    let text = "hybrid Tie(speed: f64) {
        der x = speed init 0;
        automaton {
            Early { until up(x - 1) then Timed; }
            Timed {
                der t = 1 init 0;
                let n = present up(t - 0.3) -> 1 init 0;
                until period(0.3 | 1) then Late;
            }
            Late { }
        }
    }";
    reach(text, &[(0.5, 2.0)], 3.0).assert("t", (0.3, 0.3), 0.15);
}
