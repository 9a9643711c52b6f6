//! Polynomial equations that all samples meet, such as `ticks == time + left`.

use hybrid_lang::model::{ExprId, Exprs};

use super::{Candidate, real_state, sign_of};
use crate::budget::Budget;
use crate::refute::Samples;
use crate::solver::algebra::{PolyTools, monomial_count, monomials_up_to, simple_fraction};
use crate::solver::dense::dot;
use hybrid_kernel::{Poly, Reads, Sign, Theory};

const MOST_MONOMIALS: usize = 40;
/// Late states have gathered rounding errors, and sizes that hide the early ones.
const SAMPLES: usize = 150;

pub fn relations(theory: &mut Theory, samples: &Samples, budget: &Budget) -> Vec<Candidate> {
    let variables = real_state(theory, |_, _| true);
    let Some(degree) = [2, 1]
        .into_iter()
        .find(|&degree| monomial_count(variables.len(), degree) <= MOST_MONOMIALS)
    else {
        return Vec::new();
    };
    let values = |&read: &ExprId| {
        samples
            .values(theory.model(), Exprs::TRUE, read, budget)
            .into_iter()
            .take(SAMPLES)
            .map(|value| value.1)
            .collect()
    };
    let values: Vec<Vec<f64>> = variables.iter().map(values).collect();
    let count = values.iter().map(Vec::len).min().unwrap_or(0);
    let column = |factors: &[ExprId]| -> Vec<f64> {
        let rows: Vec<_> = factors
            .iter()
            .filter_map(|factor| variables.iter().position(|variable| variable == factor))
            .collect();
        (0..count).map(|sample| rows.iter().map(|&row| values[row][sample]).product()).collect()
    };

    // Gram-Schmidt on the monomials' values: one that adds no direction depends on those before it.
    let monomials = monomials_up_to(&variables, degree);
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    let mut found: Vec<Poly> = Vec::new();
    for (index, monomial) in monomials.iter().enumerate() {
        if found.iter().any(|known| known.lead().is_some_and(|lead| monomial.over(lead).is_some()))
            || !budget.afford(count * basis.len() / 4)
        {
            continue;
        }
        let (mut rest, mut weights) = (column(monomial.variables()), vec![0.0; monomials.len()]);
        let size = dot(&rest, &rest);
        weights[index] = 1.0;
        for (direction, its_weights) in basis.iter().chain(&basis) {
            let share = dot(&rest, direction) / dot(direction, direction);
            rest.iter_mut()
                .zip(direction)
                .chain(weights.iter_mut().zip(its_weights))
                .for_each(|(own, other)| *own -= share * other);
        }
        if dot(&rest, &rest) > 1e-20 * size {
            basis.push((rest, weights));
        } else if 2 * basis.len() < count {
            let terms = monomials
                .iter()
                .zip(weights)
                .map(|(monomial, weight)| Some((monomial.clone(), simple_fraction(weight, 1e-7)?)));
            found.extend(terms.collect::<Option<_>>().map(Poly::new));
        }
    }
    let mut terms: Vec<_> = found.into_iter().map(|relation| relation.to_expr(theory)).collect();
    // The others are first integrals, which are found exactly.
    terms.retain(|&term| theory.reads(term).has(Reads::DISCRETE));
    terms.into_iter().map(|term| Candidate::always(sign_of(theory, term, Sign::Zero))).collect()
}
