use hybrid_lang::model_of;

use crate::tests::{TRUE_CLAIMS, models, prover_alone};
use crate::{ProofFile, Unusable, Verdict};

const SOURCE: &str = include_str!("fixtures/version_1.hyb");
/// Never saved anew: each later release must accept it as it is.
const PROOF: &str = include_str!("fixtures/version_1.hyb.proof");

#[test]
fn every_proof_survives_its_file() {
    for model in TRUE_CLAIMS.into_iter().flat_map(models) {
        let Verdict::Proved(theorem) = prover_alone(&model) else { panic!("{}", model.name) };
        let mut file = ProofFile::default();
        theorem.add_to(&mut file);
        let outcome = ProofFile::parse(&file.to_string()).unwrap().check(&model);
        assert_eq!(outcome.err(), None, "{file}");
    }
}

#[test]
fn version_1_is_accepted() {
    for model in models(SOURCE) {
        assert_eq!(ProofFile::parse(PROOF).unwrap().check(&model).err(), None);
    }
}

/// Version 1 was written when a timer's sign came with no condition.
#[test]
fn so_is_its_proof_with_a_period_that_divides() {
    let model = model_of(include_str!("fixtures/version_1_period.hyb")).unwrap();
    let file = ProofFile::parse(include_str!("fixtures/version_1_period.hyb.proof")).unwrap();
    assert_eq!(file.check(&model).err(), None);
}

/// A linear loop, one with a defect, a timed bound and a node. It is never saved anew either.
#[test]
fn version_2_is_accepted() {
    let file = ProofFile::parse(include_str!("fixtures/version_2.hyb.proof")).unwrap();
    for model in models(include_str!("fixtures/version_2.hyb")) {
        assert_eq!(file.check(&model).err(), None, "{}", model.name);
    }
}

/// Both watches, an `until`, a flow that slides and joint lemmas. It is never saved anew either.
#[test]
fn version_3_is_accepted() {
    let file = ProofFile::parse(include_str!("fixtures/version_3.hyb.proof")).unwrap();
    for model in models(include_str!("fixtures/version_3.hyb")) {
        assert_eq!(file.check(&model).err(), None, "{}", model.name);
    }
}

#[test]
fn its_proofs_do_not_fit_models_that_miss_their_conditions() {
    let (source, text) =
        (include_str!("fixtures/version_3.hyb"), include_str!("fixtures/version_3.hyb.proof"));
    let fits = |source: &str, text: &str| {
        let file = ProofFile::parse(text).unwrap();
        models(source).iter().all(|model| file.check(model).is_ok())
    };
    for (old, new) in [
        ("-> 0;", "-> 9;"),
        ("level >= 9)", "level >= 9) on level > 9"),
        ("-0.8 * last v", "0 * last v"),
        ("until temp > 22", "until when(temp > 22)"),
        ("2 * temp", "2 * temp + 1"),
        ("near < 100", "near < 101"),
    ] {
        assert!(source.contains(old) && !fits(&source.replace(old, new), text), "{new}");
    }
    assert!(text.contains(" armed ") && !fits(source, &text.replace(" clear ", " armed ")));
}

#[test]
fn other_files_are_told_apart() {
    assert_eq!(ProofFile::parse("").err(), Some(Unusable::Foreign));
    assert_eq!(ProofFile::parse("hybrid-proof 4").err(), Some(Unusable::Version("4".into())));
}

#[test]
fn damage_neither_panics_nor_proves_a_false_claim() {
    let wrong = model_of(&SOURCE.replace("level <= 9.0", "level <= 8.9")).unwrap();
    let (right, mut random) = (model_of(SOURCE).unwrap(), fastrand::Rng::with_seed(1));
    assert_eq!(ProofFile::parse(PROOF).unwrap().check(&wrong).err(), Some(Unusable::Stale));
    let words: Vec<_> = PROOF.split(' ').collect();
    for _ in 0..500 {
        let (mut damaged, at) = (words.clone(), random.usize(2..words.len()));
        match random.u8(..4) {
            0 => damaged.truncate(at),
            1 => {
                damaged[at] =
                    random.choice(["", "1/0", "e999999", "-1", "99999999999999999999"]).unwrap()
            }
            _ => damaged[at] = words[random.usize(..words.len())],
        }
        let file = ProofFile::parse(&damaged.join(" ")).unwrap();
        assert!(file.check(&wrong).is_err());
        drop(file.check(&right));
    }
}

#[test]
fn a_small_file_cannot_ask_for_any_amount_of_work() {
    let model = model_of("hybrid H() { der x = 1 init 0; invariant x >= 0; }").unwrap();
    let check = |body: String| {
        let text = format!("hybrid-proof 1\ncomponent H\nlet e0 var x\n{body}\nend");
        ProofFile::parse(&text).unwrap().check(&model).err()
    };
    let tangents = "near e1 0 ".repeat(2_100);
    let series = format!("let e1 sin e0 show claim invariant denial {tangents} by clash");
    assert_eq!(check(series), Some(Unusable::Costly));
    let (low, high, power) = ("7".repeat(1000), "3".repeat(999), "e0 ".repeat(128));
    let bernstein = format!(
        "let e1 number 1/{low} let e2 number 1/{high} let e3 <= e1 e0 let e4 <= e0 e2
         show claim invariant denial by split e3 split e4
         sum product 1 ( 1 {power} ; ) ; bounds e3 e4 qed clash clash"
    );
    assert_eq!(check(bernstein), Some(Unusable::Stale));
}
