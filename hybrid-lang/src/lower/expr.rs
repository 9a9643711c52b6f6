//! Drafts expressions, and checks their types and kinds.

use super::context::Context;
use super::draft::{Draft, Term, TermId};
use super::value::Val;
use super::{Drafter, REFUSED, item_too_large};
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{DEPTH, OPERATIONS, TUPLE_LEAVES};
use crate::model::{Binary, Relation, Unary};
use crate::syntax::tree::{Comparison, Expr, Form, Pattern};

impl<'a> Drafter<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr, context: &Context<'a>) -> Val {
        if !self.spend(expr.place) {
            return self.poison();
        }
        self.depth += 1;
        let value = self.form(expr, context);
        self.depth -= 1;
        value
    }

    /// Counts one step of work. Past a limit, all further work is refused.
    pub(super) fn spend(&mut self, place: Place) -> bool {
        self.spend_on(1, place)
    }

    pub(super) fn spend_on(&mut self, operations: usize, place: Place) -> bool {
        if self.work > OPERATIONS {
            return false;
        }
        self.work += operations;
        let place = self.inlining.first().map_or(place, |outermost| outermost.place);
        let error = if self.depth > DEPTH {
            let message = format!("with its calls inlined, this is nested more than {DEPTH} deep");
            Diagnostic::error(place, message)
        } else if self.work.max(self.draft.terms.len() / 4) > OPERATIONS {
            item_too_large(place)
        } else {
            return true;
        };
        self.work = REFUSED;
        self.report(error);
        false
    }

    pub(super) fn typed(&mut self, expr: &'a Expr, wanted: &Shape, context: &Context<'a>) -> Val {
        let value = match (wanted, &expr.form) {
            (Shape::Event, _) => Val::event(self.named_event(expr, context)),
            (Shape::Tuple(shapes), Form::Tuple(parts))
                if shapes.len() == parts.len() && wanted.holds(&Shape::Event) =>
            {
                Val::tuple(
                    parts.iter().zip(shapes).map(|(part, shape)| self.typed(part, shape, context)),
                )
            }
            _ => self.expr(expr, context),
        };
        self.fit(value, wanted, expr.place)
    }

    pub(super) fn real(&mut self, expr: &'a Expr, context: &Context<'a>) -> TermId {
        self.typed(expr, &Shape::Real, context).term()
    }

    pub(super) fn condition(&mut self, expr: &'a Expr, context: &Context<'a>) -> TermId {
        self.typed(expr, &Shape::Bool, context).term()
    }

    fn form(&mut self, expr: &'a Expr, context: &Context<'a>) -> Val {
        match &expr.form {
            Form::Number(value) => Val::real(self.draft.term(Term::Number(value.clone()))),
            Form::Bool(value) => Val::bool(self.draft.term(Term::Bool(*value))),
            Form::Name(name) => self.name(name, context),
            Form::Last(name) => {
                let reading = self.look_up_last(name, expr, context);
                self.value_of(reading)
            }
            Form::Method(name, operands) => self.method(name, operands, expr.place, context),
            Form::Path(names) => self.path(names, expr.place),
            Form::Array(elements) => self.array(elements, expr.place, context),
            Form::Repeat(parts) => self.repeat(parts, expr.place, context),
            Form::Comprehension(it) => self.comprehension(it, expr.place, context),
            Form::Struct(literal) => self.struct_literal(literal, context),
            Form::Part(whole, selectors) => self.part(whole, selectors, context),
            Form::Replace(parts, selectors) => self.replace(parts, selectors, context),
            Form::Match(subject, arms) => self.matching(subject, arms, context),
            Form::Event(_) => self.report(
                Diagnostic::error(expr.place, "this is an event, not a value")
                    .note("for either of two conditions, write `a || b`; an argument or result that is an event has the type `event`"),
            ),
            Form::Call(name, arguments) => self.call(name, arguments, expr.place, context),
            Form::Tuple(parts) => self.tuple(parts, expr.place, context),
            Form::Neg(operand) => {
                let value = self.operand(operand, context);
                value.map(&mut |leaf| self.draft.term(Term::Unary(Unary::Neg, leaf)))
            }
            Form::Not(operand) => {
                let operand = self.condition(operand, context);
                Val::bool(self.draft.not(operand))
            }
            Form::Arithmetic(first, rest) => self.arithmetic(first, rest, context),
            Form::Compare(first, rest) => self.comparisons(first, rest, context),
            Form::And(parts) => self.conjunction(parts, context),
            Form::Or(parts) => self.disjunction(parts, context),
            Form::Implies(parts) => {
                let premise = self.condition(&parts[0], context);
                let given = context.given(premise, &mut self.draft);
                let (conclusion, idle) =
                    (self.condition(&parts[1], &given), self.draft.not(premise));
                Val::bool(self.draft.term(Term::Or(idle, conclusion)))
            }
            Form::If(parts) => self.conditional(parts, context),
            Form::Fby(parts) => self.stream(parts, expr.place, context),
            Form::Let(local) => self.local(local, context),
            Form::WithInit(_) => self.report(
                Diagnostic::error(expr.place, "this `init` belongs to no variable")
                    .note("write `der (x, v) = (v, a) init (0, 1)`"),
            ),
            Form::Broken => self.poison(),
        }
    }

    fn tuple(&mut self, parts: &'a [Expr], place: Place, context: &Context<'a>) -> Val {
        let values = parts.iter().enumerate().map(|(index, part)| match context.defining {
            Some((Pattern::Tuple(names, _), whole)) if whole == place && index < names.len() => {
                self.expr(part, &context.defining(&names[index], part.place))
            }
            _ => self.expr(part, context),
        });
        let value = Val::tuple(values);
        if value.shape().width() > TUPLE_LEAVES {
            let message = format!("this tuple holds more than {TUPLE_LEAVES} values");
            return self.report(Diagnostic::error(place, message));
        }
        if self.within_limit(value.shape(), place) == Shape::Unknown { Val::UNKNOWN } else { value }
    }

    /// A number, or an array of them.
    fn operand(&mut self, operand: &'a Expr, context: &Context<'a>) -> Val {
        let value = self.expr(operand, context);
        if value.shape().is_numeric() {
            return value;
        }
        let value = self.fit(value, &Shape::Real, operand.place);
        // What an error hides may have been an array.
        if self.globals.has_arrays { value } else { Val::real(value.term()) }
    }

    fn arithmetic(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Binary, Expr)],
        context: &Context<'a>,
    ) -> Val {
        let mut left = (first.place, self.operand(first, context));
        for (op, operand) in rest {
            let right = (operand.place, self.operand(operand, context));
            let place = Place { end: operand.place.end, ..first.place };
            let value = match (&left.1, &right.1) {
                (Val::Leaf(Shape::Real, a), Val::Leaf(Shape::Real, b)) => {
                    let operands = [(left.0, *a), (right.0, *b)];
                    Val::real(self.operation(Term::Binary(*op, *a, *b), &operands, place, context))
                }
                _ => self.on_arrays(*op, [left, right], place, context),
            };
            left = (place, value);
        }
        left.1
    }

    fn comparisons(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Comparison, Expr)],
        context: &Context<'a>,
    ) -> Val {
        let mut all = Draft::TRUE;
        let value = self.expr(first, context);
        let mut left = (first.place, self.without_events(value, first.place));
        for (comparison, operand) in rest {
            let given = context.given(all, &mut self.draft);
            if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
                left.1 = self.fit(left.1, &Shape::Real, left.0);
            }
            let right = self.typed(operand, &left.1.shape(), &given);
            let (a, b) = (left.1.term(), right.term());
            let holds = match comparison {
                Comparison::Less => self.draft.term(Term::Compare(Relation::Less, a, b)),
                Comparison::AtMost => self.draft.term(Term::Compare(Relation::AtMost, a, b)),
                Comparison::AtLeast => self.draft.term(Term::Compare(Relation::AtMost, b, a)),
                Comparison::Greater => self.draft.term(Term::Compare(Relation::Less, b, a)),
                Comparison::Equal => self.equality(&left.1, &right),
                Comparison::Unequal => {
                    let equal = self.equality(&left.1, &right);
                    self.draft.not(equal)
                }
            };
            all = self.draft.and(all, holds);
            left = (operand.place, right);
        }
        Val::bool(all)
    }

    pub(super) fn equality(&mut self, a: &Val, b: &Val) -> TermId {
        if let (Val::Parts(_, a), Val::Parts(_, b)) = (a, b) {
            return a.iter().zip(&**b).fold(Draft::TRUE, |all, (a, b)| {
                let equal = self.equality(a, b);
                self.draft.and(all, equal)
            });
        }
        if a.shape() != Shape::Bool {
            return self.draft.term(Term::Compare(Relation::Equal, a.term(), b.term()));
        }
        let not_b = self.draft.not(b.term());
        self.draft.term(Term::If(a.term(), b.term(), not_b))
    }

    fn conjunction(&mut self, parts: &'a [Expr], context: &Context<'a>) -> Val {
        Val::bool(parts.iter().fold(Draft::TRUE, |all, part| {
            let given = context.given(all, &mut self.draft);
            let holds = self.condition(part, &given);
            self.draft.and(all, holds)
        }))
    }

    fn disjunction(&mut self, parts: &'a [Expr], context: &Context<'a>) -> Val {
        let never = self.draft.term(Term::Bool(false));
        Val::bool(parts.iter().fold(never, |any, part| {
            let none = self.draft.not(any);
            let given = context.given(none, &mut self.draft);
            let holds = self.condition(part, &given);
            self.draft.term(Term::Or(any, holds))
        }))
    }

    fn conditional(&mut self, [test, yes, no]: &'a [Expr; 3], context: &Context<'a>) -> Val {
        let holds = self.condition(test, context);
        if let Some(holds) = self.decided(holds, context) {
            return self.expr(if holds { yes } else { no }, context);
        }
        self.draft.switches.push((holds, test.place));
        let fails = self.draft.not(holds);
        let (if_yes, if_no) =
            (context.given(holds, &mut self.draft), context.given(fails, &mut self.draft));
        let yes = self.expr(yes, &if_yes);
        let yes = self.without_events(yes, test.place);
        let no = self.typed(no, &yes.shape(), &if_no);
        yes.zip(&no, |a, b| self.draft.term(Term::If(holds, a, b)))
    }
}
