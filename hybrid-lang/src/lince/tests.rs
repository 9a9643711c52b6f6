use std::f64::consts::SQRT_2;

use crate::model::Model;
use crate::tape::{Options, Reading, Simulation, Tape};
use crate::{Compiled, Sources, compile_lince, model_of};

/// Each program, when it ends, and the last value of `x`.
const RUNS: [(&str, f64, f64); 39] = [
    ("x := 1.1; x' = -1 until_0.25 x <= 0;", 1.25, -0.15),
    ("x := 0; wait 0.1; x' = 1 until_.25,2 x > 0.3;", 0.6, 0.5),
    ("x := 0; x' = 1 until_0.5 x <= 0;", 0.0, 0.0),
    ("x := 0; x' = 1 until x < 3;", 0.0, 0.0),
    ("x := 0; x' = 1 until x > 3;", 3.0, 3.0),
    ("x := 0; x' = 3 until x >= 1; if x >= 1 then x := 7; else skip;", 1.0 / 3.0, 7.0),
    ("x := 5; x' = -1 until x == 3; x' = 1 until x == 4 || x == 0;", 3.0, 4.0),
    ("x := 0; m := 1; x' = 1 until m == 1 && !(x < 2);", 2.0, 2.0),
    ("x := 0; t := 0; x' = cos(t), t' = 1 until x == 0 && t > 4;", std::f64::consts::TAU, 0.0),
    ("x := 0; x' = 1 until x != 0;", 0.0, 0.0),
    ("x := 1.1; x' = -1 until_0.1 x <= 0;", 1.1, 0.0),
    ("x := 0; x' = 1 until_0.1 x == 0.3;", 0.3, 0.3),
    ("x := 0; x' = 1 until_0.1 x > 0.3;", 0.4, 0.4),
    ("x := 900.9; x' = -100 until_0.001 x <= 0;", 9.009, 0.0),
    ("x := 0; while x * x < 2 do { x' = 1 until x * x >= 2; }", SQRT_2, SQRT_2),
    ("x := 1; x' = -sqrt(x) until x <= 0;", 2.0, 0.0),
    ("x := 0; v := 2; x' = v, v' = -1 until x >= 2;", 2.0, 2.0),
    ("x := 0; v := 2; x' = v, v' = -1 until x > 2;", 10.0, -30.0),
    ("x := 0; y := 2; v := 3; x' = v, v' = -1, y' = 1 until y <= x;", 2.0, 4.0),
    ("x := 1; x' = -1 until max(x, 0) <= 0;", 1.0, 0.0),
    ("x := 0; y := 0; x' = 1, y' = 1 until x >= 1 && y <= 1;", 1.0, 1.0),
    ("x := 0; y := 0; x' = 0 * y, y' = 1 until x == 0 && y > 1;", 1.0, 0.0),
    ("x := 1; x' = 1 until x == 2 && 2 * x == 4;", 1.0, 2.0),
    ("x := 0.5; x' = 1 until x % 1 <= 0;", 0.5, 1.0),
    ("x := 1.7; x' = 1 until x % 2 == 1.5;", 1.8, 3.5),
    ("x := 1.5; x' = 1 until x % 2 < 1;", 0.5, 2.0),
    ("x := 1.5; x' = -1 until x % 2 < 1;", 0.5, 1.0),
    ("x := 0; x' = 2;", 10.0, 20.0),
    ("x := 0; while 3 do { repeat 2 { x := x + 1; wait 1; } }", 6.0, 6.0),
    ("n := 2; x := 0; repeat n + 1 { n := 0; x := x + 1 }", 0.0, 3.0),
    ("c := 1; if c > 0 then x := 1; else { x := 2; } x' = x for 1;", 1.0, std::f64::consts::E),
    ("repeat 2 { a := 4; wait 1; } x := a;", 2.0, 4.0),
    ("x := 0; while x < 3 x := x + 1; if x == 3 x := 4; if (x) < 0 { x := 9 }", 0.0, 4.0),
    ("x := 1; if x < 0 x := 2 else if x < 1 x := 3 else x := 4", 0.0, 4.0),
    ("let := 1; self := 2; wait := 3; min := 4; x := min(let + self + wait, 9) + min;", 0.0, 10.0),
    ("x := pow(1 + 1, 3)^2 - 2^2 + -pow(2, 2) + 7 % 4 + log(e()) + 1.e1 + 5.;", 0.0, 75.0),
    ("// a\nx := 8 / 4 / 2; // b\n\n/// c\nx' = arccos(-1) / pi() // d\n for 1;", 1.0, 2.0),
    ("a := [1 / 2, 3]; x := [4 * a, 1]; wait x;", 2.0, 2.0),
    ("x := 0; while true { if x > 1 { x' = 0; } else y := 1; x' = y for 1; }", 10.0, 2.0),
];

fn compile(text: &str) -> (Compiled, Sources) {
    let mut sources = Sources::default();
    (compile_lince(&mut sources, "models/my_test-2.lince", text), sources)
}

/// The time, and the value of `x`.
fn end(model: &Model, arguments: &[f64]) -> (f64, f64) {
    let tape = Tape::new(model);
    let mut run = Simulation::new(&tape, arguments, Options::default()).unwrap();
    let _ = run.advance_to(10.0);
    let index = model.fields.iter().position(|it| it.name == "x").unwrap();
    let Reading::Real(x) = run.fields()[index] else { panic!("`x` is a number") };
    (run.time(), x)
}

