//! `when`, and `until` with a condition.

use super::runs::assert_flow;
use super::{body, errors};
use crate::model::{ClaimKind, Exprs, Trigger};
use crate::model_of;

fn kinds(text: &str) -> Vec<&'static str> {
    let kind = |trigger| match trigger {
        Trigger::Crossing { .. } => "up",
        Trigger::Until { .. } => "until",
        Trigger::When { .. } => "when",
        Trigger::Timer { .. } | Trigger::Exit { .. } => "other",
    };
    model_of(text).expect(text).events.iter().map(|it| kind(it.trigger)).collect()
}

#[test]
fn what_follows_until_is_an_event_if_it_can_be() {
    let edge = |items, equations, cause| {
        kinds(&format!(
            "{items} hybrid M(x: f64, b: bool) {{ {equations} automaton {{ A {{ until {cause} then A; }} }} }}"
        ))
    };
    let own = "fn when(b: bool) -> bool { !b }";
    assert_eq!(edge("", "", "b"), ["until"]);
    assert_eq!(edge("", "let e = b;", "e"), ["until"]);
    assert_eq!(edge("", "let e = up(x);", "e"), ["up"]);
    assert_eq!(edge("", "let d = e; let e = when(b) on x > 0;", "d"), ["when"]);
    assert_eq!(edge("", "", "when(b)"), ["when"]);
    assert_eq!(edge("", "let when = up(x);", "when"), ["up"]);
    assert_eq!(edge(own, "", "when(b)"), ["until"]);
    assert_eq!(edge(own, "let e = when(b);", "e"), ["until"]);
    assert_eq!(edge("hybrid when(b: bool) -> bool { b }", "let e = when(b);", "e"), ["until"]);
    let flow = |items, cause| {
        kinds(&format!("{items} program M(b: bool) {{ let x = 0; der x = 1 until {cause}; }}"))
    };
    assert_eq!(flow("", "b"), ["until"]);
    assert_eq!(flow("", "when(x > 1) on b"), ["when"]);
    assert_eq!(flow(own, "when(b)"), ["until"]);
    assert_eq!(flow("fn up(x: f64) -> bool { true }", "up(x)"), ["up"]);
}

#[test]
fn equal_conditions_are_one_event_and_their_operations_have_claims() {
    let model = body(
        "der x = 1 init 0 reset when(1 / x > p) -> 1; let y = present when(1 / x > p) -> 1 init 0;",
    );
    assert!(matches!(model.events[..], [ref it] if it.text == "when(1 / x > p)"));
    assert!(matches!(model.events[0].trigger, Trigger::When { restart: Exprs::FALSE, .. }));
    assert!(matches!(model.claims[..], [ref it] if matches!(it.kind, ClaimKind::Defined(_))));
}

#[test]
fn a_when_restarts_with_each_mode_that_encloses_it() {
    let count = "hybrid Count(k: f64) -> f64 { let n = present when(k > 0) -> 1 init 0; n }";
    for inner in [
        "let n = present when(k > 0) -> 1 init 0;",
        "automaton { B { let n = present when(k > 0) -> 1 init 0; } }",
        "let n = Count(k);",
    ] {
        let text = |edge| {
            format!(
                "{count} hybrid M() {{
                    let k = present period(1 | 9) -> 1 init 0;
                    automaton {{ A {{ {inner} {edge} }} }}
                }}"
            )
        };
        assert_flow(&text(""), ["n"], &[(2.0, [1.0])]);
        assert_flow(&text("until period(1 | 9) then A;"), ["n"], &[(1.5, [0.0])]);
    }
}

#[test]
fn mistakes_say_what_to_write() {
    let cases = [
        ("hybrid", "let y = present when(u - 1) -> 1 init 0;", "u - 1", "when(x >= 1)"),
        ("hybrid", "let y = present when(u > 0, 1) -> 1 init 0;", "when", "1 argument"),
        ("hybrid", "let y = present u > 0 -> 1 init 0;", "u", "`when(c)`"),
        ("hybrid", "let b = u > 0; let y = present b -> 1 init 0;", "b", "`when(b)`"),
        ("hybrid", "let y = !when(u > 0);", "when", "is an event"),
        ("hybrid", "automaton { A { until 3 then A; } }", "3", "period(3 | 3)"),
        ("hybrid", "der y = 1 init 0 reset up(u) -> 1 when(u > 1) -> 2;", "when", "`|`"),
        ("program", "let x = 0; der x = 1 until 3;", "3", "`for 3`"),
        ("node", "let y = when(u > 0);", "when", "true fby c"),
        ("node", "let y = if when(u > 0) { 1 } else { 0 };", "when", "true fby c"),
        ("node", "automaton { A { until when(u > 0) then A; } }", "when", "`until c`"),
    ];
    for (kind, body, place, words) in cases {
        let found = errors(&format!("{kind} M(u: f64) {{ {body} }}"));
        let is_right =
            matches!(&found[..], [(at, text)] if at.starts_with(place) && text.contains(words));
        assert!(is_right, "{body}: {found:?}");
    }
    let hidden =
        "fn when(b: bool) -> bool { b } hybrid M() { let y = present when(true) -> 1 init 0; }";
    assert!(errors(hidden)[0].1.contains("hides the event"));
}
