//! Guesses at lemmas. A wrong guess costs time and nothing else.

mod backwards;
mod bounds;
mod cases;
mod clauses;
mod conditions;
mod history;
mod integrals;
mod look_ahead;
mod relations;
mod structure;

use hybrid_lang::model::{
    Binary, ClaimId, ClaimKind, ExprId, Exprs, Kind, Node, Phase, Sort, Unary, VarId,
};
use rustc_hash::FxHashMap;

pub use self::backwards::preconditions;
pub use self::bounds::{bounds, is_plausible};
pub use self::cases::{Cases, landmarks};
pub use self::clauses::{conjunctions, halves, necessary};
pub use self::conditions::{Bearing, closed, guards, guards_of, vigilance};
pub use self::history::{Steps, segment_starts};
pub use self::integrals::{Field, conserved};
pub use self::look_ahead::{deadlines, predictions, turning_points};
pub use self::relations::relations;
pub use self::structure::{influences, is_own_state, is_sampled, occasions};
use super::flow_rules::signed;
use hybrid_kernel::{Fact, Lemma, Reads, Sign, Theory, build};

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub lemma: Lemma,
    /// The claim or hint that it is a part of.
    pub source: Option<ClaimId>,
}

impl Candidate {
    fn always(fact: Fact) -> Self {
        Self { lemma: Lemma { when: Exprs::TRUE, fact }, source: None }
    }
}

/// That `term` has this sign: a steady fact if nothing in it flows.
pub fn sign_of(theory: &mut Theory, term: ExprId, sign: Sign) -> Fact {
    if theory.reads(term).has(Reads::FLOWING) {
        signed(term, sign)
    } else {
        Fact::Steady(theory.has_sign(term, sign))
    }
}

/// The real state variables that are `wanted`, without those that only show a node's last step.
fn real_state(theory: &mut Theory, wanted: impl Fn(&Theory, VarId) -> bool) -> Vec<ExprId> {
    let model = theory.model();
    let read = model.exprs.reachable(
        model
            .states()
            .map(|(_, state)| state.next)
            .chain(model.claims.iter().map(|claim| claim.holds)),
    );
    let is_node = model.kind == Kind::Node;
    let variables: Vec<_> = model
        .states()
        .map(|(id, _)| id)
        .filter(|&id| model.variable(id).sort == Sort::Real && wanted(theory, id))
        .collect();
    variables
        .into_iter()
        .map(|id| theory.read(id))
        .filter(|variable| !is_node || read.contains(variable))
        .collect()
}

/// What the model itself suggests: its values, its guards, its claims and its hints.
pub fn stated(theory: &mut Theory, cases: &Cases) -> Vec<Candidate> {
    let mut found: Vec<_> = cases
        .value_sets(theory)
        .into_iter()
        .map(|set| Candidate::always(Fact::Steady(set)))
        .collect();
    for event in theory.model().event_ids() {
        let facts = vigilance(theory, event);
        let heeded = if facts.is_empty() { Vec::new() } else { occasions(theory, event) };
        for when in [theory.model().events[event.0].enabled].into_iter().chain(heeded) {
            let lemmas = facts.iter().map(|&fact| Lemma { when, fact });
            found.extend(lemmas.map(|lemma| Candidate { lemma, source: None }));
        }
    }
    let hints =
        theory.model().claim_ids().filter(|id| theory.model().claims[id.0].kind == ClaimKind::Hint);
    for id in hints.chain(theory.claims_to_prove()).collect::<Vec<_>>() {
        let claim = theory.model().claims[id.0].clone();
        let formulas = match claim.phase {
            Phase::Start => Vec::new(),
            Phase::Always => vec![theory.exprs().implies(claim.when, claim.holds)],
            Phase::Reaction => remembered(theory, claim.holds),
        };
        let lemmas: Vec<_> =
            formulas.into_iter().flat_map(|formula| clauses::lemmas(theory, formula)).collect();
        found.extend(lemmas.into_iter().map(|lemma| Candidate { lemma, source: Some(id) }));
    }
    if theory.model().kind == Kind::Program {
        found.extend(backwards::everywhere(&found));
    }
    found
}

