//! Events: crossings, periods, conditions, their names, and what follows `on`.

use super::context::{Context, Reader, Region};
use super::draft::{self, Draft, Fixed, Response, Source, Term, TermId};
use super::scope::{Origin, Scope};
use super::value::Val;
use super::{Drafter, advice};
use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::Unary;
use crate::syntax::tree::{Event, EventSource, Expr, Form, Name};

impl<'a> Drafter<'a> {
    /// Whether the event occurs in the mode of `context`, as a term of a reaction.
    pub(super) fn event(&mut self, event: &'a Event, context: &Context<'a>) -> TermId {
        if context.region.is_discrete() {
            return self.refuse_event_in_node(event);
        }
        let mut occurs = self.source(event, context);
        if self.pace.is_some() {
            // The periods of a program also tick while it is elsewhere.
            occurs = self.draft.and(context.clock.runs, occurs);
        }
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
            self.respond(occurs, &Val::bool(holds), condition.place);
            occurs = self.draft.and(occurs, holds);
        }
        occurs
    }

    /// Notes a value that is evaluated when an event occurs, for the warnings about it.
    pub(super) fn respond(&mut self, occurs: TermId, value: &Val, place: Place) {
        if self.inlining.len() == 1 {
            self.draft.responses.push(Response { occurs, values: value.leaves(), place });
        }
    }

    pub(super) fn source(&mut self, event: &'a Event, context: &Context<'a>) -> TermId {
        let (source, place) = match &event.source {
            EventSource::Up(guard) => (self.crossing("up", guard, context), guard.place),
            EventSource::Down(guard) => (self.crossing("down", guard, context), guard.place),
            EventSource::Period { phase, period } => {
                let phase = phase.as_ref().map(|it| self.delay(it, context));
                (Source::Period { phase, period: self.delay(period, context) }, period.place)
            }
            EventSource::Named(named) => return self.named_event(named, context),
            EventSource::Any(events) => {
                return events.iter().fold(Draft::FALSE, |any, event| {
                    let occurs = self.event(event, context);
                    self.draft.or(any, occurs)
                });
            }
        };
        // What follows `on` is no part of the event, which others may share.
        let place = match event.conditions.is_empty() {
            true => event.place,
            false => self.globals.through_bracket(event.place, place),
        };
        self.add_event(source, place, context)
    }

    fn crossing(&mut self, function: &str, guard: &'a Expr, context: &Context<'a>) -> Source {
        let guard = self.guard(guard, context);
        Source::Crossing(if function == "down" {
            self.draft.term(Term::Unary(Unary::Neg, guard))
        } else {
            guard
        })
    }

    pub(super) fn add_event(&mut self, source: Source, place: Place, context: &Context) -> TermId {
        let clock =
            self.pace.filter(|_| matches!(source, Source::Period { .. })).unwrap_or(context.clock);
        self.draft.events.push(draft::Event { source, clock, text: place, place });
        self.draft.term(Term::Fired(self.draft.events.len() - 1))
    }

    /// What follows an `until` in continuous time, if it is written as an expression.
    pub(super) fn until(&mut self, cause: &'a Expr, context: &Context<'a>) -> TermId {
        if self.is_event(cause, &context.scope) {
            return self.named_event(cause, context);
        }
        let help = match context.region {
            Region::Flow => "write a comparison, as in `until x >= 1`; to flow for 3, `for 3`",
            _ => "write a comparison, as in `until x >= 1`; to wait 3, `until period(3 | 3)`",
        };
        let holds = self.watched(cause, help, context);
        self.add_event(Source::Until(holds), cause.place, context)
    }

    fn is_event(&self, expr: &Expr, scope: &Scope) -> bool {
        match &expr.form {
            Form::Name(name) => self.occurrence(name, scope).is_some(),
            _ => self.globals.is_event(expr),
        }
    }

    /// When the event occurs that has this name, if any has.
    fn occurrence(&self, name: &Name, scope: &Scope) -> Option<TermId> {
        let variable = &self.variables[scope.find(&name.text)?.0];
        (variable.origin == Origin::Event).then(|| variable.value.term())
    }

    /// An event that is written as an expression: a name, a call or a bracket.
    pub(super) fn named_event(&mut self, event: &'a Expr, context: &Context<'a>) -> TermId {
        let (name, help) = match &event.form {
            Form::Call(name, arguments) if self.globals.is_when(event) => {
                return self.when(name, arguments, event.place, context);
            }
            _ if context.region.is_discrete() => {
                return self.refuse_in_node("an event", event.place).term();
            }
            Form::Event(event) => return self.event(event, context),
            Form::Call(name, arguments) if self.globals.is_event(event) => {
                return self.call(name, arguments, event.place, context).term();
            }
            Form::Call(name, arguments)
                if let ("up" | "down" | "period", [operand], None) =
                    (&*name.text, &arguments[..], self.globals.item(name)) =>
            {
                let source = match &*name.text {
                    "period" => {
                        Source::Period { phase: None, period: self.delay(operand, context) }
                    }
                    function => self.crossing(function, operand, context),
                };
                return self.add_event(source, event.place, context);
            }
            Form::Call(name, _)
                if matches!(&*name.text, "up" | "down" | "period" | "when")
                    && self.globals.item(name).is_some() =>
            {
                (name, format!("your own `{}` hides the event: rename it", name.text))
            }
            Form::Call(name, _) => (
                name,
                format!(
                    "a `hybrid` that gives an event declares `-> event`; for a condition, write `when({}(…))`",
                    name.text
                ),
            ),
            Form::Name(name) if let Some(occurs) = self.occurrence(name, &context.scope) => {
                let was_active = self.draft.term(Term::Before(context.clock.runs));
                return self.draft.and(was_active, occurs);
            }
            Form::Name(name) => (name, advice::for_event(&name.text)),
            Form::Broken => return self.poison().term(),
            _ => {
                let help = "`when(c)` occurs when a condition turns true, and `up(e)` when a number rises through zero";
                return self
                    .report(Diagnostic::error(event.place, "this is not an event").note(help))
                    .term();
            }
        };
        if self.is_excused(&name.text) {
            return self.poison().term();
        }
        let error = Diagnostic::error(name.place, format!("`{}` is not an event", name.text));
        self.report(error.note(help)).term()
    }

    fn when(
        &mut self,
        name: &Name,
        arguments: &'a [Expr],
        place: Place,
        context: &Context<'a>,
    ) -> TermId {
        if context.region.is_discrete() {
            return self.refuse_when_in_node(place);
        }
        if !self.has_arity(name, 1, arguments.len(), place) {
            return self.poison().term();
        }
        let help = "write a comparison, as in `when(x >= 1)`";
        let holds = self.watched(&arguments[0], help, context);
        self.add_event(Source::When(holds), place, context)
    }

    /// The condition of a `when` or an `until`.
    fn watched(&mut self, condition: &'a Expr, help: &str, context: &Context<'a>) -> TermId {
        let value = self.expr(condition, context);
        if value.shape() == Shape::Real {
            let error = Diagnostic::error(condition.place, "a condition is a `bool`, not a number");
            return self.report(error.note(help)).term();
        }
        self.fit(value, &Shape::Bool, condition.place).term()
    }

    pub(super) fn refuse_event_in_node(&mut self, event: &Event) -> TermId {
        match &event.source {
            EventSource::Named(named) if self.globals.is_when(named) => {
                self.refuse_when_in_node(event.place)
            }
            _ => self.refuse_in_node("an event", event.place).term(),
        }
    }

    pub(super) fn refuse_when_in_node(&mut self, place: Place) -> TermId {
        let error = Diagnostic::error(place, "`when` cannot stand in a `node`");
        let help = "a node has steps and no events: `c && !(true fby c)` holds in the step at which \
                    `c` turns true, and an edge takes the condition itself, as in `until c`";
        self.report(error.note(help)).term()
    }

    /// A timer is set as the run starts, whatever its mode.
    fn delay(&mut self, delay: &'a Expr, context: &Context<'a>) -> Fixed {
        let always = Context { region: Region::Start, when: Draft::TRUE, ..context.clone() };
        Fixed { value: self.real(delay, &always), place: delay.place }
    }

    fn guard(&mut self, guard: &'a Expr, context: &Context<'a>) -> TermId {
        let value = self.expr(guard, &context.read_by(Reader::Solver));
        if value.shape() == Shape::Bool {
            let error = Diagnostic::error(
                guard.place,
                "a guard is a number that crosses zero, not a `bool`",
            );
            return self
                .report(
                    error
                        .note("for a condition, write `when(a >= b)`; for a crossing, `up(a - b)`"),
                )
                .term();
        }
        self.fit(value, &Shape::Real, guard.place).term()
    }
}
