//! One stretch of a tube.

use std::sync::Arc;

use hybrid_lang::model::{ExprId, VarId};

use crate::Interval;
use crate::expressions::evaluate::Known;
use crate::system::System;

/// Holds every state of every run from one time to another.
#[derive(Clone)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    system: Arc<System>,
    boxes: Vec<Vec<Interval>>,
}

impl Piece {
    pub(crate) fn new(
        system: &Arc<System>,
        (from, to): (f64, f64),
        boxes: Vec<Vec<Interval>>,
    ) -> Self {
        Self { from, to, system: system.clone(), boxes }
    }

    /// Also holds the states of `other`.
    pub(crate) fn include(&mut self, other: &Self) {
        self.boxes.extend_from_slice(&other.boxes);
    }

    pub fn evaluate(&self, id: ExprId) -> Interval {
        self.hull(|bounds| self.system.value(id, bounds, &Known::default()))
    }

    pub fn variable(&self, id: VarId) -> Interval {
        let range = self.hull(|bounds| bounds[id.0]);
        let is_timer = self.system.model.is_timer(id);
        if is_timer { range - Interval::new(self.from, self.to) } else { range }
    }

    fn hull(&self, of: impl Fn(&[Interval]) -> Interval) -> Interval {
        let ranges = self.boxes.iter().map(|bounds| of(bounds));
        ranges.reduce(|a, b| a.hull(b)).unwrap_or(Interval::ENTIRE)
    }
}
