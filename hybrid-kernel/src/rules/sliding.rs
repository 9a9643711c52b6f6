//! The flows that a sliding run mixes.
//!
//! On a surface each switch is read on some side, which a witness chooses. That gives a *corner*
//! flow, and a run moves by a convex mix of those. No premise speaks of these witnesses, so neither
//! a lemma nor an assumption can shut a side out.

use std::collections::BTreeSet;

use hybrid_lang::model::{Binary, ClaimId, ExprId, Exprs, Node, Relation, Sort, Unary};

use super::surfaces::Surface;
use crate::theory::{Transform, View};
use crate::{Reads, Theory, build};

impl Theory {
    /// The rate of a variable in the corner that the view's witnesses choose.
    pub(crate) fn corner_rate(&mut self, variable: ExprId, flow: ExprId, view: View) -> ExprId {
        let rate = self.in_corner(flow, view);
        if rate == flow {
            return flow;
        }
        let converges = self.converges(flow, view);
        if converges == Exprs::TRUE {
            return rate;
        }
        // Where a side has a pole, as `v / abs(v)` has, its flow is a limit that is not known.
        let mut switches = self.switches(&[flow]);
        switches.retain(|id| self.surfaces.contains_key(id));
        let jumps: Vec<_> = switches.into_iter().map(|id| self.jumps(id, self.node(id))).collect();
        let subject = build!(self, (neg variable));
        let limit = self.witness(view, subject, Sort::Real);
        build!(self, (choose (and { self.exprs().any(&jumps) } (not converges)) limit rate))
    }

    /// That the state is on a surface of the term's derivative which every corner crosses in the
    /// same direction. Such instants are isolated, so a drift may leave them out.
    pub(crate) fn only_passes(&mut self, term: ExprId) -> ExprId {
        let slope = self.derivative(term);
        let switches = if self.may_slide() { self.switches(&[slope]) } else { Vec::new() };
        let firsts: BTreeSet<_> =
            switches.iter().filter_map(|id| Some(self.surfaces.get(id)?.first)).collect();
        let crossings: Vec<_> = firsts.into_iter().filter_map(|it| self.is_crossed(it)).collect();
        self.exprs().any(&crossings)
    }

    fn is_crossed(&mut self, first: ExprId) -> Option<ExprId> {
        let Node::Compare(_, a, b) = self.node(first) else { return None };
        let gap = build!(self, (sub b a));
        let (regular, slope) = (self.regular(gap)?, self.corner_derivative(gap, View::Present));
        let side = self.side(first, View::Present);
        self.spend(self.model.exprs.count() / 8)?;
        let (mut upwards, mut downwards) = (Exprs::TRUE, Exprs::TRUE);
        for value in [-1, 0, 1].map(|it| self.exprs().integer(it)) {
            let slope = self.exprs().substitute(slope, |_, part| (part == side).then_some(value));
            // With another surface, these three would not be all the corners.
            (!self.reads(slope).has(Reads::WITNESS)).then_some(())?;
            upwards = build!(self, (and upwards (less ZERO slope)));
            downwards = build!(self, (and downwards (less slope ZERO)));
        }
        Some(build!(self, (all regular (equal a b) (or upwards downwards))))
    }

    /// Where a term has a kink between something steady and an operand whose rate switches. At
    /// almost every time that it spends there the term is at rest, though in no one corner.
    pub(crate) fn rests_on_a_kink(&mut self, id: ExprId, view: View) -> ExprId {
        let (moving, level) = match self.node(id) {
            Node::Unary(Unary::Abs, a) => (a, Exprs::ZERO),
            Node::Binary(Binary::Min | Binary::Max, a, b) if !self.reads(b).has(Reads::FLOWING) => {
                (a, b)
            }
            Node::Binary(Binary::Min | Binary::Max, a, b) if !self.reads(a).has(Reads::FLOWING) => {
                (b, a)
            }
            _ => return Exprs::FALSE,
        };
        match self.corner_derivative(moving, view) == self.derivative(moving) {
            true => Exprs::FALSE,
            false => build!(self, (equal moving level)),
        }
    }

