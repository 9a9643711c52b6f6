//! The series of several runs, and all that an ordinary step needs to know of them.

use alloc::vec;
use alloc::vec::Vec;

use super::lanes::{LANES, Lanes};
use crate::numbers::number::Number;
use crate::numbers::operators::holds;
use crate::plan::{Plan, System};
use crate::roots::simple_zero::opposition;
use crate::series::expansion::{Recurrences, coefficients};
use crate::series::horner::{mean_rate, whole};
use crate::series::step_size::{Margins, Tail, smaller};
use crate::series::taylor::{FULL, MAX_ORDER, Recurrence, Row};

pub(crate) struct Survey {
    pub order: usize,
    pub log_tolerance: i32,
    /// Each run gives its unit, the value of each row, and the registers in `conditions`.
    pub unit: Lanes,
    pub rows: Vec<Row<Lanes>>,
    pub values: Vec<Lanes>,
    pub conditions: Vec<usize>,
    /// The longest step in units for which the series are accurate. NaN if they have overflowed.
    pub accurate: Lanes,
    /// The sum and the size of the terms there: of each variable's mean rate, and of each
    /// nonlinear row.
    pub ends: Vec<[Lanes; 2]>,
    /// For each surface, the terms there that oppose its value.
    pub oppositions: Vec<Lanes>,
}

impl Survey {
    pub fn new(plan: &Plan, registers: usize, order: usize, log_tolerance: i32) -> Self {
        let rows = plan.flows.len() + plan.terms.len();
        let selects = plan.terms.iter().filter(|term| term.recurrence == Recurrence::Select);
        let mut conditions: Vec<_> = selects.map(|term| term.operands[2]).collect();
        conditions.extend(plan.nonlinear.iter().map(|nonlinear| nonlinear.live));
        conditions.sort_unstable();
        conditions.dedup();
        Self {
            order,
            log_tolerance,
            unit: Lanes::ZERO,
            rows: vec![[Lanes::ZERO; MAX_ORDER + 1]; rows],
            values: vec![Lanes::ZERO; registers],
            conditions,
            accurate: Lanes::ZERO,
            ends: vec![[Lanes::ZERO; 2]; rows],
            oppositions: vec![Lanes::ZERO; plan.surfaces.len()],
        }
    }

    /// With the feature `simd`, this uses the widest vectors that the processor has.
    #[inline(never)]
    pub fn complete(&mut self, model: &(impl System + Recurrences)) {
        #[cfg(feature = "simd")]
        pulp::Arch::new().dispatch(Completion(self, model));
        #[cfg(not(feature = "simd"))]
        self.complete_here(model);
    }

    #[inline(always)]
    fn complete_here(&mut self, model: &(impl System + Recurrences)) {
        extend(model, self.order, &self.unit, &mut self.rows, &self.values);
        let plan = model.plan();
        self.accurate = self.accurate(plan);
        for (row, flow) in plan.flows.iter().enumerate() {
            let (series, end) = (&self.rows[row], &mut self.ends[row]);
            match flow.degree {
                FULL => sums(
                    series,
                    &self.accurate,
                    end,
                    #[inline(always)]
                    |row, t| mean_rate(row, FULL, t),
                ),
                degree => sums(series, &self.accurate, end, |row, t| mean_rate(row, degree, t)),
            }
        }
        for nonlinear in plan.nonlinear {
            let row = nonlinear.row;
            sums(&self.rows[row], &self.accurate, &mut self.ends[row], whole);
        }
        for (surface, opposed) in plan.surfaces.iter().zip(&mut self.oppositions) {
            let (row, end) = (&self.rows[surface.row], &self.accurate);
            *opposed = Lanes::each(
                #[inline(always)]
                |lane| opposition(&of_lane(row, lane), end.0[lane]),
            );
        }
    }

    #[inline(always)]
    fn accurate(&self, plan: &Plan) -> Lanes {
        let mut shortest = Lanes::nearest(Margins::new(self.order, self.log_tolerance).reach());
        for (row, flow) in plan.flows.iter().enumerate() {
            if flow.degree == FULL {
                shortest = self.shortened(&shortest, row, Tail::Last, &Lanes::nearest(1.0));
            }
        }
        for nonlinear in plan.nonlinear {
            shortest = self.shortened(
                &shortest,
                nonlinear.row,
                Tail::of(nonlinear),
                &self.values[nonlinear.live],
            );
        }
        shortest
    }

    #[inline(always)]
    fn shortened(&self, shortest: &Lanes, row: usize, tail: Tail, live: &Lanes) -> Lanes {
        let (row, order) = (&self.rows[row], self.order.clamp(3, MAX_ORDER));
        Lanes::each(
            #[inline(always)]
            |lane| {
                let first = [row[0].0[lane], row[1].0[lane], row[2].0[lane]];
                let last = [row[order - 1].0[lane], row[order].0[lane]];
                let reach = Margins::new(order, self.log_tolerance).with(first, last, tail).reach();
                let known = shortest.0[lane];
                if holds(live.0[lane]) & !known.is_nan() { smaller(known, reach) } else { known }
            },
        )
    }
}

#[inline(always)]
fn extend(
    model: &impl Recurrences,
    order: usize,
    unit: &Lanes,
    rows: &mut [Row<Lanes>],
    values: &[Lanes],
) {
    for k in 1..order.min(MAX_ORDER) + 1 {
        coefficients(model, k, unit, rows, values);
    }
}

#[inline(always)]
pub(crate) fn of_lane(row: &Row<Lanes>, lane: usize) -> Row<f64> {
    let (mut own, mut k) = ([0.0; MAX_ORDER + 1], 0);
    while k <= MAX_ORDER {
        own[k] = row[k].0[lane];
        k += 1;
    }
    own
}

#[inline(always)]
fn sums(
    row: &Row<Lanes>,
    length: &Lanes,
    [value, size]: &mut [Lanes; 2],
    sum: impl Fn(&Row<f64>, f64) -> (f64, f64),
) {
    for lane in 0..LANES {
        (value.0[lane], size.0[lane]) = sum(&of_lane(row, lane), length.0[lane]);
    }
}

#[cfg(feature = "simd")]
struct Completion<'a, M>(&'a mut Survey, &'a M);

#[cfg(feature = "simd")]
impl<M: System + Recurrences> pulp::WithSimd for Completion<'_, M> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.0.complete_here(self.1);
    }
}
