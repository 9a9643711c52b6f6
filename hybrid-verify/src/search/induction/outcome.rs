//! What the search for lemmas ends in: a proof, or the reasons why there is none.

use std::collections::BTreeSet;

use hybrid_lang::model::ExprId;

use super::{Induction, Setback, cited};
use crate::search::candidates::Candidate;
use hybrid_kernel::{Certificate, Lemma, LemmaId, Obligation, Premise, Proof, Theory, Tree};

/// Beyond this, as with a sum of squares, a check for each premise would cost too much.
const LARGEST_TRIMMED: usize = 60;

fn size(tree: &Tree) -> usize {
    match tree {
        Tree::Clash => 0,
        Tree::Sum(sum) => sum.products.iter().map(|product| product.root.terms().len()).sum(),
        Tree::Split { yes, no, .. } => size(yes) + size(no),
    }
}

impl Induction<'_> {
    /// The statement of the first of these candidates that cannot be proved, and why.
    pub fn first_setback(&mut self, lemmas: &[Lemma]) -> Option<(ExprId, Setback)> {
        lemmas.iter().find_map(|lemma| {
            let mut roots = Obligation::of_lemma(*self.known.get(lemma)?);
            roots.reverse();
            let mut setback = self.complete(&roots).err()?;
            if !setback.case.is_real {
                self.insist(Candidate { lemma: *lemma, source: None });
                setback =
                    self.complete(&roots).err().filter(|it| it.case.is_real).unwrap_or(setback);
            }
            Some((self.discharger.theory.statement(lemma), setback))
        })
    }

    /// A value may follow from the premises in two ways, of which the search saw only one.
    fn trim(&mut self, obligation: Obligation, certificate: &mut Certificate) {
        if !(3..=LARGEST_TRIMMED).contains(&certificate.premises.len())
            || size(&certificate.tree) > LARGEST_TRIMMED
        {
            return;
        }
        for index in (1..certificate.premises.len()).rev() {
            let premise = certificate.premises.remove(index);
            let theory = &mut self.discharger.theory;
            let rest: Vec<_> = certificate
                .premises
                .iter()
                .filter_map(|premise| theory.premise(&self.lemmas, obligation, premise))
                .collect();
            if !theory.refutes(&rest, &certificate.tree) {
                certificate.premises.insert(index, premise);
            }
        }
    }

    /// The certificates of the claims, with the lemmas that they rest on and no others.
    pub fn into_proof(mut self) -> (Theory, Proof) {
        let mut pending: Vec<_> = self
            .certificates
            .keys()
            .copied()
            .filter(|obligation| obligation.lemma().is_none())
            .collect();
        let (mut needed, mut kept) = (BTreeSet::new(), Vec::new());
        while let Some(obligation) = pending.pop() {
            let mut certificate = self.certificates.remove(&obligation).flatten();
            certificate.iter_mut().for_each(|certificate| self.trim(obligation, certificate));
            pending.extend(
                cited(&certificate).filter(|&id| needed.insert(id)).flat_map(Obligation::of_lemma),
            );
            kept.extend(certificate.map(|certificate| (obligation, certificate)));
        }
        self.settled.retain(|id| needed.contains(id));
        let renamed = |id: LemmaId| {
            LemmaId(self.settled.iter().position(|&other| other == id).unwrap_or(usize::MAX))
        };
        let certificates = kept.into_iter().map(|(obligation, mut certificate)| {
            for premise in &mut certificate.premises {
                if let Premise::Lemma(id) | Premise::Nearly(id, _) = premise {
                    *id = renamed(*id);
                }
            }
            (obligation.with_lemma(renamed), certificate)
        });
        let proof = Proof {
            certificates: certificates.collect(),
            lemmas: self.settled.iter().map(|id| self.lemmas[id.0]).collect(),
        };
        (self.discharger.theory, proof)
    }
}
