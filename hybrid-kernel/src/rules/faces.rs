//! The joint rule, for weak bounds that hold only together.
//!
//! A run that has just left their polyhedron is close to a point of the face that it left by. The
//! obligation speaks of both: variables stand for the point, and witnesses for the state outside.
//! `docs/proofs.md` shows that the point exists, and is close enough for Grönwall's inequality.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Sort, Unary};

use crate::theory::{Transform, View};
use crate::{Fact, Lemma, LemmaId, Premise, Reads, Rule, Sign, Theory, build};

impl Fact {
    pub fn is_joint(self) -> bool {
        matches!(self, Self::Sign { rule: Rule::Joint, .. })
    }
}

/// Whether a later lemma is proved in one step with a joint one. A lemma of another kind between
/// them might rest on the first and support the second.
pub(crate) fn are_of_one_group(lemmas: &[Lemma], first: LemmaId, last: LemmaId) -> bool {
    lemmas.get(first.0..=last.0).is_some_and(|all| all.iter().all(|it| it.fact.is_joint()))
}

impl Theory {
    /// Whether the term is a sum of steady multiples of variables that flow, and of steady terms.
    pub fn is_affine(&mut self, id: ExprId) -> bool {
        let flows = |theory: &mut Self, id| theory.reads(id).has(Reads::FLOWING);
        let tested = |theory: &mut Self| {
            let is_affine = match theory.node(id) {
                Node::Var(..) => true,
                Node::Unary(Unary::Neg, a) => theory.is_affine(a),
                Node::Binary(Binary::Add | Binary::Sub, a, b) => {
                    theory.is_affine(a) && theory.is_affine(b)
                }
                Node::Binary(Binary::Mul, a, b) if !flows(theory, a) => theory.is_affine(b),
                Node::Binary(Binary::Mul | Binary::Div, a, b) => {
                    !flows(theory, b) && theory.is_affine(a)
                }
                Node::If(c, a, b) => {
                    !flows(theory, c) && theory.is_affine(a) && theory.is_affine(b)
                }
                _ => false,
            };
            is_affine.then_some(id)
        };
        !flows(self, id) || self.memoized(Transform::Affine, id, tested).is_some()
    }

    /// On the face, the branch of the flow that is taken outside is smooth and does not point out.
    pub(crate) fn keeps_to_face(&mut self, term: ExprId) -> ExprId {
        let slope = self.corner_derivative(term, View::Present);
        let on_face = self.with_branches_outside(slope);
        let regular = self.regular(on_face).unwrap_or(Exprs::FALSE);
        build!(self, (implies
            (all
                { self.has_sign(term, Sign::Zero) }
                (less { self.outside(term) } ZERO)
                { self.same_sides(slope) })
            (and regular (at_most ZERO on_face))))
    }

    /// What a joint obligation may make of a premise that a weak drift could assume.
    pub(crate) fn at_face(&mut self, lemmas: &[Lemma], premise: &Premise, holds: ExprId) -> ExprId {
        let fact = match *premise {
            // The goal is already about both states, and laws hold in any.
            Premise::Denial | Premise::Axiom(_) | Premise::Pair(..) | Premise::Near(..) => {
                return holds;
            }
            Premise::Lemma(id) => Some(lemmas[id.0].fact),
            _ => None,
        };
        let on_face = match fact.and_then(|fact| self.signed_term(fact)) {
            // It may be false outside.
            _ if fact.is_some_and(Fact::is_joint) => return holds,
            Some((term, sign)) if sign == Sign::Positive || self.is_affine(term) => holds,
            _ => self.same_sides(holds),
        };
        build!(self, (and on_face { self.outside(holds) }))
    }

    /// The value in the state outside.
    fn outside(&mut self, id: ExprId) -> ExprId {
        if !self.reads(id).has(Reads::FLOWING) {
            return id;
        }
        let value = self.memoized(Transform::Outside, id, |theory| match theory.node(id) {
            Node::Var(_, sort) => Some(theory.witness(View::Outside, id, sort)),
            node => {
                let node = node.map(|operand| theory.outside(operand));
                Some(theory.exprs().make(node))
            }
        });
        value.unwrap_or(id)
    }

    fn with_branches_outside(&mut self, id: ExprId) -> ExprId {
        if !self.reads(id).has(Reads::FLOWING) || self.model.exprs.sort(id) == Sort::Bool {
            return self.outside(id);
        }
        let value = self.memoized(Transform::BranchesOutside, id, |theory| {
            let node = theory.node(id).map(|operand| theory.with_branches_outside(operand));
            Some(theory.exprs().make(node))
        });
        value.unwrap_or(id)
    }

    /// The point is on the side of each affine comparison that the state outside is on, or on its edge.
    fn same_sides(&mut self, id: ExprId) -> ExprId {
        let mut all = Exprs::TRUE;
        for part in self.model.exprs.reachable([id]) {
            let Node::Compare(_, a, b) = self.node(part) else { continue };
            if self.reads(part).has(Reads::FLOWING) && self.is_affine(a) && self.is_affine(b) {
                for side in [build!(self, (at_most a b)), build!(self, (at_most b a))] {
                    all = build!(self, (and all (implies { self.outside(side) } side)));
                }
            }
        }
        all
    }
}
