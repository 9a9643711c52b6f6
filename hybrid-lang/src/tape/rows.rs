//! Compiles smooth expressions to Taylor recurrences, and finds the degree of each in time.

use hybrid_core::Function;
use hybrid_core::operators::Scalar;
use hybrid_core::plan::{Flow, Stage};
use hybrid_core::taylor::{FULL, MIN_ORDER, Recurrence, Term};
use rustc_hash::FxHashMap;

use super::pending;
use super::registers::Registers;
use super::smooth::{Pace, Smooth};
use crate::model::{Binary, ExprId, Exprs, Node, Unary};

pub(super) struct Rows {
    pub terms: Vec<Term>,
    /// The expression of each row. The flowing variables come first, and then the terms.
    pub exprs: Vec<ExprId>,
    /// For each row, whether it reads a function that has no series at some point of its domain.
    pub reads_held: Vec<bool>,
    pub has_kinks: bool,
    indices: FxHashMap<ExprId, usize>,
    /// Terms that still lack the row of their derivative.
    slopes: Vec<(usize, ExprId)>,
}

impl Rows {
    pub fn new(flowing: Vec<ExprId>) -> Self {
        let indices = flowing.iter().copied().zip(0..).collect();
        let (terms, slopes, reads_held) = (Vec::new(), Vec::new(), vec![false; flowing.len()]);
        Self { terms, exprs: flowing, reads_held, has_kinks: false, indices, slopes }
    }

    /// The row of `root`.
    pub fn compile(
        &mut self,
        smooth: &mut Smooth,
        registers: &mut Registers,
        root: ExprId,
    ) -> usize {
        self.add(smooth, registers, root);
        while let Some((term, slope)) = self.slopes.pop() {
            self.add(smooth, registers, slope);
            self.terms[term].operands[1] = self.indices[&slope];
        }
        self.indices[&root]
    }

    fn add(&mut self, smooth: &mut Smooth, registers: &mut Registers, root: ExprId) {
        smooth.pace(root);
        let operands = |id| {
            let node = smooth.exprs.node(id);
            let flows = smooth.known_pace(id) == Some(Pace::Flowing);
            node.operands().filter(move |_| flows).skip(matches!(node, Node::If(..)).into())
        };
        for id in pending([root], operands, |id| self.indices.contains_key(&id)) {
            let (recurrence, operands) = self.term(smooth, registers, id);
            let row = self.exprs.len();
            self.terms.push(Term { recurrence, row, operands, degrees: [0; 3] });
            self.exprs.push(id);
            self.reads_held.push(match recurrence {
                Recurrence::Load => false,
                Recurrence::Root | Recurrence::Power => true,
                Recurrence::Chain(Function::Asin | Function::Acos) => true,
                _ => self.reads_held[operands[0]] || self.reads_held[operands[1]],
            });
            self.indices.insert(id, row);
        }
    }

    fn term(
        &mut self,
        smooth: &mut Smooth,
        registers: &mut Registers,
        id: ExprId,
    ) -> (Recurrence, [usize; 3]) {
        if !smooth.flows(id) {
            return (Recurrence::Load, [self.register(smooth, registers, id), 0, 0]);
        }
        let (recurrence, a, b) = match smooth.exprs.node(id) {
            Node::If(condition, a, b) => {
                let condition = self.register(smooth, registers, condition);
                return (Recurrence::Select, [self.indices[&a], self.indices[&b], condition]);
            }
            Node::Binary(Binary::Add, a, b) => (Recurrence::Add, a, b),
            Node::Binary(Binary::Sub, a, b) => (Recurrence::Sub, a, b),
            Node::Binary(Binary::Mul, a, b) if a == b => (Recurrence::Square, a, a),
            Node::Binary(Binary::Mul, a, b) => (Recurrence::Mul, a, b),
            Node::Binary(Binary::Div, a, b) => (Recurrence::Div, a, b),
            Node::Binary(Binary::Pow, a, b) => {
                let scaled = smooth.exprs.mul(b, id);
                self.slopes.push((self.terms.len(), smooth.exprs.div(scaled, a)));
                (Recurrence::Power, a, b)
            }
            Node::Unary(Unary::Sqrt, a) => (Recurrence::Root, a, a),
            Node::Unary(Unary::Neg, a) => (Recurrence::Neg, a, a),
            Node::Unary(function, a) if let Scalar::Smooth(function) = function.scalar() => {
                self.slopes.push((self.terms.len(), slope(&mut smooth.exprs, function, a, id)));
                (Recurrence::Chain(function), a, a)
            }
            node => unreachable!("{node:?} has been rewritten as smooth pieces"),
        };
        (recurrence, [self.indices[&a], self.indices[&b], self.indices[&b]])
    }

