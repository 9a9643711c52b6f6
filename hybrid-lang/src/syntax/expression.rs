//! The expressions of the syntax tree.

use super::tree::{Binding, Event, EventSource, Name, StructPattern};
use crate::diagnostic::Place;
use crate::model::{Binary, Layout, Rational};

#[derive(Debug)]
pub(crate) struct Expr {
    pub form: Form,
    pub place: Place,
}

/// Runs of one operator level are lists, so that a long sum is not a deep tree.
#[derive(Debug)]
pub(crate) enum Form {
    Number(Rational),
    Bool(bool),
    Name(Name),
    Last(Name),
    Call(Name, Vec<Expr>),
    /// `x.f(a)`, with `x` as the first operand.
    Method(Name, Vec<Expr>),
    /// `Light::Red`, or a path of Rust's.
    Path(Vec<Name>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    /// `[value; count]`
    Repeat(Box<[Expr; 2]>),
    Comprehension(Box<Comprehension>),
    Struct(Box<StructLiteral>),
    Part(Box<Expr>, Vec<Selector>),
    /// The first, with a part replaced by the second. `x[i] = e;` assigns this to `x`.
    Replace(Box<[Expr; 2]>, Vec<Selector>),
    Match(Box<Expr>, Vec<Arm>),
    /// An argument or a result that can only be an event.
    Event(Box<Event>),
    Neg(Box<Expr>),
    Not(Box<Expr>),
    /// Applied from left to right.
    Arithmetic(Box<Expr>, Vec<(Binary, Expr)>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Fby(Box<[Expr; 2]>),
    Let(Box<Let>),
    /// `(flow init start)`, which the parser takes apart where it is the flow of a `der`.
    WithInit(Box<[Expr; 2]>),
    Broken,
}

/// `[value for index in start..end]`
#[derive(Debug)]
pub(crate) struct Comprehension {
    pub value: Expr,
    pub index: Name,
    pub range: [Expr; 2],
    pub end: RangeEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RangeEnd {
    Excluded,
    Included,
}

#[derive(Debug)]
pub(crate) struct StructLiteral {
    pub name: Name,
    pub fields: Vec<(Name, Expr)>,
    /// What follows `..`.
    pub rest: Option<Expr>,
}

#[derive(Debug)]
pub(crate) enum Selector {
    /// With the place of its brackets.
    Index(Expr, Place),
    /// Of a struct, a tuple or an instance.
    Field(Name),
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub case: Case,
    pub guard: Option<Expr>,
    pub value: Expr,
}

/// The pattern of an arm.
#[derive(Debug)]
pub(crate) enum Case {
    /// `_`, a constant, or a new name for the value.
    Name(Name),
    /// A literal or a variant.
    Value(Expr),
    /// The last may be missing.
    Range(Expr, Option<Expr>, RangeEnd),
    /// A tuple or an array.
    Parts(Layout, Vec<Case>, Place),
    Struct(StructPattern<Case>),
    Or(Vec<Case>),
}

#[derive(Debug)]
pub(crate) struct Let {
    pub recursion: Recursion,
    pub binding: Binding,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recursion {
    None,
    /// `let rec`, with no `fby` in its value.
    Instant,
    /// `let rec`, with a `fby` in its value.
    Stream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    /// In the order of the variants.
    pub const SIGNS: [(&str, Self); 6] = [
        ("<", Self::Less),
        ("<=", Self::AtMost),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        (">=", Self::AtLeast),
        (">", Self::Greater),
    ];

    pub fn of_sign(sign: &str) -> Option<Self> {
        Self::SIGNS.iter().find(|it| it.0 == sign).map(|it| it.1)
    }

    pub fn sign(self) -> &'static str {
        Self::SIGNS[self as usize].0
    }

    pub fn negated(self) -> Self {
        use Comparison::*;
        [AtLeast, Greater, Unequal, Equal, Less, AtMost][self as usize]
    }
}

impl Selector {
    pub fn place(&self) -> Place {
        match self {
            Self::Index(_, place) | Self::Field(Name { place, .. }) => *place,
        }
    }
}

impl Expr {
    pub fn push_operands<'a>(&'a self, found: &mut Vec<&'a Expr>) {
        let indices = |selectors: &'a [Selector]| {
            selectors.iter().filter_map(|it| {
                if let Selector::Index(index, _) = it { Some(index) } else { None }
            })
        };
        match &self.form {
            Form::Number(_)
            | Form::Bool(_)
            | Form::Name(_)
            | Form::Last(_)
            | Form::Path(_)
            | Form::Broken => {}
            Form::Call(_, parts)
            | Form::Method(_, parts)
            | Form::Tuple(parts)
            | Form::Array(parts)
            | Form::And(parts)
            | Form::Or(parts) => found.extend(parts),
            Form::Neg(operand) | Form::Not(operand) => found.push(operand),
            Form::Arithmetic(first, rest) => {
                found.extend(rest.iter().map(|it| &it.1).chain([&**first]))
            }
            Form::Compare(first, rest) => {
                found.extend(rest.iter().map(|it| &it.1).chain([&**first]))
            }
            Form::Implies(parts)
            | Form::Fby(parts)
            | Form::WithInit(parts)
            | Form::Repeat(parts) => found.extend(&**parts),
            Form::If(parts) => found.extend(&**parts),
            Form::Let(local) => found.extend([&local.binding.value, &local.body]),
            Form::Comprehension(it) => found.extend(it.range.iter().chain([&it.value])),
            Form::Struct(it) => {
                found.extend(it.fields.iter().map(|field| &field.1).chain(&it.rest))
            }
            Form::Part(whole, selectors) => found.extend(indices(selectors).chain([&**whole])),
            Form::Replace(parts, selectors) => found.extend(indices(selectors).chain(&**parts)),
            Form::Match(subject, arms) => {
                found.push(subject);
                found.extend(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.value])));
            }
            Form::Event(event) => event.push_operands(found),
        }
    }
}

impl Event {
    pub fn push_operands<'a>(&'a self, found: &mut Vec<&'a Expr>) {
        found.extend(&self.conditions);
        match &self.source {
            EventSource::Up(guard) | EventSource::Down(guard) => found.push(guard),
            EventSource::Period { phase, period } => found.extend(phase.iter().chain([period])),
            EventSource::Named(Expr { form: Form::Name(_), .. }) => {}
            EventSource::Named(named) => found.push(named),
            EventSource::Any(events) => events.iter().for_each(|event| event.push_operands(found)),
        }
    }
}
