//! What is assumed before any time has passed: in a node's first step, and where a program's first
//! statements lead.

use std::collections::BTreeSet;

use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Exprs, Kind, Node, Phase, Sort};
use rustc_hash::FxHashMap;

use super::Search;
use crate::solver::OpenCase;
use hybrid_kernel::{Premise, Theory, build};

const MOST_STEPS: usize = 24;

/// Assumptions that no first state meets together, or else a case in which they might hold.
pub fn contradiction(search: &mut Search) -> Result<Vec<ClaimId>, OpenCase> {
    let (budget, discharger) = (search.budget(), &mut search.induction.discharger);
    let first = at_the_start(&mut discharger.theory);
    let certificate = budget.share(20, || {
        discharger.refute(first.clone()).or_else(|allowed| {
            let later = in_the_first_instant(&mut discharger.theory);
            if later.is_empty() {
                return Err(allowed);
            }
            discharger.refute([later, first].concat()).map_err(|_| allowed)
        })
    })?;
    let claims = certificate.premises.into_iter().filter_map(|premise| match premise {
        Premise::Assumed(id) => Some(id),
        _ => None,
    });
    Ok(claims.collect::<BTreeSet<_>>().into_iter().collect())
}

/// What the first state must meet.
fn at_the_start(theory: &mut Theory) -> Vec<(ExprId, Premise)> {
    let mut assumed = assumptions(theory, Phase::Always);
    assumed.iter_mut().for_each(|it| it.0 = theory.initially(it.0));
    assumed.retain(|it| it.0 != Exprs::TRUE);
    assumed
}

fn assumptions(theory: &mut Theory, phase: Phase) -> Vec<(ExprId, Premise)> {
    let stated = theory.model().claim_ids().filter_map(|id| {
        let claim = &theory.model().claims[id.0];
        let (when, holds) = (claim.when, claim.holds);
        (matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume) && claim.phase == phase)
            .then(|| (theory.exprs().implies(when, holds), Premise::Assumed(id)))
    });
    stated.collect()
}

/// What the steps that follow at once must meet. Nothing if the model has no `assume`.
fn in_the_first_instant(theory: &mut Theory) -> Vec<(ExprId, Premise)> {
    let model = theory.model();
    if !model.claims.iter().any(|claim| claim.kind == ClaimKind::Assume) {
        return Vec::new();
    }
    let (steps, instant) = (if model.kind == Kind::Node { 1 } else { MOST_STEPS }, model.instant);
    let states: Vec<_> = model.states().collect();
    let [always, in_steps] = [Phase::Always, Phase::Reaction].map(|it| assumptions(theory, it));
    let mut state: FxHashMap<_, _> = states.iter().map(|(id, it)| (*id, it.init)).collect();
    let (mut goes_on, mut found) = (Exprs::TRUE, Vec::new());
    for _ in 0..steps {
        // Each call of an extern function has a result of its own.
        let mut results = FxHashMap::default();
        for call in theory.model().extern_calls.clone() {
            for leaf in call.result.leaves() {
                let (fresh, sort) = (theory.unknown(), theory.model().exprs.sort(leaf));
                let is_real = sort == Sort::Real;
                results
                    .insert(leaf, if is_real { fresh } else { build!(theory, (less ZERO fresh)) });
            }
        }
        let within = |theory: &mut Theory, state: &FxHashMap<_, ExprId>, id| {
            theory.exprs().substitute(id, |exprs, part| match exprs.node(part) {
                Node::Fired(_) => Some(Exprs::FALSE),
                Node::Var(variable, _) => state.get(&variable).or(results.get(&part)).copied(),
                _ => None,
            })
        };
        goes_on = build!(theory, (and goes_on { within(theory, &state, instant) }));
        if goes_on == Exprs::FALSE {
            break;
        }
        let next = states.iter().map(|(id, it)| (*id, within(theory, &state, it.next))).collect();
        for (assumed, state) in [(&in_steps, &state), (&always, &next)] {
            for (formula, name) in assumed {
                let formula = build!(theory, (implies goes_on { within(theory, state, *formula) }));
                found.extend((formula != Exprs::TRUE).then(|| (formula, name.clone())));
            }
        }
        state = next;
    }
    found
}
