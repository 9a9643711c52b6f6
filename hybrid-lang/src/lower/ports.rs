//! Events that cross the edge of a component, and the time since a tick.

use super::Drafter;
use super::context::{Context, Region};
use super::draft::{Clock, Content, Draft, Source, Term};
use super::value::Val;
use crate::component::{Passing, Shape};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::tree::{Argument, Equation, Event, EventSource, Expr, Form, Name};

impl<'a> Drafter<'a> {
    /// An event from outside is a Boolean input, each change of which is an occurrence.
    pub(super) fn event_from_outside(
        &mut self,
        argument: &Argument,
        event: &Val,
        context: &Context<'a>,
    ) -> Val {
        let name = &argument.name;
        if argument.passing == Passing::Param || argument.default.is_some() {
            self.report(Diagnostic::error(
                name.place,
                "an event is no `param`, and has no default",
            ));
        }
        let toggle = self.allocate(name, &Shape::Bool, Content::Argument(Passing::Input)).term();
        let [rises, falls] = [toggle, self.draft.not(toggle)]
            .map(|it| self.add_event(Source::When(it), name.place, context));
        let occurs = Val::event(self.draft.or(rises, falls));
        self.fill_alias(event, &occurs);
        Val::event(toggle)
    }

    /// Outside, an event in a result makes a reaction, and shows whether it was in the last one.
    pub(super) fn events_for_outside(&mut self, result: &Val, place: Place) -> Val {
        let mut events = Vec::new();
        result.visit(&mut |shape, term| events.extend((*shape == Shape::Event).then_some(term)));
        if events.is_empty() {
            return result.clone();
        }
        self.draft.occasions.extend(events);
        let reacts = self
            .draft
            .occasions
            .clone()
            .into_iter()
            .fold(Draft::FALSE, |any, it| self.draft.or(any, it));
        result.map_leaves(&mut |leaf| {
            if leaf.shape() != Shape::Event {
                return leaf.clone();
            }
            let flag = self.allocate(
                &Name { text: "result".into(), place },
                &Shape::Bool,
                Content::PENDING_STATE,
            );
            let held = self.before(&flag);
            let next = self.choose(reacts, leaf, &held);
            self.draft.fill_state(&flag, &flag.zeroed(), None, &next);
            flag
        })
    }

    /// A clock that each tick sets back. So each tick is a reaction.
    pub(super) fn elapsed(&mut self, tick: &Expr, context: &Context<'a>) -> Val {
        let Some((name, clock)) = self.period_named(tick, context) else {
            let error = Diagnostic::error(tick.place, "`elapsed` takes the name of a `period`");
            return self
                .report(error.note(
                    "write `let tick = period(0.1);` in this component, and `elapsed(tick)`",
                ));
        };
        let Some(id) = context.scope.find(&name.text) else { return self.poison() };
        let time = self.stopwatches.get(&id).cloned().unwrap_or_else(|| {
            let name = Name { text: format!("elapsed({})", name.text), place: tick.place };
            let (time, ticks) = (
                self.allocate(&name, &Shape::Real, Content::PENDING_STATE),
                self.variables[id.0].value.term(),
            );
            self.draft.occasions.push(ticks);
            let (zero, one) = (time.zeroed(), self.integer(1));
            let flow = Val::real(self.draft.term(Term::If(clock.runs, one, Draft::ZERO)));
            let (is_reset, held) = (self.draft.or(clock.restarts_after, ticks), self.before(&time));
            let next = self.choose(is_reset, &zero, &held);
            self.draft.fill_state(&time, &zero, Some(&flow), &next);
            self.stopwatches.insert(id, time.clone());
            time
        });
        if context.region == Region::Condition { self.before(&time) } else { time }
    }

    /// With the clock of the body or mode in which it stands.
    fn period_named<'e>(&self, tick: &'e Expr, context: &Context) -> Option<(&'e Name, Clock)> {
        let Form::Name(name) = &tick.form else { return None };
        let id = context.scope.find(&name.text).filter(|_| context.region != Region::Arguments)?;
        let is_period = |(equation, ids): &(&Equation, Vec<_>)| {
            *ids == [id]
                && matches!(equation, Equation::Event(_, Event { source: EventSource::Period { .. }, conditions, .. }) if conditions.is_empty())
        };
        let site = self.ancestry(context.site).find(|site| site.equations.iter().any(is_period))?;
        Some((name, site.clock?))
    }
}
