//! One attempt to prove a range of a quantity, as `decide` would if it were claimed.

use std::convert::Infallible;

use hybrid_lang::Quantity;
use hybrid_lang::model::{Claim, ClaimId, ClaimKind, ExprId, Exprs, Model, Phase};

use super::decimal::Decimal;
use crate::budget::Budget;
use crate::decide::certify;
use crate::methods::{self, Round};
use crate::refute::{Extremes, Samples, Scenarios, extremes};
use crate::search::{Screening, Search};
use crate::solver::OpenCase;

/// The lower end, and then the upper.
pub type Range = [Option<Decimal>; 2];

pub struct Prover {
    quantity: Quantity,
    allowed: OpenCase,
    /// The other claims that every attempt so far has left open.
    always_open: Option<Vec<ClaimId>>,
}

impl Prover {
    pub fn new(quantity: Quantity, allowed: OpenCase) -> Self {
        Self { quantity, allowed, always_open: None }
    }

    /// What it takes to build a theory and make trial runs, which no budget counts.
    pub fn work_of_setting_out(&self) -> u64 {
        200_000 + 500 * self.quantity.model.exprs.count() as u64
    }

    pub fn obstacles(&self) -> &[ClaimId] {
        self.always_open.as_deref().unwrap_or_default()
    }

    /// The lowest and the highest value that trial runs give the quantity, where its claim applies.
    pub fn reached(&self, millions: u64) -> Option<[f64; 2]> {
        let mut model = self.quantity.model.clone();
        let Claim { mut when, phase, .. } = model.claims[self.quantity.claim.0];
        // A term of a step has a value only where the step can be taken.
        for claim in model.claims.iter().filter(|it| [it.phase, phase] == [Phase::Reaction; 2]) {
            if matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume) {
                let is_met = model.exprs.implies(claim.when, claim.holds);
                when = model.exprs.and(when, is_met);
            }
        }
        let no_value = model.exprs.div(Exprs::ZERO, Exprs::ZERO);
        let term = model.exprs.choose(when, self.quantity.term, no_value);
        let scenarios = Scenarios::new(&model, self.allowed.clone());
        let Extremes { lowest, highest } = extremes(&model, scenarios, term, millions)?;
        Some([lowest, highest])
    }

    /// Whether the kernel accepts a proof of `claimed`. `hinted` may serve as a lemma.
    pub fn proves(&mut self, claimed: Range, hinted: Range, budget: &Budget) -> bool {
        let Some(model) = self.claiming(claimed, hinted) else { return false };
        let mut search = Search::new(&model, budget, Screening::ByRuns);
        let Ok(()) = methods::run(&mut search, |search, round| {
            if round == Round::Second {
                let scenarios = Scenarios::new(&model, self.allowed.clone());
                search.learn_from(Samples::new(&model, scenarios, budget.left() / 1_000_000));
            }
            Ok::<_, Infallible>(())
        });
        let mut open = search.open_claims();
        open.retain(|id| {
            *id != self.quantity.claim && self.always_open.as_ref().is_none_or(|it| it.contains(id))
        });
        self.always_open = Some(open);
        search.is_done() && certify(&model, search).is_ok()
    }

    fn claiming(&self, claimed: Range, hinted: Range) -> Option<Model> {
        let Quantity { mut model, claim, term, .. } = self.quantity.clone();
        model.claims[claim.0].holds = within(&mut model.exprs, term, claimed)?;
        let holds = within(&mut model.exprs, term, hinted)?;
        if holds != Exprs::TRUE {
            let hint = Claim { kind: ClaimKind::Hint, holds, ..model.claims[claim.0].clone() };
            model.claims.push(hint);
        }
        Some(model)
    }
}

fn within(exprs: &mut Exprs, term: ExprId, [lower, upper]: Range) -> Option<ExprId> {
    let mut parts = Vec::new();
    if let Some(lower) = lower {
        let lower = exprs.number(lower.exact()?);
        parts.push(exprs.at_most(lower, term));
    }
    if let Some(upper) = upper {
        let upper = exprs.number(upper.exact()?);
        parts.push(exprs.at_most(term, upper));
    }
    Some(exprs.all(&parts))
}
