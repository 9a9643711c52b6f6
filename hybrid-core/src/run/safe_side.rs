//! Moves the state, within its rounding, so that no handler sees it past a guard.

use super::Machine;
use crate::plan::{Flow, Source, System};
use crate::series::taylor::Recurrence;

impl<S: System + ?Sized> Machine<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn keep_to_the_safe_side(&mut self) {
        if self.excess() == 0.0 {
            return;
        }
        for (trigger, index) in self.system.plan().triggers.iter().zip(0..) {
            if let (Source::Crossing { surface, .. }, true) =
                (trigger.source, self.events[index].occurs)
                && self.watches[surface].lead() > 0
            {
                self.snap(surface);
            }
        }
        self.probe_state();
        if self.excess() > 0.0 {
            self.aside().retreat();
        }
    }

    fn retreat(&mut self) {
        if !self.hold_back_a_clock() && !self.go_back() {
            self.nudge();
        }
    }

    /// Puts a variable exactly on a surface, if that is its difference from a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn snap(&mut self, surface: usize) {
        let plan = self.system.plan();
        if let Some((row, constant)) = plan.surfaces[surface].snap {
            let (variable, target) = (plan.flows[row].variable, self.probe[constant][0].value);
            self.progress.is_probed &= self.values[variable] == target;
            self.values[variable] = target;
            self.flows[row].carry = 0.0;
        }
    }

    /// How far the guards that fire are above zero, in all. One that jumps up does not count.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn excess(&self) -> f64 {
        let plan = self.system.plan();
        let mut sum = 0.0;
        for (trigger, event) in plan.triggers.iter().zip(&*self.events) {
            if let (Source::Crossing { surface, direction }, true) = (trigger.source, event.occurs)
                && self.watches[surface].lead() > 0
            {
                sum += (direction * self.probe[plan.surfaces[surface].row][0].value).max(0.0);
            }
        }
        sum
    }

    /// Goes back along the flow by a few roundings of the last step, and tells whether that did it.
    fn go_back(&mut self) -> bool {
        let flows = self.system.plan().flows;
        let mut back = 0.5 * f64::EPSILON * self.progress.last_step;
        for _ in 0..8 {
            for (row, flow) in flows.iter().enumerate() {
                let change = back * self.probe[flow.rate][0].value;
                if change.is_finite() {
                    self.values[flow.variable] -= change;
                    self.flows[row].error += change.abs();
                }
            }
            self.probe_state();
            if self.excess() == 0.0 {
                return true;
            }
            back *= 2.0;
        }
        false
    }

    /// Sets back one clock by its last digits, and tells whether that did it. The clock gets them
    /// back in the next step, so neither it nor anything else falls behind the time.
    fn hold_back_a_clock(&mut self) -> bool {
        for (row, flow) in self.system.plan().flows.iter().enumerate() {
            if !self.is_a_clock(flow) {
                continue;
            }
            let old = self.values[flow.variable];
            let digit = (f64::EPSILON * old).copysign(self.probe[flow.rate][0].value);
            for part in [0.5, 1.0, 2.0] {
                self.values[flow.variable] = old - part * digit;
                self.probe_state();
                if self.excess() == 0.0 {
                    self.flows[row].carry += old - self.values[flow.variable];
                    self.flows[row].error += part * digit.abs();
                    return true;
                }
            }
            self.values[flow.variable] = old;
            self.probe_state();
        }
        false
    }

    /// Whether its rate is a literal, so that no reaction can turn it back from a guard.
    fn is_a_clock(&self, flow: &Flow) -> bool {
        let plan = self.system.plan();
        let is_literal = |register| plan.constants.iter().any(|it| it.register == register);
        flow.degree == 1
            && plan.terms.iter().any(|term| {
                term.row == flow.rate
                    && term.recurrence == Recurrence::Load
                    && is_literal(term.operands[0])
            })
    }

    /// Moves one variable at a time, for a guard that is too flat to be left along the flow.
    fn nudge(&mut self) {
        let mut excess = self.excess();
        for part in [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0] {
            for (row, flow) in self.system.plan().flows.iter().enumerate() {
                for change in [part, -part].map(|part| part * self.flows[row].error) {
                    let old = self.values[flow.variable];
                    self.values[flow.variable] += change;
                    self.probe_state();
                    if self.excess() >= excess {
                        self.values[flow.variable] = old;
                        continue;
                    }
                    self.flows[row].error += change.abs();
                    excess = self.excess();
                    if excess == 0.0 {
                        return;
                    }
                }
            }
        }
        self.probe_state();
    }
}
