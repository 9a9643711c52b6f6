//! The syntax tree. Zélus spellings are gone from it, and what did not parse is marked as broken.

use crate::component::{Attribute, Passing, Shape};
use crate::diagnostic::Place;
use crate::model::{Binary, Rational};

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub place: Place,
}

/// The items of a file or macro block.
#[derive(Debug, Default)]
pub(crate) struct Block {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    /// The words of what was too broken to be an item, any of which it may have meant to define.
    pub skipped: Vec<Name>,
    /// The source of an expression that was put into an item, and sees what the block sees.
    pub guest: Option<u32>,
}

/// `use "path";` or `use "path"::{names};`
#[derive(Debug)]
pub(crate) struct Import {
    pub path: String,
    /// Of the path.
    pub place: Place,
    /// `None` for all the `pub` items.
    pub names: Option<Vec<Name>>,
}

#[derive(Debug)]
pub(crate) struct Item {
    pub name: Name,
    pub visibility: String,
    pub docs: Vec<String>,
    pub attributes: Vec<Attribute>,
    pub arguments: Vec<Argument>,
    pub result: Option<Type>,
    pub definition: Definition,
    pub syntax: Syntax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Sound,
    BrokenBody,
    /// The arguments are not all known, so the body cannot be checked.
    BrokenHead,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Const(Expr),
    Function(Expr),
    Extern,
    Node(Body),
    Hybrid(Body),
    Program(Vec<Statement>),
}

#[derive(Debug)]
pub(crate) struct Argument {
    pub passing: Passing,
    pub name: Name,
    pub ty: Type,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub(crate) enum Type {
    Real,
    Bool,
    Tuple(Vec<Type>),
    Refined(Box<Refinement>),
    Broken,
}

#[derive(Debug)]
pub(crate) struct Refinement {
    pub binder: Pattern,
    pub base: Type,
    pub predicate: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Name(Name),
    Tuple(Vec<Pattern>, Place),
}

#[derive(Debug, Default)]
pub(crate) struct Body {
    pub equations: Vec<Equation>,
    pub result: Option<Expr>,
}

/// `pat [: type] = expr`
#[derive(Debug)]
pub(crate) struct Binding {
    pub pattern: Pattern,
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) enum Equation {
    Let(Binding),
    Event(Name, Event),
    /// A `der`, or without a flow a `present`. Its `init` is an equation of its own.
    State {
        pattern: Pattern,
        ty: Option<Type>,
        flow: Option<Expr>,
        handlers: Vec<Handler>,
    },
    Init(Pattern, Expr),
    Automaton(Place, Vec<Mode>),
    Claim(Claim),
    /// Its words, any of which it may have meant to define, and its pattern if that was read.
    Broken(Vec<Name>, Option<Pattern>),
}

#[derive(Debug)]
pub(crate) struct Handler {
    pub event: Event,
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) struct Event {
    pub source: EventSource,
    /// What follows each `on`.
    pub conditions: Vec<Expr>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) enum EventSource {
    Up(Expr),
    Down(Expr),
    Period {
        phase: Option<Expr>,
        period: Expr,
    },
    /// A name, or a call of `when`. Whether it is an event depends on what the name means.
    Named(Expr),
}

#[derive(Debug)]
pub(crate) struct Mode {
    pub name: Name,
    pub equations: Vec<Equation>,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub preemption: Preemption,
    pub cause: Cause,
    pub target: Name,
    pub assignments: Vec<(Pattern, Expr)>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preemption {
    Until,
    Unless,
}

#[derive(Debug)]
pub(crate) enum Cause {
    Event(Event),
    /// A lone name or `when(c)` is read as this, though it may be an event.
    Condition(Expr),
}

#[derive(Debug)]
pub(crate) struct Claim {
    pub keyword: ClaimKeyword,
    pub predicate: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClaimKeyword {
    Invariant,
    Hint,
    Requires,
    Assume,
    Monitor,
    /// Never written: its predicate is a real expression that the user asks about.
    Quantity,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Let(Binding),
    Assign(Pattern, Expr),
    Wait(Expr),
    Flow(Pattern, Expr, FlowEnd),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
    Loop(Place, Vec<Statement>),
    Claim(Claim),
    /// Its words, any of which it may have meant to define.
    Broken(Vec<Name>),
}

#[derive(Debug)]
pub(crate) enum FlowEnd {
    For(Expr),
    While(Expr),
    Until(Box<Cause>),
}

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
    Tuple(Vec<Expr>),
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

impl Type {
    pub fn shape(&self) -> Shape {
        match self {
            Self::Real => Shape::Real,
            Self::Bool => Shape::Bool,
            Self::Tuple(parts) => Shape::Tuple(parts.iter().map(Self::shape).collect()),
            Self::Refined(refinement) => refinement.base.shape(),
            Self::Broken => Shape::Unknown,
        }
    }
}

impl Pattern {
    pub fn place(&self) -> Place {
        match self {
            Self::Name(Name { place, .. }) | Self::Tuple(_, place) => *place,
        }
    }

    pub fn names(&self) -> Vec<&Name> {
        match self {
            Self::Name(name) => vec![name],
            Self::Tuple(parts, _) => parts.iter().flat_map(Self::names).collect(),
        }
    }
}
