//! Times that flow, and that a sampled controller compares with a threshold.

use hybrid_lang::model::{ExprId, Exprs, Node, State};

use super::pieces::Splitter;
use super::system::{System, linear};
use crate::search::candidates::is_own_state;
use hybrid_kernel::{Poly, Reads, build};

/// One for each direction of a relay.
const MOST_STOPWATCHES: usize = 2;

pub struct Stopwatch {
    /// Less its threshold.
    pub reading: Poly,
    /// The same at the next tick, which no flow changes.
    pub at_tick: ExprId,
    /// A ghost that holds which side of zero that is on, since a lemma's condition must be steady.
    pub phase: (ExprId, State),
}

/// There are none unless the system has exactly one timer.
pub fn stopwatches(splitter: &mut Splitter, system: &System) -> Vec<Stopwatch> {
    let model = splitter.theory.model();
    let timers = system.reals.iter().filter(|it| !is_own_state(model, it.0));
    let [&(left, _)] = timers.collect::<Vec<_>>()[..] else { return Vec::new() };
    let own = system.reals.iter().chain(&system.switches).filter(|it| it.0 != left);
    let parts = model.exprs.reachable(own.map(|it| it.1.next));
    let found = parts.into_iter().filter_map(|part| stopwatch(splitter, part, left));
    found.take(MOST_STOPWATCHES).collect()
}

fn stopwatch(splitter: &mut Splitter, comparison: ExprId, left: ExprId) -> Option<Stopwatch> {
    let theory = &mut *splitter.theory;
    let Node::Compare(relation, a, b) = theory.node(comparison) else { return None };
    let difference = theory.exprs().sub(a, b);
    let (reading, rate) = (linear(theory, difference)?, theory.derivative(difference));
    if rate == Exprs::ZERO || theory.reads(rate).has(Reads::FLOWING | Reads::INPUT) {
        return None;
    }
    for piece in splitter.pieces(Exprs::TRUE, &[rate], &[])? {
        let pace = splitter.theory.poly(piece.values[0])?.as_constant()?;
        (pace.is_zero() || pace.abs().is_one()).then_some(())?;
    }
    let theory = &mut *splitter.theory;
    let at_tick = build!(theory, (add difference (mul rate left)));
    let side = theory.exprs().make(Node::Compare(relation, at_tick, Exprs::ZERO));
    let state = State { init: theory.initially(side), flow: None, next: theory.afterwards(side) };
    let name = format!("test {} at the next tick", theory.model().variables.len());
    Some(Stopwatch { reading, at_tick, phase: (theory.ghost(name, state)?, state) })
}
