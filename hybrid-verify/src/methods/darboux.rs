//! Polynomials whose derivative is a multiple of themselves, and so keep their sign.

use std::collections::BTreeMap;

use hybrid_kernel::Sign;
use hybrid_lang::model::{ExprId, Model};

use super::synthesis::{self, Darboux, Setting, drifting};
use super::{Method, Notes, has_flows};
use crate::budget::Budget;
use crate::search::Search;

/// Those that were found, by the variables of the flow that they belong to.
#[derive(Default)]
pub struct Known(BTreeMap<Vec<ExprId>, Vec<Darboux>>);

impl Known {
    pub fn of(&mut self, setting: &Setting, budget: &Budget) -> Vec<Darboux> {
        let Some(field) = setting.field() else { return Vec::new() };
        let facts = setting.unsafe_sets.iter().flat_map(|case| &case.facts);
        let suspects: Vec<_> = facts.map(|fact| fact.0.clone()).collect();
        let find =
            || budget.share(12, || synthesis::darboux_polynomials(&field, &suspects, 4, budget));
        self.0.entry(setting.variables.clone()).or_insert_with(find).clone()
    }
}

pub struct DarbouxPolynomials;

impl Method for DarbouxPolynomials {
    fn suits(&self, model: &Model) -> bool {
        has_flows(model)
    }

    fn run(&self, search: &mut Search, notes: &mut Notes) {
        let mut gained = false;
        for setting in Setting::of_open_claims(search) {
            for Darboux { poly, cofactor } in notes.darboux.of(&setting, search.budget()) {
                let mut signs = [Sign::Zero, Sign::Positive, Sign::NonNegative]
                    .into_iter()
                    .flat_map(|sign| [(poly.clone(), sign), (poly.negated(), sign)]);
                gained |= signs.any(|(poly, sign)| {
                    let candidate = drifting(search.theory(), &poly, sign, &cofactor);
                    search.induction.establish(&[candidate])
                });
            }
        }
        if gained {
            search.budget().share(3, || search.retry());
        }
    }
}
