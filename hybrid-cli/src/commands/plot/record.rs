//! Follows one run, and samples it as finely as its curves need.

use std::io;

use hybrid_lang::model::EventId;
use hybrid_lang::tape::{Note, Options, Outcome, Simulation, Stop, Tape};

use super::curve::{Curve, Link, Position, Shape};
use super::job::Job;
use crate::columns::{Columns, TIME, View};
use crate::simulation::course::{Course, Observer};

/// A run is cut into at least this many strides, each of which is split where it bends.
const STRIDES: f64 = 300.0;
const MOST_SPLITS: u32 = 7;
/// Not a half, which a periodic signal could hide from.
const SPLIT: f64 = 0.47;
/// How far a curve may be from its chord, as a share of its range so far.
const FLATNESS: f64 = 2e-3;
const MOST_REACTIONS: usize = 1024;

/// The value of each column.
pub type Row = Vec<f64>;

pub struct Reaction {
    pub before: Row,
    pub after: Row,
    pub events: Vec<EventId>,
}

pub struct Recording {
    /// One for each view.
    pub curves: Vec<Curve>,
    /// These are empty if the run could not start.
    pub first: Row,
    pub last: Row,
    /// Every reaction whose number is a multiple of `reaction_stride`.
    pub reactions: Vec<Reaction>,
    pub reaction_stride: u64,
    /// Rows spread evenly over the time, for the moving marker.
    pub track: Vec<Row>,
    pub breach: Option<Row>,
    pub outcome: Outcome,
    pub stop: Option<Stop>,
    pub notes: Vec<Note>,
}

pub struct Recorder<'a> {
    columns: &'a Columns<'a>,
    views: &'a [View],
    job: &'a Job<'a>,
    capacity: usize,
    ranges: Vec<(f64, f64)>,
    stride: f64,
    track_spacing: f64,
    reactions: u64,
    so_far: Recording,
}

pub fn position(view: &View, row: &[f64]) -> Position {
    [0, 1, 2].map(|axis| view.get(axis).map_or(0.0, |&column| row[column]))
}

pub fn shape(view: &View) -> Shape {
    if matches!(view[..], [TIME, _]) { Shape::Graph } else { Shape::Orbit }
}

