//! One pass through the stages, as a linear map from the state at its start and from noises.
//!
//! A noise is a number in `[-1, 1]` that stands for what the signals and defects did in one stage.
//! Each state is divided by its scale. In each run and step, every coefficient has some value in
//! its interval.

use hybrid_lang::model::Rational;

use super::matrix::{Matrix, Row, add_scaled, identity, signal_columns, spread, times};
use super::piece::Piece;
use super::system::{Duration, Form, LinearMotion, LinearPulse, LinearStage, System};
use super::{Fit, Window};
use crate::intervals::Interval;

const MOST_PIECES: usize = 1024;
const MOST_NOISES: usize = 8192;
const LARGEST_SCALE: i32 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    LeadIn,
    Cycle,
}

/// A quantity whose range the rule needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Watch {
    /// Of this defect, the probe of this index.
    Probe(usize, usize),
    Bound(usize),
    /// Every margin of a flow.
    Margin,
    /// Every duration that is not a number, and the width of every pulse.
    Duration,
}

/// All through a step, a watched quantity lies in the hull of its readings.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reading {
    pub watch: Watch,
    /// Over the coordinates at the start of the step.
    pub row: Row,
    /// What the noises add.
    pub spread: Interval,
}

#[derive(Debug)]
pub struct Step {
    /// Each coordinate at the end, over those at the start and then the noises.
    pub next: Matrix,
    pub(super) noises: usize,
    pub(super) readings: Vec<Reading>,
}

/// Counts work before it is done, and says whether it may be.
pub type Meter<'a> = &'a mut dyn FnMut(usize) -> Option<()>;

struct Composer<'a> {
    system: &'a System,
    window: &'a Window,
    /// Each defect over the coordinates and the signals, among which its own remainder now counts.
    defects: Vec<Option<Form>>,
    step: Step,
    meter: Meter<'a>,
}

impl System {
    pub(super) fn stages(&self, part: Part) -> &[LinearStage] {
        if part == Part::LeadIn { &self.lead_in } else { &self.cycle }
    }

    /// The defects that the forms read, directly or through the probes of others.
    fn defects_in<'a>(&self, forms: impl Iterator<Item = &'a Form>) -> Vec<bool> {
        let (first, mut read) = (self.coordinates + self.signals, vec![false; self.defects.len()]);
        let mark = |read: &mut [bool], form: &Form| {
            read.iter_mut().zip(&form[first..]).for_each(|(read, entry)| *read |= !entry.is_zero())
        };
        forms.for_each(|form| mark(&mut read, form));
        for (index, defect) in self.defects.iter().enumerate().rev() {
            if read[index] {
                defect.probes.iter().for_each(|probe| mark(&mut read, probe));
            }
        }
        read
    }

    /// The step of a window in which the clock stays within `clock`, as long as each probe and each
    /// duration has stayed in its range.
    pub fn step(&self, part: Part, window: &Window, clock: Interval, meter: Meter) -> Option<Step> {
        let mut composer = self.composer(part, window, clock, meter)?;
        self.stages(part).iter().try_for_each(|stage| composer.stage(stage))?;
        let mut step = composer.step;
        step.next
            .iter_mut()
            .for_each(|row| row.resize(self.coordinates + step.noises, Interval::ZERO));
        Some(step)
    }

    /// For each flow of the cycle, its duration and its matrix times that. They guide a search.
    pub fn flows(&self, window: &Window, clock: Interval) -> Option<Vec<(Rational, Matrix)>> {
        let mut free = |_| Some(());
        let composer = self.composer(Part::Cycle, window, clock, &mut free)?;
        let flow = |stage: &LinearStage| match &stage.motion {
            LinearMotion::Flow { duration, .. } => {
                Some((composer.longest(duration).clone(), composer.rows(&stage.rows)))
            }
            _ => None,
        };
        Some(self.cycle.iter().filter_map(flow).collect())
    }

    fn composer<'a>(
        &'a self,
        part: Part,
        window: &'a Window,
        clock: Interval,
        meter: Meter<'a>,
    ) -> Option<Composer<'a>> {
        let counts = self.defects.iter().map(|defect| defect.probes.len());
        (window.fits.iter().map(Vec::len).eq(counts)
            && window.scales.len() == self.coordinates - self.constants
            && window.scales.iter().all(|scale| (-LARGEST_SCALE..=LARGEST_SCALE).contains(scale)))
        .then_some(())?;
        let step = Step { next: identity(self.coordinates), noises: 0, readings: Vec::new() };
        let mut composer = Composer { system: self, window, defects: Vec::new(), step, meter };
        let read = self.defects_in(self.stages(part).iter().flat_map(LinearStage::forms));
        for (index, is_read) in read.into_iter().enumerate() {
            let form = if is_read { Some(composer.defect(index, clock)?) } else { None };
            composer.defects.push(form);
        }
        Some(composer)
    }
}

