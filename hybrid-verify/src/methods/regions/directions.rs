//! The linear quantities that are worth bounding in a location.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Rational};

use super::pieces::Splitter;
use super::polytope::{Form, Polytope};
use super::system::Location;
use crate::search::candidates::is_own_state;
use crate::solver::algebra::{PolyTools, short_decimal, simple_fraction};
use hybrid_kernel::{Monomial, Poly, Reads, Theory};

const MOST_DIRECTIONS: usize = 96;
/// Up to this many variables, all their differences are bounded.
const MOST_PAIRED: usize = 4;

/// A quantity to bound from above.
pub struct Direction {
    /// It has no constant term.
    pub poly: Poly,
    pub form: Form,
    /// Bounds that the model mentions, in order. A growing bound rests at each.
    pub marks: Vec<f64>,
}

/// For each variable, rates to try for a lower and for an upper bound that follow a clock.
pub type Rates = BTreeMap<ExprId, [Vec<Rational>; 2]>;

/// `stated` are the differences that claims and hints compare with zero.
pub fn directions(
    splitter: &mut Splitter,
    location: &Location,
    stated: &[Poly],
    rates: &Rates,
    further: Vec<Poly>,
) -> Vec<Direction> {
    let variables: Vec<_> = location.variables.iter().copied().map(Poly::variable).collect();
    let mut two_sided = variables.clone();
    two_sided.extend(stated.iter().chain(location.guards.iter().map(|guard| &guard.1)).cloned());
    let alike = differences(splitter.theory, &location.variables);
    two_sided.extend(location.staleness.iter().cloned());
    let quantities = two_sided.clone();
    two_sided.extend(location.fields.iter().flat_map(couplings));
    // Variables that feed each other often share a bound.
    for bound in stated.iter().filter(|it| it.terms().len() == 2 && it.variables().len() == 1) {
        let level = Poly::constant(&bound.terms()[0].1 / &bound.terms()[1].1);
        two_sided.extend(variables.iter().map(|variable| variable.plus(&level)));
    }
    let mut all: Vec<_> = two_sided.iter().flat_map(|it| [it.clone(), it.negated()]).collect();
    all.extend(further);
    all.extend(against_clocks(splitter, location, &quantities, rates));
    all.extend(alike.iter().flat_map(|it| [it.clone(), it.negated()]));

    let mut found: Vec<Direction> = Vec::new();
    for poly in all {
        let constant = poly.coefficient(&Monomial::ONE);
        let poly = poly.minus(&Poly::constant(constant.clone()));
        if !poly.variables().iter().any(|variable| location.variables.contains(variable)) {
            continue;
        }
        let mark = |ratio: &Rational| -(&constant * ratio).to_f64();
        let same = found.iter_mut().find_map(|known| {
            Some((known.poly.ratio_to(&poly).filter(Rational::is_positive)?, known))
        });
        if let Some((ratio, known)) = same {
            known.marks.push(mark(&ratio));
            known.marks.sort_by(f64::total_cmp);
        } else if found.len() < MOST_DIRECTIONS {
            let form = splitter.space.form(splitter.theory, &poly);
            found.push(Direction { poly, form, marks: vec![mark(&Rational::ONE)] });
        }
    }
    found
}

/// Those of two variables that both flow or are both discrete.
fn differences(theory: &mut Theory, variables: &[ExprId]) -> Vec<Poly> {
    let mut own = variables.to_vec();
    own.retain(|&variable| is_own_state(theory.model(), variable));
    let pairs = own.iter().flat_map(|&a| own.iter().map(move |&b| (a, b)));
    let mut flows = |variable| theory.reads(variable).has(Reads::FLOWING);
    let alike = pairs.filter(|&(a, b)| own.len() <= MOST_PAIRED && a > b && flows(a) == flows(b));
    alike.map(|(a, b)| Poly::variable(a).minus(&Poly::variable(b))).collect()
}

