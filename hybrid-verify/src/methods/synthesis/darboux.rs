//! Darboux polynomials: `p' = g × p`, so that `p` never changes its sign.
//!
//! The equation is bilinear. Damped Newton steps from many starts find the cofactor `g` in floats;
//! once that is rounded, `p` is an exact null space.

use std::collections::BTreeMap;

use fastrand::Rng;
use hybrid_lang::model::{ExprId, Rational};

use crate::budget::Budget;
use crate::search::candidates::Field;
use crate::solver::algebra::{
    PolyTools, monomial_count, monomials_up_to, null_space, simple_fraction,
};
use crate::solver::dense::{Dense, add_scaled, dot};
use crate::solver::factoring::factors;
use hybrid_kernel::{Monomial, Poly};

const MOST_UNKNOWNS: usize = 90;
const STARTS: usize = 24;
const STEPS: usize = 50;

#[derive(Clone, PartialEq)]
pub struct Darboux {
    pub poly: Poly,
    pub cofactor: Poly,
}

/// Those up to a degree that are no product of others. `suspects` are tried first, with their factors.
pub fn darboux_polynomials(
    field: &Field,
    suspects: &[Poly],
    degree: usize,
    budget: &Budget,
) -> Vec<Darboux> {
    let mut found: Vec<Darboux> = Vec::new();
    let add = |found: &mut Vec<Darboux>, poly: Poly| {
        let (cofactor, remainder) = field.derivative(&poly).divided_by(&poly);
        let is_new = !found.iter().any(|known| poly.divided_by(&known.poly).1.is_zero());
        if remainder.is_zero() && !cofactor.is_zero() && is_new && found.len() < 24 {
            found.push(Darboux { poly, cofactor });
        }
    };
    for poly in field.flows.values().chain(suspects).flat_map(|poly| factors(poly, budget)) {
        add(&mut found, poly);
    }
    let variables: Vec<_> = field.flows.keys().chain(&field.constants).copied().collect();
    let cofactor_degree =
        field.flows.values().map(Poly::degree).max().unwrap_or(1).saturating_sub(1);
    let (mut random, mut tried) = (Rng::with_seed(1), Vec::new());
    for degree in 1..=degree {
        for cofactor_degree in if cofactor_degree == 0 { vec![0] } else { vec![cofactor_degree, 0] }
        {
            if monomial_count(variables.len(), degree)
                + monomial_count(variables.len(), cofactor_degree)
                > MOST_UNKNOWNS
            {
                continue;
            }
            let equation = Equation::new(field, &variables, degree, cofactor_degree);
            for cofactor in (0..STARTS).filter_map(|_| equation.cofactor(&mut random, budget)) {
                if !tried.contains(&(degree, cofactor.clone())) {
                    family(field, &cofactor, degree, budget)
                        .into_iter()
                        .for_each(|poly| add(&mut found, poly));
                    tried.push((degree, cofactor));
                }
            }
        }
    }
    found
}

/// A basis of the polynomials with this cofactor.
pub fn family(field: &Field, cofactor: &Poly, degree: usize, budget: &Budget) -> Vec<Poly> {
    let variables: Vec<_> = field.flows.keys().chain(&field.constants).copied().collect();
    let monomials = if monomial_count(variables.len(), degree) <= 500 {
        monomials_up_to(&variables, degree)
    } else {
        Vec::new()
    };
    let sources = monomials.into_iter().map(|monomial| Poly::term(monomial, Rational::ONE));
    null_space(sources, |poly| field.derivative(poly).minus(&poly.product(cofactor)), budget)
}

/// `p' - g × p`, as rows over the coefficients of `p` and then those of `g`.
struct Equation {
    of_poly: Vec<Monomial>,
    of_cofactor: Vec<Monomial>,
    rows: Vec<Row>,
    /// Of the flow's coefficients, which is what `g` is measured in.
    scale: f64,
}

#[derive(Default)]
struct Row {
    linear: Vec<(usize, f64)>,
    products: Vec<(usize, usize)>,
}

