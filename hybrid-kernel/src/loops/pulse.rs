//! Two flows that share a fixed time, and differ only by an input: pulse-width modulation.
//!
//! Taken one by one, each has its varying duration as a factor of all its rates. As one flow with a
//! pulse, what they have in common stays linear.

use hybrid_lang::model::{ExprId, Rational};

use super::{Motion, Stage};
use crate::{Reads, Theory};

/// What is added to the rates of a flow, from its start until `width` has passed.
#[derive(Clone, Debug)]
pub struct Pulse {
    pub width: ExprId,
    /// Times the duration of the flow, as its terms are.
    pub heights: Vec<ExprId>,
}

impl Theory {
    /// `states` reads each state of the loop.
    pub(super) fn with_pulses(&mut self, stages: Vec<Stage>, states: &[ExprId]) -> Vec<Stage> {
        let mut merged: Vec<Stage> = Vec::new();
        for stage in stages {
            let is_idle = |it: &Stage| {
                matches!(it.motion, Motion::Jump) && it.terms == states && it.pace.is_zero()
            };
            let first =
                merged.len().checked_sub(1 + usize::from(merged.last().is_some_and(is_idle)));
            match first.and_then(|index| Some((index, self.pulsed(&merged[index], &stage)?))) {
                Some((index, both)) => _ = merged.splice(index.., [both]),
                None => merged.push(stage),
            }
        }
        merged
    }

    fn pulsed(&mut self, first: &Stage, second: &Stage) -> Option<Stage> {
        let (
            Motion::Flow { duration: width, rates: on, margins, pulse: None },
            Motion::Flow { duration: rest, rates: off, margins: later, pulse: None },
        ) = (&first.motion, &second.motion)
        else {
            return None;
        };
        // Two samples of one input look alike. All else that a duration or a margin reads is the
        // same in both flows.
        let are_steady = later.iter().chain([width]).all(|&it| !self.reads(it).has(Reads::WITNESS));
        let varies = self.model.exprs.as_number(*width).is_none();
        (are_steady && varies && first.pace == second.pace).then_some(())?;
        let total = self.exprs().add(*width, *rest);
        let total = self.poly(total)?.as_constant().filter(Rational::is_positive)?;
        let (duration, mut heights) = (self.exprs().number(total), Vec::new());
        for (&on, &off) in on.iter().zip(off) {
            let height = self.exprs().sub(on, off);
            let height = self.canonical(height)?;
            (!self.reads(height).has(Reads::DISCRETE | Reads::FLOWING)).then_some(())?;
            heights.push(self.exprs().mul(duration, height));
        }
        let terms = off.iter().map(|&rate| self.exprs().mul(duration, rate)).collect();
        let (margins, pulse) =
            ([&margins[..], later].concat(), Some(Pulse { width: *width, heights }));
        let motion = Motion::Flow { duration, rates: off.clone(), margins, pulse };
        Some(Stage { motion, terms, pace: first.pace.clone() })
    }
}
