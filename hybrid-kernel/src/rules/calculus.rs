//! How expressions change along a flow: derivatives, continuity, and limits at an instant.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Sort, Unary};

use crate::theory::{Transform, View};
use crate::{Reads, Theory, build};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Forwards,
    Backwards,
}

/// What a derivative is taken along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Along {
    /// The flow as it is written.
    Flow,
    /// The one that the view's witnesses choose, among those that a sliding run mixes.
    Corner(View),
}

impl Theory {
    fn flows(&mut self, id: ExprId) -> bool {
        self.reads(id).has(Reads::FLOWING)
    }

    /// The derivative along the flow at almost every time, wherever the term is [`Self::regular`]
    /// and the run does not slide.
    pub fn derivative(&mut self, id: ExprId) -> ExprId {
        self.rate(id, Along::Flow)
    }

    /// At almost every time of any run, the derivative of a regular term is a convex mix of the
    /// values that this has for the view's witnesses.
    pub(crate) fn corner_derivative(&mut self, id: ExprId, view: View) -> ExprId {
        self.rate(id, if self.may_slide() { Along::Corner(view) } else { Along::Flow })
    }

    fn rate(&mut self, id: ExprId, along: Along) -> ExprId {
        if !self.flows(id) {
            return Exprs::ZERO;
        }
        self.memoized(Transform::Derivative(along), id, |theory| {
            let rate = theory.differentiate(id, along)?;
            Some(match along {
                Along::Flow => rate,
                Along::Corner(view) => {
                    build!(theory, (choose { theory.rests_on_a_kink(id, view) } ZERO rate))
                }
            })
        })
        .unwrap_or(Exprs::ZERO)
    }

    fn differentiate(&mut self, id: ExprId, along: Along) -> Option<ExprId> {
        Some(match self.node(id) {
            Node::Var(variable, _) => match (self.state(variable)?.flow?, along) {
                (flow, Along::Flow) => flow,
                (flow, Along::Corner(view)) => self.corner_rate(id, flow, view),
            },
            Node::Unary(op, a) => {
                let slope = match op {
                    Unary::Neg => return Some(build!(self, (neg { self.rate(a, along) }))),
                    Unary::Abs => build!(self, (choose (less a ZERO) (neg ONE) ONE)),
                    Unary::Sqrt => build!(self, (div ONE (mul 2 id))),
                    Unary::Exp => id,
                    Unary::Ln => build!(self, (div ONE a)),
                    Unary::Log10 => build!(self, (div ONE (mul a [Ln 10]))),
                    Unary::Sin => build!(self, [Cos a]),
                    Unary::Cos => build!(self, (neg [Sin a])),
                    Unary::Tan => build!(self, (add ONE (mul id id))),
                    Unary::Asin => build!(self, (div ONE [Sqrt (sub ONE (mul a a))])),
                    Unary::Acos => build!(self, (div (neg ONE) [Sqrt (sub ONE (mul a a))])),
                    Unary::Atan => build!(self, (div ONE (add ONE (mul a a)))),
                    Unary::Sinh => build!(self, [Cosh a]),
                    Unary::Cosh => build!(self, [Sinh a]),
                    Unary::Tanh => build!(self, (sub ONE (mul id id))),
                    Unary::Floor | Unary::Ceil | Unary::Round => return None,
                };
                build!(self, (mul slope { self.rate(a, along) }))
            }
            Node::Binary(op, a, b) => {
                let (da, db) = (self.rate(a, along), self.rate(b, along));
                match op {
                    Binary::Add => build!(self, (add da db)),
                    Binary::Sub => build!(self, (sub da db)),
                    Binary::Mul => build!(self, (add (mul da b) (mul a db))),
                    Binary::Div => build!(self, (mul (sub da (mul id db)) (div ONE b))),
                    Binary::Pow => build!(self, (mul id (add (mul db [Ln a]) (mul da (div b a))))),
                    Binary::Min => build!(self, (choose (less a b) da db)),
                    Binary::Max => build!(self, (choose (less a b) db da)),
                    Binary::Atan2 => {
                        build!(self, (div (sub (mul b da) (mul a db)) (add (mul a a) (mul b b))))
                    }
                    Binary::Rem => return None,
                }
            }
            Node::Power(a, n) => {
                let lower = self.exprs().make(Node::Power(a, n.checked_sub(1)?));
                let n = self.exprs().number(Rational::ratio(n.into(), 1));
                build!(self, (mul (mul n lower) { self.rate(a, along) }))
            }
            Node::If(c, a, b) => {
                build!(self, (choose c { self.rate(a, along) } { self.rate(b, along) }))
            }
            _ => return None,
        })
    }

