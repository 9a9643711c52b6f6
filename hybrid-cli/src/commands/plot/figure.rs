//! What is drawn, whatever the format. All text here is plain, and a renderer escapes it.

use hybrid_lang::diagnostic::Place;
use hybrid_lang::tape::Outcome;

use super::curve::{Curve, Link, Position, Shape, extent, is_drawable};
use super::job::Job;
use super::record::{Recording, Row, position, shape};
use crate::columns::{Bound, Column, Columns, TIME, View, rounded};
use crate::file::File;

pub type Colour = [u8; 3];

const RED: Colour = [200, 30, 45];
/// Red is kept for claims.
const PALETTE: [Colour; 8] = [
    [0, 114, 178],
    [230, 140, 0],
    [0, 158, 115],
    [170, 90, 190],
    [86, 180, 233],
    [140, 90, 50],
    [90, 90, 90],
    [160, 170, 30],
];

#[derive(Default)]
pub struct Figure {
    pub title: String,
    pub notes: Vec<String>,
    /// The legend's text for each run.
    pub runs: Vec<String>,
    pub charts: Vec<Chart>,
}

pub struct Chart {
    pub shape: Shape,
    pub axes: Vec<Column>,
    pub layers: Vec<Layer>,
    /// On a phase plot, the times and places of each run's moving marker.
    pub tracks: Vec<Vec<(f64, Position)>>,
}

pub struct Layer {
    pub style: Style,
    /// `None` for what belongs to a claim.
    pub run: Option<usize>,
    /// Unbroken lines, or one list of markers.
    pub strokes: Vec<Vec<Position>>,
    /// For each point if there is any, in lines.
    pub hover: Vec<String>,
}

/// In the order of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    /// Each stroke is the outline of a filled box.
    Band,
    Bound,
    Jump,
    Flow,
    Event,
    Start,
    End,
    Breach,
}

pub fn colour(run: Option<usize>) -> Colour {
    run.map_or(RED, |run| PALETTE[run % PALETTE.len()])
}

impl Figure {
    pub fn blank(file: &File, columns: &Columns, views: &[View]) -> Self {
        let chart = |view: &View| Chart {
            shape: shape(view),
            axes: view.iter().map(|&column| columns.list[column].clone()).collect(),
            layers: Vec::new(),
            tracks: Vec::new(),
        };
        let title = format!("{} in {}", columns.model.name, file.name);
        Self { title, charts: views.iter().map(chart).collect(), ..Self::default() }
    }

    /// Puts a note in the place of the graphs that show a single value, unless all do.
    pub fn fold_constants(&mut self) {
        let is_constant = |chart: &Chart| {
            let (low, high) = chart.extent()[1];
            chart.shape == Shape::Graph && low == high
        };
        if self.charts.iter().all(is_constant) {
            return;
        }
        let describe = |chart: Chart| {
            format!("{} = {}", chart.axes[1].name, chart.axes[1].show(chart.extent()[1].0))
        };
        let values: Vec<_> =
            self.charts.extract_if(.., |it| is_constant(it)).map(describe).collect();
        self.notes.extend(values.chunks(5).map(|part| format!("Constant: {}.", part.join(", "))));
    }
}

impl Layer {
    pub fn positions(&self) -> impl Iterator<Item = Position> {
        self.strokes.iter().flatten().copied()
    }

    /// Many markers must not hide their curve.
    pub fn is_crowded(&self) -> bool {
        self.positions().count() > 100
    }
}

impl Chart {
    pub fn extent(&self) -> [(f64, f64); 3] {
        extent(self.layers.iter().flat_map(Layer::positions))
    }

    /// A line across the chart at each bound.
    pub fn add_bounds(&mut self, view: &View, bounds: &[Bound]) {
        let on = |axis: usize| bounds.iter().filter(move |it| it.column == view[axis]);
        let mut extent = self.extent();
        for (axis, bound) in (0..2).flat_map(|axis| on(axis).map(move |it| (axis, it))) {
            extent[axis] = (extent[axis].0.min(bound.value), extent[axis].1.max(bound.value));
        }
        for (axis, (from, to)) in [(0, extent[1]), (1, extent[0])] {
            for bound in on(axis) {
                let mut ends = [[from, from, 0.0], [to, to, 0.0]];
                ends.iter_mut().for_each(|end| end[axis] = bound.value);
                if ends.iter().all(is_drawable) {
                    let hover = vec![format!("invariant {}", bound.claim); 2];
                    let strokes = vec![ends.to_vec()];
                    self.layers.push(Layer { style: Style::Bound, run: None, strokes, hover });
                }
            }
        }
    }
}

/// A figure to which runs are still being added.
pub struct Draft<'a> {
    file: &'a File,
    columns: &'a Columns<'a>,
    views: &'a [View],
    job: &'a Job<'a>,
    bounds: Vec<Bound>,
    figure: Figure,
}

impl<'a> Draft<'a> {
    pub fn new(file: &'a File, columns: &'a Columns, views: &'a [View], job: &'a Job) -> Self {
        let figure = Figure::blank(file, columns, views);
        Self { file, columns, views, job, bounds: Vec::new(), figure }
    }

