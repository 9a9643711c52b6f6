//! Tells when stability, and not accuracy, holds the steps down. `docs/stiff.md` gives the method.

use crate::error::Cause;
use crate::numbers::number::Number;
use crate::numbers::rounded::Rounded;
use crate::plan::{Fault, System};
use crate::run::Machine;
use crate::run::memory::Step;
use crate::series::step_size::{exp2, log2};
use crate::series::taylor::FULL;

/// One step in this many is examined.
const INTERVAL: u32 = 64;
/// The evidence at which a run without an implicit method may give up.
const CRAWLING: u32 = 2048;
/// The most that a variable may bend in a step that is stiff, as a part of how far it moves.
const STRAIGHT: f64 = 1e-3;
/// A mode that has decayed stays below this, though its series underflow and let it flare up.
const FADED: f64 = 1e-200;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stiffness {
    steps: u32,
    /// How many more of the steps examined were stiff than were not, from 0 to [`CRAWLING`].
    pub evidence: u32,
    /// A time that the run is going to reach in several calls.
    pub aim: f64,
    #[cfg(feature = "stiff")]
    pub implicit: super::implicit::Control,
}

impl Stiffness {
    /// Counts a step, and tells whether it is one to examine.
    #[inline]
    pub fn is_due(&mut self) -> bool {
        self.steps = self.steps.wrapping_add(1);
        self.steps.is_multiple_of(INTERVAL)
    }
}

impl<S: System + ?Sized> Machine<'_, S> {
    /// Examines a step that the series have limited, and whose end is in the probe.
    #[cold]
    pub(crate) fn examine_for_stiffness(&mut self, step: Step, horizon: f64) -> Result<(), Fault> {
        let duration = step.length * step.unit;
        let rate = if self.is_straight(step) { self.fastest_rate() } else { 0.0 };
        let stiffness = &mut self.progress.stiffness;
        if rate * duration < 0.5 {
            stiffness.evidence = stiffness.evidence.saturating_sub(1);
            return Ok(());
        }
        stiffness.evidence = CRAWLING.min(stiffness.evidence + 1);
        #[cfg(feature = "stiff")]
        stiffness.implicit.offer(stiffness.evidence, rate);
        let to_go = self.progress.clock.until(horizon.max(stiffness.aim)) / duration;
        let crawls =
            stiffness.evidence == CRAWLING && to_go > self.progress.options.max_stiff_steps as f64;
        if crawls && !cfg!(feature = "stiff") { Err(Cause::Stiff.into()) } else { Ok(()) }
    }

    /// Whether every variable goes nearly in a straight line, but for its errors.
    fn is_straight(&self, Step { length, unit }: Step) -> bool {
        let tolerance = self.progress.options.tolerance * self.progress.order.pow(2) as f64;
        self.system.plan().flows.iter().zip(&*self.rows).all(|(flow, row)| {
            let rounding = 64.0 * self.probe[flow.rate][0].error * length * unit;
            let noise = tolerance * row[0].abs() + rounding + FADED;
            let (travel, bend) = (row[1].abs() * length, row[2].abs() * length * length);
            flow.degree < FULL || bend <= STRAIGHT * travel + noise
        })
    }

    /// The spectral radius of the Jacobian at the state in the probe, by power iteration.
    pub(crate) fn fastest_rate(&mut self) -> f64 {
        const WINDOW: usize = 8;
        let flows = self.system.plan().flows;
        for row in 0..flows.len() {
            // Irregular, so that no symmetry of the model hides a mode.
            self.probe[row][1] = Rounded::nearest(libm::sin((row * row + 1) as f64));
        }
        let mut growth = 0.0;
        for round in 0..2 * WINDOW {
            let Some(factor) = self.apply_jacobian() else { return 0.0 };
            growth += if round < WINDOW { 0.0 } else { log2(factor) };
        }
        exp2(growth / WINDOW as f64)
    }

    /// Multiplies the direction in the probe's first order by the Jacobian and scales it back to a
    /// size of one. Gives the size that it had, unless that is zero or not finite.
    fn apply_jacobian(&mut self) -> Option<f64> {
        let plan = self.system.plan();
        for term in plan.terms {
            term.expand(1, self.probe, self.values);
        }
        let size: f64 = plan.flows.iter().map(|flow| self.probe[flow.rate][1].value.abs()).sum();
        if !size.is_normal() {
            return None;
        }
        // A rate may be another variable's own row, so the result waits in the second order.
        for (row, flow) in plan.flows.iter().enumerate() {
            self.probe[row][2] = Rounded::nearest(self.probe[flow.rate][1].value / size);
        }
        for row in &mut self.probe[..plan.flows.len()] {
            row[1] = core::mem::take(&mut row[2]);
        }
        Some(size)
    }
}
