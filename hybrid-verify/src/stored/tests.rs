use hybrid_lang::model_of;

use super::{ProofFile, Unusable};
use crate::Verdict;
use crate::tests::{TRUE_CLAIMS, models, prover_alone};

const SOURCE: &str = include_str!("fixtures/version_1.hyb");
/// Never saved anew: each later release must accept it as it is.
const PROOF: &str = include_str!("fixtures/version_1.hyb.proof");

#[test]
fn every_proof_survives_its_file() {
    for model in TRUE_CLAIMS.into_iter().flat_map(models) {
        let Verdict::Proved(theorem) = prover_alone(&model) else { panic!("{}", model.name) };
        let mut file = ProofFile::default();
        file.add(&theorem);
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

#[test]
fn other_files_are_told_apart() {
    assert_eq!(ProofFile::parse("").err(), Some(Unusable::Foreign));
    assert_eq!(ProofFile::parse("hybrid-proof 2").err(), Some(Unusable::Version("2".into())));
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
        assert!(!matches!(file.check(&right), Err(Unusable::Unreadable(_))), "{file}");
    }
}
