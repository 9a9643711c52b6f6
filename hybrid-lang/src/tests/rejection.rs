use super::{errors, wrap};
use crate::{Shape, Sources, compile_text};

/// One mistake gives one message, at the right text.
pub(super) fn assert_one_error(text: &str, at: &str, says: &str) {
    let found = errors(text);
    let is_right =
        matches!(&found[..], [(place, message)] if place == at && message.contains(says));
    assert!(is_right, "{}\n{found:#?}", &text[..text.len().min(200)]);
}

#[test]
fn mistakes_in_a_body() {
    let cases = [
        ("der level = 1 init 0; let a = levle + 1; let c = a;", "levle", "did you mean `level`?"),
        ("let a = sqr(p); der x = a init 0;", "sqr", "did you mean `sqrt`?"),
        ("let a = min(p);", "min(p)", "takes 2 arguments"),
        ("let a = p(q);", "p", "not a function"),
        ("let a = b + 1;", "b", "expected `f64`, found `bool`"),
        ("let a = if b { 1 } else { true };", "true", "expected `f64`"),
        ("let (a, c) = 1; let d = a;", "(a, c)", "2 parts"),
        ("der (x, y) = (1, 2, 3) init (0, 0);", "(1, 2, 3)", "expected `(f64, f64)`"),
        ("der x = 1 init true;", "x", "no derivative"),
        ("der x = 1 init 0 reset up(x > 1) -> 0;", "x > 1", "up(a - b)"),
        ("der x = 1 init 0 reset x > 1 -> 0;", "x", "expected an event"),
        ("der x = 1 init 0; der x = 2 init 0;", "x", "defined twice"),
        ("let p = 1;", "p", "defined twice"),
        ("der x = 1;", "x", "`init"),
        ("let n = present up(p) -> last n + 1;", "n", "`init"),
        ("der x = 1 init 0; init x = 1;", "x", "two first values"),
        ("der level = 1; init levle = 0;", "levle", "did you mean `level`?"),
        ("let a = 1; init a = 0;", "a", "takes no `init`"),
        ("der x = 1 init 0 fby 1;", "0 fby 1", "discrete"),
        ("der x = 1 init 0 reset up(x) -> let a = 1 in last a;", "last a", "fby"),
        ("der x = 1 init 0; requires x > 0;", "x", "`assume`"),
        ("let a = 0 * c; let c = a;", "c", "`a` needs `c` needs `a`"),
        ("let a = c; let c = a; der x = a init a;", "c", "depends on itself"),
        ("let a = (a, 1);", "a", "itself"),
        ("der x = 1 init y; der y = 1 init x;", "y", "first value of `x`"),
        ("der x = 1 init 0 reset up(x) -> w; let w = 2 * x;", "w", "`last w`"),
        ("der x = 1 init 0 reset up(x) -> let rec n = n + 1 in n;", "n", "fby"),
        ("der x = 1 + init 0; let a = x;", "init", "expected an expression"),
        ("der x = 1 init 0 der y = x init 0;", "0", "expected `;`"),
        ("dre x = 1 init 0; let a = x;", "dre", "did you mean `der`?"),
        ("invariant p = 1;", "=", "`==`"),
        ("let a = p ** 2;", "**", "`x^2`"),
        ("let a = 2p;", "2p", "`2 * p`"),
        ("let a = p*.5;", "*.5", "`* 0.5`"),
        ("let a = 1e999;", "1e999", "range"),
        ("let a = if b { 1 };", "if b { 1 }", "no `else`"),
        ("x' = 1;", "'", "`der x = e`"),
        ("invariant p ≤ 1;", "≤", "character"),
    ];
    for (equations, at, says) in cases {
        assert_one_error(&wrap(equations), at, says);
    }
}

