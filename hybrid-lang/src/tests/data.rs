//! Arrays, structs, enums, `match` and the built-ins for them.

use super::rejection::assert_one_error;
use super::runs::{assert_flow, leaves, results, stop};
use super::{body, errors};
use crate::model::ClaimKind;
use crate::model_of;

const ITEMS: &str = "const N = 3; const A = [[1, 2], [3, 4]]; const X = [5, 6];
    enum Light { Red, Green, Amber } type Lamp = Light;
    struct Gains { kp: f64, ki: [f64; N - 1] } const G = Gains { kp: 1, ki: X };
    fn left(x: [f64; 2], i: f64) -> f64 { if i == 0 { 0 } else { x[i - 1] } }";

#[test]
fn values() {
    let cases: &[(&str, &[f64])] = &[
        ("A * X", &[17., 39.]),
        ("X * A", &[23., 34.]),
        ("A * transpose(A)", &[5., 11., 11., 25.]),
        ("-X + 2 * X / 4 - [1; 2]", &[-3.5, -4.]),
        ("30 / X", &[6., 5.]),
        ("(sum(A), sum(X), dot(X, X), X.len())", &[4., 6., 11., 61., 2.]),
        (
            "(all([]), any([]), sum([]), any([false, true]), [true, false].all())",
            &[1., 0., 0., 1., 0.],
        ),
        ("[sum([j for j in 0..=i]) for i in 1..N + 1]", &[1., 3., 6.]),
        ("[if i == 0 { 9 } else { X[i - 1] } for i in 0..N]", &[9., 5., 6.]),
        ("[i > 0 && X[i - 1] > 5 for i in 0..N]", &[0., 0., 1.]),
        ("[match i { 0 => 9, k => X[k - 1] } for i in 0..N]", &[9., 5., 6.]),
        ("[let j = 1 - i in X[j] for i in 0..2]", &[6., 5.]),
        ("let n = 2 in [7; n]", &[7., 7.]),
        ("(left(X, 0), left(X, 2))", &[0., 6.]),
        ("(A[1][0], ((1, 2), 3).0.1, G.ki[1], A[1] == [3, 4])", &[3., 2., 6., 1.]),
        ("Gains { kp: 2, ..G }", &[2., 5., 6.]),
        ("let kp = 3 in Gains { ki: [1, 2], kp }", &[3., 1., 2.]),
        ("let Gains { ki: [_, b], .. } = G in b", &[6.]),
        ("(Lamp::Amber, Light::Red != Lamp::Red)", &[2., 0.]),
        (
            "match (Light::Green, 4) { (Light::Red | Light::Amber, _) => 1, (_, 0..N) => 2, (_, v) if v > 4 => 3, _ => 4 }",
            &[4.],
        ),
        ("match G { Gains { ki: [6.., _], .. } => 0, Gains { ki: [_, b], kp } => b + kp }", &[7.]),
        ("match 3 { -1 => 0, N => { let a = 2; a } _ => 1 }", &[2.]),
        (
            "(-2.abs(), (-2).abs()^2, 3.powi(2), 5.0.clamp(0, 1), 0.exp(), X[0].max(7))",
            &[-2., 4., 9., 1., 1., 7.],
        ),
        ("(sign(-3), sign(0), sign(0.1))", &[-1., 0., 1.]),
        (
            "[interp(i / 2, [0, 1, 3], [10, 20, 0]) for i in -1..8]",
            &[10., 10., 15., 20., 15., 10., 5., 0., 0.],
        ),
    ];
    for (expression, wanted) in cases {
        assert_eq!(leaves(ITEMS, expression), *wanted, "{expression}");
    }
}

