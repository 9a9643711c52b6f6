//! Chooses a step: as long as accuracy allows, up to the first tick or zero of a surface.

use super::Machine;
use super::memory::{Phase, Step};
use crate::error::Cause;
use crate::numbers::clock::RESOLUTION;
use crate::plan::{Fault, Nonlinear, Source, System};
use crate::roots::polynomial::{Noise, value_and_size};
use crate::roots::simple_zero::first_zero;
use crate::series::horner::whole;
use crate::series::step_size::{
    Margins, NEGLIGIBLE, Tail, exp2, larger, log2, power_of_two, smaller,
};
use crate::series::taylor::{FULL, MAX_ORDER};

/// The logarithm of the shortest step off a point without a series, as a part of a whole step.
const SHORTEST_CREEP: f64 = -100.0;
/// How many tolerances a series may be off its expression at the end of a step.
const AGREEMENT: f64 = 64.0;
const MAX_REJECTIONS: usize = 200;
/// After this many, an overshoot is taken as the place of the zero.
const MAX_OVERSHOOTS: usize = 12;

/// Where a step would end for one surface.
#[derive(Clone, Copy)]
struct Zero<'a> {
    time: f64,
    series: &'a [f64],
    rounding: f64,
}

impl Zero<'_> {
    /// The earlier one. It waits for a later one within `window` if it is still zero by then.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn or_together(self, other: Self, window: f64) -> Self {
        let (early, late) = if other.time < self.time { (other, self) } else { (self, other) };
        let waits = late.time <= early.time + window
            && value_and_size(early.series, late.time).0.abs() <= early.rounding;
        if waits { Self { time: late.time, ..early } } else { early }
    }
}

