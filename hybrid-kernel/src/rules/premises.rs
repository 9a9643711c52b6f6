//! What each obligation may assume, and why that closes no circle.
//!
//! Take the first instant of a run at which a lemma or a claim fails. Each premise below is true at
//! that instant for a reason that lies before it: earlier in time, earlier in the list of lemmas,
//! or earlier in the order in which a run evaluates its claims.

use hybrid_lang::model::{
    ClaimId, ClaimKind, EventId, ExprId, Exprs, Node, Phase, Trigger, domain,
};

use super::faces::are_of_one_group;
use crate::theory::{Transform, View};
use crate::{Fact, Lemma, LemmaId, Obligation, Premise, Readiness, Rule, Sign, Theory, build};

/// The instant that an obligation speaks of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
    /// Before there is a state.
    Start,
    /// Any instant at which the assumptions still hold.
    Within,
    /// An instant up to which they have held.
    Edge,
    /// The same, with the events that occur at it.
    Reaction,
}

impl Theory {
    fn moment(&self, lemmas: &[Lemma], obligation: Obligation) -> Moment {
        match obligation {
            Obligation::Start(_) => Moment::Start,
            Obligation::Reaction(_) => Moment::Reaction,
            Obligation::Regular(_) => Moment::Edge,
            Obligation::Flow(id) => match lemmas[id.0].fact {
                Fact::Active(_) | Fact::Watched(..) => Moment::Reaction,
                Fact::Sign { rule: Rule::Drift { .. } | Rule::Joint, .. } => Moment::Within,
                _ => Moment::Edge,
            },
            Obligation::Given(id, index) if self.is_sampled(id, index) => Moment::Reaction,
            Obligation::Given(..) => Moment::Edge,
            Obligation::Claim(id) if id.0 < self.model.entry_claims => Moment::Start,
            Obligation::Claim(id) => match self.model.claims[id.0].phase {
                Phase::Start => Moment::Start,
                Phase::Always => Moment::Within,
                Phase::Reaction => Moment::Reaction,
            },
        }
    }

    /// Whether the obligation may cite `cited` only if that lemma comes earlier in the proof, or
    /// is in its group of joint lemmas.
    pub fn needs_earlier(lemmas: &[Lemma], obligation: Obligation, cited: LemmaId) -> bool {
        let strict = |fact| matches!(fact, Fact::Sign { sign: Sign::Positive, .. });
        match (obligation, lemmas[cited.0].fact) {
            // It held when the segment began, and no flow changes it.
            (_, Fact::Steady(_)) => false,
            // A lemma reaches the end of the time in which all hold only if its term is regular.
            (Obligation::Regular(_), _) => true,
            (Obligation::Flow(id), other) => match lemmas[id.0].fact {
                // A strict drift looks only at the past, in which all lemmas held. A weak one looks
                // past the instant, where just the strict lemmas last by continuity.
                own @ Fact::Sign { rule: Rule::Drift { .. } | Rule::Joint, .. } => {
                    !strict(own) && !strict(other)
                }
                // A strict barrier is what shows that its lemma holds at the instant itself. A weak
                // one, like an active guard, is used only once all lemmas are known there.
                own => strict(own),
            },
            // The start cites no lemma. A reaction and a claim speak of a state already reached.
            _ => false,
        }
    }

    pub(crate) fn keeps_order(
        &self,
        lemmas: &[Lemma],
        obligation: Obligation,
        premise: &Premise,
    ) -> bool {
        match (obligation, premise) {
            (Obligation::Regular(id) | Obligation::Flow(id), &Premise::Lemma(cited)) => {
                cited < id
                    || obligation == Obligation::Flow(id) && are_of_one_group(lemmas, id, cited)
                    || cited.0 < lemmas.len() && !Self::needs_earlier(lemmas, obligation, cited)
            }
            _ => true,
        }
    }

    /// Whether the obligation matters only at instants at which an event that is so ready would
    /// have ended the segment, had its condition held.
    fn is_before_the_end(lemmas: &[Lemma], obligation: Obligation, readiness: Readiness) -> bool {
        let Obligation::Flow(id) = obligation else { return false };
        match lemmas[id.0].fact {
            // It may leave out the first instant and the last.
            Fact::Sign { rule: Rule::Drift { .. } | Rule::Joint, .. } => true,
            // A weak barrier matters only where the segment goes on, which may be at its start.
            Fact::Sign { sign: Sign::NonNegative, .. } => readiness == Readiness::Armed,
            _ => false,
        }
    }

