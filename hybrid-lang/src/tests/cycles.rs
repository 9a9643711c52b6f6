//! Values that read each other, but never in one reaction.

use super::errors;
use super::runs::{assert_flow, results};
use crate::model_of;
use crate::tape::{Options, Simulation, Tape};

fn text(equations: &str) -> String {
    format!("hybrid M() {{ der t = 1 init 0; init (a, b) = (1, 2); {equations} }}")
}

#[test]
fn what_is_never_taken_together_is_no_cycle() {
    let (first, second) = ("up(t - 1)", "up(t - 2)");
    for equations in [
        "automaton { A { until FIRST then B { b = a + 10; } } B { until SECOND then A { a = b + 10; } } }",
        "automaton { A { until FIRST then A { b = a + 10; } until SECOND then A { a = b + 10; } } }",
        "automaton {
            A { let b = present FIRST -> a + 10; until t >= 1.5 then B; }
            B { let a = present SECOND -> b + 10; }
        }",
        "automaton { A {
            automaton { I { until FIRST then I { b = a + 10; } } }
            until SECOND then A { a = b + 10; }
        } }",
        "automaton {
            S { until FIRST then A; until up(t - 8) then B; }
            A { init b = a + 10; der b = 0; until SECOND then B; }
            B { init a = b + 10; der a = 0; until up(t - 9) then A; }
        }",
    ] {
        let text = text(equations).replace("FIRST", first).replace("SECOND", second);
        assert!(errors(&text).is_empty(), "{text}: {:?}", errors(&text));
        assert_flow(&text, ["a", "b"], &[(1.2, [1.0, 11.0]), (3.0, [21.0, 11.0])]);
    }
}

#[test]
fn a_cycle_may_pass_through_a_handler_outside_the_modes() {
    let equations = "let c = present up(t - 1) -> a + 5 init 0;
        automaton { A { until up(t - 1) then B { b = c + 5; } } B { until up(t - 2) then A { a = b + 10; } } }";
    assert_flow(&text(equations), ["a", "b"], &[(3.0, [21.0, 11.0])]);
}

#[test]
fn the_edges_of_a_node_are_no_cycle_either() {
    let text = "node N(u: f64) -> f64 {
        init (a, b) = (1, 2);
        automaton { A { unless u > 0 then B { b = a + 10; } } B { unless u > 0 then A { a = b + 10; } } }
        a + b
    }";
    assert_eq!(results(text, [0, 1, 1]), [3, 12, 32]);
}

#[test]
fn what_can_be_taken_together_is_a_cycle() {
    for equations in [
        "automaton { A { until up(t) then A { a = b; b = a; } } }",
        "automaton { A { until up(t) then A { a = b; } } } automaton { B { until up(t - 1) then B { b = a; } } }",
        "automaton { A { let a = present up(t) -> b; until up(t - 1) then A { b = a; } } }",
        "let a = present up(t) -> b; automaton { A {} B { until up(t - 1) then A { b = a; } } }",
        "let a = present up(t) on false -> b; let b = present up(t) -> a;",
    ] {
        let found = errors(&text(equations));
        assert!(matches!(&found[..], [it] if it.1.contains("depends on itself")), "{found:?}");
    }
}

#[test]
fn a_let_that_such_an_edge_reads_must_be_defined() {
    let equations = "let r = 1 / a; let k = present up(t - 1) -> 0 init 1; assume k > 0;
        automaton {
            A { until up(t - 1) then B { a = 0; b = min(r, 1); } }
            B { until up(t - 2) then A { a = b; } }
        }";
    let tape = Tape::new(&model_of(&text(equations)).unwrap());
    let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
    assert_eq!(run.advance_to(3.0).unwrap_err().cause, hybrid_core::Cause::Undefined);
}

#[test]
fn a_long_ring_of_modes_is_no_cycle() {
    const COUNT: usize = 150;
    let all = |part: fn(usize, usize) -> String| -> String {
        (0..COUNT).map(|it| part(it, (it + 1) % COUNT)).collect()
    };
    let inits = all(|it, _| format!("init x{it} = 0;"));
    let modes = all(|it, next| {
        format!("M{it} {{ until period(1 | 1) then M{next} {{ x{next} = x{it} + 1; }} }}")
    });
    let text = format!("hybrid M() {{ {inits} automaton {{ {modes} }} }}");
    assert_flow(&text, ["x0"], &[(COUNT as f64 + 0.5, [COUNT as f64])]);
}
