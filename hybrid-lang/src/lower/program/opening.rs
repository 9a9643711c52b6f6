//! Which of a program's first statements become first values. Those that can fail or call out do
//! not, since a run must exist before it can stop and keep what it has computed.

use super::Walk;
use crate::lower::Drafter;
use crate::lower::link::link;
use crate::model::{ClaimKind, Evaluated, Kind, Model, Phase};
use crate::syntax::tree::{Expr, FlowEnd, Statement};

/// Each trial links the draft, so a larger one is not tried.
const TERMS_TRIED: usize = 5000;

impl<'a> Walk<'_, 'a> {
    pub(super) fn can_open_with(&mut self, statement: &'a Statement) -> bool {
        match statement {
            Statement::Let(binding) => self.is_safe(&binding.value),
            Statement::Assign(_, value) => self.is_safe(value),
            Statement::Wait(duration) | Statement::Flow(_, _, FlowEnd::For(duration)) => {
                let context = self.here();
                self.cannot_fail(|drafter| _ = drafter.duration(duration, &context))
            }
            Statement::If(..) => {
                // One assignment may change what the next reads, so no value is taken as known.
                let values = self.values();
                self.read_state();
                let is_safe = self.only_assigns_safely(statement);
                self.restore(&values);
                is_safe
            }
            Statement::Flow(..)
            | Statement::While(..)
            | Statement::Loop(..)
            | Statement::Claim(_)
            | Statement::Broken(_) => true,
        }
    }

    fn only_assigns_safely(&mut self, statement: &'a Statement) -> bool {
        match statement {
            Statement::Assign(_, value) => self.is_safe(value),
            Statement::If(condition, yes, no) => {
                self.is_safe(condition)
                    && yes.iter().chain(no).all(|it| self.only_assigns_safely(it))
            }
            _ => false,
        }
    }

    fn is_safe(&mut self, value: &'a Expr) -> bool {
        let context = self.here();
        self.cannot_fail(|drafter| _ = drafter.expr(value, &context))
    }

    /// Drafts something on trial, and takes it back.
    fn cannot_fail(&mut self, trial: impl FnOnce(&mut Drafter<'a>)) -> bool {
        let drafter = &mut *self.drafter;
        let (mark, draft) = (drafter.mark(), &drafter.draft);
        let (terms, claims) = (draft.terms.len(), draft.claims.len());
        trial(drafter);
        let draft = &mut drafter.draft;
        let is_safe = draft.calls.is_empty()
            && (draft.claims.len() == claims || {
                let empty = Model::new(String::new(), Kind::Program, self.graph.origin);
                terms < TERMS_TRIED
                    && !has_check_at_start(&link(draft, drafter.globals, empty).model)
            });
        draft.calls.clear();
        drafter.go_back_to(mark);
        is_safe
    }
}

fn has_check_at_start(model: &Model) -> bool {
    model.claims.iter().any(|claim| {
        let is_checked =
            matches!(claim.kind, ClaimKind::Defined(Evaluated::InRuns) | ClaimKind::Requires);
        is_checked && claim.phase == Phase::Start
    })
}
