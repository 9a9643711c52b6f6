//! `match`, and the patterns of its arms.

use super::{Parsed, Parser};
use crate::model::Layout;
use crate::syntax::token::Class;
use crate::syntax::tree::{Arm, Case, Expr, Form};

/// A subject with more tokens than this, outside brackets, is not looked past.
const LONGEST_SUBJECT: usize = 1000;

impl Parser<'_> {
    /// `match` is a name like any other, unless a block with a `=>` in it follows.
    pub(super) fn starts_match(&self) -> bool {
        let from = |first| std::iter::successors(Some(first), |at| Some(at + self.length_at(*at)));
        let mut subject = from(1).take(LONGEST_SUBJECT);
        let Some(block) = subject.find(|&at| matches!(self.peek(at), "{" | ";" | "," | "")) else {
            return false;
        };
        let end = block + self.length_at(block);
        self.peek(block) == "{"
            && from(block + 1).take_while(|&at| at < end).any(|at| self.peek(at) == "=>")
    }

    pub(super) fn matching(&mut self) -> Parsed<Form> {
        self.at += 1;
        let subject = self.head()?;
        let arms = self.group("{", |parser| {
            let mut arms = Vec::new();
            while !parser.is_done() {
                arms.push(parser.arm()?);
            }
            Ok(arms)
        })?;
        Ok(Form::Match(Box::new(subject), arms))
    }

    fn arm(&mut self) -> Parsed<Arm> {
        let (case, guard) = (self.case()?, self.after("if", Self::expr)?);
        self.expect_or("=>", "an arm is written `pattern => value,`")?;
        let is_braced = self.peek(0) == "{";
        let value = if is_braced { self.braced()? } else { self.expr()? };
        if !self.eat(",") && !self.is_done() && self.tokens[self.at - 1].text != "}" {
            return self.expected("`,`");
        }
        Ok(Arm { case, guard, value })
    }

    fn case(&mut self) -> Parsed<Case> {
        self.eat("|");
        let mut cases = vec![self.single_case()?];
        while self.eat("|") {
            cases.push(self.single_case()?);
        }
        Ok(if cases.len() == 1 { cases.remove(0) } else { Case::Or(cases) })
    }

    fn single_case(&mut self) -> Parsed<Case> {
        let start = self.here();
        let first = match self.peek(0) {
            "(" => {
                return self
                    .tuple(Self::case, |parts, place| Case::Parts(Layout::Tuple, parts, place));
            }
            "[" => {
                let parts = self.separated("[", "`,` or `]`", Self::case)?;
                return Ok(Case::Parts(Layout::Array, parts, self.since(start)));
            }
            _ if self.is_name(0) && self.peek(1) == "{" => {
                return self.struct_pattern(Self::case, Case::Name).map(Case::Struct);
            }
            _ => self.case_value()?,
        };
        Ok(match (self.range_end(), first) {
            (Some(end), first) if matches!(self.peek(0), "=>" | "|" | "," | "if" | "") => {
                Case::Range(first, None, end)
            }
            (Some(end), first) => Case::Range(first, Some(self.case_value()?), end),
            (None, Expr { form: Form::Name(name), .. }) => Case::Name(name),
            (None, value) => Case::Value(value),
        })
    }

    fn case_value(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let is_number = |ahead| self.token(ahead).is_some_and(|it| it.class == Class::Literal);
        let is_word = matches!(self.peek(0), "true" | "false") || self.is_name(0);
        if is_number(0) || (is_word && !matches!(self.peek(1), "(" | "{")) {
            return self.primary();
        }
        if self.peek(0) == "-" && is_number(1) {
            self.at += 1;
            let number = self.primary()?;
            return Ok(self.finish(start, Form::Neg(Box::new(number))));
        }
        let help =
            "a pattern is a variant, an integer, `true`, `false`, `_`, a name, or a tuple of those";
        self.fail(self.unexpected("a pattern").note(help))
    }
}
