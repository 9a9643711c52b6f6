//! Finds the flows that can leap from tick to tick.

use hybrid_core::leap::{MAX_FLOWS, MAX_GAINS};
use hybrid_core::plan::{Plan, Source};
use hybrid_core::taylor::{FULL, Recurrence};

/// The registers that set the matrix, if the flow is linear and only ticks can end a step.
pub(super) fn gains(plan: &Plan) -> Option<Vec<usize>> {
    let ticks = plan.triggers.iter().any(|trigger| matches!(trigger.source, Source::Timer { .. }));
    let is_plain = plan.surfaces.is_empty() && plan.levels.is_empty();
    if !ticks || !is_plain || plan.summary.degree < FULL || plan.flows.len() > MAX_FLOWS {
        return None;
    }
    let loaded = |row: usize| {
        let term = plan.terms.get(row.checked_sub(plan.flows.len())?)?;
        (term.recurrence == Recurrence::Load).then_some(term.operands[0])
    };
    let mut gains = Vec::new();
    for term in plan.terms {
        let [a, b, c] = term.operands;
        gains.push(match term.recurrence {
            Recurrence::Load | Recurrence::Add | Recurrence::Sub | Recurrence::Neg => continue,
            Recurrence::Mul => loaded(a).or(loaded(b))?,
            Recurrence::Div => loaded(b)?,
            Recurrence::Select => c,
            _ => return None,
        });
    }
    gains.retain(|&gain| plan.constants.iter().all(|constant| constant.register != gain));
    gains.sort_unstable();
    gains.dedup();
    (gains.len() <= MAX_GAINS).then_some(gains)
}
