//! A figure as SVG or PNG. It is drawn at twice its size, since Plotters takes whole pixels.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::curve::Shape;
use super::figure::{Chart, Figure, Layer, Style, colour};
use super::frame::{Frame, Pixel};
use crate::report::Failure;

const WIDTH: i32 = 2000;
const MARGIN: i32 = 40;
const LINE: i32 = 40;
const GRAPH_HEIGHT: i32 = 380;
const PHASE_HEIGHT: i32 = 860;
const MOST_LEGEND_ENTRIES: usize = 40;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(50, 50, 50);
const GRID: RGBColor = RGBColor(225, 225, 225);

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub fn svg(figure: &Figure) -> Result<Vec<u8>, Failure> {
    let (sheet, mut text) = (Sheet::new(figure)?, String::new());
    let (width, height) = sheet.size();
    Canvas(SVGBackend::with_string(&mut text, (width, height)).into_drawing_area())
        .sheet(&sheet)
        .map_err(failure)?;
    let size = |scale| format!("width=\"{}\" height=\"{}\"", width / scale, height / scale);
    Ok(text.replacen(&size(1), &size(2), 1).into_bytes())
}

pub fn png(figure: &Figure) -> Result<Vec<u8>, Failure> {
    let sheet = Sheet::new(figure)?;
    let (width, height) = sheet.size();
    let row = 3 * width as usize;
    let mut large = vec![0; row * height as usize];
    Canvas(BitMapBackend::with_buffer(&mut large, (width, height)).into_drawing_area())
        .sheet(&sheet)
        .map_err(failure)?;
    let mut small = Vec::with_capacity(large.len() / 4);
    for rows in large.chunks_exact(2 * row) {
        for index in 0..row / 2 {
            let at = index / 3 * 6 + index % 3;
            let sum = u16::from(rows[at])
                + u16::from(rows[at + 3])
                + u16::from(rows[at + row])
                + u16::from(rows[at + row + 3]);
            small.push((sum / 4) as u8);
        }
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width / 2, height / 2);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().map_err(failure)?;
    writer.write_image_data(&small).and_then(|()| writer.finish()).map_err(failure)?;
    Ok(bytes)
}

fn failure(error: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot draw the picture: {error}"))
}

/// Where the parts of a figure go.
struct Sheet<'a> {
    title: &'a str,
    /// Notes, and the entries of the legend with their runs.
    texts: Vec<(Pixel, Option<usize>, String)>,
    charts: Vec<(&'a Chart, Frame)>,
    height: i32,
}

impl<'a> Sheet<'a> {
    fn new(figure: &'a Figure) -> Result<Self, Failure> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| failure("the font is damaged"))?;
        let runs = figure.runs.iter().enumerate().filter(|it| !it.1.is_empty());
        let left_out = runs.clone().count().saturating_sub(MOST_LEGEND_ENTRIES);
        let entries = (figure.notes.iter().map(|note| (None, note.clone())))
            .chain(runs.take(MOST_LEGEND_ENTRIES).map(|(run, name)| (Some(run), name.clone())))
            .chain((left_out > 0).then(|| (None, format!("and {left_out} more runs"))));
        let (mut texts, mut x, mut y) = (Vec::new(), WIDTH, 60);
        for (run, text) in entries {
            let width = 90 + 15 * text.chars().count().min(WIDTH as usize) as i32;
            if x + width > WIDTH {
                (x, y) = (MARGIN, y + LINE);
            }
            texts.push(((x, y), run, text));
            x += width;
        }
        y += LINE;
        let mut charts = Vec::new();
        let (graphs, phases): (Vec<_>, Vec<_>) =
            figure.charts.iter().partition(|it| it.shape == Shape::Graph);
        let rows = phases.chunks(2).map(|row| (row, PHASE_HEIGHT));
        for (row, height) in rows.chain(graphs.chunks(1).map(|row| (row, GRAPH_HEIGHT))) {
            let width = WIDTH / row.len() as i32;
            for (&chart, place) in row.iter().zip(0..) {
                charts.push((chart, Frame::new(chart, (place * width, y), (width, height))));
            }
            y += height;
        }
        Ok(Self { title: &figure.title, texts, charts, height: y })
    }

    fn size(&self) -> (u32, u32) {
        (WIDTH as u32, self.height as u32)
    }
}

struct Canvas<B: DrawingBackend>(DrawingArea<B, Shift>);

fn ink(run: Option<usize>) -> RGBColor {
    let [red, green, blue] = colour(run);
    RGBColor(red, green, blue)
}

