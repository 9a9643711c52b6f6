//! What is known at an instant where an event occurs, and at one where it does not.

use hybrid_lang::model::{ClaimKind, EventId, ExprId, Exprs, Node, Phase, Trigger};

use super::calculus::Direction::{Backwards, Forwards};
use crate::theory::{Transform, View};
use crate::{Fact, Lemma, Reads, Sign, Theory, build};

/// How many derivatives of a guard are read where it is zero.
pub(crate) const GUARD_ORDER: u8 = 2;

impl Theory {
    /// An active guard that rises from zero must fire, and one that is never negative cannot.
    /// A `when` has rules of its own.
    pub(crate) fn bearing_on_events(&mut self, lemma: &Lemma) -> ExprId {
        let mut parts = Vec::new();
        for event in self.model.event_ids() {
            let Some(guard) = self.guard(event) else {
                parts.extend(self.bearing_on_watch(lemma.fact, event));
                continue;
            };
            match lemma.fact {
                Fact::Active(own) if own == event => {
                    let fired = self.exprs().make(Node::Fired(event));
                    let rises = self.rises(guard, Forwards, GUARD_ORDER, View::Ahead(event));
                    let crosses = build!(self, (and { self.at_zero(guard) } rises));
                    parts.push(build!(self, (or { self.not_ahead(crosses, event) } fired)));
                }
                Fact::Sign { term, .. }
                    if term == guard && !self.reads(lemma.when).has(Reads::GHOST) =>
                {
                    parts.push(build!(self, (not { self.exprs().make(Node::Fired(event)) })));
                }
                _ => {}
            }
        }
        build!(self, (implies { lemma.when } { self.exprs().all(&parts) }))
    }

    fn bearing_on_watch(&mut self, fact: Fact, event: EventId) -> Option<ExprId> {
        self.watched(event)?;
        match fact {
            Fact::Watched(own, watch) if own == event => self.watch_at_the_end(event, watch),
            _ => {
                let (term, sign) = self.signed_term(fact)?;
                let signed = self.has_sign(term, sign);
                self.held_before(signed, event)
            }
        }
    }

    /// That what would make the event occur is false. Where a change of input can make a reaction,
    /// the event may have been judged with the inputs from before it.
    pub(crate) fn not_ahead(&mut self, cause: ExprId, event: EventId) -> ExprId {
        let conditions: Vec<_> =
            self.model.event_ids().filter_map(|it| self.condition(it)).collect();
        let (allowed, cause) =
            match conditions.into_iter().any(|it| self.reads(it).has(Reads::INPUT)) {
                true => self.with_other_inputs(cause, View::Ahead(event)),
                false => (Exprs::TRUE, cause),
            };
        build!(self, (and allowed (not cause)))
    }

    fn at_zero(&mut self, guard: ExprId) -> ExprId {
        let term = build!(self, (neg guard));
        self.has_sign(term, Sign::Zero)
    }

    pub(crate) fn occurrence(&mut self, event: EventId) -> Option<ExprId> {
        let fired = self.exprs().make(Node::Fired(event));
        let (trigger, enabled) =
            (self.model.events[event.0].trigger, self.model.events[event.0].enabled);
        self.memoized(Transform::Occurrence, fired, |theory| {
            let known = match trigger {
                Trigger::Timer { left, .. } => {
                    let due = build!(theory, (and enabled (equal ZERO { theory.read(left) })));
                    let sign = theory.timer_sign(left)?;
                    return Some(build!(theory, (and sign (choose fired due (not due)))));
                }
                Trigger::Until { holds } => {
                    let nearly = theory.closure(holds, View::Ahead(event));
                    return Some(build!(theory,
                        (choose fired (and enabled nearly) (not (and enabled holds)))));
                }
                Trigger::When { holds, .. } => theory.closure(holds, View::Ahead(event)),
                Trigger::Exit { holds } => {
                    let ends = build!(theory, (not holds));
                    build!(theory, (and holds { theory.closure(ends, View::Ahead(event)) }))
                }
                Trigger::Crossing { guard } => build!(theory, (and
                    { theory.at_zero(guard) }
                    { theory.crossing(event, guard) })),
            };
            Some(build!(theory, (implies fired (and enabled known))))
        })
    }

    /// A guard that fires was not positive just before, and would not be negative just after.
    fn crossing(&mut self, event: EventId, guard: ExprId) -> ExprId {
        if self.reads(guard).has(Reads::INPUT) {
            return Exprs::TRUE;
        }
        let from_above = self.rises(guard, Backwards, GUARD_ORDER, View::Behind(event));
        let (allowed, from_above) = self.with_other_inputs(from_above, View::Behind(event));
        // A guard also fires where the flow cannot go on, whatever its derivatives say.
        let mut turns_back = Exprs::FALSE;
        if self.flow_always_goes_on() {
            let term = build!(self, (neg guard));
            turns_back = self.rises(term, Forwards, GUARD_ORDER, View::Ahead(event));
        }
        build!(self, (all allowed (not from_above) (not turns_back)))
    }

    fn flow_always_goes_on(&mut self) -> bool {
        let stops = |kind| matches!(kind, ClaimKind::Defined(_));
        let flows: Vec<_> = self.model.states().filter_map(|(_, state)| state.flow).collect();
        !self.model.claims.iter().any(|claim| claim.phase == Phase::Always && stops(claim.kind))
            && flows.into_iter().all(|flow| self.regular(flow) == Some(Exprs::TRUE))
    }

    /// What is required of the formula's inputs, and the formula, both with the view's own inputs.
    pub(crate) fn with_other_inputs(&mut self, formula: ExprId, view: View) -> (ExprId, ExprId) {
        if !self.reads(formula).has(Reads::INPUT) {
            return (Exprs::TRUE, formula);
        }
        let (own, mut required) = (self.inputs(formula), Vec::new());
        for id in self.model.claim_ids() {
            let claim = &self.model.claims[id.0];
            if (claim.kind, claim.phase) == (ClaimKind::Requires, Phase::Always) {
                let requirement = self.claimed(id);
                if self.inputs(requirement).iter().any(|input| own.contains(input)) {
                    required.push(requirement);
                }
            }
        }
        let required = self.exprs().all(&required);
        let [required, formula] = [required, formula].map(|id| {
            let others: Vec<_> = self
                .inputs(id)
                .into_iter()
                .map(|input| (input, self.witness(view, input, self.model.exprs.sort(input))))
                .collect();
            self.exprs().substitute(id, |_, part| {
                others.iter().find(|pair| pair.0 == part).map(|pair| pair.1)
            })
        });
        (required, formula)
    }

    fn inputs(&mut self, id: ExprId) -> Vec<ExprId> {
        let mut parts = self.model.exprs.reachable([id]);
        parts.retain(|&part| {
            matches!(self.node(part), Node::Var(..)) && self.reads(part).has(Reads::INPUT)
        });
        parts
    }
}
