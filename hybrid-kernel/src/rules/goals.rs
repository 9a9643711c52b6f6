//! The induction over segments: its obligations, and the goal of each.

use hybrid_lang::model::{
    Binary, ClaimId, ClaimKind, Evaluated, EventId, ExprId, Exprs, Node, Phase, Relation, Sort,
    Trigger, Unary,
};

use super::calculus::Direction::Forwards;
use super::events::GUARD_ORDER;
use crate::loops::LoopId;
use crate::theory::View;
use crate::{Fact, Lemma, LemmaId, Obligation, Readiness, Reads, Rule, Sign, Theory, build};

const HIGHEST_BARRIER_ORDER: u8 = 4;

impl Theory {
    /// The claims that a proof must cover.
    pub fn claims_to_prove(&self) -> Vec<ClaimId> {
        let kind = |id: &ClaimId| self.model.claims[id.0].kind;
        let stated =
            |id: &ClaimId| matches!(kind(id), ClaimKind::Invariant | ClaimKind::Precondition);
        let any_stated = self.model.claim_ids().any(|id| stated(&id));
        let wanted =
            |id: &ClaimId| stated(id) || any_stated && matches!(kind(id), ClaimKind::Defined(_));
        self.model.claim_ids().filter(wanted).collect()
    }

    pub fn obligations(&self, lemmas: &[Lemma]) -> Vec<Obligation> {
        let of_lemmas = (0..lemmas.len()).map(LemmaId).flat_map(Obligation::of_lemma);
        let of_loops = self.loops.iter().enumerate().flat_map(|(id, it)| {
            (0..it.outline.givens.len()).map(move |index| Obligation::Given(LoopId(id), index))
        });
        of_loops
            .chain(of_lemmas)
            .chain(self.claims_to_prove().into_iter().map(Obligation::Claim))
            .collect()
    }

    pub fn is_well_formed(&mut self, lemma: &Lemma) -> bool {
        let passing = Reads::REACTION | Reads::WITNESS;
        let (in_state, steady) = (passing | Reads::INPUT, passing | Reads::INPUT | Reads::FLOWING);
        let mut is =
            |id, sort, banned| self.model.exprs.sort(id) == sort && !self.reads(id).has(banned);
        let fits = is(lemma.when, Sort::Bool, steady)
            && match lemma.fact {
                Fact::Steady(formula) => is(formula, Sort::Bool, in_state),
                Fact::Active(event) => {
                    self.guard(event).is_some_and(|guard| !self.reads(guard).has(in_state))
                }
                Fact::Watched(event, watch) => self.watched(event).is_some_and(|(holds, _)| {
                    watch == Readiness::Armed || !self.reads(holds).has(in_state)
                }),
                Fact::Sign { term, sign, rule } => {
                    is(term, Sort::Real, in_state)
                        && match (rule, sign) {
                            (Rule::Drift { cofactor }, _) => is(cofactor, Sort::Real, passing),
                            (Rule::Barrier { order }, Sign::NonNegative) => {
                                order <= HIGHEST_BARRIER_ORDER
                            }
                            (Rule::Barrier { order }, Sign::Positive) => order == 1,
                            (Rule::Barrier { .. }, Sign::Zero) => false,
                            (Rule::Joint, _) => sign == Sign::NonNegative && self.is_affine(term),
                        }
                }
            };
        fits && self.regularity(lemma).is_some()
    }

    pub fn guard(&self, event: EventId) -> Option<ExprId> {
        match self.model.events.get(event.0)?.trigger {
            Trigger::Crossing { guard } => Some(guard),
            _ => None,
        }
    }

    /// The term whose sign a fact gives.
    pub fn signed_term(&mut self, fact: Fact) -> Option<(ExprId, Sign)> {
        match fact {
            Fact::Steady(_) | Fact::Watched(..) => None,
            Fact::Active(event) => {
                self.guard(event).map(|guard| (build!(self, (neg guard)), Sign::NonNegative))
            }
            Fact::Sign { term, sign, .. } => Some((term, sign)),
        }
    }

    fn regularity(&mut self, lemma: &Lemma) -> Option<ExprId> {
        let Some((term, _)) = self.signed_term(lemma.fact) else { return Some(Exprs::TRUE) };
        let of_cofactor = match lemma.fact {
            Fact::Sign { rule: Rule::Drift { cofactor }, .. } => self.regular(cofactor)?,
            _ => Exprs::TRUE,
        };
        Some(build!(self, (and { self.regular(term)? } of_cofactor)))
    }

    /// That `term` has the sign, written as a user would: `a - b >= 0` is `b <= a`.
    pub fn has_sign(&mut self, term: ExprId, sign: Sign) -> ExprId {
        let mut sides = (Exprs::ZERO, term);
        if let Node::Unary(Unary::Neg, inner) = self.node(term) {
            sides = (inner, Exprs::ZERO);
        }
        if let (Exprs::ZERO, whole) | (whole, Exprs::ZERO) = sides
            && let Node::Binary(Binary::Sub, a, b) = self.node(whole)
        {
            sides = if whole == term { (b, a) } else { (a, b) };
        }
        let relation = match sign {
            Sign::Positive => Relation::Less,
            Sign::NonNegative => Relation::AtMost,
            Sign::Zero => Relation::Equal,
        };
        self.exprs().make(Node::Compare(relation, sides.0, sides.1))
    }

