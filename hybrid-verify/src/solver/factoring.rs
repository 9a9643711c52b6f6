//! The linear factors of a polynomial, and what they leave.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Rational};

use super::algebra::{PolyTools, simple_fraction};
use crate::budget::Budget;
use hybrid_kernel::{Monomial, Poly};

/// Factors whose product is the polynomial, with repeats. All but the last are linear.
pub fn factors(poly: &Poly, budget: &Budget) -> Vec<Poly> {
    let (mut found, mut rest) = (Vec::new(), poly.clone());
    while let Some((factor, quotient)) = linear_factor(&rest, budget) {
        found.push(factor);
        rest = quotient;
    }
    found.push(rest);
    found
}

/// A linear factor is the tangent plane at a rational root along a line. A repeated one is a simple
/// factor of a derivative.
fn linear_factor(poly: &Poly, budget: &Budget) -> Option<(Poly, Poly)> {
    let variables = poly.variables();
    (poly.degree() > 1
        && budget.afford(100 * poly.terms().len() * poly.degree() * variables.len()))
    .then_some(())?;
    let divide = |factor: Poly| {
        let (quotient, remainder) = poly.divided_by(&factor);
        (factor.degree() == 1 && remainder.is_zero()).then_some((factor, quotient))
    };
    let planes = |&axis: &ExprId| {
        let derivatives = std::iter::successors(Some(poly.clone()), move |last| {
            Some(last.partial(axis)).filter(|next| next.degree() > 0)
        });
        derivatives.take(3).flat_map(move |surface| tangent_planes(&surface, axis))
    };
    variables
        .iter()
        .map(|&variable| Poly::variable(variable))
        .chain(variables.iter().flat_map(planes))
        .find_map(divide)
}

fn tangent_planes(surface: &Poly, axis: ExprId) -> Vec<Poly> {
    let variables = surface.variables();
    let others = variables.iter().zip(0..).filter(|entry| *entry.0 != axis);
    let mut point: BTreeMap<_, _> = others
        .map(|(&variable, index)| (variable, Poly::constant(Rational::integer(2 + 3 * index))))
        .collect();
    let line = surface.substituted(&point);
    let powers: Vec<f64> = (0..=line.degree())
        .map(|power| line.coefficient(&Monomial::new(vec![axis; power])).to_f64())
        .collect();
    let plane = |root: f64| {
        point.insert(axis, Poly::constant(simple_fraction(root, 1e-10)?));
        let part = |variable: &ExprId| {
            surface
                .partial(*variable)
                .substituted(&point)
                .product(&Poly::variable(*variable).minus(&point[variable]))
        };
        let plane =
            variables.iter().fold(Poly::ZERO, |plane, variable| plane.plus(&part(variable)));
        Some(plane.scaled(&(&Rational::ONE / &plane.terms().last()?.1)))
    };
    real_roots(&powers).into_iter().filter_map(plane).collect()
}

/// The roots at which the sign changes, found by bisection between those of the derivative.
fn real_roots(powers: &[f64]) -> Vec<f64> {
    let Some((&highest, lower)) = powers.split_last().filter(|parts| !parts.1.is_empty()) else {
        return Vec::new();
    };
    let is_positive = |x: f64| powers.iter().rev().fold(0.0, |sum, power| sum * x + power) > 0.0;
    let reach =
        1.0 + lower.iter().fold(0.0, |largest: f64, power| largest.max((power / highest).abs()));
    let derivative: Vec<f64> =
        powers.iter().enumerate().skip(1).map(|(power, value)| power as f64 * value).collect();
    let fences = [vec![-reach], real_roots(&derivative), vec![reach]].concat();
    let bisect = |ends: &[f64]| {
        let (mut low, mut high) = (ends[0], ends[1]);
        for _ in 0..100 {
            let middle = (low + high) / 2.0;
            *(if is_positive(middle) == is_positive(low) { &mut low } else { &mut high }) = middle;
        }
        low
    };
    fences
        .windows(2)
        .filter(|ends| is_positive(ends[0]) != is_positive(ends[1]))
        .map(bisect)
        .collect()
}
