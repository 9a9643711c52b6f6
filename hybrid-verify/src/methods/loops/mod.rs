//! Sampled loops, filters and flows that are linear up to bounded defects.
//!
//! The kernel's own arithmetic finds the ranges, so what is found here is what it will accept. This
//! module only chooses: the parts of the loop, its windows, and the slopes and scales of each.

mod defects;
mod fit;
mod forecast;
mod givens;
mod goals;
mod outline;
mod plan;
mod tracker;
mod windows;

use std::collections::BTreeSet;

use hybrid_kernel::loops::{Loop, Outline, Range};
use hybrid_kernel::{Dyadic, Interval, Obligation, Reads, Theory};
use hybrid_lang::model::{ClaimId, ExprId, Kind, Model, Node};

use self::goals::Goals;
use self::plan::Planner;
use self::windows::Judge;
use super::{Method, Notes, has_state};
use crate::budget::Budget;
use crate::search::Search;
use crate::search::candidates::influences;
use crate::search::obligations::Discharger;
use crate::solver::Effort;

/// More than a build allows, so that only a larger budget is divided.
const ENOUGH_FOR_MOST: u64 = 40_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    /// One window, for a loop that does not switch. That is cheap.
    Direct,
    /// With windows for the start-up, and ranges of parameters cut into cells.
    Full,
    /// The same for a flow alone, which other methods suit better. Also bounds that give only some
    /// parts of a claim, since each further premise slows every other method.
    Late,
}

impl Method for Loops {
    fn suits(&self, model: &Model) -> bool {
        has_state(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        if *self == Self::Late && !search.has_partial_loop && has_steps(search.model()) {
            return;
        }
        for claims in search.related_claims() {
            // One claim about a variable that never settles must not spoil the others.
            if !self.try_for(search, &claims) && claims.len() > 1 {
                for claim in claims {
                    if search.open_claims().contains(&claim) {
                        self.try_for(search, &[claim]);
                    }
                }
            }
        }
    }
}

fn has_steps(model: &Model) -> bool {
    model.kind == Kind::Node || !model.events.is_empty()
}

/// Whether a jump that the claims depend on compares what flows. That is told with no outline.
fn switches(theory: &mut Theory, claims: &[ClaimId]) -> bool {
    let model = theory.model();
    let next = |read| match model.exprs.node(read) {
        Node::Var(id, _) => theory.state(id).map(|state| state.next),
        _ => None,
    };
    let cone = influences(model, claims.iter().map(|id| model.claims[id.0].holds).collect());
    let mut parts = model.exprs.reachable(cone.into_iter().filter_map(next)).into_iter();
    parts.any(|id| {
        matches!(theory.node(id), Node::Compare(..)) && theory.reads(id).has(Reads::FLOWING)
    })
}

impl Loops {
    fn try_for(self, search: &mut Search, claims: &[ClaimId]) -> bool {
        let budget = search.budget();
        if self == Self::Direct && switches(search.theory(), claims)
            || !budget.afford(search.model().exprs.count())
        {
            return false;
        }
        // A failed try must leave no expression behind, as their order steers the other methods.
        let mut theory = search.theory().clone();
        let mut goals = Goals::new(&mut theory, claims);
        let Some(mut planner) = Planner::new(&mut theory, &goals.formulas(), self, budget) else {
            return false;
        };
        let mut discharger = Discharger::new(theory, budget);
        discharger.effort = Effort::Thorough;
        // A loop that is proved at all takes little, and one that is not would take everything.
        let (most, before) = ((budget.left() / 2).max(ENOUGH_FOR_MOST), budget.spent());
        let (loops, shown) = budget.portion(most, || planner.prove(&mut discharger, &mut goals));
        search.has_partial_loop |= shown > 0 && shown < goals.count();
        if shown == 0 || shown < goals.count() && self != Self::Late {
            search.work_in_vain += budget.spent() - before;
            return false;
        }
        let mut certificates = Vec::new();
        for certificate in loops {
            let count = certificate.outline.givens.len();
            let id = discharger.theory.add_loop(certificate);
            for obligation in (0..count).map(|index| Obligation::Given(id, index)) {
                let Ok(found) = discharger.discharge(&[], obligation, Vec::new()) else {
                    return false;
                };
                certificates.push((obligation, found));
            }
        }
        search.induction.adopt(discharger.theory, certificates);
        let effort = search.induction.discharger.effort;
        search.induction.discharger.effort = effort.max(Effort::Thorough);
        search.try_claims(|claim| claims.contains(&claim));
        if self == Self::Late {
            search.retry();
        }
        search.induction.discharger.effort = effort;
        true
    }
}

/// What this method expects of a term, without proving it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimate {
    Inapplicable,
    Unstable {
        /// The factor for each period, or for each step.
        growth: f64,
        period: Option<f64>,
    },
    /// The tightest range that the method proves if it is claimed.
    Within {
        lowest: f64,
        highest: f64,
    },
}

