//! Bounds that move with the faces of a box, which wrapping does not widen.

use crate::Interval;
use crate::expressions::evaluate::Known;
use crate::numbers::dual::{Dual, ZERO, is_bounded, tighten};
use crate::system::System;

const ROUNDS: usize = 6;
const INFLATION: Interval = Interval::new(0.0, 1.125);

/// The speeds of the lower and the upper bound of a variable.
#[derive(Clone, Copy)]
pub(super) struct Faces([f64; 2]);

impl Faces {
    /// `None` only by rounding or for an empty set.
    pub fn after(self, start: Interval, elapsed: Interval) -> Option<Interval> {
        let lo = (Interval::point(start.lo()) + elapsed * self.0[0].into()).lo();
        let hi = (Interval::point(start.hi()) + elapsed * self.0[1].into()).hi();
        (lo <= hi).then(|| Interval::new(lo, hi))
    }
}

/// For each variable that flows, speeds that no solution on a face can outrun during `span`.
pub(super) fn faces(
    system: &System,
    start: &[Interval],
    tube: &[Interval],
    span: Interval,
) -> Option<Vec<Faces>> {
    let mut guesses = vec![[ZERO; 2]; system.flows.len()];
    for _ in 0..ROUNDS {
        let (mut swept, mut whole, mut paths) = (start.to_vec(), tube.to_vec(), Vec::new());
        for (&(at, _), [lo, hi]) in system.flows.iter().zip(&guesses) {
            let path = |from: f64, speed: &Interval| Interval::point(from) + span * *speed;
            let (lo, hi) = (path(start[at].lo(), lo), path(start[at].hi(), hi));
            swept[at] = tighten(Interval::new(lo.lo(), hi.hi()), tube[at]);
            whole[at] = tube[at].hull(lo).hull(hi);
            paths.push([lo, hi]);
        }
        let (mut found, mut is_inside) = (Vec::new(), true);
        for (index, &(at, flow)) in system.flows.iter().enumerate() {
            let own = swept[at];
            let [lo, hi] = paths[index].map(|face| {
                swept[at] = face;
                system.value(flow, &swept, &Known::default())
            });
            swept[at] = own;
            let speeds = [lo.lo(), hi.hi()];
            for (guess, speed) in guesses[index].iter_mut().zip(speeds) {
                if !speed.is_finite() {
                    return None;
                } else if !guess.contains(speed) {
                    (*guess, is_inside) = (guess.hull(INFLATION * speed.into()), false);
                }
            }
            found.push(Faces(speeds));
        }
        if is_inside {
            return is_lipschitz(system, &whole).then_some(found);
        }
    }
    None
}

fn is_lipschitz(system: &System, bounds: &[Interval]) -> bool {
    let mut any_way = Dual::seeded(bounds, None);
    system.flows.iter().for_each(|flow| any_way[flow.0].slope = Interval::new(-1.0, 1.0));
    let table = system.table(&system.flow_order, &any_way, &Known::default());
    system.flows.iter().all(|flow| is_bounded(table.dual(flow.1).slope))
}
