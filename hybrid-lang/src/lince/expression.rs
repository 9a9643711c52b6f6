//! Reads arithmetic and conditions. One grammar serves both, since either may start with `(`.

use super::code::{Code, Piece};
use super::lexer::{Class, Lexeme};
use super::parser::{Parsed, Parser};
use super::tree::{Condition, Junction};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::ERRORS;
use crate::suggest::did_you_mean;
use crate::syntax::tree::Comparison;

/// Lince's name, ours, and the number of arguments.
const FUNCTIONS: [(&str, &str, usize); 18] = [
    ("pi", "PI", 0),
    ("e", "exp", 0),
    ("pow", "^", 2),
    ("exp", "exp", 1),
    ("sqrt", "sqrt", 1),
    ("log", "ln", 1),
    ("log10", "log10", 1),
    ("min", "min", 2),
    ("max", "max", 2),
    ("sin", "sin", 1),
    ("cos", "cos", 1),
    ("tan", "tan", 1),
    ("arcsin", "asin", 1),
    ("arccos", "acos", 1),
    ("arctan", "atan", 1),
    ("sinh", "sinh", 1),
    ("cosh", "cosh", 1),
    ("tanh", "tanh", 1),
];
/// Unless a variable has the name, these are no operands.
const KEYWORDS: [&str; 7] = ["do", "else", "for", "if", "then", "until", "while"];

pub(super) enum Term<'a> {
    Number(Code<'a>),
    Truth(Condition<'a>),
}

type Level<'a> = fn(&mut Parser<'a>) -> Parsed<Term<'a>>;

