//! A line of bounded size, which thins itself as it grows.

use std::collections::HashSet;

/// The third coordinate is zero on a flat chart.
pub type Position = [f64; 3];

/// How a point is reached from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    Flow,
    Jump,
    Gap,
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub at: Position,
    pub link: Link,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// The first coordinate is the time.
    Graph,
    Orbit,
}

pub struct Curve {
    pub points: Vec<Point>,
    pub is_thinned: bool,
    shape: Shape,
    capacity: usize,
}

/// Larger numbers are not drawn, so that differences stay finite.
pub fn is_drawable(at: &Position) -> bool {
    at.iter().all(|it| it.abs() < 1e300)
}

/// The least and greatest of each coordinate.
pub fn extent(positions: impl Iterator<Item = Position>) -> [(f64, f64); 3] {
    positions.fold([(f64::INFINITY, f64::NEG_INFINITY); 3], |so_far, at| {
        [0, 1, 2].map(|axis| (so_far[axis].0.min(at[axis]), so_far[axis].1.max(at[axis])))
    })
}

impl Curve {
    pub fn new(shape: Shape, capacity: usize) -> Self {
        let most = if shape == Shape::Graph { 8_000 } else { 40_000 };
        Self { points: Vec::new(), is_thinned: false, shape, capacity: capacity.clamp(200, most) }
    }

    pub fn push(&mut self, at: Position, link: Link) {
        if !is_drawable(&at) {
            return;
        }
        match (&mut self.points[..], link) {
            ([.., last], _) if last.at == at => return,
            // A value that is held needs only its two ends.
            ([.., a, b], Link::Flow)
                if self.shape == Shape::Graph
                    && b.link == link
                    && a.at[1..] == at[1..]
                    && b.at[1..] == at[1..] =>
            {
                b.at = at;
                return;
            }
            _ => self.points.push(Point { at, link }),
        }
        if self.points.len() > self.capacity {
            self.is_thinned = true;
            match self.shape {
                Shape::Graph => self.keep_peaks(),
                Shape::Orbit => self.keep_new_ground(),
            }
        }
    }

    /// Of each slice of time, keeps the first, lowest, highest and last point.
    fn keep_peaks(&mut self) {
        let points = std::mem::take(&mut self.points);
        let width = points[points.len() - 1].at[0] / (self.capacity / 8) as f64;
        let slice = |point: &Point| (point.at[0] / width) as usize;
        for part in points.chunk_by(|a, b| slice(a) == slice(b)) {
            let order = |a: &usize, b: &usize| part[*a].at[1].total_cmp(&part[*b].at[1]);
            let peaks = [(0..part.len()).min_by(order), (0..part.len()).max_by(order)];
            let mut kept: Vec<_> = peaks.into_iter().flatten().chain([0, part.len() - 1]).collect();
            kept.sort_unstable();
            kept.dedup();
            for (place, &index) in kept.iter().enumerate() {
                let has_neighbour = place == 0 || kept[place - 1] + 1 == index;
                let link = if has_neighbour { part[index].link } else { Link::Flow };
                self.points.push(Point { link, ..part[index] });
            }
        }
    }

    /// Drops the strokes that end in a cell of a grid where an earlier stroke ended. Joining the
    /// points that are left would draw lines where the run never was.
    fn keep_new_ground(&mut self) {
        let extent = extent(self.points.iter().map(|point| point.at));
        let mut cells = 1024.0;
        while self.points.len() > self.capacity / 2 {
            let cell = |at: Position| {
                [0, 1, 2].map(|it| {
                    ((at[it] - extent[it].0) / (extent[it].1 - extent[it].0) * cells) as u16
                })
            };
            let mut peaks: Vec<_> =
                (0..3).flat_map(|it| [(it, extent[it].0), (it, extent[it].1)]).collect();
            let (points, mut seen) = (std::mem::take(&mut self.points), HashSet::new());
            self.points.push(points[0]);
            let mut pen = points[0].at;
            for (index, &[from, to]) in points.array_windows().enumerate() {
                let peaks_left = peaks.len();
                peaks.retain(|&(axis, value)| to.at[axis] != value);
                let is_needed = peaks.len() < peaks_left || index + 2 == points.len();
                if is_needed || to.link != Link::Gap && seen.insert((cell(to.at), to.link)) {
                    if to.link != Link::Gap && cell(pen) != cell(from.at) {
                        self.points.push(Point { link: Link::Gap, ..from });
                    }
                    self.points.push(to);
                    pen = to.at;
                }
            }
            cells *= 0.7;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_graph_keeps_its_spikes() {
        let mut curve = Curve::new(Shape::Graph, 400);
        let spikes = [(777, 5.0), (30_001, -4.0), (60_000, 3.0)];
        for step in 0..100_000 {
            let spike = spikes.iter().find(|it| it.0 == step);
            let time = f64::from(step);
            curve.push([time, spike.map_or(time.sin(), |it| it.1), 0.0], Link::Flow);
            assert!(curve.points.len() <= 400);
        }
        assert!(spikes.iter().all(|spike| curve.points.iter().any(|it| it.at[1] == spike.1)));
    }

    #[test]
    fn a_long_orbit_gets_no_chords() {
        let mut curve = Curve::new(Shape::Orbit, 2000);
        for angle in (0..50_000).map(|step| f64::from(step) * 0.05) {
            curve.push([angle.cos(), angle.sin(), 0.0], Link::Flow);
        }
        assert!(curve.is_thinned && curve.points.len() <= 2000);
        for [a, b] in curve.points.array_windows().filter(|[_, b]| b.link == Link::Flow) {
            assert!((a.at[0] - b.at[0]).hypot(a.at[1] - b.at[1]) < 0.2);
        }
    }
}
