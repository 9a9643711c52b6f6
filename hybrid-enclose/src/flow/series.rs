//! The Taylor series of a flow, on a box in which it is smooth.

use std::collections::BTreeMap;

use hybrid_core::operators::Scalar;
use hybrid_core::taylor::{FULL, MAX_ORDER, Recurrence, Registers, Row, Term};
use hybrid_core::{Function, Number};
use hybrid_lang::model::{Binary, ExprId, Node, Unary};

use crate::Interval;
use crate::expressions::evaluate::{Table, first_is_less, whole_quotient};
use crate::numbers::dual::{Dual, ZERO, is_bounded, is_point, is_zero};
use crate::system::System;

/// The highest order of a remainder.
pub(crate) const ORDER: usize = 12;

/// The first rows are the variables.
pub(crate) struct Series {
    terms: Vec<Term>,
    degrees: Vec<usize>,
    constants: Vec<Interval>,
    /// Each variable that flows, and the row of its derivative.
    flows: Vec<(usize, usize)>,
}

impl Registers<Dual> for Series {
    fn load(&self, register: usize) -> Dual {
        Dual::constant(self.constants[register])
    }

    fn select(&self, _: usize, then: Dual, otherwise: Dual) -> Dual {
        Dual::jumping(then.value.hull(otherwise.value))
    }
}

impl Series {
    /// `None` if the flow may not be smooth in `bounds`, on which `table` was made.
    pub fn new(system: &System, bounds: &[Interval], table: &Table) -> Option<Self> {
        let degrees = vec![0; bounds.len()];
        let mut series = Self { terms: vec![], degrees, constants: vec![], flows: vec![] };
        for &(variable, flow) in &system.flows {
            series.degrees[variable] = if is_zero(table.value(flow)) { 0 } else { FULL };
        }
        let mut rows: BTreeMap<ExprId, Option<usize>> = BTreeMap::new();
        let mut moving = vec![false; system.model.exprs.count()];
        for id in live(system, table) {
            let node = system.model.exprs.node(id);
            let row = match node {
                Node::Var(at, _) => Some(at.0),
                _ => series.operation(node, table, &|id| rows.get(&id).copied().flatten()),
            };
            moving[id.index()] = match node {
                Node::Var(at, _) => system.varies(at.0, bounds) || series.degrees[at.0] > 0,
                _ => node.operands().any(|it| moving[it.index()] || !rows.contains_key(&it)),
            };
            let is_constant = !moving[id.index()] || is_point(table.value(id));
            rows.insert(id, row.or_else(|| is_constant.then(|| series.constant(table.value(id)))));
        }
        for &(variable, flow) in &system.flows {
            series.flows.push((variable, rows[&flow]?));
        }
        Some(series)
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    fn push(&mut self, recurrence: Recurrence, a: usize, b: usize) -> usize {
        let (row, of_a, of_b) = (self.degrees.len(), self.degrees[a], self.degrees[b]);
        self.degrees.push(of_a.max(of_b));
        let degrees = [of_a.max(of_b), of_a, of_b];
        self.terms.push(Term { recurrence, row, operands: [a, b, 0], degrees });
        row
    }

    fn constant(&mut self, value: Interval) -> usize {
        let (row, operands) = (self.degrees.len(), [self.constants.len(), 0, 0]);
        self.constants.push(value);
        self.degrees.push(0);
        self.terms.push(Term { recurrence: Recurrence::Load, row, operands, degrees: [0; 3] });
        row
    }

    fn operation(
        &mut self,
        node: Node,
        table: &Table,
        row: &dyn Fn(ExprId) -> Option<usize>,
    ) -> Option<usize> {
        Some(match node {
            Node::If(condition, a, b) => row(if table.truth(condition)? { a } else { b })?,
            Node::Unary(Unary::Neg, a) => self.push(Recurrence::Neg, row(a)?, row(a)?),
            Node::Unary(Unary::Abs, a) if first_is_less(table.value(a), ZERO)? => {
                self.push(Recurrence::Neg, row(a)?, row(a)?)
            }
            Node::Unary(Unary::Abs, a) => row(a)?,
            Node::Unary(op, a) => {
                let Scalar::Smooth(function) = op.scalar() else { return None };
                let slope = Dual::seeded(&[table.value(a)], Some(0))[0].apply(function).slope;
                let a = row(a).filter(|_| is_bounded(slope))?;
                self.function(function, a)
            }
            Node::Power(a, n) => {
                let (a, mut power) = (row(a)?, row(a)?);
                for bit in (0..n.checked_ilog2()?).rev() {
                    power = self.push(Recurrence::Square, power, power);
                    if n >> bit & 1 == 1 {
                        power = self.push(Recurrence::Mul, power, a);
                    }
                }
                power
            }
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                let is_less = first_is_less(table.value(a), table.value(b))?;
                row(if is_less == (op == Binary::Min) { a } else { b })?
            }
            Node::Binary(op, a, b) => {
                self.binary(op, (row(a)?, table.value(a)), (row(b)?, table.value(b)))?
            }
            _ => return None,
        })
    }

