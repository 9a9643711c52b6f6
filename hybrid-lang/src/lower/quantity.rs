//! The expression that a user asks about, in place of the component's own claims.

use super::Drafter;
use super::context::{Context, Purpose};
use super::draft::{Draft, Statement};
use crate::diagnostic::Place;
use crate::model::{ClaimKind, Evaluated};
use crate::syntax::tree::Expr;

impl<'a> Drafter<'a> {
    /// Claims `true`, with the expression as an operand that has no text.
    pub(super) fn quantity(&mut self, expr: &'a Expr, context: &Context<'a>) {
        // The question is about the component alone, and not about its instances.
        if self.inlining.len() > 1 {
            return;
        }
        let first = self.draft.claims.len();
        let term = self.real(expr, &context.serving(Purpose::Proof));
        let operand = (Place { end: expr.place.start, ..expr.place }, term);
        let statement = Statement::Holds(ClaimKind::Invariant, Draft::TRUE);
        self.claim(statement, expr.place, &[operand], context);
        self.claims_of_quantity = Some(first..self.draft.claims.len());
    }

    /// A false claim must not hide the answer, and a true one may help to prove it.
    pub(super) fn make_other_claims_hints(&mut self) {
        let Some(own) = self.claims_of_quantity.clone() else { return };
        let claims = self.draft.claims.iter_mut().enumerate();
        for (_, claim) in claims.filter(|(index, _)| !own.contains(index)) {
            claim.statement = match claim.statement {
                Statement::Holds(ClaimKind::Invariant | ClaimKind::Precondition, holds) => {
                    Statement::Holds(ClaimKind::Hint, holds)
                }
                Statement::Defined(Evaluated::InProofs, _) => {
                    Statement::Holds(ClaimKind::Hint, Draft::TRUE)
                }
                _ => continue,
            };
        }
    }
}
