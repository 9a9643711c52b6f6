use super::rejection::assert_one_error;
use super::state;
use crate::model::{ClaimKind, ExprId, Exprs, Model, Node};
use crate::model_of;

fn wrap(statements: &str) -> String {
    format!("program M(param p: f64) {{ {statements} }}")
}

/// The labels of the places at which a condition on the place holds.
fn places(model: &Model, condition: ExprId) -> Vec<&str> {
    let labels = &model.variables.iter().find(|it| it.name == "place").unwrap().labels;
    let mut exprs = model.exprs.clone();
    let holds_at = |&(_, index): &(&String, i32)| {
        Exprs::TRUE
            == exprs.substitute(condition, |exprs, id| {
                matches!(exprs.node(id), Node::Var(..)).then(|| exprs.integer(index))
            })
    };
    labels.iter().zip(0..).filter(holds_at).map(|it| it.0.as_str()).collect()
}

#[test]
fn claims_cover_their_flows_and_the_end_of_their_block() {
    let model = model_of(&wrap(
        "let x = 0; wait(1);
        while x < p {
            invariant x >= 0;
            hint x < 9;
            der x = 1 while x <= p;
        }
        wait(2);",
    ))
    .unwrap();
    let covered = |kind| {
        let claims = model.claims.iter().filter(|it| it.kind == kind);
        claims.map(|it| places(&model, it.when)).collect::<Vec<_>>()
    };
    let scope = vec!["line 5", "the start of line 5", "the end of the block of line 3"];
    assert_eq!(covered(ClaimKind::Hint), [vec!["the hint on line 4"], scope.clone()]);
    assert_eq!(covered(ClaimKind::Invariant), [scope]);
    assert_eq!(covered(ClaimKind::While), [["line 5"]]);
    assert_eq!(places(&model, model.finished), ["the end"]);
    assert_eq!(Vec::from_iter(model.events.iter().map(|it| it.place.line)), [1, 5, 7]);
    assert_eq!(Vec::from_iter(model.fields.iter().map(|it| it.name.as_str())), ["x"]);
}

#[test]
fn first_statements_that_cannot_fail_are_first_values() {
    let model = model_of(&wrap("let m = 4; let x = m / 2; x = x - 1; wait(x);")).unwrap();
    assert_eq!((state(&model, "x").init, model.instant), (Exprs::ONE, Exprs::FALSE));
    let model = model_of(&wrap("let x = 1; x = x / p; wait(1);")).unwrap();
    assert_eq!(
        (state(&model, "x").init, places(&model, model.instant)),
        (Exprs::ONE, vec!["the start"])
    );
}

#[test]
fn mistakes() {
    for (statements, at, says) in [
        ("if p > 0 { let x = 1; } wait(x);", "x", "may have no value"),
        ("x = 1;", "x", "`let x = …;`"),
        ("let x = x + 1;", "x", "cannot find"),
        ("p = 1;", "p", "is an argument"),
        ("let x = 1; x = true;", "true", "expected `f64`"),
        ("let b = true; der b = true for 1;", "b", "no derivative"),
        ("let x = 1; der (x, x) = (1, 2) for 1;", "x", "twice"),
        ("let x = 1; x = last x;", "last x", "latest value"),
        ("let x = 0 fby 1;", "0 fby 1", "in a variable"),
        ("let x = 1; requires x > 0;", "x", "not an argument"),
        ("loop { requires p > 0; }", "p > 0", "whole program"),
        ("let x = min(p);", "min(p)", "takes 2 arguments"),
    ] {
        assert_one_error(&wrap(statements), at, says);
    }
}
