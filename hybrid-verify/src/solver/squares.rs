//! Contradictions whose multipliers are sums of squares.

use hybrid_lang::model::Rational;

use super::leaf::Term;
use super::numeric::{self, Point};
use super::store::Store;
use crate::budget::Budget;
use crate::solver::algebra::PolyTools;
use crate::solver::frame::Frame;
use crate::solver::sos::{Block, Cone, Products, Program};
use hybrid_kernel::{Poly, Side, Sign};

/// `closest` is where the facts most nearly hold, which is where the certificate must be accurate.
pub fn search(store: &Store, closest: &Point, budget: &Budget) -> Option<Vec<Term>> {
    let all = store.without_looser_bounds();
    let frames = frames(store, closest);
    // Facts of a high degree are costly, and often not needed.
    let highest = all.iter().map(|&index| store.facts[index].poly.degree()).max()?;
    let suffices = |chosen: &Vec<usize>| {
        let facts: Vec<_> = chosen
            .iter()
            .filter_map(|&index| Some((&store.facts[index].poly, store.facts[index].sign?)))
            .collect();
        chosen.len() == all.len() || numeric::search(&facts, 0, 8, budget).is_err()
    };
    let up_to = |degree: usize| {
        all.iter()
            .copied()
            .filter(|&index| store.facts[index].poly.degree() <= degree)
            .collect::<Vec<_>>()
    };
    let fewest = (2..=highest + 1).step_by(2).map(up_to).find(suffices)?;
    let mut attempts = vec![
        (&fewest, 0, Products::Few),
        (&fewest, 2, Products::Few),
        (&all, 0, Products::All),
        (&all, 2, Products::All),
        (&all, 4, Products::Few),
    ];
    attempts.dedup();
    attempts.into_iter().find_map(|(chosen, extra, products)| {
        frames.iter().take(if extra < 4 { 2 } else { 1 }).find_map(|frame| {
            budget.share(2, || attempt(store, chosen, frame, extra, products, budget))
        })
    })
}

fn frames(store: &Store, closest: &Point) -> Vec<Frame> {
    let (mut wide, mut close) = (Frame::default(), Frame::default());
    for (variable, value) in closest.values().filter(|value| value.1.abs() < 1e6) {
        wide.cover(variable, 0.0, value.abs().max(1.0));
        close.cover(variable, value - 1.0, value + 1.0);
    }
    for (_, Side { variable, low, high }) in store.sides() {
        [&mut wide, &mut close]
            .into_iter()
            .for_each(|frame| frame.cover(variable, low.to_f64(), high.to_f64()));
    }
    let mut frames = vec![wide, close, Frame::default()];
    frames.dedup();
    frames
}

fn attempt(
    store: &Store,
    chosen: &[usize],
    frame: &Frame,
    extra: usize,
    products: Products,
    budget: &Budget,
) -> Option<Vec<Term>> {
    let (polys, scales): (Vec<_>, Vec<_>) =
        chosen.iter().map(|&index| frame.normalized(&store.facts[index].poly)).unzip();
    let facts: Vec<(Poly, Sign)> = polys
        .into_iter()
        .zip(chosen)
        .map(|(poly, &index)| Some((poly, store.facts[index].sign?)))
        .collect::<Option<_>>()?;
    let least = match products {
        Products::Few => Cone::least_degree(&facts, &[]),
        Products::All => facts.iter().map(|fact| fact.0.degree()).max()?.next_multiple_of(2),
    };
    let (degree, mut program) = (least + extra, Program::default());
    let mut origins =
        Cone { facts: &facts, others: &[], degree, products }.add_to(&mut program, &Poly::one())?;

    let strict = (0..facts.len()).filter(|&index| facts[index].1 == Sign::Positive);
    let squared = strict
        .clone()
        .filter(|&index| 2 * facts[index].0.degree() <= degree && products == Products::All);
    for factors in [Vec::new()]
        .into_iter()
        .chain(strict.map(|index| vec![index]))
        .chain(squared.map(|index| vec![index; 2]))
    {
        let factor =
            factors.iter().fold(Poly::one(), |product, &index| product.product(&facts[index].0));
        program.blocks.push(Block { factor, basis: vec![Poly::one()], is_strict: true });
        origins.factors.push(factors);
    }

    let solution = program.solve(budget)?;
    let mut terms = Vec::new();
    for (squares, factors) in solution.squares.into_iter().zip(origins.factors) {
        let scale = factors.iter().fold(Rational::ONE, |scale, &index| &scale * &scales[index]);
        let factors: Vec<_> = factors.into_iter().map(|index| chosen[index]).collect();
        terms.extend(squares.into_iter().map(|(weight, root)| Term::Product {
            weight: &weight * &scale,
            root: frame.outwards(&root),
            factors: factors.clone(),
        }));
    }
    let mut multipliers = vec![Poly::ZERO; facts.len()];
    for ((index, monomial), value) in origins.multiples.into_iter().zip(solution.free) {
        multipliers[index] = multipliers[index].plus_scaled(&monomial, &(&value * &scales[index]));
    }
    let used = multipliers.iter().zip(chosen).filter(|entry| !entry.0.is_zero());
    terms.extend(used.map(|(multiplier, &equality)| Term::Multiple {
        equality,
        multiplier: frame.outwards(multiplier),
    }));
    store.with_unit_weight(terms)
}
