//! Finds one window: slopes, ranges and scales that come out true.

use hybrid_kernel::Theory;
use hybrid_kernel::loops::{
    Fit, Lasting, Motion, Onset, Passage, Ranges, Step, System, Watch, Window,
};
use hybrid_lang::model::{ExprId, Kind, Rational, VarId};

use super::fit::{Curve, Line};
use super::forecast::{forecast, spectral_radius, square};
use super::{Estimate, Span, float, hull, outside, span, width};
use crate::budget::Budget;
use crate::solver::algebra::short_decimal;

/// A window's assumptions are widened this often before it is given up.
const MOST_PASSES: usize = 20;
/// So is a last window whose probes have grown faster in this many passes than in the one before.
const MOST_SPURTS: usize = 3;
/// A loop that takes longer to forget its start is as good as never settling.
pub const LONGEST_HORIZON: usize = 1 << 23;
/// The last window ends once its tail adds at most this part to any range.
const TAIL: f64 = 1e-3;
/// The same for a probe, which is given more room than that anyway.
const TAIL_OF_A_PROBE: f64 = 5e-3;
/// What a window is taken to need.
#[derive(Clone)]
pub struct Guess {
    pub probes: Vec<Vec<Span>>,
    durations: Span,
    scales: Vec<i32>,
}

pub struct Tracker<'a> {
    pub system: System,
    pub curves: Vec<Curve>,
    pub budget: &'a Budget,
    pub first: Guess,
    /// The duration of a step, if it is fixed and the model is no node.
    period: Option<f64>,
    /// Whether a window of the start-up has been tried.
    pub has_begun: bool,
    /// The largest size that each defect's term is known to take.
    pub sizes: Vec<f64>,
    pub instability: Option<Estimate>,
}

impl Guess {
    pub fn each(&mut self, found: &Ranges, mut change: impl FnMut(&mut Span, Span)) {
        for (&watch, &range) in &found.watched {
            match watch {
                Watch::Probe(defect, probe) => change(&mut self.probes[defect][probe], span(range)),
                Watch::Duration => change(&mut self.durations, span(range)),
                Watch::Bound(_) | Watch::Margin => {}
            }
        }
    }
}

pub fn widened(span: Span, part: f64) -> Span {
    let margin = part * width(span) + 1e-7 * span.0.abs().max(span.1.abs()) + 1e-12;
    (span.0 - margin, span.1 + margin)
}

impl<'a> Tracker<'a> {
    pub fn new(theory: &mut Theory, system: System, budget: &'a Budget) -> Option<Self> {
        let (outline, mut theory) = (system.outline(), theory.clone());
        let (clock, schedule) =
            (outline.clock.map(|id| theory.read(id)), theory.schedule(outline).ok()?);
        budget.charge(theory.model().exprs.count());
        // The first guess is the first state, with each given in the middle of its range.
        let mut values = vec![0.0; theory.model().variables.len()];
        for (id, (low, high)) in &outline.givens {
            let read = theory.read(*id);
            let held = theory.held(read);
            for id in theory.model().exprs.reachable([read, held]) {
                if let hybrid_lang::model::Node::Var(id, _) = theory.node(id) {
                    values.resize(values.len().max(id.0 + 1), 0.0);
                    values[id.0] = (low + high).to_f64() / 2.0;
                }
            }
        }
        let value = |values: &[f64], term: ExprId| {
            let value = theory
                .model()
                .exprs
                .float(term, |id: VarId| values.get(id.0).copied().unwrap_or(0.0));
            if value.is_finite() { value } else { 0.0 }
        };
        for (id, &init) in outline.states.iter().zip(&schedule.lead_in[0].terms) {
            values[id.0] = value(&values, init);
        }
        let around = |&term: &ExprId| widened((value(&values, term), value(&values, term)), 0.0);
        let flows = schedule.cycle.iter().filter_map(|stage| match &stage.motion {
            Motion::Flow { duration, pulse, .. } => {
                Some((*duration, pulse.as_ref().map(|it| it.width)))
            }
            _ => None,
        });
        let (durations, widths): (Vec<_>, Vec<_>) = flows.unzip();
        let varying = durations.iter().chain(widths.iter().flatten());
        let varying = varying.filter(|&&it| theory.model().exprs.as_number(it).is_none());
        let first = Guess {
            probes: outline
                .defects
                .iter()
                .map(|it| it.probes.iter().map(around).collect())
                .collect(),
            durations: varying.map(around).reduce(hull).unwrap_or((0.0, 0.0)),
            scales: vec![0; outline.states.len()],
        };
        let period = durations.iter().map(|&it| value(&values, it)).sum();
        let period = (theory.model().kind != Kind::Node).then_some(period);
        let sizes = vec![0.0; outline.defects.len()];
        let curves = outline.defects.iter().map(|it| Curve::new(&mut theory, it, clock)).collect();
        Some(Self {
            system,
            curves,
            budget,
            first,
            period,
            has_begun: false,
            sizes,
            instability: None,
        })
    }