    fn binary(
        &mut self,
        op: Binary,
        (a, x): (usize, Interval),
        (b, y): (usize, Interval),
    ) -> Option<usize> {
        Some(match op {
            Binary::Add => self.push(Recurrence::Add, a, b),
            Binary::Sub => self.push(Recurrence::Sub, a, b),
            Binary::Mul => self.push(Recurrence::Mul, a, b),
            Binary::Div if !y.contains(0.0) => self.push(Recurrence::Div, a, b),
            Binary::Rem => {
                let times = self.constant(whole_quotient(x, y)?);
                let taken = self.push(Recurrence::Mul, times, b);
                self.push(Recurrence::Sub, a, taken)
            }
            Binary::Pow if x.lo() > 0.0 => {
                let logarithm = self.function(Function::Ln, a);
                let product = self.push(Recurrence::Mul, logarithm, b);
                self.function(Function::Exp, product)
            }
            Binary::Atan2 if y.lo() > 0.0 => {
                let ratio = self.push(Recurrence::Div, a, b);
                self.function(Function::Atan, ratio)
            }
            Binary::Atan2 if !x.contains(0.0) => {
                let quarter =
                    self.constant(Interval::PI * Interval::point(0.5f64.copysign(x.lo())));
                let ratio = self.push(Recurrence::Div, b, a);
                let angle = self.function(Function::Atan, ratio);
                self.push(Recurrence::Sub, quarter, angle)
            }
            _ => return None,
        })
    }

    fn function(&mut self, function: Function, a: usize) -> usize {
        use {Function::*, Recurrence::*};
        if function == Sqrt {
            return self.push(Root, a, a);
        }
        let (one, term) = (self.constant(Interval::point(1.0)), self.terms.len());
        let own = self.push(Chain(function), a, a);
        let derivative = match function {
            Sqrt | Exp => own,
            Ln => self.push(Div, one, a),
            Log10 => {
                let ten = self.constant(Interval::point(10.0));
                let scale = self.function(Ln, ten);
                let scaled = self.push(Mul, scale, a);
                self.push(Div, one, scaled)
            }
            Sin => {
                let negated = self.push(Neg, own, own);
                self.push(Chain(Cos), a, negated)
            }
            Cos => {
                let sine = self.push(Chain(Sin), a, own);
                self.push(Neg, sine, sine)
            }
            Sinh => self.push(Chain(Cosh), a, own),
            Cosh => self.push(Chain(Sinh), a, own),
            Tan | Tanh => {
                let square = self.push(Square, own, own);
                self.push(if function == Tan { Add } else { Sub }, one, square)
            }
            Atan => {
                let square = self.push(Square, a, a);
                let sum = self.push(Add, one, square);
                self.push(Div, one, sum)
            }
            Asin | Acos => {
                let square = self.push(Square, a, a);
                let rest = self.push(Sub, one, square);
                let root = self.push(Root, rest, rest);
                let sign = if function == Asin { one } else { self.push(Neg, one, one) };
                self.push(Div, sign, root)
            }
        };
        self.terms[term].operands[1] = derivative;
        own
    }

    /// The coefficients up to `order` of each variable that flows, from every state of a box.
    pub fn expand(&self, start: &[Interval], along: Option<usize>, order: usize) -> Vec<Row<Dual>> {
        let (_, rows) = self.expand_until(start, along, order, |_, _| false);
        self.flows.iter().map(|flow| rows[flow.0]).collect()
    }

    /// Every row, up to the first order that is enough, or else to `order`.
    pub fn expand_until(
        &self,
        start: &[Interval],
        along: Option<usize>,
        order: usize,
        is_enough: impl Fn(usize, &[Row<Dual>]) -> bool,
    ) -> (usize, Vec<Row<Dual>>) {
        let mut rows = vec![[Dual::ZERO; MAX_ORDER + 1]; self.degrees.len()];
        rows.iter_mut().zip(Dual::seeded(start, along)).for_each(|(row, value)| row[0] = value);
        for k in 0..order {
            for term in &self.terms {
                term.expand(k, &mut rows, self);
                if k == 0 && term.recurrence == Recurrence::Square {
                    rows[term.row][0].value = rows[term.operands[0]][0].value.square();
                }
            }
            for &(variable, flow) in &self.flows {
                rows[variable][k + 1] = rows[flow][k].over(k + 1);
            }
            if is_enough(k + 1, &rows) {
                return (k + 1, rows);
            }
        }
        (order, rows)
    }
}

/// What the flows read, less the conditions that are decided and the branches that they rule out.
fn live(system: &System, table: &Table) -> Vec<ExprId> {
    let mut is_live = vec![false; system.model.exprs.count()];
    system.flows.iter().for_each(|flow| is_live[flow.1.index()] = true);
    for &id in system.flow_order.iter().rev() {
        match system.model.exprs.node(id) {
            _ if !is_live[id.index()] => {}
            Node::If(condition, a, b) if table.truth(condition).is_some() => {
                is_live[if table.truth(condition) == Some(true) { a } else { b }.index()] = true;
            }
            node => node.operands().for_each(|operand| is_live[operand.index()] = true),
        }
    }
    system.flow_order.iter().copied().filter(|id| is_live[id.index()]).collect()
}
