//! Allowed values for arguments and extern results, drawn towards the edges of what is allowed.

use std::cell::RefCell;
use std::rc::Rc;

use fastrand::Rng;
use hybrid_lang::model::{ClaimKind, ExprId, Kind, Model, Node, Phase, Role, Sort, VarId};

use super::Evaluator;
use super::scenario::{Change, Scenario, is_event};
use crate::solver::OpenCase;

const CHANGES: usize = 120;
const TRIES: usize = 8;

/// Which of the allowed values are preferred.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lean {
    Low,
    High,
    Neither,
}

/// One number that the model does not choose.
struct Leaf {
    variable: VarId,
    read: ExprId,
    values: Values,
    /// The constants that it is compared with, or else those of the whole model.
    landmarks: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Values {
    Reals,
    Truths,
    Variants(usize),
    Occurrences,
}

impl Leaf {
    fn all(model: &Model, reads: Vec<ExprId>, required: &[ExprId]) -> Vec<Self> {
        let leaf = |read| match model.exprs.node(read) {
            Node::Var(variable, sort) => {
                let values = match (&model.variable(variable).enumeration, sort) {
                    (Some(variants), _) => Values::Variants(variants.members.len().max(1)),
                    (None, Sort::Real) => Values::Reals,
                    (None, Sort::Bool) if is_event(model, variable) => Values::Occurrences,
                    (None, Sort::Bool) => Values::Truths,
                };
                Some(Self { variable, read, values, landmarks: landmarks(model, read, required) })
            }
            _ => None,
        };
        reads.into_iter().filter_map(leaf).collect()
    }

    /// Values to try in turn. `nearby` are further landmarks.
    fn tries(&self, lean: Lean, nearby: &[f64], random: &mut Rng) -> Vec<f64> {
        let landmarks = [&self.landmarks[..], nearby].concat();
        let mut pick = || {
            let [near, other] = [(); 2].map(|()| landmarks[random.usize(..landmarks.len())]);
            let side: f64 = if random.bool() { 1.0 } else { -1.0 };
            match random.u8(..8) {
                _ if let Values::Variants(count) = self.values => random.usize(..count) as f64,
                _ if self.values != Values::Reals => side.max(0.0),
                0..4 => near,
                4 => rounded(near + side * 1e-3 * if near == 0.0 { 1.0 } else { near }, 6),
                5 => rounded(near + random.f64() * (other - near), 3),
                _ => rounded(near + side * libm::pow(10.0, 4.0 * random.f64() - 1.0), 3),
            }
        };
        let mut tries: Vec<f64> = (0..TRIES).map(|_| pick()).collect();
        if lean != Lean::Neither {
            tries.extend(landmarks.iter().filter(|_| self.values == Values::Reals));
            tries.sort_by(|a, b| if lean == Lean::Low { a.total_cmp(b) } else { b.total_cmp(a) });
        }
        tries
    }
}

fn required(model: &Model, phase: Phase) -> Vec<ExprId> {
    let is_required = |claim: &&hybrid_lang::model::Claim| {
        (claim.kind, claim.phase) == (ClaimKind::Requires, phase)
    };
    model.claims.iter().filter(is_required).map(|claim| claim.holds).collect()
}

fn landmarks(model: &Model, read: ExprId, required: &[ExprId]) -> Vec<f64> {
    let exprs = &model.exprs;
    let constants = |roots: Vec<ExprId>| -> Vec<f64> {
        exprs
            .reachable(roots)
            .into_iter()
            .filter_map(|id| Some(exprs.as_number(id)?.to_f64()))
            .collect()
    };
    let is_about_it = |&id: &ExprId| {
        matches!(exprs.node(id), Node::Compare(..)) && exprs.reachable([id]).contains(&read)
    };
    let mut found = constants(
        exprs.reachable(required.iter().copied()).into_iter().filter(is_about_it).collect(),
    );
    if found.is_empty() {
        found = constants(
            model
                .states()
                .map(|(_, state)| state.next)
                .chain(model.claims.iter().map(|claim| claim.holds))
                .collect(),
        );
        found.extend([0.0, 1.0]);
    }
    if found.len() == 1 {
        found.push(-found[0]);
    }
    found
}

/// To this many significant digits, so that a counterexample is easy to read and to type.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

pub struct Scenarios<'a> {
    model: &'a Model,
    /// A case in which the assumptions may hold, whose points start the draws.
    allowed: OpenCase,
    leaves: Vec<Leaf>,
    defaults: Vec<Option<ExprId>>,
    required: Vec<ExprId>,
    evaluator: Evaluator,
    replies: Rc<RefCell<Replies>>,
    drawn: u64,
}

