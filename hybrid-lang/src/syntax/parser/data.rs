//! Arrays, structs and paths, and what reads their parts.

use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::token::Class;
use crate::syntax::tree::{Comprehension, Expr, Form, Name, RangeEnd, Selector, StructLiteral};

impl Parser<'_> {
    /// An operand, with the indices, fields and methods after it.
    pub(super) fn selection(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let operand = self.primary()?;
        self.selected_from(start, operand)
    }

    fn selected_from(&mut self, start: Place, mut operand: Expr) -> Parsed<Expr> {
        let selectors = self.selectors()?;
        if !selectors.is_empty() {
            operand = self.finish(start, Form::Part(Box::new(operand), selectors));
        }
        if !self.calls_method() {
            return Ok(operand);
        }
        self.at += 1;
        let (name, mut operands) = (self.name()?, vec![operand]);
        operands.extend(self.list(Self::expr)?);
        let called = self.finish(start, Form::Method(name, operands));
        self.nested(|parser| parser.selected_from(start, called))
    }

    fn calls_method(&self) -> bool {
        self.peek(0) == "." && self.is_name(1) && self.peek(2) == "("
    }

    pub(super) fn selectors(&mut self) -> Parsed<Vec<Selector>> {
        let mut selectors = Vec::new();
        loop {
            let start = self.here();
            if self.peek(0) == "[" {
                let index = self.group("[", Self::index)?;
                selectors.push(Selector::Index(index, self.since(start)));
            } else if self.peek(0) != "." || self.peek(1) == "." || self.calls_method() {
                return Ok(selectors);
            } else if let Some(digits) = self.token(1).filter(|it| it.class == Class::Literal) {
                // Rust reads the two indices of `x.0.1` as one number.
                let names =
                    digits.text.split('.').map(|it| Name { text: it.into(), place: digits.place });
                selectors.extend(names.map(Selector::Field));
                self.at += 2;
            } else {
                self.at += 1;
                selectors.push(Selector::Field(self.numbered_name()?));
            }
        }
    }

    fn index(&mut self) -> Parsed<Expr> {
        let index = self.expr()?;
        match self.peek(0) {
            "," => self
                .fail(self.unexpected("`]`").note("a matrix is an array of rows: write `a[i][j]`")),
            "." | ":" => {
                let help = "there are no slices: write `[x[i] for i in 1..3]`";
                self.fail(Diagnostic::error(self.here(), "an index is one number").note(help))
            }
            _ => Ok(index),
        }
    }

    /// A name, which for a later instance is numbered, as in `Pi#2`.
    pub(super) fn numbered_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        let number = self.peek(1);
        if self.peek(0) != "#" || number.parse::<u32>().is_err() || self.peek(2) != "." {
            return Ok(name);
        }
        self.at += 2;
        Ok(Name { text: format!("{}#{number}", name.text), place: self.since(name.place) })
    }

    /// The inside of `last(x)` or `last(x.a)`.
    pub(super) fn last_of_part(&mut self) -> Parsed<Form> {
        let (name, selectors) = (self.name()?, self.selectors()?);
        if let Some(index) = selectors.iter().find(|it| matches!(it, Selector::Index(..))) {
            let error = Diagnostic::error(
                index.place(),
                "`last` applies to a variable, and not to an index",
            );
            return self
                .fail(error.note("write `last x[i]`, or for the old index too `last x[last i]`"));
        }
        let whole = Expr { place: name.place, form: Form::Last(name) };
        Ok(if selectors.is_empty() { whole.form } else { Form::Part(Box::new(whole), selectors) })
    }

    /// The inside of the brackets.
    pub(super) fn array(&mut self) -> Parsed<Form> {
        if self.is_done() {
            return Ok(Form::Array(Vec::new()));
        }
        let value = self.expr()?;
        if self.eat(";") {
            return Ok(Form::Repeat(Box::new([value, self.expr()?])));
        }
        if !self.eat("for") {
            if self.token(0).is_some_and(|it| it.class != Class::Operator) || self.peek(0) == ";" {
                let help =
                    "elements have commas between them, and a matrix is written `[[1, 2], [3, 4]]`";
                return self.fail(Diagnostic::error(self.here(), "expected `,` or `]`").note(help));
            }
            return Ok(Form::Array(self.elements(vec![value], "`,` or `]`", Self::expr)?));
        }
        let index = self.name()?;
        self.expect("in")?;
        let start = self.sum()?;
        let Some(end) = self.range_end() else {
            let help = "a comprehension counts an index, as in `[x[i] for i in 0..N]`";
            return self.fail(self.unexpected("`..`").note(help));
        };
        let range = [start, self.sum()?];
        Ok(Form::Comprehension(Box::new(Comprehension { value, index, range, end })))
    }

    /// Takes `..` or `..=`.
    pub(super) fn range_end(&mut self) -> Option<RangeEnd> {
        self.eat_twice(".")
            .then(|| if self.eat("=") { RangeEnd::Included } else { RangeEnd::Excluded })
    }

    pub(super) fn path(&mut self) -> Parsed<Form> {
        let mut names = vec![self.name()?];
        while self.eat_twice(":") {
            names.push(self.name()?);
        }
        if self.peek(0) == "(" {
            let place = self.since(names[0].place);
            return self.fail(Diagnostic::error(place, "a path cannot be called here").note(
                "the built-in functions need no path, and a variant holds no data; a function of \
                 Rust's comes in as an `extern fn`",
            ));
        }
        Ok(Form::Path(names))
    }

    pub(super) fn struct_literal(&mut self) -> Parsed<Form> {
        let mut literal = StructLiteral { name: self.name()?, fields: Vec::new(), rest: None };
        let parts = self.separated("{", "`,` or `}`", |parser| {
            if parser.eat_twice(".") {
                let rest = parser.expr()?;
                return if parser.is_done() { Ok((None, rest)) } else { parser.expected("`}`") };
            }
            let field = parser.name()?;
            let itself = || Expr { form: Form::Name(field.clone()), place: field.place };
            let value = parser.after(":", Self::expr)?.unwrap_or_else(itself);
            Ok((Some(field), value))
        })?;
        for (field, value) in parts {
            match field {
                Some(field) => literal.fields.push((field, value)),
                None => literal.rest = Some(value),
            }
        }
        Ok(Form::Struct(Box::new(literal)))
    }
}