    /// The duration of the flow that turns furthest, and its rate of turning.
    pub fn fastest_flow(&mut self) -> Option<(Rational, f64)> {
        let (onset, guess) = (self.system.onset(), self.first.clone());
        let window = self.window(&onset, &guess, 1, Lasting::Finite)?;
        let flows = self.system.flows(&window, self.system.times(&onset, &window))?;
        let turn = |(duration, rows): (Rational, Vec<Vec<_>>)| {
            self.budget.charge(rows.len().pow(3));
            (spectral_radius(square(&rows, rows.len() - guess.scales.len()), 6), duration)
        };
        let (turn, duration) =
            flows.into_iter().map(turn).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        let rate = turn / duration.to_f64();
        (duration.is_positive() && rate.is_finite()).then_some((duration, rate))
    }

    pub fn lines(&mut self, probes: &[Vec<Span>], clock: Span) -> Vec<Line> {
        self.curves
            .iter_mut()
            .zip(probes)
            .map(|(curve, sides)| curve.line(sides, clock, self.budget))
            .collect()
    }

    fn window(
        &mut self,
        onset: &Onset,
        guess: &Guess,
        steps: usize,
        lasting: Lasting,
    ) -> Option<Window> {
        let range = |span: Span| outside(span, 0.002 * width(span));
        let durations = if guess.durations == (0.0, 0.0) {
            (Rational::ZERO, Rational::ZERO)
        } else {
            range(guess.durations)?
        };
        let mut window = Window {
            slices: 1,
            lasting,
            steps,
            scales: guess.scales.clone(),
            fits: Vec::new(),
            durations,
        };
        let clock = span(self.system.times(onset, &window));
        for (line, sides) in self.lines(&guess.probes, clock).into_iter().zip(&guess.probes) {
            // Where the term is linear its slopes are met exactly, and elsewhere few digits do.
            let fit = |(&slope, &side): (&f64, &Span)| {
                let slack =
                    (1e-3 * line.width + 1e-14 * line.size) / width(side) + 1e-9 * slope.abs();
                Some(Fit {
                    slope: short_decimal(slope - slack, slope + slack)?,
                    range: range(side)?,
                })
            };
            window.fits.push(line.slopes.iter().zip(sides).map(fit).collect::<Option<_>>()?);
        }
        Some(window)
    }

    /// A window with scales that suit it, and its step. For ever, `steps` is found here.
    pub fn prepare(
        &mut self,
        onset: &Onset,
        guess: &mut Guess,
        steps: usize,
        lasting: Lasting,
    ) -> Option<(Window, Step)> {
        let (mut window, budget) = (self.window(onset, guess, steps, lasting)?, self.budget);
        let clock = self.system.times(onset, &window);
        let mut step = self.system.step(onset.part, &window, clock, &mut meter(budget))?;
        if lasting == Lasting::ForEver {
            self.budget.charge(3 * step.next.len().pow(3));
            let growth =
                spectral_radius(square(&step.next, step.next.len() - guess.scales.len()), 40);
            if growth > 1.0 + 1e-9 && self.system.outline().defects.is_empty() {
                self.instability = Some(Estimate::Unstable { growth, period: self.period });
            }
            (growth < 1.0 - 1.0 / LONGEST_HORIZON as f64).then_some(())?;
        }
        let ahead = forecast(&step, onset, &guess.scales, steps);
        self.budget.charge(ahead.work);
        if lasting == Lasting::ForEver {
            window.steps = 2 * ahead.horizon? + 16;
        }
        for (scale, size) in guess.scales.iter_mut().zip(ahead.sizes) {
            size.is_finite().then_some(())?;
            // The forecast is rough, so it leaves room. A state that is zero has any scale.
            if size > 0.0 && !(1.0 / 32.0..=0.6).contains(&size) {
                *scale += (libm::ilogb(size) + 3).max(-60);
            }
        }
        if guess.scales != window.scales {
            window.scales.clone_from(&guess.scales);
            step = self.system.step(onset.part, &window, clock, &mut meter(budget))?;
        }
        Some((window, step))
    }

