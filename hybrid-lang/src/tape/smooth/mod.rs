//! Rewrites what flows as smooth pieces, chosen by the signs of surfaces.
//!
//! The run supplies each sign as one more variable, a *helper*, which is constant within a step.

mod pieces;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pending;
use crate::model::{Binary, ExprId, Exprs, Model, Node, Relation, Sort, Unary, VarId};

/// How often a value can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pace {
    /// At a reaction or with an input.
    Steady,
    /// Also at a kink.
    Piecewise,
    Flowing,
}

/// `difference` is `left - right`.
#[derive(Clone, Copy)]
pub(super) struct Surface {
    pub left: ExprId,
    pub right: ExprId,
    pub difference: ExprId,
    pub sign: ExprId,
    pub at_zero: ExprId,
    pub is_singular: bool,
    /// If a flow may jump here, the comparison or function of the model that makes it do so.
    pub switch: Option<ExprId>,
}

/// What a helper holds.
#[derive(Clone, Copy)]
pub(super) enum Helper {
    /// Of the surface with this index.
    Sign(usize),
    AtZero,
    Nearest,
}

pub(super) struct Smooth {
    pub exprs: Exprs,
    pub surfaces: Vec<Surface>,
    /// Each helper that holds the integer nearest to an expression, after that expression.
    pub levels: Vec<(ExprId, ExprId)>,
    /// Of the model's variables, and then of the helpers.
    variable_paces: Vec<Pace>,
    /// The expression that each helper tells of, and what it tells.
    subjects: FxHashMap<ExprId, (ExprId, Helper)>,
    /// The operand of each `abs` and `sqrt`. The two share their zero, so that they never differ about it.
    sizes: FxHashMap<ExprId, ExprId>,
    /// All that the flows read.
    in_flows: FxHashSet<ExprId>,
    /// That of the surfaces which are being made.
    switch: Option<ExprId>,
    /// By expression: a condition, and a value that takes its place there.
    patches: FxHashMap<ExprId, (ExprId, ExprId)>,
    surface_indices: FxHashMap<ExprId, usize>,
    paces: Vec<Option<Pace>>,
    rewritten: FxHashMap<ExprId, ExprId>,
}

impl Smooth {
    pub fn new(
        model: &Model,
        flowing: &[(VarId, ExprId)],
        patches: FxHashMap<ExprId, (ExprId, ExprId)>,
    ) -> Self {
        let mut variable_paces = vec![Pace::Steady; model.variables.len()];
        flowing.iter().for_each(|flow| variable_paces[flow.0.0] = Pace::Flowing);
        Self {
            exprs: model.exprs.clone(),
            surfaces: Vec::new(),
            levels: Vec::new(),
            variable_paces,
            subjects: FxHashMap::default(),
            in_flows: model
                .exprs
                .reachable(flowing.iter().map(|flow| flow.1))
                .into_iter()
                .collect(),
            sizes: FxHashMap::default(),
            switch: None,
            patches,
            surface_indices: FxHashMap::default(),
            paces: Vec::new(),
            rewritten: FxHashMap::default(),
        }
    }

    /// The model's variables and the helpers.
    pub fn variable_count(&self) -> usize {
        self.variable_paces.len()
    }

    pub fn pace(&mut self, root: ExprId) -> Pace {
        if let Some(pace) = self.known_pace(root) {
            return pace;
        }
        let operands = |id| self.exprs.node(id).operands();
        for id in pending([root], operands, |id| self.known_pace(id).is_some()) {
            let pace = match self.exprs.node(id) {
                Node::Var(variable, _) => Some(self.variable_paces[variable.0]),
                node => node.operands().filter_map(|id| self.known_pace(id)).max(),
            };
            self.paces.resize(self.paces.len().max(id.index() + 1), None);
            self.paces[id.index()] = Some(pace.unwrap_or(Pace::Steady));
        }
        self.pace(root)
    }

