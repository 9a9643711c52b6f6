//! From a float solution with a margin to an exact one.
//!
//! Each block is written as rounded squares plus a small multiple of the identity. What the
//! rounding leaves over is cancelled exactly, by changes small enough for that multiple to absorb.

use std::collections::BTreeMap;

use hybrid_lang::model::Rational;

use super::sdp::Answer;
use super::{Column, Program, Solution};
use crate::budget::Budget;
use crate::solver::algebra::{PolyTools, power_of_two};
use crate::solver::dense::Dense;
use hybrid_kernel::{Monomial, Poly};

pub fn exact(
    program: &Program,
    columns: &[Column],
    answer: &Answer,
    budget: &Budget,
) -> Option<Solution> {
    (answer.margin > 1e-10).then_some(())?;
    // Short numbers make a short certificate, so the coarser grid is tried first.
    [3e-4, 1e-7].into_iter().find_map(|fineness| {
        on_grid(program, columns, answer, power_of_two(fineness * answer.margin), budget)
    })
}

fn on_grid(
    program: &Program,
    columns: &[Column],
    answer: &Answer,
    grid: Rational,
    budget: &Budget,
) -> Option<Solution> {
    let spare = power_of_two(answer.margin / 2.0);
    let steps = |value: f64| Rational::from_f64((value / grid.to_f64()).round());
    let mut free: Vec<_> =
        answer.free.iter().map(|&value| Some(&steps(value)? * &grid)).collect::<Option<_>>()?;
    let mut total = program
        .free
        .iter()
        .zip(&free)
        .fold(Poly::ZERO, |total, (column, value)| total.plus_scaled(column, value));
    let mut squares = Vec::new();
    for (block, matrix) in program.blocks.iter().zip(&answer.blocks) {
        budget.afford(4 * matrix.size().pow(3)).then_some(())?;
        let factor =
            matrix.plus(-spare.to_f64(), &Dense::scaled_identity(matrix.size(), 1.0)).cholesky()?;
        let root = |column: usize| {
            (column..matrix.size()).try_fold(Poly::ZERO, |root, row| {
                Some(root.plus_scaled(&block.basis[row], &steps(factor.lower().row(row)[column])?))
            })
        };
        let own: Vec<_> = (0..matrix.size())
            .map(|column| Some((&grid * &grid, root(column)?)))
            .collect::<Option<_>>()?;
        let parts = own
            .iter()
            .map(|square| (&square.0, &square.1))
            .chain(block.basis.iter().map(|element| (&spare, element)));
        total = total.plus(
            &parts
                .fold(Poly::ZERO, |sum, (weight, root)| sum.plus_scaled(&root.square(), weight))
                .product(&block.factor),
        );
        squares.push(own);
    }

    let polys: Vec<&Poly> =
        columns.iter().map(|column| &column.poly).chain(&program.free).collect();
    let mut diagonals: Vec<_> =
        program.blocks.iter().map(|block| vec![spare.clone(); block.basis.len()]).collect();
    for (index, change) in cancel(total, &polys, budget)? {
        let Some(&Column { block, i, j, .. }) = columns.get(index) else {
            free[index - columns.len()] = &free[index - columns.len()] + &change;
            continue;
        };
        if i == j {
            diagonals[block][i] = &diagonals[block][i] + &change;
        } else {
            // c·a·b is |c|/2 times (a ± b)², less the same of a² and of b².
            let (basis, half) =
                (&program.blocks[block].basis, &change.abs() / &Rational::integer(2));
            [i, j]
                .into_iter()
                .for_each(|index| diagonals[block][index] = &diagonals[block][index] - &half);
            squares[block].push((
                half,
                if change.is_positive() {
                    basis[i].plus(&basis[j])
                } else {
                    basis[i].minus(&basis[j])
                },
            ));
        }
    }
    for ((squares, block), diagonal) in squares.iter_mut().zip(&program.blocks).zip(diagonals) {
        diagonal.iter().all(Rational::is_positive).then_some(())?;
        squares.extend(diagonal.into_iter().zip(block.basis.iter().cloned()));
        squares.retain(|square| !square.1.is_zero());
    }
    Some(Solution { squares, free })
}

/// A polynomial, and which multiples of the columns make it.
type Combination = (Poly, BTreeMap<usize, Rational>);

fn eliminate(
    own: &mut Combination,
    pivots: &[(Monomial, Combination)],
    budget: &Budget,
) -> Option<()> {
    for (monomial, (poly, parts)) in pivots {
        let present = own.0.coefficient(monomial);
        if !present.is_zero() {
            let factor = -&(&present / &poly.coefficient(monomial));
            budget
                .afford((poly.terms().len() + parts.len()) * (4 + factor.bits() / 4))
                .then_some(())?;
            own.0 = own.0.plus_scaled(poly, &factor);
            for (index, amount) in parts {
                let sum = own.1.entry(*index).or_insert(Rational::ZERO);
                *sum = &*sum + &(amount * &factor);
            }
        }
    }
    Some(())
}

/// Multiples of the columns that add up to minus `total`. Most monomials have a column to themselves.
fn cancel(total: Poly, columns: &[&Poly], budget: &Budget) -> Option<BTreeMap<usize, Rational>> {
    let singles: BTreeMap<&Monomial, usize> = columns
        .iter()
        .enumerate()
        .filter(|entry| entry.1.terms().len() == 1)
        .filter_map(|(index, poly)| Some((poly.lead()?, index)))
        .collect();
    let hard_part = |poly: &Poly| {
        Poly::new(
            poly.terms().iter().filter(|term| !singles.contains_key(&term.0)).cloned().collect(),
        )
    };
    let mut rest = (hard_part(&total), BTreeMap::new());
    let mut others: Vec<_> = columns
        .iter()
        .enumerate()
        .filter(|_| !rest.0.is_zero())
        .map(|(index, poly)| (hard_part(poly), index))
        .filter(|other| !other.0.is_zero())
        .collect();
    // A column whose hard part is small beside the rest of it would magnify the change.
    let badness = |(poly, index): &(Poly, usize)| {
        (columns[*index].largest() / poly.largest()) as usize / 16 * 1000 + poly.terms().len()
    };
    others.sort_by_cached_key(badness);
    let mut pivots = Vec::new();
    for (poly, index) in others {
        if rest.0.is_zero() {
            break;
        }
        let mut own = (poly, BTreeMap::from([(index, Rational::ONE)]));
        eliminate(&mut own, &pivots, budget)?;
        let growth =
            own.1.values().fold(0.0, |largest: f64, amount| largest.max(amount.to_f64().abs()));
        let pivot = own.0.terms().iter().max_by_key(|term| term.1.abs()).map(|term| term.0.clone());
        if let Some(monomial) = pivot.filter(|_| own.0.largest() > 1e-5 * growth) {
            pivots.push((monomial, own));
            eliminate(&mut rest, &pivots[pivots.len() - 1..], budget)?;
        }
    }
    let (_, mut changes) = rest;
    for (monomial, left) in changes
        .iter()
        .fold(total, |total, (&index, amount)| total.plus_scaled(columns[index], amount))
        .terms()
    {
        let index = *singles.get(monomial)?;
        changes.insert(index, -&(left / &columns[index].coefficient(monomial)));
    }
    changes.retain(|_, change| !change.is_zero());
    Some(changes)
}
