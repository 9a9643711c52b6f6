//! Contradictions among products of facts and squares, found by linear programming.

use std::collections::BTreeSet;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, variable};
use hybrid_lang::model::Rational;
use rustc_hash::FxHashSet;

use super::farkas::Matrix;
use super::leaf::Term;
use super::store::Store;
use crate::budget::Budget;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Monomial, Poly, Rewrite, Sign};

/// Which products are tried.
#[derive(Clone, Copy)]
pub struct Reach {
    /// How many variables a monomial may have beyond a divisor of one that the facts hold.
    pub extra_degree: usize,
    pub columns: usize,
}

/// Up to here the exact simplex is faster than a float one followed by an exact one.
const EXACT_COLUMNS: usize = 40;

#[derive(Clone)]
struct Candidate {
    poly: Poly,
    sign: Sign,
    /// The square root of its square part, or the multiplier of an equality.
    root: Poly,
    facts: Vec<usize>,
}

pub fn search(store: &Store, reach: Reach, budget: &Budget) -> Option<Vec<Term>> {
    let allowed = allowed_monomials(store, reach, budget)?;
    let mut candidates = products(store, &allowed, reach, budget);
    for candidate in &mut candidates {
        let poly = std::mem::take(&mut candidate.poly);
        candidate.poly = store.reduce(poly)?;
    }
    let columns: Vec<_> =
        candidates.iter().map(|candidate| (&candidate.poly, candidate.sign)).collect();
    let mut matrix = Matrix::new(&columns);
    if matrix.columns.len() > EXACT_COLUMNS {
        let mut used = float_support(&matrix, budget)?.into_iter();
        matrix.columns.retain(|_| used.next() == Some(true));
        matrix.renumber();
    }
    Some(matrix.solve(budget)?.terms(|column, weight| {
        let Candidate { sign, root, facts, .. } = candidates[column].clone();
        match sign {
            Sign::Zero => Term::Multiple { equality: facts[0], multiplier: root.scaled(&weight) },
            _ => Term::Product { weight, root, factors: facts },
        }
    }))
}

fn allowed_monomials(store: &Store, reach: Reach, budget: &Budget) -> Option<BTreeSet<Monomial>> {
    let mut pending: Vec<Monomial> =
        store.facts.iter().flat_map(|known| known.poly.monomials().cloned()).collect();
    let mut variables: BTreeSet<_> =
        pending.iter().flat_map(Monomial::variables).copied().collect();
    for rule in &store.rules {
        let Rewrite { lead, .. } = rule.as_ref();
        if lead.degree() > 1 {
            variables.extend(lead.variables());
            pending.push(lead.clone());
        }
    }
    let mut allowed = BTreeSet::new();
    while let Some(monomial) = pending.pop() {
        if !allowed.contains(&monomial) {
            (allowed.len() < 4 * reach.columns && budget.afford(10 * monomial.degree()))
                .then_some(())?;
            pending.extend(
                monomial
                    .variables()
                    .iter()
                    .filter_map(|&variable| monomial.over(&Monomial::new(vec![variable]))),
            );
            allowed.insert(monomial);
        }
    }
    for _ in 0..reach.extra_degree {
        (allowed.len() < 2 * reach.columns && budget.afford(10 * allowed.len() * variables.len()))
            .then_some(())?;
        let raise = |monomial: &Monomial| {
            variables
                .iter()
                .map(|&variable| monomial.times(&Monomial::new(vec![variable])))
                .collect::<Vec<_>>()
        };
        allowed.extend(allowed.iter().flat_map(raise).collect::<Vec<_>>());
    }
    Some(allowed)
}

/// Products with fewer factors first, then the multiples of each equality.
fn products(
    store: &Store,
    allowed: &BTreeSet<Monomial>,
    reach: Reach,
    budget: &Budget,
) -> Vec<Candidate> {
    let lookup: FxHashSet<&Monomial> = allowed.iter().collect();
    let highest = allowed.last().map_or(0, Monomial::degree);
    let multiply = |a: &Poly, b: &Poly| {
        let fits = a.degree() + b.degree() <= highest
            && budget.afford(4)
            && lookup.contains(&a.lead()?.times(b.lead()?));
        let product = (fits && budget.afford(6 * a.terms().len() * b.terms().len()))
            .then(|| a.times(b))??;
        let inside = product.monomials().all(|monomial| lookup.contains(monomial));
        inside.then_some(product)
    };
    let facts = store.facts.iter().enumerate().filter_map(|(index, known)| {
        Some(Candidate {
            poly: known.poly.clone(),
            sign: known.sign?,
            root: Poly::one(),
            facts: vec![index],
        })
    });
    let (equalities, mut factors): (Vec<_>, Vec<_>) =
        facts.partition(|fact| fact.sign == Sign::Zero);
    for root in roots(store, allowed) {
        factors.extend(multiply(&root, &root).map(|poly| Candidate {
            poly,
            sign: Sign::NonNegative,
            root,
            facts: Vec::new(),
        }));
    }

    let mut all: Vec<(usize, Candidate)> = factors.iter().cloned().enumerate().collect();
    let mut next = 0;
    while next < all.len() && all.len() < reach.columns {
        let (last_factor, base) = all[next].clone();
        for (index, factor) in factors
            .iter()
            .enumerate()
            .skip(last_factor)
            .filter(|(_, factor)| factor.poly.degree() > 0)
        {
            if let Some(poly) =
                multiply(&base.poly, &factor.poly).filter(|_| base.poly.degree() > 0)
            {
                let sign =
                    if base.sign == Sign::Positive { factor.sign } else { Sign::NonNegative };
                let facts = [&base.facts[..], &factor.facts[..]].concat();
                all.push((
                    index,
                    Candidate { poly, sign, root: base.root.product(&factor.root), facts },
                ));
            }
        }
        next += 1;
    }
    let mut all: Vec<Candidate> = all.into_iter().map(|(_, candidate)| candidate).collect();
    for equality in equalities {
        for monomial in allowed.iter().take(reach.columns) {
            let root = Poly::term(monomial.clone(), Rational::ONE);
            all.extend(multiply(&equality.poly, &root).map(|poly| Candidate {
                poly,
                root,
                ..equality.clone()
            }));
        }
    }
    all
}

