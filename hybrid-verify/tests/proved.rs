//! A model that was proved stays proved, with the budget that was enough for it.

use std::path::{Path, PathBuf};

use hybrid_lang::{Sources, compile_text};
use hybrid_verify::{Options, ProofFile, Verdict, decide};

fn models_in(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "hyb"));
    paths.sort();
    assert!(!paths.is_empty(), "{folder} has no models");
    paths
}

fn assert_proved(paths: Vec<PathBuf>, budget: u64) {
    let mut lost = Vec::new();
    for path in paths {
        let (name, text) = (path.display().to_string(), std::fs::read_to_string(&path).unwrap());
        let compiled = compile_text(&mut Sources::default(), &name, &text);
        assert!(!compiled.has_errors(), "{name}: {:?}", compiled.diagnostics);
        for model in compiled.components.iter().filter_map(|it| it.model.as_ref()) {
            let options = Options { budget, ..Options::default() };
            if !matches!(decide(model, &ProofFile::default(), &options).verdict, Verdict::Proved(_))
            {
                lost.push(format!("{} in {name}", model.name));
            }
        }
    }
    assert!(lost.is_empty(), "no longer proved:\n{}", lost.join("\n"));
}

#[test]
fn with_the_budget_of_a_build() {
    let mut own = models_in("src/tests/models");
    own.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with("true_"));
    assert_proved([own, models_in("tests/proved/build")].concat(), Options::default().budget);
}

#[test]
fn with_the_budget_of_the_command() {
    assert_proved(models_in("tests/proved/command"), 400);
}
