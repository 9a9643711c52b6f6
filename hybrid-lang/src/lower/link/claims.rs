//! Links the claims, drops those that say nothing, and puts the rest in the order of evaluation.

use rustc_hash::FxHashSet;

use super::Linker;
use crate::lower::domain::domain;
use crate::lower::draft::{self, Statement};
use crate::model::{Claim, ClaimKind, Evaluated, Exprs, Phase};

impl Linker<'_> {
    pub(super) fn claims(&mut self) {
        let (entry, rest) = self.draft.claims.split_at(self.draft.entry_claims);
        let mut claims: Vec<_> = entry.iter().filter_map(|it| self.claim(it, it.phase)).collect();
        let mut others: Vec<_> = rest.iter().filter_map(|it| self.claim(it, it.phase)).collect();
        others.extend(self.claims_at_start());
        // An operand's id is smaller than its reader's, so this puts a cause before its effects.
        others.sort_by_key(|claim| match claim.kind {
            ClaimKind::Defined(_) => (false, claim.operands.iter().map(|it| it.1).max()),
            _ => (true, None),
        });
        claims.append(&mut others);
        let mut seen = FxHashSet::default();
        claims.retain(|claim| match claim.kind {
            ClaimKind::Defined(evaluated) => {
                seen.insert((evaluated as u8, claim.phase as u8, claim.when, claim.holds))
            }
            _ => true,
        });
        self.model.claims = claims;
    }

    /// A `let` that an `init` reads is evaluated before there is a state.
    fn claims_at_start(&mut self) -> Vec<Claim> {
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

    fn claim(&mut self, claim: &draft::Claim, phase: Phase) -> Option<Claim> {
        let when = self.term(claim.when, phase);
        let (kind, holds) = match claim.statement {
            Statement::Holds(kind, holds) => (kind, self.term(holds, phase)),
            Statement::Defined(evaluated, operation) => {
                let operation = self.node(&self.draft.terms[operation.0], phase);
                (ClaimKind::Defined(evaluated), domain(&mut self.model.exprs, operation))
            }
        };
        if kind != ClaimKind::Invariant && (holds == Exprs::TRUE || when == Exprs::FALSE) {
            return None;
        }
        let mut operands = Vec::new();
        for &(place, term) in &claim.operands {
            let (text, value) = (self.globals.quote(place), self.term(term, phase));
            // To quote the value of a literal would say nothing.
            if text.parse::<f64>().is_err() {
                operands.push((text, value));
            }
        }
        let (text, place) = (self.globals.quote(claim.text), claim.place);
        Some(Claim { kind, phase, when, holds, text, operands, place })
    }
}