#[test]
fn mistakes_in_items() {
    let cases = [
        ("const A = B; const B = A; hybrid M() { let a = B; }", "A", "`A` uses `B` uses `A`"),
        ("fn f(x: f64) -> f64 { f(x) }", "f", "recursive"),
        ("fn f(x: f64) -> bool { x }", "x", "expected `bool`"),
        ("fn f(x: f64) -> f64 { x fby x }", "x fby x", "discrete"),
        ("fn f(x: f64) -> f64 { y } hybrid M() { let y = f(1) + f(2); }", "y", "cannot find"),
        ("fn f(x: f64) -> f64 { last x }", "last x", "no `last`"),
        ("const A = 1 / 0;", "1 / 0", "undefined"),
        ("const A = ; hybrid M() { let a = A; }", ";", "expected an expression"),
        ("const A = 1; const A = 2;", "A", "defined twice"),
        ("cnost A = 1; hybrid M() { let a = A; }", "cnost", "did you mean `const`?"),
        ("hybrid M(param a: i32) { let c = a; }", "i32", "not a type"),
        ("hybrid M(param a: f64 = c, param c: f64) {}", "c", "before it"),
        ("hybrid M() -> f64 { der x = 1 init 0; }", "M", "no result"),
        ("hybrid M() { der x = 1 init 0;", "{", "never closed"),
    ];
    for (text, at, says) in cases {
        assert_one_error(text, at, says);
    }
}

#[test]
fn all_mistakes_are_reported_and_the_signature_survives() {
    let text = "hybrid M(param k: (f64, bool)) { der x = * init 0; let on = y > 0; der z = 1; } hybrid N() {}";
    let compiled = compile_text(&mut Sources::default(), "a.hyb", text);
    assert_eq!(compiled.diagnostics.len(), 3);
    let [broken, sound] = &compiled.components[..] else { panic!() };
    assert!(broken.model.is_none() && sound.model.is_some());
    let fields: Vec<_> = broken.signature.fields.iter().map(|it| (&*it.name, &it.shape)).collect();
    assert_eq!(fields, [("x", &Shape::Unknown), ("on", &Shape::Bool), ("z", &Shape::Real)]);
    assert_eq!(broken.signature.arguments[0].1.shape.to_string(), "(f64, bool)");
}

#[test]
fn an_error_that_is_held_back_still_leaves_no_model() {
    let compiled =
        compile_text(&mut Sources::default(), "a.hyb", "hybrid M() { der x = 1; } init x = 0;");
    assert_eq!(compiled.diagnostics.len(), 1);
    assert!(compiled.components[0].model.is_none());
}

#[test]
fn texts_past_a_limit_are_refused() {
    let lines = |count, line: fn(usize, usize) -> String| {
        (0..count).map(|n| line(n, n + 1)).collect::<String>()
    };
    let doubling = |levels| {
        lines(levels, |n, m| format!("fn f{n}(x: f64) -> f64 {{ f{m}(x) + f{m}(x) }}"))
            + &format!("fn f{levels}(x: f64) -> f64 {{ x }}")
    };
    let cases = [
        (wrap(&format!("let a = {}1{};", "(".repeat(50_000), ")".repeat(50_000))), "nested"),
        (wrap(&format!("let a = {}b;", "! ".repeat(50_000))), "nested"),
        (wrap(&format!("let a = p{};", " + q".repeat(50_000))), "chain"),
        (wrap(&format!("let a = p{};", " * q".repeat(5_000))), "chain"),
        (wrap(&(lines(20_000, |n, m| format!("let a{n} = a{m};")) + "let a20000 = 1;")), "chain"),
        (wrap(&(lines(40, |n, m| format!("let a{n} = (a{m}, a{m});")) + "let a40 = 1;")), "tuple"),
        (wrap(&format!("let a = p{};", "+q".repeat(250_000))), "words and signs"),
        (wrap("let a = p^9^9^2;"), "exponent"),
        (doubling(18), "this takes more than 500000 operations"),
        (doubling(16) + &lines(13, |n, _| format!("const C{n} = f0(1);")), "up to here"),
    ];
    for (text, says) in cases {
        let found = errors(&text);
        assert!(found.iter().any(|(_, message)| message.contains(says)), "{says}: {found:?}");
    }
}
