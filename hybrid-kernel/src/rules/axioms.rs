//! What is true of each operation that is not polynomial.
//!
//! A partial operation is made total here: `1 / 0`, `a % 0` and the root of a negative number are
//! 0, and the others are unknown outside their domain. No fact says that an operand is inside one.

use std::collections::BTreeSet;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Relation, State, Unary};

use crate::theory::Transform;
use crate::{Theory, build};

impl Theory {
    pub fn axiom(&mut self, id: ExprId) -> Option<ExprId> {
        self.memoized(Transform::Axiom, id, |theory| match theory.node(id) {
            Node::Pi => {
                let [low, high] = [3_141_592_653_589_793, 3_141_592_653_589_794].map(|digits| {
                    theory.exprs().number(Rational::ratio(digits, 1_000_000_000_000_000))
                });
                Some(build!(theory, (and (at_most low id) (at_most id high))))
            }
            Node::Compare(_, a, b) if theory.is_whole(a) && theory.is_whole(b) => {
                let (below, above) = (
                    build!(theory, (at_most (add a ONE) b)),
                    build!(theory, (at_most (add b ONE) a)),
                );
                Some(build!(theory, (and (implies (less a b) below) (or (at_most a b) above))))
            }
            Node::Unary(op, a) => theory.unary_axiom(op, a, id),
            Node::Binary(op, a, b) => theory.binary_axiom(op, a, b, id),
            _ => None,
        })
    }

    /// Whether a term is always an integer. A discrete variable is, by induction over reactions, if
    /// its first and next values are.
    fn is_whole(&self, term: ExprId) -> bool {
        let (mut pending, mut seen) = (vec![term], BTreeSet::new());
        while let Some(id) = pending.pop() {
            match self.node(id) {
                _ if !seen.insert(id) => {}
                Node::Number(_)
                    if self
                        .model
                        .exprs
                        .as_number(id)
                        .is_some_and(|number| number.floor() == *number) => {}
                Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => {}
                Node::Unary(Unary::Neg | Unary::Abs, a) | Node::Power(a, _) => pending.push(a),
                Node::Binary(
                    Binary::Add
                    | Binary::Sub
                    | Binary::Mul
                    | Binary::Min
                    | Binary::Max
                    | Binary::Rem,
                    a,
                    b,
                )
                | Node::If(_, a, b) => pending.extend([a, b]),
                Node::Var(variable, _)
                    if let Some(State { init, flow: None, next }) = self.state(variable) =>
                {
                    pending.extend([init, next])
                }
                _ => return false,
            }
        }
        true
    }

    fn unary_axiom(&mut self, op: Unary, a: ExprId, y: ExprId) -> Option<ExprId> {
        let pi = self.exprs().make(Node::Pi);
        Some(match op {
            Unary::Neg => return None,
            Unary::Abs => {
                build!(self, (all
                    (at_most a y)
                    (at_most (neg a) y)
                    (or (equal y a) (equal y (neg a)))))
            }
            Unary::Sqrt => {
                build!(self, (and
                    (at_most ZERO y)
                    (choose (less ZERO a) (and (less ZERO y) (equal (mul y y) a)) (equal y ZERO))))
            }
            Unary::Exp => {
                build!(self, (all
                    (less ZERO y)
                    (at_most (add ONE a) y)
                    (at_most (mul y (sub ONE a)) ONE)))
            }
            Unary::Ln => {
                build!(self, (implies (less ZERO a)
                    (and (at_most y (sub a ONE)) (at_most (sub a ONE) (mul a y)))))
            }
            Unary::Log10 => build!(self, (implies (less ZERO a) (equal (mul y [Ln 10]) [Ln a]))),
            Unary::Sin | Unary::Cos => {
                let (sin, cos) = (build!(self, [Sin a]), build!(self, [Cos a]));
                let square = build!(self, (mul a a));
                let near_zero = match op {
                    Unary::Sin => {
                        build!(self, (choose (less a ZERO)
                            (and (less a y) (implies (less (neg pi) a) (less y ZERO)))
                            (and (at_most y a) (implies (at_most a pi) (at_most ZERO y)))))
                    }
                    _ => build!(self, (at_most (sub ONE (div square 2)) y)),
                };
                build!(self, (all
                    (equal (add (mul sin sin) (mul cos cos)) ONE)
                    (at_most (neg ONE) y)
                    (at_most y ONE)
                    near_zero))
            }
            Unary::Tan => build!(self, (or (equal [Cos a] ZERO) (equal (mul y [Cos a]) [Sin a]))),
            Unary::Asin => {
                build!(self, (implies (at_most (mul a a) ONE)
                    (all (at_most (neg pi) (mul 2 y)) (at_most (mul 2 y) pi) (equal [Sin y] a))))
            }
            Unary::Acos => {
                build!(self, (implies (at_most (mul a a) ONE)
                    (all (at_most ZERO y) (at_most y pi) (equal [Cos y] a))))
            }
            Unary::Atan => {
                build!(self, (all
                    (less (neg pi) (mul 2 y))
                    (less (mul 2 y) pi)
                    { self.between_zero_and(a, y) }))
            }
            Unary::Tanh => {
                build!(self, (all (less (neg ONE) y) (less y ONE) { self.between_zero_and(a, y) }))
            }
            Unary::Sinh => {
                build!(self, (and
                    (equal (mul [Cosh a] [Cosh a]) (add ONE (mul y y)))
                    { self.between_zero_and(y, a) }))
            }
            Unary::Cosh => build!(self, (at_most (add ONE (div (mul a a) 2)) y)),
            Unary::Floor => build!(self, (and (less (sub a ONE) y) (at_most y a))),
            Unary::Ceil => build!(self, (and (at_most a y) (less y (add a ONE)))),
            Unary::Round => {
                build!(self, (and
                    (at_most (sub (mul 2 a) ONE) (mul 2 y))
                    (at_most (mul 2 y) (add (mul 2 a) ONE))))
            }
        })
    }

