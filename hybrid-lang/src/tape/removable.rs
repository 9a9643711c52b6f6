//! Quotients that pass through 0 / 0 and have a limit there, as `x / (1 - exp(-x))` does.
//!
//! Near such a point floats lose every digit, and the series of the quotient sees a pole that is
//! only rounding. So there the quotient is that of two polynomials, with the common zero cancelled.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calculus::{at_a_point, derivative};
use super::pending;
use crate::model::{Binary, ExprId, Exprs, Model, Node, Rational, Relation, Sort, Unary, VarId};

/// The degree of the polynomials, and the part of the radius of convergence within which they are
/// used. What they leave out is about `100^-9`.
const DEGREE: usize = 8;
const RADIUS_PARTS: i32 = 100;
const HIGHEST_ZERO: usize = 4;
/// A larger quotient is left as it is, as is one whose derivatives add more expressions than this.
const LARGEST: usize = 200;
const MOST_ADDED: usize = 20_000;

#[derive(Default)]
pub(super) struct Removable {
    /// For a quotient, and for the test that its divisor is zero: a condition, and its value there.
    pub patches: FxHashMap<ExprId, (ExprId, ExprId)>,
    /// For the test that a divisor is zero: the point as a condition, and the limit there.
    pub limits: FxHashMap<ExprId, (ExprId, ExprId)>,
}

/// `core == value`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    core: ExprId,
    value: ExprId,
}

struct Finder<'a> {
    exprs: &'a mut Exprs,
    flowing: FxHashSet<ExprId>,
}

/// Looks at all that `roots` read.
pub(super) fn find(model: &mut Model, roots: Vec<ExprId>, flowing: &[VarId]) -> Removable {
    let order = model.exprs.reachable(roots);
    let mut finder = Finder { exprs: &mut model.exprs, flowing: FxHashSet::default() };
    let (mut quotients, mut comparisons) = (Vec::new(), Vec::new());
    for id in order {
        let node = finder.exprs.node(id);
        let is_leaf = matches!(node, Node::Var(it, _) if flowing.binary_search(&it).is_ok());
        if is_leaf || node.operands().any(|operand| finder.flowing.contains(&operand)) {
            finder.flowing.insert(id);
        }
        match node {
            Node::Binary(Binary::Div, a, b) if finder.flows(a) && finder.flows(b) => {
                quotients.push((id, a, b));
            }
            Node::Compare(_, a, b) if finder.flows(a) != finder.flows(b) => {
                comparisons.push((a, b))
            }
            _ => {}
        }
    }
    let mut removable = Removable::default();
    if quotients.is_empty() {
        return removable;
    }
    let mut written = FxHashMap::<ExprId, Vec<_>>::default();
    for (a, b) in comparisons {
        let point = if finder.flows(a) { finder.solve(a, b) } else { finder.solve(b, a) };
        written.entry(point.core).or_default().push((point, (a, b)));
    }
    for (id, dividend, divisor) in quotients {
        if finder.exprs.depth(id) as usize > LARGEST || finder.exprs.reachable([id]).len() > LARGEST
        {
            continue;
        }
        let parts = finder.exprs.reachable([divisor]);
        // The user's own comparison goes first, so that the two never differ by a rounding.
        let mut points: Vec<_> =
            parts.iter().filter_map(|it| written.get(it)).flatten().copied().collect();
        points.sort_by_key(|&(_, (side, _))| side == divisor);
        for part in parts {
            if finder.flows(part) && finder.exprs.sort(part) == Sort::Real {
                let point = match finder.exprs.node(part) {
                    Node::Unary(Unary::Ln, operand) => finder.solve(operand, Exprs::ONE),
                    _ => finder.solve(part, Exprs::ZERO),
                };
                points.push((point, (point.core, point.value)));
            }
        }
        let mut tried = FxHashSet::default();
        let mut points = points.into_iter().filter(|it| tried.insert(it.0));
        let found = points
            .find_map(|(point, sides)| Some((finder.patch(dividend, divisor, point)?, sides)));
        let Some(([is_near, value, limit], (a, b))) = found else { continue };
        let (is_zero, is_there) =
            (finder.exprs.equal(divisor, Exprs::ZERO), finder.exprs.equal(a, b));
        removable.patches.insert(id, (is_near, value));
        removable.limits.insert(is_zero, (is_there, limit));
        if is_zero != is_there {
            removable.patches.insert(is_zero, (is_near, is_there));
        }
    }
    // A test that stands in for another must be taken as it is.
    let stand_ins: Vec<_> = removable.limits.values().map(|limit| limit.0).collect();
    removable.patches.retain(|id, _| !stand_ins.contains(id));
    removable
}

