//! Conditions under which a decision that a reaction reads cannot be trusted.

use rustc_hash::FxHashMap;

use super::{Pass, sources};
use crate::model::{Binary, ExprId, Exprs, Node, State, Trigger, Unary, VarId};

/// Sides are barely apart within this many times their rounding.
const BARELY: f64 = 1024.0;

/// The worst that overflow can make of a value. A variable is finite.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Worst {
    Finite,
    Infinite,
    Nan,
}

impl Pass<'_> {
    /// Whether evaluating the roots reads a node at which its `hazard` holds.
    fn reads_any(
        &mut self,
        roots: &[ExprId],
        mut hazard: impl FnMut(&mut Self, Node) -> ExprId,
    ) -> ExprId {
        let mut reads: FxHashMap<ExprId, ExprId> = FxHashMap::default();
        for id in self.model.exprs.reachable(roots.iter().copied()) {
            let node = self.model.exprs.node(id);
            let mut parts: Vec<_> = node.operands().map(|operand| reads[&operand]).collect();
            let branches = match node {
                Node::If(condition, a, b) => Some((condition, reads[&a], reads[&b])),
                Node::And(a, b) => Some((a, reads[&b], Exprs::FALSE)),
                Node::Or(a, b) => Some((a, Exprs::FALSE, reads[&b])),
                _ => None,
            };
            if let Some((condition, a, b)) = branches {
                parts = vec![parts[0], self.model.exprs.choose(self.value(condition), a, b)];
            }
            parts.push(hazard(self, node));
            reads.insert(id, self.model.exprs.any(&parts));
        }
        let parts: Vec<_> = roots.iter().map(|root| reads[root]).collect();
        self.model.exprs.any(&parts)
    }

    /// A NaN that is stored stops the run. One that is compared would silently take a branch.
    pub(super) fn find_overflows(&mut self, states: &[(VarId, State)]) {
        let inits: Vec<_> = states.iter().map(|state| state.1.init).collect();
        let mut nexts: Vec<_> = states.iter().map(|state| state.1.next).collect();
        nexts.push(self.model.reacts);
        self.found.overflows = [inits, nexts].map(|roots| {
            let worst = worst(&self.model.exprs, &roots);
            self.reads_any(&roots, |pass, node| {
                let doubtful = match node {
                    Node::Compare(_, a, b) if worst[&a].min(worst[&b]) > Worst::Finite => {
                        vec![pass.model.exprs.sub(pass.value(a), pass.value(b))]
                    }
                    Node::Compare(_, a, b) | Node::Binary(Binary::Min | Binary::Max, a, b) => {
                        let sides = [a, b].into_iter().filter(|side| worst[side] == Worst::Nan);
                        sides.map(|side| pass.value(side)).collect()
                    }
                    _ => Vec::new(),
                };
                let parts: Vec<_> = doubtful.into_iter().map(|it| pass.is_nan(it)).collect();
                pass.model.exprs.any(&parts)
            })
        });
    }

    fn is_nan(&mut self, id: ExprId) -> ExprId {
        let size = self.abs(id);
        let is_number = self.model.exprs.at_most(Exprs::ZERO, size);
        self.model.exprs.not(is_number)
    }

    /// Only a program whose flows can get shorter has a use for these.
    pub(super) fn find_ties(&mut self, states: &[(VarId, State)]) {
        let mut events = self.model.events.iter();
        let is_timed = events.all(|event| matches!(event.trigger, Trigger::Timer { .. }));
        let place = states.iter().find(|state| self.model.is_place(state.0));
        let Some(&(place, state)) = place.filter(|_| !is_timed || !self.delays.is_empty()) else {
            return;
        };
        let place = self.model.read(place);
        [self.found.tie, self.found.near_tie] = [false, true].map(|is_near| {
            self.reads_any(&[state.next], |pass, node| match node {
                Node::Compare(_, a, b) if a != place && b != place => {
                    let tie = pass.ties(a, b, 1.0);
                    if !is_near {
                        return tie;
                    }
                    let parts = [pass.model.exprs.not(tie), pass.ties(a, b, BARELY)];
                    pass.model.exprs.all(&parts)
                }
                _ => Exprs::FALSE,
            })
        });
    }
}

/// An operation outside its domain does not count, since a claim has stopped the run by then.
fn worst(exprs: &Exprs, roots: &[ExprId]) -> FxHashMap<ExprId, Worst> {
    use {Binary::*, Unary::*};
    let mut found: FxHashMap<ExprId, Worst> = FxHashMap::default();
    for id in exprs.reachable(roots.iter().copied()) {
        let node = exprs.node(id);
        let operands = || sources(exprs, id).map(|operand| found[&operand]);
        let (least, most) = (operands().min(), operands().max().unwrap_or(Worst::Finite));
        let has_literal = node.operands().any(|operand| exprs.as_number(operand).is_some());
        let overflowed = most.max(Worst::Infinite);
        let failed = if most == Worst::Finite { most } else { Worst::Nan };
        let own = match node {
            Node::Unary(Floor | Ceil | Round, a) => found[&a],
            Node::Unary(Sin | Cos | Tan, _) | Node::Binary(Rem, ..) => failed,
            Node::Unary(Exp | Sinh | Cosh, _) | Node::Power(..) | Node::Binary(Pow, ..) => {
                overflowed
            }
            Node::Binary(Add | Sub, ..) if least == Some(Worst::Finite) => overflowed,
            Node::Binary(Mul | Div, ..) if has_literal => overflowed,
            Node::Binary(Add | Sub | Mul | Div, ..) => failed.max(Worst::Infinite),
            _ => most,
        };
        found.insert(id, own);
    }
    found
}
