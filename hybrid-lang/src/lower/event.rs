//! Events: crossings, periods, their names and their conditions.

use super::Drafter;
use super::context::{Context, Region};
use super::draft::{self, Draft, Fixed, Source, Term, TermId};
use super::scope::Origin;
use crate::component::Shape;
use crate::diagnostic::Diagnostic;
use crate::model::Unary;
use crate::syntax::tree::{Event, EventSource, Expr, Name};

impl<'a> Drafter<'a> {
    /// Whether the event occurs in the mode of `context`, as a term of a reaction.
    pub(super) fn event(&mut self, event: &'a Event, context: &Context<'a>) -> TermId {
        if context.region.is_discrete() {
            return self.refuse_in_node("an event", event.place).term();
        }
        let occurs = self.source(event, context);
        self.filtered(occurs, event, context)
    }

    /// `occurs`, and what follows each `on` of the event.
    pub(super) fn filtered(
        &mut self,
        mut occurs: TermId,
        event: &'a Event,
        context: &Context<'a>,
    ) -> TermId {
        for condition in &event.conditions {
            let holds = self.condition(condition, &context.reacting(Region::Condition, occurs));
            occurs = self.draft.and(occurs, holds);
        }
        occurs
    }

    pub(super) fn source(&mut self, event: &'a Event, context: &Context<'a>) -> TermId {
        let (source, place) = match &event.source {
            EventSource::Up(guard) => (Source::Crossing(self.guard(guard, context)), guard.place),
            EventSource::Down(guard) => {
                let rising = self.guard(guard, context);
                (Source::Crossing(self.draft.term(Term::Unary(Unary::Neg, rising))), guard.place)
            }
            EventSource::Period { phase, period } => {
                let phase = phase.as_ref().map(|it| self.delay(it, context));
                (Source::Period { phase, period: self.delay(period, context) }, period.place)
            }
            EventSource::Named(name) => return self.named_event(name, context),
        };
        // What follows `on` is no part of the event, which others may share.
        let place = match event.conditions.is_empty() {
            true => event.place,
            false => self.globals.through_bracket(event.place, place),
        };
        self.draft.events.push(draft::Event { source, clock: context.clock, text: place, place });
        self.draft.term(Term::Fired(self.draft.events.len() - 1))
    }

    pub(super) fn named_event(&mut self, name: &Name, context: &Context<'a>) -> TermId {
        let variable = context.scope.find(&name.text).map(|id| &self.variables[id.0]);
        if let Some(event) = variable.filter(|it| it.origin == Origin::Event) {
            let occurs = event.value.term();
            let was_active = self.draft.term(Term::Before(context.clock.runs));
            return self.draft.and(was_active, occurs);
        }
        if self.is_excused(&name.text) {
            return self.poison().term();
        }
        let error = Diagnostic::error(name.place, format!("`{}` is not an event", name.text));
        let help = "write `up(e)` or `down(e)`, which occur when the number `e` crosses zero";
        self.report(error.note(help)).term()
    }

    /// A timer is set as the run starts, whatever its mode.
    fn delay(&mut self, delay: &'a Expr, context: &Context<'a>) -> Fixed {
        let always = Context { region: Region::Start, when: Draft::TRUE, ..context.clone() };
        Fixed { value: self.real(delay, &always), place: delay.place }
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
}
