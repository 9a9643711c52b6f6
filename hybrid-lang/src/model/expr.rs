//! Expressions: a shared graph in which equal expressions have equal ids.
//!
//! Every expression has a value. Outside its domain a partial operation gives some real, and the
//! model carries a separate claim that this never matters.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Node, Rational, Relation, Sort, Unary};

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
}
