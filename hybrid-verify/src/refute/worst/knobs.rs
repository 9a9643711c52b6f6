//! The arguments that bear on the goals, and how far each may go.

use hybrid_lang::model::{ClaimKind, ExprId, Model, Node, Phase, Role, Sort, VarId};

use super::goals::{Goal, Goals};
use crate::refute::scenario::{Change, Scenario, is_event};
use crate::refute::{Evaluator, Scenarios, rounded};
use crate::search::candidates::influences;

/// Each knob costs at least a run for each response.
const MOST_KNOBS: usize = 24;
/// The first draws meet the refinements, and one of these most likely meets the assumptions too.
const DRAWS: usize = 8;
/// A side that is allowed this far away has no bound.
const BOUNDLESS: f64 = 1e15;
/// Such a side is tried this many times as far as the drawn value is from zero.
const REACH: f64 = 10.0;
/// Enough to get from `BOUNDLESS` to twelve digits of a bound of 1e-12.
const HALVINGS: usize = 130;

/// When a model looks at an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heeded {
    /// A `param`.
    Once,
    InReactions,
    InFlows,
    InBoth,
}

#[derive(Clone, Copy)]
pub struct Knob {
    pub variable: VarId,
    pub heeded: Heeded,
    pub sort: Sort,
    pub low: f64,
    pub high: f64,
    centre: f64,
    /// An event has none to choose.
    has_first_value: bool,
}

impl Knob {
    pub fn end_far_from(&self, value: f64) -> f64 {
        if value - self.low > self.high - value { self.low } else { self.high }
    }
}

pub struct Knobs {
    pub all: Vec<Knob>,
    /// Gives the other arguments, and the answers of extern functions.
    template: Scenario,
    limits: Limits,
}

/// The requirements and assumptions that speak of arguments alone.
struct Limits {
    formulas: Vec<ExprId>,
    evaluator: Evaluator,
    values: Vec<f64>,
}

impl Limits {
    fn new(model: &Model) -> Self {
        let is_state =
            |id: &ExprId| matches!(model.exprs.node(*id), Node::Var(it, _) if model.is_state(it));
        let limits = model.claims.iter().filter(|claim| {
            matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume)
                && (claim.phase == Phase::Always || claim.kind == ClaimKind::Assume)
                && !model.exprs.reachable([claim.when, claim.holds]).iter().any(is_state)
        });
        let formulas: Vec<_> = limits.map(|claim| claim.holds).collect();
        let evaluator = Evaluator::new(&model.exprs, formulas.iter().copied());
        Self { formulas, evaluator, values: vec![0.0; model.variables.len()] }
    }

    fn start(&mut self, scenario: &Scenario) -> bool {
        scenario.arguments.iter().for_each(|&(variable, value)| self.values[variable.0] = value);
        self.allow(VarId(usize::MAX), 0.0)
    }

    /// Whether this one argument may change so.
    fn allow(&mut self, changed: VarId, value: f64) -> bool {
        let evaluated =
            self.evaluator.run(|id| if id == changed { value } else { self.values[id.0] });
        self.formulas.iter().all(|&formula| evaluated.holds(formula))
    }

    /// The last allowed value on one side, in few digits. `None` if there is no last.
    fn edge(&mut self, variable: VarId, side: f64) -> Option<f64> {
        let start = self.values[variable.0];
        let (mut inside, mut outside) = (start, start + side * BOUNDLESS);
        if self.allow(variable, outside) {
            return None;
        }
        for _ in 0..HALVINGS {
            let middle = inside.midpoint(outside);
            *if self.allow(variable, middle) { &mut inside } else { &mut outside } = middle;
        }
        let closed = if inside.abs() < 1e-20 { 0.0 } else { rounded(inside, 12) };
        let open = rounded(inside + 1e-6 * (start - inside), 9);
        [closed, open, start].into_iter().find(|&value| self.allow(variable, value))
    }

    /// Moves an argument as far towards `wanted` as the others let it, within an eighth.
    fn approach(&mut self, variable: VarId, sort: Sort, wanted: f64) -> f64 {
        let old = self.values[variable.0];
        let parts = (1..8).rev().filter(|_| sort == Sort::Real);
        let nearer = parts.map(|part| rounded(old + (wanted - old) * f64::from(part) / 8.0, 6));
        let value = std::iter::once(wanted).chain(nearer).find(|&it| self.allow(variable, it));
        self.values[variable.0] = value.unwrap_or(old);
        self.values[variable.0]
    }
}

