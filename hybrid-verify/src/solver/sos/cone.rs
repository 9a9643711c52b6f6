//! The polynomials that facts show not to be negative, as blocks of a program.

use hybrid_lang::model::{ExprId, Rational};

use super::{Block, Program};
use crate::solver::algebra::{PolyTools, monomial_count, monomials_up_to};
use hybrid_kernel::{Poly, Sign};

const LARGEST_BASIS: usize = 90;
const MOST_PAIRS: usize = 40;

/// Which products of two facts have multipliers of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Products {
    /// Those of linear facts. Variables that are only ever linear stay out of the squares.
    Few,
    All,
}

pub struct Cone<'a> {
    pub facts: &'a [(Poly, Sign)],
    /// What the cone's polynomial is set against.
    pub others: &'a [Poly],
    pub degree: usize,
    pub products: Products,
}

/// Where the blocks and free columns that a cone added come from.
#[derive(Default)]
pub struct Origins {
    pub factors: Vec<Vec<usize>>,
    pub multiples: Vec<(usize, Poly)>,
}

impl Cone<'_> {
    /// Adds every term times `tag`, which keeps several identities in one program apart.
    pub fn add_to(&self, program: &mut Program, tag: &Poly) -> Option<Origins> {
        let polys = || self.facts.iter().map(|fact| &fact.0).chain(self.others);
        let mut variables: Vec<_> = polys().flat_map(Poly::variables).collect();
        variables.sort_unstable();
        variables.dedup();
        let affine = if self.products == Products::Few {
            affine_variables(self.facts, self.others)
        } else {
            Vec::new()
        };
        variables.retain(|variable| !affine.contains(variable));
        let room = |poly: &Poly| self.degree.checked_sub(degree_without(poly, &affine));
        let basis = |degree: usize| {
            let fits = monomial_count(variables.len(), degree) <= LARGEST_BASIS * 4;
            fits.then(|| {
                monomials_up_to(&variables, degree)
                    .into_iter()
                    .map(|monomial| Poly::term(monomial, Rational::ONE))
                    .collect::<Vec<_>>()
            })
        };
        (monomial_count(variables.len(), self.degree / 2) <= LARGEST_BASIS).then_some(())?;

        let mut origins = Origins::default();
        for factors in self.factor_sets(&affine) {
            let product = factors
                .iter()
                .fold(Poly::one(), |product, &index| product.product(&self.facts[index].0));
            if let Some(room) = room(&product) {
                program.blocks.push(Block {
                    factor: product.product(tag),
                    basis: basis(room / 2)?,
                    is_strict: false,
                });
                origins.factors.push(factors);
            }
        }
        for (index, (poly, _)) in
            self.facts.iter().enumerate().filter(|(_, fact)| fact.1 == Sign::Zero)
        {
            for multiplier in room(poly).map_or(Some(Vec::new()), basis)? {
                program.free.push(poly.product(&multiplier).product(tag));
                origins.multiples.push((index, multiplier));
            }
        }
        Some(origins)
    }

    fn factor_sets(&self, affine: &[ExprId]) -> Vec<Vec<usize>> {
        let signed: Vec<_> =
            (0..self.facts.len()).filter(|&index| self.facts[index].1 != Sign::Zero).collect();
        let poly = |index: usize| &self.facts[index].0;
        let may_pair = |&index: &usize| {
            self.products == Products::All
                || poly(index).degree() == 1
                    && !poly(index).variables().iter().any(|variable| affine.contains(variable))
        };
        let pairing: Vec<_> = signed.iter().copied().filter(may_pair).collect();
        let mut pairs: Vec<_> = pairing
            .iter()
            .enumerate()
            .flat_map(|(position, &a)| pairing[..position].iter().map(move |&b| vec![b, a]))
            .collect();
        let are_opposite =
            |pair: &Vec<usize>| poly(pair[0]).variables() == poly(pair[1]).variables();
        // The two bounds of a variable bound its square, which serves as well as its other products.
        let bounded: Vec<_> =
            pairs.iter().filter(|pair| are_opposite(pair)).flatten().copied().collect();
        if self.products == Products::Few {
            pairs.retain(|pair| {
                are_opposite(pair) || !pair.iter().any(|index| bounded.contains(index))
            });
        }
        pairs.truncate(MOST_PAIRS);
        [Vec::new()]
            .into_iter()
            .chain(signed.into_iter().map(|index| vec![index]))
            .chain(pairs)
            .collect()
    }

    /// The smallest even degree that holds these polynomials.
    pub fn least_degree(facts: &[(Poly, Sign)], others: &[Poly]) -> usize {
        let affine = affine_variables(facts, others);
        facts
            .iter()
            .map(|fact| &fact.0)
            .chain(others)
            .map(|poly| degree_without(poly, &affine))
            .max()
            .unwrap_or(0)
            .next_multiple_of(2)
    }
}

fn degree_without(poly: &Poly, affine: &[ExprId]) -> usize {
    poly.monomials()
        .map(|monomial| {
            monomial.variables().iter().filter(|variable| !affine.contains(variable)).count()
        })
        .max()
        .unwrap_or(0)
}

/// Variables between two constants, of which no term has more than one. An uncertain parameter is
/// one. Multipliers without them lose nothing, as the claim need only hold at the corners.
fn affine_variables(facts: &[(Poly, Sign)], others: &[Poly]) -> Vec<ExprId> {
    let bounds: Vec<_> = facts
        .iter()
        .filter(|fact| fact.0.degree() == 1 && fact.0.variables().len() == 1)
        .flat_map(|fact| fact.0.variables())
        .collect();
    let rest: Vec<_> = facts
        .iter()
        .map(|fact| &fact.0)
        .filter(|poly| poly.variables().len() > 1 || poly.degree() > 1)
        .collect();
    let mut affine = Vec::new();
    for &variable in &bounds {
        let is_shared = rest.iter().filter(|poly| poly.variables().contains(&variable)).count()
            > usize::from(others.is_empty());
        if bounds.iter().filter(|&&other| other == variable).count() > 1
            && !affine.contains(&variable)
            && !is_shared
        {
            affine.push(variable);
            let too_many = |poly: &Poly| {
                poly.monomials().any(|monomial| {
                    monomial.variables().iter().filter(|factor| affine.contains(factor)).count() > 1
                })
            };
            if rest.iter().copied().chain(others).any(too_many) {
                affine.pop();
            }
        }
    }
    affine
}
