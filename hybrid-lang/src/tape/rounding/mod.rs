//! Rewrites reactions so that they know of rounding, as flows do.
//!
//! A value is *inexact* if it comes from a flowing variable. A comparison or a `floor` of such a
//! value takes it as zero, equal or whole if it is so within its estimated error (`errors`). The
//! estimates are ordinary expressions, over added variables, and are made only where they are read.

mod decisions;
mod errors;
mod hazards;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{
    ClaimKind, ExprId, Exprs, Kind, Model, Node, Phase, Rational, Role, Sort, State, Trigger,
    Unary, Value, VarId,
};

/// What the run needs beside the rewritten model.
pub(super) struct Rounding {
    /// The variable that holds the error of another. The run sets it if that one flows.
    pub error_variables: FxHashMap<VarId, VarId>,
    /// For a flowing variable, what its first and its next value inherit.
    pub init_errors: FxHashMap<VarId, ExprId>,
    /// The same, and for a timer the error of its delay.
    pub next_errors: FxHashMap<VarId, ExprId>,
    /// Whether a decision reads a NaN, at the start and in a reaction.
    pub overflows: [ExprId; 2],
    /// The variables that a reaction may set from one that flows.
    pub inexact: FxHashSet<VarId>,
    pub tie: ExprId,
    pub near_tie: ExprId,
    /// Each `if` that replaces a plain result, which it seldom does.
    pub overrides: FxHashSet<ExprId>,
}

/// A node keeps to plain floats.
pub(super) fn rewrite(model: &mut Model, flowing: &[VarId]) -> Rounding {
    let found = Rounding {
        error_variables: FxHashMap::default(),
        init_errors: FxHashMap::default(),
        next_errors: FxHashMap::default(),
        overflows: [Exprs::FALSE; 2],
        inexact: FxHashSet::default(),
        tie: Exprs::FALSE,
        near_tie: Exprs::FALSE,
        overrides: FxHashSet::default(),
    };
    if matches!(model.kind, Kind::Node | Kind::Function) {
        return found;
    }
    let states: Vec<_> = model.states().collect();
    let roots: Vec<_> = reaction_roots(model).into_iter().map(|root| *root).collect();
    let order = model.exprs.reachable(roots);
    let mut pass = Pass {
        inexact: inexact(model, &order, flowing),
        delays: states.iter().filter_map(|&(id, it)| Some((id, delay(model, id, it)?))).collect(),
        model,
        flowing,
        rewritten: FxHashMap::default(),
        errors: FxHashMap::default(),
        sizes: FxHashMap::default(),
        unsettled: Vec::new(),
        found,
    };
    let inexact = states.iter().filter(|state| pass.inexact.contains(&state.1.next));
    pass.found.inexact = inexact.map(|state| state.0).collect();
    order.into_iter().for_each(|id| pass.rewrite(id));
    pass.find_overflows(&states);
    pass.find_ties(&states);
    pass.find_errors(&states);
    pass.finish(&states)
}

/// Each expression that a reaction evaluates.
fn reaction_roots(model: &mut Model) -> Vec<&mut ExprId> {
    fn leaves<'a>(value: &'a mut Value, found: &mut Vec<&'a mut ExprId>) {
        match value {
            Value::Real(leaf)
            | Value::Bool(leaf)
            | Value::Variant(leaf, _)
            | Value::Event(leaf) => found.push(leaf),
            Value::Mode(_) => {}
            Value::Parts(_, parts) => parts.iter_mut().for_each(|part| leaves(part, found)),
        }
    }
    let mut roots = vec![&mut model.reacts];
    for variable in &mut model.variables {
        if let Role::State(state) = &mut variable.role {
            roots.push(&mut state.next);
        }
    }
    for event in &mut model.events {
        if let Trigger::Timer { reload, .. } | Trigger::When { restart: reload, .. } =
            &mut event.trigger
        {
            roots.push(reload);
        }
    }
    for claim in model.claims.iter_mut().filter(|claim| claim.phase == Phase::Reaction) {
        roots.extend([&mut claim.when, &mut claim.holds]);
    }
    for call in &mut model.extern_calls {
        roots.push(&mut call.when);
        call.arguments.iter_mut().for_each(|value| leaves(value, &mut roots));
    }
    roots
}

/// What a program sets this variable to, if it is a timer whose delay can vary.
fn delay(model: &Model, id: VarId, state: State) -> Option<ExprId> {
    let Node::If(_, delay, _) = model.exprs.node(state.next) else { return None };
    let is_state = |part| matches!(model.exprs.node(part), Node::Var(id, _) if model.is_state(id));
    let varies = || model.exprs.reachable([delay]).into_iter().any(is_state);
    (model.kind == Kind::Program && model.is_timer(id) && varies()).then_some(delay)
}

/// The operands whose errors pass into a real value.
fn sources(exprs: &Exprs, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
    let node = exprs.node(id);
    let skipped = match node {
        _ if exprs.sort(id) == Sort::Bool => usize::MAX,
        Node::If(..) | Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => 1,
        _ => 0,
    };
    node.operands().skip(skipped)
}

