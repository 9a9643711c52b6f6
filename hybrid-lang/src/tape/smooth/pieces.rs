//! The smooth pieces of each operation.

use super::{Helper, Pace, Smooth};
use crate::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Sort, Unary};
use crate::tape::on_surface::OnSurface;
use crate::tape::swamping::{Growth, is_tame};
use crate::tape::{pending, power};

/// The largest dividend that is nothing beside a divisor too large to be computed.
const LARGEST_SWAMPED: f64 = 1e100;

/// Below this `exp` underflows, and its series could not show that it will grow again.
const EXP_VANISHES: i32 = -700;
/// Beyond this `tanh` is 1 in floats, with the same effect.
const TANH_SATURATES: i32 = 20;

impl Smooth {
    pub fn rewrite(&mut self, root: ExprId) -> ExprId {
        let operands = |id| self.exprs.node(id).operands();
        for id in pending([root], operands, |id| self.rewritten.contains_key(&id)) {
            let node = self.exprs.node(id).map(|operand| self.rewritten[&operand]);
            let flows = node.operands().any(|operand| self.flows(operand));
            self.switch = (can_jump(node) && self.in_flows.contains(&id)).then_some(id);
            let mut new = if flows { self.piecewise(node) } else { self.exprs.make(node) };
            self.switch = None;
            new = self.filled(id, new).unwrap_or(new);
            let patches =
                [flows.then(|| self.swamped(id)).flatten(), self.patches.get(&id).copied()];
            for (condition, value) in patches.into_iter().flatten() {
                let (condition, value) = (self.rewrite(condition), self.rewrite(value));
                new = self.exprs.choose(condition, value, new);
            }
            self.rewritten.insert(id, new);
        }
        self.rewritten[&root]
    }

    /// For a quotient, or the test that its divisor is zero: where the divisor is too large to be
    /// computed, and the value there.
    fn swamped(&mut self, id: ExprId) -> Option<(ExprId, ExprId)> {
        let (dividend, divisor) = match self.exprs.node(id) {
            Node::Binary(Binary::Div, a, b) => (Some(a), b),
            Node::Compare(Relation::Equal, b, Exprs::ZERO) => (None, b),
            _ => return None,
        };
        self.pace(id);
        let Self { exprs, paces, .. } = self;
        let flows = |id: ExprId| paces.get(id.index()) == Some(&Some(Pace::Flowing));
        let growth = Growth::of(exprs, divisor, &flows)?;
        let value = match dividend {
            None => Exprs::FALSE,
            Some(a) if a == growth.leading => Exprs::ONE,
            Some(a) => is_tame(exprs, a, &flows).then_some(Exprs::ZERO)?,
        };
        let mut swamps = growth.swamps(exprs);
        if let Some(a) = dividend.filter(|&a| a != growth.leading) {
            // A variable may have grown as the divisor has.
            let most = exprs.number(Rational::from_f64(LARGEST_SWAMPED)?);
            let negated = exprs.neg(most);
            let is_small = [swamps, exprs.less(negated, a), exprs.less(a, most)];
            swamps = exprs.all(&is_small);
        }
        Some((swamps, value))
    }

    fn piecewise(&mut self, node: Node) -> ExprId {
        let plain = self.exprs.make(node);
        match node {
            Node::Compare(relation, a, b) => self.compare(relation, a, b),
            Node::Power(a, n) => power(a, n, |a, b| self.exprs.mul(a, b)),
            Node::Unary(function, a) => self.unary(function, a, plain),
            Node::Binary(Binary::Min, a, b) => self.if_less(a, b, a, b),
            Node::Binary(Binary::Max, a, b) => self.if_less(a, b, b, a),
            Node::Binary(Binary::Rem, a, b) => {
                let quotient = self.exprs.div(a, b);
                let whole = self.odd(quotient, Self::floor);
                let multiple = self.exprs.mul(whole, b);
                self.exprs.sub(a, multiple)
            }
            Node::Binary(Binary::Pow, a, b) => self.real_power(a, b, plain),
            Node::Binary(Binary::Atan2, y, x) => self.angle(y, x),
            Node::Binary(Binary::Div, a, b) => self.direction(a, b).unwrap_or(plain),
            _ => plain,
        }
    }

