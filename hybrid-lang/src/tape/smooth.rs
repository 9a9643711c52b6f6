//! Rewrites what flows as smooth pieces, chosen by the signs of surfaces.
//!
//! The run supplies each sign as one more variable, a *helper*, which is constant within a step.

use rustc_hash::{FxHashMap, FxHashSet};

use super::on_surface::OnSurface;
use super::swamping::{Growth, is_tame};
use super::{pending, power};
use crate::model::{Binary, ExprId, Exprs, Model, Node, Rational, Relation, Sort, Unary, VarId};

/// The largest dividend that is nothing beside a divisor too large to be computed.
const LARGEST_SWAMPED: f64 = 1e100;

/// Below this `exp` underflows, and its series could not show that it will grow again.
const EXP_VANISHES: i32 = -700;
/// Beyond this `tanh` is 1 in floats, with the same effect.
const TANH_SATURATES: i32 = 20;

/// How often a value can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pace {
    /// At a reaction or with an input.
    Steady,
    /// Also at a kink.
    Piecewise,
    Flowing,
}

/// `difference` is `left - right`.
#[derive(Clone, Copy)]
pub(super) struct Surface {
    pub left: ExprId,
    pub right: ExprId,
    pub difference: ExprId,
    pub sign: ExprId,
    pub at_zero: ExprId,
    pub is_singular: bool,
    /// If a flow may jump here, the comparison or function of the model that makes it do so.
    pub switch: Option<ExprId>,
}

/// What a helper holds.
#[derive(Clone, Copy)]
pub(super) enum Helper {
    /// Of the surface with this index.
    Sign(usize),
    AtZero,
    Nearest,
}

pub(super) struct Smooth {
    pub exprs: Exprs,
    pub surfaces: Vec<Surface>,
    /// Each helper that holds the integer nearest to an expression, after that expression.
    pub levels: Vec<(ExprId, ExprId)>,
    /// Of the model's variables, and then of the helpers.
    variable_paces: Vec<Pace>,
    /// The expression that each helper tells of, and what it tells.
    subjects: FxHashMap<ExprId, (ExprId, Helper)>,
    /// The operand of each `abs` and `sqrt`. The two share their zero, so that they never differ about it.
    sizes: FxHashMap<ExprId, ExprId>,
    /// All that the flows read.
    in_flows: FxHashSet<ExprId>,
    /// That of the surfaces which are being made.
    switch: Option<ExprId>,
    /// By expression: a condition, and a value that takes its place there.
    patches: FxHashMap<ExprId, (ExprId, ExprId)>,
    surface_indices: FxHashMap<ExprId, usize>,
    paces: Vec<Option<Pace>>,
    rewritten: FxHashMap<ExprId, ExprId>,
}

impl Smooth {
    pub fn new(
        model: &Model,
        flowing: &[(VarId, ExprId)],
        patches: FxHashMap<ExprId, (ExprId, ExprId)>,
    ) -> Self {
        let mut variable_paces = vec![Pace::Steady; model.variables.len()];
        flowing.iter().for_each(|flow| variable_paces[flow.0.0] = Pace::Flowing);
        Self {
            exprs: model.exprs.clone(),
            surfaces: Vec::new(),
            levels: Vec::new(),
            variable_paces,
            subjects: FxHashMap::default(),
            in_flows: model
                .exprs
                .reachable(flowing.iter().map(|flow| flow.1))
                .into_iter()
                .collect(),
            sizes: FxHashMap::default(),
            switch: None,
            patches,
            surface_indices: FxHashMap::default(),
            paces: Vec::new(),
            rewritten: FxHashMap::default(),
        }
    }

    /// The model's variables and the helpers.
    pub fn variable_count(&self) -> usize {
        self.variable_paces.len()
    }

    pub fn pace(&mut self, root: ExprId) -> Pace {
        if let Some(pace) = self.known_pace(root) {
            return pace;
        }
        let operands = |id| self.exprs.node(id).operands();
        for id in pending([root], operands, |id| self.known_pace(id).is_some()) {
            let pace = match self.exprs.node(id) {
                Node::Var(variable, _) => Some(self.variable_paces[variable.0]),
                node => node.operands().filter_map(|id| self.known_pace(id)).max(),
            };
            self.paces.resize(self.paces.len().max(id.index() + 1), None);
            self.paces[id.index()] = Some(pace.unwrap_or(Pace::Steady));
        }
        self.pace(root)
    }

