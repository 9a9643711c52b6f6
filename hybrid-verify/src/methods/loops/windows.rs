//! A loop's windows: short ones while its defects change, and then one without end.

use hybrid_kernel::loops::{Lasting, Loop, Onset, Outline, Range, Ranges, System, Watch, Window};
use hybrid_lang::model::Rational;

use super::tracker::{Guess, LONGEST_HORIZON, Tracker, meter, widened};
use super::{Loops, Span, has_steps, hull, outside, span, width};
use crate::search::obligations::Discharger;

const MOST_WINDOWS: usize = 400;
const LONGEST_WINDOW: usize = 4096;
/// A window ends where a defect over all of it is this many times that of one step, plus this part
/// of its term. Each pair is for a further try.
const TOLERANCES: [(f64, f64); 3] = [(2.0, 1e-1), (1.5, 1e-2), (1.2, 1e-3)];
/// Runs that leave a clamp at different times blur each other, so the last try follows them apart.
const SLICES: usize = 8;

/// Says whether bounds are good enough.
pub trait Judge {
    /// Whether a certificate with these ranges would be better than any so far.
    fn has_hope(&mut self, it: &mut Discharger, outline: &Outline, ranges: &[Range]) -> bool;

    /// Takes such a certificate, and says whether the search may end.
    fn accepts(&mut self, it: &mut Discharger, found: Loop) -> bool;
}

/// The windows so far, and where they lead.
#[derive(Clone)]
struct Past {
    windows: Vec<Window>,
    bounds: Vec<Option<Span>>,
    onset: Onset,
    guess: Guess,
    steps: usize,
}

struct Stretch {
    steps: usize,
    /// Whether some step of it has no defect to speak of.
    is_linear: bool,
}

/// What is done with the runs of a start-up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// Offer the judge each way to end them.
    Offer,
    /// End them in the first way that leaves the judge some hope.
    End,
    /// Stop where they first meet a defect.
    Approach,
}

fn with_bounds(before: &[Option<Span>], found: &Ranges) -> Vec<Option<Span>> {
    let new = |index| found.watched.get(&Watch::Bound(index)).copied().map(span);
    before
        .iter()
        .enumerate()
        .map(|(index, old)| old.iter().copied().chain(new(index)).reduce(hull))
        .collect()
}

/// A bound whose time has not come yet rules nothing out.
fn stated(bounds: &[Option<Span>]) -> Option<Vec<Range>> {
    let never = (Rational::ONE, Rational::ZERO);
    bounds
        .iter()
        .map(|it| it.map_or(Some(never.clone()), |it| outside(it, 1e-6 * width(it))))
        .collect()
}

