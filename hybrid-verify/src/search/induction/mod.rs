//! Keeps the candidates that can be proved together, and checks only those that a claim needs.
//!
//! Every candidate is taken to hold until one of its obligations fails. Then it is dropped, or split
//! into cases, and each certificate that cited it is sought again.

mod established;
mod joint;
mod nearby;
mod outcome;
mod settling;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hybrid_lang::model::{ClaimId, ExprId, Exprs};
use rustc_hash::FxHashMap;

pub use self::nearby::Scope;
use super::candidates::{self, Candidate, Cases};
use super::flow_rules;
use super::obligations::{Discharger, Part};
use crate::refute::Samples;
use crate::solver::{Effort, OpenCase};
use hybrid_kernel::{Certificate, Fact, Lemma, LemmaId, Obligation, Premise, Theory};

/// An obligation that could not be discharged.
#[derive(Clone, Debug)]
pub struct Setback {
    pub obligation: Obligation,
    pub case: OpenCase,
}

#[derive(Clone)]
struct Standing {
    /// The claim or hint that it was taken from.
    source: Option<ClaimId>,
    /// With the rule that it came with, if any.
    proposed: Fact,
    parts: Vec<Part>,
    setback: Option<Setback>,
    /// How many lemmas were settled in its parts when the flow was last found not to keep it.
    tried_with: Option<(usize, Setback)>,
}

#[derive(Clone)]
pub struct Induction<'a> {
    pub discharger: Discharger<'a>,
    pub cases: Cases,
    pub scope: Scope,
    /// Once there are some, a guess that they break is not tried.
    pub samples: Option<Rc<Samples>>,
    lemmas: Vec<Lemma>,
    standings: Vec<Standing>,
    known: FxHashMap<Lemma, LemmaId>,
    plausible: FxHashMap<Lemma, bool>,
    /// `None` where the goal is trivial.
    certificates: BTreeMap<Obligation, Option<Certificate>>,
    /// The lemmas that the flow is known to keep, in the order that this was shown.
    settled: Vec<LemmaId>,
    /// The lemmas by each quantity that they bound, and under `None` those that bound none.
    bounds: BTreeMap<Option<ExprId>, Vec<LemmaId>>,
}

fn cited(certificate: &Option<Certificate>) -> impl Iterator<Item = LemmaId> {
    certificate.iter().flat_map(|certificate| &certificate.premises).filter_map(|premise| {
        match premise {
            Premise::Lemma(id) | Premise::Nearly(id, _) => Some(*id),
            _ => None,
        }
    })
}

/// A formula that reads what the lemma is about.
fn topic(theory: &mut Theory, lemma: &Lemma) -> ExprId {
    let Fact::Watched(event, _) = lemma.fact else { return theory.statement(lemma) };
    let fired = theory.fired(event);
    theory.exprs().implies(lemma.when, fired)
}

impl<'a> Induction<'a> {
    pub fn new(mut discharger: Discharger<'a>) -> Self {
        let cases = Cases::new(&mut discharger.theory);
        Self {
            discharger,
            cases,
            scope: Scope::Linked,
            samples: None,
            lemmas: Vec::new(),
            standings: Vec::new(),
            known: FxHashMap::default(),
            plausible: FxHashMap::default(),
            certificates: BTreeMap::new(),
            settled: Vec::new(),
            bounds: BTreeMap::new(),
        }
    }

    pub fn theory(&mut self) -> &mut Theory {
        &mut self.discharger.theory
    }

    /// Goes on in a copy of the theory that has grown by loops, with the certificates of their givens.
    pub fn adopt(&mut self, theory: Theory, certificates: Vec<(Obligation, Option<Certificate>)>) {
        self.discharger.theory = theory;
        self.certificates.extend(certificates);
    }

    /// Must follow the making of ghosts, which may link parts.
    pub fn find_parts(&mut self) {
        self.discharger.find_parts();
        for (lemma, standing) in self.lemmas.iter().zip(&mut self.standings) {
            let statement = topic(&mut self.discharger.theory, lemma);
            standing.parts = self.discharger.subject(statement).parts.iter().copied().collect();
        }
    }

