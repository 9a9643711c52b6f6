//! Splits a formula and some values on their conditions, until no branch or kink is left in them.

use hybrid_lang::model::{Binary, EventId, ExprId, Exprs, Node, Relation, Sort, Unary};
use rustc_hash::FxHashMap;

use super::polytope::{Form, Polytope};
use super::space::Space;
use crate::budget::Budget;
use hybrid_kernel::{Reads, Theory, build};

const MOST_PIECES: usize = 128;

/// Forms that are not negative.
#[derive(Clone, Default)]
pub struct Conditions {
    pub forms: Vec<Form>,
    /// Those of them that are positive.
    strict: Vec<Form>,
}

impl Conditions {
    pub fn cut<'a>(&self, polytope: Polytope<'a>) -> Option<Polytope<'a>> {
        let mut part = self.forms.iter().try_fold(polytope, Polytope::with)?;
        self.can_be_strict(&mut part).then_some(part)
    }

    pub fn can_be_strict(&self, part: &mut Polytope) -> bool {
        self.strict.iter().all(|form| part.highest(form) > 0.0)
    }
}

#[derive(Clone, Default)]
pub struct Piece {
    pub conditions: Conditions,
    pub fired: Vec<EventId>,
    /// Without branches. A Boolean one is a constant.
    pub values: Vec<ExprId>,
}

pub struct Splitter<'a, 'b> {
    pub theory: &'a mut Theory,
    pub space: Space,
    pub budget: &'b Budget,
    /// Whether `a < b` gives `a + 1 <= b` between integers, and `a != b` is split into two cases.
    pub is_counting: bool,
}

impl<'a, 'b> Splitter<'a, 'b> {
    pub fn new(theory: &'a mut Theory, budget: &'b Budget) -> Self {
        Self { theory, space: Space::default(), budget, is_counting: false }
    }

    /// The roots with the replacements made, and with each kink written as an `if`.
    pub fn rewritten(&mut self, roots: &[ExprId], replaced: &[(ExprId, ExprId)]) -> Vec<ExprId> {
        let mut done: FxHashMap<_, _> = replaced.iter().copied().collect();
        let theory = &mut *self.theory;
        let parts = theory.model().exprs.reachable(roots.iter().copied());
        self.budget.charge(4 * parts.len());
        for id in parts {
            if done.contains_key(&id) {
                continue;
            }
            let new = match theory.node(id).map(|operand| done[&operand]) {
                Node::Unary(Unary::Abs, a) => build!(theory, (choose (less a ZERO) (neg a) a)),
                Node::Binary(Binary::Min, a, b) => build!(theory, (choose (less a b) a b)),
                Node::Binary(Binary::Max, a, b) => build!(theory, (choose (less a b) b a)),
                Node::Compare(Relation::Equal, a, b) if self.is_counting => {
                    build!(theory, (and (at_most a b) (at_most b a)))
                }
                node if node == theory.node(id) => id,
                node => theory.exprs().make(node),
            };
            done.insert(id, new);
        }
        roots.iter().map(|root| done[root]).collect()
    }

    /// The cases in which `formula` may hold. `None` if they are too many.
    pub fn pieces(
        &mut self,
        formula: ExprId,
        values: &[ExprId],
        given: &[(ExprId, ExprId)],
    ) -> Option<Vec<Piece>> {
        let values = self.rewritten(&[&[formula], values].concat(), given);
        let whole = Piece { values, ..Piece::default() };
        let (mut pending, mut found) =
            (vec![(whole, Polytope::everything(self.budget))], Vec::new());
        while let Some((mut piece, polytope)) = pending.pop() {
            if found.len() > MOST_PIECES || self.budget.is_spent() {
                return None;
            }
            if piece.values[0] == Exprs::FALSE {
                continue;
            }
            match piece.values.iter().find_map(|&value| self.first_atom(value)) {
                Some(atom) => pending.extend(
                    [false, true]
                        .into_iter()
                        .filter_map(|value| self.decided(&piece, &polytope, atom, value)),
                ),
                None => {
                    piece.values.remove(0);
                    found.push(piece);
                }
            }
        }
        Some(found)
    }

    pub fn form(&mut self, term: ExprId) -> Option<Form> {
        let poly = self.theory.poly(term)?;
        self.budget.charge(10 * poly.terms().len());
        Some(self.space.form(self.theory, &poly))
    }

    fn first_atom(&mut self, id: ExprId) -> Option<ExprId> {
        let is_formula = self.theory.model().exprs.sort(id) == Sort::Bool;
        match self.theory.node(id) {
            Node::Bool(_) => None,
            _ if !is_formula && !self.theory.reads(id).has(Reads::BRANCH) => None,
            node => node.operands().find_map(|it| self.first_atom(it)).or(is_formula.then_some(id)),
        }
    }

    fn decided(
        &mut self,
        piece: &Piece,
        polytope: &Polytope<'b>,
        atom: ExprId,
        value: bool,
    ) -> Option<(Piece, Polytope<'b>)> {
        let values = self.rewritten(&piece.values, &[(atom, Exprs::truth(value))]);
        if values[0] == Exprs::FALSE {
            return None;
        }
        let (mut piece, mut polytope) = (Piece { values, ..piece.clone() }, polytope.clone());
        match self.theory.node(atom) {
            Node::Fired(event) if value => piece.fired.push(event),
            Node::Compare(relation, a, b) => {
                let mut own = self.comparison(relation, a, b, value).unwrap_or_default();
                // Only a comparison of integers has an axiom.
                if self.is_counting && self.theory.axiom(atom).is_some() {
                    own.forms.extend(own.strict.drain(..).map(|form| form.shifted(-1.0)));
                }
                polytope = own.cut(polytope)?;
                piece.conditions.can_be_strict(&mut polytope).then_some(())?;
                piece.conditions.forms.extend(own.forms);
                piece.conditions.strict.extend(own.strict);
            }
            _ => {}
        }
        Some((piece, polytope))
    }

    fn comparison(
        &mut self,
        relation: Relation,
        a: ExprId,
        b: ExprId,
        value: bool,
    ) -> Option<Conditions> {
        let up = self.form(b)?.plus(-1.0, &self.form(a)?);
        let forms = match (relation, value) {
            (Relation::Equal, true) => vec![up.negated(), up],
            (Relation::Equal, false) => return None,
            (_, true) => vec![up],
            (_, false) => vec![up.negated()],
        };
        let is_strict =
            matches!((relation, value), (Relation::Less, true) | (Relation::AtMost, false));
        Some(Conditions { strict: if is_strict { forms.clone() } else { Vec::new() }, forms })
    }
}

/// The formula with each `a == b` as two bounds, so that its denial has convex cases.
pub fn without_equations(theory: &mut Theory, formula: ExprId) -> ExprId {
    theory.exprs().substitute(formula, |exprs, part| {
        let Node::Compare(Relation::Equal, a, b) = exprs.node(part) else { return None };
        let sides = [exprs.at_most(a, b), exprs.at_most(b, a)];
        Some(exprs.all(&sides))
    })
}