    pub fn known_pace(&self, id: ExprId) -> Option<Pace> {
        self.paces.get(id.index()).copied().flatten()
    }

    pub fn flows(&mut self, id: ExprId) -> bool {
        self.pace(id) == Pace::Flowing
    }

    pub fn is_flowing(&self, variable: VarId) -> bool {
        self.variable_paces[variable.0] == Pace::Flowing
    }

    /// The expression that a helper tells of.
    pub fn subject(&self, id: ExprId) -> Option<ExprId> {
        Some(self.subjects.get(&id)?.0)
    }

    pub fn helper_kind(&self, id: ExprId) -> Option<Helper> {
        Some(self.subjects.get(&id)?.1)
    }

    /// Its operands, or its subject.
    pub fn sources(&self, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        self.exprs.node(id).operands().chain(self.subject(id))
    }

    /// What such a helper would hold of another subject, which is in smooth pieces.
    pub fn like(&mut self, helper: Helper, subject: ExprId) -> ExprId {
        match helper {
            Helper::Sign(_) => self.sign(subject),
            Helper::Nearest if self.flows(subject) => self.nearest(subject),
            Helper::Nearest => self.exprs.make(Node::Unary(Unary::Round, subject)),
            Helper::AtZero => self.held_at(subject, Exprs::ZERO, Exprs::TRUE, Exprs::FALSE),
        }
    }

    pub fn is_zero_now(&mut self, a: ExprId) -> ExprId {
        if !self.flows(a) {
            return self.exprs.equal(a, Exprs::ZERO);
        }
        let (index, _) = self.surface(a, Exprs::ZERO);
        self.surfaces[index].at_zero
    }

    /// -1, 0 or 1.
    pub fn sign(&mut self, a: ExprId) -> ExprId {
        let minus_one = self.exprs.integer(-1);
        let unless_negative = self.if_less(Exprs::ZERO, a, Exprs::ONE, Exprs::ZERO);
        self.if_less(a, Exprs::ZERO, minus_one, unless_negative)
    }

    /// A new helper, in which the run says whether it slides along some surface.
    pub fn slide_switch(&mut self) -> ExprId {
        self.new_helper(Sort::Bool)
    }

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

