//! Nodes, periods, instances and extern calls.

use super::errors;
use super::runs::{COUNT, assert_flow, results};
use crate::model::{ClaimKind, Exprs, Phase};
use crate::model_of;
use crate::tape::{Options, Outcome, Simulation, Tape};

#[test]
fn last_is_the_previous_step_and_an_init_may_read_an_input() {
    let text = "node N(u: f64) -> f64 { init s = 10 * u; let s = last s + u; s }";
    assert_eq!(results(text, [1, 2, 3]), [11, 13, 16]);
}

#[test]
fn each_call_is_an_instance_that_advances_in_every_branch() {
    let text =
        format!("{COUNT} node N(u: f64) -> f64 {{ if u > 0 {{ Count() }} else {{ -Count() }} }}");
    assert_eq!(results(&text, [0, 1, 1, 0]), [-1, 2, 3, -4]);
}

#[test]
fn a_cycle_may_pass_through_a_delay_in_a_callee_whose_result_type_is_left_out() {
    let text = "node Delay(x: f64) { 0 fby x } node N(u: f64) -> f64 { let s = Delay(s) + u; s }";
    assert_eq!(results(text, [1, 2, 3]), [1, 3, 6]);
}

#[test]
fn a_node_advances_only_when_its_handler_runs() {
    let text = format!(
        "{COUNT} hybrid M() {{ der t = 1 init 0 reset period(2 | 9) -> 10;
            let tick = period(1); let same = tick; let late = same on t > 1.5;
            let n = present late on t < 5 -> -1 | tick -> Count() init 0; }}"
    );
    assert_flow(&text, ["n"], &[(0., [1.]), (1.5, [2.]), (2.5, [-1.]), (3.5, [3.])]);
}

#[test]
fn equal_periods_are_one_event_and_a_tick_without_a_handler_is_no_reaction() {
    let text = "hybrid M() { der t = 1 init 0;
        let a = present period(0.5) on t > 1.2 -> t init 0;
        let b = present period(0 | 1 / 2) on false -> t init 0; }";
    let model = model_of(text).unwrap();
    assert_eq!(model.events.iter().map(|it| &*it.text).collect::<Vec<_>>(), ["period(0.5)"]);
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
    run.advance_to(2.2).unwrap();
    assert_eq!((run.progress().reactions(), run.progress().last_reaction()), (2, Some(2.0)));
}

#[test]
fn a_run_refuses_a_period_of_the_wrong_sign() {
    let text =
        "hybrid M(param q: f64, param p: f64) { let n = present period(q | p) -> 1 init 0; }";
    let tape = Tape::new(&model_of(text).unwrap());
    let starts =
        |arguments: [f64; 2]| Simulation::new(&tape, &arguments, Options::default()).is_ok();
    assert_eq!([[0., 1.], [0., 0.], [-1., 1.]].map(starts), [true, false, false]);
}

#[test]
fn feedback_passes_through_instances() {
    let text = "hybrid Plant(param start: f64, u: f64) -> f64 { der x = u init start; x }
        hybrid Relay(x: f64) -> f64 { let u = present up(x - 2) -> -1 | down(x) -> 1 init 1; u }
        hybrid M() { let a = Plant(1, Relay(a)); let b = Plant(0, a - a + 2); }";
    assert_flow(text, ["a", "b"], &[(0.5, [1.5, 1.]), (2., [1., 4.]), (3.5, [0.5, 7.])]);
    assert_eq!(model_of(text).unwrap().fields.len(), 2);
}

#[test]
fn the_claims_of_a_callee_become_the_callers_in_every_branch() {
    let text = "hybrid P(u: {v: f64 | v > 0}) -> {r: f64 | r < 9} {
            requires u < 5; der x: {v: f64 | v > -1} = u init 0; assume x < 8; x }
        hybrid M(c: f64) { let y = if c > 0 { P(c) } else { 0 }; }";
    let model = model_of(text).unwrap();
    let place = |it: &crate::model::Claim| &text[it.place.start as usize..it.place.end as usize];
    let claims: Vec<_> = model.claims.iter().map(|it| (it.kind, place(it))).collect();
    use ClaimKind::{Assume, Invariant, Precondition};
    let wanted = [
        (Precondition, "c"),
        (Precondition, "P(c)"),
        (Invariant, "v > -1"),
        (Assume, "x < 8"),
        (Invariant, "r < 9"),
    ];
    assert_eq!(claims, wanted);
    assert!(model.claims.iter().all(|it| (it.when, it.phase) == (Exprs::TRUE, Phase::Always)));
}

#[test]
fn claims_and_extern_calls_stand_in_the_order_of_evaluation() {
    let text = "extern fn f(x: {v: f64 | v > 0}) -> {r: f64 | r >= 0 && x > 0};
        node N(u: f64) -> f64 { let b = f(sqrt(a)); let a = f(1 / u); 1 / b }";
    let model = model_of(text).unwrap();
    let texts: Vec<_> = model.claims.iter().map(|it| it.text.as_str()).collect();
    let check = "r >= 0 && x > 0";
    assert_eq!(texts, ["1 / u", "v > 0", check, "sqrt(a)", "v > 0", check, "1 / b"]);
    assert_eq!(model.extern_calls.iter().map(|it| it.claims_before).collect::<Vec<_>>(), [2, 5]);
}

