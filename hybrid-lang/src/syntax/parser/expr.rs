//! Expressions, from the loosest operator to the tightest.

use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::Binary;
use crate::syntax::number;
use crate::syntax::token::Class;
use crate::syntax::tree::{Binding, Comparison, Expr, Form, Let, Recursion};

const SUMS: [(&str, Binary); 4] =
    [("+", Binary::Add), ("-", Binary::Sub), ("+.", Binary::Add), ("-.", Binary::Sub)];
const PRODUCTS: [(&str, Binary); 5] = [
    ("*", Binary::Mul),
    ("/", Binary::Div),
    ("%", Binary::Rem),
    ("*.", Binary::Mul),
    ("/.", Binary::Div),
];

/// What may end the `let`s of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LetEnd {
    In,
    InOrSemicolon,
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.here();
            let first = parser.implication()?;
            let Some(rest) = parser.after("fby", Self::expr)? else { return Ok(first) };
            parser.delays += 1;
            Ok(parser.finish(start, Form::Fby(Box::new([first, rest]))))
        })
    }

    /// An expression that a block follows.
    pub(super) fn head(&mut self) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.awaits_block, true);
        let head = self.expr();
        self.awaits_block = outer;
        head
    }

    pub(super) fn finish(&self, start: Place, form: Form) -> Expr {
        Expr { form, place: self.since(start) }
    }

    fn implication(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let premise =
            self.junction("||", Form::Or, |it| it.junction("&&", Form::And, Self::chain))?;
        Ok(match self.after("==>", |parser| parser.nested(Self::implication))? {
            Some(conclusion) => self.finish(start, Form::Implies(Box::new([premise, conclusion]))),
            None => premise,
        })
    }

    fn junction(
        &mut self,
        operator: &str,
        join: fn(Vec<Expr>) -> Form,
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        self.level(&[(operator, ())], operand, |first, rest| {
            join(std::iter::once(*first).chain(rest.into_iter().map(|(_, it)| it)).collect())
        })
    }

    fn chain(&mut self) -> Parsed<Expr> {
        self.level(&Comparison::SIGNS, Self::sum, Form::Compare)
    }

    pub(super) fn sum(&mut self) -> Parsed<Expr> {
        self.level(&SUMS, |it| it.level(&PRODUCTS, Self::unary, Form::Arithmetic), Form::Arithmetic)
    }

    /// Operands with any of `operators` between them.
    fn level<Op: Copy>(
        &mut self,
        operators: &[(&str, Op)],
        operand: fn(&mut Self) -> Parsed<Expr>,
        join: impl FnOnce(Box<Expr>, Vec<(Op, Expr)>) -> Form,
    ) -> Parsed<Expr> {
        let start = self.here();
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let next = self.peek(0)
            && let Some(&(_, operator)) = operators.iter().find(|(text, _)| *text == next)
        {
            self.at += 1;
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.finish(start, join(Box::new(first), rest)) })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.here();
        self.refuse_bare_fraction()?;
        let form = if self.eat("-") || self.eat("-.") {
            Form::Neg(Box::new(self.nested(Self::unary)?))
        } else if self.eat("!") {
            Form::Not(Box::new(self.nested(Self::unary)?))
        } else {
            let base = self.selection()?;
            let Some(exponent) = self.after("^", |it| it.nested(Self::unary))? else {
                return Ok(base);
            };
            Form::Arithmetic(Box::new(base), vec![(Binary::Pow, exponent)])
        };
        Ok(self.finish(start, form))
    }

    /// `x*.5` would be `x *. 5`, which is unlikely to be meant.
    fn refuse_bare_fraction(&mut self) -> Parsed<()> {
        let (Some(operator), Some(number)) = (self.tokens[..self.at].last(), self.token(0)) else {
            return Ok(());
        };
        let (sign, digits) = (operator.text.trim_end_matches('.'), &number.text);
        let is_dotted =
            operator.class == Class::Operator && sign.len() == 1 && operator.text.len() == 2;
        let is_integer = digits.bytes().all(|byte| byte.is_ascii_digit()) && self.peek(1) != ".";
        if is_dotted && is_integer && operator.place.end == number.place.start {
            let place = Place { end: number.place.end, ..operator.place };
            let error =
                Diagnostic::error(place, format!("`{sign}.{digits}` can be read in two ways"));
            return self
                .fail(error.note(format!("write `{sign} 0.{digits}` or `{sign} {digits}`")));
        }
        Ok(())
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let form = match self.peek(0) {
            "(" => {
                self.tuple(Self::element, |parts, place| Expr { form: Form::Tuple(parts), place })?
                    .form
            }
            "[" => self.group("[", Self::array)?,
            "match" if self.starts_match() => self.nested(Self::matching)?,
            "let" => return self.let_in(LetEnd::In),
            "if" => return self.nested(Self::conditional),
            _ if self.eat("true") => Form::Bool(true),
            _ if self.eat("false") => Form::Bool(false),
            _ if self.eat("last") => match self.peek(0) {
                "(" => self.group("(", Self::last_of_part)?,
                _ => Form::Last(self.name()?),
            },
            "pre" if self.is_name(1) && !matches!(self.peek(1), "reset" | "on" | "until") => {
                let error = Diagnostic::error(start, "there is no `pre`");
                return self.fail(error.note("write `first fby x`, or `last x`"));
            }
            _ if self.is_name(0) && self.peek(1) == "(" => {
                Form::Call(self.name()?, self.list(Self::value_or_event)?)
            }
            _ if self.is_name(0) && self.peek(1) == ":" && self.peek(2) == ":" => self.path()?,
            _ if self.is_name(0) && self.peek(1) == "{" && !self.awaits_block => {
                self.struct_literal()?
            }
            _ if self.is_name(0) => Form::Name(self.numbered_name()?),
            _ if self.token(0).is_some_and(|it| it.class == Class::Literal) => self.number()?,
            "|" => {
                return self
                    .fail(self.unexpected("an expression").note("for `|x|`, write `abs(x)`"));
            }
            _ => return self.expected("an expression"),
        };
        Ok(self.finish(start, form))
    }

    fn element(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let value = self.value_or_event()?;
        Ok(match self.after("init", Self::expr)? {
            Some(init) => self.finish(start, Form::WithInit(Box::new([value, init]))),
            None => value,
        })
    }

    /// Rust reads `1.e-3` as five tokens and `1.e3` as three.
    pub(super) fn number(&mut self) -> Parsed<Form> {
        let start = self.here();
        let count = match (self.peek(1), self.peek(2), self.peek(3)) {
            (".", "e" | "E", "+" | "-") if self.token(4).is_some() => 5,
            (".", exponent, next) if exponent.starts_with(['e', 'E']) && next != "(" => 3,
            _ => 1,
        };
        let text: String = (0..count).map(|ahead| self.peek(ahead)).collect();
        match number::read(
            &text,
            Place { end: self.tokens[self.at + count - 1].place.end, ..start },
        ) {
            Ok(value) => {
                self.at += count;
                Ok(Form::Number(value))
            }
            Err(error) => self.fail(error),
        }
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let start = self.here();
        self.at += 1;
        let condition = self.head()?;
        let has_then = self.eat("then");
        let chosen = match self.peek(0) {
            "{" => self.braced()?,
            _ if has_then => self.expr()?,
            _ => return self.expected("`{` or `then`"),
        };
        if !self.eat("else") {
            let error = Diagnostic::error(self.since(start), "this `if` has no `else`");
            return self.fail(error.note("an `if` is a value, so it needs both branches"));
        }
        let otherwise = match self.peek(0) {
            "{" => self.braced()?,
            "if" if !has_then => self.nested(Self::conditional)?,
            _ => self.expr()?,
        };
        Ok(self.finish(start, Form::If(Box::new([condition, chosen, otherwise]))))
    }

    /// `{ (let pat = expr ;)* expr }`
    pub(super) fn braced(&mut self) -> Parsed<Expr> {
        self.group("{", Self::lets_then_value)
    }

    fn lets_then_value(&mut self) -> Parsed<Expr> {
        if self.peek(0) == "let" { self.let_in(LetEnd::InOrSemicolon) } else { self.expr() }
    }

    pub(super) fn eat_rec(&mut self) -> bool {
        !matches!(self.peek(1), "=" | ":") && self.eat("rec")
    }

    fn let_in(&mut self, end: LetEnd) -> Parsed<Expr> {
        let (start, delays) = (self.here(), self.delays);
        self.at += 1;
        let is_recursive = self.eat_rec();
        let (pattern, ty) = self.binding_head()?;
        let binding = Binding { pattern, ty, value: self.expr()? };
        let recursion = match is_recursive {
            false => Recursion::None,
            true if self.delays == delays => Recursion::Instant,
            true => Recursion::Stream,
        };
        let body = if self.eat("in") {
            self.expr()?
        } else if end == LetEnd::In {
            return self.expected("`in`");
        } else {
            self.expect(";")?;
            self.nested(Self::lets_then_value)?
        };
        Ok(self.finish(start, Form::Let(Box::new(Let { recursion, binding, body }))))
    }
}
