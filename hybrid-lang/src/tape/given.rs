//! What the start and each reaction do to the two sides of a surface.
//!
//! Rounding keeps the order of numbers. So if each side is the float nearest to its real value, and
//! the floats differ, then the reals differ in the same way, however little.

use rustc_hash::{FxHashMap, FxHashSet};

use super::smooth::Smooth;
use super::{branches, chosen, pending};
use crate::model::{Binary, ExprId, Exprs, Model, Node, Rational, Role, State, Unary, VarId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Precision {
    Blurred,
    Nearest,
    Exact,
}

/// Of the variables that an expression reads.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// Whether all that flow start with the precision that is needed.
    pub starts_as_given: bool,
    /// Whether a reaction gives any a value that may differ from the old one by less than rounding.
    pub is_set: ExprId,
    /// Whether it sets all that flow, with the precision that is needed.
    pub is_given: ExprId,
}

const UNTOUCHED: Setting =
    Setting { starts_as_given: true, is_set: Exprs::FALSE, is_given: Exprs::TRUE };

pub(super) struct Settings<'a> {
    model: &'a Model,
    /// The variables that a reaction may set from one that flows.
    inexact: &'a FxHashSet<VarId>,
    steady: FxHashMap<VarId, Precision>,
    known: FxHashMap<(ExprId, Precision), Setting>,
}

impl<'a> Settings<'a> {
    pub fn new(model: &'a Model, inexact: &'a FxHashSet<VarId>) -> Self {
        Self { model, inexact, steady: FxHashMap::default(), known: FxHashMap::default() }
    }

    pub fn of_surface(&mut self, smooth: &mut Smooth, index: usize) -> Setting {
        let surface = smooth.surfaces[index];
        let needed = [Precision::Nearest, Precision::Exact].into_iter().find(|&needed| {
            let mut variable = |id| if smooth.is_flowing(id) { needed } else { self.of_steady(id) };
            let sides = [surface.left, surface.right];
            sides
                .into_iter()
                .all(|side| precision(&smooth.exprs, side, &mut variable, 0) > Precision::Blurred)
        });
        let setting = self.of(smooth, surface.difference, needed.unwrap_or(Precision::Exact));
        let is_clear = self.starts_clear(&smooth.exprs, surface.left, surface.right);
        let setting = Setting { starts_as_given: setting.starts_as_given && !is_clear, ..setting };
        match needed {
            Some(_) => setting,
            None => Setting { starts_as_given: false, is_given: Exprs::FALSE, ..setting },
        }
    }

    /// Whether a variable starts at a number that is far from a constant, so that the run need not
    /// keep account of it.
    fn starts_clear(&self, exprs: &Exprs, left: ExprId, right: ExprId) -> bool {
        let Node::Var(variable, _) = exprs.node(left) else { return false };
        let Some(state) = self.state(variable) else { return false };
        let [first, constant] = [state.init, right]
            .map(|id| exprs.as_number(id).map_or(f64::NAN, |_| exprs.float(id, |_| f64::NAN)));
        (first - constant).abs() > 1e-9 * constant.abs()
    }

    fn state(&self, variable: VarId) -> Option<State> {
        match self.model.variables.get(variable.0)?.role {
            Role::State(state) => Some(state),
            _ => None,
        }
    }

    fn of_argument(&self, variable: VarId) -> Precision {
        let is_argument = variable.0 < self.model.variables.len() && self.state(variable).is_none();
        if is_argument { Precision::Exact } else { Precision::Blurred }
    }

    /// The least precision of the values that a variable takes.
    fn of_steady(&mut self, variable: VarId) -> Precision {
        let Some(state) = self.state(variable) else { return self.of_argument(variable) };
        if state.flow.is_some() {
            return Precision::Blurred;
        }
        if let Some(&known) = self.steady.get(&variable) {
            return known;
        }
        let exprs = &self.model.exprs;
        let values = pending([state.init, state.next], |id| branches(exprs, id), |_| false);
        let precisions = values.into_iter().filter_map(|id| match exprs.node(id) {
            Node::If(..) => None,
            Node::Var(other, _) if other == variable => None,
            _ => Some(precision(exprs, id, &mut |it| self.of_argument(it), 0)),
        });
        let least = precisions.min().unwrap_or(Precision::Blurred);
        *self.steady.entry(variable).or_insert(least)
    }

    fn of_value(&mut self, exprs: &Exprs, value: ExprId) -> Precision {
        precision(exprs, value, &mut |it| self.of_steady(it), 0)
    }

    fn of(&mut self, smooth: &mut Smooth, root: ExprId, needed: Precision) -> Setting {
        let is_done = |id| self.known.contains_key(&(id, needed));
        for id in pending([root], |id| smooth.sources(id), is_done) {
            let mut setting = UNTOUCHED;
            for source in Vec::from_iter(smooth.sources(id)) {
                let other = self.known[&(source, needed)];
                setting.starts_as_given &= other.starts_as_given;
                setting.is_set = smooth.exprs.or(setting.is_set, other.is_set);
                setting.is_given = smooth.exprs.and(setting.is_given, other.is_given);
            }
            if let Node::Var(variable, _) = smooth.exprs.node(id)
                && let Some(state) = self.state(variable)
            {
                let flows = smooth.is_flowing(variable);
                if flows || self.inexact.contains(&variable) {
                    setting.is_set = chosen(&mut smooth.exprs, state.next, |_, value| value != id);
                }
                if flows {
                    setting.starts_as_given = self.of_value(&smooth.exprs, state.init) >= needed;
                    let is_precise = |exprs: &Exprs, value| self.of_value(exprs, value) >= needed;
                    setting.is_given = chosen(&mut smooth.exprs, state.next, is_precise);
                }
            }
            self.known.insert((id, needed), setting);
        }
        self.known[&(root, needed)]
    }
}

fn precision(
    exprs: &Exprs,
    id: ExprId,
    variable: &mut dyn FnMut(VarId) -> Precision,
    depth: u32,
) -> Precision {
    /// Only choices and signs can nest, and few do so further than this.
    const DEEPEST: u32 = 6;
    let node = exprs.node(id);
    let mut of_operands = |skipped| {
        let operands = node.operands().skip(skipped);
        operands
            .map(|it| precision(exprs, it, variable, depth + 1))
            .min()
            .unwrap_or(Precision::Blurred)
    };
    match node {
        _ if depth > DEEPEST => Precision::Blurred,
        Node::Var(id, _) => variable(id),
        Node::Number(_) | Node::Pi => {
            let float = Rational::from_f64(exprs.float(id, |_| f64::NAN));
            if float.as_ref() == exprs.as_number(id) {
                Precision::Exact
            } else {
                Precision::Nearest
            }
        }
        Node::If(..) => of_operands(1),
        Node::Unary(Unary::Neg | Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => {
            of_operands(0)
        }
        Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, ..)
        | Node::Unary(Unary::Sqrt, _)
            if of_operands(0) == Precision::Exact =>
        {
            Precision::Nearest
        }
        _ => Precision::Blurred,
    }
}