/// For each variable that another drives: how far it lags behind, where the two are heading, and the
/// combinations of them that change on their own, which are left eigenvectors.
fn couplings(field: &BTreeMap<ExprId, Poly>) -> Vec<Poly> {
    let weight = |of: &ExprId, on: &ExprId| field[of].coefficient(&Monomial::new(vec![*on]));
    let mut found = Vec::new();
    for (x, y) in field.keys().flat_map(|x| field.keys().map(move |y| (x, y))) {
        let [a, b, c, d] = [(x, x), (x, y), (y, x), (y, y)].map(|(of, on)| weight(of, on));
        if x == y || b.is_zero() {
            continue;
        }
        let mut shares = Vec::new();
        shares.extend(a.is_negative().then(|| &b / &a));
        shares.extend((d.is_negative() && d <= a).then(|| -&(&b / &d)));
        if c.is_zero() {
            shares.extend((a != d).then(|| &b / &(&a - &d)));
        } else if x < y {
            let (gap, b, c) = ((&d - &a).to_f64(), b.to_f64(), c.to_f64());
            let root = (gap * gap + 4.0 * b * c).sqrt();
            let roots = [root, -root].map(|root| (gap + root) / (2.0 * c));
            shares.extend(roots.into_iter().filter_map(|share| near(share, 1e-3)));
        }
        let is_like =
            |a: &Rational, b: &Rational| (a - b).abs().to_f64() <= 0.03 * b.abs().to_f64();
        let is_new = |at: &usize| !shares[..*at].iter().any(|it| is_like(&shares[*at], it));
        let combined = |share| Poly::variable(*x).plus_scaled(&Poly::variable(*y), share);
        found.extend((0..shares.len()).filter(is_new).map(|at| &shares[at]).map(combined));
    }
    found
}

fn near(value: f64, tolerance: f64) -> Option<Rational> {
    let slack = tolerance * value.abs();
    value.is_finite().then(|| short_decimal(value - slack, value + slack))?
}

/// Each quantity, less what it gains at its extreme rates while a clock runs. A clock is a variable
/// whose rate keeps its sign, whatever the state.
fn against_clocks(
    splitter: &mut Splitter,
    location: &Location,
    quantities: &[Poly],
    rates: &Rates,
) -> Vec<Poly> {
    let exact = |rate: f64| simple_fraction(rate, 1e-12).or_else(|| near(rate, 1e-12));
    let mut extremes = |quantity: &Poly| {
        let form = splitter.space.form(splitter.theory, quantity);
        let whole = Polytope::everything(splitter.budget);
        let (low, high) = rate_range(splitter, location, &whole, &form);
        [low, high].map(|rate| rate.is_finite().then(|| exact(rate)).flatten())
    };
    let ranges: Vec<_> = quantities.iter().map(&mut extremes).collect();
    let mut found = Vec::new();
    for (clock, range) in quantities.iter().zip(&ranges).take(location.variables.len()) {
        let [Some(slow), Some(fast)] = range else { continue };
        for pace in [slow, fast].into_iter().filter(|_| (slow * fast).is_positive()) {
            for (quantity, [low, high]) in quantities.iter().zip(&ranges) {
                let rest = |rate: &Rational| {
                    quantity
                        .scaled(&pace.abs())
                        .plus_scaled(clock, &if pace.is_positive() { -rate } else { rate.clone() })
                };
                found.extend(high.iter().map(rest).chain(low.iter().map(|it| rest(it).negated())));
                let [lower, upper] = likely(quantity, rates);
                found.extend(upper.iter().filter(|_| high.is_none()).map(rest));
                found.extend(lower.iter().filter(|_| low.is_none()).map(|it| rest(it).negated()));
            }
        }
    }
    found
}

/// The rates to try for a quantity that reads just one of the variables that have some.
fn likely(quantity: &Poly, rates: &Rates) -> [Vec<Rational>; 2] {
    let read: Vec<_> =
        quantity.variables().into_iter().filter(|it| rates.contains_key(it)).collect();
    let [variable] = read[..] else { return Default::default() };
    let weight = quantity.coefficient(&Monomial::new(vec![variable]));
    let mut sides = rates[&variable].clone();
    sides.iter_mut().flatten().for_each(|rate| *rate = &*rate * &weight);
    if weight.is_negative() {
        sides.reverse();
    }
    sides
}

/// The least and the greatest rate of a form in a part of a location.
pub fn rate_range(
    splitter: &Splitter,
    location: &Location,
    part: &Polytope,
    form: &Form,
) -> (f64, f64) {
    let ranges = location.flows.iter().filter_map(|flow| {
        let part = flow.conditions.cut(part.clone())?;
        Some(splitter.space.confine(part, &flow.curves)?.range(&flow.rate(form)))
    });
    ranges.fold((f64::INFINITY, f64::NEG_INFINITY), |all, own| (all.0.min(own.0), all.1.max(own.1)))
}
