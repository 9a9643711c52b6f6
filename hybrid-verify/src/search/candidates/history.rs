//! Lemmas about the past, through ghost variables that remember it.

use hybrid_lang::model::{ClaimKind, ExprId, Exprs, Node, Phase, Role, Sort, State, VarId};
use rustc_hash::FxHashMap;

use super::cases::landmarks;
use super::integrals::Field;
use super::look_ahead::{Variant, polynomial, series};
use super::{Candidate, Cases, clauses};
use crate::budget::Budget;
use crate::search::flow_rules::signed;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Fact, Reads, Sign, Theory, build};

/// k-induction for a node: what held at each of the last steps, and how they led to this one.
#[derive(Default)]
pub struct Steps {
    /// For a variable, the ghost that has its value one step earlier.
    earlier: FxHashMap<ExprId, ExprId>,
    /// What is known of the oldest step so far.
    oldest: Vec<ExprId>,
    /// Whether the first step is done.
    begun: Option<ExprId>,
}

impl Steps {
    pub fn is_empty(&self) -> bool {
        self.begun.is_none()
    }

    /// Remembers one step more. `known` are lemmas, which hold at every step.
    pub fn deepen(&mut self, theory: &mut Theory, known: &[ExprId]) -> Option<Vec<Candidate>> {
        let mut facts = Vec::new();
        if self.begun.is_none() {
            let begun = theory.ghost(
                "begun".to_owned(),
                State { init: Exprs::FALSE, flow: None, next: Exprs::TRUE },
            )?;
            self.begun = Some(begun);
            let (variables, claims) = cone(theory);
            for (read, state) in variables {
                let before = self.shifted(theory, state.next)?;
                let (stepped, first) = (same(theory, read, before), same(theory, read, state.init));
                facts.push(build!(theory, (implies begun stepped)));
                facts.push(build!(theory, (or begun first)));
            }
            self.oldest = [claims, known.to_vec()].concat();
        }
        for formula in std::mem::take(&mut self.oldest) {
            facts
                .push(build!(theory, (implies { self.begun? } { self.shifted(theory, formula)? })));
        }
        self.oldest.clone_from(&facts);
        Some(facts.into_iter().map(|fact| Candidate::always(Fact::Steady(fact))).collect())
    }

    /// The formula one step earlier.
    fn shifted(&mut self, theory: &mut Theory, formula: ExprId) -> Option<ExprId> {
        for id in theory.model().exprs.reachable([formula]) {
            let Node::Var(variable, sort) = theory.node(id) else { continue };
            if theory.model().variable(variable).role != Role::Param
                && !self.earlier.contains_key(&id)
            {
                let name = format!("last {}", theory.model().variable(variable).title());
                let init = if sort == Sort::Bool { Exprs::FALSE } else { Exprs::ZERO };
                self.earlier.insert(id, theory.ghost(name, State { init, flow: None, next: id })?);
            }
        }
        Some(theory.exprs().substitute(formula, |_, part| self.earlier.get(&part).copied()))
    }
}

fn same(theory: &mut Theory, a: ExprId, b: ExprId) -> ExprId {
    match theory.model().exprs.sort(a) {
        Sort::Real => build!(theory, (equal a b)),
        Sort::Bool => build!(theory, (choose a b (not b))),
    }
}

/// The state variables that the claims depend on, and all that is claimed or assumed of a step.
fn cone(theory: &mut Theory) -> (Vec<(ExprId, State)>, Vec<ExprId>) {
    let is_known = |kind| !matches!(kind, ClaimKind::Monitor | ClaimKind::Defined(_));
    let claims: Vec<_> = theory
        .model()
        .claims
        .iter()
        .filter(|claim| claim.phase != Phase::Start && is_known(claim.kind))
        .cloned()
        .collect();
    let formulas: Vec<_> =
        claims.iter().map(|claim| theory.exprs().implies(claim.when, claim.holds)).collect();
    let to_prove = theory.claims_to_prove().into_iter().map(|id| theory.model().claims[id.0].holds);
    let (mut pending, mut variables): (Vec<_>, Vec<(ExprId, State)>) =
        (to_prove.chain(formulas.clone()).collect(), Vec::new());
    while !pending.is_empty() {
        for id in theory.model().exprs.reachable(std::mem::take(&mut pending)) {
            let Node::Var(variable, _) = theory.node(id) else { continue };
            if let Some(state) =
                theory.state(variable).filter(|_| variables.iter().all(|known| known.0 != id))
            {
                variables.push((id, state));
                pending.push(state.next);
            }
        }
    }
    (variables, formulas)
}

