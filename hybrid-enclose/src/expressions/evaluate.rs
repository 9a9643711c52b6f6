//! Expressions over boxes, forwards and backwards. Truth values are 0, 1 or both.

use hybrid_core::Number;
use hybrid_core::operators::Scalar;
use hybrid_lang::model::{Binary, EventId, ExprId, Node, Relation, Sort, Unary};

use crate::Interval;
use crate::numbers::dual::{Dual, ZERO, at_least, at_most, is_point, is_zero, tighten};
use crate::system::System;

pub(crate) fn decided(truth: Interval) -> Option<bool> {
    is_point(truth).then(|| truth.lo() != 0.0)
}

pub(crate) fn truth(surely: bool, maybe: bool) -> Interval {
    Interval::new(f64::from(surely), f64::from(maybe))
}

/// What is known besides the values of the variables.
#[derive(Clone, Default)]
pub(crate) struct Known {
    pub fired: Vec<EventId>,
    pub conditions: Vec<(ExprId, bool)>,
    /// Pairs of which the first is at most the second.
    pub ordered: Vec<(ExprId, ExprId)>,
}

/// The value of each expression that was asked for.
pub(crate) struct Table(Vec<Dual>);

impl Table {
    pub fn dual(&self, id: ExprId) -> Dual {
        self.0[id.index()]
    }

    pub fn value(&self, id: ExprId) -> Interval {
        self.dual(id).value
    }

    pub fn truth(&self, id: ExprId) -> Option<bool> {
        decided(self.value(id))
    }
}

impl System {
    /// `order` lists each operand before its readers.
    pub fn table(&self, order: &[ExprId], variables: &[Dual], known: &Known) -> Table {
        let size = order.last().map_or(0, |last| last.index() + 1);
        let mut table = Table(vec![Dual::ZERO; size]);
        for &id in order {
            table.0[id.index()] = match known.conditions.iter().find(|it| it.0 == id) {
                Some(&(_, holds)) => Dual::constant(truth(holds, holds)),
                None => self.node(id, &table, variables, known),
            };
        }
        table
    }

    pub fn values(&self, order: &[ExprId], bounds: &[Interval], known: &Known) -> Table {
        self.table(order, &Dual::seeded(bounds, None), known)
    }

    pub fn value(&self, id: ExprId, bounds: &[Interval], known: &Known) -> Interval {
        self.values(self.order_of(id), bounds, known).value(id)
    }

    fn node(&self, id: ExprId, table: &Table, variables: &[Dual], known: &Known) -> Dual {
        let of = |id| table.value(id);
        let node = self.model.exprs.node(id);
        let value = match node {
            Node::Number(_) => self.numbers[id.index()],
            Node::Pi => Interval::PI,
            Node::Bool(holds) => truth(holds, holds),
            Node::Fired(event) => Interval::point(known.fired.contains(&event).into()),
            Node::Var(variable, _) => return variables[variable.0],
            Node::Unary(op, a) => return unary(op, table.dual(a)),
            Node::Binary(Binary::Sub, a, b) if known.ordered.contains(&(b, a)) => {
                return Dual::jumping(tighten(of(a) - of(b), at_least(0.0)));
            }
            Node::Binary(op, a, b) => return binary(op, table.dual(a), table.dual(b)),
            Node::Power(_, 0) => Interval::point(1.0),
            Node::Power(a, n) => {
                let factor = Interval::point(n.into()) * of(a).powi((n - 1) as _);
                return Dual { value: of(a).powi(n as _), slope: table.dual(a).slope * factor };
            }
            Node::Compare(Relation::AtMost, a, b) if known.ordered.contains(&(a, b)) => {
                truth(true, true)
            }
            Node::Compare(Relation::Equal, a, b)
                if self.source(a, table) == self.source(b, table) =>
            {
                truth(true, true)
            }
            Node::Compare(relation, a, b) => compare(relation, of(a), of(b)),
            Node::Not(a) => truth(of(a).hi() == 0.0, of(a).lo() == 0.0),
            Node::And(a, b) => {
                Interval::new(of(a).lo().min(of(b).lo()), of(a).hi().min(of(b).hi()))
            }
            Node::Or(a, b) => Interval::new(of(a).lo().max(of(b).lo()), of(a).hi().max(of(b).hi())),
            Node::If(condition, a, b) => {
                return match table.truth(condition) {
                    Some(holds) => table.dual(if holds { a } else { b }),
                    None if is_zero(table.dual(condition).slope) => {
                        table.dual(a).hull(table.dual(b))
                    }
                    None => Dual::jumping(of(a).hull(of(b))),
                };
            }
        };
        // A truth value that is open may jump, if anything that it reads moves.
        let is_still = is_point(value) || node.operands().all(|it| is_zero(table.dual(it).slope));
        if is_still { Dual::constant(value) } else { Dual::jumping(value) }
    }

