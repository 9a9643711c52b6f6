//! Terms as polynomials.

use std::sync::Arc;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Unary};

use crate::{Poly, Theory};

/// The size of all the polynomials that a theory keeps, which bounds its memory.
const MOST_REMEMBERED: usize = 4_000_000;

impl Theory {
    /// The term multiplied out, with each part that is not polynomial as a variable. `None` if
    /// that is too large.
    pub fn poly(&mut self, term: ExprId) -> Option<Arc<Poly>> {
        if let Some(known) = self.polys.get(&term) {
            return known.clone();
        }
        let has_room = |theory: &Self| theory.remembered <= MOST_REMEMBERED;
        let poly = has_room(self).then(|| self.expand(term))?;
        self.remembered += poly.as_ref().map_or(0, Poly::size);
        let poly = poly.filter(|_| has_room(self)).map(Arc::new);
        self.polys.insert(term, poly.clone());
        poly
    }

    /// The first term that was too large for [`Self::poly`].
    pub fn oversized(&self) -> Option<ExprId> {
        self.polys.iter().filter(|entry| entry.1.is_none()).map(|entry| *entry.0).min()
    }

    fn expand(&mut self, term: ExprId) -> Option<Poly> {
        match self.node(term) {
            Node::Number(_) => self.model.exprs.as_number(term).cloned().map(Poly::constant),
            Node::Unary(Unary::Neg, a) => Some(self.poly(a)?.negated()),
            Node::Binary(Binary::Add, a, b) => Some(self.poly(a)?.plus(&*self.poly(b)?)),
            Node::Binary(Binary::Sub, a, b) => Some(self.poly(a)?.minus(&*self.poly(b)?)),
            Node::Binary(Binary::Mul, a, b) => {
                let (a, b) = (self.poly(a)?, self.poly(b)?);
                self.product(&a, &b)
            }
            Node::Binary(Binary::Div, Exprs::ONE, b) => self.reciprocal(b, term),
            Node::Binary(Binary::Div, a, b) => {
                let (a, b) = (self.poly(a)?, self.inverse(b)?);
                self.product(&a, &b)
            }
            Node::Power(a, n) => self.poly(a)?.pow(n),
            _ => Some(Poly::variable(term)),
        }
    }

    fn inverse(&mut self, term: ExprId) -> Option<Arc<Poly>> {
        let inverse = self.exprs().div(Exprs::ONE, term);
        self.poly(inverse)
    }

    /// With `1 / 0 = 0`, the reciprocal of a product is always the product of the reciprocals.
    fn reciprocal(&mut self, divisor: ExprId, whole: ExprId) -> Option<Poly> {
        match self.node(divisor) {
            Node::Unary(Unary::Neg, a) => Some(self.inverse(a)?.negated()),
            Node::Binary(Binary::Mul, a, b) => self.inverse(a)?.times(&*self.inverse(b)?),
            Node::Binary(Binary::Div, a, b) => self.inverse(a)?.times(&*self.poly(b)?),
            Node::Power(a, n) => self.inverse(a)?.pow(n),
            _ => Some(Poly::variable(whole)),
        }
    }
}