    /// Widens a guess until the window that it gives comes out true.
    pub fn settle(
        &mut self,
        onset: &Onset,
        guess: &mut Guess,
        (steps, lasting): (usize, Lasting),
        mut has_hope: impl FnMut(&System, &Ranges) -> bool,
    ) -> Option<(Window, Ranges, Option<Onset>)> {
        let mut least_scales = vec![i32::MIN; guess.scales.len()];
        // A window of the start-up that is slow to settle is better cut short.
        let passes = if lasting == Lasting::Finite && steps > 1 { 4 } else { MOST_PASSES };
        let (mut growth, mut spurts) = (f64::INFINITY, 0);
        for pass in 0..passes {
            let (mut window, mut step) = self.prepare(onset, guess, steps, lasting)?;
            if window.scales.iter().zip(&least_scales).any(|(scale, least)| scale < least) {
                window
                    .scales
                    .iter_mut()
                    .zip(&least_scales)
                    .for_each(|(it, least)| *it = *least.max(it));
                let clock = self.system.times(onset, &window);
                step = self.system.step(onset.part, &window, clock, &mut meter(self.budget))?;
            }
            let mut passage =
                self.system.passage_by(&step, onset, &window, &mut meter(self.budget))?;
            window.steps = sweep(&mut passage, window.steps, lasting, self.budget)?;
            let found = passage.ranges();
            if window.admits(&found) {
                let next = passage.into_onset(&mut meter(self.budget));
                return has_hope(&self.system, &found).then_some((window, found, next));
            }
            if lasting == Lasting::ForEver && pass < 2 && !self.has_begun {
                self.note_sizes(onset, guess.clone(), &found);
            }
            // The first pass only shows where the probes go, with slopes that may be far off.
            (pass == 0 || has_hope(&self.system, &found)).then_some(())?;
            // An end that was passed moves on further each time, to get ahead of where it is going.
            let (lead, before) = (0.5 * pass.min(4) as f64, std::mem::take(&mut growth));
            guess.each(&found, |old, new| {
                growth = growth.max((new.1 - old.1).max(old.0 - new.0) / width(*old));
                let ahead = |old: f64, new: f64, margin: f64| match new < old {
                    true => old,
                    false => new + lead * (new - old) + margin,
                };
                let roomy = widened(new, 0.01);
                *old = match pass {
                    0 => roomy,
                    _ => (
                        -ahead(-old.0, -new.0, new.0 - roomy.0),
                        ahead(old.1, new.1, roomy.1 - new.1),
                    ),
                }
            });
            spurts += usize::from(pass > 1 && growth > before.max(0.05));
            (spurts < MOST_SPURTS).then_some(())?;
            for ((least, &size), scale) in
                least_scales.iter_mut().zip(&found.sizes).zip(&window.scales)
            {
                if float(size) > 1.0 {
                    *least = scale + libm::ilogb(float(size)).min(60) + 2;
                }
            }
        }
        None
    }

    /// A try at a last window shows how large the terms will get, even if it fails.
    fn note_sizes(&mut self, onset: &Onset, mut guess: Guess, found: &Ranges) {
        guess.each(found, |old, new| *old = widened(new, 0.0));
        let time = onset.clock.0.to_f64();
        for (index, line) in self.lines(&guess.probes, (time, time)).into_iter().enumerate() {
            self.sizes[index] = self.sizes[index].max(line.size);
        }
    }
}

pub fn meter(budget: &Budget) -> impl FnMut(usize) -> Option<()> {
    |work| budget.afford(work).then_some(())
}

/// Takes the steps of a window, and counts them. One without end stops when its tail is slight.
fn sweep(passage: &mut Passage, most: usize, lasting: Lasting, budget: &Budget) -> Option<usize> {
    let mut due = 2;
    for steps in 1..=most {
        passage.advance(&mut meter(budget))?;
        if lasting == Lasting::Finite || steps < due {
            continue;
        }
        due = steps + steps / 12 + 4;
        let (seen, all) = (passage.seen(), passage.ranges());
        let is_slight = |(watch, &range): (&Watch, &hybrid_kernel::Interval)| {
            seen.watched.get(watch).is_some_and(|&seen| {
                let tail = if matches!(watch, Watch::Bound(_)) { TAIL } else { TAIL_OF_A_PROBE };
                let (limit, range) = (widened(span(seen), tail), span(range));
                limit.0 <= range.0 && range.1 <= limit.1
            })
        };
        let fits = all
            .sizes
            .iter()
            .zip(&seen.sizes)
            .all(|(&all, &seen)| float(all) <= float(seen).max(1.0) * 1.001);
        if fits && all.watched.iter().all(is_slight) {
            return Some(steps);
        }
    }
    Some(most)
}
