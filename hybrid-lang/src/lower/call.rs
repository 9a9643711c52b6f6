//! Calls of built-in functions and of the user's own.

use super::Drafter;
use super::context::{Context, Purpose, Region};
use super::draft::Term;
use super::scope::Scope;
use super::value::Val;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Binary, ClaimKind, Unary};
use crate::suggest::did_you_mean;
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
        let values: Vec<_> =
            arguments.iter().map(|it| (it.place, self.expr(it, context))).collect();
        let not_a_function = || {
            Diagnostic::error(name.place, format!("`{text}` is not a function"))
                .note(format!("for a product, write `{text} * (…)`"))
        };
        if context.scope.find(text).is_some() {
            let mut error = not_a_function();
            if builtins().any(|builtin| builtin == text) || self.globals.items.contains_key(text) {
                error.notes = vec![format!("the variable `{text}` hides the function: rename it")];
            }
            return self.report(error);
        }
        let Some(&item) = self.globals.items.get(text) else {
            return self.builtin(name, values, place, context);
        };
        match &item.definition {
            Definition::Const(_) => self.report(not_a_function()),
            _ if item.syntax == Syntax::BrokenHead => self.poison(),
            _ if !self.has_arity(name, item.arguments.len(), values.len(), place) => self.poison(),
            Definition::Function(body) => self.function(item, body, name, values, context),
            Definition::Hybrid(_) => self.unsupported(name.place, "calls of a `hybrid` are"),
            // The item itself is reported as not supported.
            Definition::Extern | Definition::Node(_) | Definition::Program(_) => self.poison(),
        }
    }

    fn has_arity(&mut self, name: &Name, wanted: usize, given: usize, place: Place) -> bool {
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
            return self.unknown_function(name);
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

    fn unknown_function(&mut self, name: &Name) -> Val {
        let text = name.text.as_str();
        if self.is_excused(text) {
            return self.poison();
        }
        if matches!(text, "up" | "down" | "period") {
            let error =
                Diagnostic::error(name.place, format!("`{text}(…)` is an event, not a value"));
            return self
                .report(error.note("an event stands before the `->` of a `reset` or `present`"));
        }
        let help = match text {
            "log" => "the logarithms are `ln` and `log10`".into(),
            "pow" | "powf" | "powi" => "a power is written `x^2`".into(),
            "pre" => "write `first fby x`, or `last x`".into(),
            "not" => "a negation is written `!a`".into(),
            _ => did_you_mean(
                text,
                self.globals.items.keys().copied().chain(builtins().map(|it| it as &str)),
            )
            .unwrap_or("define it with `fn` in this block".into()),
        };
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
        values: Vec<(Place, Val)>,
        caller: &Context<'a>,
    ) -> Val {
        let parts: Vec<_> = std::iter::zip(&item.arguments, &values)
            .map(|(it, (place, value))| (&it.name, self.fit(value.clone(), &it.ty.shape(), *place)))
            .collect();
        let outside = Context { scope: Scope::default(), region: Region::Pure, ..caller.clone() };
        let context = self.bind(parts.clone(), &outside);
        self.inline(item, usage, |this| {
            for ((argument, (_, value)), (place, _)) in
                item.arguments.iter().zip(&parts).zip(&values)
            {
                let first = this.draft.claims.len();
                this.refine(
                    &argument.ty,
                    value,
                    ClaimKind::Precondition,
                    &context.serving(Purpose::Proof),
                );
                this.blame_argument(first, *place);
            }
            let shape = item.result.as_ref().map_or(crate::Shape::Unknown, |ty| ty.shape());
            this.typed(body, &shape, &context)
        })
    }
}