impl Tracker<'_> {
    /// Says whether the judge is content.
    pub fn run(&mut self, it: &mut Discharger, judge: &mut dyn Judge, method: Loops) -> bool {
        let bounds = vec![None; self.system.outline().bounds.len()];
        let (onset, guess) = (self.system.onset(), self.first.clone());
        let mut start = Past { windows: Vec::new(), bounds, onset, guess, steps: 0 };
        if self.extend(&mut start, 1).is_none() {
            return false;
        }
        if self.ended(&start, it, judge).is_some_and(|whole| self.offer(whole, it, judge)) {
            return true;
        }
        self.has_begun = true;
        if method == Loops::Direct || self.system.outline().defects.is_empty() {
            return false;
        }
        let mut follow = |tolerance| self.follow(start.clone(), tolerance, Aim::Offer, it, judge);
        TOLERANCES.into_iter().any(|tolerance| follow(tolerance).is_some())
            || self.in_slices(start, it, judge).is_some_and(|whole| self.offer(whole, it, judge))
    }

    fn in_slices(
        &mut self,
        start: Past,
        it: &mut Discharger,
        judge: &mut dyn Judge,
    ) -> Option<Past> {
        // A flow alone has no clamp that holds for a while, and other methods that suit it better.
        has_steps(it.theory.model()).then_some(())?;
        let mut all = self.follow(start, TOLERANCES[1], Aim::Approach, it, judge)?;
        (!all.onset.states.generators.is_empty()).then_some(())?;
        let (first, fork) = (all.windows.len(), all.clone());
        for index in 0..SLICES {
            let onset = fork.onset.slice(index, SLICES);
            let slice = Past { windows: Vec::new(), bounds: all.bounds, onset, ..fork.clone() };
            let mut tolerances = TOLERANCES[1..].iter();
            let slice = tolerances.find_map(|&tolerance| {
                self.follow(slice.clone(), tolerance, Aim::End, it, judge)
            })?;
            all.windows.extend(slice.windows);
            all.bounds = slice.bounds;
        }
        all.windows[first].slices = SLICES;
        Some(all)
    }

    /// Adds windows, and now and then tries to end them.
    fn follow(
        &mut self,
        mut past: Past,
        tolerance: (f64, f64),
        aim: Aim,
        it: &mut Discharger,
        judge: &mut dyn Judge,
    ) -> Option<Past> {
        let (mut length, mut tried_at, mut horizon) = (4, (1, 1), None);
        while past.windows.len() < MOST_WINDOWS {
            let stretch =
                self.length(&mut past, (4 * length + 8).min(LONGEST_WINDOW), tolerance)?;
            if aim == Aim::Approach && !stretch.is_linear {
                return Some(past);
            }
            length = stretch.steps;
            // While windows are short the runs are still on their way, and a last one would fail.
            let is_calm = 8 * length >= past.steps || past.windows.len() >= tried_at.1 + 24;
            while self.extend(&mut past, length).is_none() {
                length = Some(length / 2).filter(|&it| it > 0 && !self.budget.is_spent())?;
            }
            judge.has_hope(it, self.system.outline(), &stated(&past.bounds)?).then_some(())?;
            let is_due =
                past.steps >= tried_at.0 * 3 / 2 + 2 || past.windows.len() >= tried_at.1 + 12;
            if is_due && is_calm && aim != Aim::Approach {
                tried_at = (past.steps, past.windows.len());
                if let Some(whole) = self.ended(&past, it, judge) {
                    horizon = horizon.max(whole.windows.last().map(|last| last.steps));
                    if aim == Aim::End || self.offer(whole.clone(), it, judge) {
                        return Some(whole);
                    }
                }
            }
            // Once the start is long forgotten a later end finds the same, unless a clock tells.
            let horizon = horizon.filter(|_| self.system.outline().clock.is_none());
            (past.steps < horizon.map_or(8 * LONGEST_WINDOW, |steps| 4 * steps)).then_some(())?;
        }
        None
    }

    /// How many steps the next window should have. Leaves the ranges of those steps as the guess.
    fn length(
        &mut self,
        past: &mut Past,
        most: usize,
        (factor, part): (f64, f64),
    ) -> Option<Stretch> {
        let (window, step) = self.prepare(&past.onset, &mut past.guess, most, Lasting::Finite)?;
        let mut passage =
            self.system.passage_by(&step, &past.onset, &window, &mut meter(self.budget))?;
        let (mut guess, mut length, mut due) = (past.guess.clone(), 0, 1);
        let mut narrowest = vec![f64::INFINITY; self.curves.len()];
        for steps in 1..=most {
            let present = (steps == due || steps == most).then(|| passage.present());
            if passage.advance(&mut meter(self.budget)).is_none() {
                break;
            }
            let Some(present) = present else { continue };
            let window = Window { steps, ..window.clone() };
            let clock = span(self.system.times(&past.onset, &window));
            let last_step = (clock.1 - width(clock) / steps as f64, clock.1);
            let [now, all] =
                [(present, last_step), (passage.seen(), clock)].map(|(ranges, clock)| {
                    guess.each(&ranges, |old, new| *old = widened(new, 0.0));
                    let curves = self.curves.iter_mut().zip(&guess.probes);
                    curves.map(|(it, sides)| it.line(sides, clock, self.budget)).collect::<Vec<_>>()
                });
            let mut is_too_long = false;
            for (index, (now, all)) in now.iter().zip(all).enumerate() {
                narrowest[index] = narrowest[index].min(now.width);
                self.sizes[index] = self.sizes[index].max(now.size);
                is_too_long |= all.width > factor * narrowest[index] + part * self.sizes[index];
            }
            if is_too_long && steps > 1 {
                break;
            }
            past.guess.each(&passage.seen(), |old, new| *old = widened(new, 0.02));
            (length, due) = (steps, steps + steps / 3 + 1);
        }
        let is_linear =
            narrowest.iter().zip(&self.sizes).all(|(width, size)| *width <= 1e-6 * size);
        (length > 0).then_some(Stretch { steps: length, is_linear })
    }

    fn extend(&mut self, past: &mut Past, steps: usize) -> Option<()> {
        let (mut guess, span) = (past.guess.clone(), (steps, Lasting::Finite));
        let (window, found, next) = self.settle(&past.onset, &mut guess, span, |_, _| true)?;
        (past.onset, past.steps) = (next?, past.steps + steps);
        (past.bounds, past.guess) = (with_bounds(&past.bounds, &found), guess);
        past.windows.push(window);
        Some(())
    }

    /// With a last window, if there is one that leaves the judge some hope.
    fn ended(&mut self, past: &Past, it: &mut Discharger, judge: &mut dyn Judge) -> Option<Past> {
        let has_hope = |system: &System, found: &Ranges| {
            let ranges = stated(&with_bounds(&past.bounds, found));
            ranges.is_some_and(|ranges| judge.has_hope(it, system.outline(), &ranges))
        };
        let (mut whole, span) = (past.clone(), (LONGEST_HORIZON, Lasting::ForEver));
        let (window, found, _) = self.settle(&past.onset, &mut whole.guess, span, has_hope)?;
        whole.bounds = with_bounds(&past.bounds, &found);
        whole.windows.push(window);
        Some(whole)
    }

    fn offer(&self, whole: Past, it: &mut Discharger, judge: &mut dyn Judge) -> bool {
        let bounds: Vec<_> = whole.bounds.into_iter().map(|it| it.or(Some((0.0, 0.0)))).collect();
        let (outline, windows) = (self.system.outline().clone(), whole.windows);
        stated(&bounds).is_some_and(|ranges| judge.accepts(it, Loop { outline, windows, ranges }))
    }
}
