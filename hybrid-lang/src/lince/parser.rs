//! Reads statements, and follows which variables are surely set at each.

use rustc_hash::FxHashSet;

use super::code::{Code, Piece};
use super::expression::Term;
use super::lexer::{Class, Lexeme, POLL};
use super::tree::{Condition, End, Form, Program, Statement};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{ERRORS, NESTING};
use crate::suggest::did_you_mean;

/// One level here is up to three in our language.
const DEEPEST: usize = NESTING / 3 - 10;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

#[derive(Default)]
pub(super) struct Parser<'a> {
    lexemes: Vec<Lexeme<'a>>,
    at: usize,
    /// Those that are not yet placed, the next one last.
    comments: Vec<Lexeme<'a>>,
    /// Of the last comment that was placed.
    comment_line: u32,
    depth: usize,
    /// The variables that every path to here has set, and the order in which they became so.
    set: FxHashSet<&'a str>,
    trail: Vec<&'a str>,
    /// Whether every path to here runs for ever before it arrives.
    is_unreachable: bool,
    assignments: Vec<Lexeme<'a>>,
    early_reads: Vec<Lexeme<'a>>,
    pub builtins: FxHashSet<&'a str>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A block that may not run.
struct Branch<'a> {
    statements: Vec<Statement<'a>>,
    sets: Vec<&'a str>,
    never_ends: bool,
}

/// Stops at the first error of syntax, and goes on after any other.
pub(super) fn parse<'a>(lexemes: Vec<Lexeme<'a>>, errors: &mut Vec<Diagnostic>) -> Program<'a> {
    let (mut comments, lexemes): (Vec<_>, _) =
        lexemes.into_iter().partition(|it| it.class == Class::Comment);
    comments.reverse();
    let mut parser = Parser { lexemes, comments, ..Parser::default() };
    let statements = parser.statements(None).map_err(|error| errors.push(error));
    let (mut variables, mut seen) = (parser.assignments, FxHashSet::default());
    variables.retain(|it| seen.insert(it.text));
    errors.extend(parser.early_reads.iter().take(ERRORS).map(|it| unset(it, &variables)));
    errors.append(&mut parser.diagnostics);
    Program { statements: statements.unwrap_or_default(), variables, builtins: parser.builtins }
}

fn unset(Lexeme { text, place, .. }: &Lexeme, variables: &[Lexeme]) -> Diagnostic {
    let help = format!("give it a value before this, as in `{text} := 0;`");
    if let Some(first) = variables.iter().find(|it| it.text == *text) {
        return Diagnostic::error(*place, format!("`{text}` may be read before it is set"))
            .note(format!("it is first set on line {}; {help}", first.place.line));
    }
    let help = match *text {
        "pi" | "e" => format!("the constant is written `{text}()`"),
        _ => did_you_mean(text, variables.iter().map(|it| it.text)).unwrap_or(help),
    };
    Diagnostic::error(*place, format!("`{text}` is not set")).note(help)
}