impl<'a> Recorder<'a> {
    pub fn new(columns: &'a Columns, views: &'a [View], capacity: usize, job: &'a Job) -> Self {
        let so_far = Recording {
            curves: views.iter().map(|view| Curve::new(shape(view), capacity)).collect(),
            first: Row::new(),
            last: Row::new(),
            reactions: Vec::new(),
            reaction_stride: 1,
            track: Vec::new(),
            breach: None,
            outcome: Outcome::Error,
            stop: None,
            notes: Vec::new(),
        };
        let ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); columns.list.len()];
        let stride = job.course.end() / STRIDES;
        Self {
            columns,
            views,
            job,
            capacity,
            ranges,
            stride,
            track_spacing: 0.0,
            reactions: 0,
            so_far,
        }
    }

    pub fn record(mut self, tape: &Tape, arguments: &[f64], options: Options) -> Recording {
        let Job { course, schedule, .. } = self.job;
        let mut run = match Simulation::new(tape, arguments, options) {
            Ok(run) => run,
            Err(stop) => {
                return Recording { outcome: stop.outcome, stop: Some(stop), ..self.so_far };
            }
        };
        // A node has no values before its first step.
        if matches!(course, Course::Time { .. }) {
            self.push(self.row(&run), Link::Gap);
        }
        // This observer writes nothing, so it cannot fail.
        let stop = course.follow(&mut run, schedule, &mut self).unwrap_or_default();
        let outcome = stop.as_ref().map_or(run.progress().outcome(), |stop| stop.outcome);
        let mut recording = Recording { outcome, stop, notes: run.notes().to_vec(), ..self.so_far };
        if !recording.last.is_empty() {
            recording.track.push(recording.last.clone());
            if self.job.breach.is_some() {
                recording.breach.get_or_insert(recording.last.clone());
            }
        }
        recording
    }

    fn row(&self, run: &Simulation) -> Row {
        self.columns.row(run, run.time(), &run.fields())
    }

    fn widen(&mut self, row: &[f64]) {
        for (range, &value) in self.ranges.iter_mut().zip(row) {
            *range = (range.0.min(value), range.1.max(value));
        }
    }

    fn push(&mut self, row: Row, link: Link) {
        self.widen(&row);
        let Recording { curves, first, last, track, .. } = &mut self.so_far;
        for (curve, view) in curves.iter_mut().zip(self.views) {
            curve.push(position(view, &row), link);
        }
        if track.last().is_none_or(|it| row[TIME] > it[TIME] + self.track_spacing) {
            track.push(row.clone());
        }
        let most = self.capacity.clamp(100, 2000);
        if track.len() > most {
            self.track_spacing = 2.0 * row[TIME] / most as f64;
            track.dedup_by(|next, kept| next[TIME] < kept[TIME] + self.track_spacing);
        }
        if first.is_empty() {
            first.clone_from(&row);
        }
        *last = row;
    }

    /// Draws the flow from the last row, where `from` stands, to `end`.
    fn flow(&mut self, from: &Simulation, end: Row, splits: u32) {
        self.widen(&end);
        let start = from.time();
        let time = start + SPLIT * (end[TIME] - start);
        if splits > 0 && start < time && time < end[TIME] {
            let mut probe = from.clone();
            if probe.advance_to(time).is_ok() {
                let middle = self.row(&probe);
                if self.bends(&middle, &end) {
                    self.flow(from, middle, splits - 1);
                    return self.flow(&probe, end, splits - 1);
                }
                self.push(middle, Link::Flow);
            }
        }
        self.push(end, Link::Flow);
    }

    fn bends(&self, middle: &[f64], end: &[f64]) -> bool {
        self.views.iter().flatten().any(|&column| {
            let (start, (low, high)) = (self.so_far.last[column], self.ranges[column]);
            let chord = start + SPLIT * (end[column] - start);
            (middle[column] - chord).abs() > FLATNESS * (high - low) + 1e-12 * high.abs()
        })
    }

    fn react(&mut self, from: &Simulation, run: &Simulation, time: f64) {
        let before = self.columns.row(run, time, &run.fields_before());
        let after = self.columns.row(run, time, &run.fields());
        self.flow(from, before.clone(), MOST_SPLITS);
        self.push(after.clone(), Link::Jump);
        let Recording { reactions, reaction_stride, .. } = &mut self.so_far;
        if self.reactions.is_multiple_of(*reaction_stride) {
            reactions.push(Reaction { before, after, events: run.fired().collect() });
        }
        if reactions.len() > (self.capacity / 8).clamp(16, MOST_REACTIONS) {
            *reactions = std::mem::take(reactions).into_iter().step_by(2).collect();
            *reaction_stride *= 2;
        }
        self.reactions += 1;
    }
}

impl Observer for Recorder<'_> {
    fn advance(&mut self, run: &mut Simulation, time: f64) -> io::Result<Result<(), Stop>> {
        // An input may have changed.
        self.push(self.row(run), Link::Jump);
        loop {
            let from = run.clone();
            let reply =
                run.next_event((run.time() + self.stride).max(run.time().next_up()).min(time));
            let (progress, earlier) = (run.progress(), from.progress());
            match progress.last_reaction().filter(|_| progress.reactions() > earlier.reactions()) {
                Some(time) => self.react(&from, run, time),
                None => self.flow(&from, self.row(run), MOST_SPLITS),
            }
            // A stride that spans many steps of the integrator could hide a peak.
            self.stride = match progress.steps().saturating_sub(earlier.steps()) {
                0 | 1 => (self.stride * 1.5).min(self.job.course.end() / STRIDES),
                steps => self.stride / steps as f64 * 2.0,
            };
            let has_arrived = run.time() >= time && !matches!(reply, Ok(Some(_)));
            if reply.is_err() || has_arrived || progress.outcome() != Outcome::Horizon {
                return Ok(reply.map(drop));
            }
        }
    }

    fn sample(&mut self, run: &Simulation) -> io::Result<()> {
        let row = self.row(run);
        if self.job.breach.is_some_and(|breach| breach.time <= run.time()) {
            self.so_far.breach.get_or_insert(row.clone());
        }
        self.push(row, Link::Flow);
        Ok(())
    }

    fn end_early(&mut self, run: &Simulation) -> io::Result<()> {
        self.sample(run)
    }
}
