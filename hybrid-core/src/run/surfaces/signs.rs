//! The sign of each surface at one instant, and just after it.
//!
//! The signs choose the branches of the flow, and the flow decides the signs, so both are found as
//! a fixed point.

use super::NearZero;
use super::approach::has_cancelled;
use crate::numbers::rounded::Rounded;
use crate::plan::{Stage, System};
use crate::run::Machine;

/// -1, 0, 1 or NaN.
#[inline]
fn sign(number: Rounded) -> f64 {
    if number.is_zero() { 0.0 } else { number.value.signum() }
}

#[inline]
fn differ(a: f64, b: f64) -> bool {
    a != b && !(a.is_nan() && b.is_nan())
}

#[inline]
fn bit(sign: f64) -> u8 {
    1 << (sign + 1.0) as u8
}

impl<S: System + ?Sized> Machine<'_, S> {
    /// Sets coefficient `k` of the probe's rows, given the lower ones and the state.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn probe_order(&mut self, k: usize) {
        self.system.probe(k, self.progress.unit, self.probe, self.values);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn probe_state(&mut self) {
        for (row, flow) in self.system.plan().flows.iter().enumerate() {
            let (value, error) = (self.values[flow.variable], self.flows[row].error);
            self.probe[row][0] = Rounded { value, error };
        }
        self.probe_order(0);
        self.progress.is_probed = true;
    }

    /// Sets `now` for each surface, and the conditions as they are at this instant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn settle_now(&mut self) {
        if !self.progress.is_probed {
            self.compute(Stage::Conditions);
            if self.system.plan().gains.is_none() {
                self.probe_state();
            }
        }
        self.settle_values(false);
        if self.can_slide() {
            self.aside().catch_chatter();
        }
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            (watch.now, watch.tried) = (watch.after, 0);
            if watch.slack.is_infinite() {
                watch.slack = self.probe[surface.row][0].value.abs();
            }
        }
    }

    /// Sets `after` for each surface, and the conditions as they are just after this instant.
    /// False if the flow has no solution from here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn settle_after(&mut self) -> bool {
        (!self.is_sliding() && self.choose_branches())
            || (self.can_slide() && self.aside().settle_sliding())
    }

    /// False if no choice of branches agrees with the flow that it gives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn choose_branches(&mut self) -> bool {
        let plan = self.system.plan();
        if self.watches.iter().fold(0, |leads, watch| leads | watch.lead) == 0 {
            return true;
        }
        for _ in 0..16 + 8 * plan.surfaces.len() {
            self.read_derivatives();
            if !self.adopt_signs() {
                return true;
            }
            self.compute(Stage::Conditions);
            if plan.summary.has_kinks {
                self.probe_state();
                self.settle_values(true);
            }
        }
        false
    }

    /// Each pass settles one more level of nested kinks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn settle_values(&mut self, keeps_guesses: bool) {
        let plan = self.system.plan();
        for _ in 0..=plan.surfaces.len() + plan.levels.len() {
            if !self.read_values(keeps_guesses) {
                break;
            }
            self.compute(Stage::Conditions);
            if !plan.summary.has_kinks {
                break;
            }
            self.probe_state();
        }
    }

    /// Takes signs and levels from the values in the probe, and tells whether a register changed.
    /// With `keeps_guesses`, a surface at zero keeps the sign that is being tried for it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_values(&mut self, keeps_guesses: bool) -> bool {
        let plan = self.system.plan();
        let mut changed = false;
        let mut set = |register: &mut f64, value: f64| {
            changed |= differ(*register, value);
            *register = value;
        };
        for level in plan.levels {
            set(&mut self.values[level.nearest], libm::round(self.probe[level.row][0].value));
        }
        for (surface, watch) in plan.surfaces.iter().zip(&mut *self.watches) {
            let Rounded { value, error } = self.probe[surface.row][0];
            let mut sign = sign(Rounded { value, error: error + watch.slack });
            match watch.near_zero {
                _ if !plan.can_be_short(surface) => {}
                NearZero::Arrived => {}
                NearZero::AsItIs
                    if sign == 0.0 && value != 0.0 && !has_cancelled(surface, self.probe) =>
                {
                    core::hint::cold_path();
                    sign = value.signum();
                    watch.near_zero = NearZero::Short { side: sign, value };
                }
                NearZero::Short { side, .. } if sign == 0.0 => sign = side,
                _ => watch.near_zero = NearZero::Arrived,
            }
            if sign == 0.0 && keeps_guesses && watch.lead > 0 {
                continue;
            }
            (watch.after, watch.error, watch.lead) = (sign, error, usize::from(sign == 0.0));
            set(&mut self.values[surface.sign], sign);
            set(&mut self.values[surface.at_zero], f64::from(sign == 0.0));
        }
        changed
    }

    /// Gives each live surface at zero the sign of its first derivative that is not zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_derivatives(&mut self) {
        let plan = self.system.plan();
        let mut probed = 0;
        for (index, surface) in plan.surfaces.iter().enumerate() {
            if self.watches[index].lead == 0 || !self.holds(surface.live) {
                continue;
            }
            if self.is_held_at_zero(index) {
                (self.watches[index].after, self.watches[index].lead) = (0.0, 1);
                continue;
            }
            let (mut after, mut k, vanishing) = (0.0, 0, self.vanishing_derivatives(surface));
            while after == 0.0 && k < surface.degree.min(self.progress.order) {
                k += 1;
                let coefficient = self.coefficient(surface.row, k, &mut probed);
                if k <= vanishing {
                    continue;
                }
                if k == 1 || coefficient.error.is_finite() {
                    after = sign(coefficient);
                }
                if k == 1 && surface.degree > 1 && self.only_grazes(index, after, &mut probed) {
                    after = 0.0;
                }
            }
            (self.watches[index].after, self.watches[index].lead) = (after, k.max(1));
        }
        // A held row hides where its readers go. They stay at zero until it has a series again.
        if self.is_creeping() {
            for (surface, watch) in plan.surfaces.iter().zip(&mut *self.watches) {
                if surface.is_blinded_by_creep() && watch.lead > 0 {
                    watch.after = 0.0;
                }
            }
        }
    }

    /// Whether the step from here only takes the run off a point at which some row has no series.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_creeping(&self) -> bool {
        let mut creeps = false;
        for index in 0..self.system.plan().surfaces.len() {
            creeps |= self.leaves_singularity(index);
        }
        creeps
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn leaves_singularity(&self, index: usize) -> bool {
        let (surface, watch) = (&self.system.plan().surfaces[index], &self.watches[index]);
        surface.is_singular && watch.lead > 0 && watch.after != 0.0 && self.holds(surface.live)
    }

    /// `probed` is the highest order that the probe holds. It is at least `k - 1`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn coefficient(&mut self, row: usize, k: usize, probed: &mut usize) -> Rounded {
        if k > *probed {
            match k {
                1 => self.probe_order(1),
                _ => self.shared.probe(k, self.progress.unit, self.probe, self.values),
            }
            *probed = k;
        }
        self.probe[row][k]
    }

    /// Whether a surface that seems to pass through zero turns back before it is clear of rounding.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn only_grazes(&mut self, index: usize, heading: f64, probed: &mut usize) -> bool {
        let (row, watch) = (self.system.plan().surfaces[index].row, self.watches[index]);
        let slope = self.probe[row][1].value.abs();
        let is_steep = slope * self.progress.last_step > 1e11 * watch.error * self.progress.unit;
        if is_steep || heading * watch.before >= 0.0 {
            return false;
        }
        let bend = self.coefficient(row, 2, probed);
        sign(bend) == watch.before && slope / bend.value.abs() * slope <= 8.0 * watch.error
    }

    /// Moves the signs that the conditions read towards those that the flow gives, and tells
    /// whether any moved. One that would go back to a sign already tried takes a new one instead.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn adopt_signs(&mut self) -> bool {
        let plan = self.system.plan();
        let (mut changed, mut has_backtracked) = (false, false);
        for (surface, watch) in plan.surfaces.iter().zip(&mut *self.watches) {
            let guess = self.values[surface.sign];
            let differs = differ(guess, watch.after) && plan.holds(self.values, surface.live);
            watch.is_unsettled = differs && (surface.switch.is_some() || surface.slide.is_some());
            if !differs {
                continue;
            }
            let is_first_guess = watch.tried == 0;
            watch.tried |= bit(guess);
            changed = true;
            if is_first_guess || !has_backtracked {
                let mut signs = [watch.after, 0.0, 1.0, -1.0].into_iter();
                let untried = signs.find(|&sign| watch.tried & bit(sign) == 0);
                self.values[surface.sign] = untried.unwrap_or(watch.after);
                has_backtracked |= !is_first_guess;
            }
        }
        changed
    }
}