    /// Adds a candidate, unless it is known or fails at the start. Says whether it is a new hope.
    pub fn propose(&mut self, candidate: Candidate) -> bool {
        let (lemma, id) = (candidate.lemma, LemmaId(self.lemmas.len()));
        if let Some(known) = self.known.get(&lemma) {
            let source = &mut self.standings[known.0].source;
            *source = source.or(candidate.source);
            return false;
        }
        if self.discharger.budget.is_overdrawn() {
            return false;
        }
        if !self.theory().is_well_formed(&lemma) || topic(self.theory(), &lemma) == Exprs::TRUE {
            return false;
        }
        if candidate.source.is_none() && !self.is_plausible(lemma) {
            return false;
        }
        let statement = topic(self.theory(), &lemma);
        let parts = self.discharger.subject(statement).parts.iter().copied().collect();
        self.index(id, lemma.fact);
        self.known.insert(lemma, id);
        self.lemmas.push(lemma);
        self.standings.push(Standing {
            source: candidate.source,
            proposed: lemma.fact,
            parts,
            setback: None,
            tried_with: None,
        });
        if let Err(setback) = self.attempt(Obligation::Start(id)) {
            self.reject(id, setback);
        }
        self.standings[id.0..].iter().any(|standing| standing.setback.is_none())
    }

    fn is_plausible(&mut self, lemma: Lemma) -> bool {
        let (Discharger { theory, budget, .. }, Some(samples)) =
            (&mut self.discharger, &self.samples)
        else {
            return true;
        };
        *self
            .plausible
            .entry(lemma)
            .or_insert_with(|| candidates::is_plausible(theory, samples, lemma, budget))
    }

    /// Gives candidates another chance, among new ones or with more effort, unless they are seen to be false.
    pub fn revive(&mut self) {
        for index in 0..self.lemmas.len() {
            self.standings[index].tried_with = None;
            let Some(setback) = &self.standings[index].setback else { continue };
            let false_at_start =
                matches!(setback.obligation, Obligation::Start(_)) && setback.case.is_real;
            if !false_at_start && self.is_plausible(self.proposed(LemmaId(index))) {
                self.standings[index].setback = None;
            }
        }
    }

    fn alive(&self) -> impl Iterator<Item = LemmaId> {
        (0..self.lemmas.len()).map(LemmaId).filter(|id| self.standings[id.0].setback.is_none())
    }

    /// The steady candidates that can be proved.
    pub fn steady_facts(&mut self) -> Vec<ExprId> {
        let steady: Vec<_> =
            self.alive().filter(|id| matches!(self.lemmas[id.0].fact, Fact::Steady(_))).collect();
        let proved: Vec<_> = steady
            .into_iter()
            .filter(|&id| self.complete(&Obligation::of_lemma(id)).is_ok())
            .collect();
        proved.into_iter().map(|id| self.discharger.theory.statement(&self.lemmas[id.0])).collect()
    }

    pub fn prove(&mut self, claim: ClaimId) -> Result<(), Setback> {
        self.complete(&[Obligation::Claim(claim)])
    }

