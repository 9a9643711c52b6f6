//! Where an expression stands: when it is evaluated, and for what.

use super::draft::{Clock, Draft, LetId, TermId};
use super::scope::Scope;
use super::site::{SiteId, Wave};
use crate::diagnostic::Place;
use crate::model::Phase;
use crate::syntax::tree::Pattern;

#[derive(Clone)]
pub(super) struct Context<'a> {
    pub scope: Scope<'a>,
    pub region: Region,
    pub purpose: Purpose,
    pub phase: Phase,
    /// The body or mode that it stands in.
    pub site: Option<SiteId>,
    /// Of the mode, handler or node.
    pub clock: Clock,
    /// The mode, the handler and the branches that lead here.
    pub when: TermId,
    /// How many `fby`s and instances this is an operand of.
    pub delays: usize,
    /// What is being defined, and the place of its whole value. Streams are named after it.
    pub defining: Option<(&'a Pattern, Place)>,
    pub equation: Option<LetId>,
    pub reader: Reader,
    pub expansion: Expansion,
}

/// Why an expression is drafted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expansion {
    Whole,
    /// For one index of a comprehension, so a branch that the index rules out is left out.
    Element,
}

impl<'a> Scope<'a> {
    /// For what has no effect on a run: a size, or the value in a pattern.
    pub fn constant(&self) -> Context<'a> {
        Context::new(self.clone(), Region::Pure, Phase::Start).serving(Purpose::Advice)
    }
}

/// What may read the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Any,
    /// It is a flow or a guard. There `last x` is `x` in Zélus too.
    Solver,
}

/// Decides what an expression may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Region {
    /// A `const` or `fn`.
    Pure,
    /// A `requires`, or the refinement or default of an argument.
    Arguments,
    /// A flow, guard, claim or `let` equation of a `hybrid`.
    Continuous,
    /// An `init` of a `hybrid` as the component starts, or the length of a `period`.
    Start,
    /// An `init` of a mode of a `hybrid`, as an edge enters that mode.
    Entry,
    /// After `on`, where a variable is its value before the reaction.
    Condition,
    /// To the right of a `->`, or in the block of an edge of a `hybrid`.
    Handler,
    /// In a node. `last` sees what the waves before this one did.
    Step(Wave),
    /// What a `program` evaluates once, as control passes it.
    Statement,
    /// A flow, guard or claim of a `program`.
    Flow,
}

/// Decides what the partial operations and calls of an expression oblige.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Run,
    Proof,
    /// A hint or a default, which obliges nothing.
    Advice,
}

impl Region {
    pub const EQUATIONS_OF_NODE: Self = Self::Step(Wave::SETTLED);

    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Handler | Self::Step(_))
    }
}

impl<'a> Context<'a> {
    pub fn new(scope: Scope<'a>, region: Region, phase: Phase) -> Self {
        Self {
            scope,
            region,
            purpose: Purpose::Run,
            phase,
            site: None,
            clock: Clock::ALWAYS,
            when: Draft::TRUE,
            delays: 0,
            defining: None,
            equation: None,
            reader: Reader::Any,
            expansion: Expansion::Whole,
        }
    }

    /// For what is evaluated only if `condition` holds.
    pub fn given(&self, condition: TermId, draft: &mut Draft) -> Self {
        Self { when: draft.and(self.when, condition), ..self.clone() }
    }

    /// For an operand of a `fby` or an instance, which is evaluated whichever branches are chosen.
    pub fn delayed(&self) -> Self {
        if self.region.is_discrete() || self.region == Region::Continuous {
            return Self { when: self.clock.runs, delays: self.delays + 1, ..self.clone() };
        }
        self.clone()
    }

    /// For what is evaluated in a reaction, exactly when `runs` holds.
    pub fn reacting(&self, region: Region, runs: TermId) -> Self {
        let clock = Clock { runs, ..self.clock };
        Self { region, phase: Phase::Reaction, clock, when: runs, ..self.clone() }
    }

    pub fn defining(&self, pattern: &'a Pattern, value: Place) -> Self {
        Self { defining: Some((pattern, value)), ..self.clone() }
    }

    pub fn read_by(&self, reader: Reader) -> Self {
        Self { reader, ..self.clone() }
    }

    pub fn serving(&self, purpose: Purpose) -> Self {
        let purpose = if self.purpose == Purpose::Advice { Purpose::Advice } else { purpose };
        Self { purpose, ..self.clone() }
    }
}
