//! `until c` and `when(c)`: a flow goes on only while a condition that is heeded is false.

use hybrid_lang::model::{EventId, ExprId, Exprs, Node, Relation, Sort, Trigger};

use super::calculus::Direction::{self, Backwards, Forwards};
use super::events::GUARD_ORDER;
use crate::theory::{Transform, View};
use crate::{Readiness, Reads, Theory, build};

impl Theory {
    /// The condition of an `until` or a `when`.
    pub fn condition(&self, event: EventId) -> Option<ExprId> {
        match self.model.events.get(event.0)?.trigger {
            Trigger::Until { holds } | Trigger::When { holds, .. } => Some(holds),
            _ => None,
        }
    }

    /// The condition of a `when`, and what says that its mode is entered.
    pub(crate) fn watched(&self, event: EventId) -> Option<(ExprId, ExprId)> {
        match self.model.events.get(event.0)?.trigger {
            Trigger::When { holds, restart } => Some((holds, restart)),
            _ => None,
        }
    }

    /// What holds of an `until` at each instant of a segment but the last: it makes no reaction.
    pub(crate) fn still_waits(&mut self, event: EventId, holds: ExprId) -> ExprId {
        let (fired, enabled) = (self.fired(event), self.model.events[event.0].enabled);
        let ways = self.ways_to_react(self.model.reacts, fired);
        let taken = self.exprs().substitute(ways, |_, part| (part == fired).then_some(Exprs::TRUE));
        build!(self, (not (all enabled holds taken)))
    }

    pub(crate) fn watch_at_start(&mut self, event: EventId, watch: Readiness) -> Option<ExprId> {
        let ((holds, _), enabled) = (self.watched(event)?, self.model.events[event.0].enabled);
        let entry = match watch {
            Readiness::Armed => build!(self, (and enabled (not holds))),
            Readiness::Clear => build!(self, (and enabled { self.starts_clear(holds) })),
        };
        Some(self.initially(entry))
    }

    /// In terms of the state before the reaction.
    pub(crate) fn watch_afterwards(&mut self, event: EventId, watch: Readiness) -> Option<ExprId> {
        let ((holds, restart), fired) = (self.watched(event)?, self.fired(event));
        let enabled = self.model.events[event.0].enabled;
        let (held, fails) = (build!(self, (and enabled holds)), build!(self, (not holds)));
        let now_fails = self.afterwards(fails);
        let kept = match watch {
            Readiness::Armed => {
                let stays = build!(self, (and { self.is_armed(event) } (not fired)));
                let clear = self.throughout(fails, Forwards, View::Onset);
                let anew = build!(self, (and now_fails (or held { self.afterwards(clear) })));
                build!(self, (choose restart now_fails (or stays anew)))
            }
            Readiness::Clear => {
                // If the condition holds, the event must be spent, or it would occur at once.
                let is_quiet = build!(self, (or (or now_fails held) (or fired restart)));
                let clear = self.starts_clear(holds);
                build!(self, (and is_quiet { self.afterwards(clear) }))
            }
        };
        Some(build!(self, (and { self.afterwards(enabled) } kept)))
    }

    /// That the condition is false just after a segment starts, whatever the inputs are then.
    fn starts_clear(&mut self, holds: ExprId) -> ExprId {
        let fails = build!(self, (not holds));
        let clear = self.throughout(fails, Forwards, View::Onset);
        let (allowed, clear) = self.with_other_inputs(clear, View::Onset);
        build!(self, (implies allowed clear))
    }

    /// What a watch says of the instant at which its segment ends.
    pub(crate) fn watch_at_the_end(&mut self, event: EventId, watch: Readiness) -> Option<ExprId> {
        let ((holds, _), fired) = (self.watched(event)?, self.fired(event));
        Some(match watch {
            Readiness::Armed => build!(self, (and { self.is_armed(event) } (implies holds fired))),
            Readiness::Clear => {
                let comes = self.throughout(holds, Forwards, View::Ahead(event));
                let (lasted, approach) = (self.has_lasted(event), self.approach(event, watch)?);
                build!(self, (choose fired (and lasted approach) { self.not_ahead(comes, event) }))
            }
        })
    }

    /// What a watch says of the time just before the first occurrence in its segment.
    pub(crate) fn approach(&mut self, event: EventId, watch: Readiness) -> Option<ExprId> {
        let (holds, _) = self.watched(event)?;
        Some(match watch {
            Readiness::Armed => Exprs::TRUE,
            Readiness::Clear => self.not_just_before(holds, event),
        })
    }