    pub fn add(&mut self, recording: &Recording, arguments: &[f64]) {
        let run = Some(self.figure.runs.len());
        let name = self.job.settings.varied_values(arguments);
        let ending = ending(recording);
        let is_early = recording.outcome != Outcome::Horizon;
        let legend = [name.as_str(), if is_early { &ending } else { "" }];
        self.figure
            .runs
            .push(Vec::from_iter(legend.into_iter().filter(|it| !it.is_empty())).join(": "));
        self.add_notes(recording);
        for bound in self.columns.bounds(arguments) {
            if !self.bounds.iter().any(|it| (it.column, it.value) == (bound.column, bound.value)) {
                self.bounds.push(bound);
            }
        }
        let claim =
            self.job.breach.map(|it| self.source_line(self.columns.model.claims[it.claim.0].place));
        let breach = format!("the claim breaks\n{}", claim.unwrap_or_default());
        let ends = [
            (Style::Start, run, Some(&recording.first), "start"),
            (Style::End, run, Some(&recording.last), &ending),
            (Style::Breach, None, recording.breach.as_ref(), &breach),
        ];
        let events = self.columns.model.events.iter();
        let handlers: Vec<_> = events.map(|event| self.source_line(event.place)).collect();
        for (index, view) in self.views.iter().enumerate() {
            let lines = [(Style::Flow, Link::Flow), (Style::Jump, Link::Jump)];
            let mut layers = Vec::from(lines.map(|(style, link)| Layer {
                style,
                run,
                strokes: strokes(&recording.curves[index], link),
                hover: Vec::new(),
            }));
            let reactions = recording.reactions.iter().map(|it| {
                let lines: Vec<_> =
                    it.events.iter().map(|event| handlers[event.0].as_str()).collect();
                let cause = if lines.is_empty() { "reaction".into() } else { lines.join("\n") };
                (&it.before, &it.after, cause)
            });
            layers.push(self.markers(view, Style::Event, run, reactions));
            for (style, run, row, text) in ends {
                let marks =
                    row.filter(|row| !row.is_empty()).map(|row| (row, row, text.to_owned()));
                layers.push(self.markers(view, style, run, marks.into_iter()));
            }
            let chart = &mut self.figure.charts[index];
            chart.layers.extend(layers.into_iter().filter(|it| it.positions().next().is_some()));
            if chart.shape == Shape::Orbit {
                chart.tracks.push(
                    recording.track.iter().map(|row| (row[TIME], position(view, row))).collect(),
                );
            }
        }
    }

    pub fn finish(mut self) -> Figure {
        for (chart, view) in self.figure.charts.iter_mut().zip(self.views) {
            if view.len() == 2 {
                chart.add_bounds(view, &self.bounds);
            }
            chart.layers.sort_by_key(|layer| layer.style);
        }
        self.figure
    }

    fn add_notes(&mut self, recording: &Recording) {
        let mut notes = Vec::new();
        if let Some(breach) = self.job.breach {
            let claim = &self.columns.model.claims[breach.claim.0];
            let when = format!("{} {}", self.columns.list[TIME].name, rounded(breach.time, 6));
            notes.push(format!("Counterexample: `{}` fails at {when}.", claim.text));
        }
        if recording.curves.iter().any(|curve| curve.is_thinned) {
            notes.push("Long curves are thinned, and keep their peaks.".into());
        }
        if recording.reaction_stride > 1 {
            notes.push("There are too many events to mark them all.".into());
        }
        notes.retain(|note| !self.figure.notes.contains(note));
        self.figure.notes.extend(notes);
    }

    /// Each marker has the rows before and after it, and what it stands for.
    fn markers<'r>(
        &self,
        view: &View,
        style: Style,
        run: Option<usize>,
        marks: impl Iterator<Item = (&'r Row, &'r Row, String)>,
    ) -> Layer {
        let (mut positions, mut hover) = (Vec::new(), Vec::new());
        for (before, after, mut text) in marks.filter(|it| is_drawable(&position(view, it.1))) {
            for index in [TIME].into_iter().chain(view.iter().copied().filter(|&it| it != TIME)) {
                let column = &self.columns.list[index];
                text += &format!("\n{} = {}", column.name, column.show(before[index]));
                if before[index] != after[index] {
                    text += &format!(" → {}", column.show(after[index]));
                }
            }
            positions.push(position(view, after));
            hover.push(text);
        }
        Layer { style, run, strokes: vec![positions], hover }
    }

    fn source_line(&self, place: Place) -> String {
        let Some(location) = self.file.sources.locate(place) else { return String::new() };
        let start = location.text[..location.bytes.start].rfind('\n').map_or(0, |it| it + 1);
        let line = location.text[start..].lines().next().unwrap_or("").trim();
        format!("line {}: {}", location.line, &line[..line.floor_char_boundary(160)])
    }
}

fn ending(recording: &Recording) -> String {
    match (&recording.stop, recording.outcome) {
        (Some(stop), outcome) => format!("{outcome} ({stop})"),
        (None, Outcome::Horizon) => "end".into(),
        (None, outcome) => {
            format!(
                "{outcome} at t = {}",
                rounded(recording.last.first().copied().unwrap_or(0.0), 6)
            )
        }
    }
}

fn strokes(curve: &Curve, link: Link) -> Vec<Vec<Position>> {
    let mut strokes: Vec<Vec<Position>> = Vec::new();
    for [from, to] in curve.points.array_windows().filter(|[_, to]| to.link == link) {
        match strokes.last_mut().filter(|stroke| stroke.last() == Some(&from.at)) {
            Some(stroke) => stroke.push(to.at),
            None => strokes.push(vec![from.at, to.at]),
        }
    }
    strokes
}