    /// That each corner which takes an operation's branch has the operand in its domain, or on the
    /// edge of it, where the flow of that side is a limit.
    pub(crate) fn defined_in_corners(&mut self, id: ClaimId) -> ExprId {
        let (when, holds) = (self.model.claims[id.0].when, self.model.claims[id.0].holds);
        let corners = [when, holds].map(|it| self.in_corner(it, View::Present));
        if corners == [when, holds] {
            return Exprs::TRUE;
        }
        build!(self, (implies { corners[0] } { self.with_edges(holds) }))
    }

    fn with_edges(&mut self, domain: ExprId) -> ExprId {
        let in_corner = self.in_corner(domain, View::Present);
        // An operand that is steady, or that jumps, tends to no edge: it is there or it is not.
        let has_limit = in_corner == domain && self.reads(domain).has(Reads::FLOWING);
        match self.node(domain) {
            Node::And(a, b) => build!(self, (and { self.with_edges(a) } { self.with_edges(b) })),
            Node::Or(a, b) => build!(self, (or { self.with_edges(a) } { self.with_edges(b) })),
            Node::Not(_) if has_limit => Exprs::TRUE,
            Node::Compare(Relation::Less, a, b) if has_limit => build!(self, (at_most a b)),
            _ => in_corner,
        }
    }

    fn in_corner(&mut self, id: ExprId, view: View) -> ExprId {
        if !self.may_slide() || !self.reads(id).has(Reads::FLOWING) {
            return id;
        }
        let read = self.memoized(Transform::Corner(view), id, |theory| {
            let node = theory.node(id).map(|operand| theory.in_corner(operand, view));
            let plain = theory.exprs().make(node);
            Some(match theory.surfaces.get(&id) {
                Some(&surface) => theory.on_a_side(node, plain, surface, view),
                None => plain,
            })
        });
        read.unwrap_or(id)
    }

    /// That the switch `node`, whose value is `plain`, is on its surface.
    fn jumps(&mut self, plain: ExprId, node: Node) -> ExprId {
        match node {
            Node::Compare(_, a, b) => build!(self, (equal a b)),
            Node::Unary(Unary::Round, a) => build!(self, (equal (mul 2 [Abs (sub a plain)]) ONE)),
            Node::Unary(_, a) => build!(self, (equal a plain)),
            Node::Binary(Binary::Atan2, y, x) => {
                build!(self, (and (equal y ZERO) (at_most x ZERO)))
            }
            Node::Binary(_, a, _) => build!(self, (and (equal plain ZERO) (not (equal a ZERO)))),
            _ => Exprs::TRUE,
        }
    }

    /// The witness of the surface that this switch stands for.
    fn side(&mut self, first: ExprId, view: View) -> ExprId {
        // A limit has witnesses too, whose subjects are never negations.
        let subject = match self.node(first) {
            Node::Compare(..) => build!(self, (not first)),
            _ => build!(self, (neg first)),
        };
        self.witness(view, subject, Sort::Real)
    }

    /// A comparison takes its witness for the sign of a difference. A function has its other value
    /// where the witness is negative.
    fn on_a_side(&mut self, node: Node, plain: ExprId, surface: Surface, view: View) -> ExprId {
        let (side, jumps) = (self.side(surface.first, view), self.jumps(plain, node));
        let other = match node {
            Node::Compare(relation, a, b) => {
                let (x, y) =
                    if surface.is_reversed { (side, Exprs::ZERO) } else { (Exprs::ZERO, side) };
                let tie = self.exprs().make(Node::Compare(relation, x, y));
                let apart = if relation == Relation::Equal {
                    Exprs::FALSE
                } else {
                    build!(self, (less a b))
                };
                return build!(self, (or apart (and jumps tie)));
            }
            Node::Unary(Unary::Floor, _) => build!(self, (sub plain ONE)),
            Node::Unary(Unary::Ceil, _) => build!(self, (add plain ONE)),
            Node::Unary(_, a) => build!(self, (sub (mul 2 a) plain)),
            Node::Binary(Binary::Rem, a, b) => {
                build!(self, (choose (less a ZERO) (neg [Abs b]) [Abs b]))
            }
            // Any angle, since all of them meet at the origin.
            _ => {
                let pi = self.exprs().make(Node::Pi);
                build!(self, [Max (neg pi) (add pi side)])
            }
        };
        build!(self, (choose (and jumps (less side ZERO)) other plain))
    }
}
