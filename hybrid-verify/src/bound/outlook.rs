//! For a claim that is left open, a short look at what can be proved in its place.

use hybrid_lang::Quantity;
use hybrid_lang::model::{Claim, ClaimId, ClaimKind, Exprs, Model};

use super::attempt::Prover;
use super::decimal::Decimal;
use super::end::Side;
use super::limits::{Limit, inside_abs, limits};
use super::narrowing::{Allowance, Narrowing};
use crate::budget::Budget;
use crate::methods::loops::{Estimate, estimate};
use crate::solver::OpenCase;
use crate::verdict::Options;

/// A message may add one part in this many to the work of a failed search.
const PARTS_OF_THE_BUDGET: u64 = 4;
/// Both ends of a chain. Each limit takes trial runs, which no budget counts.
const MOST_LIMITS: usize = 2;
/// One attempt gets one part in this many, so that two failures leave work for a proof.
const ATTEMPTS: u64 = 5;

pub enum Outlook {
    /// With an [`Estimate::Unstable`].
    Unstable(Estimate),
    Shortfalls(Vec<Shortfall>),
}

/// How near to a limit proofs and runs come.
pub struct Shortfall {
    pub limit: Limit,
    pub provable: Option<Decimal>,
    pub reached: Option<f64>,
}

/// Shares a small amount of work among the open claims of a model, in the order of asking.
pub struct Outlooks<'a> {
    model: &'a Model,
    allowed: OpenCase,
    options: &'a Options,
    limits_left: usize,
}

impl<'a> Outlooks<'a> {
    pub fn new(model: &'a Model, allowed: OpenCase, options: &'a Options) -> Self {
        Self { model, allowed, options, limits_left: MOST_LIMITS }
    }

    pub fn of(&mut self, id: ClaimId) -> Outlook {
        let Claim { kind, when, holds, .. } = self.model.claims[id.0];
        let mut shortfalls = Vec::new();
        if self.limits_left == 0 || matches!(kind, ClaimKind::Defined(_)) {
            return Outlook::Shortfalls(shortfalls);
        }
        let mut model = self.model.clone();
        let mut limits = limits(&mut model.exprs, when, holds);
        limits.truncate(self.limits_left);
        self.limits_left -= limits.len();
        let work = self.millions() * 1_000_000 / PARTS_OF_THE_BUDGET / limits.len().max(1) as u64;
        // The two ends of a chain share their estimate and their runs.
        for ends in limits.chunk_by(|a, b| (a.term, a.when) == (b.term, b.when)) {
            // The search could use the whole budget on the same loop.
            let expected = expected(&model, ends[0], &Budget::new(self.millions() * 1_000_000));
            if let Estimate::Unstable { .. } = expected {
                return Outlook::Unstable(expected);
            }
            let mut prover = Prover::new(in_place_of(&model, id, ends[0]), self.allowed.clone());
            let may_run = self.options.refute && prover.work_of_setting_out() < work;
            let range = may_run.then(|| prover.reached(self.millions())).flatten();
            for &limit in ends {
                let end = limit.side as usize;
                let provable = match expected {
                    Estimate::Within { lowest, highest } => {
                        limit.side.round([lowest, highest][end])
                    }
                    _ => beyond(limit, &mut prover, range, work),
                };
                // The other part of a claim may be all that keeps it open.
                if !provable.is_some_and(|it| limit.follows_from(it.value())) {
                    shortfalls.push(Shortfall {
                        limit,
                        provable,
                        reached: range.map(|it| it[end]),
                    });
                }
            }
        }
        Outlook::Shortfalls(shortfalls)
    }

    /// The command looks no further than a build, so that both tell the same.
    fn millions(&self) -> u64 {
        self.options.budget.min(Options::default().budget)
    }
}

/// The tightest bound that is proved with this work, from the limit outwards.
fn beyond(
    limit: Limit,
    prover: &mut Prover,
    reached: Option<[f64; 2]>,
    work: u64,
) -> Option<Decimal> {
    let Limit { side, value, .. } = limit;
    let mut start = reached.map_or([value; 2], |[lo, hi]| [lo.min(value), hi.max(value)]);
    start[side as usize] = value;
    let allowance = Allowance { in_all: work, for_each: work / ATTEMPTS };
    Narrowing::new(prover, start, allowance).finish(&[side])[side as usize]
}

/// A method for linear loops knows `x`, and not `abs(x)`.
fn expected(model: &Model, Limit { term, when, side, .. }: Limit, budget: &Budget) -> Estimate {
    let inner = inside_abs(&model.exprs, term).filter(|_| side == Side::Upper);
    match estimate(model, inner.unwrap_or(term), when, budget) {
        Estimate::Within { lowest, highest } if inner.is_some() => {
            Estimate::Within { lowest: 0.0, highest: highest.max(-lowest) }
        }
        other => other,
    }
}

/// The limit's term as the one thing to prove, with the model's invariants as hints.
fn in_place_of(model: &Model, claim: ClaimId, Limit { term, when, .. }: Limit) -> Quantity {
    let mut model = model.clone();
    for other in &mut model.claims {
        if matches!(other.kind, ClaimKind::Invariant | ClaimKind::Precondition) {
            other.kind = ClaimKind::Hint;
        }
    }
    let hint = model.claims[claim.0].clone();
    model.claims[claim.0] =
        Claim { kind: ClaimKind::Invariant, when, holds: Exprs::TRUE, ..hint.clone() };
    model.claims.push(hint);
    Quantity { model, claim, term, text: String::new() }
}
