//! Reading and replacing the parts of a value.

use super::constant::as_integer;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::lower::Drafter;
use crate::lower::context::Context;
use crate::lower::draft::{Term, TermId};
use crate::lower::scope::VariableId;
use crate::lower::value::Val;
use crate::model::{Layout, Relation, Unary};
use crate::syntax::tree::{Expr, Form, Name, Selector};

/// A value whose terms are not yet those of this use, so that `x[i]` costs the same for any size.
pub(in crate::lower) struct Reading {
    pub value: Val,
    /// The variable, and the place that reads it.
    pub usage: Option<(VariableId, Place)>,
    /// Whether it is the value from before the reaction.
    pub is_before: bool,
}

impl From<Val> for Reading {
    fn from(value: Val) -> Self {
        Self { value, usage: None, is_before: false }
    }
}

enum Choice {
    Part(usize),
    /// An index that is not known, and whether it is in range.
    Computed(TermId, TermId),
    /// A constant index out of range, in a branch that is never taken.
    Never,
}

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn part(
        &mut self,
        whole: &'a Expr,
        selectors: &'a [Selector],
        context: &Context<'a>,
    ) -> Val {
        let (mut reading, selectors) = match &whole.form {
            Form::Name(name) if self.names_an_instance(name, &context.scope) => {
                let (value, rest) = self.variable_of_instance(name, selectors, context);
                (value.into(), rest)
            }
            Form::Name(name) => (self.look_up(name, context), selectors),
            Form::Last(name) => (self.look_up_last(name, whole, context), selectors),
            _ => (self.expr(whole, context).into(), selectors),
        };
        for selector in selectors {
            let place = Place { end: selector.place().end, ..whole.place };
            let (Some(choice), Val::Parts(_, parts)) =
                (self.choice(&reading.value, selector, place, context), &reading.value)
            else {
                return self.poison();
            };
            match choice {
                Choice::Part(index) => reading.value = parts[index].clone(),
                Choice::Never => reading = parts[0].zeroed().into(),
                Choice::Computed(index, is_in_range) => {
                    let elements = self.value_of(reading);
                    let chosen = self.element_at(elements.parts(), 0, index);
                    reading = self
                        .checked_index(&chosen, (selector, index), is_in_range, place, context)
                        .into();
                }
            }
        }
        self.value_of(reading)
    }

    /// `whole`, with the part that the selectors name set to `new`.
    pub(in crate::lower) fn replace(
        &mut self,
        [whole, new]: &'a [Expr; 2],
        selectors: &'a [Selector],
        context: &Context<'a>,
    ) -> Val {
        let value = self.expr(whole, context);
        let (mut part, mut choices) = (value.clone(), Vec::new());
        for selector in selectors {
            let place = Place { end: selector.place().end, ..whole.place };
            let Some(choice) = self.choice(&part, selector, place, context) else {
                return self.poison();
            };
            if let Choice::Computed(index, is_in_range) = choice {
                self.checked_index(
                    &Val::real(index),
                    (selector, index),
                    is_in_range,
                    place,
                    context,
                );
            }
            part = part.parts()[if let Choice::Part(index) = choice { index } else { 0 }].clone();
            choices.push(choice);
        }
        let new = self.typed(new, &part.shape(), context);
        self.replaced(&value, &choices, &new, context)
    }

    fn replaced(
        &mut self,
        whole: &Val,
        choices: &[Choice],
        new: &Val,
        context: &Context<'a>,
    ) -> Val {
        let ([choice, rest @ ..], Val::Parts(layout, parts)) = (choices, whole) else {
            return new.clone();
        };
        self.work = self.work.saturating_add(parts.len() / 16);
        let parts = parts.iter().zip(0..).map(|(part, at)| match *choice {
            Choice::Part(index) if index == at => self.replaced(part, rest, new, context),
            Choice::Computed(index, _) => {
                let (at, changed) =
                    (self.integer(at as i64), self.replaced(part, rest, new, context));
                let is_this = self.draft.term(Term::Compare(Relation::Equal, index, at));
                self.choose(is_this, &changed, part)
            }
            Choice::Part(_) | Choice::Never => part.clone(),
        });
        let changed = Val::Parts(layout.clone(), parts.collect());
        if let Layout::Struct(it) = layout {
            self.refine_literal(
                &Name { text: it.name.clone(), place: it.place },
                &changed,
                context,
            );
        }
        changed
    }

    /// `None` after an error. Otherwise the value has parts. `place` spans the value and the selector.
    fn choice(
        &mut self,
        value: &Val,
        selector: &'a Selector,
        place: Place,
        context: &Context<'a>,
    ) -> Option<Choice> {
        let (index, term) = match selector {
            Selector::Field(name) => return self.field(value, name).map(Choice::Part),
            Selector::Index(index, _) => (index, self.real(index, context)),
        };
        let length = match value {
            Val::Parts(Layout::Array, parts) => parts.len(),
            Val::Leaf(Shape::Unknown, _) => return None,
            _ => {
                let error = Diagnostic::error(
                    place,
                    format!("cannot index into a value of type `{}`", value.shape()),
                );
                let is_tuple = matches!(value, Val::Parts(Layout::Tuple, _));
                self.report(if is_tuple {
                    error.note("a part of a tuple is written `x.0`")
                } else {
                    error
                });
                return None;
            }
        };
        let number = self.known_number(term);
        let at = number.as_ref().and_then(as_integer).and_then(|at| usize::try_from(at).ok());
        let message = match (number, at.filter(|&at| at < length)) {
            (_, Some(at)) => return Some(Choice::Part(at)),
            (None, _) if length > 0 => {
                return Some(Choice::Computed(term, self.is_in_range(term, length)));
            }
            _ if length > 0 && self.known_truth(context.when) == Some(false) => {
                return Some(Choice::Never);
            }
            (Some(number), _) if as_integer(&number).is_none() => {
                format!("an index is an integer, but this is {number}")
            }
            (Some(number), _) => {
                format!("index out of bounds: the length is {length} but the index is {number}")
            }
            (None, _) => "index out of bounds: the length is 0".into(),
        };
        let help = match length {
            0 => "this array has no elements".into(),
            _ => format!(
                "the indices are 0 to {}; leave out others with an `if` on the index",
                length - 1
            ),
        };
        self.report(
            Diagnostic::error(Place { end: place.end.max(index.place.end), ..place }, message)
                .note(help),
        );
        None
    }

    pub(super) fn field(&mut self, value: &Val, name: &Name) -> Option<usize> {
        let (found, help) = match value {
            Val::Leaf(Shape::Unknown, _) => return None,
            Val::Parts(Layout::Tuple, parts) => {
                (name.text.parse().ok().filter(|&at| at < parts.len()), None)
            }
            Val::Parts(Layout::Struct(fields), _) => {
                let names = fields.members.iter().map(String::as_str);
                match names.clone().position(|it| it == name.text) {
                    Some(index) => return Some(index),
                    None => (
                        None,
                        self.suggest(&name.text, names)
                            .or(Some(format!("the fields are: `{}`", fields.members.join("`, `")))),
                    ),
                }
            }
            Val::Parts(Layout::Array, _) => {
                (None, Some("an element of an array is written `x[0]`".into()))
            }
            Val::Leaf(..) => (None, Some("a method needs its brackets, as in `x.abs()`".into())),
        };
        if found.is_none() {
            let message = format!("no field `{}` on type `{}`", name.text, value.shape());
            self.report(Diagnostic {
                notes: Vec::from_iter(help),
                ..Diagnostic::error(name.place, message)
            });
        }
        found
    }

    fn is_in_range(&mut self, index: TermId, length: usize) -> TermId {
        let [first, last] = [0, length as i64 - 1].map(|end| self.integer(end));
        let whole = self.draft.term(Term::Unary(Unary::Floor, index));
        let parts = [
            (Relation::AtMost, first, index),
            (Relation::AtMost, index, last),
            (Relation::Equal, whole, index),
        ];
        let parts = parts.map(|(relation, a, b)| self.draft.term(Term::Compare(relation, a, b)));
        let is_between = self.draft.and(parts[0], parts[1]);
        self.draft.and(is_between, parts[2])
    }

    /// By halves, so that the depth is small. The first of `elements` has the index `first`.
    fn element_at(&mut self, elements: &[Val], first: usize, index: TermId) -> Val {
        let (low, high) = elements.split_at(elements.len() / 2);
        if low.is_empty() {
            return high[0].clone();
        }
        let middle = first + low.len();
        let (low, high) =
            (self.element_at(low, first, index), self.element_at(high, middle, index));
        let middle = self.integer(middle as i64);
        let is_low = self.draft.term(Term::Compare(Relation::Less, index, middle));
        self.choose(is_low, &low, &high)
    }

    fn checked_index(
        &mut self,
        value: &Val,
        (selector, index): (&Selector, TermId),
        condition: TermId,
        place: Place,
        context: &Context,
    ) -> Val {
        let Selector::Index(written, _) = selector else { return value.clone() };
        let operands = [(written.place, index)];
        value.map(&mut |value| {
            self.operation(Term::Checked { value, condition }, &operands, place, context)
        })
    }
}
