//! Events as values, modes with arguments, `continue`, `elapsed`, and the variables of instances.

use super::rejection::assert_one_error;
use super::runs::{assert_flow, results, stop};
use crate::model::Node;
use crate::model_of;
use crate::tape::{Options, Reading, Simulation, Tape};

const TALLY: &str =
    "hybrid Tally(pulse: event) -> f64 { let n = present pulse -> last n + 1 init 0; n }";

#[test]
fn any_event_may_be_an_argument_and_on_binds_tighter_than_a_bar() {
    let text = format!(
        "{TALLY} hybrid M() {{
            der t = 1 init 0;
            let tick = period(1 | 1);
            let either = (up(t - 0.5) | tick);
            let a = Tally(up(t - 0.5) | tick on t > 2.5);
            let b = Tally((up(t - 0.5) | tick) on t > 2.5);
            let c = Tally(period(0.25 | 2)) + Tally(period(3)) + Tally(when(t > 1)) + Tally(down(2 - t));
            let d = present (either) on t < 1.5 | up(t - 3.2) -> last d + 1 init 0;
        }}"
    );
    assert_flow(&text, ["a", "b", "c", "d"], &[(4.1, [3.0, 2.0, 6.0, 3.0])]);
}

#[test]
fn an_event_may_be_a_result_or_a_part_of_one() {
    let text = format!(
        "{TALLY}
        hybrid Wheel() -> (f64, event) {{ der a = 1 init 0 reset up(a - 1) -> 0; (a, up(a - 1)) }}
        hybrid Both(x: event, y: event) -> event {{ x | y }}
        hybrid M() {{
            let (angle, mark) = Wheel();
            let any = Both(mark, period(0.5 | 9));
            let n = Tally(any);
            automaton {{ A {{ until Both(mark, mark) then B; }} B {{ let late = Tally(mark); }} }}
        }}"
    );
    assert_flow(&text, ["angle", "n", "late"], &[(3.25, [0.25, 4.0, 2.0])]);
}

#[test]
fn from_outside_an_event_is_a_toggle_and_a_result_tells_of_the_last_reaction() {
    let text = "hybrid M(pulse: event) -> event { let n = present pulse -> last n + 1 init 0; pulse on n == 1 }";
    let model = model_of(text).unwrap();
    let Node::Var(toggle, _) = model.exprs.node(model.arguments[0].value.leaves()[0]) else {
        panic!()
    };
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[0.0], Options::default()).unwrap();
    for (count, is_second) in [(1, false), (2, true), (3, false)] {
        run.set_inputs(&[(toggle, f64::from(count % 2))]).unwrap();
        run.advance_to(count.into()).unwrap();
        assert_eq!(
            (&run.fields()[0], run.result()),
            (&Reading::Real(count.into()), Some(Reading::Bool(is_second)))
        );
    }
}

#[test]
fn a_period_among_the_events_of_a_program_keeps_the_pace_of_the_run() {
    let text = "program P() { let x = 0; wait(1.5); der x = 1 until up(x - 9) | period(2); }";
    assert_flow(text, ["x"], &[(9.0, [0.5])]);
}

#[test]
fn an_edge_reads_the_old_arguments_of_its_mode() {
    let text = "hybrid M() { init x = 0; automaton {
        Start { until period(1 | 1) then Go(1); }
        Go(rate: f64) { der x = rate; until period(1 | 1) then Go(2 * rate); }
    } }";
    assert_flow(text, ["x"], &[(4.0, [7.0])]);
    let text = "node N(u: f64) -> f64 { automaton {
        Idle { let y = 0; unless u > 0 then Hold(u); }
        Hold(v: f64) { let y = v; unless u > v then Hold(v + u); until u == 0 then Hold(v - 1); }
    } y }";
    assert_eq!(results(text, [0, 2, 1, 3, 0, 1]), [0, 2, 2, 5, 5, 4]);
}

