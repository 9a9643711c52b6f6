//! The claims of a program. Each covers the flows from where it stands, and the end of its block.

use super::Walk;
use super::graph::Stop;
use crate::diagnostic::{Diagnostic, Place};
use crate::lower::context::{Context, Region};
use crate::lower::draft::{Draft, TermId};
use crate::lower::scope::Scope;
use crate::lower::value::Val;
use crate::syntax::tree::{Claim, ClaimKeyword, Pattern, Type};

pub(super) struct Standing<'a> {
    /// `None` for the refinement of a variable.
    written: Option<&'a Claim>,
    scope: Scope<'a>,
    place: Place,
    depth: usize,
    /// Whether the current place is one of `covered`.
    applies: TermId,
    covered: Vec<TermId>,
}

impl Standing<'_> {
    fn is_hint(&self) -> bool {
        self.written.is_some_and(|it| it.keyword == ClaimKeyword::Hint)
    }
}

impl<'a> Walk<'_, 'a> {
    pub(super) fn claim(&mut self, claim: &'a Claim) {
        let place = claim.predicate.place;
        match claim.keyword {
            ClaimKeyword::Requires if self.depth == 0 => return,
            ClaimKeyword::Requires => {
                let error = Diagnostic::error(place, "a `requires` speaks of the whole program");
                self.drafter.report(error.note("move it out of this block, or write `assume`"));
                return;
            }
            ClaimKeyword::Hint => {
                let own = self.pass(format!("the hint on line {}", place.line));
                self.drafter.written_claim(claim, &self.throughout(own.is_current));
            }
            ClaimKeyword::Invariant
            | ClaimKeyword::Assume
            | ClaimKeyword::Monitor
            | ClaimKeyword::Quantity => {}
        }
        self.stand(Some(claim), place, |walk, context| walk.drafter.written_claim(claim, context));
    }

    pub(super) fn refinement(&mut self, ty: &'a Type, variable: &Val, pattern: &Pattern) {
        if !self.drafter.is_refined(ty) {
            return;
        }
        if let Some(unnamed) = pattern.names().into_iter().find(|name| name.text == "_") {
            let error = Diagnostic::error(unnamed.place, "a refined value needs a name");
            self.drafter.report(error.note("write a name in place of `_`"));
        }
        self.stand(None, pattern.place(), |walk, context| {
            walk.drafter.refine_variable(ty, variable, context);
        });
    }

    /// Drafts a claim about the state, at the places that it will come to cover.
    fn stand(
        &mut self,
        written: Option<&'a Claim>,
        place: Place,
        draft: impl FnOnce(&mut Self, &Context<'a>),
    ) {
        let (applies, values) = (self.drafter.later(place), self.values());
        self.read_state();
        draft(self, &self.throughout(applies));
        self.restore(&values);
        let (scope, depth, covered) = (self.scope.clone(), self.depth, Vec::new());
        self.standing.push(Standing { written, scope, place, depth, applies, covered });
    }

    pub(super) fn has_claim_in_block(&self) -> bool {
        self.standing.last().is_some_and(|it| it.depth == self.depth)
    }

    /// The last of the standing claims, from `first` on, that is more than a hint.
    pub(super) fn last_binding_claim(&self, first: usize) -> Option<Place> {
        self.standing[first..].iter().rfind(|it| !it.is_hint()).map(|it| it.place)
    }

    pub(super) fn cover(&mut self, first: usize, stop: Stop) {
        self.standing[first..].iter_mut().for_each(|it| it.covered.push(stop.is_current));
    }

    /// Ends a block, whose claims are those from `first` on.
    pub(super) fn end_claims(&mut self, first: usize) {
        if let Some(last) = self.last_binding_claim(first).filter(|_| self.reached != Draft::FALSE)
        {
            let end = self.pass(format!("the end of the block of line {}", last.line));
            self.cover(first, end);
            // A run watches only the places where time can pass, so here it checks as it leaves.
            for Standing { written, scope, .. } in &self.standing[first..] {
                let is_checked = |claim: &&Claim| {
                    matches!(claim.keyword, ClaimKeyword::Assume | ClaimKeyword::Monitor)
                };
                if let Some(claim) = written.filter(is_checked) {
                    let context =
                        Context { scope: scope.clone(), region: Region::Flow, ..self.here() };
                    self.drafter.written_claim(claim, &context);
                }
            }
        }
        self.complete_claims(first);
    }

    pub(super) fn complete_claims(&mut self, first: usize) {
        for claim in self.standing.drain(first..) {
            self.drafter.settle(claim.applies, &claim.covered);
        }
    }
}