    /// A fact of the whole segment also held just before its end, if time has passed in it. This is
    /// stated only for a fact that shares its boundary with the condition, to keep premises small.
    pub(crate) fn held_before(&mut self, fact: ExprId, event: EventId) -> Option<ExprId> {
        let (holds, _) = self.watched(event)?;
        let (own, _) = self.boundary(fact)?;
        let mut switches = self.switches(&[holds]).into_iter();
        switches.any(|it| self.boundary(it).is_some_and(|it| it.0 == own)).then_some(())?;
        let fails = build!(self, (not fact));
        let held = self.not_just_before(fails, event);
        Some(build!(self, (implies { self.has_lasted(event) } held)))
    }

    /// What follows if the formula is not true at all times just before the event.
    fn not_just_before(&mut self, formula: ExprId, event: EventId) -> ExprId {
        let before = self.throughout(formula, Backwards, View::Behind(event));
        let (allowed, before) = self.with_other_inputs(before, View::Behind(event));
        build!(self, (and allowed (not before)))
    }

    /// Stands for: the event is armed as the reaction begins.
    fn is_armed(&mut self, event: EventId) -> ExprId {
        let fired = self.fired(event);
        self.witness(View::Present, fired, Sort::Bool)
    }

    /// Stands for: time has passed since the last reaction or tick.
    fn has_lasted(&mut self, event: EventId) -> ExprId {
        let fired = self.fired(event);
        self.witness(View::Behind(event), fired, Sort::Bool)
    }

    /// If this holds for all witnesses, the formula is true at all times close to the instant on
    /// that side. The inputs are fixed.
    fn throughout(&mut self, formula: ExprId, direction: Direction, view: View) -> ExprId {
        if !self.reads(formula).has(Reads::FLOWING) {
            return formula;
        }
        let known = self.memoized(Transform::Throughout(direction, view), formula, |theory| {
            let plain = theory.with_negation_inside(formula);
            let mut of = |part| theory.throughout(part, direction, view);
            Some(match plain {
                Node::And(a, b) => {
                    let (a, b) = (of(a), of(b));
                    build!(theory, (and a b))
                }
                Node::Or(a, b) => {
                    let (a, b) = (of(a), of(b));
                    build!(theory, (or a b))
                }
                Node::Compare(relation, a, b) => theory.stays(relation, a, b, direction, view)?,
                _ => Exprs::FALSE,
            })
        });
        known.unwrap_or(Exprs::FALSE)
    }

    /// The same formula as a conjunction, a disjunction or a comparison.
    fn with_negation_inside(&mut self, formula: ExprId) -> Node {
        let (inner, is_negated) = match self.node(formula) {
            Node::Not(inner) => (inner, true),
            _ => (formula, false),
        };
        let (node, exprs) = (self.node(inner), self.exprs());
        match node {
            Node::If(c, a, b) => {
                let [a, b] = [a, b].map(|it| if is_negated { exprs.not(it) } else { it });
                let otherwise = exprs.not(c);
                Node::Or(exprs.and(c, a), exprs.and(otherwise, b))
            }
            _ if !is_negated => node,
            Node::And(a, b) => Node::Or(exprs.not(a), exprs.not(b)),
            Node::Or(a, b) => Node::And(exprs.not(a), exprs.not(b)),
            Node::Compare(Relation::Less, a, b) => Node::Compare(Relation::AtMost, b, a),
            Node::Compare(Relation::AtMost, a, b) => Node::Compare(Relation::Less, b, a),
            Node::Compare(Relation::Equal, a, b) => Node::Or(exprs.less(a, b), exprs.less(b, a)),
            _ => Node::Not(inner),
        }
    }

    /// [`Self::throughout`] for one comparison.
    fn stays(
        &mut self,
        relation: Relation,
        a: ExprId,
        b: ExprId,
        direction: Direction,
        view: View,
    ) -> Option<ExprId> {
        let gap = build!(self, (sub b a));
        let (regular, slope) = (self.regular(gap)?, self.derivative(gap));
        let mut at_rest = Exprs::FALSE;
        if relation != Relation::Less && !self.reads(slope).has(Reads::FLOWING) {
            at_rest = build!(self, (equal slope ZERO));
        }
        if relation == Relation::Equal {
            return Some(build!(self, (all regular (equal a b) at_rest)));
        }
        // Each comparison has witnesses of its own: that one of two terms rises on each branch of
        // the flow does not mean that either rises on their mix.
        let rises = self.rises(gap, direction, GUARD_ORDER, view);
        let mut own = Vec::new();
        for part in self.model.exprs.reachable([rises]) {
            if matches!(self.node(part), Node::Var(..)) && self.reads(part) == Reads::WITNESS {
                let subject = build!(self, (sub gap part));
                own.push((part, self.witness(view, subject, Sort::Real)));
            }
        }
        let renamed = |part| own.iter().find(|pair| pair.0 == part).map(|pair| pair.1);
        let rises = self.exprs().substitute(rises, |_, part| renamed(part));
        Some(build!(self, (and regular (or (less a b) (and (equal a b) (or at_rest rises))))))
    }
}