impl<B: DrawingBackend> Canvas<B> {
    fn sheet(self, sheet: &Sheet) -> Drawn<B> {
        self.0.fill(&WHITE)?;
        self.text(sheet.title, (MARGIN, 48), 40, HPos::Left)?;
        for &((mut x, y), run, ref text) in &sheet.texts {
            if run.is_some() {
                self.line(&[(x, y), (x + 40, y)], ink(run), 6)?;
                x += 52;
            }
            self.text(text, (x, y), 27, HPos::Left)?;
        }
        for (chart, frame) in &sheet.charts {
            let guides = frame.guides(chart);
            guides.grid.iter().try_for_each(|line| self.line(line, GRID, 2))?;
            guides.axes.iter().try_for_each(|line| self.line(line, INK, 2))?;
            guides
                .labels
                .iter()
                .try_for_each(|it| self.text(&it.text, it.at, it.size, it.anchor))?;
            chart.layers.iter().try_for_each(|layer| self.layer(layer, frame))?;
        }
        self.0.present()
    }

    fn text(&self, text: &str, at: Pixel, size: i32, anchor: HPos) -> Drawn<B> {
        let style = (FONT, size).into_font().color(&INK).pos(Pos::new(anchor, VPos::Center));
        // XML has no way to write most control characters.
        self.0.draw_text(&text.replace(char::is_control, " "), &style, at)
    }

    fn line(&self, pixels: &[Pixel], ink: RGBColor, width: u32) -> Drawn<B> {
        // Plotters draws a long spike at a sharp corner, so a line is cut there.
        let mut start = 0;
        for (index, [a, b, c]) in pixels.array_windows().enumerate() {
            if (b.0 - a.0) * (c.0 - b.0) + (b.1 - a.1) * (c.1 - b.1) <= 0 {
                self.0
                    .draw(&PathElement::new(&pixels[start..index + 2], ink.stroke_width(width)))?;
                start = index + 1;
            }
        }
        self.0.draw(&PathElement::new(&pixels[start..], ink.stroke_width(width)))
    }

    fn dashes(&self, pixels: &[Pixel], ink: RGBColor, dash: f64) -> Drawn<B> {
        for [a, b] in pixels.array_windows() {
            let (across, down) = (f64::from(b.0 - a.0), f64::from(b.1 - a.1));
            let parts = 2 * (across.hypot(down) / dash / 2.0) as i32 + 1;
            let at = |part| {
                let share = f64::from(part) / f64::from(parts);
                (a.0 + (across * share) as i32, a.1 + (down * share) as i32)
            };
            (0..parts).step_by(2).try_for_each(|it| self.line(&[at(it), at(it + 1)], ink, 2))?;
        }
        Ok(())
    }

    fn layer(&self, layer: &Layer, frame: &Frame) -> Drawn<B> {
        let ink = ink(layer.run);
        let reach = if layer.is_crowded() { 3 } else { 8 };
        for stroke in &layer.strokes {
            let mut pixels: Vec<_> = stroke.iter().map(|&at| frame.pixel(at)).collect();
            pixels.dedup();
            let mark = |draw: &dyn Fn(Pixel) -> Drawn<B>| pixels.iter().copied().try_for_each(draw);
            match layer.style {
                Style::Band => {
                    self.0.draw(&Polygon::new(&pixels[..], ink.mix(0.5)))?;
                    self.0.draw(&PathElement::new(&pixels[..], ink))
                }
                Style::Bound => self.dashes(&pixels, ink, 16.0),
                Style::Jump => self.dashes(&pixels, ink, 6.0),
                Style::Flow => self.line(&pixels, ink, 3),
                Style::Event => mark(&|(x, y)| {
                    let corners = [(x - reach, y), (x, y - reach), (x + reach, y), (x, y + reach)];
                    self.0.draw(&Polygon::new(corners, ink))
                }),
                Style::Start => mark(&|at| {
                    self.0.draw(&Circle::new(at, 11, ink.filled()))?;
                    self.0.draw(&Circle::new(at, 7, WHITE.filled()))
                }),
                Style::End => mark(&|(x, y)| {
                    self.0.draw(&Rectangle::new([(x - 8, y - 8), (x + 8, y + 8)], ink.filled()))
                }),
                Style::Breach => mark(&|at| self.0.draw(&Cross::new(at, 14, ink.stroke_width(6)))),
            }?;
        }
        Ok(())
    }
}