    fn nearest(&mut self, a: ExprId) -> ExprId {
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

    /// `value` where `a` is at `point`, around which `elsewhere` has no series.
    pub fn held_at(
        &mut self,
        a: ExprId,
        point: ExprId,
        value: ExprId,
        elsewhere: ExprId,
    ) -> ExprId {
        let sizes = std::iter::successors(Some(a), |size| self.sizes.get(size).copied());
        let a = sizes.last().filter(|_| point == Exprs::ZERO).unwrap_or(a);
        let is_there = if self.flows(a) || self.flows(point) {
            let (index, _) = self.surface(a, point);
            self.surfaces[index].is_singular = true;
            self.surfaces[index].at_zero
        } else {
            self.exprs.equal(a, point)
        };
        self.exprs.choose(is_there, value, elsewhere)
    }

    fn if_less(&mut self, a: ExprId, b: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        let is_less = self.compare(Relation::Less, a, b);
        self.exprs.choose(is_less, then, otherwise)
    }

    pub fn compare(&mut self, relation: Relation, mut a: ExprId, mut b: ExprId) -> ExprId {
        let other = if a == Exprs::ZERO { b } else { a };
        if let Some(&inner) = self.sizes.get(&other).filter(|_| [a, b].contains(&Exprs::ZERO)) {
            let is_zero = self.compare(Relation::Equal, inner, Exprs::ZERO);
            let size = self.exprs.choose(is_zero, Exprs::ZERO, Exprs::ONE);
            let [a, b] = [a, b].map(|side| if side == other { size } else { side });
            return match (relation, a) {
                (Relation::AtMost, Exprs::ZERO) => Exprs::TRUE,
                _ => self.exprs.make(Node::Compare(relation, a, b)),
            };
        }
        if self.flows(a) || self.flows(b) {
            let (index, direction) = self.surface(a, b);
            let Surface { sign, switch, .. } = self.surfaces[index];
            self.surfaces[index].switch = switch.or(self.switch);
            (a, b) = if direction > 0.0 { (sign, Exprs::ZERO) } else { (Exprs::ZERO, sign) };
        }
        self.exprs.make(Node::Compare(relation, a, b))
    }

    /// The index of the surface on which `a = b`, and the factor that makes it `a - b`.
    /// `x < 1`, `1 - x` and `x - 1 >= 0` share one surface, and round alike.
    pub fn surface(&mut self, mut a: ExprId, mut b: ExprId) -> (usize, f64) {
        let mut direction = 1.0;
        loop {
            // What flows goes on the left, and zero on the right.
            if (self.flows(a), a) < (self.flows(b), b) {
                (a, b, direction) = (b, a, -direction);
            }
            (a, b) = match (self.exprs.node(a), b) {
                (Node::Unary(Unary::Neg, inner), Exprs::ZERO) => (Exprs::ZERO, inner),
                (Node::Binary(Binary::Sub, left, right), Exprs::ZERO) => (left, right),
                (Node::Binary(Binary::Add, left, right), Exprs::ZERO) if !self.flows(right) => {
                    (left, self.exprs.neg(right))
                }
                _ => break,
            };
        }
        let difference = self.exprs.sub(a, b);
        let index = *self.surface_indices.entry(difference).or_insert(self.surfaces.len());
        if index == self.surfaces.len() {
            let (sign, at_zero) = (
                self.helper(difference, Helper::Sign(index)),
                self.helper(difference, Helper::AtZero),
            );
            let (left, right, is_singular) = (a, b, false);
            self.surfaces.push(Surface {
                left,
                right,
                difference,
                sign,
                at_zero,
                is_singular,
                switch: None,
            });
        }
        (index, direction)
    }

    fn helper(&mut self, subject: ExprId, kind: Helper) -> ExprId {
        let helper =
            self.new_helper(if let Helper::AtZero = kind { Sort::Bool } else { Sort::Real });
        self.subjects.insert(helper, (subject, kind));
        helper
    }

    fn new_helper(&mut self, sort: Sort) -> ExprId {
        self.variable_paces.push(Pace::Piecewise);
        self.exprs.make(Node::Var(VarId(self.variable_paces.len() - 1), sort))
    }

    /// For each expression that the roots read, the condition under which they do. Each root comes
    /// with its own condition.
    pub fn liveness(&mut self, roots: &[(ExprId, ExprId)]) -> FxHashMap<ExprId, ExprId> {
        let order = pending(roots.iter().map(|root| root.0), |id| self.sources(id), |_| false);
        let mut readers: FxHashMap<ExprId, Vec<ExprId>> = FxHashMap::default();
        roots.iter().for_each(|&(root, when)| readers.entry(root).or_default().push(when));
        let mut live = FxHashMap::default();
        for &id in order.iter().rev() {
            let mut conditions = readers.remove(&id).unwrap_or_default();
            conditions.sort_unstable();
            conditions.dedup();
            let when = self.exprs.any(&conditions);
            live.insert(id, when);
            if self.pace(id) > Pace::Steady {
                for (operand, condition) in self.reads(id) {
                    readers.entry(operand).or_default().push(self.exprs.and(when, condition));
                }
            }
        }
        live
    }

    /// The operands of an expression, each with the condition under which it is read.
    fn reads(&mut self, id: ExprId) -> Vec<(ExprId, ExprId)> {
        let always = |operand| (operand, Exprs::TRUE);
        match self.exprs.node(id) {
            Node::If(c, a, b) => vec![always(c), (a, c), (b, self.exprs.not(c))],
            Node::And(a, b) => vec![always(a), (b, a)],
            Node::Or(a, b) => vec![always(a), (b, self.exprs.not(a))],
            _ => self.sources(id).map(always).collect(),
        }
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
