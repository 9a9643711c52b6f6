//! Barrier certificates: a polynomial `B` that is at least zero at the start, below zero on an unsafe
//! set, and has `B' >= g × B`. For a given cofactor `g`, that is one semidefinite program.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Rational};

use super::darboux::{Darboux, family};
use super::setting::{Case, Setting};
use crate::budget::Budget;
use crate::search::candidates::Field;
use crate::solver::algebra::{
    PolyTools, monomial_count, monomials_up_to, null_space, power_of_two, simple_fraction,
};
use crate::solver::frame::Frame;
use crate::solver::sos::{Block, Closest, Cone, Products, Program};
use hybrid_kernel::{Poly, Theory};

const MOST_COEFFICIENTS: usize = 130;
const ALTERNATIONS: usize = 6;

/// What a barrier is looked for among.
pub enum Shape {
    /// Polynomials that all have this cofactor exactly.
    Family { members: Vec<Poly>, cofactor: Poly },
    /// All polynomials up to a degree, with this cofactor.
    Template { degree: usize, cofactor: Poly },
    /// The same, with a cofactor that is improved in turns with the barrier.
    Alternating { degree: usize },
}

/// The shapes worth trying, the cheapest first. `pace` is how fast the runs move.
pub fn shapes(
    setting: &Setting,
    field: Option<&Field>,
    darboux: &[Darboux],
    pace: f64,
    budget: &Budget,
) -> Vec<Shape> {
    let mut shapes = Vec::new();
    if let Some(field) = field {
        for (cofactor, degree) in shared_cofactors(darboux, budget) {
            let members = family(field, &cofactor, degree, budget);
            shapes.extend((members.len() > 1).then_some(Shape::Family { members, cofactor }));
        }
    }
    let rate = |factor: f64| {
        Poly::constant(
            &power_of_two(pace) * &simple_fraction(factor, 1e-9).unwrap_or(Rational::ZERO),
        )
    };
    for degree in [1, 2, 4, 3, 6, 8, 10]
        .into_iter()
        .filter(|&degree| monomial_count(setting.variables.len(), degree) <= MOST_COEFFICIENTS)
    {
        let factors: &[f64] = if degree <= 4 {
            &[-1.0, -0.25, 0.0, -4.0, 1.0, -0.0625, -16.0]
        } else {
            &[-1.0, -4.0, -0.25, 0.0]
        };
        let known =
            darboux.iter().filter(|_| degree <= 2).take(4).map(|known| known.cofactor.clone());
        shapes.extend(
            factors
                .iter()
                .map(|&factor| rate(factor))
                .chain(known)
                .map(|cofactor| Shape::Template { degree, cofactor }),
        );
        if let Some(field) = field.filter(|_| [2, 4].contains(&degree)) {
            // Far out, a nonlinear flow outruns any constant cofactor. Its divergence keeps pace.
            let divergence = field
                .flows
                .iter()
                .fold(Poly::ZERO, |sum, (&variable, slope)| sum.plus(&slope.partial(variable)));
            let shares =
                [(1, 1), (1, 2), (2, 1), (1, 4)].into_iter().filter(|_| divergence.degree() > 0);
            let cofactors = shares.flat_map(|(above, below)| {
                [0.0, -1.0].map(|shift| {
                    rate(shift).plus_scaled(&divergence, &Rational::ratio(above, below))
                })
            });
            shapes.extend(cofactors.map(|cofactor| Shape::Template { degree, cofactor }));
            shapes.push(Shape::Alternating { degree });
        }
    }
    shapes
}

