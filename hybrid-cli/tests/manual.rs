//! The models and commands of the README and of `docs/` do what their fences state.
//! The Rust fences are doc tests of the crate `hybrid`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

struct Fence {
    /// The page and line, for messages.
    place: String,
    tag: String,
    text: String,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn hybrid(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hybrid"));
    command.current_dir(folder).args(arguments.split_whitespace()).env("NO_COLOR", "1");
    command.output().unwrap()
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = docs.filter(|path| path.extension() == Some("md".as_ref())).collect();
    pages.sort();
    pages.push(root().join("README.md"));
    pages
}

fn fences(page: &Path) -> Vec<Fence> {
    let source = fs::read_to_string(page).unwrap();
    let mut lines = source.lines().zip(1..);
    let mut fences = Vec::new();
    while let Some((line, number)) = lines.next() {
        let Some(tag) = line.strip_prefix("```") else { continue };
        let body: Vec<_> =
            lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "```").collect();
        let place = format!("{}:{number}", page.display());
        fences.push(Fence { place, tag: tag.to_owned(), text: body.join("\n") });
    }
    fences
}

/// The file extension and the exit code of `hybrid check`, if the tag is that of a model.
fn expectation(fence: &Fence) -> Option<(&'static str, i32)> {
    match fence.tag.as_str() {
        "hyb" => Some(("hyb", 0)),
        "hyb,refuted" => Some(("hyb", 1)),
        "hyb,invalid" => Some(("hyb", 2)),
        "hyb,unknown" => Some(("hyb", 3)),
        "lince" => Some(("lince", 0)),
        "rust" if fence.place.contains("README.md") => Some(("rs", 1)),
        "rust" | "text" | "output" | "sh" | "console" | "toml" => None,
        tag => panic!("{}: no test covers a fence with the tag `{tag}`", fence.place),
    }
}

/// A fence tagged `output` holds lines of what the check of the model before it prints.
#[test]
fn each_model_gets_its_verdict_and_prints_what_is_quoted() {
    let mut models = 0;
    for page in pages() {
        let mut printed = String::new();
        for fence in fences(&page) {
            if let Some((extension, code)) = expectation(&fence) {
                printed = check(&fence, extension, code);
                models += 1;
            } else if fence.tag == "output" {
                for line in fence.text.lines().map(str::trim) {
                    assert!(printed.contains(line), "{}: no `{line}` in\n{printed}", fence.place);
                }
            }
        }
    }
    assert!(models > 0, "no page has a model");
}

fn check(fence: &Fence, extension: &str, code: i32) -> String {
    let (folder, name) = (tempfile::tempdir().unwrap(), format!("model.{extension}"));
    // The README quotes the error that its model gives after this change.
    let text = match extension {
        "rs" => fence.text.replacen("-5.0", "2.0", 1),
        _ => fence.text.clone(),
    };
    fs::write(folder.path().join(&name), text).unwrap();
    let output = hybrid(folder.path(), &format!("check {name}"));
    let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{}:\n{printed}", fence.place);
    printed
}

#[test]
fn each_page_with_rust_is_a_doc_test() {
    let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    for page in pages().iter().filter(|page| fences(page).iter().any(|fence| fence.tag == "rust")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(library.contains(&format!("/{name}\")")), "src/lib.rs does not include {name}");
    }
}

#[test]
fn each_command_succeeds_and_prints_what_is_quoted() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, fences) = (scratch.path(), pages().into_iter().flat_map(|page| fences(&page)));
    let fences: Vec<_> = fences.collect();
    for fence in fences.iter().filter(|fence| expectation(fence).is_some()) {
        if let Some(name) = fence.text.lines().next().and_then(|line| line.strip_prefix("// ")) {
            fs::write(folder.join(name), &fence.text).unwrap();
        }
    }
    for Fence { place, text, .. } in fences.iter().filter(|fence| fence.tag == "console") {
        for exchange in format!("{text}\n").split("$ ").skip(1) {
            let (line, quoted) = exchange.split_once('\n').unwrap();
            match line.strip_prefix("cat ") {
                Some(name) => fs::write(folder.join(name), quoted).unwrap(),
                None => assert_eq!(run(folder, line), quoted, "{place}"),
            }
        }
    }
    let scripts = fences.iter().filter(|fence| fence.tag == "sh").map(|fence| fence.text.clone());
    let examples = ["bound", "check", "enclose", "export", "plot", "run"].map(|command| {
        let help = run(folder, &format!("hybrid {command} --help"));
        help.split_once("\nExample").unwrap().1.split_once('\n').unwrap().1.to_owned()
    });
    for script in scripts.chain(examples) {
        script.lines().for_each(|line| drop(run(folder, line)));
    }
}

/// What a line of the shell prints. A `cargo` line must be one that `.ci/run` runs.
fn run(folder: &Path, line: &str) -> String {
    let line = line.split('#').next().unwrap().trim();
    let Some(arguments) = line.strip_prefix("hybrid ") else {
        let is_in_ci = match line.strip_prefix("cargo run --example ") {
            Some(name) => root().join("examples").join(name).with_extension("rs").is_file(),
            None => {
                fs::read_to_string(root().join(".ci/run")).unwrap().lines().any(|it| it == line)
            }
        };
        assert!(is_in_ci, "nothing runs `{line}`");
        return String::new();
    };
    let output = hybrid(folder, arguments);
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
