//! Tells when reactions pile up, and estimates their limit.
//!
//! [`Gaps`] sees reactions that the time cannot tell apart, a [`Cadence`] sees the gaps of one event
//! shrink geometrically, and [`Slowdown`] sees steps shrink as a power of their count.

use crate::numbers::clock::{Compensated, RESOLUTION};

/// Gaps that shrink below this may soon be rounded to zero.
const NEAR_UNDERFLOW: f64 = 1e-270;
const BEYOND_ANY_LIMIT: u64 = u64::MAX / 2;

/// The gaps between all reactions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gaps {
    /// The time since the last reaction.
    pub open: f64,
    /// How many gaps in a row were too short for the time to show, but not zero.
    pub piled: u64,
    /// When a program last chose its way by sides that were equal within rounding, or barely apart.
    pub tie: Option<f64>,
    pub near_tie: Option<f64>,
}

impl Gaps {
    /// Records a reaction at `time`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self, time: f64) {
        let gap = core::mem::take(&mut self.open);
        if gap > RESOLUTION * time {
            self.piled = 0;
        } else if gap > 0.0 {
            let underflows = gap < NEAR_UNDERFLOW && self.piled > 0;
            self.piled = if underflows { BEYOND_ANY_LIMIT } else { self.piled + 1 };
        }
    }
}

/// How many sizes of gap are remembered, each a quarter of the one before.
const SIZES: usize = 16;

/// A gap, and the time at which it ended.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    gap: f64,
    time: f64,
}

impl Mark {
    #[inline(always)]
    fn size(self) -> usize {
        (self.gap.to_bits() >> 53) as usize
    }
}

/// The gaps between the occurrences of one event. It keeps the last gap of each size, so it follows
/// the longest gap of a pattern of any length, and no other event disturbs it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cadence {
    last: Compensated,
    gap: f64,
    marks: [Mark; SIZES],
}

impl Cadence {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record(&mut self, clock: Compensated) {
        let mark = Mark { gap: self.open(clock), time: clock.value };
        if mark.gap > 0.0 {
            (self.last, self.gap, self.marks[mark.size() % SIZES]) = (clock, mark.gap, mark);
        }
    }

    /// The time since the event last occurred.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&self, clock: Compensated) -> f64 {
        (clock.value - self.last.value) + (clock.carry - self.last.carry)
    }

    /// Whether a guard that takes the time `blur` to get clear of rounding could hide a gap.
    pub fn is_near(&self, blur: f64) -> bool {
        blur >= 1e-9 * self.gap
    }

    fn longest_below(&self, size: usize) -> Option<Mark> {
        let marks = self.marks.iter().filter(|mark| mark.gap > 0.0 && mark.size() < size);
        marks.copied().max_by_key(|mark| mark.size())
    }

    /// The shrinking gaps that lead up to `now`, if there are any.
    pub fn cascade(&self, now: f64) -> Option<Cascade> {
        let (mut chain, mut length) = ([Mark::default(); SIZES], 0);
        let mut above = usize::MAX;
        // From the longest down, each gap that no longer one has followed.
        while let Some(mark) = self.longest_below(above) {
            above = mark.size();
            if length == 0 || mark.time >= chain[length - 1].time {
                chain[length] = mark;
                length += 1;
            }
            if mark.gap == self.gap {
                break;
            }
        }
        Cascade::of(&chain[..length], now)
    }
}

/// Gaps that shrink geometrically.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cascade {
    pub limit: f64,
    /// How many sizes of gap it has gone through. Two may be chance.
    pub length: usize,
    /// About how long ago the gaps were ten times as long.
    pub recent: f64,
    gap: f64,
    /// The time that is left after a gap, in such gaps.
    pace: f64,
    /// The time that is left, as a part of the time that the gaps have been shrinking.
    left: f64,
    /// Whether the gaps should be shorter by now. For a power law that shows only late.
    is_overdue: bool,
}

