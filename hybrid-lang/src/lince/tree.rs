//! A Lince program. Its arithmetic is already code of our language, whose precedence is the same.

use rustc_hash::FxHashSet;

use super::code::Code;
use super::lexer::Lexeme;
use crate::diagnostic::Place;
use crate::syntax::tree::Comparison;

pub(super) struct Program<'a> {
    pub statements: Vec<Statement<'a>>,
    /// Each at its first assignment, in the order of the source.
    pub variables: Vec<Lexeme<'a>>,
    /// Those of our language that the code uses, and that a variable must not hide.
    pub builtins: FxHashSet<&'a str>,
}

pub(super) struct Statement<'a> {
    pub form: Form<'a>,
    pub place: Place,
}

pub(super) enum Form<'a> {
    Assign(Lexeme<'a>, Code<'a>),
    List(Lexeme<'a>, Vec<Code<'a>>),
    Flow(Vec<(Lexeme<'a>, Code<'a>)>, End<'a>),
    Wait(Code<'a>),
    If(Condition<'a>, Vec<Statement<'a>>, Vec<Statement<'a>>),
    While(Condition<'a>, Vec<Statement<'a>>),
    Repeat(Code<'a>, Vec<Statement<'a>>),
    /// On a line of its own.
    Comment(&'a str),
    /// A comment at the end of the line before.
    Remark(&'a str),
    BlankLine,
}

pub(super) enum End<'a> {
    Never,
    For(Code<'a>),
    Until(Condition<'a>),
    /// With the step.
    Polled(Code<'a>, Condition<'a>),
}

/// A `!` is already applied to the comparisons.
#[derive(Clone)]
pub(super) enum Condition<'a> {
    Constant(bool, Place),
    Compare(Code<'a>, Comparison, Code<'a>),
    Join(Junction, Vec<Condition<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    And,
    Or,
}

impl Comparison {
    fn between<'a>(self, left: &Code<'a>, right: &Code<'a>) -> Code<'a> {
        let sign = Code::new(left.place(), self.sign(), &[]);
        Code::new(left.place(), "$ $ $", &[left, &sign, right])
    }
}

impl<'a> Condition<'a> {
    /// Parts that have the same junction are merged.
    pub fn join(junction: Junction, parts: Vec<Self>) -> Self {
        let spread = |part| match part {
            Self::Join(inner, parts) if inner == junction => parts,
            _ => vec![part],
        };
        let mut parts: Vec<_> = parts.into_iter().flat_map(spread).collect();
        if parts.len() == 1 { parts.remove(0) } else { Self::Join(junction, parts) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Constant(truth, place) => Self::Constant(!truth, place),
            Self::Compare(left, relation, right) => Self::Compare(left, relation.negated(), right),
            Self::Join(junction, parts) => Self::Join(
                if junction == Junction::And { Junction::Or } else { Junction::And },
                parts.into_iter().map(Self::negated).collect(),
            ),
        }
    }

    pub fn code(&self) -> Code<'a> {
        match self {
            Self::Constant(truth, place) => {
                Code::new(*place, if *truth { "true" } else { "false" }, &[])
            }
            Self::Compare(left, relation, right) => relation.between(left, right),
            Self::Join(junction, parts) => {
                let operand = |part: &Self| match (part, part.code()) {
                    (Self::Join(..), code) => Code::new(code.place(), "($)", &[&code]),
                    (_, code) => code,
                };
                let parts: Vec<_> = parts.iter().map(operand).collect();
                let between = if *junction == Junction::And { " && " } else { " || " };
                Code::join(parts[0].place(), parts, between)
            }
        }
    }
}
