//! The statements in which time passes.

use super::Walk;
use super::graph::{Pace, Stop};
use crate::diagnostic::{Diagnostic, Place};
use crate::lower::Drafter;
use crate::lower::context::{Context, Purpose};
use crate::lower::draft::{self, Clock, Draft, Source, Statement, Term, TermId};
use crate::model::{ClaimKind, Phase};
use crate::syntax::tree::{self, Cause, Comparison, Expr, FlowEnd, Form, Pattern};

impl<'a> Walk<'_, 'a> {
    pub(super) fn wait(&mut self, duration: &'a Expr) {
        let stop = self.segment(duration.place);
        let ends = self.timed(stop, duration, duration.place);
        self.leave(stop, ends);
    }

    pub(super) fn flow(&mut self, pattern: &'a Pattern, rates: &'a Expr, end: &'a FlowEnd) {
        let place = pattern.place();
        let stop = self.segment(place);
        let ends = match end {
            FlowEnd::For(duration) => self.timed(stop, duration, place),
            FlowEnd::While(condition) => self.bounded(stop, condition, place),
            FlowEnd::Until(cause) => self.awaiting(stop, cause, place),
        };
        let whole = self.drafter.expr(rates, &self.throughout(stop.is_current));
        for (index, rate) in self.targets(pattern, whole, rates) {
            let register = &mut self.slots[index].register;
            if let Some(leaf) = register.cells.shape().discrete_leaf() {
                let error = Diagnostic::error(place, format!("a `{leaf}` has no derivative"));
                self.drafter.report(error.note("change it with an assignment"));
            }
            register.flow = self.drafter.choose(stop.is_current, &rate, &register.flow);
        }
        self.leave(stop, ends);
    }

    /// What follows `der x = … while x < 1` never runs, so every claim holds of it.
    pub(super) fn warn_of_open_flows(&mut self, block: &[tree::Statement]) {
        for statement in block.iter().rev().skip(1) {
            let tree::Statement::Flow(pattern, _, FlowEnd::While(condition)) = statement else {
                continue;
            };
            let Form::Compare(first, rest) = &condition.form else { continue };
            let [(Comparison::Less | Comparison::Greater, second)] = &rest[..] else { continue };
            let flows = |side: &Expr| matches!(&side.form, Form::Name(name) if pattern.names().iter().any(|it| it.text == name.text));
            if flows(first) || flows(second) {
                let warning =
                    Diagnostic::warning(condition.place, "nothing after this flow can run");
                self.drafter.warn(warning.note(
                    "a strict comparison is false where the flow ends, so the run diverges there: write `<=` or `>=`",
                ));
            }
        }
    }

    fn segment(&mut self, place: Place) -> Stop {
        let stop = self.place(format!("line {}", place.line), Pace::Lasting);
        self.cover(0, stop);
        stop
    }

    fn leave(&mut self, stop: Stop, ends: TermId) {
        self.reached = self.drafter.draft.and(stop.is_current, ends);
        self.drafter.draft.occasions.push(self.reached);
    }

    /// Each of these three enters the segment, and tells whether it ends.
    fn timed(&mut self, stop: Stop, duration: &'a Expr, place: Place) -> TermId {
        let delay = self.drafter.duration(duration, &self.here());
        let (first, reload) = match self.phase {
            Phase::Start => (delay, Draft::FALSE),
            _ => (Draft::ZERO, self.reached),
        };
        self.go_to(stop.index);
        self.add_event(Source::Delay { first, reload, delay }, stop, duration.place, place)
    }

    fn bounded(&mut self, stop: Stop, condition: &'a Expr, place: Place) -> TermId {
        if self.last_binding_claim(0).is_some() {
            // The prover assumes the condition in the segment, so a state that fails it is shown
            // to the claims on the way there.
            let before = self.place(format!("the start of line {}", place.line), Pace::Instant);
            self.cover(0, before);
            let context = Context { phase: self.phase, ..self.throughout(self.reached) };
            let holds = self.drafter.condition(condition, &context.serving(Purpose::Advice));
            let target = self.drafter.draft.term(Term::If(holds, stop.index, before.index));
            self.go_to(target);
            self.reached = before.is_current;
        }
        self.go_to(stop.index);
        let context = self.throughout(stop.is_current);
        let holds = self.drafter.condition(condition, &context);
        let statement = Statement::Holds(ClaimKind::While, holds);
        self.drafter.claim(statement, condition.place, &[], &context);
        self.add_event(Source::Exit(holds), stop, condition.place, place)
    }

    fn awaiting(&mut self, stop: Stop, cause: &'a Cause, place: Place) -> TermId {
        let enters = if self.phase == Phase::Start { Draft::FALSE } else { self.reached };
        self.go_to(stop.index);
        let clock = Clock { runs: stop.is_current, restarts_after: enters, ..Clock::ALWAYS };
        // A period keeps the pace of the run, whatever the program does between its ticks.
        let runs = self.drafter.draft.not(self.graph.is_instant);
        self.drafter.pace = Some(Clock { runs, ..Clock::ALWAYS });
        let context = Context { clock, ..self.throughout(stop.is_current) };
        let first = self.drafter.draft.events.len();
        let source = match cause {
            Cause::Event(event) => self.drafter.source(event, &context),
            Cause::Condition(condition) => self.drafter.until(condition, &context),
        };
        self.drafter.draft.events[first..].iter_mut().for_each(|it| it.place = place);
        let occurs = self.drafter.draft.and(stop.is_current, source);
        match cause {
            Cause::Event(event) => self.drafter.filtered(occurs, event, &context),
            Cause::Condition(_) => occurs,
        }
    }

    fn add_event(&mut self, source: Source, stop: Stop, text: Place, place: Place) -> TermId {
        let draft = &mut self.drafter.draft;
        let clock = Clock { runs: stop.is_current, ..Clock::ALWAYS };
        draft.events.push(draft::Event { source, clock, text, place });
        draft.term(Term::Fired(draft.events.len() - 1))
    }
}

impl<'a> Drafter<'a> {
    pub(super) fn duration(&mut self, duration: &'a Expr, context: &Context<'a>) -> TermId {
        let delay = self.real(duration, context);
        self.claim(Statement::Lasts(delay), duration.place, &[(duration.place, delay)], context);
        delay
    }
}