    fn register(&mut self, smooth: &mut Smooth, registers: &mut Registers, id: ExprId) -> usize {
        self.has_kinks |= smooth.pace(id) == Pace::Piecewise;
        registers.compile(smooth, Stage::Conditions, id)
    }

    /// For each row, whether one of `roots` is that row or reads it.
    pub fn read_by(&self, roots: impl Iterator<Item = usize>) -> Vec<bool> {
        let first_term = self.exprs.len() - self.terms.len();
        let (mut is_read, mut stack) = (vec![false; self.exprs.len()], Vec::from_iter(roots));
        while let Some(row) = stack.pop() {
            if !std::mem::replace(&mut is_read[row], true) && row >= first_term {
                let term = &self.terms[row - first_term];
                if term.recurrence != Recurrence::Load {
                    stack.extend(&term.operands[..2]);
                }
            }
        }
        is_read
    }

    /// The degree of each row, which is also written to the terms and the flows.
    pub fn find_degrees(&mut self, flows: &mut [Flow]) -> Vec<usize> {
        let capped = |degree| if degree < MIN_ORDER { degree } else { FULL };
        let mut degrees = vec![0; self.exprs.len()];
        loop {
            for term in &mut self.terms {
                let [a, b] = match term.recurrence {
                    Recurrence::Load => [0, 0],
                    _ => [degrees[term.operands[0]], degrees[term.operands[1]]],
                };
                degrees[term.row] = capped(match term.recurrence {
                    Recurrence::Mul | Recurrence::Square => a + b,
                    Recurrence::Div if b > 0 => FULL,
                    Recurrence::Root | Recurrence::Chain(_) | Recurrence::Power => FULL,
                    _ => a.max(b),
                });
                term.degrees = [degrees[term.row], a, b];
            }
            let mut has_risen = false;
            for (row, flow) in flows.iter_mut().enumerate() {
                flow.degree = capped(degrees[flow.rate] + 1);
                has_risen |= std::mem::replace(&mut degrees[row], flow.degree) != flow.degree;
            }
            if !has_risen {
                return degrees;
            }
        }
    }
}

/// Whether the term's series can be cut short where those of its operands are not.
pub(super) fn is_nonlinear(term: &Term) -> bool {
    let [degree, a, b] = term.degrees;
    degree == FULL
        && match term.recurrence {
            Recurrence::Mul => a > 0 && b > 0,
            Recurrence::Div => b > 0,
            Recurrence::Square | Recurrence::Root | Recurrence::Chain(_) | Recurrence::Power => {
                true
            }
            _ => false,
        }
}

/// The derivative of the function at `a`, where it has the given value.
pub(super) fn slope(exprs: &mut Exprs, function: Function, a: ExprId, value: ExprId) -> ExprId {
    let one = Exprs::ONE;
    let (a_squared, value_squared) = (exprs.mul(a, a), exprs.mul(value, value));
    let inverse = match function {
        Function::Exp => return value,
        Function::Sin => return exprs.make(Node::Unary(Unary::Cos, a)),
        Function::Cos => {
            let sine = exprs.make(Node::Unary(Unary::Sin, a));
            return exprs.neg(sine);
        }
        Function::Sinh => return exprs.make(Node::Unary(Unary::Cosh, a)),
        Function::Cosh => return exprs.make(Node::Unary(Unary::Sinh, a)),
        Function::Tan => return exprs.add(one, value_squared),
        Function::Tanh => return exprs.sub(one, value_squared),
        Function::Sqrt => exprs.add(value, value),
        Function::Ln => a,
        Function::Log10 => {
            let ten = exprs.integer(10);
            let factor = exprs.make(Node::Unary(Unary::Ln, ten));
            exprs.mul(a, factor)
        }
        Function::Atan => exprs.add(one, a_squared),
        Function::Asin | Function::Acos => {
            let (below, above) = (exprs.sub(one, a), exprs.add(one, a));
            let product = exprs.mul(below, above);
            let root = exprs.make(Node::Unary(Unary::Sqrt, product));
            if function == Function::Asin { root } else { exprs.neg(root) }
        }
    };
    exprs.div(one, inverse)
}
