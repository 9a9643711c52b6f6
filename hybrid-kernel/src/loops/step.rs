//! One pass through the stages, as a linear map from the state at its start and from noises.
//!
//! A noise is a number in `[-1, 1]` that stands for what the signals and defects did in one stage.
//! Each state is divided by its scale. In each run and step, every coefficient has some value in
//! its interval.

use hybrid_lang::model::Rational;

use super::matrix::{
    Matrix, Row, add_scaled, control_point, exponential_terms, identity, spread, times,
};
use super::system::{Duration, Form, LinearMotion, LinearStage, System};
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
    /// Every duration that is not a number.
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
                Some((composer.longest(duration).clone(), composer.rows(stage)))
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
        let LinearMotion::Flow { duration, margins } = &self.motion else { return Vec::new() };
        let mut conditions: Vec<_> = margins.iter().map(|form| (Watch::Margin, form)).collect();
        if let Duration::Varying(form) = duration {
            conditions.push((Watch::Duration, form));
        }
        conditions
    }

    fn forms(&self) -> impl Iterator<Item = &Form> {
        self.rows.iter().chain(self.conditions().into_iter().map(|it| it.1))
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
    fn rows(&self, stage: &LinearStage) -> Matrix {
        let row = |(form, &scale): (&Form, &i32)| {
            self.resolved(form).into_iter().map(|entry| entry.shifted(-scale)).collect()
        };
        let states = stage.rows.iter().zip(&self.window.scales).map(row);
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
        let rows = self.rows(stage);
        match &stage.motion {
            LinearMotion::Start | LinearMotion::Jump => {
                let columns = signal_columns(&rows, count);
                let own = |(index, row): (usize, &Row)| match index < system.constants {
                    true => identity(count).swap_remove(index),
                    false => row[..count].to_vec(),
                };
                self.advance(&rows.iter().enumerate().map(own).collect::<Matrix>(), &columns)
            }
            LinearMotion::Flow { duration, .. } => self.flow(&rows, duration, &watched),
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

    /// In each piece, with time `s` from 0 to 1, `z' = A z + Σ b w` for signals `|w| <= 1`. Then
    /// `z(s) = exp(s A) z(0) + Σ ∫ exp(r A) b w(s - r) dr`, and each exponential is a polynomial.
    fn flow(&mut self, rows: &[Row], duration: &Duration, watched: &[(Watch, Form)]) -> Option<()> {
        let (count, precision) = (self.system.coordinates, &self.system.outline.precision);
        let pieces = (-&(-&(self.longest(duration) / &precision.piece)).floor()).to_integer()?;
        let pieces = usize::try_from(pieces.max(1)).ok().filter(|&it| it <= MOST_PIECES)?;
        let part = |row: &Row| row.iter().map(|&it| it / Interval::integer(pieces)).collect();
        let rows: Matrix = rows.iter().map(part).collect();
        let square: Matrix = rows.iter().map(|row| row[..count.min(row.len())].to_vec()).collect();
        let terms = exponential_terms(&square, precision.degree + 2)?;
        let entries = square.iter().flatten().filter(|it| !it.is_zero()).count();
        let signals = signal_columns(&rows, count);
        (self.meter)(terms.len() * count * (entries + count * (watched.len() + signals.len())))?;
        let responses: Vec<_> =
            signals.iter().map(|column| Response::new(&terms, column, precision.degree)).collect();
        let mut matrix = vec![Vec::new(); count];
        for term in &terms {
            matrix.iter_mut().zip(term).for_each(|(sum, row)| add_scaled(sum, Interval::ONE, row));
        }
        for response in &responses {
            matrix.iter_mut().zip(&response.rest).for_each(|(row, &rest)| row[0] = row[0] + rest);
        }
        let columns: Matrix = responses.iter().flat_map(|it| it.points.clone()).collect();
        let between = |(watch, form): &(Watch, Form)| {
            let points = control_readings(form, &terms, &responses, precision.degree);
            points.into_iter().map(|(row, extra)| (*watch, row, extra)).collect::<Vec<_>>()
        };
        let readings: Vec<_> = watched.iter().flat_map(between).collect();
        for _ in 0..pieces {
            readings.iter().try_for_each(|(watch, row, extra)| self.read(*watch, row, *extra))?;
            self.advance(&matrix, &columns)?;
        }
        Some(())
    }
}

/// For each signal that some row reads, its coefficient in each row.
fn signal_columns(rows: &[Row], first: usize) -> Matrix {
    let entry = |row: &Row, index: usize| row.get(index).copied().unwrap_or(Interval::ZERO);
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let columns = (first..width).map(|index| rows.iter().map(|row| entry(row, index)).collect());
    columns.filter(|column: &Row| !column.iter().all(Interval::is_zero)).collect()
}

fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    let pairs = a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    pairs.fold(Interval::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// What one signal can do in one piece: `Σ point × noise + rest`.
///
/// The Bernstein polynomials of degree `d` are not negative, and each has the integral `1 / (d + 1)`.
/// So the points are the control points of `exp(r A) b`, over `d + 1`.
struct Response {
    points: Matrix,
    /// The integral of the terms of higher degree.
    rest: Row,
}

impl Response {
    fn new(terms: &[Matrix], column: &[Interval], degree: usize) -> Self {
        let apply = |term: &Matrix| term.iter().map(|row| dot(row, column)).collect();
        let coefficients: Matrix = terms.iter().map(apply).collect();
        let share = Interval::ONE / Interval::integer(degree + 1);
        let point = |index| {
            control_point(&coefficients, degree, index).into_iter().map(|it| it * share).collect()
        };
        let mut rest = Vec::new();
        for coefficient in &coefficients[degree + 1..] {
            add_scaled(&mut rest, share.symmetric(), coefficient);
        }
        Self { points: (0..=degree).map(point).collect(), rest }
    }
}

/// Rows over the coordinates at the start of a piece, each with what is added to it, whose hull
/// holds the form all through the piece.
///
/// They are the control points of degree `d + 1`. The integral of a signal's response up to `s` is
/// bounded by a polynomial of that degree too, whose control points are the partial sums.
fn control_readings(
    form: &Form,
    terms: &[Matrix],
    responses: &[Response],
    degree: usize,
) -> Vec<(Row, Interval)> {
    let (own, signals) = form.split_at(terms[0].len());
    let coefficients: Matrix = terms.iter().map(|term| times(own, term)).collect();
    let mut rest = Vec::new();
    for coefficient in &coefficients[degree + 2..] {
        add_scaled(&mut rest, Interval::ZERO.hull(Interval::ONE), coefficient);
    }
    let mut extra = responses.iter().fold(spread(signals), |sum, it| sum + dot(own, &it.rest));
    let reading = |index: usize| {
        for response in responses.iter().filter(|_| index > 0) {
            extra = extra + dot(own, &response.points[index - 1]).symmetric();
        }
        let mut row = control_point(&coefficients, degree + 1, index);
        add_scaled(&mut row, Interval::ONE, &rest);
        (row, extra)
    };
    (0..=degree + 1).map(reading).collect()
}
