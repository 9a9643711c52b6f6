//! One validated step of the ODEs, without regard to events.

mod faces;
mod inputs;
mod series;
mod smooth;

use hybrid_lang::model::ExprId;

use self::faces::{Faces, faces};
use self::smooth::Smooth;
use crate::Interval;
use crate::expressions::evaluate::Known;
use crate::numbers::dual::{Dual, is_bounded, is_zero, tighten};
use crate::sets::set::{Image, Set};
use crate::system::System;

const PICARD_ROUNDS: usize = 8;
const OVERHEAD: usize = 100;
/// What a first-order step may add to the width: this many tolerances, and this share of it.
const ROUGH_TOLERANCES: f64 = 1e3;
const ROUGH_SHARE: f64 = 0.02;
/// Up to this length, that share is of the widest variable.
const SHORT_ROUGH_STEP: f64 = 1.0 / 64.0;

/// A branch counts as at least this share of the width of all.
const SHARE_OF_ALL: f64 = 0.125;

pub(crate) struct Flow<'a> {
    system: &'a System,
    pub start: &'a Set,
    /// From zero to the length of the step.
    pub span: Interval,
    /// Holds every solution throughout the step.
    pub tube: Vec<Interval>,
    /// The derivative in the tube of each variable that flows.
    pub rates: Vec<Interval>,
    faces: Option<Vec<Faces>>,
    smooth: Option<Smooth>,
}

/// A box that the Picard operator maps into its own interior, after that map.
fn picard(system: &System, start: &[Interval], span: Interval) -> Option<Vec<Interval>> {
    let mut guess = start.to_vec();
    for round in 0..PICARD_ROUNDS {
        let (mut tube, mut is_inside) = (start.to_vec(), round > 0);
        for (&(at, _), rate) in system.flows.iter().zip(system.rates(&guess)) {
            let change = span * rate;
            tube[at] = Some(start[at] + change).filter(|range| is_bounded(*range))?;
            if !(guess[at].lo() < tube[at].lo() && tube[at].hi() < guess[at].hi()) {
                let margin = 0.125 * change.width() + 1e-15 * tube[at].magnitude() + 1e-100;
                guess[at] = tube[at] + Interval::new(-margin, margin);
                is_inside = false;
            }
        }
        if is_inside {
            return Some(tube);
        }
    }
    None
}

impl System {
    /// The speed of an expression around a box, and so on both sides of a kink at its border.
    pub fn speed_around(&self, id: ExprId, bounds: &[Interval]) -> Interval {
        let around = self.around(bounds);
        let motion = self.motion(&around, &self.rates(&around));
        self.table(self.order_of(id), &motion, &Known::default()).dual(id).slope
    }

    fn around(&self, bounds: &[Interval]) -> Vec<Interval> {
        let mut around = bounds.to_vec();
        for &(at, _) in &self.flows {
            around[at] = Interval::new(bounds[at].lo().next_down(), bounds[at].hi().next_up());
        }
        around
    }

    /// Holds every solution from a box for some time.
    pub fn just_after(&self, bounds: &[Interval]) -> Vec<Interval> {
        let mut around = self.around(bounds);
        for (&(at, _), rate) in self.flows.iter().zip(self.rates(&around)) {
            let lo = if rate.lo() >= 0.0 { bounds[at] } else { around[at] }.lo();
            let hi = if rate.hi() <= 0.0 { bounds[at] } else { around[at] }.hi();
            around[at] = Interval::new(lo, hi);
        }
        around
    }

    /// The derivative in a box of each variable that flows.
    pub fn rates(&self, bounds: &[Interval]) -> Vec<Interval> {
        let table = self.values(&self.flow_order, bounds, &Known::default());
        self.flows.iter().map(|flow| table.value(flow.1)).collect()
    }

    /// A box, with the derivative in time of each variable.
    pub fn motion(&self, bounds: &[Interval], rates: &[Interval]) -> Vec<Dual> {
        let mut motion = Dual::seeded(bounds, None);
        for at in (0..motion.len()).filter(|at| self.varies(*at, bounds)) {
            motion[at].slope = Interval::ENTIRE;
        }
        for (flow, rate) in self.flows.iter().zip(rates) {
            motion[flow.0].slope = *rate;
        }
        motion
    }

    /// The directions of a set on which a flow from it depends.
    fn flow_directions(&self, set: &Set) -> impl Iterator<Item = usize> {
        self.flow_variables.iter().copied().filter(|at| set.moves(*at))
    }
}