#[test]
fn mistakes() {
    let cases = [
        ("A * [1, 2, 3]", "A * [1, 2, 3]", "cannot multiply `[[f64; 2]; 2]` by `[f64; 3]`"),
        ("X + [1, 2, 3]", "X + [1, 2, 3]", "cannot add `[f64; 3]` to `[f64; 2]`"),
        ("X + 1", "X + 1", "`[a; 2]`"),
        ("X * X", "X * X", "`dot(a, b)`"),
        ("abs(X)", "X", "go by element"),
        ("dot(X, [1])", "[1]", "a size of 2, found one with a size of 1"),
        ("[[1, 2], [3]]", "[3]", "expected `[f64; 2]`, found `[f64; 1]`"),
        ("[1 2]", "2", "commas"),
        ("X[2]", "X[2]", "index out of bounds: the length is 2 but the index is 2"),
        ("[X[i - 1] for i in 0..2]", "X[i - 1]", "the index is -1"),
        ("X[0.5]", "X[0.5]", "is an integer"),
        ("A[0, 1]", ",", "`a[i][j]`"),
        ("[0; p]", "p", "must be a constant"),
        ("[0; -1]", "-1", "not -1"),
        ("[[0; 300]; 300]", "[[0; 300]; 300]", "more than 65536"),
        ("[0 for i in 0..1e12]", "[0 for i in 0..1e12]", "more than 65536"),
        ("G.kd", "kd", "no field `kd` on type `Gains`"),
        ("(1, 2).2", "2", "no field `2`"),
        ("Gains { kp: 1 }", "Gains", "missing field `ki`"),
        ("Gains { kp: 1, kp: 2, ki: X }", "kp", "more than once"),
        ("Light::Gren", "Gren", "did you mean `Green`?"),
        ("Red", "Red", "`Light::Red`"),
        ("Light::Red + 1", "Light::Red", "expected `f64`, found `Light`"),
        (
            "match Light::Red { Light::Red => 1, Light::Amber => 2 }",
            "Light::Red",
            "`Light::Green` not covered",
        ),
        (
            "match (p > 0, Light::Red) { (true, _) => 1, (_, Light::Red) => 2 }",
            "(p > 0, Light::Red)",
            "`(false, Light::Green)` not covered",
        ),
        ("match p { 0 => 1, v if v > 0 => 2 }", "p", "`_` not covered"),
        ("match Light::Red { Red => 1, _ => 2 }", "Red", "write `Light::Red`"),
        ("match p { LIMIT => 1, _ => 0 }", "LIMIT", "matches every value"),
        ("last(X[0])", "[0]", "`last x[i]`"),
        ("match G { Gains { kp: 1, .. } => 0 }", "G", "`Gains { kp: _, ki: _ }` not covered"),
        ("crate::KP", "crate::KP", "`param kp: f64`"),
        ("p.signum()", "signum", "`sign(x)`"),
        ("p.clamp(1)", "p.clamp(1)", "takes 2 arguments, not 1"),
        ("interp(p, [0, 0], X)", "[0, 0]", "must rise"),
        ("delay(p, 1)", "delay", "sampled delay line"),
    ];
    for (expression, at, says) in cases {
        assert_one_error(
            &format!("{ITEMS} hybrid M(param p: f64) {{ let it = {expression}; let next = it; }}"),
            at,
            says,
        );
    }
    assert_one_error("struct S { s: [S; 2] }", "S", "in terms of itself");
    assert_one_error("enum E { A, B(f64) }", "(", "only a name");
    assert_one_error(
        "enum E { A } hybrid M() { der e = 1 init E::A; }",
        "e",
        "a `E` has no derivative",
    );
    assert_one_error("hybrid M() { der x[0] = 1 init 0; }", "[", "sets a whole variable");
    assert_one_error(
        "hybrid M(u: f64) { let y = interp(0, [0, u], [1, 2]); }",
        "[0, u]",
        "only on constants",
    );
}

#[test]
fn variables_go_by_the_names_of_their_parts() {
    let model =
        model_of(&format!("{ITEMS} hybrid M(param g: Gains) {{ der m = A init A; }}")).unwrap();
    let names = Vec::from_iter(model.variables.iter().map(|it| it.name.as_str()));
    assert_eq!(names, ["g.kp", "g.ki[0]", "g.ki[1]", "m[0][0]", "m[0][1]", "m[1][0]", "m[1][1]"]);
}

#[test]
fn an_array_may_be_defined_from_its_own_earlier_elements() {
    let text = "node N(u: f64) -> f64 {
        let sums: [f64; 3] = [if i == 0 { u } else { sums[i - 1] + u } for i in 0..3];
        let line = [0; 2] fby [sums[2], line[0]];
        line[1]
    }";
    assert_eq!(results(text, [1, 2, 3, 4]), [0, 0, 3, 6]);
    assert_eq!(results(&text.replace(": [f64; 3]", ""), [1, 2, 3, 4]), [0, 0, 3, 6]);
}

#[test]
fn the_delay_line_that_the_message_suggests_delays() {
    let text = "const N = 4; const d = 1; hybrid M() {
        der x = 1 init 0;
        let line = present period(d / N) -> [if i == 0 { x } else { last line[i - 1] } for i in 0..=N] init [0; N + 1];
        let late = line[N];
    }";
    assert_flow(text, ["late"], &[(0.9, [0.0]), (3.1, [2.0])]);
}

