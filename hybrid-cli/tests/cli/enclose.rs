//! `hybrid enclose`.

use serde_json::{Value, json};

use super::hybrid;

fn bounds(pair: &Value) -> (f64, f64) {
    (pair[0].as_f64().unwrap(), pair[1].as_f64().unwrap())
}

#[test]
fn arguments_range_over_what_is_set_or_refined_or_else_take_their_default() {
    let reply = hybrid("enclose decay.hyb --until 1 --set floor=0.1..3e-1 --json");
    assert_eq!(reply.code, 0, "{}", reply.err);
    let summary = &reply.json()[0];
    // The text is compared, because `serde_json` may read a number as a neighbouring float.
    let wanted =
        r#"{"start":[1.0,2.0],"rate":[1.0,1.0],"floor":[0.09999999999999999,0.30000000000000004]}"#;
    assert!(reply.out.contains(wanted), "{}", reply.out);
    assert_eq!((&summary["outcome"], &summary["time"]), (&json!("horizon"), &json!(1.0)));
    let (lo, hi) = bounds(&summary["state"]["x"]);
    assert!(0.36 < lo && lo < 0.367_879_442 && 0.735_758_882 < hi && hi < 0.75, "{lo} {hi}");
}

#[test]
fn an_invariant_is_answered_up_to_the_horizon() {
    for (until, is_inside) in [(1, true), (3, false)] {
        let reply = hybrid(&format!("enclose decay.hyb --until {until} --set floor=0.1 --json"));
        assert_eq!(reply.json()[0]["invariants"][0]["inside"], is_inside, "{}", reply.out);
    }
}

#[test]
fn the_rows_of_the_tube_contain_the_solution() {
    let reply = hybrid("enclose decay.hyb --until 2 --set floor=0 --set start=1");
    let mut lines = reply.out.lines();
    assert_eq!(lines.next(), Some("from,to,x.lo,x.hi"));
    let mut reached = 0.0;
    for line in lines {
        let cells: Vec<f64> = line.split(',').map(|it| it.parse().unwrap()).collect();
        let value = (-cells[0].midpoint(cells[1])).exp();
        assert!(cells[0] <= reached && cells[2] <= value && value <= cells[3], "{line}");
        reached = cells[1];
    }
    assert_eq!(reached, 2.0);
}

#[test]
fn a_bad_range_says_what_to_write() {
    let cases = [
        ("rate=1", "--set floor=LO..HI"),
        ("floor=2..1", "lower bound first"),
        ("floor=0..inf", "a finite number"),
        ("floor=1,2", "0.9..1.1"),
        ("flor=1", "`floor`"),
    ];
    for (setting, message) in cases {
        let reply = hybrid(&format!("enclose decay.hyb --until 1 --set {setting}"));
        assert!(reply.code == 2 && reply.err.contains(message), "{setting}: {}", reply.err);
    }
}

#[test]
fn an_input_with_one_value_does_not_jump_over_a_guard() {
    for setting in ["", " --set mark=0.3"] {
        let reply = hybrid(&format!("enclose mark.hyb --until 5 --json{setting}"));
        let summary = &reply.json()[0];
        assert_eq!(summary["outcome"], "horizon", "{}", reply.out);
        assert_eq!(summary["invariants"][0]["inside"], true, "{}", reply.out);
    }
}

#[test]
fn a_computed_element_of_a_list_is_enclosed() {
    let reply = &hybrid("enclose cancels.lince --until 0.5 --json").json()[0];
    // In floats it comes to 0.534205193282105.
    assert!(reply["state"]["x"][1].as_f64().unwrap() > 0.534_205_193_283_483, "{reply}");
}