/// Cofactors that several polynomials may have, each with the degree to look up to. The ratio of
/// two such polynomials is a first integral.
fn shared_cofactors(darboux: &[Darboux], budget: &Budget) -> Vec<(Poly, usize)> {
    let mut found = vec![(Poly::ZERO, 2), (Poly::ZERO, 4)];
    found.extend(darboux.iter().map(|known| (known.cofactor.clone(), known.poly.degree())));
    // A monomial of each degree stands for one polynomial, so that a relation is a polynomial too.
    let Some(marker) = darboux.first().and_then(|known| known.poly.variables().pop()) else {
        return found;
    };
    let sources = (0..darboux.len()).filter_map(|index| Poly::variable(marker).pow(index as u32));
    for relation in null_space(sources, |source| darboux[source.degree()].cofactor.clone(), budget)
    {
        let whole = relation
            .terms()
            .iter()
            .fold(Rational::ONE, |scale, term| &scale * &(&scale * &term.1).denominator());
        let (mut cofactor, mut degrees) = (Poly::ZERO, [0, 0]);
        for (source, exponent) in relation.scaled(&whole).terms() {
            let known = &darboux[source.degree()];
            degrees[usize::from(exponent.is_positive())] += known.poly.degree()
                * exponent.to_integer().map_or(99, |power| power.unsigned_abs().min(99) as usize);
            if exponent.is_positive() {
                cofactor = cofactor.plus_scaled(&known.cofactor, exponent);
            }
        }
        found.push((cofactor, degrees[0].max(degrees[1])));
    }
    let is_new = |index: &usize| found[*index].1 <= 8 && !found[..*index].contains(&found[*index]);
    (0..found.len()).filter(is_new).map(|index| found[index].clone()).collect()
}

/// A barrier against one unsafe set, with its cofactor: first with short coefficients, then exact.
pub fn barrier(
    theory: &mut Theory,
    setting: &Setting,
    unsafe_set: &Case,
    frame: &Frame,
    shape: &Shape,
    budget: &Budget,
) -> Option<([Poly; 2], Poly)> {
    let tags = (0..).map(|index| Poly::variable(theory.exprs().integer(index)));
    let tags =
        tags.take(1 + setting.starts.len() + setting.flows.len() + setting.jumps.len()).collect();
    let problem = Problem { setting, unsafe_set, frame, tags };
    let monomials = |degree| {
        monomials_up_to(&setting.variables, degree)
            .into_iter()
            .map(|monomial| frame.outwards(&Poly::term(monomial, Rational::ONE)))
            .collect::<Vec<_>>()
    };
    let (members, cofactor) = match shape {
        Shape::Family { members, cofactor } => (
            members.iter().map(|member| member.scaled(&frame.normalized(member).1)).collect(),
            cofactor.clone(),
        ),
        Shape::Template { degree, cofactor } => (monomials(*degree), cofactor.clone()),
        Shape::Alternating { degree } => {
            (monomials(*degree), problem.alternate(&monomials(*degree), budget)?)
        }
    };
    let exact = problem.program(&members, &cofactor)?.solve(budget)?.free;
    let floats: Vec<f64> = exact.iter().take(members.len()).map(Rational::to_f64).collect();
    Some(([rounded_combination(&members, &floats, 1e4)?, combination(&members, &exact)], cofactor))
}

fn combination(members: &[Poly], weights: &[Rational]) -> Poly {
    members
        .iter()
        .zip(weights)
        .fold(Poly::ZERO, |sum, (member, weight)| sum.plus_scaled(member, weight))
}

/// With whole weights, of which the largest is `largest`.
fn rounded_combination(members: &[Poly], weights: &[f64], largest: f64) -> Option<Poly> {
    let scale = largest
        / weights.iter().take(members.len()).fold(0.0, |most: f64, weight| most.max(weight.abs()));
    Some(combination(
        members,
        &weights
            .iter()
            .map(|weight| Rational::from_f64((weight * scale).round()))
            .collect::<Option<Vec<_>>>()?,
    ))
}

struct Problem<'a> {
    setting: &'a Setting,
    unsafe_set: &'a Case,
    frame: &'a Frame,
    tags: Vec<Poly>,
}

fn slope(case: &Case, poly: &Poly) -> Poly {
    let part = |(&variable, slope): (&ExprId, &Poly)| {
        poly.partial(variable).substituted(&case.now).product(slope)
    };
    case.image.iter().map(part).fold(Poly::ZERO, |sum, part| sum.plus(&part))
}

