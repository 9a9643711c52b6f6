//! The operations whose result jumps, or ends, within the rounding of an operand.

use super::Pass;
use crate::model::{Binary, ExprId, Exprs, Node, Relation, Unary};

/// No rounding excuses more of the way to the next whole number.
const WIDEST: f64 = 1.0 / 1024.0;

impl Pass<'_> {
    /// The operands must have been rewritten.
    pub(super) fn rewrite(&mut self, id: ExprId) {
        let old = self.model.exprs.node(id);
        let new = old.map(|operand| self.value(operand));
        let plain = if new == old { id } else { self.model.exprs.make(new) };
        let is_inexact = old.operands().any(|operand| self.inexact.contains(&operand));
        let value = match old {
            _ if !is_inexact => plain,
            Node::Compare(relation, a, b) => self.compare(relation, a, b, plain),
            Node::Unary(function, a) => {
                let operand = self.operand_of(function, a);
                self.model.exprs.make(Node::Unary(function, operand))
            }
            Node::Binary(Binary::Rem, a, b) => self.remainder(a, b, plain),
            Node::Binary(Binary::Pow, a, b) => {
                let base = self.not_just_below_zero(a);
                self.model.exprs.make(Node::Binary(Binary::Pow, base, self.value(b)))
            }
            _ => plain,
        };
        self.rewritten.insert(id, value);
    }

    fn compare(&mut self, relation: Relation, a: ExprId, b: ExprId, plain: ExprId) -> ExprId {
        let ties = self.ties(a, b, 1.0);
        self.overridden(ties, Exprs::truth(relation != Relation::Less), plain)
    }

    fn overridden(&mut self, seldom: ExprId, value: ExprId, plain: ExprId) -> ExprId {
        let id = self.model.exprs.choose(seldom, value, plain);
        self.found.overrides.insert(id);
        id
    }

    /// Whether the sides are within this many times their rounding. A bound that is smaller than
    /// that, as in `abs(e) < 1e-20`, ties with nothing: the other side is more likely zero.
    pub(super) fn ties(&mut self, a: ExprId, b: ExprId, times: f64) -> ExprId {
        let errors = [self.error(a), self.error(b)];
        let mut widest = self.number(f64::MAX);
        if let Some(bound) = [b, a].into_iter().find(|side| !self.inexact.contains(side)) {
            let size = self.abs(self.value(bound));
            let is_zero = self.model.exprs.equal(size, Exprs::ZERO);
            widest = self.model.exprs.choose(is_zero, widest, size);
        }
        let difference = self.model.exprs.sub(self.value(a), self.value(b));
        let error = self.model.exprs.sum(&errors);
        let (distance, margin) = (self.abs(difference), self.scaled(times, error));
        let exprs = &mut self.model.exprs;
        let is_finite = matches!(exprs.node(error), Node::Var(..));
        let is_plain = is_finite && exprs.as_number(widest).is_some_and(|it| it.to_f64() >= WIDEST);
        let counts = if is_plain { Exprs::TRUE } else { exprs.less(error, widest) };
        let is_within = exprs.at_most(distance, margin);
        exprs.and(is_within, counts)
    }

    /// Moves the operand to the side of a jump, or of the end of the domain, that it counts as on.
    fn operand_of(&mut self, function: Unary, a: ExprId) -> ExprId {
        let value = self.value(a);
        match function {
            Unary::Floor | Unary::Ceil | Unary::Round => {
                let (error, widest) = (self.error(a), self.number(WIDEST));
                let exprs = &mut self.model.exprs;
                let margin = exprs.make(Node::Binary(Binary::Min, error, widest));
                let goes_down = match function {
                    Unary::Round => exprs.less(value, Exprs::ZERO),
                    _ => Exprs::truth(function == Unary::Ceil),
                };
                let (down, up) = (exprs.sub(value, margin), exprs.add(value, margin));
                exprs.choose(goes_down, down, up)
            }
            Unary::Sqrt => self.not_just_below_zero(a),
            Unary::Asin | Unary::Acos => {
                let exprs = &mut self.model.exprs;
                let minus_one = exprs.integer(-1);
                let (is_low, is_high) =
                    (exprs.less(value, minus_one), exprs.less(Exprs::ONE, value));
                let capped = exprs.choose(is_high, Exprs::ONE, value);
                exprs.choose(is_low, minus_one, capped)
            }
            _ => value,
        }
    }

    fn not_just_below_zero(&mut self, a: ExprId) -> ExprId {
        let (value, cleaned) = (self.value(a), self.cleaned(a));
        let is_negative = self.model.exprs.less(value, Exprs::ZERO);
        self.model.exprs.choose(is_negative, cleaned, value)
    }

    /// The value, or zero if it is that within rounding.
    pub(super) fn cleaned(&mut self, a: ExprId) -> ExprId {
        let is_zero = self.ties(a, Exprs::ZERO, 1.0);
        self.overridden(is_zero, Exprs::ZERO, self.value(a))
    }

    fn remainder(&mut self, a: ExprId, b: ExprId, plain: ExprId) -> ExprId {
        let error = self.error_of_remainder(a, b);
        let (rest, whole) = (self.abs(plain), self.abs(self.value(b)));
        let widest = self.scaled(WIDEST, whole);
        let exprs = &mut self.model.exprs;
        let (margin, lacking) =
            (exprs.make(Node::Binary(Binary::Min, error, widest)), exprs.sub(whole, rest));
        let distance = exprs.make(Node::Binary(Binary::Min, rest, lacking));
        let divides = exprs.at_most(distance, margin);
        exprs.choose(divides, Exprs::ZERO, plain)
    }
}
