//! Drafts the equations of a `hybrid`.

use rustc_hash::FxHashMap;

use super::Drafter;
use super::context::{Context, Region};
use super::declare::Declared;
use super::draft::{Content, Crossing, LetId, Term, TermId};
use super::scope::{Origin, Scope, VariableId};
use super::value::Val;
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Phase, Unary};
use crate::suggest::did_you_mean;
use crate::syntax::tree::{
    ClaimKeyword, Equation, Event, EventSource, Expr, Handler, Name, Pattern, Type,
};

impl<'a> Drafter<'a> {
    /// Drafts all but the `requires`, which belong with the arguments.
    pub(super) fn equations(&mut self, declared: &[Declared<'a>], context: &Context<'a>) {
        let mut initialised = FxHashMap::default();
        for (equation, ids) in declared {
            match equation {
                Equation::Let(binding) => {
                    let equation = Some(LetId(binding.pattern.place()));
                    self.define(binding, ids, &Context { equation, ..context.clone() });
                }
                Equation::State { pattern, ty, flow, handlers } => {
                    let target = self.assemble(pattern, &mut ids.iter().copied().map(Some));
                    self.annotate(pattern, ty.as_ref(), &target, context);
                    flow.iter().for_each(|flow| self.flow(pattern, &target, flow, context));
                    self.handlers(pattern, &target, handlers, context);
                }
                Equation::Init(pattern, value) => {
                    self.init(pattern, value, &mut initialised, context)
                }
                Equation::Claim(claim) if claim.keyword == ClaimKeyword::Requires => {}
                Equation::Claim(claim) => self.written_claim(claim, context),
                Equation::Event(name, _) => drop(self.unsupported(name.place, "named events are")),
                Equation::Automaton(..) | Equation::Broken(..) => drop(self.poison()),
            }
        }
        for id in declared.iter().flat_map(|(_, ids)| ids) {
            let (name, origin) = (self.variables[id.0].name, self.variables[id.0].origin);
            let text = name.text.as_str();
            if origin == Origin::State && !initialised.contains_key(text) && !self.is_excused(text)
            {
                let error = Diagnostic::error(name.place, format!("`{text}` has no first value"));
                self.report(error.note(format!(
                    "add `init …` after its flow or its handlers, or the equation `init {text} = …;`"
                )));
            }
        }
    }

    /// The value that a pattern stands for, given the variable of each of its names.
    fn assemble(
        &self,
        pattern: &Pattern,
        ids: &mut impl Iterator<Item = Option<VariableId>>,
    ) -> Val {
        match pattern {
            Pattern::Name(_) => {
                ids.next().flatten().map_or(Val::UNKNOWN, |id| self.variables[id.0].value.clone())
            }
            Pattern::Tuple(parts, _) => {
                Val::Tuple(parts.iter().map(|it| self.assemble(it, ids)).collect())
            }
        }
    }

    fn annotate(
        &mut self,
        pattern: &'a Pattern,
        ty: Option<&'a Type>,
        target: &Val,
        context: &Context<'a>,
    ) {
        if !target.shape().is_known() {
            self.untyped.extend(pattern.names().first());
        }
        if let Some(ty) = ty {
            let value = self.fit(target.clone(), &ty.shape(), pattern.place());
            self.refine_variable(ty, &value, context);
        }
    }

    fn flow(&mut self, pattern: &Pattern, target: &Val, flow: &'a Expr, context: &Context<'a>) {
        let mut shape = target.shape();
        if shape.holds_bool() {
            let error = Diagnostic::error(pattern.place(), "a `bool` has no derivative");
            shape = self.report(error.note("define it with `let … = present … init …`")).shape();
        }
        let value = self.typed(flow, &shape, context);
        self.fill(target, &value, |content, term| {
            if let Content::State { flow, .. } = content {
                *flow = Some(term);
            }
        });
    }

    /// The first handler whose event occurs gives the next value.
    fn handlers(
        &mut self,
        pattern: &'a Pattern,
        target: &Val,
        handlers: &'a [Handler],
        context: &Context<'a>,
    ) {
        let (mut none_yet, mut cases) = (context.clone(), Vec::new());
        for Handler { event, value } in handlers {
            let occurs = self.event(event, context);
            self.draft.occasions.push(occurs);
            let clock = self.draft.and(none_yet.when, occurs);
            let region = Region::Handler { clock };
            let inside = Context { region, phase: Phase::Reaction, when: clock, ..context.clone() };
            let inside = inside.defining(pattern, pattern.place());
            cases.push((occurs, self.typed(value, &target.shape(), &inside)));
            none_yet = none_yet.given(self.draft.not(occurs), &mut self.draft);
        }
        let mut chain = target.map(&mut |leaf| self.draft.term(Term::Before(leaf)));
        for (occurs, value) in cases.into_iter().rev() {
            chain = chain.zip(&value, |rest, new| self.draft.term(Term::If(occurs, new, rest)));
        }
        self.fill(target, &chain, |content, term| {
            if let Content::State { next, .. } = content {
                *next = term;
            }
        });
    }

    /// Whether the event occurs, as a term of a reaction.
    fn event(&mut self, event: &'a Event, context: &Context<'a>) -> TermId {
        if let Some(condition) = event.conditions.first() {
            self.unsupported(condition.place, "conditions after `on` are");
        }
        let guard = match &event.source {
            EventSource::Up(guard) => self.guard(guard, context),
            EventSource::Down(guard) => {
                let guard = self.guard(guard, context);
                self.draft.term(Term::Unary(Unary::Neg, guard))
            }
            EventSource::Period { .. } => {
                return self.unsupported(event.place, "`period` is").term();
            }
            EventSource::Named(name) if self.is_excused(&name.text) => return self.poison().term(),
            EventSource::Named(Name { text, place }) => {
                let error = Diagnostic::error(*place, format!("`{text}` is not an event"));
                let help =
                    "write `up(e)` or `down(e)`, which occur when the number `e` crosses zero";
                return self.report(error.note(help)).term();
            }
        };
        self.draft.crossings.push(Crossing { guard, enabled: context.when, place: event.place });
        self.draft.term(Term::Fired(self.draft.crossings.len() - 1))
    }

    fn guard(&mut self, guard: &'a Expr, context: &Context<'a>) -> TermId {
        let value = self.expr(guard, context);
        if value.shape() == Shape::Bool {
            let error = Diagnostic::error(
                guard.place,
                "a guard is a number that crosses zero, not a `bool`",
            );
            return self
                .report(error.note("for the moment when `a` passes `b`, write `up(a - b)`"))
                .term();
        }
        self.fit(value, &Shape::Real, guard.place).term()
    }

    fn init(
        &mut self,
        pattern: &'a Pattern,
        value: &'a Expr,
        initialised: &mut FxHashMap<&'a str, Place>,
        context: &Context<'a>,
    ) {
        let names = pattern.names();
        let ids: Vec<_> = names
            .iter()
            .map(|name| self.initialisable(name, initialised, &context.scope))
            .collect();
        let target = self.assemble(pattern, &mut ids.into_iter());
        let at_start = Context { phase: Phase::Start, ..context.clone() };
        let value = self.typed(value, &target.shape(), &at_start);
        self.fill(&target, &value, |content, term| {
            if let Content::State { init, .. } = content {
                *init = term;
            }
        });
    }

    /// The variable that an `init` names, if it may have one.
    fn initialisable(
        &mut self,
        name: &'a Name,
        initialised: &mut FxHashMap<&'a str, Place>,
        scope: &Scope<'a>,
    ) -> Option<VariableId> {
        let text = name.text.as_str();
        let error = |message: &str| Diagnostic::error(name.place, format!("`{text}` {message}"));
        let variable = scope.find(text).map(|id| (id, self.variables[id.0].origin));
        let error = match (variable, initialised.insert(text, name.place)) {
            (Some((id, Origin::State)), None) => return Some(id),
            _ if self.is_excused(text) => return None,
            // The `init` is a part of a second definition, which is reported.
            _ if self.errors.iter().any(|error| error.place == name.place) => return None,
            (Some((_, Origin::State)), Some(first)) => error("has two first values")
                .note(format!("the other `init` is on line {}; remove one", first.line)),
            (Some(_), _) => error("takes no `init`")
                .note("only a variable that `der` or `present` defines has a first value"),
            (None, _) => {
                let help = did_you_mean(text, scope.names());
                self.excused.extend(scope.names().filter(|it| did_you_mean(text, [*it]).is_some()));
                self.excused.insert(text);
                error("has an `init`, but no equation defines it").note(
                    help.unwrap_or(format!("add `der {text} = …;`, or write `let` for `init`")),
                )
            }
        };
        self.report(error);
        None
    }
}