/// Polynomials whose squares are likely to help.
fn roots(store: &Store, allowed: &BTreeSet<Monomial>) -> Vec<Poly> {
    let mut roots = Vec::new();
    for monomial in allowed {
        if let &[x, y] = monomial.variables() {
            let (p, q) = (Poly::variable(x), Poly::variable(y));
            roots.extend(if x == y { vec![p] } else { vec![p.minus(&q), p.plus(&q)] });
        }
    }
    for known in store.facts.iter().filter(|known| known.poly.degree() == 2) {
        for root in completed_squares(known.poly.negated()) {
            if !roots.contains(&root) {
                roots.push(root);
            }
        }
    }
    roots
}

/// The linear forms that completing each square of a quadratic takes out of it.
fn completed_squares(mut rest: Poly) -> Vec<Poly> {
    let mut roots = Vec::new();
    for variable in rest.variables() {
        let weight = rest.coefficient(&Monomial::new(vec![variable, variable]));
        if weight.is_positive() {
            let root = rest.partial(variable).scaled(&(&Rational::ratio(1, 2) / &weight));
            rest = rest.plus_scaled(&root.square(), &-&weight);
            roots.push(root);
        }
    }
    roots
}

/// Which columns a float solution uses. Rows and columns are scaled first, or the solver errs.
fn float_support(matrix: &Matrix, budget: &Budget) -> Option<Vec<bool>> {
    let size: usize = matrix.columns.iter().map(|column| column.entries.len()).sum();
    budget.afford(size * (10 + matrix.rows / 2)).then_some(())?;
    let mut columns: Vec<Vec<(usize, f64)>> = matrix
        .columns
        .iter()
        .map(|column| column.entries.iter().map(|&(row, value)| (row, value.to_f64())).collect())
        .collect();
    columns.push(vec![(0, 1.0)]);
    equilibrate(&mut columns, matrix.rows);
    if !columns.iter().flatten().all(|entry| entry.1.is_normal()) {
        return None;
    }
    let signs = matrix.columns.iter().map(|column| column.sign).chain([Sign::Positive]);
    let mut problem = ProblemVariables::new();
    let mut rows = vec![Expression::default(); matrix.rows];
    let (mut cost, mut positive, mut weights) =
        (Expression::default(), Expression::default(), Vec::new());
    for (position, (entries, sign)) in columns.iter().zip(signs).enumerate() {
        let weight = problem.add(if sign == Sign::Zero { variable() } else { variable().min(0) });
        entries.iter().for_each(|&(row, value)| rows[row].add_mul(value, weight));
        if sign != Sign::Zero {
            cost.add_mul(1.0 + position as f64 / columns.len() as f64, weight);
        }
        if sign == Sign::Positive {
            positive.add_mul(1.0, weight);
        }
        weights.push(weight);
    }
    let constraints = rows.into_iter().map(|row| row.eq(0)).chain([positive.eq(1)]);
    let program = problem.minimise(cost).using(good_lp::microlp).with_all(constraints);
    let solution =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| program.solve())).ok()?.ok()?;
    Some(weights.into_iter().map(|weight| solution.value(weight) != 0.0).collect())
}

fn equilibrate(columns: &mut [Vec<(usize, f64)>], rows: usize) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value.abs()), high.max(value.abs()));
    let middle = |(low, high): (f64, f64)| low.sqrt() * high.sqrt();
    for _ in 0..3 {
        let mut ranges = vec![(f64::INFINITY, 0.0); rows];
        for &(row, value) in columns.iter().flatten() {
            ranges[row] = widen(ranges[row], value);
        }
        for column in columns.iter_mut() {
            column.iter_mut().for_each(|(row, value)| *value /= middle(ranges[*row]));
            let scale = middle(
                column.iter().fold((f64::INFINITY, 0.0), |range, entry| widen(range, entry.1)),
            );
            column.iter_mut().for_each(|entry| entry.1 /= scale);
        }
    }
}
