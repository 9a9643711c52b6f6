//! The linear terms that claims speak of, and whether their ranges give the claims.

use std::collections::BTreeSet;

use hybrid_kernel::loops::{Bound, Loop, Outline, Range};
use hybrid_kernel::{Obligation, Poly, Premise, Reads, Theory, build};
use hybrid_lang::model::{Binary, ClaimId, ExprId, Exprs, Node, Rational, Sort, Unary};

use super::windows::Judge;
use super::{Span, conjuncts, hull};
use crate::search::obligations::Discharger;
use crate::solver::algebra::PolyTools;

/// The conjuncts of some claims, and the certificate that gives most of them.
pub struct Goals {
    parts: Vec<(ClaimId, ExprId)>,
    best: Option<(Loop, usize)>,
}

impl Goals {
    pub fn new(theory: &mut Theory, claims: &[ClaimId]) -> Self {
        let mut parts = Vec::new();
        for &id in claims {
            let claim = &theory.model().claims[id.0];
            let when = claim.when;
            for part in conjuncts(theory, vec![claim.holds]) {
                parts.push((id, build!(theory, (implies when part))));
            }
        }
        Self { parts, best: None }
    }

    pub fn formulas(&self) -> Vec<ExprId> {
        self.parts.iter().map(|part| part.1).collect()
    }

    pub fn count(&self) -> usize {
        self.parts.len()
    }

    /// The best certificate so far, and how many parts it gives.
    pub fn take_best(&mut self) -> Option<(Loop, usize)> {
        self.best.take()
    }

    fn shown(&self, discharger: &mut Discharger, outline: &Outline, ranges: &[Range]) -> usize {
        let known = discharger.theory.conclusion(outline, ranges);
        let follows = |&&(claim, part): &&(ClaimId, ExprId)| {
            let theory = &mut discharger.theory;
            let about = build!(theory, (all (not part) { outline.when } known));
            let given = discharger.premises(&[], Obligation::Claim(claim), about, Vec::new());
            discharger.refute([vec![(about, Premise::Denial)], given].concat()).is_ok()
        };
        self.parts.iter().filter(follows).count()
    }
}

impl Judge for Goals {
    fn has_hope(&mut self, it: &mut Discharger, outline: &Outline, ranges: &[Range]) -> bool {
        self.shown(it, outline, ranges) > self.best.as_ref().map_or(0, |best| best.1)
    }

    fn accepts(&mut self, it: &mut Discharger, found: Loop) -> bool {
        let shown = self.shown(it, &found.outline, &found.ranges);
        self.best = Some((found, shown));
        shown == self.count()
    }
}

/// The part of a polynomial that is linear in states and parameters, if it has a state.
fn state_part(theory: &mut Theory, poly: &Poly, clock: Option<ExprId>) -> Option<Poly> {
    let mut terms = poly.terms().to_vec();
    terms.retain(|term| match *term.0.variables() {
        [read] if matches!(theory.node(read), Node::Var(..)) && Some(read) != clock => {
            theory.reads(read).has(Reads::PARAM | Reads::DISCRETE | Reads::FLOWING)
        }
        _ => false,
    });
    let mut variables = terms.iter().map(|term| term.0.variables()[0]);
    variables.any(|read| theory.reads(read) != Reads::PARAM).then(|| Poly::new(terms))
}

/// One multiple for all multiples of a polynomial, and the factor that gives the polynomial back.
fn normalized(theory: &mut Theory, poly: &Poly) -> (ExprId, Rational) {
    let factor = poly.terms().last().map_or(Rational::ONE, |term| term.1.clone());
    (poly.scaled(&(&Rational::ONE / &factor)).to_expr(theory), factor)
}