#[test]
fn programs_and_their_exports_run_as_worked_out() {
    for (text, time, x) in RUNS {
        let (Compiled { components, lince, diagnostics, .. }, _) = compile(text);
        let model = components.first().and_then(|it| it.model.as_ref());
        let (model, lince) = model.zip(lince).unwrap_or_else(|| panic!("{text}: {diagnostics:?}"));
        assert_eq!(model.name, "MyTest2");
        let arguments: Vec<_> = lince.lists.iter().map(|it| it.values[0]).collect();
        let found = end(model, &arguments);
        assert!((found.0 - time).abs() + (found.1 - x).abs() < 1e-9, "{text}: {found:?}");
        assert_eq!(end(&model_of(&lince.translation).unwrap(), &arguments), found, "{text}");
    }
}

#[test]
fn polling_does_not_drift() {
    let (compiled, _) = compile("x := 0; x' = 1 until_0.001 x > 8.9995;");
    let (time, _) = end(compiled.components[0].model.as_ref().unwrap(), &[]);
    assert!((time - 9.0).abs() < 4e-15, "{time}");
}

#[test]
fn the_state_is_the_variables_of_the_source() {
    let (compiled, _) = compile("self := [1, 2]; max := max(1, 2); repeat 2 { fn := 1; }");
    let component = &compiled.components[0];
    let fields = &component.model.as_ref().unwrap().fields;
    assert!(fields.iter().map(|it| &it.name).eq(["self", "max", "fn"]));
    assert!(component.signature.fields.iter().map(|it| &it.name).eq(["self_", "max", "fn"]));
}

#[test]
fn mistakes_and_warnings_point_at_their_place() {
    let cases = [
        ("x := y;", "y", "is not set"),
        ("x' = 1 for 1;", "x", "is not set"),
        ("x := 1; if x > 0 then y := 1; else skip; x := y;", "y", "may be read before"),
        ("x := 1; while x < 0 do { y := 1; } x := y;", "y", "may be read before"),
        ("x := sine(1);", "sine", "cannot find the function"),
        ("x := min(1);", "min(1)", "takes 2 arguments, not 1"),
        ("x := [];", "[]", "at least one"),
        ("x := [1, 1 / 0];", "1 / 0", "undefined"),
        ("x := 1; x' = 1, x' = 2 for 1;", "x", "two derivatives"),
        ("x := 1; x' = 1 until_0 x > 2;", "0", "above zero"),
        ("repeat 1.5 { skip; }", "1.5", "whole number"),
        ("x := 1\ny := 2;", "1", "expected `;`"),
        ("x := 8 / 4 / 2;", "8 / 4 / 2", "Lince 1"),
        ("if true || true && false skip;", "true || true && false", "Lince 1"),
    ];
    for (text, quoted, message) in cases {
        let (compiled, sources) = compile(text);
        let [found] = &compiled.diagnostics[..] else {
            panic!("{text}: {:?}", compiled.diagnostics)
        };
        assert_eq!(sources.text(found.place), quoted, "{text}");
        assert!(found.message.contains(message), "{text}: {}", found.message);
        assert_eq!(compiled.has_errors(), message != "Lince 1", "{text}");
    }
}

#[test]
fn deep_and_large_texts_are_refused() {
    for part in ["(", "-", "2^", "sin(", "1 + 1 + 1 + 1 + 1 + 1 + 1 + 1"] {
        assert!(compile(&format!("x := {}1;", part.repeat(40_000))).0.has_errors());
    }
    for part in ["{", "if true ", "repeat 1 "] {
        assert!(compile(&format!("{}skip;", part.repeat(10_000))).0.has_errors());
    }
}

#[test]
fn damaged_texts_give_an_error_or_a_program_that_exports() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..1500 {
        let mut text = RUNS[random.usize(..RUNS.len())].0.to_owned();
        let donor = RUNS[random.usize(..RUNS.len())].0;
        let (at, from) = (random.usize(..text.len()), random.usize(..donor.len()));
        let patch = &donor[from..donor.len().min(from + random.usize(..6))];
        let end = text.len().min(at + random.usize(..4));
        text.replace_range(at..end, if random.u8(..30) == 0 { "é" } else { patch });
        let (compiled, sources) = compile(&text);
        assert!(compiled.diagnostics.iter().all(|it| sources.locate(it.place).is_some()), "{text}");
        if !compiled.has_errors() && compiled.items > 0 {
            assert!(model_of(&compiled.lince.unwrap().translation).is_ok(), "{text}");
        }
    }
}

#[test]
fn a_broken_file_still_has_a_signature() {
    let stub = |text| {
        let mut compiled = crate::compile_lince(&mut crate::Sources::default(), "car.lince", text);
        assert!(compiled.has_errors());
        compiled.components.remove(0)
    };
    let component = stub("p := [1, 2]; v := 0; p' = v for ;");
    let fields: Vec<_> = component.signature.fields.iter().map(|it| &*it.name).collect();
    assert_eq!((fields, component.signature.arguments.len()), (vec!["p", "v"], 1));
    assert_eq!(stub("p := 1 ≤ 2;").name, "Car");
}
