//! Whole series from the recurrences, which come from a plan's tables or from generated code.
//! Both do the same arithmetic in the same order.

use super::taylor::{FULL, MAX_ORDER, Registers, Row, Unit};
use crate::numbers::number::{Number, reciprocal};
use crate::numbers::rounded::Rounded;
use crate::plan::Plan;

/// The recurrences of a model, on any kind of number.
pub trait Recurrences {
    /// Whether they are few enough to have a copy for each order.
    const UNROLLS: bool = false;
    /// Whether an order reads all the lower ones, which are too many for the processor's registers.
    const REREADS: bool = false;

    /// Sets coefficient `k` of each row that is not a flowing variable.
    fn terms<N: Number, R: Registers<N> + ?Sized>(&self, k: usize, rows: &mut [Row<N>], values: &R);

    /// Sets coefficient `k > 0` of each flowing variable.
    fn integrals<N: Number>(&self, k: usize, unit: impl Unit<N>, rows: &mut [Row<N>]);
}

impl Recurrences for Plan<'_> {
    fn terms<N: Number, R: Registers<N> + ?Sized>(
        &self,
        k: usize,
        rows: &mut [Row<N>],
        values: &R,
    ) {
        for term in self.terms {
            term.expand(k, rows, values);
        }
    }

    fn integrals<N: Number>(&self, k: usize, unit: impl Unit<N>, rows: &mut [Row<N>]) {
        for (row, flow) in self.flows.iter().enumerate() {
            integral(k, unit, rows, [row, flow.rate, flow.degree]);
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn integral<N: Number>(
    k: usize,
    unit: impl Unit<N>,
    rows: &mut [Row<N>],
    [row, rate, degree]: [usize; 3],
) {
    if degree == FULL {
        rows[row][k] = unit.scale(rows[rate][k - 1], reciprocal(k));
    } else if k <= degree {
        // A reciprocal would round a short polynomial twice.
        rows[row][k] = unit.scale(rows[rate][k - 1], 1.0).over(k);
    }
}

/// Sets coefficient `k` of every row, given the lower ones and the values of the flowing variables.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn coefficients<N: Number>(
    model: &impl Recurrences,
    k: usize,
    unit: impl Unit<N>,
    rows: &mut [Row<N>],
    values: &(impl Registers<N> + ?Sized),
) {
    if k > 0 {
        model.integrals(k, unit, rows);
    }
    model.terms(k, rows, values);
}

/// Fills the rows up to `order` from their values. It is even, or else no row has a higher degree.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn extend<M: Recurrences, N: Number>(
    model: &M,
    order: usize,
    unit: impl Unit<N>,
    rows: &mut [Row<N>],
    values: &(impl Registers<N> + ?Sized),
) {
    macro_rules! unrolled {
        ($($k:literal)*) => {{
            const { assert!([$($k),*].len() == MAX_ORDER) };
            $(
                if $k % 2 == 1 && order < $k {
                    return;
                }
                coefficients(model, $k, unit, rows, values);
                if M::REREADS && $k > 5 {
                    // Or the optimiser keeps copies on the stack, which is far slower at some addresses.
                    core::hint::black_box(&mut *rows);
                }
            )*
        }};
    }
    if M::UNROLLS {
        unrolled!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20);
    } else {
        for k in 1..order.min(MAX_ORDER) + 1 {
            coefficients(model, k, unit, rows, values);
        }
    }
}

// These are not generic, so an unoptimised build compiles them once for all models.

pub(crate) fn begin(plan: &Plan, rows: &mut [Row<f64>], values: &[f64]) {
    plan.terms(0, rows, values);
}

pub(crate) fn extend_by_table(
    plan: &Plan,
    order: usize,
    unit: f64,
    rows: &mut [Row<f64>],
    values: &[f64],
) {
    extend(plan, order, unit, rows, values);
}

pub(crate) fn probe_by_table(
    plan: &Plan,
    k: usize,
    unit: f64,
    rows: &mut [Row<Rounded>],
    values: &[f64],
) {
    coefficients(plan, k, unit, rows, values);
}
