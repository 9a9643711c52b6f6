//! Automata, sentence by sentence.

use super::runs::{COUNT, assert_flow, results};
use crate::model::{ClaimKind, Exprs};
use crate::{Shape, Sources, compile_text, model_of};

#[test]
fn a_variable_starts_from_outside_carries_over_and_holds_still() {
    let text = "hybrid M() { der t = 1 init 0; init x = 5; init y = 0;
        automaton {
            A { der x = 1; let y = 2 * t; until up(t - 1) then B; }
            B { until up(t - 2) then C; }
            C { der x = -1; der y = 1; }
        } }";
    let wanted = [(0.5, [5.5, 1., 0.]), (1.5, [6., 2., 1.]), (3., [5., 3., 2.])];
    assert_flow(text, ["x", "y", "mode"], &wanted);
}

#[test]
fn the_first_edge_is_taken_and_an_outer_one_before_an_inner_one() {
    let text = "hybrid M() { der t = 1 init 0; init n = 0; init inner = 0;
        automaton {
            A { automaton { P { until up(t - 1) then Q { inner = 1; } } Q {} }
                until up(t - 1) on false then C { n = 1; }
                until up(t - 1) then B { n = 2; }
                until up(t - 1) then C { n = 3; } }
            B {} C {}
        } }";
    assert_flow(text, ["n", "inner", "mode", "mode_a"], &[(2., [2., 0., 1., 0.])]);
}

#[test]
fn a_block_overrides_inits_which_override_handlers() {
    let text = "hybrid M() { der t = 1 init 0; init (a, b, c, d) = (0, 0, 0, 0);
        automaton {
            A { der (a, b, c) = (0, 0, 0) reset up(t - 1) -> (1, 1, 1);
                until up(t - 1) then B { a = 3; d = 10 * b + last b + a; } }
            B { init (a, b) = (2, 2); }
        } }";
    assert_flow(text, ["a", "b", "c", "d"], &[(0.5, [0.; 4]), (2., [3., 2., 1., 23.])]);
}

#[test]
fn an_outer_init_comes_before_that_of_a_first_mode() {
    let text = "hybrid M() { init x = 5;
        automaton { A { der x = 1 init 0; der y = 1 init 7; until period(1 | 9) then A; } } }";
    assert_flow(text, ["x", "y"], &[(0.5, [5.5, 7.5]), (1.25, [0.25, 7.25])]);
}

#[test]
fn all_that_a_mode_owns_restarts_on_entry() {
    let text = format!(
        "{COUNT} hybrid Ramp(from: f64) -> f64 {{ der x = 1 init from; x }}
        hybrid M() {{ der t = 1 init 0;
        automaton {{
            A {{ der c = 1 init 0;
                let s = present period(0.25 | 0.5) -> (let rec k = 1 fby k + 1 in k) init 0;
                let n = present period(0.5) -> Count() init 0;
                let r = Ramp(t);
                automaton {{ P {{ until up(c - 0.5) then Q; }} Q {{}} }}
                until up(c - 1.1) then B; }}
            B {{ until period(0.9 | 5) then A; }}
        }} }}"
    );
    let wanted = [
        (1.05, [1.05, 2., 3., 1.05, 1.]),
        (1.9, [1.1, 2., 3., 1.1, 1.]),
        (2.1, [0.1, 0., 1., 2.1, 0.]),
        (2.3, [0.3, 1., 1., 2.3, 0.]),
        (2.8, [0.8, 2., 2., 2.8, 1.]),
    ];
    assert_flow(&text, ["c", "s", "n", "r", "mode_a"], &wanted);
}

#[test]
fn an_instance_with_modes_starts_afresh_on_a_self_loop() {
    let text = "hybrid Inner() -> f64 { init x = 10;
            automaton { Up { der x = 1; until up(x - 10.5) then Down; } Down { der x = -1; } } x }
        hybrid M() { automaton { A { let y = Inner(); until period(2 | 2) then A; } } }";
    assert_flow(text, ["y"], &[(1.5, [9.5]), (2.25, [10.25]), (3.5, [9.5])]);
}

#[test]
fn an_event_named_outside_keeps_its_beat_and_acts_only_in_the_current_mode() {
    let text = "hybrid M() { let tick = period(1 | 1); init n = 0;
        automaton {
            A { until period(1.5 | 9) then B; }
            B { let n = present tick -> last n + 1; until tick on n >= 1 then A; }
        } }";
    assert_flow(text, ["n", "mode"], &[(1.9, [0., 1.]), (2.1, [1., 1.]), (4.1, [2., 0.])]);
}

