//! The value of an expression while drafting, and the checks of its type.

use super::Drafter;
use super::draft::{Cell, Content, Draft, Term, TermId};
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Mention, Sort};
use crate::syntax::tree::{Name, Pattern};

#[derive(Clone, Debug)]
pub(super) enum Val {
    /// Without a sort it fits any type, because an error hides it.
    Leaf(Option<Sort>, TermId),
    Tuple(Vec<Val>),
}

impl Val {
    pub const UNKNOWN: Self = Self::Leaf(None, Draft::MISSING);

    pub fn real(term: TermId) -> Self {
        Self::Leaf(Some(Sort::Real), term)
    }

    pub fn bool(term: TermId) -> Self {
        Self::Leaf(Some(Sort::Bool), term)
    }

    /// A value that has a type, but no cells yet.
    pub fn blank(shape: &Shape) -> Self {
        match shape {
            Shape::Real => Self::real(Draft::MISSING),
            Shape::Bool => Self::bool(Draft::MISSING),
            Shape::Tuple(parts) => Self::Tuple(parts.iter().map(Self::blank).collect()),
            _ => Self::UNKNOWN,
        }
    }

    /// Zero or false in place of each leaf.
    pub fn zeroed(&self) -> Self {
        match self {
            Self::Leaf(Some(Sort::Bool), _) => Self::bool(Draft::FALSE),
            Self::Leaf(sort, _) => Self::Leaf(*sort, Draft::ZERO),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(Self::zeroed).collect()),
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Leaf(Some(Sort::Real), _) => Shape::Real,
            Self::Leaf(Some(Sort::Bool), _) => Shape::Bool,
            Self::Leaf(None, _) => Shape::Unknown,
            Self::Tuple(parts) => Shape::Tuple(parts.iter().map(Self::shape).collect()),
        }
    }

    pub fn leaves(&self) -> Vec<TermId> {
        match self {
            Self::Leaf(_, term) => vec![*term],
            Self::Tuple(parts) => parts.iter().flat_map(Self::leaves).collect(),
        }
    }

    /// The term of a value that is known to be no tuple.
    pub fn term(&self) -> TermId {
        match self {
            Self::Leaf(_, term) => *term,
            Self::Tuple(_) => Draft::MISSING,
        }
    }

    pub fn map(&self, f: &mut impl FnMut(TermId) -> TermId) -> Self {
        match self {
            Self::Leaf(sort, term) => Self::Leaf(*sort, f(*term)),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| part.map(f)).collect()),
        }
    }

    /// Each leaf, beside the leaf at the same position of a value that fits this one.
    pub fn pairs(&self, other: &Self) -> Vec<(TermId, TermId)> {
        match (self, other) {
            (Self::Tuple(ours), Self::Tuple(theirs)) if ours.len() == theirs.len() => {
                ours.iter().zip(theirs).flat_map(|(a, b)| a.pairs(b)).collect()
            }
            _ => self.leaves().into_iter().map(|leaf| (leaf, other.term())).collect(),
        }
    }

    /// Combines the leaves of two values that fit one another.
    pub fn zip(&self, other: &Self, mut f: impl FnMut(TermId, TermId) -> TermId) -> Self {
        let mut pairs = self.pairs(other).into_iter();
        self.map(&mut |leaf| pairs.next().map_or(leaf, |(a, b)| f(a, b)))
    }
}

impl Shape {
    pub(super) fn fits(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.fits(b))
            }
            _ => self == other,
        }
    }

    pub(super) fn is_known(&self) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().all(Self::is_known),
            other => *other != Self::Unknown,
        }
    }

    pub(super) fn holds_bool(&self) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().any(Self::holds_bool),
            other => *other == Self::Bool,
        }
    }

    /// How many values it holds, counting the tuples too.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Tuple(parts) => 1 + parts.iter().map(Self::size).sum::<usize>(),
            _ => 1,
        }
    }
}

impl<'a> Drafter<'a> {
    /// `value`, if it has the type `wanted`.
    pub(super) fn fit(&mut self, value: Val, wanted: &Shape, place: Place) -> Val {
        let found = value.shape();
        if found.fits(wanted) {
            return value;
        }
        let error = Diagnostic::error(place, format!("expected `{wanted}`, found `{found}`"));
        self.report(match (wanted, &found) {
            (Shape::Bool, Shape::Real) => error.note("compare the number, as in `x > 0`"),
            (Shape::Real, Shape::Bool) => error.note("for a number, write `if … { 1 } else { 0 }`"),
            (Shape::Tuple(parts), _) => {
                error.note(format!("give a tuple of {} values", parts.len()))
            }
            _ => error.note("take the tuple apart with `let (a, b) = …`"),
        })
    }

    /// The part of `value` that each name of `pattern` stands for.
    pub(super) fn destructure(&mut self, pattern: &'a Pattern, value: Val) -> Vec<(&'a Name, Val)> {
        let (patterns, place) = match pattern {
            Pattern::Name(name) => return vec![(name, value)],
            Pattern::Tuple(patterns, place) => (patterns, *place),
        };
        let parts = match value {
            Val::Tuple(parts) if parts.len() == patterns.len() => parts,
            Val::Leaf(None, _) => vec![value; patterns.len()],
            _ => {
                let (count, found) = (patterns.len(), value.shape());
                let message = format!("this pattern has {count} parts, but its value is `{found}`");
                vec![self.report(Diagnostic::error(place, message)); count]
            }
        };
        patterns.iter().zip(parts).flat_map(|(it, part)| self.destructure(it, part)).collect()
    }

    /// A value with a new cell for each leaf.
    pub(super) fn allocate(&mut self, name: &Name, shape: &Shape, content: Content) -> Val {
        let sort = match shape {
            Shape::Real => Some(Sort::Real),
            Shape::Bool => Some(Sort::Bool),
            Shape::Tuple(parts) => {
                let parts = parts.iter().enumerate().map(|(index, part)| {
                    let name = Name { text: format!("{}.{index}", name.text), place: name.place };
                    self.allocate(&name, part, content)
                });
                return Val::Tuple(parts.collect());
            }
            _ => None,
        };
        let (name, place, labels) = (format!("{}{}", self.path, name.text), name.place, Vec::new());
        let cell = self.draft.cell(Cell {
            name,
            mention: Mention::ByName,
            sort: sort.unwrap_or(Sort::Real),
            place,
            content,
            labels,
        });
        let is_memory = matches!(content, Content::Memory { .. });
        Val::Leaf(
            sort,
            self.draft.term(if is_memory { Term::Delayed(cell) } else { Term::Read(cell, place) }),
        )
    }

    pub(super) fn fill_alias(&mut self, target: &Val, value: &Val) {
        self.fill(target, value, |content, term| {
            if let Content::Alias { value, .. } = content {
                *value = term;
            }
        });
    }

    pub(super) fn fill_memory(&mut self, memory: &Val, first: &Val, rest: &Val) {
        for ((leaf, first), (_, rest)) in memory.pairs(first).into_iter().zip(memory.pairs(rest)) {
            if let Some(content) = self.draft.content(leaf)
                && let Content::Memory { clock, .. } = *content
            {
                *content = Content::Memory { first, rest, clock };
            }
        }
    }

    /// Completes each cell of `target` with the matching leaf of `value`.
    pub(super) fn fill(&mut self, target: &Val, value: &Val, set: impl Fn(&mut Content, TermId)) {
        for (leaf, term) in target.pairs(value) {
            if let Some(content) = self.draft.content(leaf) {
                set(content, term);
            }
        }
    }
}
