//! The order of the attempts, and how they share the work.

use super::attempt::{Prover, Range};
use super::decimal::Decimal;
use super::end::{End, Margin, Side};
use crate::budget::Budget;

/// A tighter bound may take this many times the work of a looser one, as a search needs some room.
const ROOM: u64 = 6;
/// The cheap methods need about this much, however little an earlier proof took.
const LEAST_ROOM: u64 = 4_000_000;
/// Bisection to a hundredth, over a few orders of magnitude, takes no more.
const MOST_HALVINGS: usize = 14;

/// In operations.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub in_all: u64,
    pub for_each: u64,
}

pub struct Narrowing<'a> {
    prover: &'a mut Prover,
    ends: [End; 2],
    allowance: Allowance,
    /// For each end, the most work that a proof has taken.
    costs: [Option<u64>; 2],
}

impl<'a> Narrowing<'a> {
    /// No bound is sought inside `reached`.
    pub fn new(prover: &'a mut Prover, reached: [f64; 2], allowance: Allowance) -> Self {
        let ends = Side::BOTH.map(|side| End::new(side, reached));
        Self { prover, ends, allowance, costs: [None; 2] }
    }

    /// Tries a range that a method expects to prove, with all the work that this may take.
    pub fn start_from(&mut self, expected: [f64; 2]) {
        let range = Side::BOTH.map(|side| side.round(expected[side as usize]));
        if !self.attempt(range, [None; 2], self.allowance.in_all / 2) {
            for side in Side::BOTH {
                self.try_end(side, range[side as usize], None);
            }
        }
    }

    /// The tightest bounds on these sides that the work allows.
    pub fn finish(mut self, sides: &[Side]) -> Range {
        for margin in [Margin::TIGHT].into_iter().chain(Margin::WIDER) {
            for &side in sides {
                let [own, other] = [side, side.other()].map(|it| &self.ends[it as usize]);
                // Each end of a range may hold only because the other does.
                let hint = other.guess(margin).filter(|_| sides.contains(&side.other()));
                if own.proved.is_none() || margin == Margin::TIGHT {
                    self.try_end(side, own.guess(margin), hint);
                }
            }
        }
        for &side in sides.iter().cycle().take(MOST_HALVINGS * sides.len()) {
            self.try_end(side, self.ends[side as usize].middle(), None);
        }
        self.ends.map(|end| end.proved)
    }

    /// The other end's proved bound is the hint, if it has one.
    fn try_end(&mut self, side: Side, bound: Option<Decimal>, hint: Option<Decimal>) {
        let (own, other) = (side as usize, side.other() as usize);
        let Some(bound) = bound.filter(|&it| self.ends[own].is_worth_trying(it)) else { return };
        let (mut claimed, mut hinted) = ([None; 2], [None; 2]);
        (claimed[own], hinted[other]) = (Some(bound), self.ends[other].proved.or(hint));
        let room = self.costs[own].map_or(u64::MAX, |it| it.saturating_mul(ROOM).max(LEAST_ROOM));
        if !self.attempt(claimed, hinted, room.min(self.allowance.for_each)) {
            self.ends[own].record(bound, false);
        }
    }

    fn attempt(&mut self, claimed: Range, hinted: Range, work: u64) -> bool {
        // Some methods work on top of their budget, so an attempt never gets all that is left.
        let work = work.min(self.allowance.in_all / 2);
        let setting_out = self.prover.work_of_setting_out();
        if self.allowance.in_all < 2 * setting_out {
            return false;
        }
        let budget = Budget::new(work);
        let is_proved = self.prover.proves(claimed, hinted, &budget);
        let spent = budget.spent().saturating_add(setting_out);
        self.allowance.in_all = self.allowance.in_all.saturating_sub(spent);
        for (index, bound) in claimed.into_iter().enumerate().filter(|_| is_proved) {
            bound.into_iter().for_each(|bound| self.ends[index].record(bound, true));
            self.costs[index] = self.costs[index].max(bound.map(|_| spent));
        }
        is_proved
    }
}
