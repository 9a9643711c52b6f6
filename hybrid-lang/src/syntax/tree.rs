//! The syntax tree. Zélus spellings are gone from it, and what did not parse is marked as broken.

pub(crate) use super::expression::*;
use crate::component::{Attribute, Label, Passing};
use crate::diagnostic::Place;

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
    /// Whether it has any square bracket.
    pub has_arrays: bool,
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
    Struct(Vec<(Label, Type)>),
    Enum(Vec<Label>),
    Alias(Type),
}

impl Definition {
    pub fn is_type(&self) -> bool {
        matches!(self, Self::Struct(_) | Self::Enum(_) | Self::Alias(_))
    }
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
    /// One of the user's, or `event`.
    Named(Name),
    Tuple(Vec<Type>),
    Array(Box<Type>, Box<Expr>),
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
    Array(Vec<Pattern>, Place),
    Struct(Box<StructPattern<Pattern>>),
}

#[derive(Clone, Debug)]
pub(crate) struct StructPattern<Part> {
    pub name: Name,
    pub fields: Vec<(Name, Part)>,
    /// Whether it ends in `..`.
    pub is_open: bool,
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
    /// A name, a call or a bracket. Whether it is an event depends on what the names mean.
    Named(Expr),
    /// `a | b`
    Any(Vec<Event>),
}

#[derive(Debug)]
pub(crate) struct Mode {
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub equations: Vec<Equation>,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub preemption: Preemption,
    pub cause: Cause,
    pub entry: Entry,
    pub target: Name,
    pub arguments: Vec<Expr>,
    pub assignments: Vec<(Pattern, Expr)>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preemption {
    Until,
    Unless,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Then,
    Continue,
}

#[derive(Debug)]
pub(crate) enum Cause {
    Event(Event),
    /// A lone name or call is read as this, though it may be an event.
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

impl Pattern {
    pub fn place(&self) -> Place {
        match self {
            Self::Name(Name { place, .. }) | Self::Tuple(_, place) | Self::Array(_, place) => {
                *place
            }
            Self::Struct(it) => it.name.place,
        }
    }

    pub fn names(&self) -> Vec<&Name> {
        match self {
            Self::Name(name) => vec![name],
            Self::Tuple(parts, _) | Self::Array(parts, _) => {
                parts.iter().flat_map(Self::names).collect()
            }
            Self::Struct(it) => it.fields.iter().flat_map(|field| field.1.names()).collect(),
        }
    }
}
