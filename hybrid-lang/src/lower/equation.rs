//! Drafts the equations of a body or a mode.

use super::Drafter;
use super::context::{Context, Reader, Region};
use super::scope::{Origin, VariableId};
use super::site::{SiteId, Time, Wave};
use super::state::{Setter, Update, let_id};
use super::value::Val;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::Layout;
use crate::syntax::tree::{Binding, ClaimKeyword, Equation, Expr, Handler, Pattern, Type};

impl<'a> Drafter<'a> {
    /// Drafts all but the `requires` of a body, which belong with the arguments.
    pub(super) fn equations(&mut self, site: SiteId, context: &Context<'a>) {
        let equations = self.sites[site.0].equations.clone();
        for (equation, ids) in &equations {
            match equation {
                Equation::Let(binding) => {
                    let equation = Some(let_id(site, equation));
                    self.let_equation(site, binding, ids, &Context { equation, ..context.clone() });
                }
                Equation::State { pattern, flow, .. } if context.region.is_discrete() => {
                    let what = if flow.is_some() { "`der`" } else { "`present`" };
                    self.refuse_in_node(what, pattern.place());
                    self.excused.extend(pattern.names().iter().map(|it| it.text.as_str()));
                }
                Equation::State { pattern, ty, flow, handlers } => {
                    let ids: Vec<_> = ids.iter().copied().map(Some).collect();
                    self.annotate(pattern, ty.as_ref(), &ids, context);
                    flow.iter().for_each(|flow| self.flow(site, pattern, &ids, flow, context));
                    self.handlers(pattern, &ids, handlers, context);
                }
                Equation::Init(pattern, value) => self.init(site, pattern, value, context),
                Equation::Claim(claim) if claim.keyword != ClaimKeyword::Requires => {
                    match self.reads_an_instance(&claim.predicate, &context.scope) {
                        true => self.inner.waiting.push((claim, context.clone())),
                        false => self.written_claim(claim, context),
                    }
                }
                Equation::Claim(claim) if self.sites[site.0].parent.is_some() => {
                    self.requirement_of_mode(claim, context);
                }
                Equation::Event(_, event) => {
                    let occurs = Val::bool(self.event(event, context));
                    ids.iter().for_each(|&id| self.name_event(id, &occurs));
                }
                Equation::Broken(..) => drop(self.poison()),
                Equation::Claim(_) | Equation::Automaton(..) => {}
            }
        }
        for automaton in self.sites[site.0].automata.clone() {
            self.automaton(site, &automaton, context);
        }
        if self.sites[site.0].time == Time::Continuous {
            let states = equations.iter().filter(|it| matches!(it.0, Equation::State { .. }));
            states.for_each(|(equation, ids)| self.require_first_values(site, equation, ids));
        }
    }

    pub(super) fn refuse_in_node(&mut self, what: &str, place: Place) -> Val {
        let error = Diagnostic::error(place, format!("{what} cannot stand in a `node`"));
        self.report(error.note(
            "a node has steps and no time between them: use `fby`, `last` and `if`, or make it a \
             `hybrid`",
        ))
    }

    fn let_equation(
        &mut self,
        site: SiteId,
        binding: &'a Binding,
        ids: &[VariableId],
        context: &Context<'a>,
    ) {
        if let (Pattern::Name(_), [id]) = (&binding.pattern, ids)
            && self.variables[id.0].origin == Origin::Event
        {
            let occurs = Val::bool(self.named_event(&binding.value, context));
            return self.name_event(*id, &occurs);
        }
        let lets = &self.sites[site.0].lets;
        let targets: Vec<_> = ids
            .iter()
            .map(|id| lets.get(id).unwrap_or(&self.variables[id.0].value).clone())
            .collect();
        self.define(binding, &targets, context);
    }

    fn name_event(&mut self, id: VariableId, occurs: &Val) {
        self.fill_alias(&self.variables[id.0].value.clone(), occurs);
    }

