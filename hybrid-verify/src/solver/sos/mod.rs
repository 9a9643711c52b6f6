//! Sums of squares: found in floats by a semidefinite program, and then made exact.

mod cone;
mod faces;
mod rounding;
mod sdp;

use hybrid_lang::model::Rational;
use rustc_hash::FxHashMap;

pub use self::cone::{Cone, Products};
use self::sdp::{Answer, Entry, Patience, Problem};
use super::algebra::PolyTools;
use crate::budget::Budget;
use hybrid_kernel::{Monomial, Poly};

/// How often a singular solution leads to a smaller program.
const REDUCTIONS: usize = 6;
const MOST_ROWS: usize = 1100;

/// Asks that each block's factor times a sum of squares, and each free column times a number, add
/// up to zero.
#[derive(Clone, Default)]
pub struct Program {
    pub blocks: Vec<Block>,
    pub free: Vec<Poly>,
}

#[derive(Clone)]
pub struct Block {
    pub factor: Poly,
    /// What the roots of the squares are combinations of.
    pub basis: Vec<Poly>,
    /// Some block with this mark must not be zero.
    pub is_strict: bool,
}

pub struct Solution {
    /// For each block, the weight and the root of each square.
    pub squares: Vec<Vec<(Rational, Poly)>>,
    pub free: Vec<Rational>,
}

pub struct Closest {
    pub margin: f64,
    /// The first entry of the last block.
    pub last_block: f64,
    pub free: Vec<f64>,
}

/// `factor × basis[i] × basis[j]`, with `i <= j`.
struct Column {
    block: usize,
    i: usize,
    j: usize,
    poly: Poly,
}

impl Program {
    pub fn solve(mut self, budget: &Budget) -> Option<Solution> {
        for _ in 0..REDUCTIONS {
            let columns = self.pruned_columns(budget)?;
            let answer = sdp::solve(self.in_floats(&columns)?, Patience::GiveUp, budget)?;
            if let Some(solution) = rounding::exact(&self, &columns, &answer, budget) {
                return Some(solution);
            }
            (answer.margin > -1e-5 && faces::reduce(&mut self, &answer, budget)).then_some(())?;
        }
        None
    }

    /// The best solution in floats, even if it is none.
    pub fn closest(mut self, budget: &Budget) -> Option<Closest> {
        let columns = self.pruned_columns(budget)?;
        let Answer { margin, blocks, free, .. } =
            sdp::solve(self.in_floats(&columns)?, Patience::FindTheClosest, budget)?;
        Some(Closest { margin, last_block: *blocks.last()?.entries().first()?, free })
    }

    /// Drops each basis element whose square has a term that nothing could cancel.
    fn pruned_columns(&mut self, budget: &Budget) -> Option<Vec<Column>> {
        let size: usize = self
            .blocks
            .iter()
            .map(|block| block.basis.len().pow(2) * block.factor.terms().len())
            .sum();
        (size < 1_500_000 && budget.afford(6 * size)).then_some(())?;
        let mut columns = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            for (j, second) in block.basis.iter().enumerate() {
                let half = block.factor.product(second);
                columns.extend((0..=j).map(|i| Column {
                    block: index,
                    i,
                    j,
                    poly: half.product(&block.basis[i]),
                }));
            }
        }
        let kept = faces::useful(self, &columns);
        let place =
            |block: usize, index: usize| kept[block][..index].iter().filter(|&&kept| kept).count();
        columns.retain(|column| kept[column.block][column.i] && kept[column.block][column.j]);
        for column in &mut columns {
            (column.i, column.j) = (place(column.block, column.i), place(column.block, column.j));
        }
        for (block, kept) in self.blocks.iter_mut().zip(&kept) {
            let mut kept = kept.iter();
            block.basis.retain(|_| kept.next() == Some(&true));
        }
        self.blocks
            .iter()
            .any(|block| block.is_strict && !block.basis.is_empty())
            .then_some(columns)
    }

    fn in_floats(&self, columns: &[Column]) -> Option<Problem> {
        let rows = row_numbers(columns.iter().map(|column| &column.poly).chain(&self.free));
        (rows.len() <= MOST_ROWS).then_some(())?;
        let mut blocks: Vec<_> =
            self.blocks.iter().map(|block| (block.basis.len(), Vec::new())).collect();
        for &Column { block, i, j, ref poly } in columns {
            blocks[block].1.extend(poly.terms().iter().map(|term| Entry {
                row: rows[&term.0],
                i,
                j,
                value: term.1.to_f64(),
            }));
        }
        let dense = |poly: &Poly| {
            let mut column = vec![0.0; rows.len()];
            poly.terms().iter().for_each(|term| column[rows[&term.0]] = term.1.to_f64());
            column
        };
        Some(Problem { rows: rows.len(), blocks, free: self.free.iter().map(dense).collect() })
    }
}

fn row_numbers<'a>(polys: impl Iterator<Item = &'a Poly>) -> FxHashMap<&'a Monomial, usize> {
    let mut rows = FxHashMap::default();
    for monomial in polys.flat_map(Poly::monomials) {
        let next = rows.len();
        rows.entry(monomial).or_insert(next);
    }
    rows
}
