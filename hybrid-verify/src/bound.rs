//! How far a quantity can go: what runs reach, and the tightest claim that the kernel accepts.

mod attempt;
mod decimal;
mod end;
mod limits;
mod narrowing;
mod outlook;

use hybrid_lang::Quantity;
use hybrid_lang::diagnostic::Diagnostic;

use self::attempt::Prover;
pub use self::decimal::Decimal;
pub use self::end::Side;
pub use self::limits::Form;
use self::narrowing::{Allowance, Narrowing};
pub use self::outlook::{Outlook, Outlooks, Shortfall};
use crate::budget::Budget;
use crate::decide::on_large_stack;
use crate::methods::loops::{Estimate, estimate};

use crate::report;
use crate::search::{Screening, Search, opening};
use crate::verdict::Options;

/// The lower end, and then the upper.
#[derive(Debug, Default)]
pub struct Bounds {
    /// The kernel has accepted each as a claim.
    pub proved: [Option<Decimal>; 2],
    /// `None` if no run gave the quantity a value.
    pub reached: Option<[f64; 2]>,
    /// In words, how fast the loop grows if it is unstable.
    pub instability: Option<String>,
    /// What stood in the way of every proof, such as an operation that may be undefined.
    pub obstacles: Vec<Diagnostic>,
}

impl Bounds {
    /// For each end, whether it has no proof and runs go beyond any sensible bound.
    pub fn seems_boundless(&self) -> [bool; 2] {
        Side::BOTH.map(|side| {
            let is_far = |range: [f64; 2]| side.outwards(range[side as usize]) > end::BOUNDLESS;
            self.proved[side as usize].is_none() && self.reached.is_some_and(is_far)
        })
    }
}

/// `millions` limits the work of all the attempts together. It is an error if no run exists.
pub fn bound(quantity: &Quantity, millions: u64) -> Result<Bounds, Diagnostic> {
    on_large_stack(|| find(quantity, millions)).unwrap_or_else(|reason| {
        let obstacles = vec![Diagnostic::error(quantity.model.place, reason)];
        Ok(Bounds { obstacles, ..Bounds::default() })
    })
}

fn find(quantity: &Quantity, millions: u64) -> Result<Bounds, Diagnostic> {
    let Quantity { model, claim, term, .. } = quantity;
    let budget = Budget::for_model(model, millions);
    let allowed = match opening::contradiction(&mut Search::new(model, &budget, Screening::ByRuns))
    {
        Ok(claims) => return Err(report::vacuous(model, &claims)),
        Err(allowed) => allowed,
    };
    let when = model.claims[claim.0].when;
    let mut prover = Prover::new(quantity.clone(), allowed);
    let reached = prover.reached(part_of_a_build(millions));
    let expected = budget.share(2, || estimate(model, *term, when, &budget));
    let allowance = Allowance {
        in_all: budget.left(),
        // What a build could not prove again is of little use as a claim.
        for_each: Budget::for_model(model, part_of_a_build(millions)).left(),
    };
    let mut narrowing = Narrowing::new(&mut prover, reached.unwrap_or([0.0; 2]), allowance);
    match expected {
        Estimate::Within { lowest, highest } => narrowing.start_from([lowest, highest]),
        Estimate::Inapplicable | Estimate::Unstable { .. } => {}
    }
    let proved = narrowing.finish(&Side::BOTH);
    let obstacles = prover.obstacles().iter().map(|&id| report::left_open(model, id)).collect();
    Ok(Bounds {
        proved,
        reached: reached.map(|reached| without_rounding(reached, proved)),
        instability: report::instability(expected).filter(|_| proved.contains(&None)),
        obstacles,
    })
}

/// The budget of a build, scaled as the command's has been. A small one is not divided further.
fn part_of_a_build(millions: u64) -> u64 {
    let build = Options::default().budget;
    (millions.saturating_mul(build) / Options::BUDGET_OF_THE_COMMAND).max(build).min(millions)
}

/// A run in floats may pass a bound that the true run only touches.
fn without_rounding(reached: [f64; 2], proved: [Option<Decimal>; 2]) -> [f64; 2] {
    let rounding = end::rounding(reached);
    reached.map(|value| {
        let is_just_past = |side: Side, bound: f64| {
            (0.0..=rounding[side as usize]).contains(&side.outwards(value - bound))
        };
        let touched = |side: Side| {
            proved[side as usize].map(Decimal::value).filter(|&bound| is_just_past(side, bound))
        };
        Side::BOTH.into_iter().find_map(touched).unwrap_or(value)
    })
}
