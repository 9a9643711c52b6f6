use super::{body, field, state};
use crate::model::{Kind, Model};
use crate::{Sources, compile_text, model_of};

/// `init; next`
fn steps(model: &Model, name: &str) -> String {
    let state = state(model, name);
    format!("{}; {}", model.show(state.init), model.show(state.next))
}

fn claims(model: &Model) -> Vec<String> {
    let claims = model.claims.iter();
    claims
        .map(|it| {
            format!(
                "{:?} {:?}: {} => {}",
                it.kind,
                it.phase,
                model.show(it.when),
                model.show(it.holds)
            )
        })
        .collect()
}

#[test]
fn a_handler_reads_new_values_and_last_reads_old_ones() {
    let model = body(
        "der x = 1 init 0 reset up(x) -> 5; let twice = 2 * x;
         let y = present up(x) -> twice - last twice init twice + p;",
    );
    assert_eq!(
        steps(&model, "y"),
        "p; if up(x) { 2 * if up(x) { 5 } else { x } - 2 * x } else { y }"
    );
    assert_eq!(model.events.len(), 1);
}

#[test]
fn causality_is_value_by_value() {
    let model = body(
        "let (a, c) = (p, a + 1); der (x, y) = (last y, 0) init (c, x) reset up(x) -> (y, 1);",
    );
    assert_eq!(steps(&model, "y"), "p + 1; if up(x) { 1 } else { y }");
    assert_eq!(state(&model, "x").flow, Some(field(&model, "y")[0]));
    assert_eq!(state(&model, "y").flow, None);
}

#[test]
fn types_are_found_in_any_order() {
    let model = body(
        "let a = c; let (c, d) = e; let e = (on, (1, 2)); let on = present up(p) -> !last on init b;",
    );
    assert_eq!(field(&model, "a"), field(&model, "on"));
    assert_eq!(field(&model, "d").len(), 2);
}

#[test]
fn a_stream_that_starts_from_parameters_is_one_variable() {
    let model = body(
        "let y = present up(p) -> 0 | up(q) -> (let rec (m, n) = (p, 1) fby (n, m) in m) init 0;",
    );
    assert_eq!(model.states().count(), 3);
    assert_eq!(steps(&model, "m"), "p; if !up(p) && up(q) { n } else { m }");
}

#[test]
fn any_other_stream_waits_for_its_first_step() {
    for first in ["x", "1 / p"] {
        let model =
            body(&format!("der x = 1 init 0; let y = present up(x) -> {first} fby 2 init 0;"));
        let next = format!(
            "0; if up(x) {{ if is_first_step {{ {first} }} else {{ ({first} fby 2) }} }} else {{ y }}"
        );
        assert_eq!(steps(&model, "y"), next);
        assert_eq!(steps(&model, "y.fby.first"), "true; if up(x) { false } else { is_first_step }");
    }
}

#[test]
fn a_stream_advances_in_a_branch_that_is_not_chosen() {
    let model = body(
        "let y = present up(p) ->
            if b { let r = 1 / p in let s = r in let t = 1 / q in t + (0 fby s) } else { 0 } init 0;",
    );
    assert_eq!(steps(&model, "y.fby"), "0; if up(p) { 1 / p } else { (0 fby s) }");
    let wanted = [
        "Defined(InRuns) Reaction: up(p) => p != 0",
        "Defined(InRuns) Reaction: up(p) && b => q != 0",
    ];
    assert_eq!(claims(&model), wanted);
}

#[test]
fn partial_operations_are_claimed_where_they_are_evaluated() {
    let cases: [(&str, &[&str]); 9] = [
        (
            "let a = p / 2 + p / (2 * PI) + p^2 + sqrt(2); hint 1 / p > 0;",
            &["Hint Always: true => 1 / p > 0"],
        ),
        (
            "let a = p^-2 + q^0.5;",
            &["Defined(InRuns) Always: true => p != 0", "Defined(InRuns) Always: true => q >= 0"],
        ),
        ("let a = if b { 0 } else { ln(p) };", &["Defined(InRuns) Always: !b => p > 0"]),
        ("let a = b || tan(p) > 0;", &["Defined(InRuns) Always: !b => cos(p) != 0"]),
        ("let a = b && (q < 0 ==> 1 % p > 0);", &["Defined(InRuns) Always: b && q < 0 => p != 0"]),
        ("let a = atan2(p, q);", &["Defined(InRuns) Always: true => p == 0 ==> q != 0"]),
        ("let a = 0 * asin(p);", &["Defined(InRuns) Always: true => p >= -1 && p <= 1"]),
        (
            "invariant 0 < p < 1 / p;",
            &[
                "Defined(InProofs) Always: p > 0 => p != 0",
                "Invariant Always: true => p > 0 && p < 1 / p",
            ],
        ),
        (
            "let a = 1 / p; der x = 1 init a;",
            &["Defined(InRuns) Always: true => p != 0", "Defined(InRuns) Start: true => p != 0"],
        ),
    ];
    for (equations, wanted) in cases {
        assert_eq!(claims(&body(equations)), wanted, "{equations}");
    }
}

#[test]
fn a_claim_quotes_its_operation_and_comes_after_its_causes() {
    let model = body("let a = ln(r); let r = (2 * (p + 1) / (q - 1) * 3);");
    let texts: Vec<_> = model.claims.iter().map(|claim| &claim.text).collect();
    assert_eq!(texts, ["2 * (p + 1) / (q - 1)", "ln(r)"]);
    assert_eq!(model.claims[0].operands[1].0, "(q - 1)");
}

#[test]
fn what_arguments_require_comes_first() {
    let text = "hybrid M(param p: {v: f64 | v < q} = 1, param q: f64 = 2 * p) { invariant true; requires q > 0; }";
    let model = model_of(text).unwrap();
    let wanted = [
        "Requires Always: true => p < q",
        "Requires Always: true => q > 0",
        "Invariant Always: true => true",
    ];
    assert_eq!(claims(&model), wanted);
    assert_eq!(model.show(model.arguments[1].default.as_ref().unwrap().leaves()[0]), "2 * p");
}

#[test]
fn a_refined_function_is_proved_alone_and_obliges_its_callers() {
    let text = "fn plain(x: f64) -> f64 { x }
        fn half(x: {v: f64 | v > 0}) -> {r: f64 | r < x} { x / 2 }
        hybrid M(param p: f64) { let a = if p > 1 { half(plain(p)) } else { half(3) }; }";
    let components = compile_text(&mut Sources::default(), "a.hyb", text).components;
    let models: Vec<_> = components.into_iter().map(|it| it.model.unwrap()).collect();
    assert_eq!(models.iter().map(|it| it.kind).collect::<Vec<_>>(), [Kind::Function, Kind::Hybrid]);
    assert_eq!(
        claims(&models[0]),
        ["Requires Always: true => x > 0", "Invariant Always: true => x / 2 < x"]
    );
    assert_eq!(claims(&models[1]), ["Precondition Always: p > 1 => p > 0"]);
}

#[test]
fn own_names_shadow_built_in_ones() {
    let text = "const PI = 3; fn abs(x: f64) -> f64 { x } fn up(x: f64) -> f64 { x }
        hybrid M() { let a = up(abs(-PI)); }";
    let model = model_of(text).unwrap();
    assert_eq!(model.show(field(&model, "a")[0]), "-3");
}
