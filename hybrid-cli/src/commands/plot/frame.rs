//! The axes of one chart in a picture: where a position lands, and where the ticks go.

use plotters::style::text_anchor::HPos;

use super::curve::Position;
use super::figure::Chart;
use crate::columns::{Column, rounded};

pub type Pixel = (i32, i32);

pub struct Frame {
    ranges: [(f64, f64); 3],
    origin: [f64; 2],
    /// The pixels that each axis spans, across and down.
    spans: [[f64; 2]; 3],
}

#[derive(Default)]
pub struct Guides {
    pub grid: Vec<Vec<Pixel>>,
    pub axes: Vec<[Pixel; 2]>,
    pub labels: Vec<Label>,
}

pub struct Label {
    pub text: String,
    pub at: Pixel,
    pub size: i32,
    pub anchor: HPos,
}

/// How one axis is drawn. Corners are those of the unit cube.
struct Edge {
    /// The grid line of a tick passes these, and its label is at the first.
    corners: &'static [Position],
    label_shift: Pixel,
    anchor: HPos,
    /// Where along the axis its name is, and how far from there.
    name: (f64, Pixel),
}

const FLAT: &[Edge] = &[
    Edge {
        corners: &[[0., 0., 0.], [0., 1., 0.]],
        label_shift: (0, 24),
        anchor: HPos::Center,
        name: (0.5, (0, 58)),
    },
    Edge {
        corners: &[[0., 0., 0.], [1., 0., 0.]],
        label_shift: (-12, 0),
        anchor: HPos::Right,
        name: (1.0, (0, -24)),
    },
];
const SOLID: &[Edge] = &[
    Edge {
        corners: &[[0., 0., 0.], [0., 1., 0.], [0., 1., 1.]],
        label_shift: (-10, 24),
        anchor: HPos::Center,
        name: (0.5, (-30, 66)),
    },
    Edge {
        corners: &[[1., 0., 0.], [0., 0., 0.], [0., 0., 1.]],
        label_shift: (16, 12),
        anchor: HPos::Left,
        name: (0.5, (100, 50)),
    },
    Edge {
        corners: &[[0., 0., 0.], [0., 1., 0.], [1., 1., 0.]],
        label_shift: (-12, 0),
        anchor: HPos::Right,
        name: (1.0, (-10, -34)),
    },
];

impl Frame {
    pub fn new(chart: &Chart, corner: Pixel, size: Pixel) -> Self {
        let [left, top, width, height] = [corner.0, corner.1, size.0, size.1].map(f64::from);
        let (origin, spans) = match chart.axes.len() {
            2 => (
                [left + 170.0, top + height - 84.0],
                [[width - 220.0, 0.0], [0.0, 134.0 - height], [0.0; 2]],
            ),
            _ => (
                [left + width / 2.0 - 350.0, top + height - 190.0],
                [[460.0, 100.0], [250.0, -180.0], [0.0, -450.0]],
            ),
        };
        Self { ranges: chart.extent().map(padded), origin, spans }
    }

    pub fn pixel(&self, at: Position) -> Pixel {
        self.project([0, 1, 2].map(|axis| self.share(axis, at[axis])))
    }

    fn share(&self, axis: usize, value: f64) -> f64 {
        let (low, high) = self.ranges[axis];
        (value - low) / (high - low)
    }

    fn project(&self, shares: Position) -> Pixel {
        let along = |way: usize| (0..3).map(|it| shares[it] * self.spans[it][way]).sum::<f64>();
        [0, 1].map(|way| (self.origin[way] + along(way)).round() as i32).into()
    }

    pub fn guides(&self, chart: &Chart) -> Guides {
        let mut guides = Guides::default();
        let edges = if chart.axes.len() == 2 { FLAT } else { SOLID };
        for (axis, (column, edge)) in chart.axes.iter().zip(edges).enumerate() {
            let at = |mut corner: Position, share| {
                corner[axis] = share;
                self.project(corner)
            };
            let mut label = |text, share, shift: Pixel, size, anchor| {
                let (x, y) = at(edge.corners[0], share);
                guides.labels.push(Label { text, at: (x + shift.0, y + shift.1), size, anchor });
            };
            label(column.name.clone(), edge.name.0, edge.name.1, 30, HPos::Center);
            let count = (self.spans[axis][0].hypot(self.spans[axis][1]) / 130.0).clamp(4.5, 10.0);
            for (value, text) in ticks(column, self.ranges[axis], count) {
                let share = self.share(axis, value);
                label(text, share, edge.label_shift, 25, edge.anchor);
                guides.grid.push(edge.corners.iter().map(|&corner| at(corner, share)).collect());
            }
            guides.axes.push([0.0, 1.0].map(|share| at(edge.corners[0], share)));
        }
        guides
    }
}

fn padded((low, high): (f64, f64)) -> (f64, f64) {
    if low > high {
        return (0.0, 1.0);
    }
    let is_flat = high - low <= 1e-9 * high.abs() + 1e-300;
    let room = if is_flat { (0.1 * high.abs()).max(1.0) } else { 0.04 * (high - low) };
    (low - room, high + room)
}

/// About `count` round numbers, or the labels of a mode.
fn ticks(column: &Column, (low, high): (f64, f64), count: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / count;
    let unit = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|it| 1.4 * it * unit >= rough).unwrap_or(10.0) * unit;
    let mut ticks: Vec<_> = match &column.labels[..] {
        [] => (0..20)
            .map(|it| ((low / step).ceil() + f64::from(it)) * step)
            .map(|it| (it, rounded(it, 12)))
            .collect(),
        labels => labels.iter().enumerate().map(|(it, label)| (it as f64, label.clone())).collect(),
    };
    ticks.retain(|tick| (low..=high).contains(&tick.0));
    ticks
}
