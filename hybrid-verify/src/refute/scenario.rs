//! All that a run depends on, and the run itself.

use std::cell::RefCell;
use std::rc::Rc;

use fastrand::Rng;
use hybrid_core::Options;
use hybrid_lang::model::{Kind, Model, Node, Value, VarId};
use hybrid_lang::tape::{Externs, Simulation, Stop, Tape};

use super::Look;
use super::draw::{Lean, Replies};

#[derive(Clone)]
pub struct Scenario {
    /// Every leaf of every argument, in order.
    pub arguments: Vec<(VarId, f64)>,
    /// In the order of their times.
    pub changes: Vec<Change>,
    /// Nothing after this time is of interest.
    pub(super) end: f64,
    pub(super) replies: Rc<RefCell<Replies>>,
    pub(super) lean: Lean,
    pub(super) seed: u64,
}

impl std::fmt::Debug for Scenario {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?}, then {:?}", self.arguments, self.changes)
    }
}

/// A new value of an input. In a node, time counts the steps that are done.
///
/// For an [event argument](is_event) it is an occurrence, and the values alternate.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub time: f64,
    pub input: VarId,
    pub value: f64,
}

pub fn is_event(model: &Model, input: VarId) -> bool {
    fn holds(model: &Model, value: &Value, input: VarId) -> bool {
        match value {
            Value::Event(read) => {
                matches!(model.exprs.node(*read), Node::Var(id, _) if id == input)
            }
            Value::Parts(_, parts) => parts.iter().any(|part| holds(model, part, input)),
            _ => false,
        }
    }
    model.arguments.iter().any(|argument| holds(model, &argument.value, input))
}

/// Why the state of a run is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sighting {
    Sample,
    Reaction,
}

/// Stands in for the `extern fn`s, with answers that their refinements allow.
pub struct Adversary {
    replies: Rc<RefCell<Replies>>,
    lean: Lean,
    random: Rng,
}

impl Externs for Adversary {
    fn answer(&mut self, call: usize, arguments: &[f64]) -> Option<Vec<f64>> {
        self.replies.borrow_mut().draw(call, arguments, self.lean, &mut self.random)
    }
}

pub type Run<'t> = Simulation<'t, Adversary>;

/// How much trial runs may cost. A large model gets fewer steps, so that its runs take no longer.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// The part of its steps that each run gets.
    part: f64,
    cost_of_a_step: u64,
    millions: u64,
}

impl Allowance {
    /// What a step may cost for each million of the budget, before runs are cut short.
    const COST_OF_A_STEP: f64 = 2_000.0;

    pub fn new(tape: &Tape, millions: u64) -> Self {
        // A row is a series of twenty terms.
        let (cost, millions) = (tape.register_count + 20 * tape.row_count, millions.max(1));
        let part = (Self::COST_OF_A_STEP * millions as f64 / cost as f64).min(1.0);
        Self { part, cost_of_a_step: cost as u64, millions }
    }

    pub fn cost_of_a_step(self) -> u64 {
        self.cost_of_a_step
    }

    /// What all the steps of a search for the worst input may cost.
    pub fn fuel(self, look: Look) -> u64 {
        let (for_a_million, most) = match look {
            // A true claim pays this too, so it is a fraction of what the costly methods take.
            Look::Brief => (250_000, 80_000_000),
            // The most is about a second of an optimised build.
            Look::Thorough => (2_000_000, 300_000_000),
        };
        self.millions.saturating_mul(for_a_million).min(most)
    }

    pub fn steps(self, wanted: u64) -> u64 {
        (wanted as f64 * self.part).ceil() as u64
    }
}

const FIRST_SAMPLE: f64 = 1e-9;
const LAST_SAMPLE: f64 = 1e18;

impl Scenario {
    /// Leaves out some changes, so that each later one of an event is still an occurrence.
    pub(super) fn drop_changes(&mut self, model: &Model, which: std::ops::Range<usize>) {
        let dropped: Vec<_> = self.changes.drain(which.clone()).collect();
        for Change { input, .. } in dropped.into_iter().filter(|it| is_event(model, it.input)) {
            let later = self.changes[which.start..].iter_mut().filter(|it| it.input == input);
            later.for_each(|change| change.value = 1.0 - change.value);
        }
    }

    pub(super) fn start<'t>(&self, tape: &'t Tape, options: Options) -> Result<Run<'t>, Stop> {
        let arguments: Vec<f64> = self.arguments.iter().map(|argument| argument.1).collect();
        self.replies.borrow_mut().begin(&self.arguments);
        let adversary = Adversary {
            replies: self.replies.clone(),
            lean: self.lean,
            random: Rng::with_seed(self.seed),
        };
        Ok(Simulation::new(tape, &arguments, options)?.with_externs(adversary))
    }

    /// Runs until it stops, showing the state at the start, at each reaction, and at times that
    /// grow geometrically, since nothing is known of the model's time scale.
    pub fn play(
        &self,
        model: &Model,
        tape: &Tape,
        options: Options,
        mut show: impl FnMut(&Run, Sighting),
    ) -> Option<Stop> {
        let mut run = match self.start(tape, options) {
            Ok(run) => run,
            Err(stop) => return Some(stop),
        };
        show(&run, Sighting::Sample);
        let (mut changes, mut sample) = (self.changes.iter().peekable(), FIRST_SAMPLE);
        loop {
            let outcome = match (changes.next_if(|change| change.time <= run.time()), model.kind) {
                (Some(change), _) => {
                    run.set_inputs(&[(change.input, change.value)]).map(|()| Sighting::Sample)
                }
                (None, Kind::Function) => return run.advance_to(0.0).err(),
                (None, Kind::Node) if run.time() >= options.max_work as f64 => return None,
                (None, Kind::Node) => run.step().map(|()| Sighting::Reaction),
                (None, _) if sample > LAST_SAMPLE => return None,
                (None, _) => run
                    .next_event(changes.peek().map_or(sample, |change| change.time.min(sample)))
                    .map(|event| {
                        if event.is_none()
                            && changes.peek().is_none_or(|change| change.time > sample)
                        {
                            sample *= if (1e-2..1e2).contains(&sample) {
                                1.3
                            } else if sample < 1e6 {
                                4.0
                            } else {
                                100.0
                            };
                        }
                        if event.is_some() { Sighting::Reaction } else { Sighting::Sample }
                    }),
            };
            show(&run, *outcome.as_ref().unwrap_or(&Sighting::Sample));
            let is_finished = run.progress().outcome() == hybrid_core::Outcome::Finished;
            if outcome.is_err() || is_finished || run.time() > self.end {
                return outcome.err();
            }
        }
    }
}