/// The terms that the roots are functions of, each between any two times that the roots name.
pub fn bounds(theory: &mut Theory, roots: &[ExprId], clock: Option<ExprId>) -> Vec<Bound> {
    let (mut pending, mut seen) = (roots.to_vec(), BTreeSet::new());
    let (mut terms, mut times) = (Vec::new(), BTreeSet::new());
    while let Some(id) = pending.pop() {
        let term = match (theory.node(id), theory.model().exprs.sort(id)) {
            _ if !seen.insert(id) => continue,
            (Node::Compare(_, a, b), _) => theory.exprs().sub(a, b),
            (_, Sort::Real) => id,
            (node, Sort::Bool) => {
                pending.extend(node.operands());
                continue;
            }
        };
        let Some(poly) = theory.poly(term) else { continue };
        let slope = clock.filter(|&clock| poly.variables() == [clock]).map(|it| poly.partial(it));
        if let Some(slope) = slope.and_then(|it| it.as_constant()) {
            times.insert(-&(&poly.coefficient(&hybrid_kernel::Monomial::ONE) / &slope));
        }
        terms.extend(state_part(theory, &poly, clock).map(|part| normalized(theory, &part).0));
        for (monomial, _) in poly.terms() {
            for &factor in monomial.variables() {
                match theory.node(factor) {
                    Node::Var(..) => pending.extend((monomial.degree() > 1).then_some(factor)),
                    node => pending.extend(node.operands()),
                }
            }
        }
    }
    terms.sort_unstable();
    terms.dedup();
    let ends: Vec<_> =
        [None].into_iter().chain(times.into_iter().map(Some)).chain([None]).collect();
    let of_term = |term| {
        ends.windows(2).map(move |it| Bound { term, from: it[0].clone(), until: it[1].clone() })
    };
    terms.into_iter().flat_map(of_term).collect()
}

/// The range of `term` where `when` may hold, by the ranges of the outline's bounds and givens.
pub fn range_of(
    theory: &mut Theory,
    term: ExprId,
    when: ExprId,
    outline: &Outline,
    ranges: &[Range],
) -> Option<Span> {
    let clock = outline.clock.map(|id| theory.read(id));
    let mut applies = |bound: &Bound| {
        let time = match (&bound.from, &bound.until) {
            (None, None) => return true,
            (Some(from), None) => from + &Rational::ONE,
            (None, Some(until)) => until - &Rational::ONE,
            (Some(from), Some(until)) => &(from + until) / &Rational::integer(2),
        };
        let time = theory.exprs().number(time);
        let then = theory.exprs().substitute(when, |_, part| (Some(part) == clock).then_some(time));
        then != Exprs::FALSE
    };
    let floats = |range: &Range| (range.0.to_f64(), range.1.to_f64());
    let bounds = outline.bounds.iter().zip(ranges).filter(|it| applies(it.0));
    let mut known: Vec<_> = bounds.map(|(bound, range)| (bound.term, floats(range))).collect();
    known.extend(outline.givens.iter().map(|(id, range)| (theory.read(*id), floats(range))));
    enclose(theory, term, &known)
}

fn enclose(theory: &mut Theory, term: ExprId, known: &[(ExprId, Span)]) -> Option<Span> {
    let of = |term| known.iter().filter(|it| it.0 == term).map(|it| it.1).reduce(hull);
    let times = |a: Span, b: Span| {
        [a.0 * b.1, a.1 * b.0, a.1 * b.1]
            .iter()
            .fold((a.0 * b.0, a.0 * b.0), |all, &it| hull(all, (it, it)))
    };
    let point = |value: &Rational| (value.to_f64(), value.to_f64());
    let (mut poly, mut sum) = ((*theory.poly(term)?).clone(), (0.0, 0.0));
    if let Some(part) = state_part(theory, &poly, None) {
        let (term, factor) = normalized(theory, &part);
        (sum, poly) = (times(of(term)?, point(&factor)), poly.minus(&part));
    }
    for (monomial, coefficient) in poly.terms() {
        let mut product = point(coefficient);
        for &factor in monomial.variables() {
            let range = match theory.node(factor) {
                Node::Unary(Unary::Abs, a) => {
                    let (low, high) = enclose(theory, a, known)?;
                    (low.max(-high).max(0.0), high.max(-low))
                }
                Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                    let (a, b) = (enclose(theory, a, known)?, enclose(theory, b, known)?);
                    (op.apply(a.0, b.0), op.apply(a.1, b.1))
                }
                _ => of(factor)?,
            };
            product = times(product, range);
        }
        sum = (sum.0 + product.0, sum.1 + product.1);
    }
    Some(sum)
}
