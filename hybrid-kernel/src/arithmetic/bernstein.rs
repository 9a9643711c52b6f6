//! A polynomial on a box lies between its smallest and its largest Bernstein coefficient.

use hybrid_lang::model::{ExprId, Rational};

use super::poly::{MOST_WORK, size_of_number};
use crate::{Monomial, Poly};

const MOST_COEFFICIENTS: usize = 50_000;

/// That `low <= variable <= high`.
#[derive(Clone, Debug)]
pub struct Side {
    pub variable: ExprId,
    pub low: Rational,
    pub high: Rational,
}

impl Side {
    /// From `rising >= 0` and `falling >= 0`, both linear in one and the same variable.
    pub fn between(rising: &Poly, falling: &Poly) -> Option<Self> {
        let root = |poly: &Poly| {
            let ([_, (single, slope)] | [(single, slope)], constant) =
                (poly.terms(), poly.coefficient(&Monomial::ONE))
            else {
                return None;
            };
            let &[variable] = single.variables() else { return None };
            (poly.terms().len() == 1 || !constant.is_zero())
                .then(|| (variable, slope.is_positive(), -&(&constant / slope)))
        };
        match (root(rising)?, root(falling)?) {
            ((variable, true, low), (other, false, high)) if variable == other => {
                Some(Self { variable, low, high })
            }
            _ => None,
        }
    }
}

/// The coefficients, of at least `degree` in each variable. `None` if a variable has no side.
pub fn bernstein_coefficients(poly: &Poly, sides: &[Side], degree: usize) -> Option<Vec<Rational>> {
    coefficients_and_work(poly, sides, degree).map(|it| it.0)
}

pub(crate) fn coefficients_and_work(
    poly: &Poly,
    sides: &[Side],
    degree: usize,
) -> Option<(Vec<Rational>, usize)> {
    let power = |monomial: &Monomial, side: &Side| {
        monomial.variables().iter().filter(|&&variable| variable == side.variable).count()
    };
    let degrees: Vec<_> = sides
        .iter()
        .map(|side| poly.terms().iter().map(|term| power(&term.0, side)).fold(degree, usize::max))
        .collect();
    let (mut strides, mut size) = (Vec::new(), 1_usize);
    for (index, degree) in degrees.iter().enumerate() {
        strides.push(size);
        size = size.checked_mul(degree + 1).filter(|&size| size <= MOST_COEFFICIENTS)?;
        sides[..index].iter().all(|side| side.variable != sides[index].variable).then_some(())?;
    }
    let growth = sides.iter().zip(&degrees).map(|(it, n)| n * (it.low.bits() + it.high.bits()));
    let bits = poly.terms().iter().map(|term| term.1.bits()).max().unwrap_or(0);
    let steps = size * degrees.iter().sum::<usize>();
    let work = size_of_number(bits + growth.sum::<usize>()).pow(2).checked_mul(steps);
    let work = work.filter(|&work| work <= MOST_WORK)?;
    let mut table = vec![Rational::ZERO; size];
    for (monomial, coefficient) in poly.terms() {
        (sides.iter().map(|side| power(monomial, side)).sum::<usize>() == monomial.degree())
            .then_some(())?;
        table[sides
            .iter()
            .zip(&strides)
            .map(|(side, stride)| power(monomial, side) * stride)
            .sum::<usize>()] = coefficient.clone();
    }
    for ((side, &degree), &stride) in sides.iter().zip(&degrees).zip(&strides) {
        for start in (0..size).filter(|index| index / stride % (degree + 1) == 0) {
            let line: Vec<_> =
                (0..=degree).map(|step| table[start + step * stride].clone()).collect();
            for (step, value) in on_interval(&line, side).into_iter().enumerate() {
                table[start + step * stride] = value;
            }
        }
    }
    Some((table, work))
}

/// Horner's rule in Bernstein form, where `x` has the coefficients `low` and `high`.
fn on_interval(powers: &[Rational], side: &Side) -> Vec<Rational> {
    let mut form: Vec<Rational> = Vec::new();
    for constant in powers.iter().rev() {
        let degree = form.len() as i64;
        let raised = (0..=form.len()).map(|index| {
            let part = |from: Option<&Rational>, end: &Rational, share: i64| {
                from.map_or(Rational::ZERO, |from| &(from * end) * &Rational::ratio(share, degree))
            };
            let left = part(form.get(index), &side.low, degree - index as i64);
            &(&left + &part(form.get(index.wrapping_sub(1)), &side.high, index as i64)) + constant
        });
        form = raised.collect();
    }
    form
}