    fn unary(&mut self, function: Unary, a: ExprId, plain: ExprId) -> ExprId {
        match function {
            Unary::Abs => self.abs(a),
            Unary::Floor => self.floor(a),
            Unary::Ceil => self.mirrored(a, Self::floor),
            Unary::Round => self.odd(a, |this, a| {
                let half = this.exprs.number(Rational::ratio(1, 2));
                let raised = this.exprs.add(a, half);
                this.floor(raised)
            }),
            Unary::Sqrt => {
                let root = self.held_at(a, Exprs::ZERO, Exprs::ZERO, plain);
                self.sizes.insert(root, a);
                root
            }
            Unary::Asin | Unary::Acos => [1, -1].into_iter().fold(plain, |inside, end| {
                let end = self.exprs.integer(end);
                let value = self.exprs.make(Node::Unary(function, end));
                self.held_at(a, end, value, inside)
            }),
            Unary::Exp => {
                let least = self.exprs.integer(EXP_VANISHES);
                self.if_less(a, least, Exprs::ZERO, plain)
            }
            Unary::Tanh => {
                let [low, high, minus_one] =
                    [-TANH_SATURATES, TANH_SATURATES, -1].map(|n| self.exprs.integer(n));
                let above_low = self.if_less(high, a, Exprs::ONE, plain);
                self.if_less(a, low, minus_one, above_low)
            }
            _ => plain,
        }
    }

    fn abs(&mut self, a: ExprId) -> ExprId {
        let negated = self.exprs.neg(a);
        let size = self.if_less(a, Exprs::ZERO, negated, a);
        self.sizes.insert(size, a);
        size
    }

    /// `k * x / abs(x)` as `k` times a sign, which has a value on each side of zero.
    fn direction(&mut self, dividend: ExprId, divisor: ExprId) -> Option<ExprId> {
        let mut ways = vec![(dividend, Exprs::ONE)];
        match self.exprs.node(dividend) {
            Node::Binary(Binary::Mul, a, b) => ways.extend([(a, b), (b, a)]),
            Node::Unary(Unary::Neg, a) => ways.push((a, self.exprs.integer(-1))),
            _ => {}
        }
        let is_abs = |size, of| {
            self.sizes.get(&size) == Some(&of)
                && self.exprs.node(size).operands().last() == Some(of)
        };
        let (signed, factor) = ways.into_iter().find_map(|(part, factor)| {
            let signed = if is_abs(divisor, part) {
                part
            } else {
                is_abs(part, divisor).then_some(divisor)?
            };
            Some((signed, factor))
        })?;
        let sign = self.sign(signed);
        Some(self.exprs.mul(factor, sign))
    }

    /// For `if a == b { value } else { … }` whose other branch has no series at that point, as
    /// `x * ln(abs(x))` has none: `smooth`, held at the value there.
    fn filled(&mut self, id: ExprId, smooth: ExprId) -> Option<ExprId> {
        let Node::If(test, yes, no) = self.exprs.node(id) else { return None };
        let (test, [value, elsewhere]) = match self.exprs.node(test) {
            Node::Not(test) => (test, [no, yes].map(|it| self.rewritten[&it])),
            _ => (test, [yes, no].map(|it| self.rewritten[&it])),
        };
        let Node::Compare(Relation::Equal, a, b) = self.exprs.node(test) else { return None };
        let [a, b] = [a, b].map(|it| self.rewritten[&it]);
        if !(self.flows(a) || self.flows(b)) || self.exprs.sort(id) == Sort::Bool {
            return None;
        }
        let (surface, _) = self.surface(a, b);
        let mut at_the_point = OnSurface::new(self, surface);
        let parts = pending([elsewhere], |id| self.exprs.node(id).operands(), |_| false);
        let is_singular = parts.into_iter().any(|part| match self.exprs.node(part) {
            Node::Binary(Binary::Div, _, operand)
            | Node::Unary(Unary::Ln | Unary::Log10, operand) => {
                at_the_point.of(self, operand) == Exprs::ZERO
            }
            _ => false,
        });
        is_singular.then(|| self.held_at(a, b, value, smooth))
    }

