//! The order of a loop's flows and jumps, found by following its sequencer exactly.
//!
//! A value of the sequencer is an expression that is constant during a flow. It may read
//! parameters, discrete states of the loop, and what an input or extern result was at the last jump.

use hybrid_lang::model::{
    EventId, ExprId, Exprs, Node, Rational, Relation, Sort, State, Trigger, VarId,
};

use super::{Outline, Pulse};
use crate::{Reads, Theory, View, build};

/// Enough for two rates in a ratio of a hundred.
const MOST_STAGES: usize = 256;

#[derive(Clone, Debug)]
pub struct Stage {
    pub motion: Motion,
    /// For each state, its new value, or its rate times the duration.
    pub terms: Vec<ExprId>,
    /// What the clock gains in a jump, or its rate in a flow.
    pub(super) pace: Rational,
}

#[derive(Clone, Debug)]
pub enum Motion {
    /// The states take their first values.
    Start,
    Jump,
    /// It is the flow that comes next only if each margin is positive when it begins.
    Flow {
        duration: ExprId,
        rates: Vec<ExprId>,
        margins: Vec<ExprId>,
        pulse: Option<Pulse>,
    },
}

/// Every run goes through `lead_in`, and then through `cycle` for as long as it lasts.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub lead_in: Vec<Stage>,
    pub cycle: Vec<Stage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unscheduled {
    /// This variable of the sequencer takes a value that cannot be followed.
    Variable(VarId),
    /// The order of events is not fixed, or does not recur.
    Irregular,
}

use Unscheduled::Irregular;

/// What may end a flow: an event, or else a comparison in a rate that changes its value.
struct Ending {
    event: Option<EventId>,
    is_timer: bool,
    wait: ExprId,
}

struct Follower<'a> {
    theory: &'a mut Theory,
    outline: &'a Outline,
    /// The states, the sequencer and the clock, each with what reads it.
    variables: Vec<(ExprId, State)>,
    /// Those that any of `variables` heeds.
    events: Vec<EventId>,
    /// Of the sequencer.
    values: Vec<ExprId>,
    stages: Vec<Stage>,
}

impl Theory {
    /// Stands for the value that an input or an extern result had at the last jump.
    pub fn held(&mut self, read: ExprId) -> ExprId {
        self.witness(View::Present, read, Sort::Real)
    }

    pub fn schedule(&mut self, outline: &Outline) -> Result<Schedule, Unscheduled> {
        let all = outline.states.iter().chain(&outline.sequencer).chain(&outline.clock);
        let variables = all.map(|&id| self.state(id).map(|state| (self.read(id), state)));
        let variables: Vec<_> = variables.collect::<Option<_>>().ok_or(Irregular)?;
        let read = self.model.exprs.reachable(variables.iter().map(|it| it.1.next));
        let events = read.into_iter().filter_map(|id| match self.node(id) {
            Node::Fired(event) => Some(event),
            _ => None,
        });
        let events = events.collect();
        let (values, stages) = (Vec::new(), Vec::new());
        Follower { theory: self, outline, variables, events, values, stages }.follow()
    }

    /// One expression for all ways to write a polynomial.
    pub(super) fn canonical(&mut self, term: ExprId) -> Option<ExprId> {
        if self.model.exprs.sort(term) == Sort::Bool {
            return Some(term);
        }
        let (poly, exprs) = (self.poly(term)?, self.exprs());
        let product = |(monomial, coefficient): &(crate::Monomial, Rational)| {
            let coefficient = exprs.number(coefficient.clone());
            monomial.variables().iter().fold(coefficient, |all, &factor| exprs.mul(all, factor))
        };
        let terms: Vec<_> = poly.terms().iter().map(product).collect();
        Some(self.exprs().sum(&terms))
    }
}