    /// The value that a pattern stands for, given the variable of each of its names.
    pub(super) fn assemble(&self, pattern: &Pattern, ids: &[Option<VariableId>]) -> Val {
        fn build(pattern: &Pattern, parts: &mut impl Iterator<Item = Val>) -> Val {
            match pattern {
                Pattern::Name(_) => parts.next().unwrap_or(Val::UNKNOWN),
                Pattern::Tuple(names, _) => Val::tuple(names.iter().map(|it| build(it, parts))),
                Pattern::Array(names, _) => {
                    Val::Parts(Layout::Array, names.iter().map(|it| build(it, parts)).collect())
                }
                Pattern::Struct(_) => {
                    parts.take(pattern.names().len()).for_each(drop);
                    Val::UNKNOWN
                }
            }
        }
        let value = |id: VariableId| self.variables[id.0].value.clone();
        build(pattern, &mut ids.iter().map(|id| id.map_or(Val::UNKNOWN, value)))
    }

    /// Drafts a value for the variables of a pattern, and gives each its part.
    pub(super) fn parts(
        &mut self,
        pattern: &'a Pattern,
        ids: &[Option<VariableId>],
        value: &'a Expr,
        context: &Context<'a>,
    ) -> Vec<(VariableId, Val)> {
        let shape = self.assemble(pattern, ids).shape();
        let value = self.typed(value, &shape, &context.defining(pattern, pattern.place()));
        self.spend_on(shape.size() - 1, pattern.place());
        let mut parts = Vec::new();
        for (id, (name, part)) in ids.iter().zip(self.destructure(pattern, value)) {
            let Some(id) = *id else { continue };
            parts.push((id, self.fit(part, &self.variables[id.0].value.shape(), name.place)));
        }
        parts
    }

    fn annotate(
        &mut self,
        pattern: &'a Pattern,
        ty: Option<&'a Type>,
        ids: &[Option<VariableId>],
        context: &Context<'a>,
    ) {
        let target = self.assemble(pattern, ids);
        if ids.iter().flatten().any(|id| !self.variables[id.0].value.shape().is_known()) {
            self.untyped.extend(pattern.names().first());
        }
        if let Some(ty) = ty {
            let shape = self.shape_of(ty);
            let value = self.fit(target, &shape, pattern.place());
            self.refine_variable(ty, &value, context);
        }
    }

    fn flow(
        &mut self,
        site: SiteId,
        pattern: &'a Pattern,
        ids: &[Option<VariableId>],
        flow: &'a Expr,
        context: &Context<'a>,
    ) {
        let shapes = Shape::Tuple(
            ids.iter().flatten().map(|id| self.variables[id.0].value.shape()).collect(),
        );
        if let Some(leaf) = shapes.discrete_leaf() {
            let error = Diagnostic::error(pattern.place(), format!("a `{leaf}` has no derivative"));
            self.report(error.note("define it with `let … = present … init …`"));
            return drop(self.expr(flow, context));
        }
        let parts = self.parts(pattern, ids, flow, &context.read_by(Reader::Solver));
        self.sites[site.0].flows.extend(parts);
    }

    /// The first handler whose event occurs gives the next value.
    fn handlers(
        &mut self,
        pattern: &'a Pattern,
        ids: &[Option<VariableId>],
        handlers: &'a [Handler],
        context: &Context<'a>,
    ) {
        let mut none_yet = super::draft::Draft::TRUE;
        for Handler { event, value } in handlers {
            let condition = self.event(event, context);
            self.draft.occasions.push(condition);
            let inside = context.reacting(Region::Handler, self.draft.and(none_yet, condition));
            let place = value.place;
            for (id, value) in self.parts(pattern, ids, value, &inside) {
                self.respond(condition, &value, place);
                let (wave, setter) = (Wave::FIRST, Setter::Handler);
                self.update(id, Update { wave, setter, condition, value });
            }
            none_yet = self.draft.and_not(none_yet, condition);
        }
    }
}