impl<'a> Parser<'a> {
    pub fn number(&mut self) -> Parsed<Code<'a>> {
        self.operand(Self::sum)
    }

    /// Separated by commas, through the bracket `close`.
    pub fn numbers(&mut self, close: &str) -> Parsed<Vec<Code<'a>>> {
        let mut numbers = Vec::new();
        while !self.eat(close) {
            numbers.push(self.number()?);
            if self.peek(0).text != close && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(numbers)
    }

    pub fn condition(&mut self) -> Parsed<Condition<'a>> {
        let term = self.term()?;
        self.as_truth(term)
    }

    fn operand(&mut self, level: Level<'a>) -> Parsed<Code<'a>> {
        let start = self.peek(0).place;
        let term = self.nested(level)?;
        self.as_number(term, start)
    }

    fn as_number(&self, term: Term<'a>, start: Place) -> Parsed<Code<'a>> {
        let Term::Number(code) = term else {
            return Err(Diagnostic::error(
                self.since(start),
                "expected a number, found a condition",
            ));
        };
        Ok(code)
    }

    fn as_truth(&self, term: Term<'a>) -> Parsed<Condition<'a>> {
        match term {
            Term::Truth(condition) => Ok(condition),
            Term::Number(code) => {
                Err(Diagnostic::error(code.place(), "expected a condition, found a number")
                    .note("compare it, with one of `<= >= < > == !=`"))
            }
        }
    }

    pub fn term(&mut self) -> Parsed<Term<'a>> {
        let start = self.peek(0).place;
        let (mut cases, mut conjuncts) = (Vec::new(), Vec::new());
        let mut is_mixed = false;
        loop {
            let term = self.negation()?;
            if cases.is_empty() && conjuncts.is_empty() && !matches!(self.peek(0).text, "&&" | "||")
            {
                return Ok(term);
            }
            conjuncts.push(self.as_truth(term)?);
            if self.eat("&&") {
                is_mixed = true;
                continue;
            }
            cases.push(Condition::join(Junction::And, std::mem::take(&mut conjuncts)));
            if !self.eat("||") {
                break;
            }
        }
        if is_mixed && cases.len() > 1 {
            self.warn(
                start,
                "`&&` binds tighter than `||` here, but Lince 1 reads it the other way",
            );
        }
        Ok(Term::Truth(Condition::join(Junction::Or, cases)))
    }

    fn warn(&mut self, start: Place, message: &str) {
        let warning = Diagnostic::warning(self.since(start), message);
        self.diagnostics.push(warning.note("add brackets to say which is meant"));
    }

    fn negation(&mut self) -> Parsed<Term<'a>> {
        if self.eat("!") {
            let term = self.nested(Self::negation)?;
            return Ok(Term::Truth(self.as_truth(term)?.negated()));
        }
        let (start, first) = (self.peek(0).place, self.sum()?);
        let Some(relation) = Comparison::of_sign(self.peek(0).text) else {
            return Ok(first);
        };
        let left = self.as_number(first, start)?;
        self.take();
        Ok(Term::Truth(Condition::Compare(left, relation, self.number()?)))
    }

    fn sum(&mut self) -> Parsed<Term<'a>> {
        self.chain(&["+", "-"], |this| this.chain(&["*", "/", "%"], Self::unary))
    }

    fn chain(&mut self, signs: &[&str], level: Level<'a>) -> Parsed<Term<'a>> {
        let (start, first) = (self.peek(0).place, level(self)?);
        if !signs.contains(&self.peek(0).text) {
            return Ok(first);
        }
        let (mut code, mut before, mut divides_twice) = (self.as_number(first, start)?, "", false);
        while signs.contains(&self.peek(0).text) {
            let Lexeme { text, place, .. } = self.take();
            divides_twice |= (std::mem::replace(&mut before, text), text) == ("/", "/");
            code.add(
                place,
                " $ $",
                &[&Code::of(Piece::Syntax(text), place), &self.operand(level)?],
            );
        }
        if divides_twice {
            self.warn(start, "`a/b/c` is `(a/b)/c` here, but Lince 1 reads it as `a/(b/c)`");
        }
        Ok(Term::Number(code))
    }

    fn unary(&mut self) -> Parsed<Term<'a>> {
        let start = self.peek(0).place;
        if self.eat("-") {
            return Ok(Term::Number(Code::new(start, "-$", &[&self.operand(Self::unary)?])));
        }
        let base = self.primary()?;
        if self.peek(0).text != "^" {
            return Ok(base);
        }
        let (base, sign) = (self.as_number(base, start)?, self.take().place);
        Ok(Term::Number(Code::new(sign, "$^$", &[&base, &self.operand(Self::unary)?])))
    }

    fn primary(&mut self) -> Parsed<Term<'a>> {
        let lexeme @ Lexeme { class, text, place } = self.peek(0);
        let is_free = !self.is_set(text);
        let is_operand = class == Class::Number || class == Class::Word || text == "(";
        if !is_operand || (is_free && KEYWORDS.contains(&text)) {
            return Err(self.expected("an expression"));
        }
        self.take();
        Ok(Term::Number(match text {
            "(" => {
                let inside = self.nested(Self::term)?;
                self.expect(")")?;
                let Term::Number(inside) = inside else { return Ok(inside) };
                let mut code = Code::new(place, "($", &[&inside]);
                code.add(self.previous(), ")", &[]);
                code
            }
            "true" | "false" if is_free => {
                return Ok(Term::Truth(Condition::Constant(text == "true", place)));
            }
            _ if class == Class::Number => Code::of(Piece::Number(text), place),
            _ if self.eat("(") => self.call(lexeme)?,
            _ => {
                self.read(lexeme);
                Code::of(Piece::Variable(text), place)
            }
        }))
    }

    fn call(&mut self, Lexeme { text, place: start, .. }: Lexeme<'a>) -> Parsed<Code<'a>> {
        let arguments = self.numbers(")")?;
        let (place, given) = (self.since(start), arguments.len());
        let error = match FUNCTIONS.iter().find(|it| it.0 == text) {
            Some(&(_, ours, wanted)) if wanted == given => {
                self.builtins.insert(ours);
                let name = Code::of(Piece::Syntax(ours), place);
                return Ok(match text {
                    "pi" => name,
                    "e" => Code::new(place, "$(1)", &[&name]),
                    "pow" => self.power(place, arguments),
                    _ => Code::new(place, "$($)", &[&name, &Code::join(place, arguments, ", ")]),
                });
            }
            Some((.., wanted)) => {
                let plural = if *wanted == 1 { "" } else { "s" };
                Diagnostic::error(
                    place,
                    format!("`{text}` takes {wanted} argument{plural}, not {given}"),
                )
            }
            None if self.diagnostics.len() > ERRORS => return Err(unknown_function(text, start)),
            None => unknown_function(text, start),
        };
        self.diagnostics.push(error);
        Ok(Code::new(place, "1", &[]))
    }

    fn power(&self, place: Place, operands: Vec<Code<'a>>) -> Code<'a> {
        let bracketed = |code: Code<'a>| match code.0.len() {
            1 => code,
            _ => Code::new(code.place(), "($)", &[&code]),
        };
        let bracket = if self.peek(0).text == "^" { Piece::Syntax } else { Piece::Unwritten };
        let [open, close] = ["(", ")"].map(|it| Code::of(bracket(it), place));
        let power = Code::join(place, operands.into_iter().map(bracketed), "^");
        Code::new(place, "$$$", &[&open, &power, &close])
    }
}

fn unknown_function(name: &str, place: Place) -> Diagnostic {
    let known = FUNCTIONS.map(|it| it.0);
    let help = match FUNCTIONS.iter().find(|it| it.1 == name) {
        Some((theirs, ..)) => format!("in Lince it is called `{theirs}`"),
        None => did_you_mean(name, known)
            .unwrap_or_else(|| format!("the functions are `{}`", known.join(" "))),
    };
    Diagnostic::error(place, format!("cannot find the function `{name}`")).note(help)
}
