//! A precomputed step for a linear flow between ticks.
//!
//! Where `x' = A x + b`, a step of length `h` adds `M x'` to `x`, and `M`, the sum of
//! `A^k h^(k+1) / (k+1)!`, does not depend on `b`. So it outlives a change of a control signal.

use super::expansion::{Recurrences, coefficients};
use super::horner::value_and_size;
use super::step_size::power_of_two;
use super::taylor::{MAX_ORDER, Row};
use crate::plan::Plan;

pub const MAX_FLOWS: usize = 6;
pub const MAX_GAINS: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Readiness {
    /// This step has been seen once, which does not yet pay for a matrix.
    #[default]
    Seen,
    Ready,
    /// The series do not reach as far as the tick.
    OutOfReach,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leap {
    pub readiness: Readiness,
    pub duration: f64,
    gains: [f64; MAX_GAINS],
    pub matrix: [[f64; MAX_FLOWS]; MAX_FLOWS],
}

impl Leap {
    /// Whether this step is the same as the last one. If not, it takes that one's place.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn repeats(&mut self, duration: f64, gains: &[usize], values: &[f64]) -> bool {
        let mut pairs = gains.iter().zip(&self.gains);
        if duration == self.duration && pairs.all(|(&gain, &known)| values[gain] == known) {
            return true;
        }
        (self.duration, self.readiness) = (duration, Readiness::Seen);
        for (&gain, known) in gains.iter().zip(&mut self.gains) {
            *known = values[gain];
        }
        false
    }

    /// Each column is the motion that starts with one unit rate. The rows must hold their values,
    /// and lose their other coefficients.
    pub fn prepare(
        &mut self,
        plan: &Plan,
        order: usize,
        tolerance: f64,
        rows: &mut [Row<f64>],
        values: &[f64],
    ) {
        if !self.duration.is_normal() {
            self.readiness = Readiness::OutOfReach;
            return;
        }
        let (unit, count) = (power_of_two(self.duration), plan.flows.len());
        let length = self.duration / unit;
        let last_power = (1..order).fold(length, |power, _| power * length);
        self.readiness = Readiness::Ready;
        for column in 0..count {
            for (index, row) in rows[..count].iter_mut().enumerate() {
                row[1] = f64::from(index == column);
            }
            plan.terms(1, rows, values);
            for k in 2..=order {
                coefficients(plan, k, unit, rows, values);
            }
            for (row, entries) in rows[..count].iter().zip(&mut self.matrix) {
                let (value, size) = value_and_size(&row[1..=MAX_ORDER], length);
                let tail = (row[order - 1].abs() / length + row[order].abs()) * last_power;
                entries[column] = value * self.duration;
                if !(size.is_finite() && tail <= tolerance * size) {
                    self.readiness = Readiness::OutOfReach;
                }
            }
        }
    }
}
