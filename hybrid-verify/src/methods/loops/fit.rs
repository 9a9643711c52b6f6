//! The linear function that is nearest to a defect's term on a box, in floats.

use hybrid_kernel::loops::Defect;
use hybrid_kernel::{Reads, Theory};
use hybrid_lang::model::{Binary, ExprId, Node, Unary};
use rustc_hash::FxHashMap;

use super::{Span, hull, width};
use crate::budget::Budget;
use crate::refute::Evaluator;

/// For each number of probes, the samples on each side of the box.
const SAMPLES: [usize; 5] = [1, 13, 5, 3, 3];

/// A defect's term as a function of its probes and the clock.
pub struct Curve {
    evaluator: Evaluator,
    term: ExprId,
    /// The index of the first of the variables that stand for the probes, and then for the clock.
    first: usize,
    /// For each probe, whether it reads neither states nor parameters.
    are_signals: Vec<bool>,
}

pub struct Line {
    pub slopes: Vec<f64>,
    /// The width of what is left of the term, and the largest size of the term.
    pub width: f64,
    pub size: f64,
}

/// Rounding to whole numbers is left out: over any range that matters it has the slope one.
fn smoothed(
    theory: &mut Theory,
    id: ExprId,
    probes: &[ExprId],
    done: &mut FxHashMap<ExprId, ExprId>,
) -> ExprId {
    if let Some(&known) = done.get(&id) {
        return known;
    }
    let base = probes.iter().find_map(|&probe| match theory.node(probe) {
        Node::Binary(Binary::Sub, a, b) if a == id && b < a => Some((probe, b)),
        _ => None,
    });
    let new = match (base, theory.node(id)) {
        (Some((probe, base)), _) => {
            let base = smoothed(theory, base, probes, done);
            theory.exprs().add(done[&probe], base)
        }
        (_, Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, a)) => {
            smoothed(theory, a, probes, done)
        }
        (_, node) => {
            let node = node.map(|operand| smoothed(theory, operand, probes, done));
            theory.exprs().make(node)
        }
    };
    done.insert(id, new);
    new
}

impl Curve {
    /// Adds variables to the theory, so it should be a copy.
    pub fn new(theory: &mut Theory, defect: &Defect, clock: Option<ExprId>) -> Self {
        let first = theory.model().variables.len();
        let own = Reads::PARAM | Reads::DISCRETE | Reads::FLOWING;
        let are_signals = defect.probes.iter().map(|&it| !theory.reads(it).has(own)).collect();
        let names = defect.probes.iter().copied().chain(clock).map(|it| (it, theory.unknown()));
        let mut done = names.collect();
        let term = smoothed(theory, defect.term, &defect.probes, &mut done);
        Self { evaluator: Evaluator::new(&theory.model().exprs, [term]), term, first, are_signals }
    }

    /// The slopes with the narrowest remainder on a grid, at both ends of the clock's range.
    pub fn line(&mut self, sides: &[Span], clock: Span, budget: &Budget) -> Line {
        let count = SAMPLES.get(sides.len()).copied().unwrap_or(2);
        let mut samples: Vec<(Vec<f64>, f64)> = Vec::new();
        let times =
            if clock.0 < clock.1 { vec![clock.0, clock.1.min(1e30)] } else { vec![clock.0] };
        for index in 0..count.pow(sides.len() as u32) {
            let position = |axis: usize| (index / count.pow(axis as u32) % count) as f64;
            // From -1 to 1 on each side.
            let point: Vec<_> =
                (0..sides.len()).map(|it| 2.0 * position(it) / (count - 1) as f64 - 1.0).collect();
            for &time in &times {
                let value = |id: hybrid_lang::model::VarId| match id.0.checked_sub(self.first) {
                    Some(axis) if axis < sides.len() => {
                        sides[axis].0 + width(sides[axis]) * (point[axis] + 1.0) / 2.0
                    }
                    Some(_) => time,
                    None => 0.0,
                };
                let value = self.evaluator.run(value).value(self.term);
                samples.extend(value.is_finite().then(|| (point.clone(), value)));
            }
        }
        budget.charge(samples.len() * (self.evaluator.steps() + 4 * sides.len()));
        let size = samples.iter().fold(0.0, |most: f64, it| most.max(it.1.abs()));
        let mut gains = vec![0.0; sides.len()];
        for (axis, gain) in gains.iter_mut().enumerate() {
            let weight: f64 = samples.iter().map(|it| it.0[axis] * it.0[axis]).sum();
            *gain = samples.iter().map(|it| it.0[axis] * it.1).sum::<f64>() / weight.max(1.0);
            samples.iter_mut().for_each(|it| it.1 -= *gain * it.0[axis]);
        }
        let mut width = narrow(&mut samples, &mut gains, &[], 1e-12 * size, budget);
        // A signal with a slope and the remainder are two inputs, which may cost more than one.
        let signals: Vec<_> = (0..sides.len()).filter(|&axis| self.are_signals[axis]).collect();
        let apart = width + signals.iter().map(|&axis| 2.0 * gains[axis].abs()).sum::<f64>();
        if apart > width && width > 1e-9 * size {
            let mut others = gains.clone();
            for &axis in &signals {
                let gain = std::mem::take(&mut others[axis]);
                samples.iter_mut().for_each(|it| it.1 += gain * it.0[axis]);
            }
            let together = narrow(&mut samples, &mut others, &signals, 0.0, budget);
            if together < 0.99 * apart {
                (gains, width) = (others, together);
            }
        }
        let slope = |(gain, &side): (f64, &Span)| {
            if gain.abs() <= 1e-14 * size { 0.0 } else { 2.0 * gain / super::width(side) }
        };
        Line { slopes: gains.into_iter().zip(sides).map(slope).collect(), width, size }
    }
}

/// Moves each gain that is not fixed for as long as that narrows the remainders.
fn narrow(
    samples: &mut [(Vec<f64>, f64)],
    gains: &mut [f64],
    fixed: &[usize],
    noise: f64,
    budget: &Budget,
) -> f64 {
    let after = |samples: &[(Vec<f64>, f64)], axis: usize, change: f64| {
        let rests = samples.iter().map(|it| it.1 - it.0.get(axis).map_or(0.0, |x| change * x));
        rests.map(|it| (it, it)).reduce(hull).map_or(0.0, width)
    };
    let mut best = after(samples, 0, 0.0);
    let steps = [4.0, 8.0, 8.0, 16.0, 32.0, 64.0, 128.0].map(|parts| best / parts);
    for step in steps.into_iter().filter(|&step| step > noise) {
        budget.charge(samples.len() * gains.len());
        for (axis, gain) in gains.iter_mut().enumerate().filter(|it| !fixed.contains(&it.0)) {
            let tries = [step, -step].map(|change| (change, after(samples, axis, change)));
            if let Some((change, width)) = tries.into_iter().find(|it| it.1 < best - step / 16.0) {
                samples.iter_mut().for_each(|it| it.1 -= change * it.0[axis]);
                (*gain, best) = (*gain + change, width);
            }
        }
    }
    best
}