impl<'a> Flow<'a> {
    /// `None` if the solutions cannot be shown to stay bounded for so long.
    pub fn new(system: &'a System, start: &'a Set, length: f64) -> Option<Self> {
        let span = Interval::new(0.0, length);
        let tube = picard(system, &start.bounds, span)?;
        let (rates, faces) = (system.rates(&tube), faces(system, &start.bounds, &tube, span));
        let mut flow = Self { system, start, span, tube, rates, faces, smooth: None };
        flow.tube = flow.box_after(span);
        let table = system.values(&system.flow_order, &flow.tube, &Known::default());
        flow.smooth = Smooth::new(system, &start.bounds, (&flow.tube, &table), length);
        flow.tube = flow.box_after(span);
        flow.rates = system.rates(&flow.tube);
        Some(flow)
    }

    /// Whether the step is short enough for the tolerance. Soundness does not depend on it.
    /// `all` is the box of every branch, against which a thin one need not be exact.
    pub fn is_accurate(&self, all: &[Interval]) -> bool {
        let (Self { system, start, .. }, length) = (self, self.span.hi());
        let sizes = system.flows.iter().map(|&(at, _)| {
            (start.bounds[at], start.bounds[at].width().max(SHARE_OF_ALL * all[at].width()))
        });
        if let Some(smooth) = &self.smooth {
            return smooth.is_accurate(sizes, length);
        }
        let held = system.rates(&inputs::held(system, &start.centre));
        // The width that the inputs add is no error, and no shorter step would lessen it.
        let pushed = system.rates(&start.centre).into_iter().zip(held);
        let pushed: Vec<_> = pushed.map(|it| (it.0.width() - it.1.width()).max(0.0)).collect();
        let widest = sizes.clone().map(|it| it.1).fold(0.0, f64::max);
        let shared = if length <= SHORT_ROUGH_STEP { widest } else { 0.0 };
        sizes.zip(&self.rates).zip(pushed).all(|(((range, width), rate), pushed)| {
            let width = shared.max(width) + pushed * length;
            (rate.width() - pushed) * length
                <= ROUGH_SHARE * width + ROUGH_TOLERANCES * system.allowed(range)
        })
    }

    /// About how many operations the step takes, with its events and claims.
    pub fn effort(&self) -> usize {
        let one = self.system.segment_order.len() + self.smooth.as_ref().map_or(0, Smooth::effort);
        (OVERHEAD + one) * (self.system.flow_directions(self.start).count() + 3)
    }

    /// A box of the states after any time in `elapsed`, which lies within the step.
    pub fn box_after(&self, elapsed: Interval) -> Vec<Interval> {
        let mut bounds = self.tube.clone();
        for (index, &(at, _)) in self.system.flows.iter().enumerate() {
            let start = self.start.bounds[at];
            let by_faces = self.faces.as_ref().and_then(|it| it[index].after(start, elapsed));
            let by_series = self.smooth.as_ref().map(|smooth| smooth.bounds(index, elapsed));
            let all = [Some(start + elapsed * self.rates[index]), by_faces, by_series];
            bounds[at] = all.into_iter().flatten().fold(bounds[at], tighten);
        }
        bounds
    }

    /// The states after any time in `elapsed` that lies within the step.
    pub fn after(&self, elapsed: Interval) -> Set {
        let elapsed = tighten(self.span, elapsed);
        if is_zero(elapsed) {
            return self.start.clone();
        }
        let images = match &self.smooth {
            Some(smooth) => smooth.images(self.system, self.start, elapsed),
            None => self.by_inclusion(elapsed),
        };
        let bounds = self.box_after(elapsed);
        let moving = images.into_iter().zip(&self.rates).filter(|it| !is_zero(*it.1));
        let images = moving.map(|(image, _)| Image { bounds: bounds[image.variable], ..image });
        self.start.map(&images.collect::<Vec<_>>())
    }

    /// An Euler step, with the change of the derivative along the step as its error.
    fn by_inclusion(&self, elapsed: Interval) -> Vec<Image> {
        let Self { system, start, .. } = self;
        let table = |values: &[Dual]| system.table(&system.flow_order, values, &Known::default());
        let mut motion = Dual::seeded(&self.tube, None);
        for (flow, rate) in system.flows.iter().zip(&self.rates) {
            motion[flow.0].slope = *rate * self.span;
        }
        let (drift, centre) = (table(&motion), table(&Dual::seeded(&start.centre, None)));
        let along = system.flow_directions(start);
        let slopes: Vec<_> =
            along.map(|at| (at, table(&Dual::seeded(&self.tube, Some(at))))).collect();
        let image = |&(variable, flow): &(usize, _)| Image {
            variable,
            bounds: self.tube[variable],
            centre: start.centre[variable]
                + elapsed * (centre.value(flow) + drift.dual(flow).slope),
            slopes: (slopes.iter())
                .map(|(at, it)| (*at, elapsed * it.dual(flow).slope + (*at == variable).into()))
                .collect(),
        };
        system.flows.iter().map(image).collect()
    }
}
