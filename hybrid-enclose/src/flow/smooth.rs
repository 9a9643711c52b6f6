//! A step by the Taylor series, where the flow is one analytic function.

use std::cell::OnceCell;

use hybrid_core::taylor::Row;

use super::inputs::{Deviation, deviations, held};
use super::series::{ORDER, Series};
use crate::Interval;
use crate::expressions::evaluate::Table;
use crate::numbers::dual::{Dual, ZERO};
use crate::sets::set::{Image, Set};
use crate::system::System;

/// A lower order will do if its remainder is this share of what is allowed.
const NEGLIGIBLE: f64 = 1.0 / 256.0;
/// The remainder may also be this share of what the inputs add.
const SHARE_OF_INPUTS: f64 = 0.01;
/// What the indirect deviation may add: this share of the width, and this share of the size.
const INDIRECT_SHARES: (f64, f64) = (0.002, 1e-8);

/// The coefficients of each variable that flows.
type Expansion = Vec<Row<Dual>>;

pub(super) struct Smooth {
    series: Series,
    order: usize,
    remainders: Vec<Interval>,
    deviations: Vec<Deviation>,
    from_box: Expansion,
    /// From the centre, and from the box along each direction.
    mean_value: OnceCell<(Expansion, Vec<(usize, Expansion)>)>,
    is_accurate: bool,
}

impl Smooth {
    /// `table` holds the flows on `tube`.
    pub fn new(
        system: &System,
        start: &[Interval],
        (tube, table): (&[Interval], &Table),
        length: f64,
    ) -> Option<Self> {
        let series = Series::new(system, tube, table)?;
        let deviations = deviations(system, tube, Interval::new(0.0, length))?;
        let flows = || system.flows.iter().map(|flow| flow.0).zip(&deviations);
        let is_small = |order: usize, rows: &[Row<Dual>], share: f64| {
            flows().all(|(at, deviation)| {
                let pushed = SHARE_OF_INPUTS * length * deviation.direct.width();
                let error = rows[at][order].value.width() * length.powi(order as i32);
                error <= share * (system.allowed(start[at]) + pushed)
            })
        };
        let is_enough = |order, rows: &[_]| order > 1 && is_small(order, rows, NEGLIGIBLE);
        let (order, rows) = series.expand_until(&held(system, tube), None, ORDER, is_enough);
        let is_accurate = is_small(order, &rows, 1.0);
        Some(Self {
            remainders: flows().map(|(at, _)| rows[at][order].value).collect(),
            from_box: series.expand(&held(system, start), None, order - 1),
            mean_value: OnceCell::new(),
            series,
            order,
            deviations,
            is_accurate,
        })
    }

    /// `sizes` has the range of each variable that flows, and the width that errors are set against.
    pub fn is_accurate(&self, sizes: impl Iterator<Item = (Interval, f64)>, length: f64) -> bool {
        self.is_accurate
            && sizes.zip(&self.deviations).all(
                |((range, width), Deviation { direct, indirect })| {
                    let floor = INDIRECT_SHARES.1 * (1.0 + range.magnitude());
                    length * indirect.width()
                        <= INDIRECT_SHARES.0 * (width + length * direct.width()) + floor
                },
            )
    }

    /// About how many operations one expansion takes.
    pub fn effort(&self) -> usize {
        self.series.size() * self.order * (self.order + 4) / 6
    }

    fn value(&self, rows: &Expansion, index: usize, elapsed: Interval) -> Interval {
        let terms = rows[index][..self.order].iter().rev();
        let Deviation { direct, indirect } = self.deviations[index];
        terms.fold(self.remainders[index], |sum, term| sum * elapsed + term.value)
            + elapsed * (direct + indirect)
    }

    /// The range of the variable of one flow.
    pub fn bounds(&self, index: usize, elapsed: Interval) -> Interval {
        self.value(&self.from_box, index, elapsed)
    }

    pub fn images(&self, system: &System, start: &Set, elapsed: Interval) -> Vec<Image> {
        let (centre, slopes) = self.mean_value.get_or_init(|| {
            let expand =
                |from, along| self.series.expand(&held(system, from), along, self.order - 1);
            let along =
                system.flow_directions(start).map(|at| (at, expand(&start.bounds, Some(at))));
            let slopes = along.collect();
            (expand(&start.centre, None), slopes)
        });
        let image = |(index, &(variable, _)): (usize, &(usize, _))| {
            let slope = |(at, rows): &(usize, Expansion)| {
                let terms = rows[index][..self.order].iter().rev();
                (*at, terms.fold(ZERO, |sum, term| sum * elapsed + term.slope))
            };
            Image {
                variable,
                bounds: Interval::ENTIRE,
                centre: self.value(centre, index, elapsed),
                slopes: slopes.iter().map(slope).collect(),
            }
        };
        system.flows.iter().enumerate().map(image).collect()
    }
}
