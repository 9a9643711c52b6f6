//! The value of an expression while drafting, and the checks of its type.

use std::rc::Rc;

use super::Drafter;
use super::draft::{Cell, Content, Draft, Term, TermId};
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Layout, Mention, Sort};
use crate::syntax::tree::{Name, Pattern};

#[derive(Clone, Debug)]
pub(super) enum Val {
    /// Of an unknown type it fits any, because an error hides it.
    Leaf(Shape, TermId),
    Parts(Layout, Rc<[Val]>),
}

impl Val {
    pub const UNKNOWN: Self = Self::Leaf(Shape::Unknown, Draft::MISSING);

    pub fn real(term: TermId) -> Self {
        Self::Leaf(Shape::Real, term)
    }

    pub fn bool(term: TermId) -> Self {
        Self::Leaf(Shape::Bool, term)
    }

    /// The term tells in a reaction whether it occurs.
    pub fn event(term: TermId) -> Self {
        Self::Leaf(Shape::Event, term)
    }

    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Parts(Layout::Tuple, parts.into_iter().collect())
    }

    /// A value that has a type, but no cells yet.
    pub fn blank(shape: &Shape) -> Self {
        match (shape, shape.parts()) {
            (Shape::Array(element, length), _) => {
                Self::Parts(Layout::Array, vec![Self::blank(element); *length].into())
            }
            (_, Some((layout, parts))) => {
                Self::Parts(layout, parts.into_iter().map(Self::blank).collect())
            }
            (_, None) => Self::Leaf(shape.clone(), Draft::MISSING),
        }
    }

    /// Zero, false or the first variant in place of each leaf.
    pub fn zeroed(&self) -> Self {
        self.map_leaves(&mut |leaf| match leaf.shape() {
            Shape::Bool => Self::bool(Draft::FALSE),
            shape => Self::Leaf(shape, Draft::ZERO),
        })
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Leaf(shape, _) => shape.clone(),
            Self::Parts(Layout::Tuple, parts) => {
                Shape::Tuple(parts.iter().map(Self::shape).collect())
            }
            Self::Parts(Layout::Array, parts) => {
                Shape::Array(Box::new(parts.first().map_or(Shape::Real, Self::shape)), parts.len())
            }
            Self::Parts(Layout::Struct(names), parts) => {
                Shape::Struct(names.clone(), parts.iter().map(Self::shape).collect())
            }
        }
    }

    /// A leaf has none.
    pub fn parts(&self) -> &[Self] {
        if let Self::Parts(_, parts) = self { parts } else { &[] }
    }

    pub fn visit(&self, f: &mut impl FnMut(&Shape, TermId)) {
        match self {
            Self::Leaf(shape, term) => f(shape, *term),
            Self::Parts(_, parts) => parts.iter().for_each(|part| part.visit(f)),
        }
    }

    pub fn leaves(&self) -> Vec<TermId> {
        let mut leaves = Vec::new();
        self.visit(&mut |_, term| leaves.push(term));
        leaves
    }

    /// The term of a value that is known to have no parts.
    pub fn term(&self) -> TermId {
        if let Self::Leaf(_, term) = self { *term } else { Draft::MISSING }
    }

    pub fn map_leaves(&self, f: &mut impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Leaf(..) => f(self),
            Self::Parts(layout, parts) => {
                Self::Parts(layout.clone(), parts.iter().map(|part| part.map_leaves(f)).collect())
            }
        }
    }

    pub fn map(&self, f: &mut impl FnMut(TermId) -> TermId) -> Self {
        self.map_leaves(&mut |leaf| Self::Leaf(leaf.shape(), f(leaf.term())))
    }

    /// Each leaf, beside the leaf at the same position of a value that fits this one.
    pub fn pairs(&self, other: &Self) -> Vec<(TermId, TermId)> {
        match (self, other) {
            (Self::Parts(_, ours), Self::Parts(_, theirs)) if ours.len() == theirs.len() => {
                ours.iter().zip(&**theirs).flat_map(|(a, b)| a.pairs(b)).collect()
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

impl<'a> Drafter<'a> {
    /// `value`, if it has the type `wanted`.
    pub(super) fn fit(&mut self, value: Val, wanted: &Shape, place: Place) -> Val {
        let found = value.shape();
        if found.fits(wanted) {
            return value;
        }
        let error = Diagnostic::error(place, format!("expected `{wanted}`, found `{found}`"));
        self.report(Diagnostic {
            notes: Vec::from_iter(super::advice::for_mismatch(wanted, &found)),
            ..error
        })
    }

    /// The part of `value` that each name of `pattern` stands for.
    pub(super) fn destructure(&mut self, pattern: &'a Pattern, value: Val) -> Vec<(&'a Name, Val)> {
        let (patterns, parts): (Vec<_>, _) = match pattern {
            Pattern::Name(name) => return vec![(name, value)],
            Pattern::Tuple(patterns, place) => (
                patterns.iter().collect(),
                self.parts_for(&Layout::Tuple, patterns.len(), value, *place),
            ),
            Pattern::Array(patterns, place) => (
                patterns.iter().collect(),
                self.parts_for(&Layout::Array, patterns.len(), value, *place),
            ),
            Pattern::Struct(it) => {
                let parts =
                    self.fields_of(it, value).unwrap_or(vec![(0, Val::UNKNOWN); it.fields.len()]);
                let parts = parts.into_iter().map(|part| part.1).collect();
                (it.fields.iter().map(|field| &field.1).collect(), parts)
            }
        };
        patterns.into_iter().zip(parts).flat_map(|(it, part)| self.destructure(it, part)).collect()
    }

    /// The parts of a value, for a pattern with so many.
    pub(super) fn parts_for(
        &mut self,
        layout: &Layout,
        count: usize,
        value: Val,
        place: Place,
    ) -> Vec<Val> {
        let found = value.shape();
        let message = match value {
            Val::Parts(own, parts) if own == *layout && parts.len() == count => {
                return parts.to_vec();
            }
            Val::Leaf(Shape::Unknown, _) => return vec![value; count],
            Val::Parts(Layout::Array, parts) if parts.len() == count => {
                format!("the pattern for `{found}` has square brackets")
            }
            Val::Parts(Layout::Tuple, parts) if parts.len() == count => {
                format!("the pattern for `{found}` has round brackets")
            }
            _ => format!("this pattern has {count} parts, but its value is `{found}`"),
        };
        vec![self.report(Diagnostic::error(place, message)); count]
    }

    pub(super) fn refuse_stored_event(&mut self, place: Place) -> Val {
        let error = Diagnostic::error(place, "an event is not a value that can be kept or chosen");
        self.report(error.note(
            "it can be an argument or a result of a `hybrid`; choose among events with `a on c | b on !c`",
        ))
    }

    pub(super) fn without_events(&mut self, value: Val, place: Place) -> Val {
        if value.shape().holds(&Shape::Event) { self.refuse_stored_event(place) } else { value }
    }

    /// A value with a new cell for each leaf.
    pub(super) fn allocate(&mut self, name: &Name, shape: &Shape, content: Content) -> Val {
        if let Some((layout, parts)) = shape.parts() {
            if layout != Layout::Tuple && !self.spend_on(parts.len(), name.place) {
                return self.poison();
            }
            let parts = parts.into_iter().enumerate().map(|(index, part)| {
                let name = Name { text: layout.name_of_part(&name.text, index), place: name.place };
                self.allocate(&name, part, content)
            });
            return Val::Parts(layout.clone(), parts.collect());
        }
        if *shape == Shape::Event {
            return self.refuse_stored_event(name.place);
        }
        let (name, place, labels) = (format!("{}{}", self.path, name.text), name.place, Vec::new());
        let cell = self.draft.cell(Cell {
            name,
            mention: Mention::ByName,
            sort: if *shape == Shape::Bool { Sort::Bool } else { Sort::Real },
            place,
            content,
            labels,
            enumeration: if let Shape::Enum(variants) = shape {
                Some(variants.clone())
            } else {
                None
            },
        });
        let is_memory = matches!(content, Content::Memory { .. });
        let term = if is_memory { Term::Delayed(cell) } else { Term::Read(cell, place) };
        Val::Leaf(shape.clone(), self.draft.term(term))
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
