//! Polynomials as affine forms. A product or a function is one more axis, held between linear bounds.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Unary};

use super::polytope::{Axis, Form, Polytope};
use hybrid_kernel::{Poly, Theory};

enum Meaning {
    Unknown,
    Product(Axis, Axis),
    /// With the operand that it is a function of.
    Function(Node, Form),
}

#[derive(Default)]
pub struct Space {
    /// An axis comes after those that it is made of.
    meanings: Vec<Meaning>,
    axes: BTreeMap<Vec<ExprId>, Axis>,
}

impl Space {
    pub fn form(&mut self, theory: &mut Theory, poly: &Poly) -> Form {
        poly.terms().iter().fold(Form::default(), |form, (monomial, weight)| {
            match monomial.variables() {
                [] => form.shifted(weight.to_f64()),
                factors => form.plus(weight.to_f64(), &Form::along(self.axis(theory, factors))),
            }
        })
    }

    pub fn axis(&mut self, theory: &mut Theory, factors: &[ExprId]) -> Axis {
        if let Some(&known) = self.axes.get(factors) {
            return known;
        }
        let meaning = match (factors.len(), theory.node(factors[0])) {
            (
                1,
                node @ (Node::Unary(_, operand) | Node::Binary(Binary::Div, Exprs::ONE, operand)),
            ) => {
                let operand = theory.poly(operand);
                operand
                    .map_or(Meaning::Unknown, |it| Meaning::Function(node, self.form(theory, &it)))
            }
            (1, Node::Pi) => Meaning::Function(Node::Pi, Form::default()),
            (1, _) => Meaning::Unknown,
            (count, _) => {
                let (left, right) = factors.split_at(count / 2);
                Meaning::Product(self.axis(theory, left), self.axis(theory, right))
            }
        };
        self.meanings.push(meaning);
        *self.axes.entry(factors.to_vec()).or_insert(Axis(self.meanings.len() - 1))
    }

    /// The axes that the forms read, with those that they are made of.
    pub fn parts<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) -> BTreeSet<Axis> {
        let mut pending: Vec<_> =
            forms.into_iter().flat_map(|form| &form.terms).map(|term| term.0).collect();
        let mut found = BTreeSet::new();
        while let Some(axis) = pending.pop() {
            match &self.meanings[axis.0] {
                _ if !found.insert(axis) => {}
                Meaning::Unknown => {}
                Meaning::Product(a, b) => pending.extend([a, b]),
                Meaning::Function(_, operand) => {
                    pending.extend(operand.terms.iter().map(|term| term.0))
                }
            }
        }
        found
    }

    /// The products and functions among [`Self::parts`].
    pub fn curves<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) -> Vec<Axis> {
        let is_curve = |axis: &Axis| !matches!(self.meanings[axis.0], Meaning::Unknown);
        self.parts(forms).into_iter().filter(is_curve).collect()
    }

    /// Bounds each curve by what the polytope says of its operands.
    pub fn confine<'a>(&self, mut polytope: Polytope<'a>, curves: &[Axis]) -> Option<Polytope<'a>> {
        for &axis in curves {
            let own = Form::along(axis);
            let sides = match &self.meanings[axis.0] {
                Meaning::Unknown => Vec::new(),
                &Meaning::Product(a, b) => envelope(&mut polytope, own, [a, b].map(Form::along)),
                Meaning::Function(node, operand) => {
                    let (low, high) = image(*node, polytope.range(operand));
                    vec![own.negated().shifted(high), own.shifted(-low)]
                }
            };
            let mut finite = sides.iter().filter(|side| side.constant.is_finite());
            polytope = finite.try_fold(polytope, Polytope::with)?;
        }
        Some(polytope)
    }
}

/// McCormick's bounds on a product, which are exact where a factor is at an end of its range.
fn envelope(polytope: &mut Polytope, product: Form, [a, b]: [Form; 2]) -> Vec<Form> {
    let [first, second] = [&a, &b].map(|factor| {
        let (low, high) = polytope.range(factor);
        [(1.0, low), (-1.0, high)].into_iter().filter(|end| end.1.is_finite())
    });
    let mut sides = Vec::from_iter((a == b).then(|| product.clone()));
    for (own, p) in first {
        for (other, q) in second.clone() {
            let corner = product.clone().plus(-q, &a).plus(-p, &b).shifted(p * q);
            sides.push(Form::default().plus(own * other, &corner));
        }
    }
    sides.dedup();
    sides
}

/// The range of a function of one operand.
fn image(node: Node, (low, high): (f64, f64)) -> (f64, f64) {
    use Unary::*;
    let at = |operand: f64| node.apply([operand, 0.0, 0.0]).unwrap_or(f64::NAN);
    match node {
        Node::Binary(..) if low > 0.0 || high < 0.0 => (1.0 / high, 1.0 / low),
        Node::Unary(Sin, _) if -1.5 < low && high < 1.5 => (at(low), at(high)),
        Node::Unary(Cos, _) if -3.0 < low && high < 3.0 => (at(high.max(-low)), 1.0),
        Node::Unary(Sin | Cos, _) => (-1.0, 1.0),
        Node::Unary(Sqrt | Ln | Log10, _) => (at(low.max(0.0)), at(high.max(0.0))),
        Node::Pi | Node::Unary(Exp | Atan | Tanh | Sinh | Floor | Ceil | Round, _) => {
            (at(low), at(high))
        }
        _ => (f64::NEG_INFINITY, f64::INFINITY),
    }
}
