//! Notices when rounding errors have carried a run clearly outside an invariant.

use super::Machine;
use super::memory::Step;
use crate::plan::{Fault, Notice, Stage, System};

/// A value may be off by this part of its greatest size, or by the root of the tolerance. Errors
/// that only add up stay far below that, and errors that grow soon pass it.
const LEAST_SPREAD: f64 = 1e-6;
/// And by this part of the largest value in the state, because a variable that should stay at zero
/// has no size of its own.
const NOISE: f64 = 1e-10;
/// Enough to find the place in a step to the last digit.
const HALVINGS: usize = 60;

impl<S: System + ?Sized> Machine<'_, S> {
    #[inline(always)]
    pub(super) fn is_suspect(&mut self) -> bool {
        let plan = self.system.plan();
        if plan.invariants.is_empty() || (plan.summary.gives_notices && self.progress.is_astray) {
            return false;
        }
        self.compute(Stage::Suspect);
        self.holds(plan.summary.is_suspect)
    }

    /// Judges the state, which is `elapsed` after the start of the step. With the step's series, the
    /// variables are left where the breach begins. Tells whether the run goes on past one.
    #[cold]
    pub(super) fn look_for_breach(
        &mut self,
        series: Option<Step>,
        elapsed: f64,
    ) -> Result<bool, Fault> {
        let Some(mut fault) = self.breach(elapsed) else { return Ok(false) };
        let (mut inside, mut outside) = (0.0, elapsed);
        if let Some(step) = series {
            for _ in 0..HALVINGS {
                let middle = 0.5 * (inside + outside);
                self.show_within(step, middle);
                match self.breach(middle) {
                    Some(found) => (outside, fault) = (middle, found),
                    None => inside = middle,
                }
            }
            self.show_within(step, outside);
        }
        let time = self.progress.clock.plus(outside).value;
        if let (true, Some(claim)) = (self.system.plan().summary.gives_notices, fault.claim) {
            self.progress.is_astray = true;
            self.system.notice(time, Notice::Breach { claim });
            return Ok(true);
        }
        self.progress.time = time;
        Err(fault)
    }

    fn breach(&mut self, elapsed: f64) -> Option<Fault> {
        let plan = self.system.plan();
        let variables = plan.updates.iter().map(|update| &update.variable).chain(plan.arguments);
        let sizes = variables.map(|&register| self.values[register].abs());
        let largest = sizes.fold(1_f64.max(self.progress.clock.value + elapsed), f64::max);
        let part = libm::sqrt(self.progress.options.tolerance).max(LEAST_SPREAD);
        let least = NOISE / LEAST_SPREAD * part * largest;
        for (register, spread) in plan.summary.spreads.into_iter().zip([part, least]) {
            self.values[register] = spread;
        }
        for (flow, state) in plan.flows.iter().zip(&*self.flows) {
            if let Some(register) = flow.spread {
                let size = state.peak.max(self.values[flow.variable].abs());
                self.values[register] = part * size + least;
            }
        }
        self.compute(Stage::Judge);
        plan.invariants.iter().find(|it| self.holds(it.broken)).map(|it| it.fault)
    }
}
