//! Variables that count steps, and the thresholds that a controller compares them with.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Relation, State};

use super::pieces::Splitter;
use super::system::{System, linear};
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Poly, Reads, Theory, build};

/// Each may double the locations. Two timers, each tested for equality, need four.
const MOST_THRESHOLDS: usize = 4;
const VARYING: [Reads; 4] = [Reads::DISCRETE, Reads::FLOWING, Reads::INPUT, Reads::REACTION];

fn is_constant(theory: &mut Theory, term: ExprId) -> bool {
    !VARYING.into_iter().any(|kind| theory.reads(term).has(kind))
}

/// The discrete variables that some reaction moves by a constant.
pub fn counters(theory: &mut Theory, system: &System) -> Vec<ExprId> {
    let mut found = Vec::new();
    for &(read, state) in system.reals.iter().filter(|it| it.1.flow.is_none()) {
        let parts = theory.model().exprs.reachable([state.next]);
        let is_step = |part| match theory.node(part) {
            Node::Binary(Binary::Add | Binary::Sub, a, b) if a == read => is_constant(theory, b),
            Node::Binary(Binary::Add, a, b) if b == read => is_constant(theory, a),
            _ => false,
        };
        found.extend(parts.into_iter().any(is_step).then_some(read));
    }
    found
}

/// The comparisons of a counter with a constant that reactions make, as phases of the system.
pub fn thresholds(
    splitter: &mut Splitter,
    system: &System,
    counters: &[ExprId],
) -> Vec<(ExprId, State)> {
    let nexts = system.reals.iter().chain(&system.switches).map(|it| it.1.next);
    let mut found = Vec::new();
    for part in splitter.theory.model().exprs.reachable(nexts) {
        let Node::Compare(relation, a, b) = splitter.theory.node(part) else { continue };
        for difference in about_a_counter(splitter, [a, b], counters) {
            let theory = &mut *splitter.theory;
            let difference = difference.to_expr(theory);
            let below = build!(theory, (less difference ZERO));
            let above = build!(theory, (less ZERO difference));
            let sides = [(below, Relation::AtMost), (above, Relation::Less)];
            for (side, _) in sides.into_iter().filter(|it| it.1 != relation) {
                found.extend((!found.contains(&side)).then_some(side));
            }
        }
    }
    let theory = &mut *splitter.theory;
    let phase = |side| {
        (side, State { init: theory.initially(side), flow: None, next: theory.afterwards(side) })
    };
    found.into_iter().take(MOST_THRESHOLDS).map(phase).collect()
}

/// The cases of `a - b` that read one counter, and nothing else that varies.
fn about_a_counter(splitter: &mut Splitter, [a, b]: [ExprId; 2], counters: &[ExprId]) -> Vec<Poly> {
    let parts = splitter.theory.model().exprs.reachable([a, b]);
    splitter.budget.charge(parts.len());
    if !parts.iter().any(|part| counters.contains(part)) {
        return Vec::new();
    }
    let difference = splitter.theory.exprs().sub(a, b);
    let pieces = splitter.pieces(Exprs::TRUE, &[difference], &[]).unwrap_or_default();
    let case = |value| {
        let case = linear(splitter.theory, value)?;
        let mut read = case.variables();
        read.retain(|&it| !is_constant(splitter.theory, it));
        matches!(read[..], [only] if counters.contains(&only)).then_some(case)
    };
    pieces.iter().map(|piece| piece.values[0]).filter_map(case).collect()
}
