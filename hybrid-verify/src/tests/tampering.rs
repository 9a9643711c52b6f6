//! The kernel must reject a proof after any one part of it is changed.

use hybrid_lang::model::{Exprs, Model, Rational};

use super::{TRUE_CLAIMS, models, prover_alone};
use crate::Verdict;
use crate::export::certificate::{Comments, write};
use hybrid_kernel::{
    self as kernel, Certificate, Fact, Lemma, LemmaId, Obligation, Poly, Premise, Proof, Rejection,
    Sum, Theory, Tree,
};

fn check(model: &Model, theory: &mut Theory, proof: &Proof) -> Result<(), Rejection> {
    kernel::check(model, &write(theory, proof, Comments::None), usize::MAX).map(drop)
}

fn altered_sums(sum: &Sum) -> Vec<Sum> {
    let mut all = Vec::new();
    let mut alter = |change: &dyn Fn(&mut Sum)| {
        all.push(sum.clone());
        change(all.last_mut().unwrap());
    };
    // On a box the total need only be negative, so a weight has room. A bound has none.
    for index in 0..sum.bounds.len() {
        alter(&|sum| sum.bounds[index].0 = sum.bounds[index].1);
    }
    if !sum.bounds.is_empty() {
        alter(&|sum| sum.bounds.clear());
        return all;
    }
    let nudge = Rational::ratio(1_000_000_001, 1_000_000_000);
    for index in (0..sum.products.len()).step_by(1 + sum.products.len() / 8) {
        alter(&|sum| sum.products[index].weight = &sum.products[index].weight * &nudge);
        alter(&|sum| sum.products[index].weight = -&sum.products[index].weight);
        alter(&|sum| drop(sum.products.remove(index)));
    }
    for index in 0..sum.multiples.len() {
        alter(&|sum| sum.multiples[index].1 = sum.multiples[index].1.plus(&Poly::one()));
        alter(&|sum| drop(sum.multiples.remove(index)));
    }
    all
}

fn altered_trees(tree: &Tree) -> Vec<Tree> {
    match tree {
        Tree::Clash => Vec::new(),
        Tree::Sum(sum) => {
            altered_sums(sum).into_iter().map(Tree::Sum).chain([Tree::Clash]).collect()
        }
        Tree::Split { on, yes, no } => {
            let left = altered_trees(yes).into_iter().map(|yes| Tree::Split {
                on: *on,
                yes: Box::new(yes),
                no: no.clone(),
            });
            left.chain(altered_trees(no).into_iter().map(|no| Tree::Split {
                on: *on,
                yes: yes.clone(),
                no: Box::new(no),
            }))
            .collect()
        }
    }
}

fn altered_certificates(certificate: &Certificate) -> Vec<Certificate> {
    let mut all: Vec<_> = altered_trees(&certificate.tree)
        .into_iter()
        .map(|tree| Certificate { tree, ..certificate.clone() })
        .collect();
    for index in 0..certificate.premises.len() {
        let (mut dropped, mut replaced) = (certificate.clone(), certificate.clone());
        dropped.premises.remove(index);
        replaced.premises[index] = Premise::Lemma(LemmaId(usize::MAX));
        all.extend([dropped, replaced]);
    }
    all
}

#[test]
fn no_weight_premise_or_obligation_can_be_changed() {
    let mut tried = 0;
    for model in TRUE_CLAIMS.into_iter().flat_map(|text| models(text).into_iter().take(6)) {
        let Verdict::Proved(theorem) = prover_alone(&model) else {
            panic!("{} is safe", model.name)
        };
        let (mut theory, proof) = (theorem.checked.theory().clone(), theorem.checked.proof());
        assert!(check(&model, &mut theory, proof).is_ok());
        for (&obligation, certificate) in &proof.certificates {
            for altered in altered_certificates(certificate).into_iter().map(Some).chain([None]) {
                let accepted =
                    kernel::is_discharged(&mut theory, &proof.lemmas, obligation, altered.as_ref());
                assert!(
                    !accepted,
                    "{}, {obligation:?}: {certificate:?}\nbecame {altered:?}",
                    model.name
                );
                tried += 1;
            }
            let mut dropped = proof.clone();
            dropped.certificates.remove(&obligation);
            assert!(
                check(&model, &mut theory, &dropped).is_err(),
                "{}, {obligation:?}",
                model.name
            );
        }
        for index in 0..proof.lemmas.len() {
            let mut weakened = proof.clone();
            weakened.lemmas[index] = Lemma { when: Exprs::TRUE, fact: Fact::Steady(Exprs::TRUE) };
            assert!(
                check(&model, &mut theory, &weakened).is_err(),
                "{}, lemma {index}",
                model.name
            );
        }
    }
    assert!(tried > 300, "only {tried} changes were tried");
}

#[test]
fn a_proof_of_one_model_does_not_pass_for_another() {
    let text = |bound| {
        format!(
            "hybrid Ramp() {{ der x = 1 init 0 reset up(x - 9) -> 0; invariant x <= {bound}; }}"
        )
    };
    let Verdict::Proved(theorem) = prover_alone(&models(&text(10))[0]) else {
        panic!("the ramp is safe")
    };
    let mut wrong = models(&text(10)).remove(0);
    wrong.claims[0].holds = wrong.exprs.not(wrong.claims[0].holds);
    assert!(check(&wrong, &mut theorem.checked.theory().clone(), theorem.checked.proof()).is_err());
}

/// `x² <= 0` has the derivative `2x`, which is zero wherever the lemma holds.
#[test]
fn a_differential_invariant_cannot_assume_itself() {
    let model = &models("hybrid Ramp() { der x = 1 init 0; invariant x^2 <= 0; }")[0];
    let mut theory = Theory::new(model);
    let hybrid_lang::model::Node::Compare(_, square, _) = theory.node(model.claims[0].holds) else {
        panic!("a comparison")
    };
    let rule = kernel::Rule::Drift { cofactor: Exprs::ZERO };
    let fact =
        Fact::Sign { term: theory.exprs().neg(square), sign: kernel::Sign::NonNegative, rule };
    let circular = Certificate {
        premises: vec![Premise::Denial, Premise::Lemma(LemmaId(0))],
        tree: Tree::Clash,
    };
    let obligations = [
        Obligation::Reaction(LemmaId(0)),
        Obligation::Flow(LemmaId(0)),
        Obligation::Claim(hybrid_lang::model::ClaimId(0)),
    ];
    let proof = Proof {
        lemmas: vec![Lemma { when: Exprs::TRUE, fact }],
        certificates: obligations.map(|key| (key, circular.clone())).into(),
    };
    assert_eq!(
        check(model, &mut theory, &proof).err(),
        Some(Rejection::Open(Obligation::Flow(LemmaId(0))))
    );
}