impl Follower<'_> {
    fn follow(mut self) -> Result<Schedule, Unscheduled> {
        let first: Vec<_> = self.variables.iter().map(|it| it.1.init).collect();
        self.jump(Motion::Start, &first)?;
        let mut seen: Vec<(Vec<ExprId>, usize)> = Vec::new();
        while self.stages.len() <= MOST_STAGES {
            if let Some(&(_, start)) = seen.iter().find(|it| it.0 == self.values) {
                let cycle = self.stages.split_off(start);
                let states = self.variables[..self.outline.states.len()].iter().map(|it| it.0);
                let states: Vec<_> = states.collect();
                let [lead_in, cycle] =
                    [self.stages, cycle].map(|it| self.theory.with_pulses(it, &states));
                return Ok(Schedule { lead_in, cycle });
            }
            seen.push((self.values.clone(), self.stages.len()));
            let work = self.variables.len() * self.theory.model.exprs.count();
            self.theory.spend(work / 4).ok_or(Irregular)?;
            let fired = match self.during_flow(self.theory.model.instant) {
                Exprs::TRUE => Some(Vec::new()),
                Exprs::FALSE => Some(self.flow().ok_or(Irregular)?).filter(|it| !it.is_empty()),
                _ => return Err(Irregular),
            };
            if let Some(fired) = fired {
                let next: Vec<_> = self.variables.iter().map(|it| it.1.next).collect();
                let next: Vec<_> = next.into_iter().map(|it| self.at_instant(it, &fired)).collect();
                self.jump(Motion::Jump, &next)?;
            }
        }
        Err(Irregular)
    }

    fn sequencer(&self) -> &[(ExprId, State)] {
        &self.variables[self.outline.states.len()..][..self.outline.sequencer.len()]
    }

    /// With the sequencer at its values, and with these events alone.
    fn at_instant(&mut self, id: ExprId, fired: &[EventId]) -> ExprId {
        self.specialized(id, fired, |_| true)
    }

    /// With the part of the sequencer that does not flow at its values, and with no event.
    fn during_flow(&mut self, id: ExprId) -> ExprId {
        self.specialized(id, &[], |state| state.flow.is_none())
    }

    fn specialized(&mut self, id: ExprId, fired: &[EventId], fixes: fn(State) -> bool) -> ExprId {
        let known = self.sequencer().iter().zip(&self.values).filter(|it| fixes(it.0.1));
        let known: Vec<_> = known.map(|(variable, &value)| (variable.0, value)).collect();
        let events = &self.events;
        self.theory.exprs().substitute(id, |exprs, part| match exprs.node(part) {
            Node::Fired(event) if events.contains(&event) => {
                Some(Exprs::truth(fired.contains(&event)))
            }
            Node::Var(..) => known.iter().find(|it| it.0 == part).map(|it| it.1),
            _ => None,
        })
    }

    fn number(&mut self, term: ExprId) -> Option<Rational> {
        self.theory.poly(term)?.as_constant()
    }

    /// `new` has a value for each of the variables.
    fn jump(&mut self, motion: Motion, new: &[ExprId]) -> Result<(), Unscheduled> {
        let count = self.outline.states.len();
        let pace = match (self.outline.clock, &motion, new.last()) {
            (Some(_), Motion::Start, Some(&first)) => self.number(first),
            (Some(_), _, Some(&next)) => {
                let (theory, old) = (&mut *self.theory, self.variables[new.len() - 1].0);
                let gain = build!(theory, (sub next old));
                self.number(gain).filter(|gain| !gain.is_negative())
            }
            _ => Some(Rational::ZERO),
        };
        let mut values = Vec::new();
        for (index, &variable) in self.outline.sequencer.iter().enumerate() {
            let value = self.lasting(new[count + index], &new[..count]);
            values.push(value.ok_or(Unscheduled::Variable(variable))?);
        }
        self.values = values;
        self.stages.push(Stage {
            motion,
            terms: new[..count].to_vec(),
            pace: pace.ok_or(Irregular)?,
        });
        Ok(())
    }

    /// A value from before a jump, as it reads afterwards. `new` has the new value of each state.
    fn lasting(&mut self, value: ExprId, new: &[ExprId]) -> Option<ExprId> {
        let (value, mut samples) = (self.theory.canonical(value)?, Vec::new());
        if self.theory.model.exprs.sort(value) == Sort::Bool {
            return matches!(value, Exprs::TRUE | Exprs::FALSE).then_some(value);
        }
        for part in self.theory.model.exprs.reachable([value]) {
            let Node::Var(_, sort) = self.theory.node(part) else { continue };
            let mut states = self.variables.iter().zip(new);
            match self.theory.reads(part) {
                Reads::PARAM => {}
                Reads::DISCRETE if states.any(|(old, &new)| old.0 == part && new == part) => {}
                Reads::INPUT | Reads::REACTION if sort == Sort::Real => {
                    samples.push((part, self.theory.held(part)))
                }
                // An older sample is among these: it would be taken for the new one.
                _ => return None,
            }
        }
        let held = |part| samples.iter().find(|it| it.0 == part).map(|it| it.1);
        Some(self.theory.exprs().substitute(value, |_, part| held(part)))
    }

    /// Adds the flow up to the next instant that matters, and gives the events of that instant.
    fn flow(&mut self) -> Option<Vec<EventId>> {
        // Any other event must leave the loop alone.
        for (read, state) in self.variables.clone() {
            (self.during_flow(state.next) == self.during_flow(read)).then_some(())?;
        }
        let mut endings = self.events_ahead()?;
        let flows: Vec<_> = self.variables.iter().map(|it| it.1.flow).collect();
        let flows = flows.into_iter().map(|flow| self.during_flow(flow.unwrap_or(Exprs::ZERO)));
        let mut rates: Vec<_> = flows.collect();
        let count = self.outline.states.len();
        self.settle_comparisons(&mut rates[..count], &mut endings);
        let (duration, margins) = self.first_ending(&endings)?;
        if duration != Exprs::ZERO {
            let speeds = rates[count..].iter().map(|&rate| self.number(rate));
            let speeds: Vec<_> = speeds.collect::<Option<_>>()?;
            for (value, speed) in self.values.iter_mut().zip(&speeds).filter(|it| !it.1.is_zero()) {
                let (theory, old) = (&mut *self.theory, *value);
                let speed = theory.exprs().number(speed.clone());
                let new = build!(theory, (add old (mul duration speed)));
                *value = theory.canonical(new)?;
            }
            let pace = speeds.get(self.values.len()).cloned().unwrap_or(Rational::ZERO);
            (!pace.is_negative()).then_some(())?;
            let exprs = self.theory.exprs();
            let terms = rates[..count].iter().map(|&rate| exprs.mul(duration, rate)).collect();
            rates.truncate(count);
            let motion = Motion::Flow { duration, rates, margins, pulse: None };
            self.stages.push(Stage { motion, terms, pace });
        }
        Some(endings.iter().filter(|it| it.wait == duration).filter_map(|it| it.event).collect())
    }

    fn events_ahead(&mut self) -> Option<Vec<Ending>> {
        let mut endings = Vec::new();
        for id in self.events.clone() {
            let event = &self.theory.model.events[id.0];
            let (trigger, enabled) = (event.trigger, event.enabled);
            let wait = match (self.during_flow(enabled), trigger) {
                (Exprs::FALSE, _) => continue,
                (Exprs::TRUE, Trigger::Timer { left, .. }) => {
                    self.values[self.outline.sequencer.iter().position(|&it| it == left)?]
                }
                (Exprs::TRUE, Trigger::Crossing { guard }) => match self.time_to_zero(guard)? {
                    // A guard that does not rise from below zero does not fire.
                    (rate, wait) if !rate.is_positive() || self.has_passed(wait) => continue,
                    (_, wait) => wait,
                },
                (Exprs::TRUE, Trigger::Until { holds } | Trigger::When { holds, .. }) => {
                    match self.during_flow(holds) {
                        Exprs::FALSE => continue,
                        holds => self.time_to_hold(holds)?,
                    }
                }
                _ => return None,
            };
            endings.push(Ending {
                event: Some(id),
                is_timer: matches!(trigger, Trigger::Timer { .. }),
                wait,
            });
        }
        Some(endings)
    }

    /// The wait for a condition that is false now, which also arms a `when`, and that the sequencer
    /// alone makes true.
    fn time_to_hold(&mut self, holds: ExprId) -> Option<ExprId> {
        let Node::Compare(Relation::Less | Relation::AtMost, a, b) = self.theory.node(holds) else {
            return None;
        };
        let gap = self.theory.exprs().sub(b, a);
        let (rate, wait) = self.time_to_zero(gap)?;
        (rate.is_positive() && !self.has_passed(wait)).then_some(wait)
    }

    fn has_passed(&mut self, wait: ExprId) -> bool {
        self.number(wait).is_some_and(|wait| !wait.is_positive())
    }

    /// The rate of a term that the sequencer alone moves, and the time until the term is zero.
    fn time_to_zero(&mut self, term: ExprId) -> Option<(Rational, ExprId)> {
        let (slope, now) = (self.theory.derivative(term), self.at_instant(term, &[]));
        let (slope, moving) = (self.during_flow(slope), self.during_flow(term));
        let rate = self.number(slope)?;
        // Only of the loop's own variables is it known that no other event changes them.
        let parts = self.theory.model.exprs.reachable([now]);
        let is_steady = parts.into_iter().all(|part| match self.theory.node(part) {
            Node::Var(..) => match self.theory.reads(part) {
                Reads::PARAM | Reads::WITNESS => true,
                Reads::DISCRETE => self.variables.iter().any(|it| it.0 == part),
                _ => false,
            },
            _ => true,
        });
        let has_input = self.theory.reads(moving).has(Reads::INPUT);
        (is_steady && !has_input && self.theory.regular(moving)? == Exprs::TRUE).then_some(())?;
        let theory = &mut *self.theory;
        let wait = build!(theory, (div now { theory.exprs().number(-&rate) }));
        Some((rate.clone(), if rate.is_zero() { Exprs::ZERO } else { theory.canonical(wait)? }))
    }

    /// Gives each comparison that the sequencer moves through the value that it has at almost every
    /// instant of this flow, which then ends where that value changes.
    fn settle_comparisons(&mut self, rates: &mut [ExprId], endings: &mut Vec<Ending>) {
        let mut settled = Vec::new();
        for id in self.theory.model.exprs.reachable(rates.iter().copied()) {
            let Node::Compare(Relation::Less | Relation::AtMost, a, b) = self.theory.node(id)
            else {
                continue;
            };
            let difference = self.theory.exprs().sub(b, a);
            if let Some((rate, wait)) = self.time_to_zero(difference).filter(|it| !it.0.is_zero()) {
                let has_passed = self.has_passed(wait);
                settled.push((id, Exprs::truth(rate.is_positive() == has_passed)));
                endings.extend((!has_passed).then_some(Ending {
                    event: None,
                    is_timer: false,
                    wait,
                }));
            }
        }
        let value = |part| settled.iter().find(|it| it.0 == part).map(|it| it.1);
        for rate in rates.iter_mut().filter(|_| !settled.is_empty()) {
            *rate = self.theory.exprs().substitute(*rate, |_, part| value(part));
        }
    }

    /// The wait that is taken to end first, and what must be positive for that to be so.
    fn first_ending(&mut self, endings: &[Ending]) -> Option<(ExprId, Vec<ExprId>)> {
        let exprs = self.theory.exprs();
        let is_due = endings.iter().any(|it| it.wait == Exprs::ZERO);
        // One that is no number comes first in this order, and of those a guard before a timer.
        let first = endings.iter().min_by_key(|it| (exprs.as_number(it.wait), it.is_timer));
        let Some(first) = first.map(|it| it.wait) else {
            let piece = Some(&self.outline.precision.piece).filter(|it| it.is_positive())?;
            return Some((exprs.number(piece.clone()), Vec::new()));
        };
        if is_due {
            // Only a timer has no wait, and no guard fires in a segment of length zero. Another
            // timer might be due with it, and so might a condition.
            let theory = &*self.theory;
            let exprs = &theory.model.exprs;
            let mut others =
                endings.iter().filter(|it| it.event.is_some_and(|it| theory.guard(it).is_none()));
            let is_plain =
                |it: &Ending| exprs.as_number(it.wait).is_some_and(|it| !it.is_negative());
            return others.all(is_plain).then_some((Exprs::ZERO, Vec::new()));
        }
        let mut margins = vec![first];
        for other in endings.iter().filter(|it| it.wait != first) {
            let margin = self.theory.exprs().sub(other.wait, first);
            margins.push(self.theory.canonical(margin)?);
        }
        Some((first, margins))
    }
}