impl<S: System + ?Sized> Machine<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn plan_step(&mut self, horizon: f64) -> Result<(), Fault> {
        self.spend_work()?;
        #[cfg(feature = "stiff")]
        if self.progress.stiffness.implicit.is_on()
            && let Some(step) = self.aside().implicit_step()?
        {
            self.progress.phase = Phase::Within(step);
            return Ok(());
        }
        let accurate = self.expand()?;
        self.choose_step(accurate, horizon)
    }

    /// Plans a step along the rows, which hold for `accurate` units.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn choose_step(&mut self, accurate: f64, horizon: f64) -> Result<(), Fault> {
        let unit = self.progress.unit;
        if self.is_at_a_singularity(accurate * unit) && !self.aside().crosses_first() {
            return self.aside().reach_singularity();
        }
        let length = self.until_something_happens(smaller(accurate, self.creep(accurate)), unit);
        let step = self.validated(Step { length, unit })?;
        self.enter(step, length, accurate, horizon)
    }

    /// Takes up a step that was meant to be `length` units long before it was validated.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn enter(
        &mut self,
        step: Step,
        length: f64,
        accurate: f64,
        horizon: f64,
    ) -> Result<(), Fault> {
        let unit = step.unit;
        if accurate.is_finite() && (accurate < 1.0 || length == accurate) {
            let next = if length == accurate { step.length } else { accurate };
            self.progress.unit = power_of_two(smaller(next * unit, 1e300));
        }
        if length == accurate && accurate.is_finite() && self.progress.stiffness.is_due() {
            self.aside().examine_for_stiffness(step, horizon)?;
        }
        self.progress.phase = Phase::Within(step);
        Ok(())
    }

    /// Sets the value of each row. The probe has those of the functions, which are costly.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn begin_rows(&mut self) {
        let plan = self.system.plan();
        if self.progress.is_probed && !plan.nonlinear.is_empty() {
            for (row, probed) in self.rows.iter_mut().zip(&*self.probe) {
                row[0] = probed[0].value;
            }
            return;
        }
        for (row, flow) in plan.flows.iter().enumerate() {
            self.rows[row][0] = self.values[flow.variable];
        }
        self.system.begin(self.rows, self.values);
    }

    /// Fills the rows, and gives the longest step in units for which they are accurate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expand(&mut self) -> Result<f64, Fault> {
        let plan = self.system.plan();
        self.begin_rows();
        let order = plan.summary.degree.min(self.progress.order);
        while self.progress.unit >= f64::MIN_POSITIVE {
            self.system.extend(order, self.progress.unit, self.rows, self.values);
            if plan.summary.degree < FULL {
                return Ok(f64::INFINITY);
            }
            let is_usual = self.progress.order == MAX_ORDER;
            match if is_usual { self.reach_at(MAX_ORDER) } else { self.aside().reach() } {
                Some(reach) => return Ok(reach),
                None => self.progress.unit *= exp2(-24.0),
            }
        }
        Err(Cause::BlowUp.into())
    }

    pub(crate) fn reach(&self) -> Option<f64> {
        self.reach_at(self.progress.order)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reach_at(&self, order: usize) -> Option<f64> {
        let plan = self.system.plan();
        let mut margins = Margins::new(order, self.progress.log_tolerance);
        for (flow, row) in plan.flows.iter().zip(&*self.rows) {
            if flow.degree == FULL {
                margins = margins.with_row(row, Tail::Last);
            }
        }
        for nonlinear in plan.nonlinear {
            if self.holds(nonlinear.live) {
                margins = margins.with_row(&self.rows[nonlinear.row], Tail::of(nonlinear));
            }
        }
        Some(margins.reach()).filter(|reach| !reach.is_nan())
    }

    /// Whether the steps have been shrinking towards a point that the time cannot tell from now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_at_a_singularity(&mut self, reach: f64) -> bool {
        let progress = &mut *self.progress;
        let shrinks = reach < 0.999 * progress.last_reach;
        let grows = reach > 4.0 * progress.last_reach;
        progress.shrinking_steps = match (shrinks, grows) {
            (true, _) => progress.shrinking_steps.saturating_add(1),
            (_, true) => 0,
            _ => progress.shrinking_steps.saturating_sub(1),
        };
        progress.last_reach = reach;
        progress.shrinking_steps >= 8 && 256.0 * reach < RESOLUTION * progress.clock.value
    }

    /// Whether a surface heads for zero and is unbounded at the singularity, as the reset guard of an
    /// exponential upstroke is. It then gets to zero first, however little time that takes.
    fn crosses_first(&self) -> bool {
        self.system.plan().surfaces.iter().zip(&*self.watches).any(|(surface, watch)| {
            let [value, slope, bend, third, ..] = self.rows[surface.row];
            // For `(T - t)^a` this is `(a - 2) / (a - 1)`, and for a logarithm 2.
            let growth = 1.5 * (slope / bend) * (third / bend);
            let heads_for_zero = watch.lead() == 0 && value.signum() == -slope.signum();
            heads_for_zero && (1.0..2.05).contains(&growth) && self.holds(surface.live)
        })
    }

    /// Takes the state as known only to the resolution of the time. If a surface is then at zero,
    /// as under a root or a division, the run has arrived there. If none is, it blows up.
    fn reach_singularity(&mut self) -> Result<(), Fault> {
        let plan = self.system.plan();
        let blur = RESOLUTION * self.progress.clock.value / self.progress.unit;
        let mut arrives = false;
        for (index, surface) in plan.surfaces.iter().enumerate() {
            let row = &self.rows[surface.row];
            let vanishes = row[0] * row[1] < 0.0 && row[0].abs() <= blur * row[1].abs();
            if vanishes && self.watches[index].lead() == 0 && self.holds(surface.live) {
                self.count_as_zero(index, row[0].abs());
                arrives = true;
            }
        }
        if !arrives {
            return Err(Cause::BlowUp.into());
        }
        for (flow, row) in self.flows.iter_mut().zip(&*self.rows) {
            flow.error = flow.error.max(blur * row[1].abs());
        }
        self.progress.shrinking_steps = 0;
        self.progress.phase = Phase::Arrived;
        self.probe_state();
        Ok(())
    }

    /// The step that takes each singular surface that leaves zero just clear of its rounding.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn creep(&self, accurate: f64) -> f64 {
        let mut shortest = f64::INFINITY;
        for (index, surface) in self.system.plan().surfaces.iter().enumerate() {
            if self.leaves_singularity(index) {
                let watch = &self.watches[index];
                let clear = watch.log_time_at_zero(self.rows[surface.row][watch.lead()]);
                shortest = shortest.min(exp2(clear.max(log2(accurate) + SHORTEST_CREEP)));
            }
        }
        shortest
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn until_tick(&self) -> f64 {
        let mut tick = f64::INFINITY;
        for (trigger, event) in self.system.plan().triggers.iter().zip(&*self.events) {
            if matches!(trigger.source, Source::Timer { .. }) && self.holds(trigger.enabled) {
                tick = smaller(tick, larger(event.left.value, 0.0));
            }
        }
        tick
    }

    /// The time in units to the first tick or zero, or `limit` if that comes first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn until_something_happens(&self, limit: f64, unit: f64) -> f64 {
        let plan = self.system.plan();
        let tick = self.until_tick() / unit;
        // A zero within rounding after the tick ends the step instead, and the tick occurs there.
        let past_tick = tick + 0.5 * RESOLUTION * (self.progress.clock.value / unit + tick);
        let window = RESOLUTION * self.progress.clock.value / unit;
        let mut first: Option<Zero> = None;
        for (surface, watch) in plan.surfaces.iter().zip(&*self.watches) {
            if !watch.can_reach_zero(plan, surface) || !self.holds(surface.live) {
                continue;
            }
            let (row, last) = (&self.rows[surface.row], surface.degree);
            let series = &row[watch.lead().min(last)..=last];
            let absolute = if watch.lead() == 0 { watch.error() } else { 0.0 };
            let noise = Noise { absolute, relative: self.progress.drift };
            let end = smaller(
                first.map_or(past_tick, |first| smaller(past_tick, first.time + window)),
                limit,
            );
            let Some(zero) =
                first_zero(row, watch.lead(), last, end, noise, watch.last_approach() / unit)
            else {
                continue;
            };
            let is_on_tick = (zero..=smaller(limit, zero * (1.0 + 1e-6))).contains(&tick)
                && value_and_size(series, tick).0.abs() <= absolute;
            let zero =
                Zero { time: if is_on_tick { tick } else { zero }, series, rounding: absolute };
            first = Some(match first {
                Some(first) => first.or_together(zero, window),
                None => zero,
            });
        }
        first.map_or(smaller(tick, limit), |first| first.time)
    }

    /// Shortens a step until the series agree with the expressions themselves at its end, which is
    /// then in the probe. The last terms of a series can be small by accident.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn validated(&mut self, mut step: Step) -> Result<Step, Fault> {
        if step.length.is_infinite() {
            step.length = self.aside().until_overflow();
        }
        let mut overshoots = 0;
        for _ in 0..MAX_REJECTIONS {
            self.probe_at(step.length);
            if !self.is_accurate(step.length) {
                step.length *= 0.5;
            } else if overshoots < MAX_OVERSHOOTS && self.overshoots() {
                step.length *= if overshoots == 0 { 0.99 } else { 0.5 };
                overshoots += 1;
            } else {
                return Ok(step);
            }
        }
        Err(Cause::Stalled.into())
    }

    /// Where nothing will ever happen, a step ends before any term of a variable overflows.
    fn until_overflow(&self) -> f64 {
        let mut longest = f64::MAX;
        for (flow, row) in self.system.plan().flows.iter().zip(&*self.rows) {
            for (k, &coefficient) in row.iter().enumerate().take(flow.degree + 1).skip(1) {
                longest = longest.min((1020.0 - log2(coefficient)) / k as f64);
            }
        }
        exp2(longest)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_accurate(&self, length: f64) -> bool {
        let mut agrees = true;
        for nonlinear in self.system.plan().nonlinear {
            let row = &self.rows[nonlinear.row];
            // The value is no larger than the size of its terms, and most steps pass on that alone.
            let (value, _) = whole(row, length);
            if !(value.is_finite() && self.agrees_plainly(nonlinear, value)) {
                agrees &= self.agrees(nonlinear, whole(row, length));
            }
        }
        agrees
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn agrees_plainly(&self, nonlinear: &Nonlinear, value: f64) -> bool {
        let direct = self.probe[nonlinear.row][0].value;
        (value - direct).abs() <= AGREEMENT * self.progress.options.tolerance * value.abs()
    }

    /// Whether a row's series, of this value and size at the end of the step, agrees with the probe.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn agrees(&self, nonlinear: &Nonlinear, (value, size): (f64, f64)) -> bool {
        let tolerance = AGREEMENT * self.progress.options.tolerance;
        let direct = self.probe[nonlinear.row][0];
        let allowed = tolerance * size + 8.0 * direct.error + NEGLIGIBLE;
        let has_overflowed = direct.value.is_infinite() && size < 1e300;
        !(self.holds(nonlinear.live) && (has_overflowed || (value - direct.value).abs() > allowed))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn overshoots(&self) -> bool {
        let mut overshoots = false;
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&*self.watches) {
            let end = self.probe[surface.row][0];
            overshoots |= watch.lead() == 0
                && end.value * watch.after() < -end.error
                && self.holds(surface.live);
        }
        overshoots
    }
}