impl Cascade {
    /// The time that is left is in proportion to the gap, so each two marks give a limit. Rounding
    /// spoils the latest of these, and the one that agrees best with the one before it is taken.
    fn of(chain: &[Mark], now: f64) -> Option<Self> {
        let [first, .., last] = *chain else { return None };
        let length = chain.len();
        let recent = last.time - chain[length.saturating_sub(3)].time + RESOLUTION * now;
        let trusted = if length > 3 { &chain[..length - 1] } else { chain };
        let (mut best, mut least_doubt, mut previous) = (None, f64::INFINITY, f64::INFINITY);
        for [early, late] in trusted.array_windows() {
            let pace = (late.time - early.time).max(late.gap) / (early.gap - late.gap);
            let limit = late.time + pace * late.gap;
            let doubt = (limit - core::mem::replace(&mut previous, limit)).abs();
            if doubt <= least_doubt && (limit - now).abs() <= 4.0 * recent {
                (best, least_doubt) = (Some((limit, pace)), doubt);
            }
        }
        let (limit, pace) = best?;
        let span = last.time - first.time + first.gap;
        let left = (limit - now).abs().max(pace * last.gap) / span;
        let is_geometric = least_doubt <= 0.1 * (limit - now).abs().max(pace * last.gap);
        let lingers = 2.0 * (last.time - chain[length - 2].time) >= recent;
        let (limit, is_overdue) = (limit.max(now), is_geometric || lingers);
        Some(Self { limit, length, recent, gap: last.gap, pace, left, is_overdue })
    }

    /// Of each gap to the one before.
    fn ratio(&self) -> f64 {
        self.pace / (1.0 + self.pace)
    }

    /// Whether almost nothing of it is left.
    pub fn has_vanished(&self) -> bool {
        self.left <= 1e-6
    }

    /// Whether it is lost with a guard that takes the time `blur` to get clear of rounding: the next
    /// gap would be about as short. A fast cascade has had few gaps, so its next is less well known.
    pub fn is_lost_in(&self, blur: f64) -> bool {
        let margin = if self.ratio() < 1e-2 { 1e4 } else { 16.0 };
        self.left <= 1e-2 && self.gap * self.ratio() <= margin * blur
    }

    /// Whether a new gap that is known only to within `blur` is the last that means anything: the
    /// next would be within rounding, or rounding outweighs what each gap loses, and they stall.
    pub fn ends_with(&self, gap: f64, blur: f64) -> bool {
        let expected = self.gap * self.ratio();
        let is_last = gap.max(expected) <= blur;
        let stalls = self.is_overdue && gap >= self.gap && gap <= 16.0 * blur * self.pace.max(1.0);
        self.length > 2 && self.left <= 1e-2 && (is_last || stalls)
    }
}

/// Steps are judged in blocks of this many, so that the length of a cycle does not matter.
pub(crate) const BLOCK: u64 = 256;

/// A streak of blocks that take ever less time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slowdown {
    /// The time and the count of reactions at the end of the last block, and before the streak.
    last: (f64, u64),
    start: (f64, u64),
    blocks: u64,
    /// The time when the streak reached each of its last four powers of two, the latest first.
    doublings: [f64; 4],
    /// The duration of the block that ended at each of the last two.
    ceilings: [f64; 2],
    /// Where the streak ends, if it shrinks as a power whose sum converges.
    limit: Option<f64>,
}

/// A point in time that infinitely many steps lead up to.
pub(crate) struct Accumulation {
    pub limit: f64,
    pub steps: u64,
    pub reactions: u64,
    /// Whether the reactions go on among them.
    pub reacts: bool,
}

impl Slowdown {
    /// Records a block that ends at `time`.
    pub fn close(&mut self, time: f64, reactions: u64) -> Option<Accumulation> {
        let last = core::mem::replace(&mut self.last, (time, reactions));
        let duration = time - last.0;
        if duration >= self.ceilings[1] {
            let ceilings = [duration, f64::INFINITY];
            *self = Self { last: self.last, start: last, ceilings, ..Self::default() };
        }
        self.blocks += 1;
        if self.blocks.is_power_of_two() {
            let [b, c, d, _] = self.doublings;
            (self.doublings, self.ceilings) = ([time, b, c, d], [duration, self.ceilings[0]]);
            let ratio = (time - b) / (b - c);
            let converges = ratio < 0.9 && (ratio - (b - c) / (c - d)).abs() < 1e-3;
            self.limit = converges.then(|| time + (time - b) * ratio / (1.0 - ratio));
        }
        Some(Accumulation {
            limit: self.limit.filter(|&limit| limit > time)?,
            steps: self.blocks * BLOCK,
            reactions: reactions - self.start.1,
            reacts: reactions > last.1,
        })
    }
}
