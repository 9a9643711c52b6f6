//! One item as a whole: its arguments, its body and its result.

use super::context::{Context, Purpose, Region};
use super::draft::{Content, Draft, Named, Term};
use super::link::{Output, link};
use super::scope::{Origin, Scope, VariableId};
use super::site::Time;
use super::value::Val;
use super::{Drafter, REFUSED};
use crate::component::{Compiled, Component, Export, Member, Passing, Shape, Signature, TypeItem};
use crate::diagnostic::Diagnostic;
use crate::model::{ClaimKind, Exprs, Kind, Model, Phase};
use crate::syntax::tree::{Argument, Body, Definition, Equation, Expr, Item, Name, Syntax};

impl<'a> Drafter<'a> {
    /// Checks an item, and adds what there is of it to run, to prove or to give to Rust.
    pub(super) fn item(&mut self, item: &'a Item, compiled: &mut Compiled) {
        self.is_broken = item.syntax != Syntax::Sound;
        let kind = match item.definition {
            Definition::Node(_) => Kind::Node,
            Definition::Hybrid(_) => Kind::Hybrid,
            Definition::Program(_) => Kind::Program,
            _ => Kind::Function,
        };
        if item.syntax != Syntax::BrokenHead && self.work != REFUSED {
            self.definition(item);
        }
        self.make_other_claims_hints();
        let model = self.model(item, kind);
        let Item { name: Name { text: name, place }, visibility, docs, attributes, .. } = item;
        let (name, place, visibility, docs, attributes) =
            (name.clone(), *place, visibility.clone(), docs.clone(), attributes.clone());
        let is_imported = self.globals.is_imported(&item.name);
        if let Some(definition) = self.type_definition(item) {
            compiled.types.push(TypeItem {
                name,
                place,
                visibility,
                docs,
                attributes,
                definition,
                is_imported,
            });
            return;
        }
        let has_invariant =
            |model: &Model| model.claims.iter().any(|it| it.kind == ClaimKind::Invariant);
        let is_checked = kind != Kind::Function || model.as_ref().is_some_and(has_invariant);
        let export: Option<fn(Component) -> Export> = match item.definition {
            Definition::Const(_) if !visibility.is_empty() => Some(Export::Const),
            Definition::Function(_) if !visibility.is_empty() => Some(Export::Function),
            _ => None,
        };
        if is_imported || !(is_checked || export.is_some()) {
            return;
        }
        let (signature, uses) = (self.signature(item), self.used.iter().copied().collect());
        let component =
            Component { name, place, visibility, docs, attributes, kind, signature, uses, model };
        compiled.exports.extend(export.map(|export| export(component.clone())));
        compiled.components.extend(is_checked.then_some(component));
    }

    fn definition(&mut self, item: &'a Item) {
        match &item.definition {
            Definition::Const(value) => {
                self.draft.result = Some(self.constant(item, value, &item.name))
            }
            Definition::Function(body) => self.function_alone(item, body),
            Definition::Hybrid(body) => self.component(item, body, Time::Continuous),
            Definition::Extern => self.extern_alone(item),
            Definition::Node(body) => self.component(item, body, Time::Discrete),
            Definition::Program(body) => self.program(item, body),
            Definition::Struct(_) | Definition::Enum(_) | Definition::Alias(_) => {
                self.type_alone(item)
            }
        }
    }

    fn model(&mut self, item: &Item, kind: Kind) -> Option<Model> {
        if self.work == REFUSED {
            return None;
        }
        let empty = Model::new(item.name.text.clone(), kind, item.name.place);
        let Output { model, errors, warnings } = link(&self.draft, self.globals, empty);
        for error in errors {
            self.report(error);
        }
        if !self.is_broken
            && let Some(name) = self.untyped.first()
        {
            let message = format!("`{}` contains itself, so it has no type", name.text);
            self.report(Diagnostic::error(name.place, message));
        }
        if !self.is_broken && matches!(item.definition, Definition::Const(_)) {
            self.refuse_undefined_constant(&model);
        }
        self.warnings.extend(warnings.into_iter().filter(|_| !self.is_broken));
        (!self.is_broken).then_some(model)
    }