impl Equation {
    fn new(field: &Field, variables: &[ExprId], degree: usize, cofactor_degree: usize) -> Self {
        let (of_poly, of_cofactor) =
            (monomials_up_to(variables, degree), monomials_up_to(variables, cofactor_degree));
        let scale = field.flows.values().map(Poly::largest).fold(1e-9, f64::max);
        let mut rows: BTreeMap<Monomial, Row> = BTreeMap::new();
        for (i, monomial) in of_poly.iter().enumerate() {
            for (term, coefficient) in
                field.derivative(&Poly::term(monomial.clone(), Rational::ONE)).terms()
            {
                rows.entry(term.clone())
                    .or_default()
                    .linear
                    .push((i, coefficient.to_f64() / scale));
            }
            for (j, other) in of_cofactor.iter().enumerate() {
                rows.entry(monomial.times(other))
                    .or_default()
                    .products
                    .push((i, of_poly.len() + j));
            }
        }
        Self { of_poly, of_cofactor, rows: rows.into_values().collect(), scale }
    }

    /// The sum of the squared errors, with the normal equations of the next step.
    fn linearize(&self, values: &[f64], anchor: &[f64]) -> (f64, Dense, Vec<f64>) {
        let (mut total, mut normal, mut pull) =
            (0.0, Dense::zeros(values.len()), vec![0.0; values.len()]);
        let mut add = |error: f64, slopes: Vec<(usize, f64)>| {
            total += error * error;
            for &(i, slope) in &slopes {
                pull[i] -= slope * error;
                let row = normal.row_mut(i);
                slopes.iter().for_each(|&(j, other)| row[j] += slope * other);
            }
        };
        for row in &self.rows {
            let error = row.linear.iter().map(|&(i, factor)| factor * values[i]).sum::<f64>()
                - row.products.iter().map(|&(i, j)| values[i] * values[j]).sum::<f64>();
            add(
                error,
                row.linear
                    .iter()
                    .copied()
                    .chain(
                        row.products.iter().flat_map(|&(i, j)| [(i, -values[j]), (j, -values[i])]),
                    )
                    .collect(),
            );
        }
        // Holding the highest terms to a fixed size rules out zero, and all of a lower degree.
        add(
            dot(anchor, values) - 1.0,
            anchor.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect(),
        );
        (total, normal, pull)
    }

    fn cofactor(&self, random: &mut Rng, budget: &Budget) -> Option<Poly> {
        let (count, highest) =
            (self.of_poly.len() + self.of_cofactor.len(), self.of_poly.last()?.degree());
        let spread = highest as f64 * [0.1, 0.5, 1.5][random.usize(..3)];
        let mut values: Vec<f64> = (0..count)
            .map(|index| {
                (2.0 * random.f64() - 1.0) * if index < self.of_poly.len() { 1.0 } else { spread }
            })
            .collect();
        let anchor: Vec<f64> = self
            .of_poly
            .iter()
            .zip(&values)
            .map(|(monomial, value)| if monomial.degree() == highest { *value } else { 0.0 })
            .collect();
        let cost = (self
            .rows
            .iter()
            .map(|row| (row.linear.len() + 2 * row.products.len()).pow(2) + 100)
            .sum::<usize>()
            + count.pow(3) / 6)
            / 30;
        let (mut damping, mut now) = (1e-2, self.linearize(&values, &anchor));
        for step in 0..2 * STEPS {
            if now.0 < 1e-26
                || step >= STEPS && now.0 > 1e-10
                || damping > 1e4
                || !budget.afford(cost)
            {
                break;
            }
            let (mut damped, mut trial) = (now.1.clone(), values.clone());
            damped.add_to_diagonal(damping);
            add_scaled(&mut trial, 1.0, &damped.cholesky()?.solve(now.2.clone()));
            let next = self.linearize(&trial, &anchor);
            if next.0 < now.0 {
                (values, now, damping) = (trial, next, (damping / 8.0).max(1e-14));
            } else {
                damping *= 6.0;
            }
        }
        (now.0 < 1e-14).then_some(())?;
        let term = |(monomial, value): (&Monomial, &f64)| {
            Some((monomial.clone(), simple_fraction(value * self.scale, 2e-4)?))
        };
        self.of_cofactor
            .iter()
            .zip(&values[self.of_poly.len()..])
            .map(term)
            .collect::<Option<_>>()
            .map(Poly::new)
    }
}