#[test]
fn continue_keeps_variables_periods_instances_and_inner_modes() {
    let text = format!(
        "{TALLY} hybrid M() {{
            der t = 1 init 0;
            automaton {{
                Wait {{ until up(t - 1) | up(t - 5) continue Work; }}
                Work {{
                    der x = 1 init 10;
                    let n = Tally(period(1.5 | 1.5));
                    automaton {{ First {{ until up(x - 11) then Second; }} Second {{}} }}
                    until up(t - 3) then Wait;
                }}
            }}
        }}"
    );
    let wanted = [(2.9, [11.9, 1.0, 1.0]), (5.9, [12.9, 1.0, 1.0]), (6.1, [13.1, 2.0, 1.0])];
    assert_flow(&text, ["x", "n", "mode_work"], &wanted);
}

#[test]
fn a_mode_that_is_continued_starts_afresh_after_its_automaton_has() {
    let text = "node N(u: f64) -> f64 { automaton { Outer {
        automaton {
            Off { let y = 0; unless u == 1 continue On; }
            On { let y = 1 fby y + 1; until u == 0 continue Off; }
        }
        until u == 2 then Outer;
    } } y }";
    assert_eq!(results(text, [1, 0, 0, 1, 2, 1]), [1, 2, 0, 3, 4, 1]);
}

#[test]
fn a_condition_that_holds_as_its_mode_is_continued_does_not_occur() {
    let text = "hybrid M() { der t = 1 init 0; init (n, level) = (0, 0); automaton {
        A { let n = present when(level > 0) -> 1; until up(t - 1) then B; }
        B { until up(t - 2) continue A { level = 1; } }
    } }";
    assert_flow(text, ["n", "mode"], &[(3.0, [0.0, 0.0])]);
}

#[test]
fn elapsed_counts_from_the_last_tick_or_the_start() {
    let text = "hybrid M() { der t = 1 init 0; automaton {
        A { let age = 0; until up(t - 1) then B; }
        B { let tick = period(2 | 0.5); let age = elapsed(tick); }
    } }";
    assert_flow(text, ["age"], &[(2.5, [1.5]), (3.7, [0.2])]);
}

#[test]
fn a_claim_reads_what_the_last_step_of_an_instance_left() {
    let items = "node Acc(u: f64) -> f64 { init s = 0; let s = last s + u; let twice = [2 * s]; s }
        hybrid Sampler() { let _ = present period(1 | 1) -> Acc(1) + Acc(10) init 0; }";
    for (claim, time) in [("Sampler.Acc.s < 3", 3), ("Sampler.Acc #2.twice[0] < 80", 4)] {
        let items = items.replace("let _ =", "let y =");
        let message =
            stop(&format!("{items} hybrid M() {{ monitor {claim}; let _ = Sampler(); }}"));
        assert!(message.starts_with(&format!("at t = {time},")), "{message}");
    }
}

#[test]
fn mistakes() {
    let cases = [
        ("let n = Tally(x > 1);", "x > 1", "not an event"),
        ("let n = Tally(x);", "x", "`x` is not an event"),
        ("let n = abs(x | x);", "x | x", "an event, not a value"),
        ("let n = present abs(x) -> 1 init 0;", "abs", "`-> event`"),
        ("let e = up(x); let age = elapsed(e);", "e", "the name of a `period`"),
        ("let n = Tally(up(x)); let m = Tally.n;", "Tally", "only a claim"),
        ("let n = Tally(up(x)); invariant Tally.m >= 0;", "m", "no variable `m`"),
        ("let n = Tally(up(x)); invariant Tally #2.n >= 0;", "Tally #2", "no instance"),
        ("automaton { A(v: f64) {} }", "A", "first mode"),
        ("automaton { A { until up(x) then B; } B(v: f64) {} }", "B", "takes 1 argument"),
        ("automaton { A { until up(x) then B(1); } B(x: f64) {} }", "x", "defined twice"),
    ];
    for (body, at, says) in cases {
        assert_one_error(&format!("{TALLY} hybrid M() {{ der x = 1 init 0; {body} }}"), at, says);
    }
    assert_one_error("node N(e: event) { }", "e", "of a `hybrid`");
}

#[test]
fn a_let_in_a_claim_may_read_an_instance() {
    let text = "const Z = [0]; node P(e: f64) -> f64 { let s = e + 5; s }
    hybrid M() {
        let y = present period(1 | 1) -> P(1) init 0;
        monitor let a = 1 + P.s in let b = P.e in a + b <= 2;
    }";
    assert!(stop(text).starts_with("at t = 1,"));
}