#[test]
fn an_index_that_is_computed_is_checked() {
    let text = "node N(k: f64) -> f64 { [[1, 2], [3, 4], [5, 6]][k][1] }";
    assert_eq!(results(text, [2, 0, 1]), [6, 2, 4]);
    let message = stop("hybrid M() { der t = 1 init 0; let y = [1, 2][floor(t)]; }");
    assert!(message.contains("at t = 2") && message.contains("where floor(t) = 2"), "{message}");
    assert!(stop("hybrid M() { der t = 1 init 0; let y = clamp(0, t, 1); }").contains("at t = 1"));
}

#[test]
fn a_program_assigns_to_parts() {
    let text = "struct S { a: [f64; 3], on: bool } enum E { A, B }
    program P() {
        let (s, k, e) = (S { a: [0; 3], on: false }, 0, E::A);
        while k < 3 { s.a[k] = k + 1; k = k + 1; e = E::B; wait(1); }
        s.a[0] = 10;
        let [x, y] = [dot(s.a, [1, 1, 1]), 0];
        der [x, y] = [0, 2] for 1;
    }";
    assert_flow(text, ["x", "y", "e"], &[(9.0, [15.0, 2.0, 1.0])]);
}

#[test]
fn refinements_reach_into_named_types() {
    let text =
        "type Duty = {d: f64 | 0 <= d <= 1}; enum E { A, B } struct S { legs: [Duty; 2], e: E }
        node N(s: S, d: f64) -> f64 { S { legs: [d, 0], ..s }.legs[0] }";
    let model = model_of(text).unwrap();
    let count = |kind| model.claims.iter().filter(|it| it.kind == kind).count();
    assert_eq!((count(ClaimKind::Requires), count(ClaimKind::Invariant)), (3, 2));
}

#[test]
fn the_new_words_stay_free_as_names() {
    body(
        "let (match, struct, enum, type, event, continue) = (b, 1, 2, 3, 4, 5);
        let (sum, all) = (if match { struct } else { enum }, match);
        let total = sum([sum, type]);",
    );
    assert_eq!(leaves("fn sign(x: f64) -> f64 { 7 }", "(sign(1), 1.sign())"), [7.0, 1.0]);
}

#[test]
fn a_rod_takes_work_in_proportion_to_its_length() {
    let rod = |n: usize| {
        format!(
            "const N = {n}; hybrid Rod() {{
                let left = [if i == 0 {{ 1 }} else {{ temp[i - 1] }} for i in 0..N];
                der temp = 4 * (left - temp) init [20; N];
                invariant all([0 <= temp[i] for i in 0..N]);
            }}"
        )
    };
    // Work that grew as the square would pass the limit on operations.
    assert_eq!(model_of(&rod(10_000)).unwrap().variables.len(), 10_000);
    let cube = "hybrid M(a: [[f64; 200]; 200]) { let b = a * a; }";
    assert!(errors(cube).iter().any(|it| it.1.contains("operations")));
}

#[test]
fn a_field_is_refined_where_it_is_assigned_and_not_as_a_rate() {
    let invariants = |item: &str| {
        let model = model_of(&format!("struct D {{ d: {{v: f64 | v <= 1}} }} {item}")).unwrap();
        model.claims.iter().filter(|it| it.kind == ClaimKind::Invariant).count()
    };
    assert_eq!(invariants("hybrid M(param s0: D) { der s = D { d: 5 } init s0; }"), 0);
    assert_eq!(invariants("program P(param s0: D) { let s = s0; s.d = 5; wait(1); }"), 1);
}

#[test]
fn an_edge_may_give_an_array_its_type() {
    let text = "hybrid M() { automaton {
        A { until period(1 | 1) then B { x = [1, 2]; } }
        B { der x = [1; 2]; let y = x[1]; }
    } }";
    assert_flow(text, ["mode"], &[(2.0, [1.0])]);
}

#[test]
fn nesting_costs_no_exponential_work() {
    let nested = (0..40).fold("p".to_owned(), |value, _| format!("(let a = {value} in a + 1)"));
    body(&format!("let x = [{nested}]; let y = let a = abs(let c = z in c) in a; let z = 1;"));
    let types = (1..40).map(|n| format!("struct S{n} {{ a: [S{0}; 0], b: [S{0}; 0] }}", n - 1));
    let program = "struct S0 {} program P() { let s: S39 = S39 { a: [], b: [] }; }";
    let found = errors(&(types.collect::<String>() + program));
    assert!(found.iter().all(|it| it.1.contains("operations")), "{found:?}");
}

#[test]
fn a_long_table_is_as_a_short_one() {
    let items = "const XS = [i for i in 0..30]; const YS = [i^2 for i in 0..30];";
    let found = leaves(items, "[interp([-1, 3, 14.5, 29, 40][i], XS, YS) for i in 0..5]");
    assert_eq!(found, [0.0, 9.0, 210.5, 841.0, 841.0]);
}
