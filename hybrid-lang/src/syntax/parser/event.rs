//! Events, and how they are told from values.

use super::{Parsed, Parser};
use crate::syntax::tree::{Cause, Event, EventSource, Expr, Form};

impl<'a> Parser<'a> {
    /// Whether what comes can only be an event.
    pub(super) fn starts_event(&self) -> bool {
        (self.calls_event() && !self.functions.contains(self.peek(0))) || self.joins_events()
    }

    pub(super) fn calls_event(&self) -> bool {
        matches!(self.peek(0), "up" | "down" | "period") && self.peek(1) == "("
    }

    fn joins_events(&self) -> bool {
        matches!(self.after_operand(0), Some("on" | "|"))
    }

    /// If a name, a call or a bracket comes, what follows it.
    pub(super) fn after_operand(&self, ahead: usize) -> Option<&'a str> {
        let bracket = ahead + usize::from(self.is_name(ahead));
        let end = bracket + if self.peek(bracket) == "(" { self.length_at(bracket) } else { 0 };
        (end > ahead).then(|| self.peek(end))
    }

    /// An argument or a result. `up(x)` alone is read as a call, since a function may hide it.
    pub(super) fn value_or_event(&mut self) -> Parsed<Expr> {
        let has_phase = || {
            let ends = std::iter::successors(Some(2), |at| Some(at + self.length_at(*at)));
            ends.take_while(|&at| at < self.length_at(1)).any(|at| self.peek(at) == "|")
        };
        if self.joins_events() || (self.calls_event() && has_phase()) {
            let event = self.nested(Self::event)?;
            return Ok(Expr { place: event.place, form: Form::Event(Box::new(event)) });
        }
        self.expr()
    }

    pub(super) fn cause(&mut self) -> Parsed<Cause> {
        match self.starts_event() {
            true => self.event().map(Cause::Event),
            false => self.expr().map(Cause::Condition),
        }
    }

    pub(super) fn event(&mut self) -> Parsed<Event> {
        let start = self.here();
        let mut events = vec![self.filtered_event()?];
        while self.eat("|") {
            events.push(self.filtered_event()?);
        }
        Ok(match events.len() {
            1 => events.remove(0),
            _ => Event {
                source: EventSource::Any(events),
                conditions: Vec::new(),
                place: self.since(start),
            },
        })
    }

    fn filtered_event(&mut self) -> Parsed<Event> {
        let start = self.here();
        let is_call = self.peek(1) == "(";
        let is_operand = |next: &str| {
            !matches!(
                next,
                "<" | "<=" | "==" | "!=" | ">=" | ">" | "+" | "-" | "*" | "/" | "[" | "."
            )
        };
        let source = if is_call && self.eat("up") {
            EventSource::Up(self.group("(", Self::sole_argument)?)
        } else if is_call && self.eat("down") {
            EventSource::Down(self.group("(", Self::sole_argument)?)
        } else if is_call && self.eat("period") {
            self.group("(", Self::period)?
        } else if self.after_operand(0).is_some_and(is_operand) {
            EventSource::Named(self.primary()?)
        } else {
            let help = "an event is `when(c)`, where the condition `c` turns true, `up(e)`, where \
                        `e` rises through zero, `down(e)` or `period(p)`";
            return self.fail(self.unexpected("an event").note(help));
        };
        let mut conditions = Vec::new();
        while self.eat("on") {
            conditions.push(self.expr()?);
        }
        Ok(Event { source, conditions, place: self.since(start) })
    }

    fn sole_argument(&mut self) -> Parsed<Expr> {
        let argument = self.expr()?;
        self.eat(",");
        Ok(argument)
    }

    fn period(&mut self) -> Parsed<EventSource> {
        let first = self.sole_argument()?;
        Ok(match self.after("|", Self::sole_argument)? {
            Some(period) => EventSource::Period { phase: Some(first), period },
            None => EventSource::Period { phase: None, period: first },
        })
    }
}
