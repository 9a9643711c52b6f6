//! Where an expression stands: when it is evaluated, and for what.

use super::draft::{Draft, LetId, TermId};
use super::scope::Scope;
use crate::diagnostic::Place;
use crate::model::Phase;
use crate::syntax::tree::Pattern;

#[derive(Clone)]
pub(super) struct Context<'a> {
    pub scope: Scope<'a>,
    pub region: Region,
    pub purpose: Purpose,
    pub phase: Phase,
    /// The handler and the branches that lead here.
    pub when: TermId,
    /// How many `fby`s this is an operand of.
    pub delays: usize,
    /// What is being defined, and the place of its whole value. Streams are named after it.
    pub defining: Option<(&'a Pattern, Place)>,
    pub equation: Option<LetId>,
}

/// Decides what an expression may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Region {
    /// A `const` or `fn`.
    Pure,
    /// A `requires`, or the refinement or default of an argument.
    Arguments,
    /// An `init`, flow, guard, claim or `let` equation of a `hybrid`.
    Continuous,
    /// To the right of a `->`. Streams advance when `clock` holds.
    Handler { clock: TermId },
}

/// Decides what the partial operations and calls of an expression oblige.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Run,
    Proof,
    /// A hint or a default, which obliges nothing.
    Advice,
}

impl<'a> Context<'a> {
    pub fn new(scope: Scope<'a>, region: Region, phase: Phase) -> Self {
        let (purpose, when) = (Purpose::Run, Draft::TRUE);
        Self { scope, region, purpose, phase, when, delays: 0, defining: None, equation: None }
    }

    /// For what is evaluated only if `condition` holds.
    pub fn given(&self, condition: TermId, draft: &mut Draft) -> Self {
        Self { when: draft.and(self.when, condition), ..self.clone() }
    }

    /// For an operand of `fby`, which is evaluated whichever branches are chosen.
    pub fn delayed(&self) -> Self {
        match self.region {
            Region::Handler { clock } => {
                Self { when: clock, delays: self.delays + 1, ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    pub fn defining(&self, pattern: &'a Pattern, value: Place) -> Self {
        Self { defining: Some((pattern, value)), ..self.clone() }
    }

    pub fn serving(&self, purpose: Purpose) -> Self {
        let purpose = if self.purpose == Purpose::Advice { Purpose::Advice } else { purpose };
        Self { purpose, ..self.clone() }
    }
}
