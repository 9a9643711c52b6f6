//! Estimates of the rounding in a value, to first order.

use hybrid_core::operators::Scalar;
use rustc_hash::FxHashMap;

use super::{Pass, sources};
use crate::model::{Binary, ExprId, Exprs, Kind, Node, Role, Sort, Unary, VarId};
use crate::tape::rows::slope;
use crate::tape::{branches, pending};

/// The relative error of one operation.
const ROUNDING: f64 = 0.5 * f64::EPSILON;
/// An estimate grows without bound in a loop, though the error need not. So a variable keeps at most
/// this many roundings of the largest value that went into it: one that is inexact, and another.
const KEPT: [f64; 2] = [64.0, 4.0];

impl Pass<'_> {
    pub(super) fn error(&mut self, root: ExprId) -> ExprId {
        let operands = |id| sources(&self.model.exprs, id);
        for id in pending([root], operands, |id| self.errors.contains_key(&id)) {
            let error = self.error_of_node(id);
            self.errors.insert(id, error);
        }
        self.errors[&root]
    }

    fn error_of_node(&mut self, id: ExprId) -> ExprId {
        let node = self.model.exprs.node(id);
        let inherited = match node {
            Node::Var(variable, _) if let Some(error) = self.error_variable(variable) => {
                return error;
            }
            Node::Number(_) if self.is_whole(id) => return Exprs::ZERO,
            Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => return Exprs::ZERO,
            Node::Unary(Unary::Neg | Unary::Abs, a) => return self.errors[&a],
            Node::If(condition, a, b) => return self.either(self.value(condition), a, b),
            Node::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let is_less = self.model.exprs.less(self.value(a), self.value(b));
                let (a, b) = if operation == Binary::Min { (a, b) } else { (b, a) };
                return self.either(is_less, a, b);
            }
            Node::Binary(operation, a, b) => self.through_binary(operation, a, b, self.value(id)),
            Node::Unary(function, a) => self.through_function(function, a, self.value(id)),
            Node::Power(a, n) => {
                let lower = self.model.exprs.make(Node::Power(self.value(a), n.saturating_sub(1)));
                let slope = self.scaled(n.into(), lower);
                self.times_error(slope, a)
            }
            _ => Exprs::ZERO,
        };
        let size = self.abs(self.value(id));
        let own = self.scaled(ROUNDING, size);
        self.model.exprs.add(inherited, own)
    }

    fn is_whole(&self, id: ExprId) -> bool {
        self.model.exprs.as_number(id).is_some_and(|number| number.to_integer().is_some())
    }

    fn either(&mut self, condition: ExprId, a: ExprId, b: ExprId) -> ExprId {
        self.model.exprs.choose(condition, self.errors[&a], self.errors[&b])
    }

    fn times_error(&mut self, slope: ExprId, operand: ExprId) -> ExprId {
        let (slope, error) = (self.abs(slope), self.error(operand));
        self.model.exprs.mul(slope, error)
    }

    fn through_binary(&mut self, operation: Binary, a: ExprId, b: ExprId, value: ExprId) -> ExprId {
        let (x, y) = (self.value(a), self.value(b));
        let exprs = &mut self.model.exprs;
        let (slopes, divisor) = match operation {
            Binary::Rem => return self.error_of_remainder(a, b),
            Binary::Mul => ([y, x], Exprs::ONE),
            Binary::Div => ([Exprs::ONE, value], y),
            Binary::Atan2 => {
                let squares = [exprs.mul(x, x), exprs.mul(y, y)];
                ([y, x], exprs.sum(&squares))
            }
            Binary::Pow => {
                let size = exprs.make(Node::Unary(Unary::Abs, x));
                let logarithm = exprs.make(Node::Unary(Unary::Ln, size));
                let relative = [exprs.div(y, x), logarithm];
                (relative.map(|it| exprs.mul(it, value)), Exprs::ONE)
            }
            _ => ([Exprs::ONE; 2], Exprs::ONE),
        };
        let parts = [self.times_error(slopes[0], a), self.times_error(slopes[1], b)];
        let (sum, divisor) = (self.model.exprs.sum(&parts), self.abs(divisor));
        let error = self.model.exprs.div(sum, divisor);
        match operation {
            // `max` passes over the NaN that a zero base gives.
            Binary::Pow => self.model.exprs.make(Node::Binary(Binary::Max, error, Exprs::ZERO)),
            _ => error,
        }
    }

    pub(super) fn error_of_remainder(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let quotient = self.model.exprs.div(self.value(a), self.value(b));
        let parts = [self.error(a), self.times_error(quotient, b)];
        self.model.exprs.sum(&parts)
    }

    fn through_function(&mut self, function: Unary, a: ExprId, value: ExprId) -> ExprId {
        let Scalar::Smooth(smooth) = function.scalar() else { return self.errors[&a] };
        let operand = self.value(a);
        let slope = slope(&mut self.model.exprs, smooth, operand, value);
        let error = self.times_error(slope, a);
        if !matches!(function, Unary::Sqrt | Unary::Asin | Unary::Acos) {
            return error;
        }
        // The slope is infinite where the domain ends.
        let doubled = self.scaled(2.0, self.errors[&a]);
        let at_the_end = self.model.exprs.make(Node::Unary(Unary::Sqrt, doubled));
        self.model.exprs.make(Node::Binary(Binary::Min, error, at_the_end))
    }

    /// Reads the error of a state variable, which gets a variable of its own for that.
    fn error_variable(&mut self, id: VarId) -> Option<ExprId> {
        let Role::State(state) = self.model.variable(id).role else { return None };
        if let Some(&known) = self.found.error_variables.get(&id) {
            return Some(self.model.read(known));
        }
        let place = self.model.variable(id).place;
        let (error, read) = self.model.declare(String::new(), Sort::Real, Role::Extern, place);
        self.found.error_variables.insert(id, error);
        if !self.flows(id) {
            self.unsettled.push((id, state));
        }
        Some(read)
    }

    /// The error that a variable keeps when it is set to `root`.
    pub(super) fn stored_error(&mut self, variable: VarId, root: ExprId) -> ExprId {
        let exprs = &self.model.exprs;
        let mut stored = FxHashMap::default();
        for id in pending([root], |id| branches(exprs, id), |_| false) {
            let error = match self.model.exprs.node(id) {
                Node::If(condition, a, b) => {
                    self.model.exprs.choose(self.value(condition), stored[&a], stored[&b])
                }
                _ if self.flows(variable) && self.only_scales(variable, id) => Exprs::ZERO,
                Node::Var(..) | Node::Number(_) => self.error(id),
                _ => {
                    let kept = KEPT[usize::from(!self.inexact.contains(&id))];
                    let (error, size) = (self.error(id), self.size(id));
                    let most = self.scaled(kept * ROUNDING, size);
                    self.model.exprs.make(Node::Binary(Binary::Min, error, most))
                }
            };
            stored.insert(id, error);
        }
        stored[&root]
    }

    /// Whether it is a product of constants, and in a handler of the variable, so that nothing in it
    /// cancels. The run then allows for a few roundings of the new value.
    fn only_scales(&self, variable: VarId, root: ExprId) -> bool {
        let exprs = &self.model.exprs;
        let is_plain = |id| match exprs.node(id) {
            Node::Var(other, _) => {
                let is_own = other == variable && (id == root || self.model.kind == Kind::Hybrid);
                is_own || !self.model.is_state(other)
            }
            Node::Number(_) | Node::Pi | Node::Unary(Unary::Neg | Unary::Abs, _) => true,
            node => matches!(node, Node::Binary(Binary::Mul | Binary::Div, ..)),
        };
        let operands = |id| sources(exprs, id).filter(move |_| is_plain(id));
        pending([root], operands, |_| false).into_iter().all(is_plain)
    }

    /// The largest term of a sum, with each factor of a product taken at its own largest term.
    fn size(&mut self, root: ExprId) -> ExprId {
        let operands = |id| sources(&self.model.exprs, id);
        for id in pending([root], operands, |id| self.sizes.contains_key(&id)) {
            let size = self.size_of_node(id);
            self.sizes.insert(id, size);
        }
        // An overflow on the way must not make the kept error infinite.
        let largest = self.number(f64::MAX);
        self.model.exprs.make(Node::Binary(Binary::Min, self.sizes[&root], largest))
    }

    fn size_of_node(&mut self, id: ExprId) -> ExprId {
        let size = |id| self.sizes[&id];
        let node = match self.model.exprs.node(id) {
            Node::Unary(Unary::Neg | Unary::Abs, a) | Node::Binary(Binary::Rem, a, _) => {
                return size(a);
            }
            Node::Binary(Binary::Add | Binary::Sub, a, b) => {
                Node::Binary(Binary::Max, size(a), size(b))
            }
            Node::Binary(Binary::Mul, a, b) => Node::Binary(Binary::Mul, size(a), size(b)),
            Node::If(condition, a, b) => Node::If(self.value(condition), size(a), size(b)),
            Node::Binary(Binary::Div, a, b) => {
                Node::Binary(Binary::Div, size(a), self.abs(self.value(b)))
            }
            Node::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let (if_less, otherwise) = if operation == Binary::Min { (a, b) } else { (b, a) };
                let is_less = self.model.exprs.less(self.value(a), self.value(b));
                Node::If(is_less, size(if_less), size(otherwise))
            }
            Node::Unary(Unary::Sin | Unary::Cos | Unary::Ln | Unary::Log10, _) => {
                Node::Binary(Binary::Max, self.abs(self.value(id)), Exprs::ONE)
            }
            _ => Node::Unary(Unary::Abs, self.value(id)),
        };
        self.model.exprs.make(node)
    }
}
