//! Models with arrays, enums and events as values: their proofs, messages and exports.

use super::{check, models, prover_alone};
use crate::export::kyx;
use crate::{Options, ProofFile, Verdict};

fn notes(text: &str) -> String {
    match check(&models(text)[0], &Options::default()) {
        Verdict::Refuted(why, _) => why[0].notes.join("\n"),
        _ => panic!("not refuted: {text}"),
    }
}

#[test]
fn claims_about_them_are_proved_and_saved() {
    for model in models(include_str!("models/true_data.hyb")) {
        let Verdict::Proved(theorem) = prover_alone(&model) else { panic!("{}", model.name) };
        let mut file = ProofFile::default();
        theorem.add_to(&mut file);
        assert_eq!(ProofFile::parse(&file.to_string()).unwrap().check(&model).err(), None);
    }
}

#[test]
fn a_replay_names_elements_and_variants() {
    let notes = notes(
        "enum Light { Red, Green, Amber }
         node N(light: Light, x: [f64; 2]) { invariant light == Light::Amber ==> x[1] < 1; }",
    );
    for part in ["light = Light::Amber", "light=Amber", "--set 'x[1]="] {
        assert!(notes.contains(part), "{notes}");
    }
}

#[test]
fn a_replay_has_a_change_for_each_occurrence() {
    let notes = notes(
        "hybrid H(pulse: event) { let n = present pulse -> last n + 1 init 0; invariant n <= 2; }",
    );
    assert_eq!(notes.matches("--change pulse=true@").count(), 3, "{notes}");
    assert!(!notes.contains("--set"), "{notes}");
}

#[test]
fn a_message_names_the_element_that_fails() {
    let notes = notes(
        "hybrid H() {
             der x = [if i == 10 { 2 } else { 1 } for i in 0..12] init [0; 12];
             invariant all([x[i] <= 1 for i in 0..12]);
         }",
    );
    assert!(notes.contains("fails, with x[10] = 1\n"), "{notes}");
}

#[test]
fn an_archive_keeps_elements_apart() {
    let text = "hybrid H(param x1: f64) { der x = [1, x1] init [0, 0]; invariant x[0] >= 0; }";
    let archive = kyx(&models(text)[0]).unwrap();
    assert!(["x0", "x1", "x1_1"].iter().all(|it| archive.contains(&format!("Real {it};"))));
}
