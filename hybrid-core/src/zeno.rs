//! Tells when reactions pile up, and estimates their limit.

use crate::clock::RESOLUTION;

/// Gaps that shrink as a power of their count are judged after this many.
const LONG_STREAK: u64 = 1 << 18;

/// Gaps that shrink below this may soon be rounded to zero.
const NEAR_UNDERFLOW: f64 = 1e-270;
const BEYOND_ANY_LIMIT: u64 = u64::MAX / 2;

/// The recent gaps between reactions. They are compared in pairs, as two guards often take turns.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gaps {
    /// The time since the last reaction.
    pub open: f64,
    /// The latest first.
    recent: [f64; 4],
    /// How many gaps in a row were shorter than the last but one, and their sum.
    streak: u64,
    span: f64,
    /// The span when the streak reached each of its last four powers of two, the latest first.
    doublings: [f64; 4],
    /// How many gaps in a row were too short for the time to show.
    pub piled: u64,
    /// The limit of a long streak that converges as a power of its count.
    pub slow_limit: Option<f64>,
}

impl Gaps {
    /// Records a reaction at `time`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self, time: f64) {
        let gap = core::mem::take(&mut self.open);
        if gap == 0.0 {
            self.piled += u64::from(self.piled > 0);
            return;
        }
        self.piled = if gap <= RESOLUTION * time { self.piled + 1 } else { 0 };
        let [a, b, c, _] = self.recent;
        self.recent = [gap, a, b, c];
        if gap < b {
            if gap < NEAR_UNDERFLOW && self.piled > 0 {
                self.piled = BEYOND_ANY_LIMIT;
            }
            self.streak += 1;
            self.span += gap;
            if self.streak.is_power_of_two() {
                self.record_doubling(time);
            }
        } else {
            (self.streak, self.span, self.slow_limit) = (0, 0.0, None);
        }
    }

    /// Makes the next reaction a Zeno point, if the gaps have shrunk to almost nothing.
    pub fn pile_up(&mut self) {
        if self.streak >= 2 && self.open <= 1e-9 * self.span {
            self.piled = BEYOND_ANY_LIMIT;
        }
    }

    fn record_doubling(&mut self, time: f64) {
        let [b, c, d, _] = self.doublings;
        self.doublings = [self.span, b, c, d];
        let (last, middle, first) = (self.span - b, b - c, c - d);
        let ratio = last / middle;
        let converges = ratio < 0.9 && (ratio - middle / first).abs() < 1e-3;
        self.slow_limit =
            (self.streak >= LONG_STREAK && converges).then(|| time + last * ratio / (1.0 - ratio));
    }

    /// The last gap, if a reaction has just closed it and the rest add up to almost nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn vanishing(&self, time: f64) -> Option<f64> {
        let is_near_limit = || self.remainder() <= (1e-6 * self.span).max(1e-10 * time);
        (self.open == 0.0 && self.streak >= 2 && is_near_limit()).then_some(self.recent[0])
    }

    /// The sum of the gaps still to come, if they go on shrinking at the same rate.
    #[inline]
    pub fn remainder(&self) -> f64 {
        let [a, b, c, d] = self.recent;
        let ratio = (a + b) / (c + d);
        if ratio < 1.0 { (a + b) * ratio / (1.0 - ratio) } else { 0.0 }
    }
}
