//! A recursive-descent parser that reports a mistake and goes on at the next equation or item.

mod data;
mod equation;
mod event;
mod expr;
mod item;
mod matching;
mod statement;
mod types;

use rustc_hash::FxHashSet;

use super::habit;
use super::token::{Class, Token};
use super::tree::{Block, Expr, Name};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::NESTING;

/// The other words of the grammar are special only where they stand, and are free as names.
const RESERVED: [&str; 18] = [
    "const", "der", "else", "extern", "false", "fby", "fn", "for", "if", "in", "init", "last",
    "let", "loop", "pub", "then", "true", "while",
];

pub(crate) fn parse(tokens: &[Token]) -> (Block, Vec<Diagnostic>) {
    let end = tokens.last().map_or(Place::default(), |token| token.place);
    let functions = tokens.windows(2).filter(|it| it[0].text == "fn").map(|it| &*it[1].text);
    let mut parser = Parser::new(tokens, functions.collect(), end);
    let has_arrays = tokens.iter().any(|token| token.text == "[");
    (Block { has_arrays, ..parser.block() }, parser.errors)
}

/// All the tokens as one expression. `start` is where to point if there are none.
pub(crate) fn parse_expression(tokens: &[Token], start: Place) -> Result<Expr, Vec<Diagnostic>> {
    let Some(last) = tokens.last() else {
        return Err(vec![Diagnostic::error(start, "expected an expression")]);
    };
    let mut parser = Parser::new(tokens, FxHashSet::default(), last.place);
    let parsed = parser.expr().and_then(|expr| match parser.is_done() {
        true => Ok(expr),
        false => parser.expected("the end of the expression"),
    });
    parsed.ok().filter(|_| parser.errors.is_empty()).ok_or(parser.errors)
}