#[test]
fn lets_of_different_modes_may_depend_on_each_other_in_either_order() {
    let text = "hybrid M() { automaton {
        A { let a = b + 1; let b = 1; until period(1 | 1) then B; }
        B { let b = a + 1; let a = 5; } } }";
    assert_flow(text, ["a", "b"], &[(0.5, [2., 1.]), (1.5, [5., 6.])]);
}

#[test]
fn until_switches_for_the_next_step_and_unless_before_this_one() {
    let node = |edge| {
        format!(
            "node N(u: f64) -> f64 {{ automaton {{ A {{ let y = 1; {edge} u > 0 then B; }} B {{ let y = 2; }} }} y }}"
        )
    };
    assert_eq!(results(&node("until"), [0, 1, 0]), [1, 1, 2]);
    assert_eq!(results(&node("unless"), [0, 1, 0]), [1, 2, 2]);
}

#[test]
fn streams_calls_and_inits_of_a_node_restart_on_either_kind_of_entry() {
    let node = |edge, body| {
        format!(
            "{COUNT} node N(u: f64) -> f64 {{ automaton {{ A {{ {body} {edge} u > 0 then A; }} }} y }}"
        )
    };
    let bodies = [
        "let y = 1 fby y + 1;",
        "let y = (1 + u - abs(u)) fby y + 1;",
        "let y = Count();",
        "init y = 0; let y = last y + 1;",
        "automaton { P { let y = 1; until true then Q; } Q { let y = 1 + Count(); } }",
    ];
    for body in bodies {
        assert_eq!(results(&node("until", body), [0, 0, 1, 0, 0]), [1, 2, 3, 1, 2], "{body}");
        assert_eq!(results(&node("unless", body), [0, 0, 1, 0, 0]), [1, 2, 1, 2, 3], "{body}");
    }
}

#[test]
fn a_block_of_a_node_sets_what_the_new_mode_finds() {
    let node = |edge| {
        format!(
            "node N(u: f64) -> f64 {{ init y = 0; init z = 0; automaton {{
                A {{ let y = last y + 1; {edge} u > 0 then B {{ y = z + 1; z = 49; }} }}
                B {{ init y = 20; let y = last y + 2; until u > 0 then C; }}
                C {{}} }} y }}"
        )
    };
    assert_eq!(results(&node("until"), [0, 1, 0, 1, 0]), [1, 2, 52, 54, 54]);
    assert_eq!(results(&node("unless"), [0, 1, 0, 1, 0]), [1, 52, 52, 52, 52]);
}

#[test]
fn an_inner_unless_sees_the_init_of_the_mode_that_is_just_entered() {
    let text = "node N(u: f64) -> f64 { automaton { A { init n = 0;
        automaton { P { let n = last n + 1; unless last n >= 2 then Q; } Q { let n = 9; } }
        unless u > 0 then A; } } n }";
    assert_eq!(results(text, [0, 0, 0, 1, 0, 0]), [1, 2, 9, 1, 2, 9]);
}

#[test]
fn an_outer_until_of_a_node_preempts_an_inner_one() {
    let text = "node N(u: f64) -> f64 { init n = 0; automaton {
        A { automaton { P { until u > 0 then P { n = last n + 1; } } } until u > 1 then B; }
        B {} } n }";
    assert_eq!(results(text, [1, 2, 0]), [0, 1, 1]);
}

#[test]
fn a_claim_speaks_only_of_its_mode() {
    let text = "hybrid M() { der t = 1 init 0; automaton {
        A { until up(t - 1) then B; }
        B { invariant t >= 1; monitor t >= 0.5; let r = sqrt(t - 0.5); } } }";
    assert_flow(text, ["t"], &[(2., [2.])]);
    let model = model_of(text).unwrap();
    assert!(model.claims.iter().any(|claim| claim.kind == ClaimKind::Invariant));
    assert!(model.claims.iter().all(|claim| claim.when != Exprs::TRUE));
}

#[test]
fn each_automaton_has_a_field_of_its_own() {
    let text = "hybrid M() { let mode_2 = 0;
        automaton { FastLane { automaton { P {} Q {} } } } automaton { B {} } }";
    let compiled = compile_text(&mut Sources::default(), "a.hyb", text);
    let fields = &compiled.components[0].signature.fields;
    let names: Vec<_> = fields.iter().map(|field| field.name.as_str()).collect();
    assert_eq!(names, ["mode_2", "mode_1", "mode_2_", "mode_1_fast_lane"]);
    assert_eq!(fields[3].shape, Shape::Mode(vec!["P".into(), "Q".into()]));
}
