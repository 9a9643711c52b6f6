//! The part of a model that a term depends on, as seen from one tick to the next.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Exprs, Kind, Node, Rational, Sort, Trigger};

use super::planner::{Planner, is_simple};
use crate::methods::regions::Splitter;
use crate::search::candidates::{influences, is_own_state};
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Poly, Reads};

/// These lemmas are for one axis and its controller, and their cost grows fast with more.
const MOST_VARIABLES: usize = 10;
/// The highest power of time in a motion: that of a held jerk.
const HIGHEST_ORDER: i32 = 3;

/// A new value for each variable.
pub type Map = BTreeMap<ExprId, Poly>;

pub struct Ticks {
    /// The real state variables, but for the timer, and each `if` in a flow that no flow changes.
    pub variables: Vec<ExprId>,
    /// A node has none.
    pub timer: Option<Timer>,
}

pub struct Timer {
    fired: ExprId,
    pub left: Poly,
    pub period: Poly,
}

impl Ticks {
    /// `None` unless the term depends on the steps of a node, or on one period and no other event.
    pub fn of(planner: &mut Planner, term: &Poly) -> Option<Self> {
        let (budget, theory) = (planner.budget(), planner.theory());
        let model = theory.model();
        let cone = influences(model, term.variables());
        budget.afford(20 * cone.len()).then_some(())?;
        let mut variables = cone.clone();
        variables.retain(|&it| is_own_state(model, it) && model.exprs.sort(it) == Sort::Real);
        (variables.len() <= MOST_VARIABLES).then_some(())?;
        let events = cone.iter().filter_map(|&read| match model.exprs.node(read) {
            Node::Fired(event) => Some((read, model.events[event.0].trigger)),
            _ => None,
        });
        let timer = match events.collect::<Vec<_>>()[..] {
            [] if model.kind == Kind::Node => None,
            [(fired, Trigger::Timer { left, .. })] => {
                let next = theory.state(left)?.next;
                let next = theory
                    .exprs()
                    .substitute(next, |_, part| (part == fired).then_some(Exprs::TRUE));
                let period = (*theory.poly(next)?).clone();
                Some(Timer { fired, left: Poly::variable(theory.read(left)), period })
            }
            _ => return None,
        };
        for variable in variables.clone() {
            let slope = theory.derivative(variable);
            for part in theory.poly(slope)?.variables() {
                let reads = theory.reads(part);
                let is_command =
                    reads.has(Reads::BRANCH) && !reads.has(Reads::FLOWING | Reads::INPUT);
                variables.extend((is_command && !variables.contains(&part)).then_some(part));
            }
        }
        Some(Self { variables, timer })
    }

    /// The ways in which a tick can change the variables.
    pub fn branches(&self, planner: &mut Planner) -> Vec<Map> {
        let (budget, theory) = (planner.budget(), planner.theory());
        let nexts: Vec<_> = self.variables.iter().map(|&it| theory.afterwards(it)).collect();
        let given = Vec::from_iter(self.timer.as_ref().map(|timer| (timer.fired, Exprs::TRUE)));
        let pieces = Splitter::new(theory, budget).pieces(Exprs::TRUE, &nexts, &given);
        let mut found = Vec::new();
        for piece in pieces.unwrap_or_default() {
            let image = |(&variable, &next)| Some((variable, (*theory.poly(next)?).clone()));
            let map: Option<Map> = self.variables.iter().zip(&piece.values).map(image).collect();
            // For what the plans then do with it.
            budget.charge(200 * self.variables.len());
            found.extend(map.filter(|map| map.values().all(is_simple) && !found.contains(map)));
        }
        found
    }

    /// Where the flow takes the variables in some time. One whose motion is no polynomial stays.
    pub fn flow(&self, planner: &mut Planner, time: fn(&Timer) -> &Poly) -> Map {
        let Some(timer) = &self.timer else { return Map::new() };
        let mut image = |variable| {
            let mut coefficient = Poly::variable(variable);
            let (mut sum, mut power) = (Poly::ZERO, Poly::one());
            for order in 1..=HIGHEST_ORDER + 1 {
                sum = sum.plus(&coefficient.product(&power));
                power = power.product(time(timer));
                let slope = planner.slope(&coefficient)?;
                coefficient = slope.scaled(&Rational::ratio(1, order.into()));
                if coefficient.is_zero() {
                    return Some((variable, sum));
                }
            }
            None
        };
        self.variables.iter().filter_map(|&variable| image(variable)).collect()
    }
}
