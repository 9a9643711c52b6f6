//! Allowed values for a model's arguments, drawn towards the edges of what is allowed.

use fastrand::Rng;
use hybrid_core::Options;
use hybrid_lang::model::{ClaimKind, ExprId, Model, Node, Phase, Sort, VarId};
use hybrid_lang::tape::{Simulation, Stop, Tape};

use super::Evaluator;
use crate::search::OpenCase;

/// All that a run depends on.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// Every leaf of every argument, in order.
    pub arguments: Vec<(VarId, f64)>,
}

/// Why the state of a run is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sighting {
    Sample,
    Reaction,
}

const FIRST_SAMPLE: f64 = 1e-9;
const LAST_SAMPLE: f64 = 1e9;

impl Scenario {
    /// Runs until it stops, showing the state at the start, at each reaction, and at times that
    /// grow geometrically, since nothing is known of the model's time scale.
    pub fn play(
        &self,
        tape: &Tape,
        options: Options,
        mut show: impl FnMut(&Simulation, Sighting),
    ) -> Option<Stop> {
        let arguments: Vec<f64> = self.arguments.iter().map(|argument| argument.1).collect();
        let mut run = match Simulation::new(tape, &arguments, options) {
            Ok(run) => run,
            Err(stop) => return Some(stop),
        };
        show(&run, Sighting::Sample);
        let mut time = FIRST_SAMPLE;
        while time < LAST_SAMPLE {
            let outcome = run.next_event(time);
            show(
                &run,
                if matches!(outcome, Ok(Some(_))) { Sighting::Reaction } else { Sighting::Sample },
            );
            match outcome {
                Ok(Some(_)) => {}
                Ok(None) => time *= if (1e-2..1e2).contains(&time) { 1.3 } else { 4.0 },
                Err(stop) => return Some(stop),
            }
        }
        None
    }
}

pub struct Scenarios<'a> {
    model: &'a Model,
    /// A case in which the assumptions may hold, whose points start the draws.
    allowed: OpenCase,
    leaves: Vec<Leaf>,
    required: Vec<ExprId>,
    evaluator: Evaluator,
    drawn: u64,
}

struct Leaf {
    variable: VarId,
    read: ExprId,
    default: Option<ExprId>,
    /// The constants that it is compared with, or else those of the whole model.
    landmarks: Vec<f64>,
}

impl<'a> Scenarios<'a> {
    pub fn new(model: &'a Model, allowed: OpenCase) -> Self {
        let is_required = |claim: &&hybrid_lang::model::Claim| {
            (claim.kind, claim.phase) == (ClaimKind::Requires, Phase::Always)
        };
        let required: Vec<_> =
            model.claims.iter().filter(is_required).map(|claim| claim.holds).collect();
        let mut leaves = Vec::new();
        for argument in &model.arguments {
            let defaults =
                argument.default.as_ref().map(|default| default.leaves()).unwrap_or_default();
            for (position, read) in argument.value.leaves().into_iter().enumerate() {
                let Node::Var(variable, _) = model.exprs.node(read) else { continue };
                leaves.push(Leaf {
                    variable,
                    read,
                    default: defaults.get(position).copied(),
                    landmarks: landmarks(model, read, &required),
                });
            }
        }
        let evaluator = Evaluator::new(
            &model.exprs,
            required.iter().copied().chain(leaves.iter().filter_map(|leaf| leaf.default)),
        );
        Self { model, allowed, leaves, required, evaluator, drawn: 0 }
    }

    /// Whether all scenarios are the same.
    pub fn is_single(&self) -> bool {
        self.leaves.is_empty()
    }

    fn allows(&mut self, values: &[f64]) -> bool {
        let evaluated = self.evaluator.run(|variable| values[variable.0]);
        self.required.iter().all(|&requirement| evaluated.holds(requirement))
    }

    /// The first has the defaults, where there are any.
    pub fn draw(&mut self) -> Scenario {
        let mut random = Rng::with_seed(self.drawn);
        let point = self.allowed.point(self.drawn);
        let mut values = vec![0.0; self.model.variables.len()];
        for leaf in &self.leaves {
            let flag = self
                .allowed
                .flags
                .iter()
                .find(|flag| flag.0 == leaf.read)
                .map(|flag| f64::from(flag.1));
            values[leaf.variable.0] = point.get(leaf.read).or(flag).unwrap_or(0.0);
        }
        for index in 0..self.leaves.len() {
            let (variable, default) = (self.leaves[index].variable, self.leaves[index].default);
            let mut tries: Vec<f64> = match default {
                Some(default) if self.drawn == 0 => {
                    vec![self.evaluator.run(|variable| values[variable.0]).value(default)]
                }
                _ if self.drawn % 3 == 2 => Vec::new(),
                _ => (0..8).map(|_| self.pick(index, &mut random)).collect(),
            };
            let found = values[variable.0];
            tries.extend((1..8).map(|digits| rounded(found, digits)));
            tries.push(found);
            for value in tries {
                values[variable.0] = value;
                if self.allows(&values) {
                    break;
                }
            }
        }
        self.drawn += 1;
        Scenario {
            arguments: self
                .leaves
                .iter()
                .map(|leaf| (leaf.variable, values[leaf.variable.0]))
                .collect(),
        }
    }

    fn pick(&self, index: usize, random: &mut Rng) -> f64 {
        let leaf = &self.leaves[index];
        if self.model.variable(leaf.variable).sort == Sort::Bool {
            return random.bool().into();
        }
        let [near, other] = [(); 2].map(|()| leaf.landmarks[random.usize(..leaf.landmarks.len())]);
        let side = if random.bool() { 1.0 } else { -1.0 };
        match random.u8(..8) {
            0..4 => near,
            4 => rounded(near + side * 1e-3 * if near == 0.0 { 1.0 } else { near }, 6),
            5 => rounded(near + random.f64() * (other - near), 3),
            _ => rounded(near + side * libm::pow(10.0, 4.0 * random.f64() - 1.0), 3),
        }
    }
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
        found.extend([0.0, 1.0, -1.0]);
    }
    found
}

/// To this many significant digits, so that a counterexample is easy to read and to type.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