    /// What a lemma says of every instant. A watch says nothing of the last one of a segment.
    pub fn statement(&mut self, lemma: &Lemma) -> ExprId {
        let fact = match (lemma.fact, self.signed_term(lemma.fact)) {
            (Fact::Steady(formula), _) => formula,
            (_, signed) => signed.map_or(Exprs::TRUE, |(term, sign)| self.has_sign(term, sign)),
        };
        self.exprs().implies(lemma.when, fact)
    }

    /// What a lemma needs of the state in which a segment starts.
    fn entry(&mut self, lemma: &Lemma) -> ExprId {
        let (Fact::Active(event), Some((term, _))) = (lemma.fact, self.signed_term(lemma.fact))
        else {
            return self.statement(lemma);
        };
        let falls = self.rises(term, Forwards, GUARD_ORDER, View::Onset);
        let (allowed, falls) = self.with_other_inputs(falls, View::Onset);
        let (below, at_zero) =
            (self.has_sign(term, Sign::Positive), self.has_sign(term, Sign::Zero));
        let enabled = self.model.events[event.0].enabled;
        build!(self, (implies { lemma.when }
            (and enabled (or below (and at_zero (implies allowed falls))))))
    }

    pub fn goal(&mut self, lemmas: &[Lemma], obligation: Obligation) -> ExprId {
        match obligation {
            Obligation::Start(id) if let Fact::Watched(event, watch) = lemmas[id.0].fact => {
                let entry = self.watch_at_start(event, watch).unwrap_or(Exprs::FALSE);
                build!(self, (implies { self.initially(lemmas[id.0].when) } entry))
            }
            Obligation::Reaction(id) if let Fact::Watched(event, watch) = lemmas[id.0].fact => {
                let entry = self.watch_afterwards(event, watch).unwrap_or(Exprs::FALSE);
                build!(self, (implies { self.afterwards(lemmas[id.0].when) } entry))
            }
            Obligation::Start(id) => {
                let entry = self.entry(&lemmas[id.0]);
                self.initially(entry)
            }
            Obligation::Reaction(id) => {
                let entry = self.entry(&lemmas[id.0]);
                self.afterwards(entry)
            }
            Obligation::Regular(id) => {
                let regular = self.regularity(&lemmas[id.0]).unwrap_or(Exprs::FALSE);
                build!(self, (implies { lemmas[id.0].when } regular))
            }
            Obligation::Flow(id) => {
                let Lemma { when, fact } = lemmas[id.0];
                build!(self, (implies when { self.preservation(fact) }))
            }
            Obligation::Claim(id) => {
                match (self.model.claims[id.0].kind, self.model.claims[id.0].phase) {
                    (ClaimKind::Defined(Evaluated::InRuns), Phase::Always) => {
                        build!(self, (and { self.claimed(id) } { self.defined_in_corners(id) }))
                    }
                    _ => self.claimed(id),
                }
            }
            Obligation::Given(id, index) => self.given_in_range(id, index),
        }
    }

    pub(crate) fn claimed(&mut self, id: ClaimId) -> ExprId {
        let claim = &self.model.claims[id.0];
        let (when, holds) = (claim.when, claim.holds);
        self.exprs().implies(when, holds)
    }

    /// Why the flow keeps a fact.
    fn preservation(&mut self, fact: Fact) -> ExprId {
        match fact {
            Fact::Steady(formula) if self.reads(formula).has(Reads::FLOWING) => self.model.instant,
            Fact::Steady(_) => Exprs::TRUE,
            Fact::Active(event) => {
                let fired = self.exprs().make(Node::Fired(event));
                build!(self, (implies fired { self.ways_to_react(self.model.reacts, fired) }))
            }
            Fact::Watched(event, watch) => {
                let (fired, approach) = (self.fired(event), self.approach(event, watch));
                let occurs = build!(self, (and fired { approach.unwrap_or(Exprs::TRUE) }));
                build!(self, (implies occurs { self.ways_to_react(self.model.reacts, fired) }))
            }
            Fact::Sign { term, sign, rule: Rule::Drift { cofactor } } => {
                let slope = self.corner_derivative(term, View::Present);
                let excess = build!(self, (sub slope (mul cofactor term)));
                let holds = self.has_sign(term, sign);
                let drifts = match sign {
                    Sign::Positive => build!(self, (implies holds (at_most ZERO excess))),
                    Sign::NonNegative => build!(self, (or holds (at_most ZERO excess))),
                    Sign::Zero => build!(self, (or holds (equal ZERO excess))),
                };
                build!(self, (or drifts { self.only_passes(term) }))
            }
            Fact::Sign { term, rule: Rule::Joint, .. } => self.keeps_to_face(term),
            Fact::Sign { term, rule: Rule::Barrier { order }, .. } => {
                build!(self, (implies
                    { self.has_sign(term, Sign::Zero) }
                    { self.rises(term, Forwards, order, View::Present) }))
            }
        }
    }

    /// `reacts` without its disjuncts that are plainly other events, which is no weaker a goal.
    pub(crate) fn ways_to_react(&mut self, reacts: ExprId, fired: ExprId) -> ExprId {
        let is_other = |theory: &Self, id| id != fired && matches!(theory.node(id), Node::Fired(_));
        match self.node(reacts) {
            Node::Or(a, b) => {
                build!(self, (or { self.ways_to_react(a, fired) } { self.ways_to_react(b, fired) }))
            }
            Node::And(a, b) if is_other(self, a) || is_other(self, b) => Exprs::FALSE,
            _ if is_other(self, reacts) => Exprs::FALSE,
            _ => reacts,
        }
    }
}
