//! Induction in which every candidate that stands is proved.

use hybrid_lang::model::{ClaimKind, ExprId, Node};

use super::{Induction, Setback};
use crate::search::candidates::Candidate;
use crate::solver::OpenCase;
use hybrid_kernel::{Fact, LemmaId, Obligation, Premise, Reads};

impl Induction<'_> {
    pub fn keep_only_proved(&mut self) {
        while let Some(first) = self.first_unproved() {
            for id in (first.0..self.lemmas.len()).map(LemmaId) {
                if self.is_unproved(id) {
                    drop(self.complete(&Obligation::of_lemma(id)));
                }
            }
        }
    }

    /// Lemmas about earlier steps multiply the variables, which sums of squares cannot afford.
    pub fn forget_the_past(&mut self) {
        for id in self.alive().collect::<Vec<_>>() {
            if self.is_of_the_past(id) {
                self.reject(
                    id,
                    Setback { obligation: Obligation::Start(id), case: OpenCase::default() },
                );
            }
        }
    }

    pub(super) fn is_of_the_past(&mut self, id: LemmaId) -> bool {
        let statement = self.discharger.theory.statement(&self.lemmas[id.0]);
        self.theory().reads(statement).has(Reads::GHOST)
    }

    /// Adds a candidate, or takes it back if it was dropped.
    pub fn insist(&mut self, candidate: Candidate) {
        match self.known.get(&candidate.lemma) {
            Some(id) => {
                (self.standings[id.0].setback, self.standings[id.0].tried_with) = (None, None)
            }
            None => _ = self.propose(candidate),
        }
    }

    /// Drops what is not proved yet, until it is revived. Each guess slows every proof.
    pub fn set_guesses_aside(&mut self) {
        while let Some(id) = self.first_unproved() {
            self.dismiss(
                id,
                Setback { obligation: Obligation::Start(id), case: OpenCase::default() },
            );
        }
    }

    fn first_unproved(&self) -> Option<LemmaId> {
        self.alive().find(|&id| self.is_unproved(id))
    }

    fn is_unproved(&self, id: LemmaId) -> bool {
        self.standings[id.0].setback.is_none()
            && Obligation::of_lemma(id).iter().any(|duty| !self.certificates.contains_key(duty))
    }

    /// Proves as many of the candidates as can be, with each other's help. Says whether any is new.
    pub fn establish(&mut self, candidates: &[Candidate]) -> bool {
        let before = self.alive().count();
        candidates.iter().for_each(|&candidate| self.insist(candidate));
        self.keep_only_proved();
        self.alive().count() > before
    }

    /// Dropped candidates in batches: the hints, then the parts of the claims, then the guesses for
    /// which the search gave up without finding a fault.
    pub fn worth_another_try(&mut self) -> [Vec<Candidate>; 3] {
        let mut batches = [const { Vec::new() }; 3];
        for id in (0..self.lemmas.len()).map(LemmaId) {
            let (standing, lemma) = (&self.standings[id.0], self.proposed(id));
            let (source, Some(setback)) = (standing.source, &standing.setback) else { continue };
            let batch =
                match source.map(|source| self.discharger.theory.model().claims[source.0].kind) {
                    _ if setback.case.is_real
                        && matches!(setback.obligation, Obligation::Start(_))
                        && !self.discharger.is_transcendental() =>
                    {
                        continue;
                    }
                    Some(ClaimKind::Hint) => 0,
                    Some(_) => 1,
                    None if !setback.case.is_real && self.is_compact(id) => 2,
                    None => continue,
                };
            if self.is_plausible(lemma) && !self.is_of_the_past(id) {
                batches[batch].push(Candidate { lemma, source });
            }
        }
        batches
    }

    /// Whether a lemma reads no parameter that only gives a first value, as a first integral does.
    pub(super) fn is_compact(&self, id: LemmaId) -> bool {
        let (model, Fact::Sign { term, .. }) =
            (self.discharger.theory.model(), self.lemmas[id.0].fact)
        else {
            return true;
        };
        let dynamics = model.exprs.reachable(
            model.states().flat_map(|(_, state)| state.flow.into_iter().chain([state.next])),
        );
        model
            .exprs
            .reachable([term])
            .iter()
            .all(|id| !matches!(model.exprs.node(*id), Node::Var(..)) || dynamics.contains(id))
    }

    /// A formula, with all that an obligation could assume beside it of the model and the compact lemmas.
    pub fn context(&mut self, obligation: Obligation, about: ExprId) -> Vec<ExprId> {
        let is_useful = |id: &LemmaId| {
            self.is_compact(*id)
                && !matches!(self.lemmas[id.0].fact, Fact::Steady(formula) if matches!(self.discharger.theory.node(formula), Node::Not(_)))
        };
        let offered = self.alive().filter(is_useful).map(Premise::Lemma).collect();
        let mut premises = vec![(about, Premise::Denial)];
        premises.extend(self.discharger.premises(&self.lemmas, obligation, about, offered));
        self.discharger.add_axioms(&mut premises);
        premises.into_iter().map(|premise| premise.0).collect()
    }
}
