//! `hybrid check` and `hybrid export`.

use serde_json::json;

use super::{assert_near, command, hybrid};

#[test]
fn check_gives_each_verdict_its_exit_code() {
    let cases = [
        ("tank.hyb", 0, "proved"),
        ("several.rs --component Ramp", 0, "proved"),
        ("several.rs", 1, "refuted"),
        ("several.rs --component Overflow --no-refute", 3, "unknown"),
        ("several.rs --component Caller --no-refute", 3, "unknown"),
        ("several.rs --component Rump", 2, "invalid"),
        ("mistakes.hyb", 2, "invalid"),
        ("missing.hyb", 2, "invalid"),
    ];
    for (arguments, code, verdict) in cases {
        let reply = hybrid(&format!("check {arguments} --json"));
        let [object] = &reply.json()[..] else { panic!("{}", reply.out) };
        assert_eq!((reply.code, &object["verdict"]), (code, &json!(verdict)), "{arguments}");
    }
}

#[test]
fn check_explains_only_when_asked() {
    assert_eq!(hybrid("check tank.hyb").out, "Tank: proved\n");
    assert!(hybrid("check tank.hyb --explain").out.contains("up(level - 9)"));
}

#[test]
fn errors_point_into_the_file() {
    let reply = hybrid("check mistakes.hyb --json");
    let wanted = "\
error: cannot find `levle`
 --> mistakes.hyb:2:35
  |
2 |     der level = 1 init 0 reset up(levle - 9) -> 0;
  |                                   ^^^^^
  |
  = did you mean `level`?

error: `other` has no first value
";
    assert!(reply.err.starts_with(wanted), "{}", reply.err);
    let second = &reply.json()[0]["diagnostics"][1];
    assert_eq!((&second["line"], &second["column"]), (&json!(3), &json!(9)));
}

#[test]
fn used_items_keep_the_names_of_their_file_and_are_proved_where_they_are_called() {
    for (file, level) in [("uses.hyb", 7.0), ("uses.rs", 3.0)] {
        assert_near(
            &hybrid(&format!("run {file} --until 2 --json")).json()[0]["state"]["level"],
            level,
        );
    }
    let wanted = json!([
        {"name": "Negative", "verdict": "refuted"},
        {"name": "Filling", "verdict": "proved"},
    ]);
    assert_eq!(hybrid("check uses.hyb --json").json()[0]["components"], wanted);
}

#[test]
fn a_mistake_in_a_use_or_a_used_file_is_shown_where_it_is() {
    let reply = &hybrid("check uses_badly.hyb --json").json()[0];
    let found = reply["diagnostics"].as_array().unwrap();
    let wanted = [
        ("uses_badly.hyb", 1, "cannot read"),
        ("uses_badly.hyb", 2, "no `pub` item `START`"),
        ("parts/broken.hyb", 1, "uses itself"),
        ("parts/broken.hyb", 3, "expected `f64`"),
    ];
    assert_eq!(found.len(), wanted.len(), "{found:?}");
    for (error, (file, line, words)) in found.iter().zip(wanted) {
        assert_eq!((&error["file"], &error["line"]), (&json!(file), &json!(line)));
        assert!(error["message"].as_str().unwrap().contains(words), "{error}");
    }
}

#[test]
fn saved_proofs_are_used_kept_and_never_trusted() {
    let source = concat!(env!("CARGO_TARGET_TMPDIR"), "/saved.hyb");
    let proof = format!("{source}.proof");
    let check = |options: &[&str]| {
        let output = command("check").arg(source).args(options).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    };
    let text = "hybrid A() { der x = 1 init 0; invariant x >= 0; }
                hybrid B() { der y = 1 init 2; invariant y >= 1; }";
    std::fs::write(source, text).unwrap();
    std::fs::write(&proof, "something else").unwrap();
    let (code, notes) = check(&["--save"]);
    assert!(code == 0 && notes.contains("not a certificate file"), "{notes}");
    let saved = std::fs::read_to_string(&proof).unwrap();
    assert!(saved.contains("component A") && saved.contains("component B"));
    assert_eq!(check(&["--save", "--component", "B"]), (0, String::new()));
    assert_eq!(std::fs::read_to_string(&proof).unwrap(), saved);

    std::fs::write(source, text.replace("init 2", "init 0")).unwrap();
    let (code, notes) = check(&["--save"]);
    assert!(code == 1 && notes.contains("does not prove the model as it is now"), "{notes}");
    assert_eq!(std::fs::read_to_string(&proof).unwrap(), saved);
}

#[test]
fn export_says_what_it_cannot_write() {
    for (arguments, code, out, err) in [
        ("tank.hyb --smtlib", 0, "(check-sat)", ""),
        ("several.rs --component Overflow --smtlib", 3, "is not proved", "is not proved"),
        ("several.rs --component Ramp --kyx", 0, "ArchiveEntry \"Ramp\"", ""),
        ("tank.hyb --kyx", 2, "", "cannot export to KeYmaera X: `up("),
        ("tank.hyb", 2, "", "--smtlib"),
    ] {
        let reply = hybrid(&format!("export {arguments}"));
        assert_eq!(reply.code, code, "{arguments}");
        assert!(reply.out.contains(out) && reply.err.contains(err), "{arguments}: {}", reply.err);
    }
}
