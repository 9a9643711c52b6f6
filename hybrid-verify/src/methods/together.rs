//! Weak linear bounds that hold only together, as those of the cells of a heated rod do.

use std::collections::BTreeSet;

use hybrid_kernel::{Fact, Lemma, Reads, Sign, Theory, build};
use hybrid_lang::model::{ClaimId, ExprId, Exprs, Model, Node, Rational, Role, Sort, State};

use super::{Method, Notes, has_state};
use crate::search::candidates::{self, Candidate, influences, is_own_state};
use crate::search::induction::{Induction, Scope};
use crate::search::{Search, flow_rules};
use crate::solver::Effort;
use crate::solver::algebra::PolyTools;

/// From this many coupled variables on, the other methods cost more than this one.
const MANY: usize = 5;
/// The same with no flow, where plain induction proves bounds together.
const MANY_IN_STEPS: usize = 24;
const MOST_LEVELS: usize = 6;
/// On top of the method's share, so that no model is too large for it.
const WORK_FOR_EACH_VARIABLE: u64 = 400_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Together {
    Many,
    Few,
}

impl Method for Together {
    fn suits(&self, model: &Model) -> bool {
        has_state(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        if *self == Self::Many && search.model().states().count() < MANY {
            return;
        }
        let (budget, before) = (search.budget(), search.budget().spent());
        let (mut claims, mut cells) = (Vec::new(), Vec::new());
        for related in search.related_claims() {
            let mut own = coupled(search.model(), &related, |state| state.flow);
            let (fewest, many) = if own.is_empty() { (MANY, MANY_IN_STEPS) } else { (2, MANY) };
            if own.is_empty() {
                own = coupled(search.model(), &related, |state| Some(state.next));
                own.retain(|&it| search.model().exprs.sort(it) == Sort::Real);
            }
            if own.len() >= fewest && (own.len() >= many) == (*self == Self::Many) {
                claims.extend(related);
                cells.extend(own);
            }
        }
        let open = search.open_claims().len();
        if !claims.is_empty() {
            cells.sort_unstable();
            budget.grant(WORK_FOR_EACH_VARIABLE * cells.len() as u64 + budget.left() / 8);
            search.tentatively(|search| prove(search, &claims, &cells));
        }
        if search.open_claims().len() == open {
            search.work_in_vain += budget.spent() - before;
        }
    }
}

/// The variables that the claims depend on, and whose `law` links them to another one.
fn coupled(model: &Model, claims: &[ClaimId], law: fn(State) -> Option<ExprId>) -> Vec<ExprId> {
    let law = |read| match model.exprs.node(read) {
        Node::Var(id, _) if let Role::State(state) = model.variable(id).role => law(state),
        _ => None,
    };
    let mut cone = influences(model, claims.iter().map(|id| model.claims[id.0].holds).collect());
    cone.retain(|&read| is_own_state(model, read));
    let mut found = BTreeSet::new();
    for read in cone {
        for other in model.exprs.reachable(law(read)) {
            if other != read && law(other).is_some() && is_own_state(model, other) {
                found.extend([read, other]);
            }
        }
    }
    found.into_iter().collect()
}

fn prove(search: &mut Search, claims: &[ClaimId], cells: &[ExprId]) {
    search.induction.set_guesses_aside();
    search.induction.scope = Scope::Adjacent;
    search.induction.discharger.effort = Effort::Thorough;
    let Induction { discharger, cases, .. } = &mut search.induction;
    let theory = &mut discharger.theory;
    let mut stated = candidates::stated(theory, cases);
    let halves = candidates::halves(theory, &stated);
    stated.extend(halves);
    // They bound what drives a flow. Cells that do not flow get bounds of their own.
    if cells.iter().any(|&cell| theory.reads(cell).has(Reads::FLOWING)) {
        stated.extend(candidates::variable_signs(theory, cases, Reads::DISCRETE));
    }
    let all: Vec<_> = stated.iter().map(|&it| jointly(theory, it)).collect();
    // Strict and curved bounds most often follow from the others, and cost more to prove alone.
    let mut weak = all.clone();
    weak.retain(|it| it.lemma.fact.is_joint() || !matches!(it.lemma.fact, Fact::Sign { .. }));
    if !search.budget().share(2, || try_with(search, &weak, claims)) {
        search.induction.set_guesses_aside();
        // A claim about all cells at once is costly, so it waits until the false guesses are gone.
        let theory = search.theory();
        weak.retain(|it| it.source.is_none() || is_narrow(theory, &it.lemma, cells));
        weak.extend(uniform_bounds(theory, &stated, cells));
        search.induction.establish(&weak);
        _ = try_with(search, &[], claims) || try_with(search, &all, claims);
    }
    search.induction.set_guesses_aside();
    search.induction.scope = Scope::Linked;
}

fn jointly(theory: &mut Theory, Candidate { lemma, source }: Candidate) -> Candidate {
    Candidate { lemma: Lemma { fact: flow_rules::joint(theory, lemma.fact), ..lemma }, source }
}

/// Whether a lemma reads at most two cells.
fn is_narrow(theory: &mut Theory, lemma: &Lemma, cells: &[ExprId]) -> bool {
    let statement = theory.statement(lemma);
    let parts = theory.model().exprs.reachable([statement]);
    parts.iter().filter(|part| cells.binary_search(part).is_ok()).count() <= 2
}

/// Says whether the claims are proved.
fn try_with(search: &mut Search, candidates: &[Candidate], claims: &[ClaimId]) -> bool {
    candidates.iter().for_each(|&candidate| search.induction.insist(candidate));
    search.try_claims(|claim| claims.contains(&claim));
    !search.open_claims().iter().any(|open| claims.contains(open))
}

/// That all the variables stay on one side of a level: one that a claim names, zero, a bound of
/// what drives them, or a first value.
fn uniform_bounds(theory: &mut Theory, stated: &[Candidate], cells: &[ExprId]) -> Vec<Candidate> {
    let mut levels = Vec::new();
    for candidate in stated.iter().filter(|it| it.source.is_some()) {
        let term = match candidate.lemma.fact {
            Fact::Sign { term, .. } => term,
            Fact::Steady(formula) if let Node::Compare(_, a, b) = theory.node(formula) => {
                build!(theory, (sub b a))
            }
            _ => continue,
        };
        levels.extend(common_root(theory, term, cells));
    }
    levels.push(Exprs::ZERO);
    let states = cells.iter().filter_map(|&cell| match theory.node(cell) {
        Node::Var(id, _) => theory.state(id),
        _ => None,
    });
    let states: Vec<_> = states.collect();
    let mut bounded = cells.to_vec();
    for part in theory.model().exprs.reachable(states.iter().map(|it| it.flow.unwrap_or(it.next))) {
        if matches!(theory.node(part), Node::Var(..))
            && cells.binary_search(&part).is_err()
            && theory.reads(part).has(Reads::INPUT | Reads::DISCRETE)
        {
            levels.extend(candidates::landmarks(theory, part));
            // A command that is held most often keeps to the level that it drives the cells to.
            let is_real = theory.model().exprs.sort(part) == Sort::Real;
            bounded.extend((is_real && is_own_state(theory.model(), part)).then_some(part));
        }
    }
    levels.extend(states.iter().map(|it| it.init));
    let mut seen = BTreeSet::new();
    levels.retain(|&level| seen.insert(level));
    let mut found = Vec::new();
    for level in levels.into_iter().take(MOST_LEVELS) {
        for &cell in &bounded {
            for term in [build!(theory, (sub cell level)), build!(theory, (sub level cell))] {
                let fact = candidates::sign_of(theory, term, Sign::NonNegative);
                let lemma = Lemma { when: Exprs::TRUE, fact: flow_rules::joint(theory, fact) };
                found.push(Candidate { lemma, source: None });
            }
        }
    }
    found
}

/// The value at which an affine term is zero if all the cells, which are sorted, have it.
fn common_root(theory: &mut Theory, term: ExprId, cells: &[ExprId]) -> Option<ExprId> {
    let [at_zero, at_one] = [Exprs::ZERO, Exprs::ONE].map(|value| {
        let at = |_: &mut Exprs, part| cells.binary_search(&part).is_ok().then_some(value);
        let term = theory.exprs().substitute(term, at);
        theory.poly(term)
    });
    let fall = at_zero.as_ref()?.minus(&*at_one?).as_constant().filter(|it| !it.is_zero())?;
    Some(at_zero?.scaled(&(&Rational::ONE / &fall)).to_expr(theory))
}
