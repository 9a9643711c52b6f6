//! What gives an expression cells of its own: `let` and `fby`.

use super::Drafter;
use super::context::{Context, Purpose, Region};
use super::draft::{Content, Term};
use super::scope::{Origin, Scope};
use super::value::Val;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::Mention;
use crate::syntax::tree::{Binding, Expr, Let, Name, Pattern, Recursion};

impl<'a> Drafter<'a> {
    pub(super) fn stream(
        &mut self,
        [first, rest]: &'a [Expr; 2],
        place: Place,
        context: &Context<'a>,
    ) -> Val {
        let operands = context.delayed();
        let first = self.expr(first, &operands);
        let rest = self.typed(rest, &first.shape(), &operands);
        if !context.region.is_discrete() {
            let help = match context.region {
                Region::Pure => "a `fn` or `const` has no memory; move the stream into a handler",
                Region::Statement | Region::Flow => "in a `program`, keep the value in a variable",
                _ => {
                    "a stream takes a step each time that a handler runs, so write it to the right \
                      of a `->`, as in `let n = present up(x) -> (0 fby 1) init 0;`"
                }
            };
            let message = "`fby` is discrete, and cannot stand outside a handler";
            return self.report(Diagnostic::error(place, message).note(help));
        }
        let (empty, first_cell) = (Content::memory(context.clock), self.draft.cells.len());
        let whole = context.defining.filter(|it| it.1 == place).map(|it| it.0);
        let memory = match whole {
            Some(pattern) if context.region == Region::Handler => {
                self.allocate_as(pattern, &first.shape(), empty)
            }
            _ => {
                let names = context.defining.map(|it| it.0.names()).unwrap_or_default();
                let text = format!("{}.fby", names.first().map_or("stream", |name| &name.text));
                self.allocate(&Name { text, place }, &first.shape(), empty)
            }
        };
        self.caption_stream(first_cell, whole, place);
        self.fill_memory(&memory, &first, &rest);
        memory
    }

    /// The memory of a `fby` is the value that this has in the coming step. So it goes by the name
    /// of the variable that it is the whole of, or else by its text.
    fn caption_stream(&mut self, first_cell: usize, whole: Option<&Pattern>, place: Place) {
        const LONGEST: usize = 40;
        let text = match self.globals.quote(place) {
            text if text.len() > LONGEST => format!("(fby on line {})", place.line),
            text if text.starts_with('(') && text.ends_with(')') => text,
            text => format!("({text})"),
        };
        let cells = &mut self.draft.cells[first_cell..];
        let (count, names) = (cells.len(), whole.map(Pattern::names).unwrap_or_default());
        for (index, cell) in cells.iter_mut().enumerate() {
            cell.mention = Mention::As(match count {
                _ if count == names.len() => format!("{}{}", self.path, names[index].text),
                1 => format!("{}{text}", self.path),
                _ => format!("{}{text}.{index}", self.path),
            });
        }
    }

    /// New cells, named after the parts of a pattern.
    fn allocate_as(&mut self, pattern: &Pattern, shape: &Shape, content: Content) -> Val {
        match (pattern, shape) {
            (Pattern::Name(name), _) => self.allocate(name, shape, content),
            (Pattern::Tuple(names, _), Shape::Tuple(parts)) if names.len() == parts.len() => {
                let parts = names.iter().zip(parts);
                Val::tuple(parts.map(|(name, part)| self.allocate_as(name, part, content)))
            }
            _ => self.allocate(
                &Name { text: "stream".into(), place: pattern.place() },
                shape,
                content,
            ),
        }
    }

    /// The body comes first, since it tells whether a stream needs the value in every branch.
    pub(super) fn local(&mut self, local: &'a Let, context: &Context<'a>) -> Val {
        let Let { recursion, binding, body } = local;
        let is_recursive = *recursion != Recursion::None;
        let shapes = self.infer_local(binding, is_recursive, &context.scope);
        let constant = self.constant_of(local, &shapes, &context.scope);
        let (mut ids, mut targets) = (Vec::new(), Vec::new());
        for (name, shape) in shapes {
            let cells = self.allocate(name, &shape, Content::alias(context.phase));
            let value = constant.clone().unwrap_or_else(|| cells.clone());
            ids.push(self.variable(name, Origin::Local { delays: context.delays }, value));
            targets.push(cells);
        }
        let inner = Context { scope: self.enter(&context.scope, &ids), ..context.clone() };
        let result = self.expr(body, &inner);
        let feeds_stream = *recursion == Recursion::Stream
            || ids.iter().any(|id| self.variables[id.0].origin == Origin::FeedsStream);
        let context = if is_recursive { &inner } else { context };
        self.define(
            binding,
            &targets,
            &if feeds_stream { context.delayed() } else { context.clone() },
        );
        result
    }

    /// The value of a `let` that may serve as an index or a size.
    pub(super) fn constant_of(
        &mut self,
        local: &'a Let,
        shapes: &[(&Name, Shape)],
        scope: &Scope<'a>,
    ) -> Option<Val> {
        let is_plain =
            local.recursion == Recursion::None && matches!(local.binding.pattern, Pattern::Name(_));
        (self.globals.has_arrays
            && !self.is_on_trial
            && is_plain
            && matches!(shapes, [(_, Shape::Real)]))
        .then_some(())?;
        let number = self.try_constant(&local.binding.value, scope)?;
        Some(Val::real(self.draft.term(Term::Number(number))))
    }

    /// Drafts the value of a `let`, whose variables have the cells `targets`.
    pub(super) fn define(&mut self, binding: &'a Binding, targets: &[Val], context: &Context<'a>) {
        let Binding { pattern, ty, value } = binding;
        let shape = self.declared_shape(ty.as_ref());
        let whole = self.typed(value, &shape, &context.defining(pattern, value.place));
        for (target, (name, part)) in targets.iter().zip(self.destructure(pattern, whole.clone())) {
            if !target.shape().is_known() {
                self.untyped.push(name);
            }
            let part = self.fit(part, &target.shape(), name.place);
            self.fill_alias(target, &part);
        }
        if let Some(ty) = ty {
            self.refine_variable(ty, &whole, &context.serving(Purpose::Proof));
        }
    }
}
