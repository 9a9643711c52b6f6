//! A component after inlining, while its variables are still only referred to.

use std::ops::Range;
use std::sync::Arc;

use super::site::SiteId;
use super::value::Val;
use crate::component::Passing;
use crate::diagnostic::Place;
use crate::model::{
    Binary, ClaimKind, Evaluated, Members, Mention, Phase, Rational, Relation, Sort, Unary,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TermId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId(pub usize);

/// Identifies a `let` equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LetId(pub SiteId, pub Place);

/// When a mode, handler or node runs, and when what it remembers is forgotten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Clock {
    pub runs: TermId,
    /// It starts afresh in this step, because an `unless` enters its mode.
    pub restarts_before: TermId,
    /// It starts afresh after this reaction or step, because an `until` enters its mode.
    pub restarts_after: TermId,
}

impl Clock {
    pub const ALWAYS: Self =
        Self { runs: Draft::TRUE, restarts_before: Draft::FALSE, restarts_after: Draft::FALSE };
}

/// Nothing is simplified here, so that no cycle is hidden.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Number(Rational),
    Pi,
    Bool(bool),
    Read(CellId, Place),
    /// In a reaction, the value from before it.
    Before(TermId),
    /// Whether the event with this index occurs.
    Fired(usize),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    Compare(Relation, TermId, TermId),
    Not(TermId),
    And(TermId, TermId),
    Or(TermId, TermId),
    If(TermId, TermId, TermId),
    /// An `If` whose condition says that a handler, an edge or an `init` sets a variable.
    Update([TermId; 3]),
    /// A partial operation that is made of total ones: it is defined where `condition` holds.
    Checked {
        value: TermId,
        condition: TermId,
    },
    /// The value of a `fby`, whose memory is this cell.
    Delayed(CellId),
    /// What a memory holds between steps.
    Stored(CellId),
    /// Whether the clock has yet to run since it started.
    FirstStep(Clock, Place),
}

/// One number or truth value of a variable.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub name: String,
    pub mention: Mention,
    pub sort: Sort,
    pub place: Place,
    pub content: Content,
    /// The modes, if it holds the index of one.
    pub labels: Vec<String>,
    pub enumeration: Option<Arc<Members>>,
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
    /// Gives `first` the first time that `clock` runs, and later what `rest` was the time before.
    Memory {
        first: TermId,
        rest: TermId,
        clock: Clock,
    },
    /// A part of the result of the call with this index.
    Extern(usize),
}

impl Content {
    pub const PENDING_STATE: Self =
        Self::State { init: Draft::ZERO, flow: None, next: Draft::MISSING };

    pub fn alias(phase: Phase) -> Self {
        Self::Alias { value: Draft::MISSING, phase, equation: None }
    }

    pub fn memory(clock: Clock) -> Self {
        Self::Memory { first: Draft::MISSING, rest: Draft::MISSING, clock }
    }
}

#[derive(Debug)]
pub(super) struct Event {
    pub source: Source,
    /// Of its mode.
    pub clock: Clock,
    /// Where its text is. In a program, `place` is that of its statement.
    pub text: Place,
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Crossing(TermId),
    Period {
        phase: Option<Fixed>,
        period: Fixed,
    },
    /// The end of a `for` or `wait`, whose length is `first`, or `delay` where `reload` holds.
    Delay {
        first: TermId,
        reload: TermId,
        delay: TermId,
    },
    /// The end of a `der … while`.
    Exit(TermId),
    Until(TermId),
    /// It starts afresh as the clock of its event does.
    When(TermId),
}

/// What is evaluated because an event occurs: in a handler, in the block of an edge, or after `on`.
#[derive(Debug)]
pub(super) struct Response {
    pub occurs: TermId,
    pub values: Vec<TermId>,
    pub place: Place,
}

/// What may depend only on constants and parameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fixed {
    pub value: TermId,
    pub place: Place,
}

/// Of an `extern fn`.
#[derive(Debug)]
pub(super) struct Call {
    pub function: String,
    pub when: TermId,
    pub arguments: Vec<Val>,
    pub result: Val,
    /// The claims that check its result.
    pub checks: Range<usize>,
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
    /// This duration is not negative.
    Lasts(TermId),
}

