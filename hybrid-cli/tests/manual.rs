//! Every model in the README and under `docs/` gets the verdict that its fence states.
//! The Rust fences are doc tests of the crate `hybrid`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

struct Fence {
    /// The page and line, for messages.
    place: String,
    tag: String,
    text: String,
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = docs.filter(|path| path.extension() == Some("md".as_ref())).collect();
    pages.sort();
    pages.push(root.join("README.md"));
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
        "rust" | "text" | "output" | "sh" | "console" | "toml" | "json" | "csv" => None,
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
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual").with_extension(extension);
    fs::write(&file, &fence.text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_hybrid"));
    let output = command.arg("check").arg(&file).env("NO_COLOR", "1").output().unwrap();
    let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{}:\n{printed}", fence.place);
    printed
}

#[test]
fn each_page_with_rust_is_a_doc_test() {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../src/lib.rs");
    let library = fs::read_to_string(library).unwrap();
    for page in pages().iter().filter(|page| fences(page).iter().any(|fence| fence.tag == "rust")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(library.contains(&format!("/{name}\")")), "src/lib.rs does not include {name}");
    }
}
