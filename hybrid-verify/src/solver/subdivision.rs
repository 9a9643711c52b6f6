//! Halves a box until, on each piece, Bernstein coefficients show that some fact fails.

use hybrid_lang::model::{ExprId, Rational};

use super::leaf::{Leaf, Term};
use super::store::Store;
use crate::budget::Budget;
use crate::solver::algebra::{PolyTools, short_decimal};
use hybrid_kernel::{Poly, Product, Side, Sign, Sum, Theory, Tree, bernstein_coefficients, build};

const MOST_VARIABLES: usize = 4;
const DEEPEST: usize = 24;

/// A side with the comparisons that give its two ends.
type Edge = ((ExprId, ExprId), Side);

/// A fact whose polynomial is not negative. An equality gives two.
struct Bound {
    index: usize,
    poly: Poly,
    sign: Sign,
}

struct Subdivision<'a> {
    theory: &'a mut Theory,
    store: &'a Store,
    budget: &'a Budget,
    bounds: Vec<Bound>,
    degree: usize,
    pieces_left: usize,
    used: Vec<usize>,
}

pub fn search(theory: &mut Theory, store: &Store, pieces: usize, budget: &Budget) -> Option<Leaf> {
    let mut sides = store.sides();
    let mut bounds = Vec::new();
    for index in store.without_looser_bounds() {
        let (poly, sign, variables) = (
            &store.facts[index].poly,
            store.facts[index].sign?,
            store.facts[index].poly.variables(),
        );
        if (poly.degree() > 1 || variables.len() > 1)
            && variables
                .iter()
                .all(|variable| sides.iter().any(|side| side.1.variable == *variable))
        {
            bounds.push(Bound { index, poly: poly.clone(), sign });
            bounds.extend((sign == Sign::Zero).then(|| Bound {
                index,
                poly: poly.negated(),
                sign,
            }));
        }
    }
    sides.retain(|side| {
        bounds.iter().any(|bound| bound.poly.variables().contains(&side.1.variable))
    });
    (1..=MOST_VARIABLES).contains(&sides.len()).then_some(())?;
    let degree = bounds
        .iter()
        .flat_map(|bound| bound.poly.monomials())
        .flat_map(|monomial| monomial.variables().chunk_by(|a, b| a == b))
        .map(<[_]>::len)
        .max()?;
    let used = sides.iter().flat_map(|side| [side.0.0, side.0.1]).collect();
    let edges: Vec<Edge> = sides
        .into_iter()
        .map(|((low, high), side)| ((store.facts[low].atom, store.facts[high].atom), side))
        .collect();
    let mut search =
        Subdivision { theory, store, budget, bounds, degree, pieces_left: pieces, used };
    let mut tree = search.close(edges, 0)?;
    // Every piece needs the substitutions that the facts went through.
    let Leaf { tree: Tree::Sum(cited), wires } =
        store.leaf(vec![Term::product(Rational::ONE, &search.used)], false)
    else {
        return None;
    };
    let mut pending = vec![&mut tree];
    while let Some(tree) = pending.pop() {
        match tree {
            Tree::Split { yes, no, .. } => pending.extend([&mut **yes, &mut **no]),
            Tree::Sum(sum) => sum.rewrites.clone_from(&cited.rewrites),
            Tree::Clash => {}
        }
    }
    Some(Leaf { tree, wires })
}

impl Subdivision<'_> {
    fn close(&mut self, mut edges: Vec<Edge>, depth: usize) -> Option<Tree> {
        let cost = (self.degree + 1).pow(edges.len() as u32)
            * edges.len()
            * self.degree
            * (8 + depth)
            * self.bounds.len();
        self.pieces_left = self
            .pieces_left
            .checked_sub(1)
            .filter(|_| depth < DEEPEST && self.budget.afford(cost))?;
        let sides: Vec<_> = edges.iter().map(|edge| edge.1.clone()).collect();
        if let Some(weights) = self.weights(&sides) {
            return Some(Tree::Sum(self.sum(weights, &edges)));
        }
        let axis = depth % edges.len();
        let (Side { variable, low, high }, theory) = (&sides[axis], &mut *self.theory);
        let middle = &(low + high) / &Rational::integer(2);
        let on = build!(theory, (at_most { *variable } { theory.exprs().number(middle.clone()) }));
        let mut lower = edges.clone();
        (lower[axis].0.1, lower[axis].1.high) = (on, middle.clone());
        (edges[axis].0.0, edges[axis].1.low) = (on, middle);
        Some(Tree::Split {
            on,
            yes: Box::new(self.close(lower, depth + 1)?),
            no: Box::new(self.close(edges, depth + 1)?),
        })
    }

    /// One bound, or a combination of two, that fails on the whole box.
    fn weights(&self, sides: &[Side]) -> Option<Vec<(usize, Rational)>> {
        let fails = |weights: &Vec<(usize, Rational)>| {
            let total = weights.iter().fold(Poly::ZERO, |total, (bound, weight)| {
                total.plus_scaled(&self.bounds[*bound].poly, weight)
            });
            let is_strict =
                weights.iter().any(|weight| self.bounds[weight.0].sign == Sign::Positive);
            bernstein_coefficients(&total, sides, 0).is_some_and(|all| {
                all.iter().all(|value| value.is_negative() || is_strict && value.is_zero())
            })
        };
        let floats = |bound: &Bound| {
            Some(
                bernstein_coefficients(&bound.poly, sides, self.degree)?
                    .iter()
                    .map(Rational::to_f64)
                    .collect(),
            )
        };
        let tables: Vec<Vec<f64>> = self.bounds.iter().map(floats).collect::<Option<_>>()?;
        let singles = (0..tables.len())
            .filter(|&bound| tables[bound].iter().all(|&value| value <= 0.0))
            .map(|bound| vec![(bound, Rational::ONE)]);
        let pairs = (0..tables.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|&(a, b)| self.bounds[a].index != self.bounds[b].index);
        singles
            .chain(pairs.filter_map(|(a, b)| {
                Some(vec![(a, Rational::ONE), (b, weight(&tables[a], &tables[b])?)])
            }))
            .find(fails)
    }

    fn sum(&mut self, weights: Vec<(usize, Rational)>, edges: &[Edge]) -> Sum {
        let mut sum = Sum { bounds: edges.iter().map(|edge| edge.0).collect(), ..Sum::default() };
        for (bound, weight) in weights {
            let Bound { index, poly, sign } = &self.bounds[bound];
            let fact = &self.store.facts[*index];
            self.used.push(*index);
            match sign {
                Sign::Zero => sum.multiples.push((
                    fact.atom,
                    Poly::constant(if *poly == fact.poly { weight } else { -&weight }),
                )),
                _ => sum.products.push(Product {
                    weight,
                    root: Poly::one(),
                    factors: vec![fact.atom],
                }),
            }
        }
        sum
    }
}

/// A positive `w` with every `first + w × second` negative.
fn weight(first: &[f64], second: &[f64]) -> Option<Rational> {
    let (mut low, mut high) = (0.0_f64, f64::INFINITY);
    for (&a, &b) in first.iter().zip(second) {
        match b {
            _ if b > 0.0 => high = high.min(-a / b),
            _ if b < 0.0 => low = low.max(-a / b),
            _ => (a < 0.0).then_some(())?,
        }
    }
    high = high.min(4.0 * low + 1.0);
    (low < high).then(|| short_decimal(low + 0.2 * (high - low), high - 0.2 * (high - low)))?
}
