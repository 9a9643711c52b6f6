//! Looks in floats for values that meet some facts. Finding them saves a search for a proof.

use std::collections::BTreeMap;

use hybrid_lang::model::ExprId;

use super::farkas::Column;
use crate::budget::Budget;
use crate::solver::algebra::PolyTools;
use crate::solver::dense::Dense;
use hybrid_kernel::{Poly, Sign};

/// Values of a polynomial's variables. One that is not listed is zero.
#[derive(Clone, Debug, Default)]
pub struct Point(BTreeMap<ExprId, f64>);

impl Point {
    pub fn get(&self, variable: ExprId) -> Option<f64> {
        self.0.get(&variable).copied()
    }

    pub fn set(&mut self, variable: ExprId, value: f64) {
        self.0.insert(variable, value);
    }

    pub fn values(&self) -> impl Iterator<Item = (ExprId, f64)> {
        self.0.iter().map(|(&variable, &value)| (variable, value))
    }

    pub fn evaluate(&self, poly: &Poly) -> f64 {
        let power = |variables: &[ExprId]| {
            variables.iter().map(|&variable| self.get(variable).unwrap_or(0.0)).product::<f64>()
        };
        poly.terms()
            .iter()
            .map(|(monomial, coefficient)| coefficient.to_f64() * power(monomial.variables()))
            .sum()
    }
}

/// Both relative to the size of a fact's terms. They are far apart, so that a contradiction such as
/// `(x - 1)² <= 0` and `x > 1` is not taken for a solution.
const ROUNDING: f64 = 1e-13;
const CLEARLY_POSITIVE: f64 = 1e-5;

const STEPS: usize = 40;

struct Fact {
    terms: Vec<(f64, Vec<usize>)>,
    sign: Sign,
}

/// Values that meet all the facts, or else the closest that were found.
pub fn search(facts: &[Column], seed: u64, starts: usize, budget: &Budget) -> Result<Point, Point> {
    let mut variables: Vec<ExprId> = facts.iter().flat_map(|fact| fact.0.variables()).collect();
    variables.sort_unstable();
    variables.dedup();
    let indices = |factors: &[ExprId]| {
        factors.iter().filter_map(|factor| variables.binary_search(factor).ok()).collect()
    };
    let compile = |&(poly, sign): &Column| Fact {
        terms: poly
            .terms()
            .iter()
            .map(|term| (term.1.to_f64(), indices(term.0.variables())))
            .collect(),
        sign,
    };
    let facts: Vec<Fact> = facts.iter().map(compile).collect();
    let size: usize = facts.iter().flat_map(|fact| &fact.terms).map(|term| 1 + term.1.len()).sum();
    let point = |values: Vec<f64>| Point(variables.iter().copied().zip(values).collect());

    let mut random = fastrand::Rng::with_seed(seed);
    let mut closest = (f64::INFINITY, vec![0.0; variables.len()]);
    for start in 0..starts {
        let spread = [2.0, 20.0, 0.5, 200.0][start % 4];
        let mut values: Vec<f64> =
            variables.iter().map(|_| spread * (2.0 * random.f64() - 1.0)).collect();
        for step in 0..STEPS {
            // Aiming a little inside each bound ends sooner, unless the set is thinner than that.
            let overshoot = if step < STEPS / 2 { 1e-4 } else { 0.0 };
            if !budget.afford(size + variables.len().pow(3) / 16) {
                break;
            }
            let Some((distance, step)) = newton_step(&facts, &values, overshoot) else {
                return Ok(point(values));
            };
            if !distance.is_finite() {
                break;
            }
            if distance < closest.0 {
                closest = (distance, values.clone());
            }
            values.iter_mut().zip(step).for_each(|(value, change)| *value += change);
        }
    }
    Err(point(closest.1))
}

/// How far the broken facts are from holding, and the least-squares step that mends them. `None`
/// if no fact is broken.
fn newton_step(facts: &[Fact], values: &[f64], overshoot: f64) -> Option<(f64, Vec<f64>)> {
    let count = values.len();
    let (mut normal, mut pull, mut distance, mut all_hold) =
        (Dense::zeros(count), vec![0.0; count], 0.0, true);
    for fact in facts {
        let (mut value, mut size) = (0.0, 0.0);
        for (coefficient, factors) in &fact.terms {
            let term = factors.iter().fold(*coefficient, |term, &factor| term * values[factor]);
            (value, size) = (value + term, size + term.abs());
        }
        let (holds, target) = match fact.sign {
            Sign::Zero => (value.abs() <= ROUNDING * size, 0.0),
            Sign::NonNegative => (value >= -ROUNDING * size, overshoot * (size - value)),
            Sign::Positive => (value > CLEARLY_POSITIVE * size, 1e-3 * (size - value) + 1e-9),
        };
        all_hold &= holds && size.is_finite();
        if holds && fact.sign != Sign::Zero {
            continue;
        }
        let gradient = gradient(fact, values);
        let steepness: f64 = gradient.iter().map(|slope| slope * slope).sum::<f64>() + 1e-300;
        distance += value * value / steepness;
        for (row, slope) in gradient.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            pull[row] += slope * (target - value) / steepness;
            normal
                .row_mut(row)
                .iter_mut()
                .zip(&gradient)
                .for_each(|(entry, other)| *entry += slope * other / steepness);
        }
    }
    if all_hold {
        return None;
    }
    normal.add_to_diagonal(1e-9);
    Some(normal.cholesky().map_or((f64::NAN, Vec::new()), |factor| (distance, factor.solve(pull))))
}

fn gradient(fact: &Fact, values: &[f64]) -> Vec<f64> {
    let mut gradient = vec![0.0; values.len()];
    for (coefficient, factors) in &fact.terms {
        for (position, &variable) in factors.iter().enumerate() {
            let mut term = *coefficient;
            for (other, &factor) in factors.iter().enumerate() {
                term *= if other == position { 1.0 } else { values[factor] };
            }
            gradient[variable] += term;
        }
    }
    gradient
}