impl LinearStage {
    /// What is read when the stage begins.
    fn conditions(&self) -> Vec<(Watch, &Form)> {
        let LinearMotion::Flow { duration, margins, pulse } = &self.motion else {
            return Vec::new();
        };
        let mut conditions: Vec<_> = margins.iter().map(|form| (Watch::Margin, form)).collect();
        if let Duration::Varying(form) = duration {
            conditions.push((Watch::Duration, form));
        }
        conditions.extend(pulse.iter().map(|pulse| (Watch::Duration, &pulse.width)));
        conditions
    }

    fn forms(&self) -> impl Iterator<Item = &Form> {
        let heights = match &self.motion {
            LinearMotion::Flow { pulse: Some(pulse), .. } => &pulse.heights[..],
            _ => &[],
        };
        self.rows.iter().chain(heights).chain(self.conditions().into_iter().map(|it| it.1))
    }
}

impl Composer<'_> {
    fn defect(&mut self, index: usize, clock: Interval) -> Option<Form> {
        let (system, fits) = (self.system, &self.window.fits[index]);
        let (defect, halvings) = (&system.defects[index], system.outline.precision.halvings);
        let slopes: Vec<_> = fits.iter().map(|fit| Interval::of(&fit.slope)).collect();
        let sides = fits.iter().map(|Fit { range, .. }| Interval::between(&range.0, &range.1));
        let range = defect.program.defect(&slopes, sides.collect(), clock, halvings, self.meter)?;
        range.is_bounded().then_some(())?;
        let mut form = vec![Interval::ZERO; system.coordinates + system.signals + index + 1];
        form[0] = range.centre();
        form[system.coordinates + system.signals + index] =
            Interval::point((range - range.centre()).magnitude());
        for (slope, probe) in slopes.into_iter().zip(&defect.probes) {
            add_scaled(&mut form, slope, &self.resolved(probe));
        }
        Some(form)
    }

    /// Over the scaled coordinates, the signals, and the remainders of the defects.
    fn resolved(&self, form: &Form) -> Form {
        let System { constants, coordinates, signals, .. } = *self.system;
        let mut resolved = form[..coordinates + signals].to_vec();
        for (entry, &scale) in resolved[constants..].iter_mut().zip(&self.window.scales) {
            *entry = entry.shifted(scale);
        }
        for (&factor, defect) in form[coordinates + signals..].iter().zip(&self.defects) {
            add_scaled(&mut resolved, factor, defect.as_deref().unwrap_or_default());
        }
        resolved.resize(form.len(), Interval::ZERO);
        resolved
    }

    /// A row for each coordinate. Those of the constants are empty.
    fn rows(&self, forms: &[Form]) -> Matrix {
        let row = |(form, &scale): (&Form, &i32)| {
            self.resolved(form).into_iter().map(|entry| entry.shifted(-scale)).collect()
        };
        let states = forms.iter().zip(&self.window.scales).map(row);
        std::iter::repeat_n(Vec::new(), self.system.constants).chain(states).collect()
    }

    fn longest<'a>(&'a self, duration: &'a Duration) -> &'a Rational {
        match duration {
            Duration::Fixed(duration) => duration,
            Duration::Varying(_) => &self.window.durations.1,
        }
    }

    /// `row` is over the coordinates as they are now, and `extra` is added to its value.
    fn read(&mut self, watch: Watch, row: &[Interval], extra: Interval) -> Option<()> {
        let count = self.system.coordinates;
        (self.meter)(count * (count + self.step.noises) + self.step.readings.len())?;
        let mut row = times(row, &self.step.next);
        row.resize(row.len().max(count), Interval::ZERO);
        let reading = Reading { watch, spread: spread(&row.split_off(count)) + extra, row };
        if !self.step.readings.contains(&reading) {
            self.step.readings.push(reading);
        }
        Some(())
    }

    fn stage(&mut self, stage: &LinearStage) -> Option<()> {
        let (system, count) = (self.system, self.system.coordinates);
        let mut watched = Vec::new();
        for (index, _) in system.defects_in(stage.forms()).iter().enumerate().filter(|it| *it.1) {
            let probes = system.defects[index].probes.iter().enumerate();
            watched.extend(probes.map(|(probe, form)| (Watch::Probe(index, probe), form)));
        }
        if !matches!(stage.motion, LinearMotion::Start) {
            watched.extend(system.bounds.iter().enumerate().map(|(at, it)| (Watch::Bound(at), it)));
        }
        let resolved = |(watch, form)| (watch, self.resolved(form));
        let (watched, conditions): (Vec<_>, Vec<_>) = (
            watched.into_iter().map(resolved).collect(),
            stage.conditions().into_iter().map(resolved).collect(),
        );
        for (watch, form) in watched.iter().chain(&conditions) {
            self.read(*watch, &form[..count], spread(&form[count..]))?;
        }
        let rows = self.rows(&stage.rows);
        match &stage.motion {
            LinearMotion::Start | LinearMotion::Jump => {
                let columns = signal_columns(&rows, count);
                let own = |(index, row): (usize, &Row)| match index < system.constants {
                    true => identity(count).swap_remove(index),
                    false => row[..count].to_vec(),
                };
                self.advance(&rows.iter().enumerate().map(own).collect::<Matrix>(), &columns)
            }
            LinearMotion::Flow { duration, pulse: Some(pulse), .. } => {
                self.pulsed(&rows, &self.longest(duration).clone(), pulse, &watched)
            }
            LinearMotion::Flow { duration, .. } => {
                self.flow(&rows, self.pieces(self.longest(duration))?, None, &watched)
            }
        }
    }

    /// Applies a matrix to the coordinates, and adds each column times a new noise.
    fn advance(&mut self, matrix: &[Row], columns: &[Row]) -> Option<()> {
        let width = self.system.coordinates + self.step.noises;
        (self.meter)(matrix.len() * matrix.len() * width)?;
        let row = |(index, row): (usize, &Row)| {
            let mut row = times(row, &self.step.next);
            row.resize(width, Interval::ZERO);
            row.extend(columns.iter().map(|column| column[index]));
            row
        };
        self.step.next = matrix.iter().enumerate().map(row).collect();
        self.step.noises += columns.len();
        (self.step.noises <= MOST_NOISES).then_some(())
    }

    fn pieces(&self, duration: &Rational) -> Option<usize> {
        let pieces =
            (-&(-&(duration / &self.system.outline.precision.piece)).floor()).to_integer()?;
        usize::try_from(pieces.max(1)).ok().filter(|&it| it <= MOST_PIECES)
    }

    /// `balanced` is the column of a further signal, in a flow of one piece. See [`Piece::new`].
    fn flow(
        &mut self,
        rows: &[Row],
        pieces: usize,
        balanced: Option<Row>,
        watched: &[(Watch, Form)],
    ) -> Option<()> {
        let rows = scaled(rows, Interval::ONE / Interval::integer(pieces));
        let degree = self.system.outline.precision.degree;
        let piece = Piece::new(&rows, balanced, watched, degree, self.meter)?;
        for _ in 0..pieces {
            let mut readings = piece.readings.iter();
            readings.try_for_each(|(watch, row, extra)| self.read(*watch, row, *extra))?;
            self.advance(&piece.matrix, &piece.columns)?;
        }
        Some(())
    }

    /// A flow whose pulse is surely on, then may end, and then is surely off.
    ///
    /// In the middle part the pulse is on for a share `θ` that is linear in its width. So its
    /// constant part is `θ` throughout, plus a signal whose integral is zero. Its other parts are
    /// signals, and still are when they are cut off.
    fn pulsed(
        &mut self,
        rows: &[Row],
        duration: &Rational,
        pulse: &LinearPulse,
        watched: &[(Watch, Form)],
    ) -> Option<()> {
        let System { constants, coordinates, .. } = *self.system;
        let (heights, (least, most)) = (self.rows(&pulse.heights), &self.window.durations);
        let reads_a_state =
            |row: &Row| row.iter().take(coordinates).skip(constants).any(|entry| !entry.is_zero());
        (!heights.iter().any(reads_a_state) && duration.is_positive()).then_some(())?;
        // The margins keep the width within the flow.
        let [on, off] = [least, most].map(|it| it.clamp(&Rational::ZERO, duration).clone());
        let share = |time: &Rational| Interval::of(&(time / duration));
        let (middle, rest) = (share(&(&off - &on)), duration - &off);
        let mut first = rows.to_vec();
        first.iter_mut().zip(&heights).for_each(|(row, it)| add_scaled(row, Interval::ONE, it));
        self.flow(&scaled(&first, share(&on)), self.pieces(&on)?, None, watched)?;

        let mut excess = vec![-share(&on)];
        add_scaled(&mut excess, share(&Rational::ONE), &self.resolved(&pulse.width));
        let (mut second, mut balanced) = (scaled(rows, middle), vec![Interval::ZERO; constants]);
        for (row, height) in second.iter_mut().zip(&heights).skip(constants) {
            add_scaled(row, height[0], &excess);
            row.extend(height[1..].iter().map(|&entry| entry * middle));
            balanced.push(height[0] * middle);
        }
        self.flow(&second, 1, Some(balanced), watched)?;
        self.flow(&scaled(rows, share(&rest)), self.pieces(&rest)?, None, watched)
    }
}

fn scaled(rows: &[Row], factor: Interval) -> Matrix {
    rows.iter().map(|row| row.iter().map(|&entry| entry * factor).collect()).collect()
}