    /// An open condition under which the term, for fixed inputs, is locally Lipschitz in the
    /// variables that flow. `None` if the term can jump.
    pub fn regular(&mut self, id: ExprId) -> Option<ExprId> {
        if !self.flows(id) {
            return Some(Exprs::TRUE);
        }
        self.memoized(Transform::Regular, id, |theory| match theory.node(id) {
            Node::If(c, a, b) if !theory.flows(c) => {
                Some(build!(theory, (choose c { theory.regular(a)? } { theory.regular(b)? })))
            }
            Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _)
            | Node::Binary(Binary::Rem, ..) => None,
            node @ (Node::Var(..) | Node::Unary(..) | Node::Binary(..) | Node::Power(..)) => {
                let own = match node {
                    Node::Unary(Unary::Sqrt, a) => build!(theory, (less ZERO a)),
                    _ => theory.interior(node, node),
                };
                node.operands().try_fold(own, |all, operand| {
                    Some(build!(theory, (and { theory.regular(operand)? } all)))
                })
            }
            _ => None,
        })
    }

    /// That the operands of `at` lie strictly inside the domain of `node`, the same operation.
    fn interior(&mut self, node: Node, at: Node) -> ExprId {
        match (node, at) {
            (Node::Binary(Binary::Div, _, divisor), _) if !self.flows(divisor) => Exprs::TRUE,
            (_, Node::Binary(Binary::Div, _, b)) => build!(self, (not (equal b ZERO))),
            (_, Node::Unary(Unary::Ln | Unary::Log10, a) | Node::Binary(Binary::Pow, a, _)) => {
                build!(self, (less ZERO a))
            }
            (_, Node::Unary(Unary::Tan, a)) => build!(self, (not (equal [Cos a] ZERO))),
            (_, Node::Unary(Unary::Asin | Unary::Acos, a)) => build!(self, (less (mul a a) ONE)),
            (_, Node::Binary(Binary::Atan2, y, x)) => {
                build!(self, (or (less ZERO x) (not (equal y ZERO))))
            }
            _ => Exprs::TRUE,
        }
    }

    /// Along any sequence of times that tends to an instant there is a subsequence, and there are
    /// values of the view's witnesses, such that `id` tends to this, if it [`Self::converges`].
    fn limit(&mut self, id: ExprId, view: View) -> ExprId {
        if !self.flows(id) {
            return id;
        }
        let limit = self.memoized(Transform::Limit(view), id, |theory| {
            let node = theory.node(id);
            Some(match (node, node.map(|operand| theory.limit(operand, view))) {
                (Node::Compare(relation, left, right), Node::Compare(_, a, b)) => {
                    // Where the two sides meet, the witness is the sign that their difference had.
                    let (first, second) = (left.min(right), left.max(right));
                    let meeting = build!(theory, (equal first second));
                    let side = theory.witness(view, meeting, Sort::Real);
                    let (x, y) =
                        if left == first { (side, Exprs::ZERO) } else { (Exprs::ZERO, side) };
                    let tie = theory.exprs().make(Node::Compare(relation, x, y));
                    let apart = if relation == Relation::Equal {
                        Exprs::FALSE
                    } else {
                        build!(theory, (less a b))
                    };
                    build!(theory, (or apart (and (equal a b) tie)))
                }
                (_, Node::Unary(Unary::Floor, a)) => {
                    build!(theory, (sub a { theory.some_fraction(id, view) }))
                }
                (_, Node::Unary(Unary::Ceil, a)) => {
                    build!(theory, (add a { theory.some_fraction(id, view) }))
                }
                (_, Node::Unary(Unary::Round, a)) => {
                    build!(theory, (add a (sub { theory.some_fraction(id, view) } (div ONE 2))))
                }
                (_, Node::Binary(Binary::Rem, _, b)) => {
                    build!(theory, (mul b (sub (mul 2 { theory.some_fraction(id, view) }) ONE)))
                }
                (_, node) => theory.exprs().make(node),
            })
        });
        limit.unwrap_or(id)
    }

    /// An unknown value between zero and one.
    fn some_fraction(&mut self, id: ExprId, view: View) -> ExprId {
        build!(self, [Min ONE [Abs { self.witness(view, id, Sort::Real) }]])
    }

    /// That no operation of `id`, on the branches that its limit takes, is at a pole or a jump.
    pub(crate) fn converges(&mut self, id: ExprId, view: View) -> ExprId {
        if !self.flows(id) {
            return Exprs::TRUE;
        }
        let condition = self.memoized(Transform::Converges(view), id, |theory| {
            let node = theory.node(id);
            let at = node.map(|operand| theory.limit(operand, view));
            let parts: Vec<_> = node.operands().map(|it| theory.converges(it, view)).collect();
            Some(match (at, &parts[..]) {
                (Node::If(c, ..), &[first, a, b]) => build!(theory, (and first (choose c a b))),
                _ => build!(theory, (and
                    { theory.exprs().all(&parts) }
                    { theory.interior(node, at) })),
            })
        });
        condition.unwrap_or(Exprs::FALSE)
    }

    /// What follows at an instant if `formula` holds at it, or at times that tend to it.
    pub(crate) fn closure(&mut self, formula: ExprId, view: View) -> ExprId {
        build!(self, (implies { self.converges(formula, view) } { self.limit(formula, view) }))
    }

    /// If `term` is zero at an instant, and this holds for all witnesses, then `term` is positive
    /// on that side of the instant. It reads up to `order` derivatives.
    pub(crate) fn rises(
        &mut self,
        term: ExprId,
        direction: Direction,
        order: u8,
        view: View,
    ) -> ExprId {
        let Some(regular) = self.regular(term).filter(|_| order > 0) else { return Exprs::FALSE };
        let mut slopes = [self.derivative(term), self.corner_derivative(term, view)];
        if direction == Direction::Backwards {
            slopes = slopes.map(|slope| build!(self, (neg slope)));
        }
        let [slope, in_corner] = slopes;
        let at_once = build!(self, (and
            { self.converges(in_corner, view) }
            (less ZERO { self.limit(in_corner, view) })));
        // A slope that is regular has no switch, so it is the same in every corner.
        let later = build!(self, (and
            (equal slope ZERO)
            { self.rises(slope, direction, order - 1, view) }));
        build!(self, (and regular (or at_once later)))
    }
}
