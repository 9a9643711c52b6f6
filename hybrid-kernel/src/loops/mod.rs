//! The rule for loops that are linear up to bounded defects. `docs/loop-rule.md` argues its soundness.

mod affine;
mod certificate;
mod defect;
mod matrix;
mod piece;
mod pulse;
mod schedule;
mod step;
mod sweep;
mod system;
mod window;
mod zonotope;

use hybrid_lang::model::{ExprId, Exprs, Kind, Role};

pub use self::certificate::*;
pub use self::pulse::Pulse;
pub use self::schedule::{Motion, Schedule, Stage, Unscheduled};
pub use self::step::{Meter, Part, Step, Watch};
pub use self::sweep::{Ranges, Sweep};
pub use self::system::{MOST_COORDINATES, MOST_PROBES, System};
pub use self::window::{Onset, Passage};
use crate::{Theory, build};

/// Of slices that wait for their windows, which bounds the memory.
const MOST_PENDING: usize = 64;

impl Theory {
    /// From now on the loop's conclusion may be cited. [`crate::check`] checks every loop.
    pub fn add_loop(&mut self, certificate: Loop) -> LoopId {
        self.loops.push(certificate);
        LoopId(self.loops.len() - 1)
    }

    pub fn loops(&self) -> &[Loop] {
        &self.loops
    }

    fn within(&mut self, term: ExprId, (low, high): &Range) -> ExprId {
        let [low, high] = [low, high].map(|end| self.exprs().number(end.clone()));
        build!(self, (and (at_most low term) (at_most term high)))
    }

    /// What holds at every instant, if each of the outline's bounds has its range.
    pub fn conclusion(&mut self, outline: &Outline, ranges: &[Range]) -> ExprId {
        let clock = outline.clock.map_or(Exprs::ZERO, |id| self.read(id));
        let mut parts = Vec::new();
        for (bound, range) in outline.bounds.iter().zip(ranges) {
            let [from, until] = [&bound.from, &bound.until]
                .map(|time| time.as_ref().map_or(clock, |time| self.exprs().number(time.clone())));
            let during = build!(self, (and (at_most from clock) (at_most clock until)));
            parts.push(build!(self, (implies during { self.within(bound.term, range) })));
        }
        build!(self, (implies { outline.when } { self.exprs().all(&parts) }))
    }

    pub(crate) fn loop_conclusion(&mut self, id: LoopId) -> Option<ExprId> {
        if let Some(&known) = self.conclusions.get(&id) {
            return Some(known);
        }
        let Loop { outline, ranges, .. } = self.loops.get(id.0)?;
        let conclusion = self.conclusion(&outline.clone(), &ranges.clone());
        Some(*self.conclusions.entry(id).or_insert(conclusion))
    }

    /// That a given is in its range. The result of a call that is not made is never read.
    pub(crate) fn given_in_range(&mut self, id: LoopId, index: usize) -> ExprId {
        let outline = &self.loops[id.0].outline;
        let (mut when, (variable, range)) = (outline.when, outline.givens[index].clone());
        let read = self.read(variable);
        let mut calls = self.model.extern_calls.iter();
        if let Some(made) = calls.find(|it| it.result.leaves().contains(&read)).map(|it| it.when) {
            when = build!(self, (and when made));
        }
        build!(self, (implies when { self.within(read, &range) }))
    }

    /// Whether a given is read only in reactions.
    pub(crate) fn is_sampled(&self, id: LoopId, index: usize) -> bool {
        match self.model.variable(self.loops[id.0].outline.givens[index].0).role {
            Role::Input => self.model.kind == Kind::Node,
            role => role == Role::Extern,
        }
    }

    /// Whether the loop's conclusion follows from the ranges of its givens.
    pub(crate) fn check_loop(&mut self, id: LoopId) -> Option<()> {
        let Loop { outline, windows, ranges } = self.loops[id.0].clone();
        (ranges.len() == outline.bounds.len()).then_some(())?;
        let system = System::new(self, &outline)?;
        let meter: Meter = &mut |work| self.spend(work);
        // The runs that no window has taken yet.
        let mut pending = vec![system.onset()];
        for window in &windows {
            let whole = pending.pop()?;
            let is_once = (window.steps, window.lasting) == (1, Lasting::Finite);
            (window.steps > 0 && (is_once || whole.part == Part::Cycle)).then_some(())?;
            (1..=MOST_PENDING).contains(&window.slices).then_some(())?;
            meter(window.slices * whole.states.centre.len() * (1 + whole.states.generators.len()))?;
            pending.extend((0..window.slices).rev().map(|index| whole.slice(index, window.slices)));
            let mut passage = system.passage(&pending.pop()?, window, meter)?;
            (0..window.steps).try_for_each(|_| passage.advance(meter))?;
            let found = passage.ranges();
            window.admits(&found).then_some(())?;
            for (index, (low, high)) in ranges.iter().enumerate() {
                let range = found.watched.get(&Watch::Bound(index));
                range.is_none_or(|range| range.is_strictly_within(low, high)).then_some(())?;
            }
            if window.lasting == Lasting::Finite {
                pending.push(passage.into_onset(meter)?);
            }
            (pending.len() <= MOST_PENDING).then_some(())?;
        }
        pending.is_empty().then_some(())
    }
}
