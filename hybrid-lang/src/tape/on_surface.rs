//! What an expression comes to on a surface.

use rustc_hash::FxHashMap;

use crate::model::{ExprId, Exprs};
use crate::tape::calculus::at_a_point;
use crate::tape::pending;
use crate::tape::smooth::{Helper, Smooth};

pub(super) struct OnSurface {
    values: FxHashMap<ExprId, ExprId>,
}

impl OnSurface {
    pub fn new(smooth: &Smooth, surface: usize) -> Self {
        let surface = smooth.surfaces[surface];
        let known = [(surface.left, surface.right), (surface.difference, Exprs::ZERO)];
        Self { values: known.into_iter().collect() }
    }

    /// `root`, with the left side of the surface replaced by the right.
    pub fn of(&mut self, smooth: &mut Smooth, root: ExprId) -> ExprId {
        for id in pending([root], |id| smooth.sources(id), |id| self.values.contains_key(&id)) {
            let subject = smooth.subject(id).map(|subject| self.values[&subject]);
            let constant = subject.filter(|&subject| smooth.exprs.as_number(subject).is_some());
            let value = match (smooth.helper_kind(id), constant) {
                (Some(Helper::Sign(_)), Some(constant)) => smooth.sign(constant),
                (Some(Helper::AtZero), Some(constant)) => Exprs::truth(constant == Exprs::ZERO),
                _ => {
                    let node = smooth.exprs.node(id).map(|operand| self.values[&operand]);
                    at_a_point(&mut smooth.exprs, node)
                }
            };
            self.values.insert(id, value);
        }
        self.values[&root]
    }
}