    pub fn known_pace(&self, id: ExprId) -> Option<Pace> {
        self.paces.get(id.index()).copied().flatten()
    }

    pub fn flows(&mut self, id: ExprId) -> bool {
        self.pace(id) == Pace::Flowing
    }

    pub fn is_flowing(&self, variable: VarId) -> bool {
        self.variable_paces[variable.0] == Pace::Flowing
    }

    /// The expression that a helper tells of.
    pub fn subject(&self, id: ExprId) -> Option<ExprId> {
        Some(self.subjects.get(&id)?.0)
    }

    pub fn helper_kind(&self, id: ExprId) -> Option<Helper> {
        Some(self.subjects.get(&id)?.1)
    }

    /// Its operands, or its subject.
    pub fn sources(&self, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        self.exprs.node(id).operands().chain(self.subject(id))
    }

    /// What such a helper would hold of another subject, which is in smooth pieces.
    pub fn like(&mut self, helper: Helper, subject: ExprId) -> ExprId {
        match helper {
            Helper::Sign(_) => self.sign(subject),
            Helper::Nearest if self.flows(subject) => self.nearest(subject),
            Helper::Nearest => self.exprs.make(Node::Unary(Unary::Round, subject)),
            Helper::AtZero => self.held_at(subject, Exprs::ZERO, Exprs::TRUE, Exprs::FALSE),
        }
    }

    pub fn is_zero_now(&mut self, a: ExprId) -> ExprId {
        if !self.flows(a) {
            return self.exprs.equal(a, Exprs::ZERO);
        }
        let (index, _) = self.surface(a, Exprs::ZERO);
        self.surfaces[index].at_zero
    }

    /// -1, 0 or 1.
    pub fn sign(&mut self, a: ExprId) -> ExprId {
        let minus_one = self.exprs.integer(-1);
        let unless_negative = self.if_less(Exprs::ZERO, a, Exprs::ONE, Exprs::ZERO);
        self.if_less(a, Exprs::ZERO, minus_one, unless_negative)
    }

    /// A new helper, in which the run says whether it slides along some surface.
    pub fn slide_switch(&mut self) -> ExprId {
        self.new_helper(Sort::Bool)
    }

    /// `value` where `a` is at `point`, around which `elsewhere` has no series.
    pub fn held_at(
        &mut self,
        a: ExprId,
        point: ExprId,
        value: ExprId,
        elsewhere: ExprId,
    ) -> ExprId {
        let sizes = std::iter::successors(Some(a), |size| self.sizes.get(size).copied());
        let a = sizes.last().filter(|_| point == Exprs::ZERO).unwrap_or(a);
        let is_there = if self.flows(a) || self.flows(point) {
            let (index, _) = self.surface(a, point);
            self.surfaces[index].is_singular = true;
            self.surfaces[index].at_zero
        } else {
            self.exprs.equal(a, point)
        };
        self.exprs.choose(is_there, value, elsewhere)
    }

    fn if_less(&mut self, a: ExprId, b: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        let is_less = self.compare(Relation::Less, a, b);
        self.exprs.choose(is_less, then, otherwise)
    }

    pub fn compare(&mut self, relation: Relation, mut a: ExprId, mut b: ExprId) -> ExprId {
        let other = if a == Exprs::ZERO { b } else { a };
        if let Some(&inner) = self.sizes.get(&other).filter(|_| [a, b].contains(&Exprs::ZERO)) {
            let is_zero = self.compare(Relation::Equal, inner, Exprs::ZERO);
            let size = self.exprs.choose(is_zero, Exprs::ZERO, Exprs::ONE);
            let [a, b] = [a, b].map(|side| if side == other { size } else { side });
            return match (relation, a) {
                (Relation::AtMost, Exprs::ZERO) => Exprs::TRUE,
                _ => self.exprs.make(Node::Compare(relation, a, b)),
            };
        }
        if self.flows(a) || self.flows(b) {
            let (index, direction) = self.surface(a, b);
            let Surface { sign, switch, .. } = self.surfaces[index];
            self.surfaces[index].switch = switch.or(self.switch);
            (a, b) = if direction > 0.0 { (sign, Exprs::ZERO) } else { (Exprs::ZERO, sign) };
        }
        self.exprs.make(Node::Compare(relation, a, b))
    }

