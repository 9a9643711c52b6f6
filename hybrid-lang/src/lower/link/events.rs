//! Links the events, and gives each period and duration its timer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Linker, PENDING};
use crate::diagnostic::Diagnostic;
use crate::lower::draft::{self, Draft, Fixed, Source};
use crate::model::{
    Claim, ClaimKind, Event, EventId, ExprId, Exprs, Node, Phase, Relation, Role, Sort, State,
    Trigger,
};

/// Two events that agree in this, and in when they are enabled, are one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Crossing(ExprId),
    Period { phase: ExprId, period: ExprId },
    Delay,
    Exit(ExprId),
    Until(ExprId),
    When(ExprId),
}

impl Linker<'_> {
    pub(super) fn events(&mut self) {
        let (mut known, mut pending) = (FxHashMap::default(), Vec::new());
        for event in &self.draft.events {
            let identity = match event.source {
                Source::Crossing(guard) => Identity::Crossing(self.term(guard, Phase::Always)),
                Source::Period { phase, period } => Identity::Period {
                    phase: phase.map_or(Exprs::ZERO, |it| self.delay(it, Relation::AtMost)),
                    period: self.delay(period, Relation::Less),
                },
                Source::Exit(holds) => Identity::Exit(self.term(holds, Phase::Always)),
                Source::Until(holds) => Identity::Until(self.term(holds, Phase::Always)),
                Source::When(holds) => Identity::When(self.term(holds, Phase::Always)),
                Source::Delay { .. } => Identity::Delay,
            };
            let enabled = self.term(event.clock.runs, Phase::Always);
            let id = *known.entry((identity, enabled)).or_insert_with(|| {
                let id = EventId(self.model.events.len());
                let trigger = match identity {
                    Identity::Crossing(guard) => Trigger::Crossing { guard },
                    Identity::Exit(holds) => Trigger::Exit { holds },
                    Identity::Until(holds) => Trigger::Until { holds },
                    // Its trigger needs what starts it again, and so all the events.
                    Identity::Period { .. } | Identity::Delay | Identity::When(_) => {
                        pending.push((id, event, identity));
                        Trigger::Crossing { guard: Exprs::ZERO }
                    }
                };
                let keyword = match identity {
                    Identity::Exit(_) => "while ",
                    Identity::Delay => "for ",
                    Identity::Until(_) => "until ",
                    Identity::Crossing(_) | Identity::Period { .. } | Identity::When(_) => "",
                };
                let text = format!("{keyword}{}", self.globals.quote(event.text));
                self.model.events.push(Event { trigger, enabled, text, place: event.place });
                id
            });
            self.events.push(id);
        }
        for (id, event, identity) in pending {
            if let Identity::When(holds) = identity {
                let mut restart = self.term(event.clock.restarts_after, Phase::Reaction);
                if self.draft.resumes {
                    // `continue` is an entry too.
                    let was_idle = self.model.exprs.not(self.model.events[id.0].enabled);
                    restart = self.model.exprs.or(restart, was_idle);
                }
                self.model.events[id.0].trigger = Trigger::When { holds, restart };
            } else {
                self.timer(id, event, identity);
            }
        }
        let mut seen = FxHashSet::default();
        let mut occasions = vec![self.model.reacts];
        occasions.extend(self.draft.occasions.iter().map(|&it| self.term(it, Phase::Reaction)));
        occasions.retain(|&it| it != Exprs::FALSE && seen.insert(it));
        self.model.reacts = self.model.exprs.any(&occasions);
    }

    fn timer(&mut self, id: EventId, event: &draft::Event, identity: Identity) {
        let name = self.unique(&self.model.events[id.0].text.clone());
        let (left, itself) = self.model.declare(name, Sort::Real, PENDING, event.place);
        let (init, reload, delay) = match (identity, event.source) {
            (Identity::Period { phase, period }, _) => {
                let restarts = self.term(event.clock.restarts_after, Phase::Reaction);
                let exprs = &mut self.model.exprs;
                let ticks = exprs.make(Node::Fired(id));
                (phase, exprs.or(restarts, ticks), exprs.choose(restarts, phase, period))
            }
            (_, Source::Delay { first, reload: Draft::FALSE, .. }) => {
                (self.term(first, Phase::Start), Exprs::FALSE, itself)
            }
            (_, Source::Delay { reload, delay, .. }) => {
                (Exprs::ZERO, self.term(reload, Phase::Reaction), self.term(delay, Phase::Reaction))
            }
            _ => return,
        };
        let (enabled, exprs) = (self.model.events[id.0].enabled, &mut self.model.exprs);
        let falling = exprs.integer(-1);
        let flow = Some(exprs.choose(enabled, falling, Exprs::ZERO));
        let next = exprs.choose(reload, delay, itself);
        self.model.variables[left.0].role = Role::State(State { init, flow, next });
        self.model.events[id.0].trigger = Trigger::Timer { left, reload };
    }

    /// Links a delay, and requires that zero stands in the relation `sign` to it.
    fn delay(&mut self, delay: Fixed, sign: Relation) -> ExprId {
        let (quoted, place) = (self.globals.quote(delay.place), delay.place);
        let Some(value) = self.constant_for_run(delay, Phase::Always) else {
            let message = "a `period` can depend only on constants and `param`s";
            let help = "for a delay that varies, let a clock flow, and use `up(clock - delay)`";
            self.errors.push(Diagnostic::error(place, message).note(help));
            return Exprs::ONE;
        };
        let holds = self.model.exprs.make(Node::Compare(sign, Exprs::ZERO, value));
        let (symbol, message) = match sign {
            Relation::Less => (">", "a period must be above zero"),
            _ => (">=", "the first tick of a `period` cannot come before time zero"),
        };
        if holds == Exprs::FALSE {
            self.errors.push(Diagnostic::error(place, message));
        } else if holds != Exprs::TRUE && self.signs.iter().all(|it| it.holds != holds) {
            self.signs.push(Claim {
                kind: ClaimKind::Requires,
                phase: Phase::Always,
                when: Exprs::TRUE,
                holds,
                text: format!("{quoted} {symbol} 0"),
                operands: vec![(quoted, value)],
                place,
            });
        }
        value
    }

    pub(super) fn params(&mut self) {
        for &(param, phase) in &self.draft.params {
            if self.constant_for_run(param, phase).is_none() {
                let message = "a `param` takes only an expression over constants and `param`s";
                let help = "to pass a value that changes, remove `param` from the argument";
                self.errors.push(Diagnostic::error(param.place, message).note(help));
            }
        }
    }

    pub(super) fn tables(&mut self) {
        for &(rises, phase) in &self.draft.tables {
            if self.constant_for_run(rises, phase).is_none() {
                let message = "the points of a table can depend only on constants and `param`s";
                self.errors.push(Diagnostic::error(rises.place, message));
            }
        }
    }

    fn constant_for_run(&mut self, fixed: Fixed, phase: Phase) -> Option<ExprId> {
        let value = self.term(fixed.value, phase);
        let parts = self.model.exprs.reachable([value]);
        parts.into_iter().all(|part| !self.varies(part)).then_some(value)
    }
}