/// Where a program takes no time, and where it is over.
#[derive(Clone, Copy, Debug)]
pub(super) struct Control {
    pub instant: TermId,
    pub finished: TermId,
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
    pub events: Vec<Event>,
    pub calls: Vec<Call>,
    /// What is passed to the `param`s of instances.
    pub params: Vec<(Fixed, Phase)>,
    /// For each table whose points are not numbers, whether they rise.
    pub tables: Vec<(Fixed, Phase)>,
    /// Whether any mode is entered without a fresh start.
    pub resumes: bool,
    /// For each handler and edge, when its event occurs.
    pub occasions: Vec<TermId>,
    /// Those in the item's own text.
    pub responses: Vec<Response>,
    /// The conditions and operations at which a value may jump, with the places of their texts.
    pub switches: Vec<(TermId, Place)>,
    pub claims: Vec<Claim>,
    /// How many of the claims, from the first, are checked where arguments enter.
    pub entry_claims: usize,
    pub control: Option<Control>,
}

/// How far a draft has come.
pub(super) struct Mark([usize; 5]);

impl Cell {
    /// Whether it is a part of an argument or a field.
    pub fn is_visible(&self) -> bool {
        !matches!(
            self.content,
            Content::Memory { .. } | Content::Extern(_) | Content::Alias { equation: None, .. }
        )
    }
}

impl Draft {
    pub const TRUE: TermId = TermId(0);
    /// Stands in for what an error hides, and for what is defined later.
    pub const MISSING: TermId = TermId(1);
    pub const FALSE: TermId = TermId(2);
    pub const ZERO: TermId = TermId(3);

    pub fn new() -> Self {
        let terms =
            vec![Term::Bool(true), Term::Pi, Term::Bool(false), Term::Number(Rational::ZERO)];
        Self { terms, ..Self::default() }
    }

    pub const fn truth(value: bool) -> TermId {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub fn mark(&self) -> Mark {
        Mark([
            self.terms.len(),
            self.cells.len(),
            self.claims.len(),
            self.switches.len(),
            self.tables.len(),
        ])
    }

    /// Forgets the expressions since then, which must have had no state.
    pub fn go_back_to(&mut self, Mark([terms, cells, claims, switches, tables]): Mark) {
        self.terms.truncate(terms);
        self.cells.truncate(cells);
        self.claims.truncate(claims);
        self.switches.truncate(switches);
        self.tables.truncate(tables);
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

    pub fn and_not(&mut self, a: TermId, b: TermId) -> TermId {
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        match (a, b) {
            (Self::FALSE, other) | (other, Self::FALSE) => other,
            _ => self.term(Term::Or(a, b)),
        }
    }

    /// What the cells of a memory hold between steps.
    pub fn stored(&mut self, memory: &Val) -> Val {
        memory.map(&mut |leaf| match self.terms[leaf.0] {
            Term::Delayed(cell) => self.term(Term::Stored(cell)),
            _ => leaf,
        })
    }

    /// The cell that a field reads, if that holds a mode.
    pub fn mode_of(&self, field: &Val) -> Option<CellId> {
        let Term::Read(cell, _) = self.terms[field.term().0] else { return None };
        (!self.cells[cell.0].labels.is_empty()).then_some(cell)
    }

    pub fn cell(&mut self, cell: Cell) -> CellId {
        self.cells.push(cell);
        CellId(self.cells.len() - 1)
    }

    pub fn fill_state(&mut self, cells: &Val, init: &Val, flow: Option<&Val>, next: &Val) {
        let mut flows = flow.map(|flow| flow.leaves().into_iter());
        for (leaf, (init, next)) in cells.leaves().into_iter().zip(init.pairs(next)) {
            let flow = flows.as_mut().and_then(Iterator::next);
            if let Some(content) = self.content(leaf) {
                *content = Content::State { init, flow, next };
            }
        }
    }

    /// The content of the cell that a leaf of a variable reads.
    pub fn content(&mut self, leaf: TermId) -> Option<&mut Content> {
        match self.terms[leaf.0] {
            Term::Read(cell, _) | Term::Delayed(cell) => Some(&mut self.cells[cell.0].content),
            _ => None,
        }
    }
}
