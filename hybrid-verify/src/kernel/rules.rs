//! The induction over segments: the goal of each obligation, and what it may assume.

use hybrid_lang::model::{
    Binary, ClaimId, ClaimKind, EventId, ExprId, Exprs, Node, Phase, Relation, Sort, Trigger, Unary,
};

use super::calculus::Direction::{Backwards, Forwards};
use super::theory::{Transform, View};
use super::{Fact, Lemma, LemmaId, Obligation, Premise, Reads, Rule, Sign, Theory, build};

/// How many derivatives of a guard are read where it is zero.
const GUARD_ORDER: u8 = 2;
const HIGHEST_BARRIER_ORDER: u8 = 4;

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
        use Obligation::{Claim, Flow, Reaction, Regular, Start};
        let of_lemmas = (0..lemmas.len())
            .map(LemmaId)
            .flat_map(|id| [Start(id), Reaction(id), Regular(id), Flow(id)]);
        of_lemmas.chain(self.claims_to_prove().into_iter().map(Claim)).collect()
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
                Fact::Sign { term, sign, rule } => {
                    is(term, Sort::Real, in_state)
                        && match (rule, sign) {
                            (Rule::Drift { cofactor }, _) => is(cofactor, Sort::Real, passing),
                            (Rule::Barrier { order }, Sign::NonNegative) => {
                                order <= HIGHEST_BARRIER_ORDER
                            }
                            (Rule::Barrier { order }, Sign::Positive) => order == 1,
                            (Rule::Barrier { .. }, Sign::Zero) => false,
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
            Fact::Steady(_) => None,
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

    /// What a lemma says of every instant.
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
        build!(self, (implies { lemma.when } (and enabled (or below (and at_zero (implies allowed falls))))))
    }

    pub fn goal(&mut self, lemmas: &[Lemma], obligation: Obligation) -> ExprId {
        match obligation {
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
                build!(self, (implies { lemmas[id.0].when } { self.preservation(lemmas[id.0].fact) }))
            }
            Obligation::Claim(id) => self.claimed(id),
        }
    }

    fn claimed(&mut self, id: ClaimId) -> ExprId {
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
            Fact::Sign { term, sign, rule: Rule::Drift { cofactor } } => {
                let excess = build!(self, (sub { self.derivative(term) } (mul cofactor term)));
                let holds = self.has_sign(term, sign);
                match sign {
                    Sign::Positive => build!(self, (implies holds (at_most ZERO excess))),
                    Sign::NonNegative => build!(self, (or holds (at_most ZERO excess))),
                    Sign::Zero => build!(self, (or holds (equal ZERO excess))),
                }
            }
            Fact::Sign { term, rule: Rule::Barrier { order }, .. } => {
                build!(self, (implies { self.has_sign(term, Sign::Zero) } { self.rises(term, Forwards, order, View::Present) }))
            }
        }
    }

    /// `reacts` without its disjuncts that are plainly other events, which makes it no weaker a goal.
    fn ways_to_react(&mut self, reacts: ExprId, fired: ExprId) -> ExprId {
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

    fn moment(&self, lemmas: &[Lemma], obligation: Obligation) -> Moment {
        match obligation {
            Obligation::Start(_) => Moment::Start,
            Obligation::Reaction(_) => Moment::Reaction,
            Obligation::Regular(_) => Moment::Edge,
            Obligation::Flow(id) => match lemmas[id.0].fact {
                Fact::Active(_) => Moment::Reaction,
                Fact::Sign { rule: Rule::Drift { .. }, .. } => Moment::Within,
                _ => Moment::Edge,
            },
            Obligation::Claim(id) => match self.model.claims[id.0].phase {
                Phase::Start => Moment::Start,
                Phase::Always => Moment::Within,
                Phase::Reaction => Moment::Reaction,
            },
        }
    }

    /// Whether the obligation may cite `cited` only if that lemma comes earlier in the proof.
    pub fn needs_earlier(lemmas: &[Lemma], obligation: Obligation, cited: LemmaId) -> bool {
        let strict = |fact| matches!(fact, Fact::Sign { sign: Sign::Positive, .. });
        match (obligation, lemmas[cited.0].fact) {
            (_, Fact::Steady(_)) => false,
            (Obligation::Regular(_), _) => true,
            (Obligation::Flow(id), other) => match lemmas[id.0].fact {
                own @ Fact::Sign { rule: Rule::Drift { .. }, .. } => !strict(own) && !strict(other),
                own => strict(own),
            },
            _ => false,
        }
    }

    pub(super) fn keeps_order(
        &self,
        lemmas: &[Lemma],
        obligation: Obligation,
        premise: &Premise,
    ) -> bool {
        match (obligation, premise) {
            (Obligation::Regular(id) | Obligation::Flow(id), &Premise::Lemma(cited)) => {
                cited < id
                    || cited.0 < lemmas.len() && !Self::needs_earlier(lemmas, obligation, cited)
            }
            _ => true,
        }
    }

    /// The formula that a premise stands for, if the obligation may assume it (order aside).
    pub fn premise(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        premise: &Premise,
    ) -> Option<ExprId> {
        let moment = self.moment(lemmas, obligation);
        // Whether the goal is about a transition that really happens.
        let transition = !matches!(obligation, Obligation::Flow(_)) && moment == Moment::Reaction;
        match *premise {
            Premise::Denial => Some(build!(self, (not { self.goal(lemmas, obligation) }))),
            Premise::Axiom(id) => self.axiom(id),
            Premise::Pair(a, b) => self.pair(a, b),
            Premise::Near(id, ref point) => self.near(id, point),
            Premise::Assumed(id) => self.assumed(id, obligation, moment),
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
            _ if moment == Moment::Start => None,
            Premise::Lemma(id) => {
                let lemma = lemmas.get(id.0)?;
                let on_events =
                    if transition { self.bearing_on_events(lemma) } else { Exprs::TRUE };
                Some(build!(self, (and { self.statement(lemma) } on_events)))
            }
            Premise::Nearly(id, ref slack) => {
                let (Obligation::Flow(own), lemma) = (obligation, lemmas.get(id.0)?) else {
                    return None;
                };
                let (term, _) = self.signed_term(lemma.fact)?;
                let past_the_instant =
                    matches!(lemmas[own.0].fact, Fact::Sign { rule: Rule::Drift { .. }, .. });
                let enough = slack.is_positive() || slack.is_zero() && !past_the_instant;
                let slack = self.exprs().number(slack.clone());
                let nearly = build!(self, (implies { lemma.when } (at_most ZERO (add term slack))));
                (enough && self.regular(term)? == Exprs::TRUE).then_some(nearly)
            }
            Premise::Event(event) => match self.model.events.get(event.0)?.trigger {
                _ if moment == Moment::Reaction => self.occurrence(event),
                Trigger::Timer { left, .. } => {
                    Some(build!(self, (at_most ZERO { self.model.read(left) })))
                }
                _ => None,
            },
            // Not for a claim: the condition after `on` is evaluated even if nothing reacts.
            Premise::Reacts => matches!(obligation, Obligation::Reaction(_)).then(|| {
                let is_timer = |event: &EventId| {
                    matches!(self.model.events[event.0].trigger, Trigger::Timer { .. })
                };
                let timers: Vec<_> = self.model.event_ids().filter(is_timer).collect();
                let ticks: Vec<_> =
                    timers.into_iter().map(|event| self.exprs().make(Node::Fired(event))).collect();
                build!(self, (or { self.model.reacts } { self.exprs().any(&ticks) }))
            }),
        }
    }

    fn assumed(&mut self, id: ClaimId, obligation: Obligation, moment: Moment) -> Option<ExprId> {
        let (kind, phase) = self.model.claims.get(id.0).map(|claim| (claim.kind, claim.phase))?;
        let checked_first = !matches!(obligation, Obligation::Claim(own) if own <= id);
        let is_invariant = matches!(obligation, Obligation::Claim(own) if self.model.claims[own.0].kind == ClaimKind::Invariant);
        let transition = matches!(obligation, Obligation::Reaction(_) | Obligation::Claim(_));
        let formula = match kind {
            ClaimKind::Requires => self.claimed(id),
            ClaimKind::Assume | ClaimKind::While => self.assumption(id),
            _ => return None,
        };
        match (kind, phase, moment) {
            (ClaimKind::Requires, Phase::Always, _) => Some(formula),
            (ClaimKind::Requires, Phase::Start, Moment::Start) if checked_first => Some(formula),
            (ClaimKind::Requires, Phase::Reaction, Moment::Reaction)
                if transition && checked_first =>
            {
                Some(formula)
            }
            (ClaimKind::Assume, Phase::Reaction, Moment::Reaction)
                if transition && (checked_first || is_invariant) =>
            {
                Some(formula)
            }
            (ClaimKind::Assume | ClaimKind::While, Phase::Always, Moment::Within) => Some(formula),
            (
                ClaimKind::Assume | ClaimKind::While,
                Phase::Always,
                Moment::Edge | Moment::Reaction,
            ) => Some(self.closure(formula, View::Present)),
            _ => None,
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
            let domains = parts.filter_map(|part| match theory.node(part) {
                Node::Binary(Binary::Div | Binary::Rem, _, b) => {
                    Some(build!(theory, (not (equal b ZERO))))
                }
                Node::Unary(Unary::Sqrt, a) => Some(build!(theory, (at_most ZERO a))),
                _ => None,
            });
            let domains: Vec<_> = domains.collect();
            Some(build!(theory, (implies { theory.exprs().all(&domains) } formula)))
        });
        weakened.unwrap_or(Exprs::TRUE)
    }

    /// An active guard that rises from zero must fire, and one that is never negative cannot.
    fn bearing_on_events(&mut self, lemma: &Lemma) -> ExprId {
        let mut parts = Vec::new();
        for event in self.model.event_ids() {
            let Some(guard) = self.guard(event) else { continue };
            match lemma.fact {
                Fact::Active(own) if own == event => {
                    let fired = self.exprs().make(Node::Fired(event));
                    let rises = self.rises(guard, Forwards, GUARD_ORDER, View::Ahead(event));
                    parts.push(build!(self, (implies (and { self.at_zero(guard) } rises) fired)));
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

    fn at_zero(&mut self, guard: ExprId) -> ExprId {
        let term = build!(self, (neg guard));
        self.has_sign(term, Sign::Zero)
    }

    fn occurrence(&mut self, event: EventId) -> Option<ExprId> {
        let fired = self.exprs().make(Node::Fired(event));
        let (trigger, enabled) =
            (self.model.events[event.0].trigger, self.model.events[event.0].enabled);
        self.memoized(Transform::Occurrence, fired, |theory| {
            let known = match trigger {
                Trigger::Timer { left, .. } => {
                    let left = theory.model.read(left);
                    let due = build!(theory, (and enabled (equal ZERO left)));
                    return Some(build!(theory, (and (at_most ZERO left) (choose fired due (not due)))));
                }
                Trigger::Exit { holds } => {
                    let ends = build!(theory, (not holds));
                    build!(theory, (and holds { theory.closure(ends, View::Ahead(event)) }))
                }
                Trigger::Crossing { guard } => build!(theory, (and { theory.at_zero(guard) } { theory.crossing(event, guard) })),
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
    fn with_other_inputs(&mut self, formula: ExprId, view: View) -> (ExprId, ExprId) {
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
