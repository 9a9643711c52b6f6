//! Links the claims, drops those that say nothing, and has the rest put in order.

use super::Linker;
use super::order::Linked;
use super::rereads::{Versions, claims_in_reactions};
use crate::lower::draft::{self, Statement, Term};
use crate::model::{Claim, ClaimKind, Evaluated, Exprs, Kind, Phase, domain};

impl Linker<'_> {
    pub(super) fn claims(&mut self) {
        let mut checks = vec![None; self.draft.claims.len()];
        for (call, linked) in self.draft.calls.iter().zip(&self.calls) {
            checks[call.checks.clone()].fill(*linked);
        }
        let mut others = Vec::new();
        for (index, claim) in self.draft.claims.iter().enumerate() {
            let Some(linked) = self.claim(claim, claim.phase) else { continue };
            match index < self.draft.entry_claims {
                true => self.model.claims.push(linked.claim),
                false => others.push(Linked { checks: checks[index], ..linked }),
            }
        }
        if self.model.kind != Kind::Program {
            let versions = self.versions();
            others.extend(claims_in_reactions(&mut self.model, &others, &versions));
        }
        others.extend(self.claims_at_start());
        self.schedule(others);
    }

    /// For an expression of the state, the forms that it has after particular updates.
    fn versions(&self) -> Versions {
        let mut versions = Versions::default();
        for (term, version) in self.occasions.versions() {
            if let Some(now) = self.terms[term.0][Phase::Always as usize] {
                versions.entry(now).or_default().insert(version);
            }
        }
        versions
    }

    /// A `let` that an `init` reads is evaluated before there is a state.
    fn claims_at_start(&mut self) -> Vec<Linked> {
        let is_run = |claim: &&draft::Claim| {
            matches!(claim.statement, Statement::Defined(Evaluated::InRuns, _))
        };
        let mut waiting: Vec<_> = self.draft.claims.iter().filter(is_run).collect();
        let mut claims = Vec::new();
        loop {
            let is_due =
                |it: &mut &draft::Claim| it.equation.is_some_and(|id| self.started.contains(&id));
            let due: Vec<_> = waiting.extract_if(.., is_due).collect();
            if due.is_empty() {
                return claims;
            }
            claims.extend(due.into_iter().filter_map(|claim| self.claim(claim, Phase::Start)));
        }
    }

    fn claim(&mut self, claim: &draft::Claim, phase: Phase) -> Option<Linked> {
        let (kind, holds, operation) = match claim.statement {
            Statement::Holds(kind, holds) => (kind, self.term(holds, phase), None),
            Statement::Lasts(duration) => {
                let duration = self.term(duration, phase);
                (ClaimKind::Requires, self.model.exprs.at_most(Exprs::ZERO, duration), None)
            }
            Statement::Defined(evaluated, operation) => {
                let holds = match &self.draft.terms[operation.0] {
                    Term::Checked { condition, .. } => self.term(*condition, phase),
                    term => {
                        let node = self.node(term, phase);
                        domain(&mut self.model.exprs, node)
                    }
                };
                (ClaimKind::Defined(evaluated), holds, Some(operation))
            }
        };
        let is_goal = kind == ClaimKind::Invariant;
        let when = (is_goal || holds != Exprs::TRUE).then(|| self.term(claim.when, phase));
        let when = when.filter(|when| is_goal || *when != Exprs::FALSE)?;
        let operation = operation.map(|it| self.term(it, phase));
        let mut operands = Vec::new();
        for &(place, term) in &claim.operands {
            let (text, value) = (self.globals.quote(place), self.term(term, phase));
            // To quote the value of a literal would say nothing.
            if text.parse::<f64>().is_err() {
                operands.push((text, value));
            }
        }
        let (mut text, place) = (self.globals.quote(claim.text), claim.place);
        if matches!(claim.statement, Statement::Lasts(_)) {
            text += " >= 0";
        }
        let claim = Claim { kind, phase, when, holds, text, operands, place };
        Some(Linked { claim, operation, checks: None })
    }
}
