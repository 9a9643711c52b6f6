//! Expressions in floats, each with the size of the terms that it is made of.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Unary, VarId};
use rustc_hash::FxHashMap;

/// Evaluates a fixed set of expressions. Truth values are 0 and 1, and no event occurs.
pub struct Evaluator {
    positions: FxHashMap<ExprId, usize>,
    steps: Vec<(Node, [usize; 3])>,
    values: Vec<f64>,
    sizes: Vec<f64>,
}

impl Evaluator {
    pub fn new(exprs: &Exprs, roots: impl IntoIterator<Item = ExprId>) -> Self {
        let order = exprs.reachable(roots);
        let positions: FxHashMap<_, _> =
            order.iter().enumerate().map(|(position, &id)| (id, position)).collect();
        let step = |&id: &ExprId| {
            let mut operands = exprs.node(id).operands().map(|operand| positions[&operand]);
            (exprs.node(id), [(); 3].map(|()| operands.next().unwrap_or(0)))
        };
        let values: Vec<f64> = order
            .iter()
            .map(|&id| exprs.as_number(id).map_or(0.0, |number| number.to_f64()))
            .collect();
        Self { steps: order.iter().map(step).collect(), positions, sizes: values.clone(), values }
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub fn run(&mut self, variable: impl Fn(VarId) -> f64) -> &Self {
        self.run_given(variable, &[])
    }

    /// At an instant where these events occur.
    pub fn run_with_events(&mut self, variable: impl Fn(VarId) -> f64, fired: &[Node]) -> &Self {
        let is_fired = |entry: &(&ExprId, &usize)| fired.contains(&self.steps[*entry.1].0);
        let given = self.positions.iter().filter(is_fired).map(|(&id, _)| (id, 1.0));
        self.run_given(variable, &given.collect::<Vec<_>>())
    }

    /// With some expressions at given values, whatever they read.
    pub fn run_given(&mut self, variable: impl Fn(VarId) -> f64, given: &[(ExprId, f64)]) -> &Self {
        let given: Vec<_> = given
            .iter()
            .filter_map(|(id, value)| Some((*self.positions.get(id)?, *value)))
            .collect();
        for (position, &(node, [i, j, k])) in self.steps.iter().enumerate() {
            let (a, b, c) = (self.values[i], self.values[j], self.values[k]);
            let value = match node {
                Node::Number(_) => self.values[position],
                Node::Var(id, _) => variable(id),
                _ => node.apply([a, b, c]).unwrap_or(0.0),
            };
            let value =
                given.iter().find(|entry| entry.0 == position).map_or(value, |entry| entry.1);
            self.values[position] = value;
            self.sizes[position] = match node {
                Node::Binary(Binary::Add | Binary::Sub, ..) | Node::Compare(..) => {
                    self.sizes[i] + self.sizes[j]
                }
                Node::Binary(Binary::Mul, ..) => self.sizes[i] * self.sizes[j],
                Node::Binary(Binary::Div, ..) => self.sizes[i] / b.abs(),
                Node::Unary(Unary::Neg | Unary::Abs, _) => self.sizes[i],
                Node::Power(_, n) => libm::pow(self.sizes[i], n.into()),
                Node::If(..) => self.sizes[if a == 1.0 { j } else { k }],
                _ => value.abs(),
            };
        }
        self
    }

    pub fn value(&self, id: ExprId) -> f64 {
        self.positions.get(&id).map_or(f64::NAN, |&position| self.values[position])
    }

    pub fn holds(&self, id: ExprId) -> bool {
        self.value(id) == 1.0
    }

    /// What the rounding error of a term, or of a comparison's sides, is relative to.
    pub fn size(&self, id: ExprId) -> f64 {
        self.positions.get(&id).map_or(f64::NAN, |&position| self.sizes[position])
    }
}
