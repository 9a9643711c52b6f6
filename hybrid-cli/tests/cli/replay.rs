//! A counterexample with many changes of input is replayed from a table.

use std::fs;
use std::path::Path;

use tempfile::{TempDir, tempdir};

use crate::command;

const SPRING: &str = "hybrid Ring(time: {u: f64 | -1 <= u <= 1}) {
    der y = v init 0;
    der v = time - y - 0.1 * v init 0;
    invariant y <= 12;
}";
const FILTER: &str = "node Ring(up: bool) -> f64 {
    init y = 0;
    let y = (if up { 1 } else { -1 }) - 0.95 * last y;
    invariant y <= 19;
    y
}";

/// The exit code, the output and the messages.
fn hybrid_in(folder: &Path, arguments: &str) -> (i32, String, String) {
    let output = command(arguments).current_dir(folder).env("TMPDIR", folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn folder_with(source: &str) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("ring.hyb"), source).unwrap();
    folder
}

/// The replay command, and the greatest `y` of its run.
fn replayed(folder: &Path) -> (String, f64) {
    let (code, _, message) = hybrid_in(folder, "check ring.hyb --budget 30");
    assert!(code == 1 && message.contains("changes of input, from"), "{message}");
    let replay = message.split_once("replay it with: hybrid ").unwrap().1.trim();
    let (code, rows, errors) = hybrid_in(folder, replay);
    assert_eq!(code, 0, "{errors}");
    let column = rows.lines().next().unwrap().split(',').position(|name| name == "y").unwrap();
    let values = rows.lines().skip(1).map(|row| row.split(',').nth(column).unwrap());
    (replay.to_owned(), values.map(|it| it.parse().unwrap()).fold(0.0, f64::max))
}

#[test]
fn the_table_reproduces_the_breach() {
    for (source, bound) in [(SPRING, 12.0), (FILTER, 19.0)] {
        let folder = folder_with(source);
        let plot = "plot ring.hyb --counterexample --budget 30 -o ring.html";
        let (_, _, message) = hybrid_in(folder.path(), plot);
        assert!(message.contains("`hybrid check ring.hyb` writes"), "{message}");
        assert!(folder.path().join("ring.html").exists());
        let (replay, highest) = replayed(folder.path());
        assert!(replay.ends_with("--inputs ring.hyb.Ring.csv") && highest > bound, "{replay}");
    }
}

#[cfg(unix)]
#[test]
fn a_table_that_cannot_stand_beside_the_source_goes_to_the_temporary_directory() {
    let folder = folder_with(FILTER);
    fs::create_dir(folder.path().join("ring.hyb.Ring.csv")).unwrap();
    let (replay, highest) = replayed(folder.path());
    assert!(replay.contains("/hybrid-") && highest > 19.0, "{replay}");

    let mut check = command("check ring.hyb --budget 30");
    let output = check.current_dir(&folder).env("TMPDIR", folder.path().join("absent")).output();
    let message = String::from_utf8(output.unwrap().stderr).unwrap();
    assert!(message.contains("a replay needs a table of these inputs: cannot write"), "{message}");
}
