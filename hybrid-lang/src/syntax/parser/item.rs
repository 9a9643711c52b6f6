//! Items and their arguments.

use super::{Parsed, Parser};
use crate::component::Passing;
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::token::{Class, Token};
use crate::syntax::tree::{
    Argument, Block, Body, Definition, Expr, Form, Import, Item, Pattern, Syntax, Type,
};

const KEYWORDS: [&str; 9] =
    ["const", "fn", "extern", "node", "hybrid", "program", "struct", "enum", "type"];

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Block {
        let mut block = Block::default();
        while !self.is_done() {
            let start = self.at;
            let parsed = match self.eat("use") {
                true => self.import().map(|import| block.imports.push(import)),
                false => self.item().map(|item| block.items.push(item)),
            };
            if parsed.is_err() {
                block.skipped.extend(self.recover(start, Self::starts_item));
            }
        }
        block
    }

    /// What follows `use`.
    fn import(&mut self) -> Parsed<Import> {
        let Some(literal) = self.token(0).filter(|token| token.class == Class::Literal) else {
            let help = "write `use \"plant.hyb\";`; a Rust function comes in as an `extern fn`";
            return self.fail(self.unexpected("the path of a file").note(help));
        };
        self.at += 1;
        let mut names = None;
        if self.eat(":") {
            self.expect(":")?;
            names = match self.peek(0) {
                "{" => Some(self.separated("{", "`,` or `}`", Self::name)?),
                _ if self.eat("*") => None,
                _ => Some(vec![self.name()?]),
            };
        }
        self.semicolon(Self::starts_item)?;
        Ok(Import { path: literal.text.trim_matches('"').into(), place: literal.place, names })
    }

    fn starts_item(&self) -> bool {
        matches!(self.peek(0), "pub" | "extern")
            || (self.peek(0) == "use" && self.peek(1).starts_with('"'))
            || (KEYWORDS.contains(&self.peek(0)) && self.is_name(1))
    }

    /// Once it has a name, an item is kept whatever follows.
    fn item(&mut self) -> Parsed<Item> {
        let (start, errors) = (self.at, self.errors.len());
        let Token { docs, attributes, .. } = self.tokens[start].clone();
        let visibility = self.visibility();
        let definition = self.item_keyword()?;
        let (name, arguments, syntax) = (self.name()?, Vec::new(), Syntax::BrokenHead);
        let mut item = Item {
            name,
            visibility,
            docs,
            attributes,
            arguments,
            result: None,
            definition,
            syntax,
        };
        if self.item_rest(&mut item).is_err() {
            self.recover(start, Self::starts_item);
        } else if self.errors.len() == errors {
            item.syntax = Syntax::Sound;
        }
        Ok(item)
    }

    pub(super) fn visibility(&mut self) -> String {
        let start = self.at;
        if self.eat("pub") && self.peek(0) == "(" {
            self.skip();
        }
        let words = self.tokens[start..self.at].iter();
        words.map(|token| if token.text == "in" { "in " } else { &token.text }).collect()
    }

    /// An empty definition of the kind that the keyword names.
    fn item_keyword(&mut self) -> Parsed<Definition> {
        let broken = Expr { form: Form::Broken, place: self.here() };
        let definition = match self.peek(0) {
            "const" => Definition::Const(broken),
            "fn" => Definition::Function(broken),
            "extern" => Definition::Extern,
            "node" => Definition::Node(Body::default()),
            "hybrid" => Definition::Hybrid(Body::default()),
            "program" => Definition::Program(Vec::new()),
            "struct" => Definition::Struct(Vec::new()),
            "enum" => Definition::Enum(Vec::new()),
            "type" => Definition::Alias(Type::Broken),
            other => {
                let help = did_you_mean(other, KEYWORDS)
                    .unwrap_or("a component is written `hybrid Name() { … }`".into());
                let wanted = "`hybrid`, `node`, `program`, `fn`, `const` or a type";
                return self.fail(self.unexpected_or(wanted, help));
            }
        };
        self.at += 1;
        if matches!(definition, Definition::Extern) {
            self.expect("fn")?;
        }
        Ok(definition)
    }

    fn item_rest(&mut self, item: &mut Item) -> Parsed<()> {
        if !matches!(item.definition, Definition::Const(_)) && !item.definition.is_type() {
            if self.peek(0) == "{" {
                return self.fail(self.unexpected("`(`").note("with no arguments, write `()`"));
            }
            item.arguments = self.list(Self::argument)?;
        }
        item.result = match item.definition {
            Definition::Const(_) => self.after(":", Self::ty)?,
            Definition::Function(_) | Definition::Extern if self.peek(0) != "->" => {
                return self.expected("`->` and the type of the result");
            }
            Definition::Program(_)
            | Definition::Struct(_)
            | Definition::Enum(_)
            | Definition::Alias(_) => None,
            _ => self.after("->", Self::ty)?,
        };
        if self.peek(0) == "{" && !item.definition.is_type() {
            item.syntax = Syntax::BrokenBody;
        }
        match &mut item.definition {
            Definition::Const(value) => {
                self.expect("=")?;
                *value = self.expr()?;
                self.semicolon(Self::starts_item)?;
            }
            Definition::Function(value) => *value = self.braced()?,
            Definition::Extern => self.semicolon(Self::starts_item)?,
            Definition::Node(body) | Definition::Hybrid(body) => *body = self.body()?,
            Definition::Program(statements) => *statements = self.statements()?,
            Definition::Struct(fields) => *fields = self.struct_fields()?,
            Definition::Enum(variants) => *variants = self.variants()?,
            Definition::Alias(ty) => {
                self.expect("=")?;
                *ty = self.ty()?;
                self.semicolon(Self::starts_item)?;
            }
        }
        Ok(())
    }

    pub(super) fn argument(&mut self) -> Parsed<Argument> {
        let is_param = self.peek(1) != ":" && self.eat("param");
        let passing = if is_param { Passing::Param } else { Passing::Input };
        let name = self.name()?;
        let ty = self.after(":", Self::ty)?.unwrap_or_else(|| {
            let error = Diagnostic::error(name.place, format!("`{}` needs a type", name.text));
            self.errors.push(error.note(format!("write `{}: f64`", name.text)));
            Type::Broken
        });
        Ok(Argument { passing, name, ty, default: self.after("=", Self::expr)? })
    }

    /// `pat [: type] =`
    pub(super) fn binding_head(&mut self) -> Parsed<(Pattern, Option<Type>)> {
        let head = (self.pattern()?, self.after(":", Self::ty)?);
        self.expect("=")?;
        Ok(head)
    }

    /// `pat = expr`
    pub(super) fn assignment(&mut self) -> Parsed<(Pattern, Expr)> {
        let pattern = self.pattern()?;
        self.expect("=")?;
        Ok((pattern, self.expr()?))
    }
}
