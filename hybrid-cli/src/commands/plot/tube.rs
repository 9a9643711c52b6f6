//! An enclosure as a figure: a box for each stretch of time.

use hybrid_enclose::Interval;

use super::arguments::Plot;
use super::curve::{Position, is_drawable};
use super::figure::{Figure, Layer, Style};
use crate::columns::{Columns, View};
use crate::enclosure::{Tube, extent};
use crate::file::File;
use crate::report::Failure;
use crate::status::Status;

/// No box is longer than this share of the time, until there are too many.
const SLICES: u32 = 400;
const MOST_BOXES: usize = 4000;

/// The range of each column.
type Row = Vec<Interval>;

pub fn figure(
    file: &File,
    columns: &Columns,
    views: &[View],
    options: &Plot,
) -> Result<(Figure, Status), Failure> {
    let Some(until) = options.run.until else {
        return Err(Failure::new("`--enclose` needs an end").note("write `--until T`"));
    };
    if views.iter().any(|view| view.len() > 2) {
        return Err(Failure::new("a tube is drawn on two axes").note("write `--axes x,y`"));
    }
    let mut tube =
        Tube::start(file, columns.model, &options.run.set, options.run.limits.tolerance)?;
    tube.divide(until);
    let rows = boxes(&mut tube, columns, until);
    let mut figure = Figure::blank(file, columns, views);
    figure.runs.push("guaranteed enclosure".into());
    figure.notes.extend(tube.ending().into_iter().chain(tube.verdicts()));
    // A bound that moves with a range is not one line.
    let single = |it: &Interval| if it.hi() <= it.lo().next_up() { it.mid() } else { f64::NAN };
    let bounds = columns.bounds(&Vec::from_iter(tube.arguments.iter().map(single)));
    for (chart, view) in figure.charts.iter_mut().zip(views) {
        let outlines = rows.iter().map(|row| outline(row[view[0]], row[view[1]]));
        let strokes: Vec<_> = outlines.filter(|it| it.iter().all(is_drawable)).collect();
        if strokes.len() < rows.len() {
            figure
                .notes
                .push(format!("Where `{}` has no bound, it is left out.", chart.axes[1].name));
        }
        chart.layers.push(Layer { style: Style::Band, run: Some(0), strokes, hover: Vec::new() });
        chart.add_bounds(view, &bounds);
    }
    Ok((figure, tube.report(file)))
}

fn boxes(tube: &mut Tube, columns: &Columns, until: f64) -> Vec<Row> {
    let join = |a: &Row, b: &Row| a.iter().zip(b).map(|(a, b)| a.hull(*b)).collect::<Row>();
    let (mut rows, mut pieces_in_a_box, mut pieces) = (Vec::<Row>::new(), 1, 0_u64);
    for slice in 1..=SLICES {
        tube.advance_to(until * (f64::from(slice) / f64::from(SLICES)), &mut |piece| {
            if rows.len() == MOST_BOXES && pieces.is_multiple_of(pieces_in_a_box) {
                rows = rows.chunks(2).map(|pair| join(&pair[0], &pair[1])).collect();
                pieces_in_a_box *= 2;
            }
            let row = columns.list.iter().map(|column| extent(piece, column)).collect();
            match rows.last_mut().filter(|_| !pieces.is_multiple_of(pieces_in_a_box)) {
                Some(last) => *last = join(last, &row),
                None => rows.push(row),
            }
            pieces += 1;
        });
    }
    rows
}

fn outline(x: Interval, y: Interval) -> Vec<Position> {
    let corners = [(x.lo(), y.lo()), (x.hi(), y.lo()), (x.hi(), y.hi()), (x.lo(), y.hi())];
    corners.iter().cycle().take(5).map(|&(x, y)| [x, y, 0.0]).collect()
}
