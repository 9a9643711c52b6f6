//! A component after inlining, while its variables are still only referred to.

use super::value::Val;
use crate::component::Passing;
use crate::diagnostic::Place;
use crate::model::{Binary, ClaimKind, Evaluated, Phase, Rational, Relation, Sort, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TermId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId(pub usize);

/// Identifies a `let` equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LetId(pub Place);

/// Nothing is simplified here, so that no cycle is hidden.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Number(Rational),
    Pi,
    Bool(bool),
    Read(CellId, Place),
    /// In a reaction, the value from before it.
    Before(TermId),
    /// Whether the crossing with this index occurs.
    Fired(usize),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    Compare(Relation, TermId, TermId),
    Not(TermId),
    And(TermId, TermId),
    Or(TermId, TermId),
    If(TermId, TermId, TermId),
    /// The value of a `fby`, whose memory is this cell.
    Delayed(CellId),
}

/// One number or truth value of a variable.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub name: String,
    pub sort: Sort,
    pub place: Place,
    pub content: Content,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Content {
    Argument(Passing),
    /// Stands for a term. `phase` is when it is evaluated for its own sake.
    Alias {
        value: TermId,
        phase: Phase,
        equation: Option<LetId>,
    },
    State {
        init: TermId,
        flow: Option<TermId>,
        next: TermId,
    },
    /// Gives `first` the first time that `clock` holds, and later what `rest` was the time before.
    Memory {
        first: TermId,
        rest: TermId,
        clock: TermId,
    },
}

#[derive(Debug)]
pub(super) struct Crossing {
    pub guard: TermId,
    pub enabled: TermId,
    pub place: Place,
}

#[derive(Debug)]
pub(super) struct Claim {
    pub statement: Statement,
    pub phase: Phase,
    pub when: TermId,
    /// The values that a message quotes, each with the place of its text.
    pub operands: Vec<(Place, TermId)>,
    /// Where its text is. For a precondition that is in the callee, and `place` in the caller.
    pub text: Place,
    pub place: Place,
    /// The `let` equation that it stands in.
    pub equation: Option<LetId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Statement {
    Holds(ClaimKind, TermId),
    /// The operands of this operation are in its domain.
    Defined(Evaluated, TermId),
}

#[derive(Debug)]
pub(super) struct Named {
    pub name: String,
    pub value: Val,
    pub place: Place,
}

#[derive(Debug, Default)]
pub(super) struct Draft {
    pub terms: Vec<Term>,
    pub cells: Vec<Cell>,
    /// Each with its default.
    pub arguments: Vec<(Named, Option<Val>)>,
    pub fields: Vec<Named>,
    pub result: Option<Val>,
    pub crossings: Vec<Crossing>,
    /// For each handler, when its event occurs.
    pub occasions: Vec<TermId>,
    pub claims: Vec<Claim>,
    /// How many of the claims, from the first, are checked where arguments enter.
    pub entry_claims: usize,
}

impl Cell {
    /// Whether it is a part of an argument or a field.
    pub fn is_visible(&self) -> bool {
        !matches!(self.content, Content::Memory { .. } | Content::Alias { equation: None, .. })
    }
}

impl Draft {
    pub const TRUE: TermId = TermId(0);
    /// Stands in for what an error hides, and for what is defined later.
    pub const MISSING: TermId = TermId(1);

    pub fn new() -> Self {
        Self { terms: vec![Term::Bool(true), Term::Pi], ..Self::default() }
    }

    pub fn term(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() - 1)
    }

    pub fn not(&mut self, a: TermId) -> TermId {
        self.term(Term::Not(a))
    }

    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        if a == Self::TRUE { b } else { self.term(Term::And(a, b)) }
    }

    pub fn cell(&mut self, cell: Cell) -> CellId {
        self.cells.push(cell);
        CellId(self.cells.len() - 1)
    }

    /// The content of the cell that a leaf of a variable reads.
    pub fn content(&mut self, leaf: TermId) -> Option<&mut Content> {
        match self.terms[leaf.0] {
            Term::Read(cell, _) | Term::Delayed(cell) => Some(&mut self.cells[cell.0].content),
            _ => None,
        }
    }
}
