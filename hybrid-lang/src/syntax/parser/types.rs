//! Types, their definitions, and the patterns that take values apart.

use super::{Parsed, Parser};
use crate::component::Label;
use crate::diagnostic::Diagnostic;
use crate::syntax::habit::REFINEMENT;
use crate::syntax::token::Token;
use crate::syntax::tree::{Name, Pattern, Refinement, StructPattern, Type};

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let ty = match self.peek(0) {
            "(" => return self.tuple(Self::ty, |parts, _| Type::Tuple(parts)),
            "{" => return Ok(self.group("{", Self::refinement).unwrap_or(Type::Broken)),
            "[" => return Ok(self.group("[", Self::array_type).unwrap_or(Type::Broken)),
            "f64" | "float" => Type::Real,
            "bool" => Type::Bool,
            _ if self.is_name(0) && self.peek(1) == ":" && self.peek(2) == ":" => {
                let error = Diagnostic::error(self.here(), "a type of Rust's cannot stand here");
                return self.fail(error.note(
                    "define it in this block: it then becomes a Rust type of the same name",
                ));
            }
            _ if self.is_name(0) => return self.name().map(Type::Named),
            _ => return self.expected("a type"),
        };
        self.at += 1;
        Ok(ty)
    }

    fn array_type(&mut self) -> Parsed<Type> {
        let element = self.ty()?;
        self.expect_or(";", "an array has a constant size, as in `[f64; 3]`")?;
        Ok(Type::Array(Box::new(element), Box::new(self.expr()?)))
    }

    fn refinement(&mut self) -> Parsed<Type> {
        let binder = self.pattern()?;
        self.expect_or(":", REFINEMENT)?;
        let base = self.ty()?;
        self.expect_or("|", REFINEMENT)?;
        Ok(Type::Refined(Box::new(Refinement { binder, base, predicate: self.expr()? })))
    }

    pub(super) fn struct_fields(&mut self) -> Parsed<Vec<(Label, Type)>> {
        if self.peek(0) != "{" {
            return self.fail(
                self.unexpected("`{`").note("fields have names, as in `struct Gains { kp: f64 }`"),
            );
        }
        self.separated("{", "`,` or `}`", |parser| {
            let label = parser.label()?;
            parser.expect(":")?;
            Ok((label, parser.ty()?))
        })
    }

    pub(super) fn variants(&mut self) -> Parsed<Vec<Label>> {
        self.separated("{", "`,` or `}`", |parser| {
            let label = parser.label()?;
            if matches!(parser.peek(0), "(" | "{" | "=") {
                let help = "a variant is only a name: keep its data beside it in a struct";
                return parser.fail(parser.unexpected("`,` or `}`").note(help));
            }
            Ok(label)
        })
    }

    fn label(&mut self) -> Parsed<Label> {
        let first = self.at;
        self.visibility();
        let Name { text, place } = self.name()?;
        let Token { docs, attributes, .. } = self.tokens[first].clone();
        Ok(Label { name: text, place, docs, attributes })
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.here();
        match (self.peek(0), self.peek(1)) {
            ("(", _) => self.tuple(Self::pattern, Pattern::Tuple),
            ("[", _) => {
                let parts = self.separated("[", "`,` or `]`", Self::pattern)?;
                Ok(Pattern::Array(parts, self.since(start)))
            }
            (_, "{") if self.is_name(0) => {
                Ok(Pattern::Struct(Box::new(self.struct_pattern(Self::pattern, Pattern::Name)?)))
            }
            _ => self.name().map(Pattern::Name),
        }
    }

    /// `named` makes the pattern of a field that stands alone.
    pub(super) fn struct_pattern<Part>(
        &mut self,
        part: fn(&mut Self) -> Parsed<Part>,
        named: fn(Name) -> Part,
    ) -> Parsed<StructPattern<Part>> {
        let mut pattern = StructPattern { name: self.name()?, fields: Vec::new(), is_open: false };
        self.group("{", |parser| {
            while !parser.is_done() {
                pattern.is_open = parser.eat_twice(".");
                if pattern.is_open {
                    break;
                }
                let field = parser.name()?;
                let part = parser.after(":", part)?.unwrap_or_else(|| named(field.clone()));
                pattern.fields.push((field, part));
                if !parser.is_done() {
                    parser.expect(",")?;
                }
            }
            Ok(pattern)
        })
    }
}
