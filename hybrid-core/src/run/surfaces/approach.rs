//! Surfaces that are zero within rounding, although the reals have not reached zero.
//!
//! That is known in two ways. A smooth flow cannot come to rest in finite time, so `x - 1` never
//! arrives under `der x = 1 - x`. And values that were given, not flowed to, are as near as they
//! seem. Such a surface keeps its side until the flow takes it across, or something sets a side.

use super::NearZero;
use crate::numbers::clock::RESOLUTION;
use crate::numbers::rounded::Rounded;
use crate::plan::{Source, Stage, Surface, System};
use crate::run::Machine;
use crate::series::taylor::{FULL, Row};

/// How many roundings a surface may move in the time that the flow takes to change, and be at rest.
const AT_REST: f64 = 64.0;
/// No rate of the flow is higher, for each unit of time.
const FASTEST_RATE: f64 = 16.0;

impl<S: System + ?Sized> Machine<'_, S> {
    /// Whether any surface may be short of zero.
    #[inline(always)]
    pub(crate) fn keeps_a_side(&self) -> bool {
        let (plan, mut keeps) = (self.system.plan(), false);
        for (surface, watch) in plan.surfaces.iter().zip(&*self.watches) {
            keeps |= plan.can_be_short(surface) && watch.is_short();
        }
        keeps
    }

    pub(crate) fn note_first_values(&mut self) {
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            if surface.starts_as_given {
                watch.near_zero = NearZero::AsItIs;
            }
        }
    }

    /// Called once a reaction has been computed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note_assignments(&mut self) {
        let plan = self.system.plan();
        for (surface, watch) in plan.surfaces.iter().zip(&mut *self.watches) {
            if plan.can_be_short(surface) && plan.holds(self.values, surface.is_set) {
                let is_given = plan.holds(self.values, surface.is_given);
                watch.near_zero = if is_given { NearZero::AsItIs } else { NearZero::Arrived };
            }
        }
    }

    /// Called where a step has brought a surface to zero from close by.
    #[cold]
    pub(super) fn note_asymptote(&mut self, index: usize) {
        // Near a pole, it is the rounding that grows.
        let is_regular = self.progress.unit > 1e4 * RESOLUTION * self.progress.clock.value;
        if is_regular && self.never_arrives(index) {
            let watch = &mut self.watches[index];
            watch.near_zero = NearZero::Short { side: watch.after, value: 0.0 };
        }
    }

    /// Called before a reaction or a change of input, and [`Self::drop_moved_sides`] after it.
    #[cold]
    pub(crate) fn mark_kept_sides(&mut self) {
        self.probe_afresh();
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            if let NearZero::Short { value, .. } = &mut watch.near_zero {
                *value = self.probe[surface.row][0].value;
            }
        }
    }

    #[cold]
    pub(crate) fn drop_moved_sides(&mut self) {
        self.probe_afresh();
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            let now = self.probe[surface.row][0].value;
            if matches!(watch.near_zero, NearZero::Short { value, .. } if value != now) {
                watch.near_zero = NearZero::Arrived;
            }
        }
        self.progress.is_probed = false;
    }

    fn probe_afresh(&mut self) {
        self.compute(Stage::Conditions);
        self.probe_state();
    }

    /// Called when nothing more occurs at an instant. Tells whether the flow takes a surface the
    /// rest of the way to zero, which is a step too short to have a length.
    #[cold]
    pub(crate) fn close_the_gaps(&mut self) -> bool {
        let plan = self.system.plan();
        let mut arrives = false;
        self.probe_state();
        for (index, surface) in plan.surfaces.iter().enumerate() {
            let NearZero::Short { side, .. } = self.watches[index].near_zero else { continue };
            if self.never_arrives(index) {
                continue;
            }
            let series = &self.probe[surface.row][..=surface.degree.min(self.progress.order)];
            let watch = &mut self.watches[index];
            match (1..series.len()).find(|&k| !series[k].is_zero()) {
                None => {}
                Some(lead) if series[lead].value * side > 0.0 => watch.lead = lead,
                Some(_) => {
                    (watch.near_zero, watch.before) = (NearZero::Arrived, side);
                    self.arm_guards(index, side);
                    arrives = true;
                }
            }
        }
        arrives
    }

    fn arm_guards(&mut self, index: usize, side: f64) {
        for (trigger, event) in self.system.plan().triggers.iter().zip(&mut *self.events) {
            if let Source::Crossing { surface, direction } = trigger.source {
                event.armed |= surface == index && direction == -side;
            }
        }
    }

    /// Leaves the whole series in the probe.
    fn never_arrives(&mut self, index: usize) -> bool {
        let plan = self.system.plan();
        let is_held = plan.surfaces.iter().any(|surface| {
            surface.is_singular && self.holds(surface.live) && self.probe[surface.row][0].is_zero()
        });
        let (surface, order) = (&plan.surfaces[index], self.progress.order);
        (1..=order.min(plan.summary.degree)).for_each(|k| self.probe_order(k));
        let series = &self.probe[surface.row][..=order];
        let can_tend_to_zero = surface.degree == FULL && !is_held && series[0].is_zero();
        can_tend_to_zero && (is_at_rest(series) || dies_away(series))
    }
}

/// Whether a variable next to a constant came of a difference of much larger values. The user who
/// gives `10.1` for `start - 10` means `0.1`, and not the float's own error.
pub(super) fn has_cancelled(surface: &Surface, probe: &[Row<Rounded>]) -> bool {
    surface.snap.is_some_and(|(variable, constant)| {
        let size = probe[constant][0].value.abs();
        size > 0.0 && probe[variable][0].error > RESOLUTION * size
    })
}

/// Whether each term is as small as a rounding of the value would make it.
fn is_at_rest(series: &[Rounded]) -> bool {
    let rounding = series[0].error;
    let terms = || series.iter().zip(0..).skip(1).map(|(term, k)| (term, f64::from(k)));
    let rates = terms().map(|(term, k)| libm::pow(term.error / rounding, 1.0 / k));
    let rate = rates.fold(0.0, f64::max).min(FASTEST_RATE);
    terms().all(|(term, k)| term.value.abs() <= AT_REST * rounding * libm::pow(rate, k))
}

/// Whether the slope decays exponentially or more slowly, with only rounding left to go. Towards a
/// zero of any finite order, it would decay faster.
fn dies_away(series: &[Rounded]) -> bool {
    let [slope, bend, third] = [1, 2, 3].map(|k| series[k].value);
    let (rate, next_rate) = (-2.0 * bend / slope, -3.0 * third / bend);
    rate > 0.0 && next_rate >= 0.97 * rate && slope.abs() <= AT_REST * series[0].error * rate
}