impl<'a> Scenarios<'a> {
    pub fn new(model: &'a Model, allowed: OpenCase) -> Self {
        let required = required(model, Phase::Always);
        let leaves = Leaf::all(
            model,
            model.arguments.iter().flat_map(|argument| argument.value.leaves()).collect(),
            &required,
        );
        let mut defaults = Vec::new();
        for argument in &model.arguments {
            let own = argument.default.as_ref().map(|default| default.leaves()).unwrap_or_default();
            defaults.extend(
                (0..argument.value.leaves().len()).map(|position| own.get(position).copied()),
            );
        }
        let evaluator =
            Evaluator::new(&model.exprs, required.iter().chain(defaults.iter().flatten()).copied());
        Self {
            model,
            allowed,
            leaves,
            defaults,
            required,
            evaluator,
            replies: Rc::new(Replies::new(model).into()),
            drawn: 0,
        }
    }

    /// Whether all scenarios are the same.
    pub fn is_single(&self) -> bool {
        self.leaves.is_empty() && self.model.extern_calls.is_empty()
    }

    /// Gives a variable the first allowed value among `tries`. Otherwise it keeps its own.
    fn settle(&mut self, values: &mut [f64], variable: VarId, tries: Vec<f64>) {
        let old = values[variable.0];
        for value in tries {
            values[variable.0] = value;
            let evaluated = self.evaluator.run(|variable| values[variable.0]);
            if self.required.iter().all(|&requirement| evaluated.holds(requirement)) {
                return;
            }
        }
        values[variable.0] = old;
    }

    /// The first has the defaults, where there are any. The next two have extreme values.
    pub fn draw(&mut self) -> Scenario {
        let (seed, mut random) = (self.drawn, Rng::with_seed(self.drawn));
        self.drawn += 1;
        let lean = [Lean::Neither, Lean::High, Lean::Low]
            .get(seed as usize)
            .copied()
            .unwrap_or(Lean::Neither);
        let point = self.allowed.point(seed);
        let mut values = vec![0.0; self.model.variables.len()];
        for (leaf, default) in self.leaves.iter().zip(&self.defaults) {
            let flag = self
                .allowed
                .flags
                .iter()
                .find(|flag| flag.0 == leaf.read)
                .map(|flag| f64::from(flag.1));
            let default = default
                .filter(|_| seed == 0)
                .map(|default| self.evaluator.run(|variable| values[variable.0]).value(default));
            let value = default.or(point.get(leaf.read)).or(flag).unwrap_or(0.0);
            values[leaf.variable.0] = if leaf.values == Values::Occurrences { 0.0 } else { value };
        }
        for index in (0..self.leaves.len())
            .filter(|&index| seed > 0 || self.defaults[index].is_none())
            .filter(|&index| self.leaves[index].values != Values::Occurrences)
            .collect::<Vec<_>>()
        {
            let variable = self.leaves[index].variable;
            let mut tries = if seed % 5 == 4 {
                Vec::new()
            } else {
                self.leaves[index].tries(lean, &[], &mut random)
            };
            tries.extend((1..8).map(|digits| rounded(values[variable.0], digits)));
            self.settle(&mut values, variable, tries);
        }
        let arguments =
            self.leaves.iter().map(|leaf| (leaf.variable, values[leaf.variable.0])).collect();
        // With no occurrence, a model that events drive does nothing.
        let has_events = self.leaves.iter().any(|leaf| leaf.values == Values::Occurrences);
        let changes = if seed >= 3 && seed % 4 != 2 || has_events && seed > 0 {
            self.schedule(values, &mut random)
        } else {
            Vec::new()
        };
        let replies = self.replies.clone();
        Scenario { arguments, changes, end: f64::INFINITY, replies, lean, seed }
    }