    /// The index of the surface on which `a = b`, and the factor that makes it `a - b`.
    /// `x < 1`, `1 - x` and `x - 1 >= 0` share one surface, and round alike.
    pub fn surface(&mut self, mut a: ExprId, mut b: ExprId) -> (usize, f64) {
        let mut direction = 1.0;
        loop {
            // What flows goes on the left, and zero on the right.
            if (self.flows(a), a) < (self.flows(b), b) {
                (a, b, direction) = (b, a, -direction);
            }
            (a, b) = match (self.exprs.node(a), b) {
                (Node::Unary(Unary::Neg, inner), Exprs::ZERO) => (Exprs::ZERO, inner),
                (Node::Binary(Binary::Sub, left, right), Exprs::ZERO) => (left, right),
                (Node::Binary(Binary::Add, left, right), Exprs::ZERO) if !self.flows(right) => {
                    (left, self.exprs.neg(right))
                }
                _ => break,
            };
        }
        let difference = self.exprs.sub(a, b);
        let index = *self.surface_indices.entry(difference).or_insert(self.surfaces.len());
        if index == self.surfaces.len() {
            let (sign, at_zero) = (
                self.helper(difference, Helper::Sign(index)),
                self.helper(difference, Helper::AtZero),
            );
            let (left, right, is_singular) = (a, b, false);
            self.surfaces.push(Surface {
                left,
                right,
                difference,
                sign,
                at_zero,
                is_singular,
                switch: None,
            });
        }
        (index, direction)
    }

    fn helper(&mut self, subject: ExprId, kind: Helper) -> ExprId {
        let helper =
            self.new_helper(if let Helper::AtZero = kind { Sort::Bool } else { Sort::Real });
        self.subjects.insert(helper, (subject, kind));
        helper
    }

    fn new_helper(&mut self, sort: Sort) -> ExprId {
        self.variable_paces.push(Pace::Piecewise);
        self.exprs.make(Node::Var(VarId(self.variable_paces.len() - 1), sort))
    }

    /// For each expression that the roots read, the condition under which they do. Each root comes
    /// with its own condition.
    pub fn liveness(&mut self, roots: &[(ExprId, ExprId)]) -> FxHashMap<ExprId, ExprId> {
        let order = pending(roots.iter().map(|root| root.0), |id| self.sources(id), |_| false);
        let mut readers: FxHashMap<ExprId, Vec<ExprId>> = FxHashMap::default();
        roots.iter().for_each(|&(root, when)| readers.entry(root).or_default().push(when));
        let mut live = FxHashMap::default();
        for &id in order.iter().rev() {
            let mut conditions = readers.remove(&id).unwrap_or_default();
            conditions.sort_unstable();
            conditions.dedup();
            let when = self.exprs.any(&conditions);
            live.insert(id, when);
            if self.pace(id) > Pace::Steady {
                for (operand, condition) in self.reads(id) {
                    readers.entry(operand).or_default().push(self.exprs.and(when, condition));
                }
            }
        }
        live
    }

    /// The operands of an expression, each with the condition under which it is read.
    fn reads(&mut self, id: ExprId) -> Vec<(ExprId, ExprId)> {
        let always = |operand| (operand, Exprs::TRUE);
        match self.exprs.node(id) {
            Node::If(c, a, b) => vec![always(c), (a, c), (b, self.exprs.not(c))],
            Node::And(a, b) => vec![always(a), (b, a)],
            Node::Or(a, b) => vec![always(a), (b, self.exprs.not(a))],
            _ => self.sources(id).map(always).collect(),
        }
    }
}
