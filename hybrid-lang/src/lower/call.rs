//! Calls of built-in functions and of the user's own.

use super::builtin::{Builtin, builtins};
use super::context::{Context, Purpose, Region};
use super::scope::Scope;
use super::site::Time;
use super::value::Val;
use super::{Drafter, advice};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::ClaimKind;
use crate::syntax::tree::{Argument, Definition, Expr, Item, Name, Syntax};

fn has_a_common_name(function: &str) -> bool {
    function == "elapsed"
        || Builtin::function(function)
            .is_some_and(|it| !matches!(it, Builtin::Unary(_) | Builtin::Binary(_)))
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
            // A variable may well be called `sum` or `sign`, so it does not hide those.
            _ if context.scope.find(text).is_some() && (item.is_some() || !has_a_common_name(text)) => {
                let mut error = not_a_function();
                if builtins().any(|builtin| builtin == text) || item.is_some() {
                    error.notes =
                        vec![format!("the variable `{text}` hides the function: rename it")];
                }
                Some(error)
            }
            None if text == "elapsed" => {
                let is_right = self.has_arity(name, 1, arguments.len(), place);
                return if is_right { self.elapsed(&arguments[0], context) } else { self.poison() };
            }
            None => {
                let values = arguments.iter().map(|it| (it.place, self.expr(it, context))).collect();
                return match Builtin::function(text) {
                    Some(builtin) => self.builtin(builtin, name, values, place, context),
                    None => self.unknown_function(name, context),
                };
            }
            Some((_, Definition::Struct(_) | Definition::Enum(_) | Definition::Alias(_))) => Some(
                Diagnostic::error(name.place, format!("`{text}` is a type, and cannot be called"))
                    .note(format!("a struct is written `{text} {{ field: value }}`, and a variant `{text}::Name`")),
            ),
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

    /// A method is always the built-in, whatever items there are.
    pub(super) fn method(
        &mut self,
        name: &Name,
        operands: &'a [Expr],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let values: Vec<_> = operands.iter().map(|it| (it.place, self.expr(it, context))).collect();
        if let Some(builtin) = Builtin::method(&name.text) {
            return self.builtin(builtin, name, values, place, context);
        }
        if !values[0].1.shape().is_known() {
            return self.poison();
        }
        let text = name.text.as_str();
        let help = (self
            .globals
            .item(name)
            .map(|_| format!("your own function is called as `{text}(x)`")))
        .or_else(|| advice::for_function(text).map(String::from))
        .or_else(|| self.suggest(text, builtins()));
        let message = format!("no method named `{text}` found for `{}`", values[0].1.shape());
        self.report(Diagnostic {
            notes: Vec::from_iter(help),
            ..Diagnostic::error(name.place, message)
        })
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
            let shape = this.shape_of(ty);
            let result = this.typed(body, &shape, &context);
            if this.globals.is_imported(&item.name) {
                this.refine_variable(ty, &result, &context);
            }
            result
        })
    }

    /// The value of each argument of a call, with its place.
    pub(super) fn passed(
        &mut self,
        item: &'a Item,
        arguments: &'a [Expr],
        caller: &Context<'a>,
    ) -> Vec<(Place, Val)> {
        let pairs = item.arguments.iter().zip(arguments);
        let typed = |(it, value): (&'a Argument, &'a Expr)| {
            let shape = self.shape_of(&it.ty);
            (value.place, self.typed(value, &shape, caller))
        };
        pairs.map(typed).collect()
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
