//! The order in which a case with products of variables is attacked: cheap methods first.

use hybrid_lang::model::ExprId;

use super::leaf::Leaf;
use super::products::{self, Reach};
use super::store::Store;
use super::{Effort, numeric, squares, subdivision};
use crate::budget::Budget;
use crate::search::groups::groups;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::Theory;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Feasible,
    Undecided,
}

pub fn refute(
    theory: &mut Theory,
    store: &Store,
    effort: Effort,
    budget: &Budget,
) -> Result<Leaf, Failure> {
    let mut failure = Failure::Feasible;
    for part in independent_parts(store) {
        match refute_part(theory, &part, effort, budget) {
            Ok(leaf) => return Ok(leaf),
            Err(Failure::Undecided) => failure = Failure::Undecided,
            Err(Failure::Feasible) => {}
        }
    }
    Err(failure)
}

/// The nonlinear ones among the sets of facts that share no variable.
fn independent_parts(store: &Store) -> Vec<Store> {
    let facts: Vec<_> = store.facts.iter().filter(|known| known.sign.is_some()).collect();
    let variables: Vec<Vec<ExprId>> = facts.iter().map(|known| known.poly.variables()).collect();
    let parts = groups(&variables).into_iter().map(|members| {
        let mut part = store.clone();
        part.facts = members.into_iter().map(|index| facts[index].clone()).collect();
        part
    });
    parts.filter(|part| !part.is_linear()).collect()
}

fn refute_part(
    theory: &mut Theory,
    store: &Store,
    effort: Effort,
    budget: &Budget,
) -> Result<Leaf, Failure> {
    let reduced = store.with_nonlinear_rules();
    let by_products = |extra_degree, columns| {
        let terms = products::search(&reduced, Reach { extra_degree, columns }, budget)?;
        Some(reduced.leaf(terms, true))
    };
    if let Some(leaf) = by_products(0, 80) {
        return Ok(leaf);
    }
    let facts: Vec<_> =
        store.facts.iter().filter_map(|known| Some((&known.poly, known.sign?))).collect();
    let starts = if effort == Effort::Quick {
        3
    } else if effort == Effort::Thorough {
        12
    } else {
        40
    };
    let closest = numeric::search(&facts, 0, starts, budget).err().ok_or(Failure::Feasible)?;
    let found = match effort {
        Effort::Quick => by_products(1, 150),
        Effort::Thorough => {
            [(0, 600), (1, 600), (2, 1200)].into_iter().find_map(|(extra_degree, columns)| {
                budget.share(2, || by_products(extra_degree, columns))
            })
        }
        Effort::Deep => (budget.share(8, || subdivision::search(theory, store, 16, budget)))
            .or_else(|| budget.share(8, || by_products(0, 200)))
            .or_else(|| {
                squares::search(store, &closest, budget).map(|terms| store.leaf(terms, false))
            })
            .or_else(|| budget.share(2, || subdivision::search(theory, store, 2000, budget)))
            .or_else(|| budget.share(2, || by_products(1, 600))),
    };
    found.ok_or(Failure::Undecided)
}