    /// The operand that an expression equals, since the choices on the way to it are decided.
    pub fn source(&self, mut id: ExprId, table: &Table) -> ExprId {
        loop {
            let (is_first, a, b) = match self.model.exprs.node(id) {
                Node::If(condition, a, b) => (table.truth(condition), a, b),
                Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                    let is_less = first_is_less(table.value(a), table.value(b));
                    (is_less.map(|it| it == (op == Binary::Min)), a, b)
                }
                _ => return id,
            };
            let Some(is_first) = is_first else { return id };
            id = if is_first { a } else { b };
        }
    }

    /// Narrows the box to where a condition has a truth value. `None` if that is nowhere.
    pub fn assume(
        &self,
        (id, holds): (ExprId, bool),
        bounds: &mut [Interval],
        known: &mut Known,
    ) -> Option<()> {
        if let Some(found) = decided(self.value(id, bounds, known)) {
            return (found == holds).then_some(());
        }
        match (self.model.exprs.node(id), holds) {
            (Node::Not(a), _) => self.assume((a, !holds), bounds, known)?,
            (Node::And(a, b), true) | (Node::Or(a, b), false) => {
                self.assume((a, holds), bounds, known)?;
                self.assume((b, holds), bounds, known)?;
            }
            (Node::And(a, b) | Node::Or(a, b), _) => {
                let is_no_help = |part| decided(self.value(part, bounds, known)) == Some(!holds);
                if let Some((_, other)) = [(a, b), (b, a)].into_iter().find(|it| is_no_help(it.0)) {
                    self.assume((other, holds), bounds, known)?;
                }
            }
            (Node::Var(variable, Sort::Bool), _) => bounds[variable.0] = truth(holds, holds),
            (Node::Compare(Relation::Less | Relation::AtMost, a, b), _) => {
                let (low, high) = if holds { (a, b) } else { (b, a) };
                self.narrow(low, at_most(self.value(high, bounds, known).hi()), bounds, known)?;
                self.narrow(high, at_least(self.value(low, bounds, known).lo()), bounds, known)?;
                known.ordered.push((low, high));
            }
            _ => {}
        }
        known.conditions.push((id, holds));
        Some(())
    }

    /// Narrows the box to where an expression lies in `range`. `None` if that is nowhere.
    pub fn narrow(
        &self,
        id: ExprId,
        range: Interval,
        bounds: &mut [Interval],
        known: &Known,
    ) -> Option<()> {
        const DEEPEST: u32 = 8;
        let table = self.values(self.order_of(id), bounds, known);
        let mut wanted = vec![(id, range, 0)];
        while let Some((id, range, depth)) = wanted.pop() {
            let range = range.intersect(table.value(id))?;
            let mut want = |id, range| wanted.push((id, range, depth + 1));
            match self.model.exprs.node(self.source(id, &table)) {
                Node::Var(at, _) => bounds[at.0] = bounds[at.0].intersect(range)?,
                _ if depth == DEEPEST => {}
                Node::Unary(Unary::Neg, a) => want(a, -range),
                Node::Binary(op, a, b) => {
                    let (x, y) = (table.value(a), table.value(b));
                    let (x, y) = match op {
                        Binary::Add => (range - y, range - x),
                        Binary::Sub => (range + y, x - range),
                        Binary::Mul => (range / y, range / x),
                        Binary::Div if !y.contains(0.0) => (range * y, x / range),
                        _ => continue,
                    };
                    want(a, x);
                    want(b, y);
                }
                _ => {}
            }
        }
        Some(())
    }
}

pub(crate) fn compare(relation: Relation, a: Interval, b: Interval) -> Interval {
    match relation {
        Relation::Less => truth(a.hi() < b.lo(), a.lo() < b.hi()),
        Relation::AtMost => truth(a.hi() <= b.lo(), a.lo() <= b.hi()),
        Relation::Equal => truth(is_point(a.hull(b)), a.intersect(b).is_some()),
    }
}

/// A root is taken where it is defined: that it is so is a claim, which is checked apart.
fn unary(op: Unary, a: Dual) -> Dual {
    let operand = if op == Unary::Sqrt { tighten(a.value, at_least(0.0)) } else { a.value };
    let value = || operand.unary(op).unwrap_or(Interval::ENTIRE);
    match (op, op.scalar()) {
        (Unary::Sqrt, _) if a.value.lo() < 0.0 => Dual::jumping(value()),
        (_, Scalar::Smooth(function)) => a.apply(function),
        (Unary::Neg, _) => -a,
        (Unary::Abs, _) => Dual { value: value(), slope: binary(Binary::Max, a, -a).slope },
        _ if is_point(value()) => Dual::constant(value()),
        _ => Dual::jumping(value()),
    }
}

fn binary(op: Binary, a: Dual, b: Dual) -> Dual {
    let value = || a.value.binary(op, b.value).unwrap_or(Interval::ENTIRE);
    match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Pow => a.pow(b),
        Binary::Min | Binary::Max => match first_is_less(a.value, b.value) {
            Some(is_less) if is_less == (op == Binary::Min) => a,
            Some(_) => b,
            None => Dual { value: value(), slope: a.hull(b).slope },
        },
        Binary::Rem => match whole_quotient(a.value, b.value) {
            Some(times) => Dual { value: value(), slope: a.slope - times * b.slope },
            None => Dual::jumping(value()),
        },
        Binary::Atan2 if a.value.contains(0.0) && b.value.lo() <= 0.0 => Dual::jumping(value()),
        Binary::Atan2 => {
            let turn = b.value * a.slope - a.value * b.slope;
            Dual { value: value(), slope: turn / (a.value.square() + b.value.square()) }
        }
    }
}

/// Which of the two is the minimum throughout, if either is.
pub(crate) fn first_is_less(a: Interval, b: Interval) -> Option<bool> {
    (a.hi() <= b.lo() || b.hi() <= a.lo()).then_some(a.hi() <= b.lo())
}

/// How many times `%` takes `b` from `a`, if that is the same throughout.
pub(crate) fn whole_quotient(a: Interval, b: Interval) -> Option<Interval> {
    let quotient = a / b;
    let whole = quotient.lo().trunc();
    (whole == quotient.hi().trunc())
        .then(|| if whole == 0.0 { ZERO } else { Interval::point(whole) })
}
