//! Warns of a handler that tests the sign of its own guard, which is exactly zero there.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linker;
use super::occasions::mode_test;
use crate::diagnostic::Diagnostic;
use crate::limits::{ERRORS, OPERATIONS};
use crate::lower::draft::{Response, TermId};
use crate::model::{
    Binary, Event, ExprId, Exprs, Model, Node, Phase, Rational, Role, Trigger, Unary,
};

/// How far into an expression a factor or a term is sought.
const REACH: usize = 200;

/// The factor of each term of a sum. A number is a multiple of [`Exprs::ONE`].
type Sum = BTreeMap<ExprId, Rational>;

impl Linker<'_> {
    /// It works on a copy of the expressions, since saved proofs rest on those of the model.
    pub(super) fn tests_of_own_sign(&self) -> Vec<Diagnostic> {
        let linked = |id: TermId| self.terms[id.0][Phase::Reaction as usize];
        let (mut exprs, mut work, mut warnings) = (None, 0, Vec::new());
        for Response { occurs, values, place } in &self.draft.responses {
            if work > 20 * OPERATIONS || warnings.len() >= ERRORS {
                break;
            }
            let Some(occurs) = linked(*occurs) else { continue };
            let read = self.model.exprs.reachable([occurs]);
            work += read.len();
            let Some((event, guard)) = read.iter().find_map(|id| crossing(&self.model, *id)) else {
                continue;
            };
            let exprs = exprs.get_or_insert_with(|| self.model.exprs.clone());
            let is_tested = values.iter().filter_map(|it| linked(*it)).any(|value| {
                work += exprs.reachable([value]).len();
                let [value, guard] =
                    [value, guard].map(|it| as_it_occurs(&self.model, exprs, event, it));
                Surface::new(&self.model, exprs, guard).is_tested_in(value)
            });
            warnings.extend(is_tested.then(|| {
                let message = format!("this tests the sign of the guard of `{}`, which is exactly zero here", event.text);
                Diagnostic::warning(*place, message).note(
                    "the test gives the same whichever way the guard crosses, unlike in Zélus: write the \
                     answer itself, as in `up(e) -> true | down(e) -> false`",
                )
            }));
        }
        warnings
    }
}

fn crossing(model: &Model, id: ExprId) -> Option<(&Event, ExprId)> {
    let Node::Fired(event) = model.exprs.node(id) else { return None };
    let event = &model.events[event.0];
    if let Trigger::Crossing { guard } = event.trigger { Some((event, guard)) } else { None }
}

/// What an expression comes to when the guard of `event`, and no other, fires.
fn as_it_occurs(model: &Model, exprs: &mut Exprs, event: &Event, id: ExprId) -> ExprId {
    let tests = model.exprs.reachable([event.enabled]).into_iter();
    let modes: FxHashMap<_, _> = tests.filter_map(|it| mode_test(model, it)).collect();
    let fired = exprs.substitute(id, |exprs, part| {
        let Node::Fired(other) = exprs.node(part) else { return None };
        let other = &model.events[other.0];
        Some(if other.trigger == event.trigger { other.enabled } else { Exprs::FALSE })
    });
    exprs.substitute(fired, |exprs, part| match exprs.node(part) {
        Node::Var(variable, _) => modes.get(&variable).copied(),
        _ => None,
    })
}

/// Where a guard is zero.
struct Surface<'a> {
    exprs: &'a Exprs,
    guard: Sum,
}

impl<'a> Surface<'a> {
    /// A divisor or a constant factor does not move it.
    fn new(model: &Model, exprs: &'a Exprs, guard: ExprId) -> Self {
        let is_fixed = |id| {
            exprs.reachable([id]).into_iter().all(|part| match exprs.node(part) {
                Node::Var(variable, _) => model.variable(variable).role == Role::Param,
                _ => true,
            })
        };
        let mut guard = difference(exprs, guard, Exprs::ZERO);
        while let (1, Some(only)) = (guard.len(), guard.keys().next()) {
            let inner = match exprs.node(*only) {
                Node::Binary(Binary::Div, a, _) => a,
                Node::Binary(Binary::Mul, a, b) if is_fixed(b) => a,
                Node::Binary(Binary::Mul, a, b) if is_fixed(a) => b,
                _ => break,
            };
            guard = difference(exprs, inner, Exprs::ZERO);
        }
        Self { exprs, guard }
    }

    fn is_tested_in(&self, value: ExprId) -> bool {
        let (mut pending, mut seen) = (vec![value], FxHashSet::default());
        while let Some(id) = pending.pop() {
            match self.exprs.node(id) {
                _ if !seen.insert(id) => {}
                Node::Compare(_, a, b) if self.makes_equal(a, b) => return true,
                // As in `if x > 0 { k * x } else { 0 }`, the side does not matter.
                Node::If(_, a, b) if self.makes_equal(a, b) => pending.extend([a, b]),
                node => pending.extend(node.operands()),
            }
        }
        false
    }

    fn makes_equal(&self, a: ExprId, b: ExprId) -> bool {
        self.makes_zero(&difference(self.exprs, a, b), &mut { REACH })
    }

    fn makes_zero(&self, sum: &Sum, reach: &mut usize) -> bool {
        let Some(left) = reach.checked_sub(1).filter(|_| !sum.is_empty()) else { return false };
        *reach = left;
        let mut is_zero = |id| self.makes_zero(&difference(self.exprs, id, Exprs::ZERO), reach);
        self.is_multiple(sum)
            || sum.keys().all(|term| match self.exprs.node(*term) {
                Node::Binary(Binary::Mul, a, b) => is_zero(a) || is_zero(b),
                Node::Binary(Binary::Div, a, _) | Node::Power(a, _) => is_zero(a),
                _ => false,
            })
    }

    fn is_multiple(&self, sum: &Sum) -> bool {
        let mut ratios = sum.values().zip(self.guard.values()).map(|(a, b)| a / b);
        let first = ratios.next();
        sum.keys().eq(self.guard.keys()) && ratios.all(|it| Some(it) == first)
    }
}

fn difference(exprs: &Exprs, a: ExprId, b: ExprId) -> Sum {
    let (mut pending, mut sum) = (vec![(a, Rational::ONE), (b, -&Rational::ONE)], Sum::new());
    let mut reach = 0..REACH;
    while let Some((id, factor)) = pending.pop() {
        let number = |id| exprs.as_number(id).filter(|it| !it.is_zero());
        let mut add = |term, factor: &Rational| {
            let known = sum.entry(term).or_insert(Rational::ZERO);
            *known = &*known + factor;
        };
        match exprs.node(id) {
            _ if let Some(value) = exprs.as_number(id) => add(Exprs::ONE, &(&factor * value)),
            _ if reach.next().is_none() => add(id, &factor),
            Node::Unary(Unary::Neg, a) => pending.push((a, -&factor)),
            Node::Binary(Binary::Add, a, b) => pending.extend([(a, factor.clone()), (b, factor)]),
            Node::Binary(Binary::Sub, a, b) => pending.extend([(b, -&factor), (a, factor)]),
            Node::Binary(Binary::Mul, a, b) if let Some(by) = number(a) => {
                pending.push((b, &factor * by))
            }
            Node::Binary(Binary::Mul, a, b) if let Some(by) = number(b) => {
                pending.push((a, &factor * by))
            }
            Node::Binary(Binary::Div, a, b) if let Some(by) = number(b) => {
                pending.push((a, &factor / by))
            }
            _ => add(id, &factor),
        }
    }
    sum.retain(|_, factor| !factor.is_zero());
    sum
}
