//! Arrays, structs, enums and events on the command line.

use serde_json::json;

use crate::{assert_near, hybrid};

#[test]
fn parts_are_spelled_as_in_the_model() {
    let reply =
        hybrid("run typed.hyb --at 1 --set gains.k=[3,4],[5;2] --set gains.gear=Gear::High");
    let header = "time,x[0],x[1],kicks,held.k[0],held.k[1],held.gear,gains.k[0],gains.k[1]";
    assert_eq!(reply.out, format!("{header}\n1,3,4,0,3,4,High,3,4\n1,5,5,0,5,5,High,5,5\n"));
    let reply =
        hybrid("run typed.hyb --until 1 --json --cfg feature=fast --set gains={gear:High,k:[3,4]}");
    let (run, gains) = (&reply.json()[0], json!({"k": [3.0, 4.0], "gear": "High"}));
    assert_eq!(run["state"], json!({"x": [6.0, 8.0], "kicks": 0.0, "held": gains}));
    assert_eq!(run["arguments"], json!({ "gains": gains }));
}

#[test]
fn an_event_occurs_where_it_is_true() {
    let changes = "--change kick=true@3 --change kick=true@3 --change kick=false@3.5 --change gains.k=[0,1]@3";
    let run =
        &hybrid(&format!("run typed.hyb --until 4 --json --inputs typed.csv {changes}")).json()[0];
    assert_near(&run["state"]["kicks"], 4.0);
    assert_near(&run["state"]["x"][1], 3.0);
}

#[test]
fn an_enclosure_takes_ranges_of_parts() {
    let set = "--set gains.k=[1..2,3] --set gains.gear=High";
    let run = &hybrid(&format!("enclose typed.hyb --until 1 --json {set}")).json()[0];
    assert_near(&run["state"]["x"][0][1], 2.0);
    assert_eq!(run["state"]["held"]["gear"], json!(["High"]));
}

#[test]
fn a_wrong_value_is_told_what_fits() {
    for (set, wanted) in [
        ("gains.k=[1]", "an array `[…]` of 2 values"),
        ("gains=1", "`{k: …, gear: …}`"),
        ("gains.gear=Top", "one of `Low`, `High`"),
        ("kick=true", "--change kick=true@T"),
    ] {
        let reply = hybrid(&format!("run typed.hyb --until 1 --set {set}"));
        assert!(reply.code == 2 && reply.err.contains(wanted), "{}", reply.err);
    }
}