    /// The formula that a premise stands for, if the obligation may assume it (order aside).
    pub fn premise(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        premise: &Premise,
    ) -> Option<ExprId> {
        let holds = self.of_the_run(lemmas, obligation, premise)?;
        let is_joint = matches!(obligation, Obligation::Flow(id) if lemmas[id.0].fact.is_joint());
        Some(if is_joint { self.at_face(lemmas, premise, holds) } else { holds })
    }

    fn of_the_run(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        premise: &Premise,
    ) -> Option<ExprId> {
        let moment = self.moment(lemmas, obligation);
        // Whether the goal is about a transition that really happens.
        let transition = !matches!(obligation, Obligation::Flow(_)) && moment == Moment::Reaction;
        match *premise {
            // Every certificate is a proof by contradiction.
            Premise::Denial => Some(build!(self, (not { self.goal(lemmas, obligation) }))),
            // These hold inside an operation's domain or not. That a variable is an integer has an
            // induction of its own, over the form of its values.
            Premise::Axiom(id) => self.axiom(id),
            Premise::Pair(a, b) => self.pair(a, b),
            Premise::Near(id, ref point) => self.near(id, point),
            Premise::Assumed(id) => self.assumed(id, obligation, moment),
            // Nothing is claimed of a new state that breaks an assumption, and the run ends there.
            // No claim may cite it: a step is evaluated before its result is known.
            Premise::AssumedAfter(id) => {
                let claim = self.model.claims.get(id.0)?;
                let lasts = claim.phase == Phase::Always
                    && matches!(claim.kind, ClaimKind::Assume | ClaimKind::While);
                let formula = lasts.then(|| self.assumption(id))?;
                match obligation {
                    Obligation::Start(_) => Some(self.initially(formula)),
                    Obligation::Reaction(_) => Some(self.afterwards(formula)),
                    _ => None,
                }
            }
            // What follows speaks of a state, and there is none yet.
            _ if moment == Moment::Start => None,
            // A loop rests on its givens alone, which therefore rest on nothing that may cite it.
            _ if matches!(obligation, Obligation::Given(..)) => None,
            Premise::Loop(id) => self.loop_conclusion(id),
            // A condition that is watched ends the segment, so it is false while time passes.
            Premise::Lemma(id)
                if let Lemma { when, fact: Fact::Watched(event, watch) } = *lemmas.get(id.0)?
                    && Self::is_before_the_end(lemmas, obligation, watch) =>
            {
                Some(build!(self, (implies when (not { self.condition(event)? }))))
            }
            // It is of the state before a reaction. Within a flow, `keeps_order` has the say. What
            // it implies for events needs the whole segment, and so is kept from flow obligations.
            Premise::Lemma(id) => {
                let lemma = lemmas.get(id.0)?;
                let on_events =
                    if transition { self.bearing_on_events(lemma) } else { Exprs::TRUE };
                Some(build!(self, (and { self.statement(lemma) } on_events)))
            }
            // A term that is continuous everywhere needs no lemma to stay near where it was. A
            // drift looks past the instant, so it gets no exact bound in this way.
            Premise::Nearly(id, ref slack) => {
                let (Obligation::Flow(own), lemma) = (obligation, lemmas.get(id.0)?) else {
                    return None;
                };
                let (term, _) = self.signed_term(lemma.fact)?;
                let past_the_instant = matches!(
                    lemmas[own.0].fact,
                    Fact::Sign { rule: Rule::Drift { .. } | Rule::Joint, .. }
                );
                let enough = slack.is_positive() || slack.is_zero() && !past_the_instant;
                let slack = self.exprs().number(slack.clone());
                let nearly = build!(self, (implies { lemma.when } (at_most ZERO (add term slack))));
                (enough && self.regular(term)? == Exprs::TRUE).then_some(nearly)
            }
            // These follow from the meaning of events, and from no lemma.
            Premise::Event(event) => match self.model.events.get(event.0)?.trigger {
                _ if moment == Moment::Reaction => self.occurrence(event),
                Trigger::Timer { left, .. } => self.timer_sign(left),
                Trigger::Until { holds }
                    if Self::is_before_the_end(lemmas, obligation, Readiness::Armed) =>
                {
                    Some(self.still_waits(event, holds))
                }
                _ => None,
            },
            // Not for a claim: the condition after `on` is evaluated even if nothing reacts.
            Premise::Reacts => {
                matches!(obligation, Obligation::Reaction(_)).then(|| self.happens())
            }
        }
    }