    /// That `inner` has the sign of `outer`, and is no larger in size.
    fn between_zero_and(&mut self, outer: ExprId, inner: ExprId) -> ExprId {
        let if_not_positive = build!(self, (and
            (at_most outer inner)
            (choose (less outer ZERO) (less inner ZERO) (equal inner ZERO))));
        build!(self, (choose (less ZERO outer)
            (and (less ZERO inner) (at_most inner outer))
            if_not_positive))
    }

    fn binary_axiom(&mut self, op: Binary, a: ExprId, b: ExprId, y: ExprId) -> Option<ExprId> {
        let pi = self.exprs().make(Node::Pi);
        Some(match op {
            Binary::Div if a == Exprs::ONE => {
                let inverse = build!(self, (equal (mul b y) ONE));
                let if_not_positive =
                    build!(self, (choose (less b ZERO) (and (less y ZERO) inverse) (equal y ZERO)));
                build!(self, (choose (less ZERO b) (and (less ZERO y) inverse) if_not_positive))
            }
            Binary::Add | Binary::Sub | Binary::Mul | Binary::Div => return None,
            Binary::Min => {
                build!(self, (all (at_most y a) (at_most y b) (or (equal y a) (equal y b))))
            }
            Binary::Max => {
                build!(self, (all (at_most a y) (at_most b y) (or (equal y a) (equal y b))))
            }
            Binary::Rem => {
                let signed = build!(self, (choose (less a ZERO)
                    (and (at_most a y) (at_most y ZERO))
                    (and (at_most ZERO y) (at_most y a))));
                let small = build!(self, (implies (less [Abs a] [Abs b]) (equal y a)));
                build!(self, (or (equal b ZERO) (all (less [Abs y] [Abs b]) signed small)))
            }
            Binary::Pow => {
                let at_zero =
                    build!(self, (implies (and (equal a ZERO) (less ZERO b)) (equal y ZERO)));
                build!(self, (and (implies (less ZERO a) (equal y [Exp (mul b [Ln a])])) at_zero))
            }
            Binary::Atan2 => build!(self, (and (at_most (neg pi) y) (at_most y pi))),
        })
    }

    /// A function gives equal values for equal operands, and an increasing one keeps their order.
    pub fn pair(&mut self, x: ExprId, y: ExprId) -> Option<ExprId> {
        match (self.node(x), self.node(y)) {
            (Node::Unary(op, a), Node::Unary(other, b)) if op == other => {
                let (relation, domain) = match op {
                    Unary::Exp | Unary::Atan | Unary::Sinh | Unary::Tanh => {
                        (Relation::Less, Exprs::TRUE)
                    }
                    Unary::Ln | Unary::Log10 => {
                        (Relation::Less, build!(self, (and (less ZERO a) (less ZERO b))))
                    }
                    Unary::Sqrt | Unary::Floor | Unary::Ceil | Unary::Round => {
                        (Relation::AtMost, Exprs::TRUE)
                    }
                    _ => (Relation::Equal, Exprs::FALSE),
                };
                let [rises, falls] = [(x, y), (y, x)]
                    .map(|(low, high)| self.exprs().make(Node::Compare(relation, low, high)));
                let ordered =
                    build!(self, (and (implies (less a b) rises) (implies (less b a) falls)));
                Some(build!(self, (and (implies (equal a b) (equal x y)) (implies domain ordered))))
            }
            (Node::Binary(op, a, c), Node::Binary(other, b, d)) if op == other => {
                Some(build!(self, (implies (and (equal a b) (equal c d)) (equal x y))))
            }
            _ => None,
        }
    }
}
