//! Enclosures of the parts of the ranges of the parameters, which together hold every run.

mod divide;

use hybrid_lang::model::{ClaimId, ExprId, Model, VarId};

use crate::halt::Obstacle;
use crate::{Enclosure, Halt, Interval, Piece};

/// Like an [`Enclosure`] whose inputs are never set, but it can be divided before it starts.
pub struct Cover {
    /// Never empty.
    parts: Vec<Enclosure>,
}

impl Cover {
    /// As [`Enclosure::new`].
    pub fn new(model: &Model, arguments: &[Interval], tolerance: f64) -> Result<Self, Halt> {
        Ok(Self { parts: vec![Enclosure::new(model, arguments, tolerance)?] })
    }

    /// Halves the ranges of parameters, as far as that helps up to the time `until` and is cheap.
    /// It does nothing once time has passed.
    pub fn divide(&mut self, until: f64) {
        if let Some(trials) = self.plan(until) {
            self.parts = trials.into_iter().map(|trial| trial.start).collect();
        }
    }

    /// Divides, and advances to `until`. It is quicker than the two, but gives no tube.
    pub fn conclude(&mut self, until: f64) -> Result<(), Halt> {
        match self.plan(until) {
            Some(trials) if trials.iter().all(|trial| trial.obstacle.is_none()) => {
                self.parts = trials.into_iter().map(|trial| trial.end).collect();
                return Ok(());
            }
            Some(trials) => self.parts = trials.into_iter().map(|trial| trial.start).collect(),
            None => {}
        }
        self.advance_to(until, &mut |_| {})
    }

    fn plan(&self, until: f64) -> Option<Vec<divide::Trial>> {
        let [whole] = &self.parts[..] else { return None };
        divide::plan(Some(whole).filter(|it| it.time() == 0.0)?, until)
    }

    /// As [`Enclosure::advance_to`]. All the parts stop where the first one halts.
    pub fn advance_to(&mut self, mut time: f64, tube: &mut dyn FnMut(&Piece)) -> Result<(), Halt> {
        if let [whole] = &mut self.parts[..] {
            return whole.advance_to(time, tube);
        }
        let mut advanced: Vec<Option<(Enclosure, Vec<Piece>)>> = vec![None; self.parts.len()];
        let mut halted: Option<(usize, Obstacle)> = None;
        while let Some(index) =
            (advanced.iter()).position(|it| it.as_ref().is_none_or(|(part, _)| part.time() > time))
        {
            let (mut part, mut pieces) = (self.parts[index].clone(), Vec::new());
            if let Err(obstacle) = part.run(time, usize::MAX, &mut |it| pieces.push(it.clone())) {
                (time, halted) = (part.time(), Some((index, obstacle)));
            }
            advanced[index] = Some((part, pieces));
        }
        let tubes: Vec<_>;
        (self.parts, tubes) = advanced.into_iter().flatten().unzip();
        self.weave(&tubes, tube);
        halted.map_or(Ok(()), |(index, obstacle)| Err(self.parts[index].explain(obstacle)))
    }

    /// Gives one tube for all the parts, in the steps of one that has gone furthest.
    fn weave(&self, tubes: &[Vec<Piece>], tube: &mut dyn FnMut(&Piece)) {
        let (parts, time) = (|| self.parts.iter().zip(tubes), self.time());
        let furthest = parts().filter(|it| it.0.time() == time).map(|it| it.1);
        for step in furthest.max_by_key(|steps| steps.len()).into_iter().flatten() {
            let mut woven = Piece::new(&self.parts[0].system, (step.from, step.to), Vec::new());
            for (part, pieces) in parts() {
                let meeting = pieces[pieces.partition_point(|it| it.to < step.from)..].iter();
                let meeting = meeting.take_while(|it| it.from <= step.to);
                let is_instant = |it: &Piece| it.from == it.to;
                let overlaps = |it: &&Piece| {
                    it.from < step.to && it.to > step.from || is_instant(it) || is_instant(step)
                };
                meeting.filter(overlaps).for_each(|piece| woven.include(piece));
                if part.time() <= step.to && (part.is_finished() || pieces.is_empty()) {
                    woven.include(&part.present());
                }
            }
            tube(&woven);
        }
    }

    pub fn time(&self) -> f64 {
        self.parts.iter().map(Enclosure::time).fold(0.0, f64::max)
    }

    pub fn is_finished(&self) -> bool {
        self.parts.iter().all(Enclosure::is_finished)
    }

    pub fn evaluate(&self, id: ExprId) -> Interval {
        hull(self.parts.iter().map(|part| part.evaluate(id)))
    }

    pub fn variable(&self, id: VarId) -> Interval {
        hull(self.parts.iter().map(|part| part.variable(id)))
    }

    /// Each invariant, and whether every part has stayed inside it so far.
    pub fn invariants(&self) -> Vec<(ClaimId, bool)> {
        invariants(self.parts.iter())
    }
}

fn hull(ranges: impl Iterator<Item = Interval>) -> Interval {
    ranges.reduce(Interval::hull).unwrap_or(Interval::ENTIRE)
}

fn invariants<'a>(parts: impl Iterator<Item = &'a Enclosure>) -> Vec<(ClaimId, bool)> {
    let both = |a: Vec<(ClaimId, bool)>, b: Vec<(ClaimId, bool)>| {
        a.into_iter().zip(b).map(|(a, b)| (a.0, a.1 && b.1)).collect()
    };
    parts.map(Enclosure::invariants).reduce(both).unwrap_or_default()
}
