//! Sums that lose nothing to rounding.

/// Two instants are one if they differ by less than this part of the time.
pub(crate) const RESOLUTION: f64 = 8.0 * f64::EPSILON;

/// A float and what was rounded off it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Compensated {
    pub value: f64,
    pub carry: f64,
}

impl Compensated {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(value: f64) -> Self {
        Self { value, carry: 0.0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plus(self, term: f64) -> Self {
        let sum = Self::exact_sum(self.value, term);
        Self::exact_sum(sum.value, sum.carry + self.carry)
    }

    /// Like `plus`, but it may round the term once more.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plus_rounded(self, term: f64) -> Self {
        Self::exact_sum(self.value, term + self.carry)
    }

    /// Like `plus`, and quick where the value cancels or is zero, as a timer's does at each tick.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn wound_by(self, term: f64) -> Self {
        match self.carry == 0.0 {
            true if self.value == 0.0 => Self::new(term),
            true if self.value == -term => Self::default(),
            _ => self.plus(term),
        }
    }

    /// How far `later` lies ahead.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn until(self, later: f64) -> f64 {
        (later - self.value) - self.carry
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exact_sum(a: f64, b: f64) -> Self {
        let value = a + b;
        let from_b = value - a;
        Self { value, carry: (a - (value - from_b)) + (b - from_b) }
    }
}
