//! One end of a range: what has been tried for it, and which number is worth trying next.

use super::decimal::Decimal;

/// A bound is tight enough within this part of the quantity's size.
const PRECISION: f64 = 0.01;
/// Trial runs are accurate to about this part of a value.
const ROUNDING: f64 = 1e-7;
/// An estimate is rounded outwards by at most this part, which leaves about five digits.
const LAST_DIGIT: f64 = 1e-4;

/// A quantity that trial runs take this far is taken to grow without limit.
pub const BOUNDLESS: f64 = 1e12;

/// As an index, the lower comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The difference, with the sign that makes it positive where it widens a range.
    pub fn outwards(self, difference: f64) -> f64 {
        if self == Self::Upper { difference } else { -difference }
    }

    pub fn other(self) -> Self {
        if self == Self::Upper { Self::Lower } else { Self::Upper }
    }

    /// About five digits of `value`, rounded outwards.
    pub(super) fn round(self, value: f64) -> Option<Decimal> {
        Decimal::roundest(value, value + self.outwards(LAST_DIGIT * value.abs()))
    }
}

/// How far beyond what was reached a guess lies, in sizes of the quantity.
#[derive(Clone, Copy, PartialEq)]
pub struct Margin(f64, f64);

impl Margin {
    pub const TIGHT: Self = Self(0.0, PRECISION);
    /// A failure costs far more than a proof, so those that may end the failures come early.
    pub const WIDER: [Self; 3] = [Self(0.3, 1.5), Self(30.0, 300.0), Self(0.03, 0.15)];
}

/// By how much each end of what runs reach may be off.
pub fn rounding(reached: [f64; 2]) -> [f64; 2] {
    // The tolerance of a run is absolute for small values.
    reached.map(|value| ROUNDING * value.abs().max((reached[1] - reached[0]).min(1.0) * PRECISION))
}

pub struct End {
    side: Side,
    /// No bound is tighter than this.
    reached: f64,
    rounding: f64,
    /// What the precision is relative to.
    size: f64,
    /// What the wider margins are relative to.
    spread: f64,
    failed: Vec<Decimal>,
    pub proved: Option<Decimal>,
}

impl End {
    pub fn new(side: Side, range: [f64; 2]) -> Self {
        let (reached, width) = (range[side as usize], range[1] - range[0]);
        // Neither a far offset nor a far other end may blur this one.
        let size = match width > 0.0 {
            true => reached.abs().min(width).max(width.min(1.0) * PRECISION),
            false if reached == 0.0 => 1.0,
            false => reached.abs(),
        };
        let rounding = rounding(range)[side as usize];
        let spread = if width < BOUNDLESS { size.max(width) } else { size };
        Self { side, reached, rounding, size, spread, failed: Vec::new(), proved: None }
    }

    pub fn record(&mut self, bound: Decimal, is_proved: bool) {
        match is_proved {
            true if self.proved.is_some_and(|it| self.gap(it) <= self.gap(bound)) => {}
            true => self.proved = Some(bound),
            false => self.failed.push(bound),
        }
    }

    /// Whether trying it can tell anything new.
    pub fn is_worth_trying(&self, bound: Decimal) -> bool {
        !self.failed.contains(&bound) && self.proved.is_none_or(|it| self.gap(bound) < self.gap(it))
    }

    pub fn guess(&self, margin: Margin) -> Option<Decimal> {
        let unit = if margin == Margin::TIGHT { self.size } else { self.spread };
        self.between(margin.0 * unit - self.rounding, margin.1 * unit)
    }

    /// A number between the proved bound and the nearest failure, unless they are close.
    pub fn middle(&self) -> Option<Decimal> {
        let proved = self.gap(self.proved?);
        let failures = self.failed.iter().map(|&it| self.gap(it)).filter(|&gap| gap < proved);
        let failed = failures.fold(0.0, f64::max);
        let precision = PRECISION * self.size.max(proved);
        if proved - failed <= precision {
            return None;
        }
        // Gaps that differ by orders of magnitude are halved in their exponents.
        let near = failed.max(PRECISION * self.size);
        let at = |part: f64| match proved > 10.0 * near {
            true => near * libm::pow(proved / near, part),
            false => failed + part * (proved - failed),
        };
        self.between(at(0.35), at(0.65)).filter(|&it| self.is_worth_trying(it))
    }

    fn gap(&self, bound: Decimal) -> f64 {
        self.side.outwards(bound.value() - self.reached)
    }

    fn between(&self, least: f64, most: f64) -> Option<Decimal> {
        let [from, to] = [least, most].map(|gap| self.reached + self.side.outwards(gap));
        Decimal::roundest(from, to)
    }
}
