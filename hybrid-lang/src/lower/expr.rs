//! Drafts expressions, and checks their types and kinds.

use super::Drafter;
use super::context::{Context, Purpose, Region};
use super::draft::{Content, Draft, Term, TermId};
use super::scope::{Origin, VariableId};
use super::value::Val;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{DEPTH, OPERATIONS, TUPLE_LEAVES};
use crate::model::{Binary, Relation, Unary};
use crate::syntax::tree::{Binding, Comparison, Expr, Form, Let, Name, Pattern, Recursion};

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
        if self.work > OPERATIONS {
            return false;
        }
        self.work += 1;
        let excess = if self.depth > DEPTH {
            format!("is nested more than {DEPTH} deep")
        } else if self.work.max(self.draft.terms.len() / 4) > OPERATIONS {
            format!("takes more than {OPERATIONS} operations")
        } else {
            return true;
        };
        self.work = usize::MAX;
        let place = self.inlining.first().map_or(place, |outermost| outermost.place);
        self.report(Diagnostic::error(place, format!("with its functions inlined, this {excess}")));
        false
    }

    pub(super) fn typed(&mut self, expr: &'a Expr, wanted: &Shape, context: &Context<'a>) -> Val {
        let value = self.expr(expr, context);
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
            Form::Last(name) => self.last(name, expr, context),
            Form::Call(name, arguments) => self.call(name, arguments, expr.place, context),
            Form::Tuple(parts) => self.tuple(parts, expr.place, context),
            Form::Neg(operand) => {
                let operand = self.real(operand, context);
                Val::real(self.draft.term(Term::Unary(Unary::Neg, operand)))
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
        let value = Val::Tuple(values.collect());
        if value.shape().size() > TUPLE_LEAVES {
            let message = format!("this tuple holds more than {TUPLE_LEAVES} values");
            return self.report(Diagnostic::error(place, message));
        }
        value
    }

    fn arithmetic(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Binary, Expr)],
        context: &Context<'a>,
    ) -> Val {
        let mut left = (first.place, self.real(first, context));
        for (op, operand) in rest {
            let right = (operand.place, self.real(operand, context));
            let place = Place { end: operand.place.end, ..first.place };
            left = (
                place,
                self.operation(Term::Binary(*op, left.1, right.1), &[left, right], place, context),
            );
        }
        Val::real(left.1)
    }

    fn comparisons(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Comparison, Expr)],
        context: &Context<'a>,
    ) -> Val {
        let mut all = Draft::TRUE;
        let mut left = (first.place, self.expr(first, context));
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

    fn equality(&mut self, a: &Val, b: &Val) -> TermId {
        if let (Val::Tuple(a), Val::Tuple(b)) = (a, b) {
            return a.iter().zip(b).fold(Draft::TRUE, |all, (a, b)| {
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
        let fails = self.draft.not(holds);
        let (if_yes, if_no) =
            (context.given(holds, &mut self.draft), context.given(fails, &mut self.draft));
        let yes = self.expr(yes, &if_yes);
        let no = self.typed(no, &yes.shape(), &if_no);
        yes.zip(&no, |a, b| self.draft.term(Term::If(holds, a, b)))
    }

    fn stream(&mut self, [first, rest]: &'a [Expr; 2], place: Place, context: &Context<'a>) -> Val {
        let operands = context.delayed();
        let first = self.expr(first, &operands);
        let rest = self.typed(rest, &first.shape(), &operands);
        let Region::Handler { clock } = context.region else {
            let help = match context.region {
                Region::Pure => "a `fn` or `const` has no memory; move the stream into a handler",
                _ => {
                    "a stream takes a step each time that a handler runs, so write it to the right \
                      of a `->`, as in `let n = present up(x) -> (0 fby 1) init 0;`"
                }
            };
            let message = "`fby` is discrete, and cannot stand outside a handler";
            return self.report(Diagnostic::error(place, message).note(help));
        };
        let empty = Content::Memory { first: Draft::MISSING, rest: Draft::MISSING, clock };
        let memory = match context.defining {
            Some((pattern, whole)) if whole == place => {
                self.allocate_as(pattern, &first.shape(), empty)
            }
            defining => {
                let names = defining.map(|(pattern, _)| pattern.names()).unwrap_or_default();
                let text = format!("{}.fby", names.first().map_or("stream", |name| &name.text));
                self.allocate(&Name { text, place }, &first.shape(), empty)
            }
        };
        for ((leaf, first), (_, rest)) in memory.pairs(&first).into_iter().zip(memory.pairs(&rest))
        {
            if let Some(content) = self.draft.content(leaf) {
                *content = Content::Memory { first, rest, clock };
            }
        }
        memory
    }

    /// New cells, named after the parts of a pattern.
    fn allocate_as(&mut self, pattern: &Pattern, shape: &Shape, content: Content) -> Val {
        match (pattern, shape) {
            (Pattern::Name(name), _) => self.allocate(name, shape, content),
            (Pattern::Tuple(names, _), Shape::Tuple(parts)) if names.len() == parts.len() => {
                let parts = names.iter().zip(parts);
                Val::Tuple(
                    parts.map(|(name, part)| self.allocate_as(name, part, content)).collect(),
                )
            }
            _ => self.allocate(
                &Name { text: "stream".into(), place: pattern.place() },
                shape,
                content,
            ),
        }
    }

    /// The body comes first, since it tells whether a stream needs the value in every branch.
    fn local(&mut self, local: &'a Let, context: &Context<'a>) -> Val {
        let Let { recursion, binding, body } = local;
        let is_recursive = *recursion != Recursion::None;
        let shapes = self.infer_local(binding, is_recursive, &context.scope, &mut Vec::new());
        let alias = Content::Alias { value: Draft::MISSING, phase: context.phase, equation: None };
        let ids: Vec<_> = std::iter::zip(binding.pattern.names(), shapes)
            .map(|(name, (_, shape))| {
                let value = self.allocate(name, &shape, alias);
                self.variable(name, Origin::Local { delays: context.delays }, value)
            })
            .collect();
        let inner = Context { scope: self.enter(&context.scope, &ids), ..context.clone() };
        let result = self.expr(body, &inner);
        let feeds_stream = *recursion == Recursion::Stream
            || ids.iter().any(|id| self.variables[id.0].origin == Origin::FeedsStream);
        let context = if is_recursive { &inner } else { context };
        self.define(binding, &ids, &if feeds_stream { context.delayed() } else { context.clone() });
        result
    }

    /// Drafts the value of a `let`, whose variables are `ids`.
    pub(super) fn define(
        &mut self,
        binding: &'a Binding,
        ids: &[VariableId],
        context: &Context<'a>,
    ) {
        let Binding { pattern, ty, value } = binding;
        let shape = ty.as_ref().map_or(Shape::Unknown, |ty| ty.shape());
        let whole = self.typed(value, &shape, &context.defining(pattern, value.place));
        for (id, (name, part)) in ids.iter().zip(self.destructure(pattern, whole.clone())) {
            let target = self.variables[id.0].value.clone();
            if !target.shape().is_known() {
                self.untyped.push(name);
            }
            let part = self.fit(part, &target.shape(), name.place);
            self.fill(&target, &part, |content, term| {
                if let Content::Alias { value, .. } = content {
                    *value = term;
                }
            });
        }
        if let Some(ty) = ty {
            self.refine_variable(ty, &whole, &context.serving(Purpose::Proof));
        }
    }
}