    /// Changes of the inputs, at a pace that differs from one scenario to the next.
    fn schedule(&mut self, mut values: Vec<f64>, random: &mut Rng) -> Vec<Change> {
        let inputs: Vec<_> = (0..self.leaves.len())
            .filter(|&index| self.model.variable(self.leaves[index].variable).role == Role::Input)
            .collect();
        let pace = libm::pow(10.0, 2.5 * random.f64() - 1.5);
        let (mut changes, mut time) = (Vec::new(), 0.0);
        for _ in 0..CHANGES * inputs.len().min(4) {
            time += 2.0 * pace * random.f64();
            let index = inputs[random.usize(..inputs.len())];
            let (input, lean) = (
                self.leaves[index].variable,
                [Lean::Low, Lean::High, Lean::Neither][random.usize(..3)],
            );
            let (old, tries) = (values[input.0], self.leaves[index].tries(lean, &[], random));
            let time = if self.model.kind == Kind::Node { time.ceil() } else { rounded(time, 4) };
            let is_occurrence = |input| is_event(self.model, input);
            // A replay makes the changes of one instant at once, so an occurrence has its own.
            if changes.last().is_some_and(|last: &Change| {
                last.time == time && (is_occurrence(input) || is_occurrence(last.input))
            }) {
                continue;
            }
            let tries = if is_occurrence(input) { vec![1.0 - old] } else { tries };
            self.settle(&mut values, input, tries);
            changes.extend((values[input.0] != old).then_some(Change {
                time,
                input,
                value: values[input.0],
            }));
        }
        changes
    }
}

/// What each extern call may answer.
pub struct Replies {
    calls: Vec<Call>,
    values: Vec<f64>,
}

struct Call {
    arguments: Vec<ExprId>,
    leaves: Vec<Leaf>,
    required: Vec<ExprId>,
    evaluator: Evaluator,
}

impl Replies {
    fn new(model: &Model) -> Self {
        let call = |call: &hybrid_lang::model::ExternCall| {
            let results = call.result.leaves();
            let mut required = required(model, Phase::Reaction);
            required.retain(|&formula| {
                model
                    .exprs
                    .reachable([formula])
                    .iter()
                    .rfind(|id| is_extern(model, **id))
                    .is_some_and(|last| results.contains(last))
            });
            let arguments = call.arguments.iter().flat_map(|argument| argument.leaves()).collect();
            Call {
                arguments,
                leaves: Leaf::all(model, results, &required),
                evaluator: Evaluator::new(&model.exprs, required.clone()),
                required,
            }
        };
        Self {
            calls: model.extern_calls.iter().map(call).collect(),
            values: vec![0.0; model.variables.len()],
        }
    }

    pub fn begin(&mut self, arguments: &[(VarId, f64)]) {
        arguments.iter().for_each(|&(variable, value)| self.values[variable.0] = value);
    }

    pub fn draw(
        &mut self,
        call: usize,
        arguments: &[f64],
        lean: Lean,
        random: &mut Rng,
    ) -> Option<Vec<f64>> {
        let Self { calls, values } = self;
        let call = calls.get_mut(call)?;
        let given: Vec<_> = call.arguments.iter().copied().zip(arguments.iter().copied()).collect();
        let tries: Vec<_> = call
            .leaves
            .iter()
            .map(|leaf| {
                [leaf.tries(lean, arguments, random), leaf.tries(Lean::Neither, arguments, random)]
                    .concat()
            })
            .collect();
        (0..3 * TRIES).find_map(|attempt| {
            let answer: Vec<f64> = tries.iter().map(|tries| tries[attempt % tries.len()]).collect();
            call.leaves
                .iter()
                .zip(&answer)
                .for_each(|(leaf, &value)| values[leaf.variable.0] = value);
            let evaluated = call.evaluator.run_given(|variable| values[variable.0], &given);
            call.required.iter().all(|&requirement| evaluated.holds(requirement)).then_some(answer)
        })
    }
}

fn is_extern(model: &Model, id: ExprId) -> bool {
    matches!(model.exprs.node(id), Node::Var(variable, _) if model.variable(variable).role == Role::Extern)
}
