//! Steps of a stiff flow. The implicit method's cubic takes the place of each variable's series, so
//! surfaces are isolated as in any other step.

use super::radau::{Cubic, Problem};
use crate::plan::{Fault, System};
use crate::run::Machine;
use crate::run::memory::Step;
use crate::series::step_size::power_of_two;
use crate::series::taylor::{FULL, MIN_ORDER};

/// The evidence of stiffness at which the implicit method is first tried.
const CONVINCED: u32 = 128;
/// An implicit step is worth its cost if it spans this many time constants of the fastest mode.
const WORTHWHILE: f64 = 16.0;
/// How many offers are passed over after one that came to nothing.
const PATIENCE: u32 = 8;
/// The most that a cubic is asked for.
const FINEST_TOLERANCE: f64 = 1e-11;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Control {
    /// The duration to try next, while the run is implicit.
    next: Option<f64>,
    /// The duration below which the series do better.
    shortest: f64,
    offers_to_pass: u32,
}

impl Control {
    /// Called at a stiff step of the series, with the rate of the fastest mode.
    pub fn offer(&mut self, evidence: u32, rate: f64) {
        if self.offers_to_pass > 0 {
            self.offers_to_pass -= 1;
        } else if evidence >= CONVINCED {
            let shortest = WORTHWHILE / rate;
            *self = Self { next: Some(2.0 * shortest), shortest, offers_to_pass: PATIENCE };
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.next.is_some()
    }
}

impl<S: System + ?Sized> Machine<'_, S> {
    /// `None` hands the run back to the series.
    #[cold]
    pub(crate) fn implicit_step(&mut self) -> Result<Option<Step>, Fault> {
        let Some(duration) = self.progress.stiffness.implicit.next.take() else { return Ok(None) };
        self.probe_state();
        if self.leaves_a_surface() {
            return Ok(None);
        }
        if self.progress.stiffness.is_due() {
            self.progress.stiffness.implicit.shortest = WORTHWHILE / self.fastest_rate();
        }
        let Some(cubic) = self.solve(duration) else { return Ok(None) };
        let unit = power_of_two(cubic.duration);
        self.expand_along(&cubic, unit);
        let Some(reach) = self.reach() else { return Ok(None) };
        let length = self.until_something_happens(reach.min(cubic.duration / unit), unit);
        let step = self.validated(Step { length, unit })?;
        let control = &mut self.progress.stiffness.implicit;
        control.next = Some(cubic.next_duration.min(reach * unit).min(1e300));
        control.offers_to_pass = 0;
        (self.progress.shrinking_steps, self.progress.last_reach) = (0, 0.0);
        Ok(Some(step))
    }

    /// The signs just after a zero come from the derivatives of the flow, which only its own
    /// series are sure to follow.
    fn leaves_a_surface(&self) -> bool {
        let mut surfaces = self.system.plan().surfaces.iter().zip(&*self.watches);
        surfaces.any(|(surface, watch)| {
            watch.lead() > 0 && watch.after() != 0.0 && self.holds(surface.live)
        })
    }

    fn solve(&mut self, duration: f64) -> Option<Cubic> {
        let plan = self.system.plan();
        let rounding = plan.flows.iter().map(|flow| self.probe[flow.rate][0].error).collect();
        let tolerance = self.progress.options.tolerance.max(FINEST_TOLERANCE);
        Problem::new(plan, self.values, self.rows, rounding, tolerance)
            .step(duration, self.progress.stiffness.implicit.shortest)
    }

    /// Fills the rows with the series of each expression along the cubic. A variable that is a
    /// polynomial in time keeps its exact series.
    fn expand_along(&mut self, cubic: &Cubic, unit: f64) {
        let plan = self.system.plan();
        for (row, flow) in self.rows.iter_mut().zip(plan.flows) {
            row[0] = self.values[flow.variable];
        }
        self.system.expand(MIN_ORDER, unit, self.rows, self.values);
        let scale = unit / cubic.duration;
        for ((row, flow), [a, b, c]) in self.rows.iter_mut().zip(plan.flows).zip(&cubic.terms) {
            if flow.degree == FULL {
                row[1..].fill(0.0);
                row[1..4].copy_from_slice(&[
                    a * scale,
                    b * scale * scale,
                    c * scale * scale * scale,
                ]);
            }
        }
        for k in 0..=self.progress.order {
            for term in plan.terms {
                term.expand(k, self.rows, self.values);
            }
        }
    }
}