    /// `-f(-a)`.
    fn mirrored(&mut self, a: ExprId, f: fn(&mut Self, ExprId) -> ExprId) -> ExprId {
        let negated = self.exprs.neg(a);
        let value = f(self, negated);
        self.exprs.neg(value)
    }

    /// The odd function that is `f` from zero up.
    fn odd(&mut self, a: ExprId, f: fn(&mut Self, ExprId) -> ExprId) -> ExprId {
        let (below, above) = (self.mirrored(a, f), f(self, a));
        self.if_less(a, Exprs::ZERO, below, above)
    }

    /// Compares with the nearest integer and its two neighbours, so a step ends at the next one.
    fn floor(&mut self, a: ExprId) -> ExprId {
        if !self.flows(a) {
            return self.exprs.make(Node::Unary(Unary::Floor, a));
        }
        let nearest = self.nearest(a);
        let [lowest, low, middle, high] = [-2, -1, 0, 1].map(|offset| {
            let offset = self.exprs.integer(offset);
            self.exprs.add(nearest, offset)
        });
        // A neighbour that is reached becomes the nearest, so the run never stays on one.
        let switch = self.switch.take();
        let (below, above) =
            (self.if_less(a, low, lowest, low), self.if_less(a, high, middle, high));
        self.switch = switch;
        self.if_less(a, middle, below, above)
    }

    pub(super) fn nearest(&mut self, a: ExprId) -> ExprId {
        let known = self.levels.iter().find(|level| level.0 == a).map(|level| level.1);
        known.unwrap_or_else(|| {
            let nearest = self.helper(a, Helper::Nearest);
            self.levels.push((a, nearest));
            nearest
        })
    }

    fn real_power(&mut self, a: ExprId, b: ExprId, mut general: ExprId) -> ExprId {
        if self.flows(b) {
            let logarithm = self.exprs.make(Node::Unary(Unary::Ln, a));
            let exponent = self.exprs.mul(b, logarithm);
            general = self.piecewise(Node::Unary(Unary::Exp, exponent));
        }
        let is_zeroth = self.compare(Relation::Equal, b, Exprs::ZERO);
        let of_zero = self.exprs.choose(is_zeroth, Exprs::ONE, Exprs::ZERO);
        self.held_at(a, Exprs::ZERO, of_zero, general)
    }

    /// `atan2`, from the arctangent of whichever quotient is at most one.
    fn angle(&mut self, y: ExprId, x: ExprId) -> ExprId {
        let (pi, two) = (self.exprs.make(Node::Pi), self.exprs.integer(2));
        let minus_pi = self.exprs.neg(pi);
        let half_turn = self.if_less(y, Exprs::ZERO, minus_pi, pi);
        let [from_x_axis, from_y_axis] = [(y, x), (x, y)].map(|(a, b)| {
            let quotient = self.exprs.div(a, b);
            self.exprs.make(Node::Unary(Unary::Atan, quotient))
        });
        let x_axis = self.if_less(x, Exprs::ZERO, half_turn, Exprs::ZERO);
        let y_axis = self.exprs.div(half_turn, two);
        let (flat, steep) =
            (self.exprs.add(x_axis, from_x_axis), self.exprs.sub(y_axis, from_y_axis));
        self.switch = None;
        let (width, height) = (self.abs(x), self.abs(y));
        self.if_less(width, height, steep, flat)
    }
}

fn can_jump(node: Node) -> bool {
    matches!(
        node,
        Node::Compare(..)
            | Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _)
            | Node::Binary(Binary::Rem | Binary::Atan2, ..)
    )
}
