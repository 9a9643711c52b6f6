//! The search for a division of the ranges. Every division is sound, so this only chooses.

use hybrid_lang::model::{Role, Sort};

use super::{hull, invariants};
use crate::halt::{Obstacle, is_ranged};
use crate::{Enclosure, Interval};

const MOST_PARTS: usize = 128;
const FINEST: u8 = 4;
/// About how many operations all the trials may take.
const BUDGET: usize = 40_000_000;
/// A division helps if it leaves at most this share of some width, or of the time that was missed.
const GAIN: f64 = 0.98;

/// One part, at time zero and where it ended.
#[derive(Clone)]
pub(super) struct Trial {
    pub start: Enclosure,
    pub end: Enclosure,
    pub obstacle: Option<Obstacle>,
}

impl Trial {
    fn has_failed(&self) -> bool {
        self.obstacle.is_some() || self.end.invariants().iter().any(|it| !it.1)
    }
}

struct Score {
    /// The time after the first halt.
    missed: f64,
    doubts: usize,
    widths: Vec<f64>,
}

impl Score {
    fn of(trials: &[Trial], until: f64) -> Self {
        let halts = trials.iter().filter(|it| it.obstacle.is_some());
        let ends = || trials.iter().map(|trial| &trial.end);
        let leaves = trials[0].end.system.model.fields.iter().flat_map(|it| it.value.leaves());
        Self {
            missed: halts.map(|it| until - it.end.time()).fold(0.0, f64::max),
            doubts: invariants(ends()).iter().filter(|it| !it.1).count(),
            widths: leaves.map(|id| hull(ends().map(|end| end.evaluate(id))).width()).collect(),
        }
    }

    fn beats(&self, other: &Self) -> bool {
        if self.missed > 0.0 || other.missed > 0.0 {
            return self.missed < GAIN * other.missed;
        }
        let ratios = self.widths.iter().zip(&other.widths).map(|(a, b)| (a + 1e-9) / (b + 1e-9));
        let ratio: f64 = ratios.filter(|it| !it.is_nan()).product();
        self.doubts < other.doubts || self.doubts == other.doubts && ratio < GAIN
    }
}

struct Search {
    until: f64,
    work_left: usize,
}

impl Search {
    /// `None` if that takes more than `work`.
    fn attempt(&mut self, start: Enclosure, work: usize) -> Option<Trial> {
        let mut end = start.clone();
        let obstacle = end.run(self.until, work, &mut |_| {}).err();
        self.work_left = self.work_left.saturating_sub(end.work.max(1));
        (end.work <= work).then_some(Trial { start, end, obstacle })
    }

    /// Tries each part that has failed with thinner slices and more branches.
    fn refine(&mut self, trials: &[Trial]) -> Option<Vec<Trial>> {
        let is_open = |trial: &Trial| trial.has_failed() && trial.start.fineness < FINEST;
        let (open, mut parts) = self.affordable(trials, is_open)?;
        for Trial { mut start, .. } in open {
            start.fineness *= 2;
            parts.push(self.attempt(start, self.work_left)?);
        }
        Some(parts)
    }

    /// The trials to repeat, and the others. `None` if there are none, or they cost too much.
    fn affordable(
        &self,
        trials: &[Trial],
        is_open: impl Fn(&Trial) -> bool,
    ) -> Option<(Vec<Trial>, Vec<Trial>)> {
        let (open, others): (Vec<_>, Vec<_>) = trials.iter().cloned().partition(is_open);
        let expected = 2 * open.iter().map(|trial| trial.end.work).sum::<usize>();
        let fits = trials.len() + open.len() <= MOST_PARTS && expected <= self.work_left;
        (fits && !open.is_empty()).then_some((open, others))
    }

    /// Halves one argument in each part that may gain by it.
    fn halve(&mut self, trials: &[Trial], index: usize) -> Option<Vec<Trial>> {
        let range = |trial: &Trial| trial.start.arguments.as_ref().map(|it| it[index]);
        let (open, mut parts) = self.affordable(trials, |trial| {
            range(trial).is_some_and(is_ranged) && (trial.has_failed() || !trial.end.is_tight())
        })?;
        for Trial { start: Enclosure { system, arguments, fineness, .. }, .. } in open {
            let mut arguments = arguments?;
            let (lo, mid, hi) =
                (arguments[index].lo(), arguments[index].mid(), arguments[index].hi());
            let halves = match system.model.variables[system.arguments[index]].sort {
                Sort::Real => [Interval::new(lo, mid), Interval::new(mid, hi)],
                Sort::Bool => [lo.into(), hi.into()],
            };
            for half in halves {
                arguments[index] = half;
                if system.refusal(&system.before_start(&arguments)).is_none() {
                    let mut start = Enclosure::start(system.clone(), &arguments).ok()?;
                    start.fineness = fineness;
                    parts.push(self.attempt(start, self.work_left)?);
                }
            }
        }
        Some(parts).filter(|parts| !parts.is_empty())
    }
}

/// The best division found. `None` if no argument has a range, or one trial is already too dear.
pub(super) fn plan(whole: &Enclosure, until: f64) -> Option<Vec<Trial>> {
    let (system, ranges) = (&whole.system, whole.arguments.as_ref()?);
    let is_divisible = |index: &usize| {
        system.model.variables[system.arguments[*index]].role == Role::Param
            && is_ranged(ranges[*index])
    };
    let divisible: Vec<_> = (0..ranges.len()).filter(is_divisible).collect();
    ranges.iter().find(|range| is_ranged(**range))?;
    let mut search = Search { until, work_left: BUDGET };
    let mut best = vec![search.attempt(whole.clone(), search.work_left / 3)?];
    let mut current = best.clone();
    for round in 0.. {
        // Mere width is not worth a round that cannot be finished.
        let work: usize = current.iter().map(|trial| trial.end.work).sum();
        if 2 * divisible.len() * work > search.work_left && !current.iter().any(Trial::has_failed) {
            break;
        }
        let turns = divisible.iter().cycle().skip(round).take(divisible.len());
        let mut options: Vec<_> =
            turns.filter_map(|index| search.halve(&current, *index)).collect();
        if options.is_empty() {
            options.extend(search.refine(&current));
        }
        let mut options: Vec<_> =
            options.into_iter().map(|it| (Score::of(&it, until), it)).collect();
        // The first stays chosen on a tie, so the parameters take turns.
        let pick = |a: usize, b: usize| if options[b].0.beats(&options[a].0) { b } else { a };
        let Some(chosen) = (0..options.len()).reduce(pick) else { break };
        let (score, trials) = options.swap_remove(chosen);
        if score.beats(&Score::of(&best, until)) {
            best.clone_from(&trials);
        } else if !trials.iter().any(Trial::has_failed) {
            // A failure may take several halvings to mend, but mere width should fall with each.
            break;
        }
        current = trials;
    }
    Some(best)
}
