//! One run, and what it shows of the goals.

use hybrid_core::{Cause, Options, Outcome};
use hybrid_lang::model::{Kind, Model, Node, Phase, Trigger, VarId};
use hybrid_lang::tape::{Stop, Tape};

use super::goals::{Goals, Reading};
use crate::refute::scenario::{Run, Scenario};

/// A change this near to a sample, relative to the time, is meant to come just after it.
const SAME_TIME: f64 = 1e-11;
/// Two ticks give a period, and a third passes over an odd first delay.
const TICKS_KEPT: usize = 3;

#[derive(Clone, Copy)]
pub struct Peak {
    pub value: f64,
    pub time: f64,
}

impl Peak {
    pub const NONE: Self = Self { value: f64::NEG_INFINITY, time: 0.0 };
}

pub struct Trace {
    /// Of the samples that the run reached.
    pub times: Vec<f64>,
    /// For each goal, at each sample.
    pub readings: Vec<Vec<Reading>>,
    /// For each goal, also over reactions and changes.
    pub peaks: Vec<Peak>,
    /// For each event that is a timer, when it first occurred.
    pub ticks: Vec<Vec<f64>>,
    /// Steps and reactions.
    pub work: u64,
    /// How often the goals were evaluated.
    pub looks: u64,
}

impl Trace {
    pub fn record(
        (model, tape): (&Model, &Tape),
        goals: &mut Goals,
        scenario: &Scenario,
        options: Options,
        times: impl Iterator<Item = f64>,
    ) -> Self {
        let count = goals.all.len();
        let trace = Self {
            times: Vec::new(),
            readings: vec![Vec::new(); count],
            peaks: vec![Peak::NONE; count],
            ticks: vec![Vec::new(); model.events.len()],
            work: 0,
            looks: 0,
        };
        let Ok(run) = scenario.start(tape, options) else { return trace };
        let latest = vec![Reading { value: 0.0, counts: false }; count];
        let mut recorder = Recorder { model, goals, run, trace, latest };
        let stop = recorder.follow(scenario, times, options.max_work).err();
        let Recorder { goals, run, mut trace, .. } = recorder;
        // A run ends at an undefined operation, before its margin can turn positive.
        if let Some(Stop { cause: Cause::Undefined, claim: claim @ Some(_), time, .. }) = stop {
            let broken = goals.all.iter().zip(&mut trace.peaks).filter(|it| it.0.claim == claim);
            broken.for_each(|(_, peak)| *peak = Peak { value: f64::MAX, time });
        }
        trace.work = run.progress().work().max(run.progress().reactions());
        trace
    }

    /// The first time at which a goal has made half of its greatest move.
    pub fn quickest_rise(&self) -> Option<f64> {
        let rise = |readings: &Vec<Reading>| {
            let start = readings.first()?.value;
            let moves = || readings.iter().map(|it| (it.value - start).abs());
            // Anything smaller may be rounding.
            let most = moves().reduce(f64::max).filter(|&most| most > 1e-9 * start.abs())?;
            Some(self.times[moves().position(|it| it >= most / 2.0)?])
        };
        self.readings.iter().filter_map(rise).reduce(f64::min)
    }
}

struct Recorder<'a> {
    model: &'a Model,
    goals: &'a mut Goals,
    run: Run<'a>,
    trace: Trace,
    /// A goal of reactions keeps its value until the next sample.
    latest: Vec<Reading>,
}

impl Recorder<'_> {
    fn follow(
        &mut self,
        scenario: &Scenario,
        times: impl Iterator<Item = f64>,
        most_work: u64,
    ) -> Result<(), Stop> {
        let mut times = times.take(most_work as usize);
        let mut changes = scenario.changes.chunk_by(|a, b| a.time == b.time).peekable();
        self.look(Phase::Always);
        while let Some(time) = times.next() {
            while let Some(group) = changes.next_if(|it| it[0].time < time * (1.0 - SAME_TIME)) {
                self.advance(group[0].time)?;
                self.run
                    .set_inputs(&Vec::from_iter(group.iter().map(|it| (it.input, it.value))))?;
                self.look(Phase::Always);
            }
            self.advance(time)?;
            self.trace.times.push(time);
            if changes.peek().is_none() && self.is_at_rest() {
                self.trace.times.extend(times);
                for (readings, latest) in self.trace.readings.iter_mut().zip(&self.latest) {
                    readings.resize(self.trace.times.len(), *latest);
                }
                break;
            }
            for (readings, latest) in self.trace.readings.iter_mut().zip(&mut self.latest) {
                readings.push(*latest);
                latest.counts = false;
            }
            if self.run.progress().outcome() == Outcome::Finished {
                break;
            }
        }
        Ok(())
    }

    /// Whether every further step would be like the last.
    fn is_at_rest(&self) -> bool {
        self.model.kind == Kind::Node
            && self.model.extern_calls.is_empty()
            && self.run.variables() == self.run.variables_before()
    }

    fn advance(&mut self, time: f64) -> Result<(), Stop> {
        if self.model.kind == Kind::Node {
            while self.run.time() < time {
                self.run.step()?;
                self.look(Phase::Reaction);
                self.look(Phase::Always);
            }
            return Ok(());
        }
        while self.run.next_event(time.max(self.run.time()))?.is_some() {
            for event in self.run.fired() {
                let ticks = &mut self.trace.ticks[event.0];
                let is_timer = matches!(self.model.events[event.0].trigger, Trigger::Timer { .. });
                ticks.extend((is_timer && ticks.len() < TICKS_KEPT).then(|| self.run.time()));
            }
            self.look(Phase::Reaction);
            if self.goals.can_jump {
                self.look_back();
            }
            if self.run.time() < time {
                self.look(Phase::Always);
            }
        }
        self.look(Phase::Always);
        Ok(())
    }

    /// At the end of the segment that the last reaction closed.
    fn look_back(&mut self) {
        let before = self.run.variables_before();
        self.goals.evaluator.run(|id| before[id.0]);
        self.note(Phase::Always);
    }

    fn look(&mut self, phase: Phase) {
        if self.goals.all.iter().all(|goal| goal.phase != phase) {
            return;
        }
        let (now, before) = (self.run.variables(), self.run.variables_before());
        if phase == Phase::Reaction {
            let fired: Vec<_> = self.run.fired().map(Node::Fired).collect();
            let value = |id: VarId| if self.model.is_state(id) { before[id.0] } else { now[id.0] };
            self.goals.evaluator.run_with_events(value, &fired);
        } else {
            self.goals.evaluator.run(|id| now[id.0]);
        }
        self.note(phase);
    }

    fn note(&mut self, phase: Phase) {
        self.trace.looks += 1;
        for (index, goal) in self.goals.all.iter().enumerate().filter(|it| it.1.phase == phase) {
            let (reading, peak) = (self.goals.read(goal), &mut self.trace.peaks[index]);
            if reading.counts && reading.value > peak.value {
                *peak = Peak { value: reading.value, time: self.run.time() };
            }
            if phase == Phase::Always || reading.counts || !self.latest[index].counts {
                self.latest[index] = reading;
            }
        }
    }
}