impl<'a> Parser<'a> {
    pub fn peek(&self, ahead: usize) -> Lexeme<'a> {
        self.lexemes[(self.at + ahead).min(self.lexemes.len() - 1)]
    }

    pub fn previous(&self) -> Place {
        self.lexemes[self.at.saturating_sub(1)].place
    }

    pub fn since(&self, start: Place) -> Place {
        Place { end: self.previous().end.max(start.end), ..start }
    }

    pub fn take(&mut self) -> Lexeme<'a> {
        let lexeme = self.peek(0);
        self.at += usize::from(lexeme.class != Class::End);
        lexeme
    }

    /// A word that is assigned or has a prime is a variable, whatever else it could be.
    fn starts_with_variable(&self) -> bool {
        self.peek(0).class == Class::Word && matches!(self.peek(1).text, ":=" | "'")
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text && !self.starts_with_variable();
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let Lexeme { class, text, place } = self.peek(0);
        if class == Class::End {
            return Diagnostic::error(self.previous(), format!("expected {wanted} after this"));
        }
        Diagnostic::error(place, format!("expected {wanted}, found `{text}`"))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= DEEPEST {
            let message = format!("this is nested more than {DEEPEST} deep");
            return Err(Diagnostic::error(self.previous(), message));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.set.contains(name)
    }

    pub fn read(&mut self, name: Lexeme<'a>) {
        if !self.is_set(name.text) {
            self.early_reads.push(name);
            // Once is enough to say so.
            self.mark_set([name.text]);
        }
    }

    fn mark_set(&mut self, names: impl IntoIterator<Item = &'a str>) {
        self.trail.extend(names.into_iter().filter(|name| self.set.insert(name)));
    }

    /// Through the partner of a brace, or else to the end of the file.
    fn statements(&mut self, brace: Option<Place>) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        loop {
            self.layout(&mut statements);
            match (brace, self.peek(0).class) {
                (None, Class::End) => return Ok(statements),
                (Some(brace), Class::End) => {
                    return Err(Diagnostic::error(brace, "this `{` is never closed"));
                }
                (Some(_), _) if self.eat("}") => return Ok(statements),
                _ if self.eat(";") => {}
                _ => statements.append(&mut self.block()?),
            }
        }
    }

    /// Adds the comments and blank lines that come before the next token.
    fn layout(&mut self, statements: &mut Vec<Statement<'a>>) {
        let next = self.peek(0);
        loop {
            let comment = self.comments.pop_if(|it| it.place.start < next.place.start);
            let (place, above) = (comment.unwrap_or(next).place, self.previous().line);
            let is_inside =
                !statements.is_empty() && (comment.is_some() || !"}".contains(next.text));
            if is_inside && place.line > above.max(self.comment_line) + 1 {
                statements.push(Statement { form: Form::BlankLine, place });
            }
            let Some(Lexeme { text, .. }) = comment else { return };
            let text = text.trim_start_matches(['/', '!']).trim_end();
            let is_remark = is_inside && place.line == above;
            let form = if is_remark { Form::Remark(text) } else { Form::Comment(text) };
            statements.push(Statement { form, place });
            self.comment_line = place.line;
        }
    }

    fn block(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let start = self.peek(0).place;
        self.nested(|this| {
            if this.eat("{") {
                return this.statements(Some(start));
            }
            if this.eat("skip") {
                return this.semicolon().map(|()| Vec::new());
            }
            Ok(vec![Statement { form: this.statement()?, place: this.since(start) }])
        })
    }

    fn branch(&mut self) -> Parsed<Branch<'a>> {
        let (mark, before) = (self.trail.len(), std::mem::take(&mut self.is_unreachable));
        let statements = self.block()?;
        let sets = self.trail.split_off(mark);
        sets.iter().for_each(|name| _ = self.set.remove(name));
        Ok(Branch {
            statements,
            sets,
            never_ends: std::mem::replace(&mut self.is_unreachable, before),
        })
    }

    fn statement(&mut self) -> Parsed<Form<'a>> {
        let form = if self.starts_with_variable() {
            if self.peek(1).text == "'" { self.flow()? } else { self.assignment()? }
        } else if self.eat("if") {
            return self.conditional();
        } else if self.eat("while") {
            let head = self.term()?;
            return match head {
                Term::Number(code) if code.variables().next().is_some() => {
                    Err(Diagnostic::error(code.place(), "expected a condition or a constant count")
                        .note("a count that reads variables is written `repeat n { … }`"))
                }
                _ => self.repetition(head),
            };
        } else if self.eat("repeat") {
            let count = self.number()?;
            return self.repetition(Term::Number(count));
        } else if self.eat("wait") || self.eat("for") {
            Form::Wait(self.number()?)
        } else {
            let mut error = self.expected("a statement");
            if let (name, "=") = (self.peek(0).text, self.peek(1).text) {
                error = error.note(format!("write `{name} := …` to assign, or `{name}' = …`"));
            }
            return Err(error);
        };
        self.semicolon().map(|()| form)
    }

    /// The last statement of a block needs none.
    fn semicolon(&mut self) -> Parsed<()> {
        match self.peek(0) {
            next if self.eat(";") || matches!(next.text, "" | "}" | "else") => Ok(()),
            next if next.place.line > self.previous().line => {
                Err(Diagnostic::error(self.previous(), "expected `;` after this"))
            }
            _ => Err(self.expected("`;`")),
        }
    }

    fn assignment(&mut self) -> Parsed<Form<'a>> {
        let (name, _) = (self.take(), self.take());
        self.assignments.push(name);
        let start = self.peek(0).place;
        let form = match self.eat("[").then(|| self.numbers("]")).transpose()? {
            Some(values) if values.is_empty() => {
                return Err(Diagnostic::error(
                    self.since(start),
                    "a list needs at least one value",
                ));
            }
            Some(values) => Form::List(name, values),
            None => Form::Assign(name, self.number()?),
        };
        self.mark_set([name.text]);
        Ok(form)
    }

    fn flow(&mut self) -> Parsed<Form<'a>> {
        let (mut equations, mut seen) = (Vec::new(), FxHashSet::default());
        while self.starts_with_variable() {
            let name = self.take();
            self.expect("'")?;
            self.expect("=")?;
            self.read(name);
            if !seen.insert(name.text) {
                let message = format!("`{}` has two derivatives in this flow", name.text);
                self.diagnostics.push(Diagnostic::error(name.place, message));
            }
            equations.push((name, self.number()?));
            if !self.eat(",") {
                break;
            }
        }
        let end = if self.eat("for") {
            End::For(self.number()?)
        } else if self.eat("until") {
            End::Until(self.condition()?)
        } else if self.eat(POLL) {
            let step = self.step()?;
            self.eat(",").then(|| self.step()).transpose()?;
            End::Polled(step, self.condition()?)
        } else {
            self.is_unreachable = true;
            End::Never
        };
        Ok(Form::Flow(equations, end))
    }

    fn step(&mut self) -> Parsed<Code<'a>> {
        let Lexeme { class, text, place } = self.peek(0);
        let step = Code::of(Piece::Number(text), place);
        if class != Class::Number || step.literal() == Some(0.0) {
            return Err(self.expected("a number above zero"));
        }
        self.take();
        Ok(step)
    }

    fn conditional(&mut self) -> Parsed<Form<'a>> {
        let condition = self.condition()?;
        self.eat("then");
        let chosen = self.branch()?;
        if (self.peek(0).text, self.peek(1).text) == (";", "else") {
            self.take();
        }
        let is_implied = self.peek(0).text == "{";
        if is_implied {
            let warning =
                Diagnostic::warning(self.peek(0).place, "this is read as the `else` block");
            self.diagnostics.push(warning.note("write `else` before it, or remove its braces"));
        }
        let otherwise = match is_implied || self.eat("else") {
            true => self.branch()?,
            false => Branch { statements: Vec::new(), sets: Vec::new(), never_ends: false },
        };
        self.is_unreachable |= chosen.never_ends && otherwise.never_ends;
        for (one, other) in [(&chosen, &otherwise), (&otherwise, &chosen)] {
            let also: FxHashSet<_> = other.sets.iter().collect();
            self.mark_set(
                one.sets.iter().filter(|it| other.never_ends || also.contains(it)).copied(),
            );
        }
        Ok(Form::If(condition, chosen.statements, otherwise.statements))
    }

    fn repetition(&mut self, head: Term<'a>) -> Parsed<Form<'a>> {
        self.eat("do");
        let body = self.branch()?;
        match head {
            Term::Truth(condition) => {
                if matches!(condition, Condition::Constant(true, _)) {
                    self.is_unreachable = true;
                    self.mark_set(body.sets);
                }
                Ok(Form::While(condition, body.statements))
            }
            Term::Number(count) => {
                let is_negative =
                    matches!(count.0[..], [(Piece::Syntax("-"), _), (Piece::Number(_), _)]);
                if is_negative || count.literal().is_some_and(|it| it.fract() != 0.0) {
                    let message = "a count is a whole number, zero or more";
                    self.diagnostics.push(Diagnostic::error(count.place(), message));
                }
                if count.literal().is_some_and(|it| it >= 1.0) {
                    self.mark_set(body.sets);
                }
                Ok(Form::Repeat(count, body.statements))
            }
        }
    }
}