/// A formula about one reaction, and the same about the variables that store its values.
fn remembered(theory: &mut Theory, formula: ExprId) -> Vec<ExprId> {
    let mut holders: FxHashMap<ExprId, Vec<ExprId>> = FxHashMap::default();
    for (id, state) in theory.model().states().collect::<Vec<_>>() {
        let (read, mut pending) = (theory.read(id), vec![state.next]);
        while let Some(value) = pending.pop() {
            let stored = theory
                .reads(value)
                .has(Reads::DISCRETE | Reads::FLOWING | Reads::INPUT | Reads::REACTION);
            if !stored
                || value == read
                || holders.get(&value).is_some_and(|known| known.contains(&read))
            {
                continue;
            }
            holders.entry(value).or_default().push(read);
            if let Node::If(_, a, b) = theory.node(value) {
                pending.extend([a, b]);
            }
        }
    }
    let stored = [0, usize::MAX].map(|choice| {
        let holder = |all: &Vec<ExprId>| all[choice.min(all.len() - 1)];
        theory.exprs().substitute(formula, |_, part| holders.get(&part).map(holder))
    });
    stored.into_iter().chain([formula]).collect()
}

/// Each guard stays on one side of zero.
pub fn guard_signs(theory: &mut Theory) -> Vec<Candidate> {
    let mut found = Vec::new();
    for event in theory.model().event_ids() {
        let (guards, when) =
            (guards(theory, event, Bearing::Any), theory.model().events[event.0].enabled);
        if guards.is_empty() {
            continue;
        }
        for when in [vec![when], occasions(theory, event)].concat() {
            for term in guards.iter().flat_map(|&guard| [build!(theory, (neg guard)), guard]) {
                found.push(Candidate {
                    lemma: Lemma { when, fact: signed(term, Sign::NonNegative) },
                    source: None,
                });
            }
        }
    }
    found
}

/// Each variable stays on one side of zero, of its first value, or of a value that it is set to.
pub fn variable_signs(theory: &mut Theory, cases: &Cases, kind: Reads) -> Vec<Candidate> {
    let mut found = Vec::new();
    for (id, state) in theory.model().states().collect::<Vec<_>>() {
        let read = theory.read(id);
        if kind == Reads::FLOWING && theory.model().is_timer(id) {
            let delays = cases::landmarks(theory, read).into_iter().chain([state.init]);
            found.extend(
                delays.map(|delay| signed(build!(theory, (sub delay read)), Sign::NonNegative)),
            );
        }
        // The laws of `%` give a range, and not the set of values.
        let wraps = |exprs: &Exprs| {
            let is_remainder =
                |&part: &ExprId| matches!(exprs.node(part), Node::Binary(Binary::Rem, ..));
            exprs.reachable([state.next]).iter().any(is_remainder)
        };
        if !theory.reads(read).has(kind)
            || cases.is_finite(id) && !wraps(&theory.model().exprs)
            || theory.model().variable(id).sort != Sort::Real
            || theory.model().is_timer(id)
        {
            continue;
        }
        for term in [read, build!(theory, (neg read))] {
            found.extend(
                [Sign::NonNegative, Sign::Positive].map(|sign| sign_of(theory, term, sign)),
            );
        }
        let set_to =
            if kind == Reads::DISCRETE { cases::landmarks(theory, read) } else { Vec::new() };
        // Where the first value is a parameter of its own, a lemma about it only adds a variable.
        let is_free = theory.model().events.is_empty()
            && matches!(theory.node(state.init), Node::Var(..))
            && kind == Reads::FLOWING;
        for bound in (!is_free).then_some(state.init).into_iter().chain(set_to) {
            for term in [build!(theory, (sub read bound)), build!(theory, (sub bound read))] {
                found.push(sign_of(theory, term, Sign::NonNegative));
            }
        }
        found.extend(
            (kind == Reads::DISCRETE)
                .then(|| Fact::Steady(build!(theory, (not (equal read ZERO))))),
        );
    }
    found.into_iter().map(Candidate::always).collect()
}

/// Functions whose derivatives are polynomials in functions of this list.
const SELF_CONTAINED: [Unary; 6] =
    [Unary::Sin, Unary::Cos, Unary::Exp, Unary::Sinh, Unary::Cosh, Unary::Tanh];