    /// That there is a reaction or a tick.
    fn happens(&mut self) -> ExprId {
        let is_timer =
            |event: &EventId| matches!(self.model.events[event.0].trigger, Trigger::Timer { .. });
        let timers: Vec<_> = self.model.event_ids().filter(is_timer).collect();
        let ticks: Vec<_> =
            timers.into_iter().map(|event| self.exprs().make(Node::Fired(event))).collect();
        build!(self, (or { self.model.reacts } { self.exprs().any(&ticks) }))
    }

    fn assumed(&mut self, id: ClaimId, obligation: Obligation, moment: Moment) -> Option<ExprId> {
        let (kind, phase) = self.model.claims.get(id.0).map(|claim| (claim.kind, claim.phase))?;
        let checked_first = !matches!(obligation, Obligation::Claim(own) if own <= id);
        let is_invariant = matches!(obligation, Obligation::Claim(own)
            if self.model.claims[own.0].kind == ClaimKind::Invariant);
        let transition = !matches!(obligation, Obligation::Flow(_));
        let formula = match kind {
            ClaimKind::Requires if phase == Phase::Always => self.requirement(id, obligation)?,
            ClaimKind::Requires => self.claimed(id),
            ClaimKind::Assume | ClaimKind::While => self.assumption(id),
            _ => return None,
        };
        match (kind, phase, moment) {
            // No run starts, and no input changes, without it.
            (ClaimKind::Requires, Phase::Always, _) => Some(formula),
            // The run has checked it by the time that it evaluates a later claim, and not before.
            (ClaimKind::Requires, Phase::Start, Moment::Start) if checked_first => Some(formula),
            // The same, in a reaction that does take place.
            (ClaimKind::Requires, Phase::Reaction, Moment::Reaction)
                if transition && checked_first =>
            {
                Some(formula)
            }
            // An invariant is not evaluated, so the step's assumptions do not rest on it.
            (ClaimKind::Assume, Phase::Reaction, Moment::Reaction)
                if transition && (checked_first || is_invariant) =>
            {
                Some(formula)
            }
            // Claims speak only of the instants at which it holds.
            (ClaimKind::Assume | ClaimKind::While, Phase::Always, Moment::Within) => Some(formula),
            // It may end at this very instant, so only its limit from the past is known.
            (
                ClaimKind::Assume | ClaimKind::While,
                Phase::Always,
                Moment::Edge | Moment::Reaction,
            ) => Some(self.closure(formula, View::Present)),
            _ => None,
        }
    }

    /// A requirement on the arguments counts in full only once its own operations are proved
    /// defined, which is done with no lemma. The sign of a period never does.
    fn requirement(&mut self, id: ClaimId, obligation: Obligation) -> Option<ExprId> {
        let entry = self.model.entry_claims;
        match obligation {
            // A later requirement helps only where it is defined, and never with a call, whose
            // precondition it may rest on.
            Obligation::Claim(own) if own.0 < entry && own < id => {
                let is_call = self.model.claims[own.0].kind == ClaimKind::Precondition;
                (!is_call).then(|| self.assumption(id))
            }
            _ if id.0 < entry => Some(self.claimed(id)),
            _ => Some(self.assumption(id)),
        }
    }

    /// An assumption says nothing where it is undefined, or `1 / x > 0` would prove `x != 0`.
    fn assumption(&mut self, id: ClaimId) -> ExprId {
        let (when, holds) = (self.model.claims[id.0].when, self.model.claims[id.0].holds);
        build!(self, (implies when { self.where_defined(holds) }))
    }

    fn where_defined(&mut self, formula: ExprId) -> ExprId {
        let weakened = self.memoized(Transform::WhereDefined, formula, |theory| {
            if let Node::And(a, b) = theory.node(formula) {
                return Some(
                    build!(theory, (and { theory.where_defined(a) } { theory.where_defined(b) })),
                );
            }
            let parts = theory.model.exprs.reachable([formula]).into_iter();
            let nodes: Vec<_> = parts.map(|part| theory.node(part)).collect();
            let mut domains: Vec<_> = nodes.iter().map(|&it| domain(theory.exprs(), it)).collect();
            domains.retain(|&it| it != Exprs::TRUE);
            Some(build!(theory, (implies { theory.exprs().all(&domains) } formula)))
        });
        weakened.unwrap_or(Exprs::TRUE)
    }
}
