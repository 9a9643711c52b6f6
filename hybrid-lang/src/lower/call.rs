//! Calls of built-in functions and of the user's own.

use super::context::{Context, Purpose, Region};
use super::draft::Term;
use super::scope::Scope;
use super::site::Time;
use super::value::Val;
use super::{Drafter, advice};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Binary, ClaimKind, Unary};
use crate::syntax::tree::{Definition, Expr, Item, Name, Syntax};

pub(super) fn builtins() -> impl Iterator<Item = &'static str> {
    Unary::FUNCTIONS.into_iter().map(Unary::name).chain(Binary::FUNCTIONS.map(Binary::name))
}

impl<'a> Drafter<'a> {
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &'a [Expr],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let text = name.text.as_str();
        let not_a_function = || {
            Diagnostic::error(name.place, format!("`{text}` is not a function"))
                .note(format!("for a product, write `{text} * (…)`"))
        };
        let item = self.globals.item(name);
        let error = match item.map(|item| (item, &item.definition)) {
            _ if context.scope.find(text).is_some() => {
                let mut error = not_a_function();
                if builtins().any(|builtin| builtin == text) || item.is_some() {
                    error.notes =
                        vec![format!("the variable `{text}` hides the function: rename it")];
                }
                Some(error)
            }
            None => {
                let values =
                    arguments.iter().map(|it| (it.place, self.expr(it, context))).collect();
                return self.builtin(name, values, place, context);
            }
            Some((_, Definition::Const(_))) => Some(not_a_function()),
            Some((_, Definition::Program(_))) => Some(Diagnostic::error(
                name.place,
                format!("`{text}` is a `program`, and cannot be called"),
            )),
            Some((item, _)) if item.syntax == Syntax::BrokenHead => None,
            Some((item, _))
                if !self.has_arity(name, item.arguments.len(), arguments.len(), place) =>
            {
                None
            }
            Some((item, Definition::Function(body))) => {
                return self.function(item, body, name, arguments, context);
            }
            Some((item, Definition::Extern)) => {
                return self.extern_call(item, (name, place), arguments, context);
            }
            Some((item, kind @ (Definition::Node(body) | Definition::Hybrid(body)))) => {
                let is_node = matches!(kind, Definition::Node(_));
                let time = if is_node { Time::Discrete } else { Time::Continuous };
                return self.instance(item, (body, time), (name, place), arguments, context);
            }
        };
        arguments.iter().for_each(|it| drop(self.expr(it, context)));
        match error {
            Some(error) => self.report(error),
            None => self.poison(),
        }
    }

    pub(super) fn has_arity(
        &mut self,
        name: &Name,
        wanted: usize,
        given: usize,
        place: Place,
    ) -> bool {
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", name.text);
            self.report(Diagnostic::error(place, message));
        }
        wanted == given
    }

    fn builtin(
        &mut self,
        name: &Name,
        values: Vec<(Place, Val)>,
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let unary = Unary::FUNCTIONS.into_iter().find(|op| op.name() == name.text);
        let binary = Binary::FUNCTIONS.into_iter().find(|op| op.name() == name.text);
        if unary.is_none() && binary.is_none() {
            return self.unknown_function(name, context);
        }
        let operands: Vec<_> = values
            .into_iter()
            .map(|(place, value)| (place, self.fit(value, &crate::Shape::Real, place).term()))
            .collect();
        let term = match (unary, binary, &operands[..]) {
            (Some(op), _, [a]) => Term::Unary(op, a.1),
            (_, Some(op), [a, b]) => Term::Binary(op, a.1, b.1),
            _ => {
                self.has_arity(name, if unary.is_some() { 1 } else { 2 }, operands.len(), place);
                return self.poison();
            }
        };
        Val::real(self.operation(term, &operands, place, context))
    }

    fn unknown_function(&mut self, name: &Name, context: &Context) -> Val {
        let text = name.text.as_str();
        if self.is_excused(text) {
            return self.poison();
        }
        if text == "when" && matches!(context.region, Region::Step(_)) {
            self.refuse_when_in_node(name.place);
            return self.poison();
        }
        if matches!(text, "up" | "down" | "period" | "when") {
            let error =
                Diagnostic::error(name.place, format!("`{text}(…)` is an event, not a value"));
            return self.report(error.note(
                "an event stands alone before the `->` of a `reset` or `present`, or after `until`",
            ));
        }
        let items = self.globals.visible_from(name).map(|(name, _)| name);
        let help = (self.suggest(text, items))
            .or_else(|| advice::for_function(text).map(String::from))
            .or_else(|| self.suggest(text, builtins()))
            .unwrap_or("define it with `fn` in this block".into());
        self.report(
            Diagnostic::error(name.place, format!("cannot find the function `{text}`")).note(help),
        )
    }

    /// The refinements of a `fn`'s own values are proved once, for every allowed argument, so a
    /// call only has to meet the refinements of the arguments.
    fn function(
        &mut self,
        item: &'a Item,
        body: &'a Expr,
        usage: &Name,
        arguments: &'a [Expr],
        caller: &Context<'a>,
    ) -> Val {
        let values = self.passed(item, arguments, caller);
        let context = self.callee_context(item, &values, caller);
        self.inline(item, usage, |this| {
            this.preconditions(item, &values, &context);
            let Some(ty) = &item.result else { return this.expr(body, &context) };
            let result = this.typed(body, &ty.shape(), &context);
            if this.globals.is_imported(&item.name) {
                this.refine_variable(ty, &result, &context);
            }
            result
        })
    }

    /// The value of each argument of a call, with its place.
    pub(super) fn passed(
        &mut self,
        item: &Item,
        arguments: &'a [Expr],
        caller: &Context<'a>,
    ) -> Vec<(Place, Val)> {
        let pairs = item.arguments.iter().zip(arguments);
        pairs.map(|(it, value)| (value.place, self.typed(value, &it.ty.shape(), caller))).collect()
    }

    /// Where the arguments of a `fn` or `extern fn` have their values.
    pub(super) fn callee_context(
        &mut self,
        item: &'a Item,
        values: &[(Place, Val)],
        caller: &Context<'a>,
    ) -> Context<'a> {
        let parts =
            item.arguments.iter().zip(values).map(|(it, (_, value))| (&it.name, value.clone()));
        let outside = Context { scope: Scope::default(), region: Region::Pure, ..caller.clone() };
        self.bind(parts.collect(), &outside)
    }

    /// Claims the refinement of each argument, at the place of its value.
    pub(super) fn preconditions(
        &mut self,
        item: &'a Item,
        values: &[(Place, Val)],
        callee: &Context<'a>,
    ) {
        for (argument, (place, value)) in item.arguments.iter().zip(values) {
            let first = self.draft.claims.len();
            self.refine(
                &argument.ty,
                value,
                ClaimKind::Precondition,
                &callee.serving(Purpose::Proof),
            );
            self.blame_argument(first, *place);
        }
    }
}
