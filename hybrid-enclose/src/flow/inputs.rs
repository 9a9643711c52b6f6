//! How far inputs that vary can take a solution from the one whose inputs are held.

use crate::Interval;
use crate::expressions::evaluate::Known;
use crate::numbers::dual::{Dual, ZERO, is_bounded, is_zero};
use crate::system::System;

const ROUNDS: usize = 8;

/// The mean rate at which one variable of the two solutions parts is the sum of these.
#[derive(Clone, Copy)]
pub(super) struct Deviation {
    /// By the inputs themselves.
    pub direct: Interval,
    /// By the difference of the states.
    pub indirect: Interval,
}

/// The box, with each input that varies held at its midpoint.
pub(super) fn held(system: &System, bounds: &[Interval]) -> Vec<Interval> {
    let hold = |(at, range): (usize, &Interval)| {
        if system.varies(at, bounds) { range.mid().into() } else { *range }
    };
    bounds.iter().enumerate().map(hold).collect()
}

/// For each variable that flows. The flow must be smooth in the tube.
pub(super) fn deviations(
    system: &System,
    tube: &[Interval],
    span: Interval,
) -> Option<Vec<Deviation>> {
    let change = |seeds: &mut dyn Iterator<Item = (usize, Interval)>| {
        let mut values = Dual::seeded(tube, None);
        seeds.for_each(|(at, slope)| values[at].slope = slope);
        let table = system.table(&system.flow_order, &values, &Known::default());
        let rates: Vec<_> = system.flows.iter().map(|flow| table.dual(flow.1).slope).collect();
        rates.iter().all(|rate| is_bounded(*rate)).then_some(rates)
    };
    let by_states =
        |gaps: Vec<Interval>| change(&mut system.flows.iter().map(|flow| flow.0).zip(gaps));
    let varying: Vec<_> = (0..tube.len()).filter(|at| system.varies(*at, tube)).collect();
    let none = || vec![Deviation { direct: ZERO, indirect: ZERO }; system.flows.len()];
    if varying.is_empty() {
        return Some(none());
    }
    let direct = change(&mut varying.iter().map(|&at| (at, tube[at] - tube[at].mid().into())))?;
    if direct.iter().all(|rate| is_zero(*rate)) {
        return Some(none());
    }
    let mut rates = direct.clone();
    for _ in 0..ROUNDS + direct.len() {
        let size = |rate: &Interval| 1.25 * (span * *rate).magnitude() + 1e-100;
        let gaps: Vec<_> = rates.iter().map(|it| Interval::new(-size(it), size(it))).collect();
        rates = by_states(gaps.clone())?.iter().zip(&direct).map(|(a, b)| *a + *b).collect();
        if rates.iter().zip(&gaps).all(|(rate, gap)| (span * *rate).magnitude() < gap.hi()) {
            let indirect = by_states(rates.iter().map(|it| *it * span * 0.5.into()).collect())?;
            let both = direct.into_iter().zip(indirect);
            return Some(both.map(|(direct, indirect)| Deviation { direct, indirect }).collect());
        }
    }
    None
}