impl Knobs {
    pub fn new(model: &Model, scenarios: &mut Scenarios, goals: &Goals) -> Self {
        let mut limits = Limits::new(model);
        let mut template = scenarios.draw();
        for _ in 0..DRAWS {
            if limits.start(&template) {
                break;
            }
            template = scenarios.draw();
        }
        template.changes.clear();
        limits.start(&template);
        let roots: Vec<_> = goals.all.iter().flat_map(Goal::reads).collect();
        let read = |ids: Vec<ExprId>| -> Vec<VarId> {
            let variable = |id| match model.exprs.node(id) {
                Node::Var(variable, _) => Some(variable),
                _ => None,
            };
            ids.into_iter().filter_map(variable).collect()
        };
        let guards = model.events.iter().filter_map(|event| event.trigger.watched());
        let flows = model.states().filter_map(|it| it.1.flow).chain(guards);
        let in_flows = read(model.exprs.reachable(flows.chain(roots.iter().copied())));
        let in_reactions = read(model.exprs.reachable(model.states().map(|it| it.1.next)));
        let bearing = read(influences(model, roots));
        let knob = |&(variable, drawn): &(VarId, f64)| {
            let (role, sort) = (model.variable(variable).role, model.variable(variable).sort);
            let heeded = match (in_flows.contains(&variable), in_reactions.contains(&variable)) {
                _ if role == Role::Param => Heeded::Once,
                (true, true) => Heeded::InBoth,
                (false, true) => Heeded::InReactions,
                (_, false) => Heeded::InFlows,
            };
            let reach = REACH * drawn.abs().max(1.0);
            let [low, high, centre] = match sort {
                Sort::Bool => [0.0, 1.0, drawn],
                Sort::Real if let Some(variants) = &model.variable(variable).enumeration => {
                    [0.0, variants.members.len() as f64 - 1.0, drawn]
                }
                Sort::Real => match [-1.0, 1.0].map(|side| limits.edge(variable, side)) {
                    [Some(low), Some(high)] => [low, high, rounded(low.midpoint(high), 12)],
                    [low, high] => {
                        [low.unwrap_or(drawn - reach), high.unwrap_or(drawn + reach), drawn]
                    }
                },
            };
            let has_first_value = !is_event(model, variable);
            (low < high).then_some(Knob {
                variable,
                heeded,
                sort,
                low,
                high,
                centre,
                has_first_value,
            })
        };
        let arguments = template.arguments.iter().filter(|it| bearing.contains(&it.0));
        let all = arguments.take(MOST_KNOBS).filter_map(knob).collect();
        Self { all, template, limits }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn has_inputs(&self) -> bool {
        self.all.iter().any(|knob| knob.heeded != Heeded::Once)
    }

    pub fn centre(&self) -> Vec<f64> {
        self.all.iter().map(|knob| knob.centre).collect()
    }

    pub fn centre_inputs(&self, point: &mut [f64]) {
        let inputs = self.all.iter().zip(point).filter(|it| it.0.heeded != Heeded::Once);
        inputs.for_each(|(knob, value)| *value = knob.centre);
    }

    /// All `param`s low, and all high.
    pub fn corners_of_params(&self) -> [Vec<f64>; 2] {
        [|knob: &Knob| knob.low, |knob: &Knob| knob.high].map(|end| {
            let mut point: Vec<_> = self.all.iter().map(end).collect();
            self.centre_inputs(&mut point);
            point
        })
    }

    /// What it costs to admit one change.
    pub fn cost_of_a_change(&self) -> usize {
        self.limits.evaluator.steps()
    }

    /// The allowed scenario nearest to these first values, and to changes of knobs by their index.
    pub fn admit(&mut self, first: &[f64], changes: &[(f64, usize, f64)]) -> Scenario {
        let Self { all, template, limits } = self;
        let mut scenario = template.clone();
        limits.start(template);
        for (knob, &value) in all.iter().zip(first).filter(|it| it.0.has_first_value) {
            limits.approach(knob.variable, knob.sort, value);
        }
        scenario.arguments.iter_mut().for_each(|it| it.1 = limits.values[it.0.0]);
        for &(time, knob, wanted) in changes {
            let Knob { variable: input, sort, .. } = all[knob];
            let (old, value) = (limits.values[input.0], limits.approach(input, sort, wanted));
            scenario.changes.extend((value != old).then_some(Change { time, input, value }));
        }
        scenario
    }
}