/// The error is already on the parser's list.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    tokens: &'a [Token],
    /// The names after `fn`, which hide the events `up`, `down` and `period`.
    functions: FxHashSet<&'a str>,
    at: usize,
    /// The closing bracket of the innermost group.
    limit: usize,
    /// Where to point when the tokens end too early.
    end: Place,
    depth: usize,
    /// How many `fby`s have been read.
    delays: usize,
    /// Whether a `{` after a name opens the block of an `if`, `while` or `match`, and no struct.
    awaits_block: bool,
    errors: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token], functions: FxHashSet<&'a str>, end: Place) -> Self {
        let (limit, errors) = (tokens.len(), Vec::new());
        Self {
            tokens,
            functions,
            at: 0,
            limit,
            end,
            depth: 0,
            delays: 0,
            awaits_block: false,
            errors,
        }
    }

    /// How many tokens the coming token or group has.
    fn length_at(&self, ahead: usize) -> usize {
        match self.token(ahead).map(|token| token.class) {
            Some(Class::Open(length)) => length + 1,
            Some(_) => 1,
            None => 0,
        }
    }

    /// Takes a sign of two characters, such as `::` or `..`.
    fn eat_twice(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text && self.peek(1) == text;
        self.at += 2 * usize::from(found);
        found
    }

    fn token(&self, ahead: usize) -> Option<&'a Token> {
        self.tokens[..self.limit].get(self.at + ahead)
    }

    /// The text of a coming token, or nothing past the end of the group.
    fn peek(&self, ahead: usize) -> &'a str {
        self.token(ahead).map_or("", |token| &token.text)
    }

    fn is_done(&self) -> bool {
        self.at >= self.limit
    }

    fn is_name(&self, ahead: usize) -> bool {
        self.token(ahead).is_some_and(is_name)
    }

    fn here(&self) -> Place {
        self.tokens.get(self.at).map_or(self.end, |token| token.place)
    }

    fn previous(&self) -> Place {
        self.tokens[..self.at].last().map_or(self.end, |token| token.place)
    }

    /// From `start` through the last token taken.
    fn since(&self, start: Place) -> Place {
        Place { end: self.previous().end.max(start.end), ..start }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// Reads what follows `marker`, if that comes next.
    fn after<T>(&mut self, marker: &str, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.eat(marker).then(|| parse(self)).transpose()
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        self.errors.push(error);
        Err(Reported)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Some(token) = self.tokens.get(self.at) else {
            return Diagnostic::error(self.previous(), format!("expected {wanted} after this"));
        };
        let message = format!("expected {wanted}, found `{}`", token.text);
        let mut error = Diagnostic::error(token.place, message);
        error.notes.extend(habit::of_token(self.tokens, self.at).map(String::from));
        error
    }

    /// With `help`, unless a habit explains the token better.
    fn unexpected_or(&self, wanted: &str, help: impl Into<String>) -> Diagnostic {
        let error = self.unexpected(wanted);
        if error.notes.is_empty() { error.note(help) } else { error }
    }

    fn expect_or(&mut self, text: &str, help: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            self.fail(self.unexpected_or(&format!("`{text}`"), help))
        }
    }

    fn expected<T>(&mut self, wanted: &str) -> Parsed<T> {
        self.fail(self.unexpected(wanted))
    }

    fn name(&mut self) -> Parsed<Name> {
        match self.token(0) {
            Some(token) if is_name(token) => {
                self.at += 1;
                Ok(name_of(token))
            }
            Some(token) if token.class == Class::Word => {
                let note = format!("`{}` is a keyword", token.text);
                self.fail(self.unexpected("a name").note(note))
            }
            _ => self.expected("a name"),
        }
    }

    /// Reads all of a group with `parse`. Even after an error, the group is left behind.
    fn group<T>(&mut self, open: &str, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let length = match self.token(0) {
            Some(Token { class: Class::Open(length), text, .. }) if text == open => length,
            _ => return self.expected(&format!("`{open}`")),
        };
        let close = self.at + length;
        let outer = std::mem::replace(&mut self.limit, close);
        self.at += 1;
        let awaits_block = std::mem::take(&mut self.awaits_block);
        let mut inside = parse(self);
        self.awaits_block = awaits_block;
        if inside.is_ok() && !self.is_done() {
            inside = self.expected(&format!("`{}`", self.tokens[close].text));
        }
        (self.at, self.limit) = (close + 1, outer);
        inside
    }

    /// `( element,* )`
    fn list<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.separated("(", "`,` or `)`", element)
    }

    fn separated<T>(
        &mut self,
        open: &str,
        follows: &str,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.group(open, |parser| parser.elements(Vec::new(), follows, element))
    }

    /// Adds to `elements` up to the end of the group.
    fn elements<T>(
        &mut self,
        mut elements: Vec<T>,
        follows: &str,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        while !self.is_done() {
            if !elements.is_empty() && !self.eat(",") {
                return self.expected(follows);
            }
            if !self.is_done() {
                elements.push(element(self)?);
            }
        }
        Ok(elements)
    }

    /// A tuple, or one element in brackets.
    fn tuple<T>(
        &mut self,
        element: fn(&mut Self) -> Parsed<T>,
        join: fn(Vec<T>, Place) -> T,
    ) -> Parsed<T> {
        let start = self.here();
        let mut parts = self.list(element)?;
        let is_bracketed = parts.len() == 1 && self.tokens[self.at - 2].text != ",";
        Ok(if is_bracketed { parts.remove(0) } else { join(parts, self.since(start)) })
    }

    /// Bounds the recursion that no bracket bounds.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= NESTING {
            let message = format!("this is nested more than {NESTING} deep");
            return self
                .fail(Diagnostic::error(self.here(), message).note("name a part with `let`"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Steps over one token or one whole group.
    fn skip(&mut self) {
        self.at += self.length_at(0);
    }

    /// After an error in what began at `start`, goes past the next `;` or up to where `resumes`
    /// holds. Gives the names among all the tokens that are lost.
    fn recover(&mut self, start: usize, resumes: fn(&Self) -> bool) -> Vec<Name> {
        while !self.is_done() && (self.at == start || !resumes(self)) && !self.eat(";") {
            self.skip();
        }
        self.tokens[start..self.at].iter().filter(|token| is_name(token)).map(name_of).collect()
    }

    fn starts_line(&self) -> bool {
        self.here().line != self.previous().line
    }

    /// A `;` that is only forgotten, before the end or before what `resumes`, loses nothing.
    fn semicolon(&mut self, resumes: fn(&Self) -> bool) -> Parsed<()> {
        if self.eat(";") {
            return Ok(());
        }
        if !self.is_done() && !resumes(self) {
            return self.expected("`;`");
        }
        self.errors.push(Diagnostic::error(self.previous(), "expected `;` after this"));
        Ok(())
    }
}

pub(super) fn is_name(token: &Token) -> bool {
    token.class == Class::Word && !RESERVED.contains(&token.text.as_str())
}

fn name_of(token: &Token) -> Name {
    Name { text: token.text.trim_start_matches("r#").into(), place: token.place }
}
