use serde_json::json;

use crate::{Reply, command};

const TANK: &str = "hybrid Tank() {
    der (level, flow) = (flow, 0) init (5, 1) reset
        | up(level - 9) -> (last level, -1) | down(level - 1) -> (last level, 1);
    invariant level <= 4;
}";

fn bound(name: &str, text: &str, of: &str, options: &[&str]) -> Reply {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let mut command = command("bound --budget 30");
    command.current_dir(folder.path()).args([name, "--of", of]).args(options);
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Reply { code: output.status.code().unwrap(), out, err }
}

#[test]
fn both_ends_are_proved_in_spite_of_a_false_claim() {
    let reply = bound("tank.hyb", TANK, "-level", &["--json"]);
    assert_eq!((reply.code, &reply.json()[0]["proved"]), (0, &json!([-9.0, -1.0])));
    crate::assert_near(&reply.json()[0]["reached"][0], -9.0);
}

#[test]
fn a_pi_loop_is_proved_close_to_what_its_runs_reach() {
    let text = "node Pi(error: f64) -> f64 {
        init sum = 0; let sum = last sum + 0.1 * error; 2 * error + sum
    }
    hybrid Lag(push: {d: f64 | -0.1 <= d <= 0.1}) {
        der level = u - level + push init 0;
        let u = present period(0.1) -> Pi(1 - level) init 0;
    }";
    let reply = bound("lag.hyb", text, "level", &["--json"]);
    assert_eq!(reply.code, 0, "{}{}", reply.out, reply.err);
    let [proved, reached] =
        ["proved", "reached"].map(|it| reply.json()[0][it][1].as_f64().unwrap());
    assert!(1.05 < reached && reached <= proved && proved <= 1.02 * reached, "{}", reply.out);
}

#[test]
fn the_claim_can_be_pasted() {
    let reply = bound("tank.hyb", TANK, "if level > 5 { 1 } // full\n else { 0 }", &[]);
    let claim = "invariant 0 <= (if level > 5 { 1 } else { 0 }) <= 1;";
    assert!(reply.out.contains(claim), "{}", reply.out);
}

#[test]
fn an_end_without_a_proof_is_null() {
    let text = "hybrid Grow() { der x = x init 1; }";
    let reply = bound("grow.hyb", text, "x", &["--json"]);
    assert_eq!((reply.code, &reply.json()[0]["proved"]), (3, &json!([1.0, null])));
    let out = bound("grow.hyb", text, "x", &[]).out;
    assert!(out.contains("invariant x >= 1;") && out.contains("is unstable"), "{out}");
    let out = bound("ramp.hyb", "hybrid Ramp() { der x = 1 init 1; }", "x", &[]).out;
    assert!(out.contains("grow without limit"), "{out}");
}

#[test]
fn every_kind_of_file_and_component_is_taken() {
    let rust = format!("hybrid! {{ {TANK} }} hybrid! {{ node Other() {{ let level = 0; }} }}");
    let sensor = "extern fn read() -> {v: f64 | 1 <= v <= 9}; node N() { let level = read(); }";
    for (name, text, options) in [
        ("lib.rs", &*rust, &["--json", "--component", "Tank"][..]),
        ("sensor.hyb", sensor, &["--json"]),
        ("saw.lince", "level := 1; while true do { level' = 1 for 8; level := 1; }", &["--json"]),
    ] {
        let reply = bound(name, text, "level", options);
        assert_eq!(reply.json()[0]["proved"], json!([1.0, 9.0]), "{name}: {}", reply.err);
    }
}

#[test]
fn a_mistake_in_the_expression_is_shown_at_its_place() {
    for (of, words) in [
        ("1 + levl", "--of:1:5"),
        ("level > 1", "expected `f64`, found `bool`"),
        ("level; invariant false", "expected the end of the expression"),
        ("(level", "never closed"),
        ("", "expected an expression"),
    ] {
        let reply = bound("tank.hyb", TANK, of, &[]);
        assert!(
            reply.code == 2 && reply.out.is_empty() && reply.err.contains(words),
            "{}",
            reply.err
        );
    }
}

#[test]
fn contradictory_assumptions_are_invalid() {
    let text = "hybrid H(param a: {v: f64 | v > 1}) { requires a < 0; der x = 0 init a; }";
    let reply = bound("never.hyb", text, "x", &[]);
    assert!(reply.code == 2 && reply.err.contains("no initial state"), "{}", reply.err);
}
