//! One choice of all arguments, for all time.

use std::rc::Rc;

use super::grid::Grid;
use super::knobs::Knobs;
use crate::refute::scenario::Scenario;

#[derive(Clone)]
pub struct Plan {
    pub grid: Rc<Grid>,
    /// The value of each knob before its first cell.
    pub first: Vec<f64>,
    /// For each knob its value in each cell. The last one stays.
    pub cells: Vec<Vec<f64>>,
}

impl Plan {
    pub fn constant(grid: &Rc<Grid>, point: &[f64]) -> Self {
        Self { grid: grid.clone(), first: point.to_vec(), cells: vec![Vec::new(); point.len()] }
    }

    pub fn level(&self, knob: usize, cell: usize) -> f64 {
        let cells = &self.cells[knob];
        *cells.get(cell).or(cells.last()).unwrap_or(&self.first[knob])
    }

    /// A knob's cells, made to cover so many frames.
    pub fn cells_over(&mut self, knob: usize, frames: usize) -> &mut [f64] {
        let (count, last) = (frames * self.grid.slots[knob].len(), self.level(knob, usize::MAX));
        self.cells[knob].resize(count, last);
        &mut self.cells[knob]
    }

    pub fn scenario(&self, knobs: &mut Knobs) -> Scenario {
        let (mut first, mut changes) = (self.first.clone(), Vec::new());
        for (knob, cells) in self.cells.iter().enumerate() {
            let mut level = first[knob];
            for (cell, &value) in cells.iter().enumerate() {
                if std::mem::replace(&mut level, value) == value {
                    continue;
                }
                match self.grid.start(knob, cell) {
                    0.0 => first[knob] = value,
                    time => changes.push((time, knob, value)),
                }
            }
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        knobs.admit(&first, &changes)
    }
}
