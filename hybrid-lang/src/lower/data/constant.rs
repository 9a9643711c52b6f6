//! What is known while drafting: sizes, indices, and the conditions of a comprehension.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{DEPTH, LEAVES};
use crate::lower::Drafter;
use crate::lower::context::{Context, Expansion};
use crate::lower::draft::{Content, Draft, Mark, Term, TermId};
use crate::lower::scope::Scope;
use crate::lower::value::Val;
use crate::model::{Binary, Exprs, Phase, Rational, exact_binary, exact_unary};
use crate::syntax::tree::Expr;

/// A larger number is taken as unknown, so that `((9^99)^99)^99` costs nothing.
const MOST_BITS: usize = 1 << 13;

/// Each constant, and a blank of each type, that has been drafted.
#[derive(Default)]
pub(in crate::lower) struct Constants {
    /// By the place of the name: the value, and whether it is broken.
    drafted: FxHashMap<Place, (Val, bool)>,
    order: Vec<Place>,
}

impl Constants {
    pub fn get(&self, name: Place) -> Option<(Val, bool)> {
        self.drafted.get(&name).cloned()
    }

    pub fn insert(&mut self, name: Place, drafted: (Val, bool)) {
        self.order.extend(self.drafted.insert(name, drafted).is_none().then_some(name));
    }
}

#[derive(Clone, PartialEq)]
pub(in crate::lower) enum Known {
    Number(Rational),
    Truth(bool),
}

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn known_number(&mut self, term: TermId) -> Option<Rational> {
        if let Known::Number(number) = self.known(term, 0)? { Some(number) } else { None }
    }

    pub(super) fn known_truth(&mut self, term: TermId) -> Option<bool> {
        if let Known::Truth(truth) = self.known(term, 0)? { Some(truth) } else { None }
    }

    /// The value of a condition that lets a branch be left out, as only one in a comprehension does.
    pub(in crate::lower) fn decided(
        &mut self,
        condition: TermId,
        context: &Context,
    ) -> Option<bool> {
        (context.expansion == Expansion::Element).then(|| self.known_truth(condition))?
    }

    fn known(&mut self, term: TermId, depth: usize) -> Option<Known> {
        if let Some(Some(known)) = self.known.get(term.0) {
            return known.clone();
        }
        let known = (depth < DEPTH).then(|| self.fold(term, depth + 1)).flatten();
        self.known.resize(self.known.len().max(term.0 + 1), None);
        self.known[term.0] = Some(known.clone());
        known
    }

    fn fold(&mut self, term: TermId, depth: usize) -> Option<Known> {
        let number = |this: &mut Self, operand| match this.known(operand, depth)? {
            Known::Number(number) if number.bits() <= MOST_BITS => Some(number),
            _ => None,
        };
        let is = |this: &mut Self, operand, truth| {
            this.known(operand, depth) == Some(Known::Truth(truth))
        };
        Some(match self.draft.terms[term.0].clone() {
            Term::Number(number) => Known::Number(number),
            Term::Bool(truth) => Known::Truth(truth),
            Term::Before(value) | Term::Checked { value, .. } => self.known(value, depth)?,
            Term::Read(cell, _) => match self.draft.cells[cell.0].content {
                Content::Alias { value, phase: Phase::Start, .. } => self.known(value, depth)?,
                _ => return None,
            },
            Term::Unary(operation, a) => Known::Number(exact_unary(operation, &number(self, a)?)?),
            Term::Binary(operation, a, b) => {
                let (a, b) = (number(self, a)?, number(self, b)?);
                Known::Number(match operation {
                    Binary::Pow => power(&a, &b)?,
                    _ => exact_binary(operation, &a, &b)?,
                })
            }
            Term::Compare(relation, a, b) => {
                Known::Truth(Exprs::relates(relation, number(self, a)?.cmp(&number(self, b)?)))
            }
            Term::Not(a) => Known::Truth(self.known(a, depth)? == Known::Truth(false)),
            Term::And(a, b) if is(self, b, false) || is(self, a, false) => Known::Truth(false),
            Term::And(a, b) if is(self, a, true) => self.known(b, depth)?,
            Term::Or(a, b) if is(self, b, true) || is(self, a, true) => Known::Truth(true),
            Term::Or(a, b) if is(self, a, false) => self.known(b, depth)?,
            Term::If(condition, a, b) => {
                let holds = self.known(condition, depth)? == Known::Truth(true);
                self.known(if holds { a } else { b }, depth)?
            }
            _ => return None,
        })
    }

    pub(in crate::lower) fn integer(&mut self, value: i64) -> TermId {
        self.draft.term(Term::Number(Rational::from_f64(value as f64).unwrap_or(Rational::ZERO)))
    }

    /// The value of an expression if it is a constant. Nothing is reported or kept of it.
    pub(in crate::lower) fn try_constant(
        &mut self,
        expr: &'a Expr,
        scope: &Scope<'a>,
    ) -> Option<Rational> {
        let (errors, untyped, was_broken) = (self.errors.len(), self.untyped.len(), self.is_broken);
        let mark = self.mark();
        let was_on_trial = std::mem::replace(&mut self.is_on_trial, true);
        let term = self.real(expr, &scope.constant());
        self.is_on_trial = was_on_trial;
        self.untyped.truncate(untyped);
        self.errors.truncate(if self.is_refused() { self.errors.len() } else { errors });
        self.is_broken = was_broken || self.is_refused();
        let number = self.known_number(term);
        self.go_back_to(mark);
        number
    }

    pub(in crate::lower) fn mark(&self) -> (Mark, usize) {
        (self.draft.mark(), self.constants.order.len())
    }

    /// Takes back what was drafted on trial.
    pub(in crate::lower) fn go_back_to(&mut self, (draft, constants): (Mark, usize)) {
        self.draft.go_back_to(draft);
        self.known.truncate(self.draft.terms.len());
        for name in self.constants.order.drain(constants..) {
            self.constants.drafted.remove(&name);
        }
    }

    /// An integer that must be a constant.
    pub(super) fn constant_integer(
        &mut self,
        expr: &'a Expr,
        context: &Context<'a>,
    ) -> Option<i64> {
        let value = self.typed(expr, &crate::Shape::Real, context);
        let error = match self.known_number(value.term()) {
            _ if matches!(value, Val::Leaf(_, Draft::MISSING)) => return None,
            Some(number) if let Some(integer) = as_integer(&number) => return Some(integer),
            Some(number) => {
                Diagnostic::error(expr.place, format!("expected an integer, found {number}"))
            }
            None => Diagnostic::error(expr.place, "the size of an array must be a constant")
                .note("write a number or a `const`: a `param` or a variable cannot set a size"),
        };
        self.report(error);
        None
    }

    pub(super) fn size(&mut self, expr: &'a Expr, context: &Context<'a>) -> Option<usize> {
        let size = self.constant_integer(expr, context)?;
        let allowed = usize::try_from(size).ok().filter(|&size| size <= LEAVES);
        if allowed.is_none() {
            let message = format!("an array has 0 to {LEAVES} elements, not {size}");
            self.report(Diagnostic::error(expr.place, message));
        }
        allowed
    }
}

/// `None` also for one that is far too large for any size or index.
pub(in crate::lower) fn as_integer(number: &Rational) -> Option<i64> {
    let value = number.to_f64();
    (number.denominator().is_one() && value.abs() < 1e15).then_some(value as i64)
}

fn power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    let exponent = u32::try_from(as_integer(exponent)?).ok()?;
    (base.bits() * exponent as usize <= MOST_BITS).then(|| base.pow(exponent))
}