    /// Discharges the obligations and those of every lemma they rest on.
    fn complete(&mut self, roots: &[Obligation]) -> Result<(), Setback> {
        'afresh: loop {
            let (mut pending, mut seen) = (roots.to_vec(), BTreeSet::new());
            while let Some(obligation) = pending.pop() {
                if let Err(setback) = self.attempt(obligation) {
                    let Some(id) = obligation.lemma() else { return Err(setback) };
                    self.reject(id, setback.clone());
                    if roots.contains(&obligation) {
                        return Err(setback);
                    }
                    continue 'afresh;
                }
                let new = cited(&self.certificates[&obligation]).filter(|&id| seen.insert(id));
                pending.extend(new.flat_map(|id| Obligation::of_lemma(id).into_iter().rev()));
            }
            // Settling one lemma may have dropped another that an earlier certificate cites.
            if seen
                .iter()
                .flat_map(|&id| Obligation::of_lemma(id))
                .chain(roots.iter().copied())
                .all(|duty| self.certificates.contains_key(&duty))
            {
                return Ok(());
            }
        }
    }

    fn attempt(&mut self, obligation: Obligation) -> Result<(), Setback> {
        if let Some(setback) =
            obligation.lemma().and_then(|id| self.standings[id.0].setback.clone())
        {
            return Err(setback);
        }
        match obligation {
            _ if self.certificates.contains_key(&obligation) => Ok(()),
            Obligation::Regular(id) | Obligation::Flow(id) if self.proposed(id).fact.is_joint() => {
                self.settle_jointly(id)
            }
            Obligation::Regular(id) | Obligation::Flow(id) => self.settle(id),
            _ => {
                let certificate = match (obligation, self.scope) {
                    (Obligation::Claim(id), Scope::Adjacent) => self.discharge_in_parts(id)?,
                    _ => self.discharge(obligation)?,
                };
                self.certificates.insert(obligation, certificate);
                Ok(())
            }
        }
    }

    fn discharge(&mut self, obligation: Obligation) -> Result<Option<Certificate>, Setback> {
        let goal = self.discharger.theory.goal(&self.lemmas, obligation);
        self.discharge_goal(obligation, goal)
    }

    /// `goal` is that of the obligation, or a part of it.
    fn discharge_goal(
        &mut self,
        obligation: Obligation,
        goal: ExprId,
    ) -> Result<Option<Certificate>, Setback> {
        if self.discharger.budget.is_overdrawn() {
            return Err(Setback { obligation, case: OpenCase::default() });
        }
        let in_scope = self.in_scope(goal);
        let looked_at =
            if self.scope == Scope::Linked { self.lemmas.len() } else { in_scope.len() };
        self.discharger.budget.charge(looked_at);
        let offered = match obligation {
            Obligation::Start(_) => Vec::new(),
            _ => {
                let own = obligation.lemma().filter(|id| self.standings[id.0].setback.is_none());
                let others = in_scope.into_iter().filter(|&id| {
                    Some(id) != own && own.is_none_or(|own| self.are_linked(own, id))
                });
                own.into_iter().chain(others).filter_map(|id| self.offer(obligation, id)).collect()
            }
        };
        // A sum of squares grows with every fact, so the fewest that might do are offered first.
        let is_signed = |premise: &Premise| matches!(premise, Premise::Lemma(id) | Premise::Nearly(id, _) if Some(*id) != obligation.lemma() && matches!(self.lemmas[id.0].fact, Fact::Sign { .. }));
        let mut offers = vec![offered];
        if self.discharger.effort == Effort::Deep {
            offers.insert(
                0,
                offers[0].iter().filter(|premise| !is_signed(premise)).cloned().collect(),
            );
            let compact = offers[1]
                .iter()
                .filter(|premise| !matches!(premise, Premise::Lemma(id) if !self.is_compact(*id)))
                .cloned()
                .collect();
            offers.insert(1, compact);
            offers.dedup();
        }
        let mut outcome = Err(OpenCase::default());
        for offered in offers {
            outcome = outcome.or_else(|_| {
                self.discharger.discharge_goal(&self.lemmas, obligation, goal, offered)
            });
        }
        outcome.map_err(|case| Setback { obligation, case })
    }

    fn proposed(&self, id: LemmaId) -> Lemma {
        Lemma { fact: self.standings[id.0].proposed, ..self.lemmas[id.0] }
    }

    fn are_linked(&self, a: LemmaId, b: LemmaId) -> bool {
        let (a, b) = (&self.standings[a.0].parts, &self.standings[b.0].parts);
        match (&a[..], &b[..]) {
            ([], _) | (_, []) => true,
            ([a], [b]) => a == b,
            _ => a.iter().any(|part| b.binary_search(part).is_ok()),
        }
    }

    fn offer(&self, obligation: Obligation, id: LemmaId) -> Option<Premise> {
        if !Theory::needs_earlier(&self.lemmas, obligation, id) || self.settled.contains(&id) {
            return Some(Premise::Lemma(id));
        }
        let own = self.lemmas[obligation.lemma()?.0].fact;
        if own.is_joint() {
            let may_join = self.lemmas[id.0].fact.is_joint();
            return (may_join && matches!(obligation, Obligation::Flow(_)))
                .then_some(Premise::Lemma(id));
        }
        flow_rules::slack(
            &self.discharger.theory,
            own,
            self.lemmas[id.0].fact,
            self.discharger.effort,
        )
        .map(|slack| Premise::Nearly(id, slack))
    }

    fn dismiss(&mut self, id: LemmaId, setback: Setback) {
        self.standings[id.0].setback = Some(setback);
        self.discharger.budget.charge(self.certificates.len() / 8);
        let citing = |(obligation, certificate): (&Obligation, &Option<Certificate>)| {
            cited(certificate).any(|other| other == id).then_some(*obligation)
        };
        for obligation in self.certificates.iter().filter_map(citing).collect::<Vec<_>>() {
            self.withdraw(obligation);
        }
        self.withdraw(Obligation::Flow(id));
    }

    /// Drops a candidate in favour of its cases.
    fn reject(&mut self, id: LemmaId, setback: Setback) {
        if self.standings[id.0].setback.is_some() {
            return;
        }
        self.dismiss(id, setback);
        let lemma = self.lemmas[id.0];
        let of_the_past = self.is_of_the_past(id);
        let splits = self.discharger.effort < Effort::Deep && !self.proposed(id).fact.is_joint();
        if splits && lemma.when == Exprs::TRUE && !of_the_past && !self.discharger.budget.is_spent()
        {
            for when in self.cases.splitting(&mut self.discharger.theory, lemma.fact) {
                self.propose(Candidate {
                    lemma: Lemma { when, fact: flow_rules::plain(lemma.fact) },
                    source: None,
                });
            }
        }
    }
}
