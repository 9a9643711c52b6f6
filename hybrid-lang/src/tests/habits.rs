//! The warnings about what runs differently in Zélus.

use super::errors;

/// The text that each warning points at.
fn warned(equations: &str) -> Vec<String> {
    let text = format!(
        "fn side(x: f64) -> f64 {{ if x >= 0 {{ 1 }} else {{ -1 }} }}
        hybrid M(param k: f64, u: f64) {{ der x = v init 1; der v = u init 0; {equations} }}"
    );
    assert!(crate::model_of(&text).is_ok(), "{equations}: {:?}", errors(&text));
    errors(&text).into_iter().map(|it| it.0).collect()
}

#[test]
fn a_test_of_the_guard_is_found_in_any_spelling() {
    let handler = |event: &str, value: &str| {
        warned(&format!(
            "let gap = x - u; let above = gap > 0; let ramp = if gap > 0 {{ k * gap }} else {{ 0 }};
            let e = up(gap); let y = present {event} -> {value} init true;"
        ))
    };
    let tests = [
        ("up(x)", "x >= 0"),
        ("down(x)", "!(0 > last x)"),
        ("up(x - 1)", "2 * x < 2"),
        ("up(x - u)", "u <= x && v > 0"),
        ("up(gap)", "x == u"),
        ("e on v > 0", "above"),
        ("down(u - x)", "last above"),
        ("up(x)", "side(x) > 0"),
        ("up(x)", "x * v > 0"),
        ("up((x - 1) / k)", "x > 1"),
        ("up(x^2 + v^2 - 4)", "v^2 + x^2 > 4"),
    ];
    tests.into_iter().for_each(|(event, value)| assert_eq!(handler(event, value), [value]));
    let sound = [
        ("up(x)", "v > 0"),
        ("up(x - 1)", "x > 0"),
        ("up(x * v)", "x > 0"),
        ("up(x)", "abs(x) < 1"),
        ("e", "ramp > 1"),
        ("period(1)", "above"),
        ("when(x >= 0 || v >= 0)", "x >= 0"),
    ];
    sound
        .into_iter()
        .for_each(|(event, value)| assert_eq!(handler(event, value), [""; 0], "{value}"));
}

#[test]
fn a_test_of_the_guard_is_found_in_a_block_and_after_on() {
    let edge = |block| {
        warned(&format!(
            "init (z, b) = (0, true);
            automaton {{ A {{ der z = 1; until up(z) then B {{ {block} }} }} B {{ until up(x) then A {{ z = 2; }} }} }}"
        ))
    };
    assert_eq!(edge("b = z > 0;"), ["z > 0"]);
    assert_eq!(edge("b = last z > 0; z = u;"), ["last z > 0"]);
    assert_eq!(edge("b = z > 0; z = u;"), [""; 0]);
    assert_eq!(warned("let y = present down(x) on x < 0 -> 1 init 0;"), ["x < 0"]);
}

#[test]
fn last_outside_a_handler_is_harmless_only_in_a_flow_or_a_guard() {
    for equations in
        ["let y = last x;", "invariant x >= last x;", "let e = when(x > last x);", "last x"]
    {
        assert_eq!(warned(equations), ["last x"]);
    }
    assert_eq!(warned("der y = -last y init 1 reset up(last x) on last v > 0 -> last y;"), [""; 0]);
}

#[test]
fn last_outside_a_handler_breaks_no_cycle() {
    let found = errors("hybrid M() { let a = c; let c = last a; }");
    assert!(found[0].1.contains("depends on itself") && found[1].1.contains("is just `a`"));
}
