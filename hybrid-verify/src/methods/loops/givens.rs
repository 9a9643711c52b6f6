//! The ranges that the requirements and assumptions give arguments and extern results.

use std::collections::BTreeMap;

use hybrid_kernel::loops::Range;
use hybrid_kernel::{Monomial, Poly, Theory};
use hybrid_lang::model::{ClaimKind, ExprId, Node, Rational, Relation, Unary, VarId};

use super::{conjuncts, outside};
use crate::solver::algebra::PolyTools;

/// A bound may rest on another argument's, and that on a third one's.
const ROUNDS: usize = 3;

#[derive(Default)]
struct Ends(BTreeMap<ExprId, [Option<Rational>; 2]>);

/// A guess, since the kernel asks for a proof of each range.
pub fn ranges(theory: &mut Theory) -> BTreeMap<VarId, Range> {
    let claims = theory.model().claims.iter();
    let assumed = claims.filter(|it| matches!(it.kind, ClaimKind::Requires | ClaimKind::Assume));
    let mut ordered = Vec::new();
    for formula in conjuncts(theory, assumed.map(|it| it.holds).collect()) {
        match theory.node(formula) {
            Node::Compare(Relation::Equal, a, b) => ordered.extend([(a, b), (b, a)]),
            Node::Compare(_, a, b) => ordered.push((a, b)),
            _ => {}
        }
    }
    let mut gaps = Vec::new();
    for (small, large) in ordered {
        let (sides, large) = match theory.node(small) {
            Node::Unary(Unary::Abs, a) => (vec![a, theory.exprs().neg(a)], large),
            Node::Power(a, 2) => {
                let root = theory.exprs().make(Node::Unary(Unary::Sqrt, large));
                (vec![a, theory.exprs().neg(a)], root)
            }
            _ => (vec![small], large),
        };
        for small in sides {
            let gap = theory.exprs().sub(large, small);
            gaps.extend(theory.poly(gap));
        }
    }
    let mut ends = Ends::default();
    for gap in gaps.iter().cycle().take(ROUNDS * gaps.len()) {
        gap.variables().into_iter().for_each(|read| _ = ends.narrow(theory, gap, read));
    }
    let range = |(read, [low, high]): (ExprId, [Option<Rational>; 2])| match theory.node(read) {
        Node::Var(id, _) if !theory.model().is_state(id) => {
            low.zip(high).filter(|(low, high)| low <= high).map(|range| (id, range))
        }
        _ => None,
    };
    ends.0.into_iter().filter_map(range).collect()
}

impl Ends {
    /// By `gap >= 0`, if that is linear in `read`.
    fn narrow(&mut self, theory: &Theory, gap: &Poly, read: ExprId) -> Option<()> {
        let slope = gap.partial(read).as_constant().filter(|it| !it.is_zero())?;
        let mut others = gap.terms().iter().filter(|term| term.0.variables() != [read]);
        let most = others.try_fold(Rational::ZERO, |sum, (monomial, coefficient)| {
            Some(&sum + &self.largest(theory, monomial, coefficient)?)
        })?;
        let (new, ends) = (-&(&most / &slope), self.0.entry(read).or_default());
        match slope.is_positive() {
            true => ends[0] = ends[0].take().max(Some(new)),
            false => ends[1] = ends[1].take().into_iter().chain([new]).min(),
        }
        Some(())
    }

    fn largest(&self, theory: &Theory, monomial: &Monomial, factor: &Rational) -> Option<Rational> {
        let mut corners = vec![factor.clone()];
        for &part in monomial.variables() {
            let ends = match theory.node(part) {
                Node::Var(..) => self.0.get(&part)?.clone(),
                _ => {
                    let value = theory.model().exprs.float(part, |_| f64::NAN);
                    let (low, high) = outside((value, value), 1e-6 * value.abs())?;
                    [Some(low), Some(high)]
                }
            };
            if let [_] = monomial.variables() {
                return Some(factor * ends[usize::from(factor.is_positive())].as_ref()?);
            }
            let ends = [ends[0].as_ref()?, ends[1].as_ref()?];
            let all: Vec<_> =
                corners.iter().flat_map(|corner| ends.map(|end| corner * end)).collect();
            corners = [all.iter().min()?.clone(), all.iter().max()?.clone()].into();
        }
        corners.into_iter().max()
    }
}