    fn refuse_undefined_constant(&mut self, model: &Model) {
        for claim in
            model.claims.iter().filter(|it| (it.when, it.holds) == (Exprs::TRUE, Exprs::FALSE))
        {
            let message = match claim.kind {
                ClaimKind::Defined(_) => format!("`{}` is undefined", claim.text),
                ClaimKind::Precondition => format!("this argument does not meet `{}`", claim.text),
                _ => continue,
            };
            let note = format!("so the constant `{}` has no value", model.name);
            self.report(Diagnostic::error(claim.place, message).note(note));
        }
    }

    fn signature(&mut self, item: &'a Item) -> Signature {
        let argument = |Argument { passing, name, ty, .. }: &'a Argument| {
            (
                *passing,
                Member { name: name.text.clone(), shape: self.shape_of(ty), place: name.place },
            )
        };
        let arguments = item.arguments.iter().map(argument).collect();
        let declared = item.result.as_ref().map(|ty| self.shape_of(ty));
        let field = |Named { name, value, place }: &Named| Member {
            name: name.clone(),
            shape: match self.draft.mode_of(value) {
                Some(cell) => Shape::Mode(self.draft.cells[cell.0].labels.clone()),
                None => value.shape(),
            },
            place: *place,
        };
        Signature {
            arguments,
            fields: self.draft.fields.iter().map(field).collect(),
            result: declared.filter(|it| !it.holds(&Shape::Event)).or(self
                .draft
                .result
                .as_ref()
                .map(Val::shape)),
        }
    }

    /// A `fn` for every allowed argument. With no state, its claims are about parameters alone.
    fn function_alone(&mut self, item: &'a Item, body: &'a Expr) {
        self.inline(item, &item.name, |this| {
            let ids: Vec<_> =
                item.arguments.iter().map(|it| this.argument(it, Passing::Param)).collect();
            let scope = this.enter(&Scope::default(), &ids);
            this.entry(item, &ids, &[], &scope);
            this.draft.result =
                this.result(item, Some(body), &Context::new(scope, Region::Pure, Phase::Always));
            Val::UNKNOWN
        });
    }

    /// Checks a type that nothing may use, with its refinements.
    fn type_alone(&mut self, item: &'a Item) {
        let shape = self.named_shape(&item.name);
        let value = self.allocate(&item.name, &shape, Content::Argument(Passing::Param));
        self.refine_literal(&item.name, &value, &Scope::default().constant());
    }

    /// Checks the refinements of an `extern fn` that nothing may call.
    fn extern_alone(&mut self, item: &'a Item) {
        self.inlining.push(&item.name);
        let ids: Vec<_> =
            item.arguments.iter().map(|it| self.argument(it, Passing::Param)).collect();
        let scope = self.enter(&Scope::default(), &ids);
        self.entry(item, &ids, &[], &scope);
        if let Some(ty) = &item.result {
            let shape = self.shape_of(ty);
            let result = self.allocate(&item.name, &shape, Content::Argument(Passing::Param));
            self.refine(
                ty,
                &result,
                ClaimKind::Requires,
                &Context::new(scope, Region::Pure, Phase::Always),
            );
        }
    }

    fn component(&mut self, item: &'a Item, body: &'a Body, time: Time) {
        self.inlining.push(&item.name);
        let argument = |it: &'a Argument| match time == Time::Continuous
            && self.globals.is_event_type(&it.ty)
        {
            true => {
                let occurs = Val::event(self.signal(&it.name));
                self.given(&it.name, occurs)
            }
            false => self.argument(it, it.passing),
        };
        let ids: Vec<_> = item.arguments.iter().map(argument).collect();
        let phase = if time == Time::Discrete { Phase::Reaction } else { Phase::Always };
        let outer = Context::new(Scope::default(), Region::Pure, phase);
        let (declared, context) = self.open(body, time, &ids, &outer);
        self.entry(item, &ids, &body.equations, &context.scope);
        let result = self.close(item, body, &declared, &context);
        self.draft.result = result.map(|result| match time {
            Time::Continuous => self.events_for_outside(&result, item.name.place),
            Time::Discrete => {
                let name = Name { text: "result".into(), place: item.name.place };
                let memory = self.remember(&name, &result, context.clock);
                self.draft.stored(&memory)
            }
        });
    }

    pub(super) fn argument(&mut self, argument: &'a Argument, passing: Passing) -> VariableId {
        let shape = self.shape_of(&argument.ty);
        let value = self.allocate(&argument.name, &shape, Content::Argument(passing));
        self.variable(&argument.name, Origin::Argument, value)
    }

    /// The defaults, and what is checked where the arguments enter.
    pub(super) fn entry(
        &mut self,
        item: &'a Item,
        ids: &[VariableId],
        equations: &'a [Equation],
        scope: &Scope<'a>,
    ) {
        let context = Context::new(scope.clone(), Region::Arguments, Phase::Always);
        for (argument, id) in item.arguments.iter().zip(ids) {
            let (name, value) = (&argument.name, self.variables[id.0].value.clone());
            if self.variables[id.0].origin == Origin::Event {
                let value = self.event_from_outside(argument, &value, &context);
                let named = Named { name: name.text.clone(), value, place: name.place };
                self.draft.arguments.push((named, Some(Val::bool(Draft::FALSE))));
                continue;
            }
            self.refine(&argument.ty, &value, ClaimKind::Requires, &context);
            // A refusal names the argument, and not the binder of its refinement.
            let operands = self.draft.claims.last_mut().into_iter().flat_map(|it| &mut it.operands);
            operands
                .filter(|it| it.1 == value.term() && value.shape() == Shape::Real)
                .for_each(|it| it.0 = name.place);
            let default = argument.default.as_ref().map(|it| self.default(it, argument, &context));
            self.draft
                .arguments
                .push((Named { name: name.text.clone(), value, place: name.place }, default));
        }
        self.requirements(equations, ClaimKind::Requires, &context);
        self.draft.entry_claims = self.draft.claims.len();
    }

    fn default(&mut self, default: &'a Expr, argument: &'a Argument, context: &Context<'a>) -> Val {
        let shape = self.shape_of(&argument.ty);
        let first = self.draft.terms.len();
        let value = self.typed(default, &shape, &context.serving(Purpose::Advice));
        let too_late = self.draft.terms[first..].iter().find_map(|term| {
            let Term::Read(cell, place) = term else { return None };
            let cell = &self.draft.cells[cell.0];
            let is_argument = matches!(cell.content, Content::Argument(_));
            (is_argument && cell.place >= argument.name.place).then_some(*place)
        });
        let Some(place) = too_late else { return value };
        let error = Diagnostic::error(place, "a default can mention only the arguments before it");
        self.report(error.note("change the order of the arguments"))
    }

    pub(super) fn result(
        &mut self,
        item: &'a Item,
        result: Option<&'a Expr>,
        context: &Context<'a>,
    ) -> Option<Val> {
        let shape = self.declared_shape(item.result.as_ref());
        let Some(result) = result else {
            if item.result.is_some() && item.syntax == Syntax::Sound {
                let message = format!("`{}` has a result type, but no result", item.name.text);
                let help =
                    format!("end the body with an expression of type `{shape}`, with no `;`");
                self.report(Diagnostic::error(item.name.place, message).note(help));
            }
            return None;
        };
        let value = match shape.holds(&Shape::Event) {
            true if !matches!(item.definition, Definition::Hybrid(_)) => {
                self.refuse_stored_event(item.name.place)
            }
            true => self.typed(result, &shape, context),
            false => {
                let value = self.typed(result, &shape, context);
                self.without_events(value, result.place)
            }
        };
        if let Some(ty) = &item.result {
            self.refine_variable(ty, &value, context);
        }
        Some(value)
    }
}
