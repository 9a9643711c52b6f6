//! Rounding needs room. Where every solution is singular, the bases shrink until one is not.

use super::sdp::Answer;
use super::{Column, Program, row_numbers};
use crate::budget::Budget;
use crate::solver::algebra::{PolyTools, simple_fraction};
use crate::solver::dense::{Dense, add_scaled};
use hybrid_kernel::Poly;

/// Below this, in a solution whose diagonal averages one, a value may be zero.
const SMALL: f64 = 1e-4;

/// For each basis element, whether a solution could use it, as far as signs alone tell.
pub fn useful(program: &Program, columns: &[Column]) -> Vec<Vec<bool>> {
    let rows = row_numbers(columns.iter().map(|column| &column.poly).chain(&program.free));
    let signs = |poly: &Poly| {
        poly.terms()
            .iter()
            .map(|term| (rows[&term.0], usize::from(term.1.is_positive())))
            .collect::<Vec<_>>()
    };
    let (entries, free): (Vec<_>, Vec<_>) = (
        columns.iter().map(|column| signs(&column.poly)).collect(),
        program.free.iter().map(signs).collect(),
    );
    let mut kept: Vec<_> =
        program.blocks.iter().map(|block| vec![true; block.basis.len()]).collect();
    let mut shrinking = true;
    while std::mem::take(&mut shrinking) {
        let mut has_sign = vec![[false; 2]; rows.len()];
        // A free column with a term that nothing else has must be zero.
        let mut users = vec![0; rows.len()];
        for (column, entries) in columns
            .iter()
            .zip(&entries)
            .filter(|(column, _)| kept[column.block][column.i] && kept[column.block][column.j])
        {
            for &(row, sign) in entries {
                users[row] += 1;
                has_sign[row][sign] = true;
                has_sign[row][1 - sign] |= column.i != column.j;
            }
        }
        let mut live: Vec<_> = free.iter().collect();
        live.iter().copied().flatten().for_each(|entry| users[entry.0] += 1);
        while let Some(position) =
            live.iter().position(|column| column.iter().any(|entry| users[entry.0] == 1))
        {
            live.swap_remove(position).iter().for_each(|entry| users[entry.0] -= 1);
        }
        live.into_iter().flatten().for_each(|entry| has_sign[entry.0] = [true; 2]);
        for (column, entries) in
            columns.iter().zip(&entries).filter(|(column, _)| column.i == column.j)
        {
            if kept[column.block][column.i]
                && entries.iter().any(|&(row, sign)| !has_sign[row][1 - sign])
            {
                (kept[column.block][column.i], shrinking) = (false, true);
            }
        }
    }
    kept
}

/// Takes out the directions in which the answer is zero: whole elements if any, else combinations.
pub fn reduce(program: &mut Program, answer: &Answer, budget: &Budget) -> bool {
    let size =
        |program: &Program| program.blocks.iter().map(|block| block.basis.len()).sum::<usize>();
    let before = size(program);
    for ((block, primal), dual) in program.blocks.iter_mut().zip(&answer.blocks).zip(&answer.duals)
    {
        let mut is_used = (0..primal.size()).map(|i| primal.row(i)[i] > SMALL.min(dual.row(i)[i]));
        block.basis.retain(|_| is_used.next() == Some(true));
    }
    if size(program) < before {
        return true;
    }
    for (block, primal) in program.blocks.iter_mut().zip(&answer.blocks) {
        if let Some(basis) =
            budget.afford(primal.size().pow(3)).then(|| range(&block.basis, primal)).flatten()
        {
            block.basis = basis;
        }
    }
    size(program) < before
}

/// A basis of what the matrix does not send to zero, if that has small rational coordinates.
fn range(basis: &[Poly], matrix: &Dense) -> Option<Vec<Poly>> {
    let mut kernel: Vec<_> = matrix
        .clone()
        .eigen()
        .into_iter()
        .filter(|pair| pair.0 < 1e-2 * SMALL)
        .map(|pair| pair.1)
        .collect();
    let mut pivots = Vec::new();
    for index in 0..kernel.len() {
        let largest =
            kernel[index].iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let pivot = kernel[index].iter().position(|value| value.abs() > 0.3 * largest)?;
        let unit: Vec<f64> =
            kernel[index].iter().map(|value| value / kernel[index][pivot]).collect();
        kernel.iter_mut().for_each(|vector| {
            let share = vector[pivot];
            add_scaled(vector, -share, &unit);
        });
        kernel[index] = unit;
        pivots.push(pivot);
    }
    let element = |own: usize| {
        pivots.iter().zip(&kernel).try_fold(basis[own].clone(), |sum, (&pivot, vector)| {
            Some(sum.plus_scaled(&basis[pivot], &simple_fraction(-vector[own], 3e-4)?))
        })
    };
    (0..basis.len())
        .filter(|own| !pivots.contains(own))
        .map(element)
        .filter(|element| element.as_ref().is_none_or(|poly| poly.lead().is_some()))
        .collect()
}