impl Problem<'_> {
    /// The first free columns are the weights of the members.
    fn program(&self, members: &[Poly], cofactor: &Poly) -> Option<Program> {
        let mut program = Program { blocks: Vec::new(), free: vec![Poly::ZERO; members.len()] };
        let mut tags = self.tags.iter();
        let mut require = |case: &Case, frame: &Frame, of: &dyn Fn(&Poly) -> Poly| {
            not_negative(
                &mut program,
                case,
                frame,
                &members.iter().map(of).collect::<Vec<_>>(),
                tags.next()?,
            )
        };
        let at = |values: &BTreeMap<ExprId, Poly>, poly: &Poly| poly.substituted(values);
        require(self.unsafe_set, self.frame, &|member| at(&self.unsafe_set.now, member).negated())?;
        for case in &self.setting.starts {
            require(case, &case.own_frame(), &|member| at(&case.image, member))?;
        }
        for case in &self.setting.flows {
            require(case, self.frame, &|member| {
                slope(case, member).minus(&at(&case.now, &member.product(cofactor)))
            })?;
        }
        // In a node a step plays the part of the flow, and the cofactor says how much of `B` it keeps.
        let rate = cofactor
            .as_constant()
            .filter(|rate| self.setting.flows.is_empty() && rate.is_negative());
        let kept = rate.map_or(Rational::ONE, |rate| {
            &Rational::ONE / &(&Rational::ONE - &(&rate / &Rational::integer(4)))
        });
        for case in &self.setting.jumps {
            require(case, self.frame, &|member| {
                at(&case.image, member).plus_scaled(&at(&case.now, member), &-&kept)
            })?;
        }
        program.blocks.push(Block {
            factor: self.tags[0].clone(),
            basis: vec![Poly::one()],
            is_strict: true,
        });
        Some(program)
    }

    /// A cofactor with which some barrier has a margin. Each turn fixes one of the two.
    fn alternate(&self, members: &[Poly], budget: &Budget) -> Option<Poly> {
        let [case] = &self.setting.flows[..] else { return None };
        let degree = case.image.values().map(Poly::degree).max()?.saturating_sub(1).clamp(1, 4);
        let terms: Vec<_> = monomials_up_to(&self.setting.variables, degree)
            .into_iter()
            .map(|monomial| self.frame.outwards(&Poly::term(monomial, Rational::ONE)))
            .collect();
        let (mut cofactor, mut best) = (Poly::constant(Rational::integer(-1)), f64::NEG_INFINITY);
        for _ in 0..ALTERNATIONS {
            let Closest { margin, free: weights, .. } =
                self.program(members, &cofactor)?.closest(budget)?;
            if margin > -1e-7 {
                return Some(cofactor);
            }
            (margin > 0.9 * best).then_some(())?;
            best = margin;
            let barrier = rounded_combination(members, &weights, 1e6)?;
            let columns: Vec<_> = [slope(case, &barrier)]
                .into_iter()
                .chain(
                    terms
                        .iter()
                        .map(|term| term.product(&barrier).substituted(&case.now).negated()),
                )
                .collect();
            let mut program = Program { blocks: Vec::new(), free: vec![Poly::ZERO; columns.len()] };
            not_negative(&mut program, case, self.frame, &columns, &self.tags[0])?;
            let factor = program.free.remove(0);
            program.blocks.push(Block { factor, basis: vec![Poly::one()], is_strict: true });
            let Closest { last_block: share, free: weights, .. } =
                program.closest(budget).filter(|found| found.last_block > 1e-6)?;
            let weights = weights.iter().take(terms.len()).map(|weight| {
                Some(&Rational::from_f64((64.0 * weight / share).round())? / &Rational::integer(64))
            });
            cofactor = combination(&terms, &weights.collect::<Option<Vec<_>>>()?);
        }
        None
    }
}

/// Asks that the combination of `columns` by the first free values is not negative in a case.
fn not_negative(
    program: &mut Program,
    case: &Case,
    frame: &Frame,
    columns: &[Poly],
    tag: &Poly,
) -> Option<()> {
    let mut frame = frame.clone();
    case.cover_unframed_sides(&mut frame);
    let others: Vec<_> = columns.iter().map(|column| frame.inwards(column)).collect();
    let size = others.iter().map(Poly::largest).fold(0.0, f64::max);
    if size == 0.0 {
        return Some(());
    }
    let scale = &Rational::integer(-1) / &power_of_two(size.sqrt());
    for (free, column) in program.free.iter_mut().zip(&others) {
        *free = free.plus_scaled(&column.product(tag), &scale);
    }
    let facts: Vec<_> =
        case.facts.iter().map(|(poly, sign)| (frame.normalized(poly).0, *sign)).collect();
    let degree = Cone::least_degree(&facts, &others);
    Cone { facts: &facts, others: &others, degree, products: Products::Few }
        .add_to(program, tag)
        .map(drop)
}