#[test]
fn an_extern_fn_is_called_only_in_the_chosen_branch_and_its_result_is_checked() {
    let text = "extern fn f(x: f64) -> {r: f64 | r < 5};
        node N() -> f64 { let n = 1 fby n + 1; if n > 2 { f(n) } else { 0 } }";
    let (tape, mut asked) = (Tape::new(&model_of(text).unwrap()), Vec::new());
    let run = Simulation::new(&tape, &[], Options::default()).unwrap();
    let mut run = run.with_externs(|_, arguments: &[f64]| {
        asked.push(arguments[0]);
        Some(arguments.to_vec())
    });
    assert_eq!([(); 5].map(|()| run.step().is_ok()), [true, true, true, true, false]);
    assert_eq!(asked, [3., 4., 5.]);
}

#[test]
fn an_assumption_of_a_node_ends_before_an_operation_is_undefined() {
    let model = model_of("node N(u: f64) -> f64 { let y = 1 / u; assume u > 0; y }").unwrap();
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[0.0], Options::default()).unwrap();
    assert_eq!(run.step().unwrap_err().outcome, Outcome::Assumption);
}

#[test]
fn each_mistake_has_one_error_at_its_place() {
    let items = "extern fn f() -> f64; node Id(x: f64) -> f64 { x }
        hybrid Gain(param k: f64, x: f64) -> f64 { k * x }";
    let in_hybrid = [
        ("let y = Id(1);", "Id", "outside a handler"),
        ("let y = f();", "f", "cannot be called here"),
        ("let y = present up(u) -> Gain(1, 1) init 0;", "Gain", "all the time"),
        ("let y = Gain(u, 1);", "u", "only an expression over constants"),
        ("let y = Gain(1, y);", "y", "depends on itself"),
        ("let y = M(1);", "M", "cannot be recursive"),
        ("let y = present period(u) -> 1 init 0;", "u", "only on constants"),
        ("let y = present period(1 - 1) -> 1 init 0;", "1 - 1", "above zero"),
        ("let y = present period(-1 | 1) -> 1 init 0;", "-1", "before time zero"),
        ("let y = present up(u) on (true fby false) -> 1 init 0;", "fby", "discrete"),
        ("let e = up(u); let y = e + 1;", "e", "is an event"),
        ("let e = e on true;", "e", "depends on itself"),
        ("automaton { A { der x = 1; } }", "x", "no first value"),
        ("let y = x; automaton { A {} B { let x = 1; } }", "x", "no value yet"),
        ("let x = 1; automaton { A { let x = 2; } }", "x", "defined twice"),
        ("automaton { A {} A {} }", "A", "defined twice"),
        ("automaton { A { until up(u) then B; } }", "B", "no mode"),
        ("automaton { A { until u - 1 then A; } }", "u - 1", "not a number"),
        ("automaton { A { unless up(u) then A; } }", "unless", "cannot stand"),
        ("automaton { A { until up(u) then A { u = 1; } } }", "u", "cannot be assigned"),
        ("automaton { A { let x = 1; until up(u) then A { x = 2; } } }", "x", "cannot be assigned"),
        ("init x = 0; automaton { A { until up(u) then A { x = 1; x = 2; } } }", "x", "twice"),
    ];
    let in_node = [
        ("let y = last y;", "last y", "add `init y"),
        ("let y = last u;", "last u", "first fby u"),
        ("der x = 1 init 0;", "x", "cannot stand in a `node`"),
        ("let y = Gain(1, 1);", "Gain", "in a `node`"),
        ("let y = Id(y);", "y", "depends on itself"),
        ("invariant f() > 0;", "f", "does not evaluate"),
        ("automaton { A { until up(u) then A; } }", "up(u)", "cannot stand"),
        ("automaton { A { let y = 1; unless y > 0 then B; } B { let y = 2; } }", "y", "itself"),
    ];
    for (kind, cases) in [("hybrid", &in_hybrid[..]), ("node", &in_node)] {
        for (body, place, words) in cases {
            let found = errors(&format!("{items} {kind} M(u: f64) {{ {body} }}"));
            let is_right =
                matches!(&found[..], [(at, text)] if at.contains(place) && text.contains(words));
            assert!(is_right, "{body}: {found:?}");
        }
    }
}

#[test]
fn instances_that_multiply_are_refused() {
    let (sum, calls) = ("u + ".repeat(1000), "A(u) + ".repeat(600));
    let text = format!("node A(u: f64) -> f64 {{ {sum} 0 }} node B(u: f64) -> f64 {{ {calls} 0 }}");
    assert!(errors(&text).iter().any(|(_, message)| message.contains("operations")));
}