/// Of `term`, where `when` holds.
pub fn estimate(model: &Model, term: ExprId, when: ExprId, budget: &Budget) -> Estimate {
    let mut theory = Theory::new(model);
    let Some(mut planner) = Planner::new(&mut theory, &[when, term], Loops::Late, budget) else {
        return Estimate::Inapplicable;
    };
    let mut judge = Narrowest { term, when, best: None };
    // For a flow alone, most of the budget is better spent on other methods.
    let parts = if has_steps(model) { 1 } else { 8 };
    budget.share(parts, || planner.explore(&mut Discharger::new(theory, budget), &mut judge));
    match (judge.best, planner.instability) {
        (Some((lowest, highest)), _) => Estimate::Within { lowest, highest },
        (None, unstable) => unstable.unwrap_or(Estimate::Inapplicable),
    }
}

/// Takes each certificate that narrows the range of a term, until that gains little.
struct Narrowest {
    term: ExprId,
    when: ExprId,
    best: Option<Span>,
}

impl Judge for Narrowest {
    fn has_hope(&mut self, it: &mut Discharger, outline: &Outline, ranges: &[Range]) -> bool {
        let range = goals::range_of(&mut it.theory, self.term, self.when, outline, ranges);
        self.best.zip(range).is_none_or(|(best, range)| width(range) < 0.99 * width(best))
    }

    fn accepts(&mut self, it: &mut Discharger, found: Loop) -> bool {
        let Loop { outline, ranges, .. } = &found;
        let range = goals::range_of(&mut it.theory, self.term, self.when, outline, ranges);
        self.best = range.or(self.best);
        range.is_none() && self.best.is_none()
    }
}

/// The parts that these formulas join by `&&`, each once.
fn conjuncts(theory: &Theory, mut pending: Vec<ExprId>) -> Vec<ExprId> {
    let (mut parts, mut seen) = (Vec::new(), BTreeSet::new());
    while let Some(formula) = pending.pop() {
        match theory.node(formula) {
            _ if !seen.insert(formula) => {}
            Node::And(a, b) => pending.extend([a, b]),
            _ => parts.push(formula),
        }
    }
    parts
}

/// From a least value to a greatest.
type Span = (f64, f64);

fn width((low, high): Span) -> f64 {
    high - low
}

fn hull(a: Span, b: Span) -> Span {
    (a.0.min(b.0), a.1.max(b.1))
}

fn float(value: Dyadic) -> f64 {
    let (mantissa, exponent) = value.parts();
    libm::ldexp(mantissa as f64, exponent)
}

fn span(range: Interval) -> Span {
    (float(range.low), float(range.high))
}

/// Short decimals that lie outside a span, by between a half and the whole of `margin`.
fn outside((low, high): Span, margin: f64) -> Option<Range> {
    // More than the rounding of a float, and something even for a span that is zero.
    let margin = margin.max(1e-11 * low.abs().max(high.abs())).max(1e-30);
    let beyond = |end: f64| {
        let (near, far) = (end + margin / 2.0, end + margin);
        far.is_finite().then(|| crate::solver::algebra::short_decimal(near, far))?
    };
    Some((-&beyond(-low)?, beyond(high)?))
}