/// Those of `order` that a flowing variable reaches, also by way of other variables.
fn inexact(model: &Model, order: &[ExprId], flowing: &[VarId]) -> FxHashSet<ExprId> {
    let (mut readers, mut stack) = (FxHashMap::<ExprId, Vec<ExprId>>::default(), Vec::new());
    for &id in order {
        sources(&model.exprs, id).for_each(|source| readers.entry(source).or_default().push(id));
        if let Node::Var(variable, _) = model.exprs.node(id)
            && let Role::State(state) = model.variable(variable).role
        {
            readers.entry(state.next).or_default().push(id);
            stack.extend(flowing.binary_search(&variable).map(|_| id));
        }
    }
    let mut found = FxHashSet::default();
    while let Some(id) = stack.pop() {
        if found.insert(id) {
            stack.extend(readers.get(&id).into_iter().flatten());
        }
    }
    found
}

/// Its tables are keyed by the model's own expressions.
struct Pass<'a> {
    model: &'a mut Model,
    /// In order.
    flowing: &'a [VarId],
    inexact: FxHashSet<ExprId>,
    /// By timer, each delay that can vary.
    delays: FxHashMap<VarId, ExprId>,
    rewritten: FxHashMap<ExprId, ExprId>,
    errors: FxHashMap<ExprId, ExprId>,
    sizes: FxHashMap<ExprId, ExprId>,
    /// Discrete variables whose error variables still lack their values.
    unsettled: Vec<(VarId, State)>,
    found: Rounding,
}

impl Pass<'_> {
    fn value(&self, id: ExprId) -> ExprId {
        self.rewritten.get(&id).copied().unwrap_or(id)
    }

    fn flows(&self, variable: VarId) -> bool {
        self.flowing.binary_search(&variable).is_ok()
    }

    fn number(&mut self, value: f64) -> ExprId {
        self.model.exprs.number(Rational::from_f64(value).unwrap_or(Rational::ZERO))
    }

    fn scaled(&mut self, factor: f64, id: ExprId) -> ExprId {
        let factor = self.number(factor);
        self.model.exprs.mul(factor, id)
    }

    fn abs(&mut self, id: ExprId) -> ExprId {
        self.model.exprs.make(Node::Unary(Unary::Abs, id))
    }

    fn find_errors(&mut self, states: &[(VarId, State)]) {
        for &(id, state) in states {
            let errors = if self.flows(id) {
                [state.init, state.next].map(|value| self.stored_error(id, value))
            } else if let Some(&delay) = self.delays.get(&id) {
                let error = self.error(delay);
                self.found.next_errors.insert(id, error);
                continue;
            } else {
                continue;
            };
            let tables = [&mut self.found.init_errors, &mut self.found.next_errors];
            for (table, error) in tables.into_iter().zip(errors) {
                table.extend((error != Exprs::ZERO).then_some((id, error)));
            }
        }
    }

    fn finish(mut self, states: &[(VarId, State)]) -> Rounding {
        let delays: Vec<_> = states.iter().map(|(id, _)| self.delays.get(id).copied()).collect();
        let durations: Vec<_> = delays.into_iter().map(|it| Some(self.cleaned(it?))).collect();
        let signs = self.signs_of_durations();
        let mut settled = Vec::new();
        while let Some((id, state)) = self.unsettled.pop() {
            let [init, next] = [state.init, state.next].map(|value| self.stored_error(id, value));
            settled.push((self.found.error_variables[&id], State { init, flow: None, next }));
        }
        for root in reaction_roots(self.model) {
            *root = self.rewritten[root];
        }
        for (index, holds) in signs {
            self.model.claims[index].holds = holds;
        }
        for (&(id, state), duration) in states.iter().zip(durations) {
            if let (Some(duration), Node::If(reload, _, left)) =
                (duration, self.model.exprs.node(state.next))
            {
                let next = self.model.exprs.choose(self.rewritten[&reload], duration, left);
                settled.push((id, State { next, ..state }));
            }
        }
        for (id, state) in settled {
            self.model.variables[id.0].role = Role::State(state);
        }
        self.found
    }

    /// The claims that a duration is not negative, each with what it becomes.
    fn signs_of_durations(&mut self) -> Vec<(usize, ExprId)> {
        let mut signs = Vec::new();
        for index in 0..self.model.claims.len() {
            let claim = &self.model.claims[index];
            if let Node::Compare(_, Exprs::ZERO, delay) = self.model.exprs.node(claim.holds)
                && (claim.kind, claim.phase) == (ClaimKind::Requires, Phase::Reaction)
                && claim.operands.iter().any(|operand| operand.1 == delay)
                && self.delays.values().any(|&it| it == delay)
            {
                let duration = self.cleaned(delay);
                signs.push((index, self.model.exprs.at_most(Exprs::ZERO, duration)));
            }
        }
        signs
    }
}
