//! Expressions: a shared graph in which equal expressions have equal ids.
//!
//! Every expression has a value. Outside its domain a partial operation gives some unknown real,
//! and the model carries a separate claim that this never matters.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{EventId, Rational, Sort, VarId};

/// An operand's id is always smaller than the id of the expression that reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(pub(super) u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names a constant of one [`Exprs`]; [`Exprs::as_number`] gives its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NumberId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(NumberId),
    Pi,
    Bool(bool),
    Var(VarId, Sort),
    /// Whether the event occurs at this instant.
    Fired(EventId),
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    /// A natural power, with `0^0 = 1`.
    Power(ExprId, u32),
    /// Between two reals.
    Compare(Relation, ExprId, ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    /// Of either sort.
    If(ExprId, ExprId, ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Floor,
    Ceil,
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// With an exponent that is not a constant integer.
    Pow,
    Min,
    Max,
    Atan2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = ExprId> {
        let unused = ExprId(0);
        let (all, count) = match self {
            Self::Number(_) | Self::Pi | Self::Bool(_) | Self::Var(..) | Self::Fired(_) => {
                ([unused; 3], 0)
            }
            Self::Unary(_, a) | Self::Power(a, _) | Self::Not(a) => ([a, unused, unused], 1),
            Self::Binary(_, a, b) | Self::Compare(_, a, b) | Self::And(a, b) | Self::Or(a, b) => {
                ([a, b, unused], 2)
            }
            Self::If(c, a, b) => ([c, a, b], 3),
        };
        all.into_iter().take(count)
    }

    /// The same operation on other operands.
    #[must_use]
    pub fn map(self, mut f: impl FnMut(ExprId) -> ExprId) -> Self {
        match self {
            Self::Number(_) | Self::Pi | Self::Bool(_) | Self::Var(..) | Self::Fired(_) => self,
            Self::Unary(op, a) => Self::Unary(op, f(a)),
            Self::Binary(op, a, b) => Self::Binary(op, f(a), f(b)),
            Self::Power(a, n) => Self::Power(f(a), n),
            Self::Compare(relation, a, b) => Self::Compare(relation, f(a), f(b)),
            Self::Not(a) => Self::Not(f(a)),
            Self::And(a, b) => Self::And(f(a), f(b)),
            Self::Or(a, b) => Self::Or(f(a), f(b)),
            Self::If(c, a, b) => Self::If(f(c), f(a), f(b)),
        }
    }
}

/// Constants past this size are left as expressions, so that `((9^99)^99)^99` costs nothing.
const FOLDED_BITS: usize = 1 << 13;

#[derive(Clone, Debug)]
pub struct Exprs {
    nodes: Vec<Entry>,
    ids: FxHashMap<Node, ExprId>,
    numbers: Vec<Rational>,
    number_ids: FxHashMap<Rational, ExprId>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Node,
    sort: Sort,
    depth: u32,
}

impl Default for Exprs {
    fn default() -> Self {
        Self::new()
    }
}

macro_rules! constructors {
    ($($name:ident($($operand:ident),*) = $node:expr;)*) => {
        $(pub fn $name(&mut self, $($operand: ExprId),*) -> ExprId {
            self.make($node)
        })*
    };
}

impl Exprs {
    pub const FALSE: ExprId = ExprId(0);
    pub const TRUE: ExprId = ExprId(1);
    pub const ZERO: ExprId = ExprId(2);
    pub const ONE: ExprId = ExprId(3);

    pub fn new() -> Self {
        let mut exprs = Self {
            nodes: Vec::new(),
            ids: FxHashMap::default(),
            numbers: Vec::new(),
            number_ids: FxHashMap::default(),
        };
        exprs.intern(Node::Bool(false));
        exprs.intern(Node::Bool(true));
        exprs.integer(0);
        exprs.integer(1);
        exprs
    }

    pub const fn truth(value: bool) -> ExprId {
        if value { Self::TRUE } else { Self::FALSE }
    }

    /// One more than the largest [`ExprId::index`].
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = ExprId> + use<> {
        (0..self.nodes.len() as u32).map(ExprId)
    }

    pub fn node(&self, id: ExprId) -> Node {
        self.nodes[id.0 as usize].node
    }

    pub fn sort(&self, id: ExprId) -> Sort {
        self.nodes[id.0 as usize].sort
    }

    /// The longest chain of operands, which bounds any recursion over the expression.
    pub fn depth(&self, id: ExprId) -> u32 {
        self.nodes[id.0 as usize].depth
    }

    pub fn as_number(&self, id: ExprId) -> Option<&Rational> {
        match self.node(id) {
            Node::Number(number) => Some(&self.numbers[number.0 as usize]),
            _ => None,
        }
    }

    pub fn number(&mut self, value: Rational) -> ExprId {
        if let Some(&id) = self.number_ids.get(&value) {
            return id;
        }
        let id = self.intern(Node::Number(NumberId(self.numbers.len() as u32)));
        self.numbers.push(value.clone());
        self.number_ids.insert(value, id);
        id
    }

    pub fn integer(&mut self, value: i32) -> ExprId {
        self.number(Rational::integer(value))
    }

    /// The expression for `node`, simplified where that changes neither its real nor its float value
    /// by more than rounding.
    pub fn make(&mut self, node: Node) -> ExprId {
        if let Some(value) = self.fold(node) {
            return self.number(value);
        }
        self.simplify(node).unwrap_or_else(|| self.intern(node))
    }

    constructors! {
        add(a, b) = Node::Binary(Binary::Add, a, b);
        sub(a, b) = Node::Binary(Binary::Sub, a, b);
        mul(a, b) = Node::Binary(Binary::Mul, a, b);
        div(a, b) = Node::Binary(Binary::Div, a, b);
        neg(a) = Node::Unary(Unary::Neg, a);
        less(a, b) = Node::Compare(Relation::Less, a, b);
        at_most(a, b) = Node::Compare(Relation::AtMost, a, b);
        equal(a, b) = Node::Compare(Relation::Equal, a, b);
        not(a) = Node::Not(a);
        and(a, b) = Node::And(a, b);
        or(a, b) = Node::Or(a, b);
        choose(condition, a, b) = Node::If(condition, a, b);
    }

    pub fn implies(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    /// A conjunction, balanced so that its depth is small.
    pub fn all(&mut self, parts: &[ExprId]) -> ExprId {
        self.balanced(parts, Self::TRUE, Self::and)
    }

    pub fn any(&mut self, parts: &[ExprId]) -> ExprId {
        self.balanced(parts, Self::FALSE, Self::or)
    }

    pub fn sum(&mut self, parts: &[ExprId]) -> ExprId {
        self.balanced(parts, Self::ZERO, Self::add)
    }

    fn balanced(
        &mut self,
        parts: &[ExprId],
        unit: ExprId,
        join: fn(&mut Self, ExprId, ExprId) -> ExprId,
    ) -> ExprId {
        if parts.len() < 2 {
            return parts.first().copied().unwrap_or(unit);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (self.balanced(left, unit, join), self.balanced(right, unit, join));
        join(self, left, right)
    }

    /// Everything that `roots` read, themselves included, each operand before its readers.
    pub fn reachable(&self, roots: impl IntoIterator<Item = ExprId>) -> Vec<ExprId> {
        let mut stack: Vec<ExprId> = roots.into_iter().collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(id) = stack.pop() {
            if seen.insert(id) {
                found.push(id);
                stack.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// `root` with each expression that `replacement` names replaced, all at once.
    pub fn substitute(
        &mut self,
        root: ExprId,
        mut replacement: impl FnMut(&mut Self, ExprId) -> Option<ExprId>,
    ) -> ExprId {
        let mut done = FxHashMap::default();
        for id in self.reachable([root]) {
            let new = replacement(self, id).unwrap_or_else(|| {
                let (old, new) = (self.node(id), self.node(id).map(|operand| done[&operand]));
                if new == old { id } else { self.make(new) }
            });
            done.insert(id, new);
        }
        done[&root]
    }

    pub(super) fn intern(&mut self, node: Node) -> ExprId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let sort = match node {
            Node::Number(_) | Node::Pi | Node::Unary(..) | Node::Binary(..) | Node::Power(..) => {
                Sort::Real
            }
            Node::Var(_, sort) => sort,
            Node::If(_, a, _) => self.sort(a),
            _ => Sort::Bool,
        };
        let depth = node.operands().map(|operand| self.depth(operand) + 1).max().unwrap_or(0);
        let id = ExprId(self.nodes.len() as u32);
        self.nodes.push(Entry { node, sort, depth });
        self.ids.insert(node, id);
        id
    }

    /// The exact value of an operation on constants, where it is rational.
    fn fold(&self, node: Node) -> Option<Rational> {
        let number = |id| self.as_number(id).filter(|value| value.bits() <= FOLDED_BITS);
        match node {
            Node::Power(a, n) => {
                number(a).filter(|a| a.bits() * n as usize <= FOLDED_BITS).map(|a| a.pow(n))
            }
            Node::Unary(op, a) => fold_unary(op, number(a)?),
            Node::Binary(op, a, b) => fold_binary(op, number(a)?, number(b)?),
            _ => None,
        }
    }

    fn simplify(&mut self, node: Node) -> Option<ExprId> {
        use Binary::{Add, Div, Max, Min, Mul, Sub};
        const ZERO: ExprId = Exprs::ZERO;
        const ONE: ExprId = Exprs::ONE;
        const TRUE: ExprId = Exprs::TRUE;
        const FALSE: ExprId = Exprs::FALSE;
        Some(match node {
            Node::Binary(Add, ZERO, a) | Node::Binary(Add | Sub, a, ZERO) => a,
            Node::Binary(Mul, ONE, a) | Node::Binary(Mul | Div, a, ONE) | Node::Power(a, 1) => a,
            Node::Binary(Mul, ZERO, _) | Node::Binary(Mul, _, ZERO) => ZERO,
            Node::Binary(Sub, a, b) if a == b => ZERO,
            Node::Binary(Sub, ZERO, a) => self.neg(a),
            Node::Binary(Min | Max, a, b)
            | Node::And(a, b)
            | Node::Or(a, b)
            | Node::If(_, a, b)
                if a == b =>
            {
                a
            }
            Node::Power(_, 0) => ONE,
            Node::Unary(Unary::Neg, a) => match self.node(a) {
                Node::Unary(Unary::Neg, inner) => inner,
                _ => return None,
            },
            Node::Compare(relation, a, b) => {
                let order = if a == b {
                    std::cmp::Ordering::Equal
                } else {
                    self.as_number(a)?.cmp(self.as_number(b)?)
                };
                Self::truth(match relation {
                    Relation::Less => order.is_lt(),
                    Relation::AtMost => order.is_le(),
                    Relation::Equal => order.is_eq(),
                })
            }
            Node::Not(a) => match self.node(a) {
                Node::Bool(value) => Self::truth(!value),
                Node::Not(inner) => inner,
                _ => return None,
            },
            Node::And(FALSE, _) | Node::And(_, FALSE) => FALSE,
            Node::Or(TRUE, _) | Node::Or(_, TRUE) => TRUE,
            Node::And(TRUE, a) | Node::And(a, TRUE) | Node::Or(FALSE, a) | Node::Or(a, FALSE) => a,
            Node::If(TRUE, a, _) | Node::If(FALSE, _, a) | Node::If(a, TRUE, FALSE) => a,
            _ => return None,
        })
    }
}

fn fold_unary(op: Unary, a: &Rational) -> Option<Rational> {
    use Unary::*;
    match op {
        Neg => Some(-a),
        Abs => Some(a.abs()),
        Sqrt => a.sqrt(),
        Floor => Some(a.floor()),
        Ceil => Some(-&(-a).floor()),
        Round => Some(signed_like(a, (&a.abs() + &Rational::ratio(1, 2)).floor())),
        Sin | Tan | Asin | Atan | Sinh | Tanh if a.is_zero() => Some(Rational::ZERO),
        Cos | Cosh | Exp if a.is_zero() => Some(Rational::ONE),
        Ln | Log10 | Acos if a.is_one() => Some(Rational::ZERO),
        _ => None,
    }
}

fn fold_binary(op: Binary, a: &Rational, b: &Rational) -> Option<Rational> {
    match op {
        Binary::Add => Some(a + b),
        Binary::Sub => Some(a - b),
        Binary::Mul => Some(a * b),
        Binary::Div if !b.is_zero() => Some(a / b),
        Binary::Rem if !b.is_zero() => Some(a - &signed_like(a, &(a / b).abs().floor() * &b.abs())),
        Binary::Min => Some(a.min(b).clone()),
        Binary::Max => Some(a.max(b).clone()),
        _ => None,
    }
}

fn signed_like(model: &Rational, size: Rational) -> Rational {
    if model.is_negative() { -&size } else { size }
}