impl Finder<'_> {
    fn flows(&self, id: ExprId) -> bool {
        self.flowing.contains(&id)
    }

    fn reads_a_flow(&self, root: ExprId) -> bool {
        self.exprs.reachable([root]).into_iter().any(|id| self.flows(id))
    }

    /// `core == value`, with each steady term and factor moved to the right.
    fn solve(&mut self, mut core: ExprId, mut value: ExprId) -> Point {
        loop {
            let (inner, node) = match self.exprs.node(core) {
                Node::Unary(Unary::Neg, a) => (a, Node::Unary(Unary::Neg, value)),
                Node::Binary(operation, a, b) if self.flows(a) != self.flows(b) => {
                    let (inner, other) = if self.flows(a) { (a, b) } else { (b, a) };
                    (
                        inner,
                        match operation {
                            Binary::Add => Node::Binary(Binary::Sub, value, other),
                            Binary::Sub if inner == a => Node::Binary(Binary::Add, value, other),
                            Binary::Sub => Node::Binary(Binary::Sub, other, value),
                            Binary::Mul => Node::Binary(Binary::Div, value, other),
                            Binary::Div if inner == a => Node::Binary(Binary::Mul, value, other),
                            _ => break,
                        },
                    )
                }
                _ => break,
            };
            (core, value) = (inner, at_a_point(self.exprs, node));
        }
        Point { core, value }
    }

    /// Where the polynomials are good, their quotient, and its value at the point.
    fn patch(&mut self, dividend: ExprId, divisor: ExprId, point: Point) -> Option<[ExprId; 3]> {
        if [divisor, dividend].iter().any(|&it| self.value_at(it, point) != Some(Exprs::ZERO)) {
            return None;
        }
        let below = self.series(divisor, point)?;
        let zero =
            below.iter().position(|&it| it != Exprs::ZERO).filter(|&it| it <= HIGHEST_ZERO)?;
        let above = self.series(dividend, point)?;
        if above[..zero].iter().any(|&it| it != Exprs::ZERO) {
            return None;
        }
        let series = [&above, &below].map(|it| &it[zero..=zero + DEGREE]);
        let radius = self.radius(series)?;
        let exprs = &mut *self.exprs;
        let (offset, lowest) = (exprs.sub(point.core, point.value), exprs.neg(radius));
        let sides = [(lowest, offset), (offset, radius)];
        let sides = sides.map(|(a, b)| exprs.make(Node::Compare(Relation::Less, a, b)));
        let [a, b] = series.map(|terms| {
            terms.iter().rev().fold(Exprs::ZERO, |sum, &term| {
                let raised = exprs.mul(sum, offset);
                exprs.add(raised, term)
            })
        });
        Some([exprs.all(&sides), exprs.div(a, b), exprs.div(series[0][0], series[1][0])])
    }

    /// A part of the radius that the last terms suggest. Steady terms are used if there are any.
    fn radius(&mut self, series: [&[ExprId]; 2]) -> Option<ExprId> {
        let mut radii = Vec::new();
        for terms in series {
            let present: Vec<_> = (0..).zip(terms).filter(|it| *it.1 != Exprs::ZERO).collect();
            let Some((&(lowest, &first), rest)) = present.split_first() else { continue };
            for &(degree, &term) in rest.iter().rev().take(2) {
                let ratio = self.exprs.div(first, term);
                let ratio = self.exprs.make(Node::Unary(Unary::Abs, ratio));
                let root = self.exprs.number(Rational::ratio(1, degree - lowest));
                radii.push(self.exprs.make(Node::Binary(Binary::Pow, ratio, root)));
            }
        }
        if radii.iter().any(|&radius| !self.reads_a_flow(radius)) {
            radii.retain(|&radius| !self.reads_a_flow(radius));
        }
        let least =
            radii.into_iter().reduce(|a, b| self.exprs.make(Node::Binary(Binary::Min, a, b)))?;
        let parts = self.exprs.integer(RADIUS_PARTS);
        let radius = self.exprs.div(least, parts);
        let constant = Rational::from_f64(self.exprs.float(radius, |_| f64::NAN));
        let is_constant = |&id: &ExprId| !matches!(self.exprs.node(id), Node::Var(..));
        Some(match constant.filter(|_| self.exprs.reachable([radius]).iter().all(is_constant)) {
            Some(constant) => self.exprs.number(constant),
            None => radius,
        })
    }

    /// The Taylor coefficients in the core's distance from the point.
    fn series(&mut self, mut root: ExprId, point: Point) -> Option<Vec<ExprId>> {
        let (mut terms, mut factorial) = (Vec::new(), 1);
        let most = self.exprs.count() + MOST_ADDED;
        for k in 1..=(HIGHEST_ZERO + DEGREE + 1) as i32 {
            let (value, divisor) = (self.value_at(root, point)?, self.exprs.integer(factorial));
            terms.push(at_a_point(self.exprs, Node::Binary(Binary::Div, value, divisor)));
            root = derivative(self.exprs, root, |id| (id == point.core).then_some(Exprs::ONE));
            factorial = factorial.saturating_mul(k);
            if self.exprs.count() > most {
                return None;
            }
        }
        Some(terms)
    }

    /// `None` unless `root` has a series at the point.
    fn value_at(&mut self, root: ExprId, point: Point) -> Option<ExprId> {
        let mut values = FxHashMap::from_iter([(point.core, point.value)]);
        for id in pending([root], |id| self.exprs.node(id).operands(), |id| id == point.core) {
            let (old, value) = (self.exprs.node(id), |it| values.get(&it).copied().unwrap_or(it));
            if old.operands().any(|operand| values.contains_key(&operand)) {
                let node = old.map(value);
                let is_smooth = match node {
                    Node::Binary(Binary::Pow, a, b) => {
                        a != Exprs::ZERO && old.operands().last() == Some(b)
                    }
                    Node::Binary(Binary::Div, _, b) => b != Exprs::ZERO,
                    Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) | Node::Power(..) => {
                        true
                    }
                    Node::Unary(Unary::Sqrt | Unary::Ln | Unary::Log10, a) => a != Exprs::ZERO,
                    Node::Unary(Unary::Abs | Unary::Floor | Unary::Ceil | Unary::Round, _) => false,
                    node => matches!(node, Node::Unary(..)),
                };
                values.insert(id, at_a_point(self.exprs, is_smooth.then_some(node)?));
            }
        }
        Some(values.get(&root).copied().unwrap_or(root))
    }
}