/// Each hint holds where a segment starts, and the flow leads from there in a known way.
pub fn segment_starts(
    theory: &mut Theory,
    cases: &Cases,
    budget: &Budget,
) -> Option<Vec<Candidate>> {
    let is_hint = |claim: &&hybrid_lang::model::Claim| {
        (claim.kind, claim.phase) == (ClaimKind::Hint, Phase::Always)
    };
    let hints: Vec<_> = theory
        .model()
        .claims
        .iter()
        .filter(is_hint)
        .map(|claim| (claim.when, claim.holds))
        .collect();
    let flowing: Vec<(VarId, State)> =
        theory.model().states().filter(|(_, state)| state.flow.is_some()).collect();
    if hints.is_empty() || flowing.is_empty() || theory.model().events.is_empty() {
        return None;
    }
    let fields = Field::all(theory, cases, Exprs::TRUE, budget);
    let mut starts = FxHashMap::default();
    for &(variable, state) in &flowing {
        let name = format!("{} at the segment's start", theory.model().variable(variable).name);
        starts.insert(theory.read(variable), theory.ghost(name, State { flow: None, ..state })?);
    }
    let elapsed = theory.ghost(
        "elapsed".to_owned(),
        State { init: Exprs::ZERO, flow: Some(Exprs::ONE), next: Exprs::ZERO },
    )?;
    let reacted = theory
        .ghost("reacted".to_owned(), State { init: Exprs::FALSE, flow: None, next: Exprs::TRUE })?;
    let at_start = |theory: &mut Theory, id| {
        theory.exprs().substitute(id, |_, part| starts.get(&part).copied())
    };

    let mut facts = vec![signed(elapsed, Sign::NonNegative)];
    let mut formulas: Vec<_> = hints
        .into_iter()
        .map(|(when, holds)| build!(theory, (implies reacted (implies when holds))))
        .collect();
    for id in theory.claims_to_prove() {
        let claim = theory.model().claims[id.0].clone();
        formulas.extend(
            (claim.phase == Phase::Always).then(|| theory.exprs().implies(claim.when, claim.holds)),
        );
    }
    for &(variable, state) in &flowing {
        let now = theory.read(variable);
        let coefficients = series(theory, cases, now, Exprs::TRUE, &Variant::default());
        let coefficients: Vec<_> =
            coefficients.into_iter().map(|coefficient| at_start(theory, coefficient)).collect();
        let (change, drop) = (
            build!(theory, (sub now { starts[&now] })),
            build!(theory, (sub { starts[&now] } now)),
        );
        facts.push(signed(
            build!(theory, (sub now { polynomial(theory, &coefficients, elapsed) })),
            Sign::Zero,
        ));
        facts.extend([change, drop].map(|term| signed(term, Sign::NonNegative)));
        formulas.push(build!(theory, (or reacted (equal now { state.init }))));
        if theory.model().is_timer(variable) {
            formulas.extend(
                landmarks(theory, now)
                    .into_iter()
                    .map(|delay| build!(theory, (implies reacted (at_most now delay)))),
            );
        }
    }
    for integral in fields.iter().flat_map(|field| field.integrals(2, budget)) {
        let now = integral.to_expr(theory);
        facts.push(signed(build!(theory, (sub now { at_start(theory, now) })), Sign::Zero));
    }
    for (variable, state) in theory.model().states().collect::<Vec<_>>() {
        let now = theory.read(variable);
        if !theory.reads(now).has(Reads::GHOST | Reads::FLOWING) {
            formulas.push(build!(theory, (or reacted { same(theory, now, state.init) })));
        }
    }
    let mut found: Vec<_> = facts.into_iter().map(Candidate::always).collect();
    for formula in formulas {
        let formula = at_start(theory, formula);
        found.extend(
            clauses::lemmas(theory, formula)
                .into_iter()
                .map(|lemma| Candidate { lemma, source: None }),
        );
    }
    Some(found)
}
