//! Runs plans, pays for them, and keeps the best one of each goal.

use std::iter::successors;

use hybrid_core::Options;
use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::Tape;

use super::Suspect;
use super::goals::Goals;
use super::knobs::Knobs;
use super::plan::Plan;
use super::trace::{Peak, Trace};
use crate::refute::scenario::{Allowance, Scenario};
use crate::refute::{Look, Scenarios};

/// A response is the difference of two runs, summed over thousands of samples.
const TOLERANCE: f64 = 1e-11;
/// Enough for three ticks of a clock that is a hundred times slower than another.
const WORK_OF_SCOUTING: u64 = 700;
/// The drawn runs reach times and values that no plan does.
const DRAWS: usize = 8;
/// What a step or a look costs in the smallest model, in the units of `Allowance::fuel`.
const OVERHEAD: u64 = 40;
/// Near a smooth peak, 16 times as many samples leave 1/256 of the shortfall.
const CLOSER: i32 = 16;

struct Record {
    peak: Peak,
    plan: Option<Plan>,
    /// The least peak of any run, which gives the peak a scale.
    least: f64,
    work: u64,
}

pub struct Bench<'a> {
    pub model: &'a Model,
    tape: &'a Tape,
    scenarios: Scenarios<'a>,
    pub goals: Goals,
    pub knobs: Knobs,
    records: Vec<Record>,
    cost_of_a_step: u64,
    fuel: u64,
}

impl<'a> Bench<'a> {
    pub fn new(
        model: &'a Model,
        tape: &'a Tape,
        mut scenarios: Scenarios<'a>,
        goals: Goals,
        allowance: Allowance,
        look: Look,
    ) -> Self {
        let knobs = Knobs::new(model, &mut scenarios, &goals);
        let record = |_| Record { peak: Peak::NONE, plan: None, least: f64::INFINITY, work: 0 };
        let records = goals.all.iter().map(record).collect();
        let (cost_of_a_step, fuel) = (allowance.cost_of_a_step() + OVERHEAD, allowance.fuel(look));
        Self { model, tape, scenarios, goals, knobs, records, cost_of_a_step, fuel }
    }

    /// What is left to spend, which is nothing once a claim seems broken.
    pub fn fuel(&self) -> u64 {
        if (0..self.records.len()).any(|goal| self.is_broken(goal)) { 0 } else { self.fuel }
    }

    pub fn with_a_third<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.fuel - self.fuel / 3;
        self.fuel -= kept;
        let result = job(self);
        self.fuel += kept;
        result
    }

    fn is_broken(&self, goal: usize) -> bool {
        self.goals.all[goal].claim.is_some() && self.peak(goal) > 0.0
    }

    pub fn peak(&self, goal: usize) -> f64 {
        self.records[goal].peak.value
    }

    /// The best plan of a goal, and the frames until its peak.
    pub fn best(&self, goal: usize) -> Option<(Plan, usize)> {
        let Record { peak, plan, .. } = &self.records[goal];
        plan.as_ref().map(|plan| (plan.clone(), plan.grid.frames_until(peak.time)))
    }

    /// The values that the knobs have as a goal peaks.
    pub fn last_levels(&self, goal: usize) -> Option<Vec<f64>> {
        let (plan, frames) = self.best(goal)?;
        let level = |knob: usize| {
            plan.level(knob, (frames * plan.grid.slots[knob].len()).saturating_sub(1))
        };
        Some((0..plan.first.len()).map(level).collect())
    }

    /// The goals that have counted, from the one that is nearest to breaking its claim.
    pub fn leaders(&self) -> Vec<usize> {
        let distance = |&goal: &usize| {
            let Record { peak, least, .. } = self.records[goal];
            peak.value.abs() / (peak.value - least).max(f64::MIN_POSITIVE)
        };
        let mut goals: Vec<_> = (0..self.records.len()).collect();
        goals.retain(|&goal| self.records[goal].plan.is_some());
        goals.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        goals
    }

    pub fn run(&mut self, plan: &Plan, frames: usize) -> Trace {
        self.run_at(plan, plan.grid.sample_times(frames))
    }

    /// Looks between the samples around the peak of a goal.
    pub fn look_closer(&mut self, goal: usize) {
        let Record { peak, plan: Some(plan), .. } = &self.records[goal] else { return };
        if self.model.kind != Kind::Node {
            let (plan, time, spacing) = (plan.clone(), peak.time, plan.grid.spacing());
            let near = |index| time + spacing * f64::from(index) / f64::from(CLOSER);
            self.run_at(&plan, (-CLOSER..=CLOSER).map(near).filter(|&time| time > 0.0));
        }
    }

    fn run_at(&mut self, plan: &Plan, times: impl Iterator<Item = f64>) -> Trace {
        let scenario = plan.scenario(&mut self.knobs);
        let trace = self.trace(&scenario, u64::MAX, times);
        for (record, &peak) in self.records.iter_mut().zip(&trace.peaks) {
            if peak.value > record.peak.value {
                (record.peak, record.plan, record.work) = (peak, Some(plan.clone()), trace.work);
            }
            if peak.value.is_finite() {
                record.least = record.least.min(peak.value);
            }
        }
        trace
    }

    /// A short run with constant arguments, which shows the model's time scale.
    pub fn scout(&mut self, point: &[f64]) -> Trace {
        let scenario = self.knobs.admit(point, &[]);
        self.with_a_third(|bench| bench.at_any_scale(&scenario))
    }

    pub fn peaks_of_draws(&mut self) -> Vec<f64> {
        let mut peaks = vec![f64::NEG_INFINITY; self.records.len()];
        self.with_a_third(|bench| {
            for _ in 0..DRAWS {
                let scenario = bench.scenarios.draw();
                let trace = bench.at_any_scale(&scenario);
                peaks.iter_mut().zip(trace.peaks).for_each(|(most, it)| *most = most.max(it.value));
            }
        });
        peaks
    }

    fn at_any_scale(&mut self, scenario: &Scenario) -> Trace {
        let is_node = self.model.kind == Kind::Node;
        let later = |time: &f64| Some(if is_node { time + 1.0 } else { time * 1.3 });
        let times = successors(Some(if is_node { 1.0 } else { 1e-9 }), later);
        self.trace(scenario, WORK_OF_SCOUTING, times.take_while(|&time| time < 1e9))
    }

    fn trace(&mut self, scenario: &Scenario, work: u64, times: impl Iterator<Item = f64>) -> Trace {
        let cost_of_a_look = self.goals.evaluator.steps() as u64 + OVERHEAD;
        let work = work.min(self.fuel() / (self.cost_of_a_step + cost_of_a_look));
        let options = Options::default()
            .with_tolerance(TOLERANCE)
            .with_max_work(work)
            .with_max_instant_steps(work);
        let trace =
            Trace::record((self.model, self.tape), &mut self.goals, scenario, options, times);
        // Starting a run takes about as long as a few steps.
        let cost = (trace.work + 4) * self.cost_of_a_step
            + trace.looks * cost_of_a_look
            + (trace.times.len() * trace.readings.len()) as u64
            + scenario.changes.len() as u64 * (self.knobs.cost_of_a_change() as u64 + OVERHEAD);
        self.fuel = self.fuel.saturating_sub(cost);
        trace
    }

    pub fn suspects(mut self) -> Vec<Suspect> {
        let broken: Vec<_> = (0..self.records.len()).filter(|&goal| self.is_broken(goal)).collect();
        let suspect = |goal: usize| {
            let Record { peak, plan, work, .. } = &self.records[goal];
            let plan = plan.as_ref()?;
            let mut scenario = plan.scenario(&mut self.knobs);
            scenario.end = peak.time + plan.grid.frame;
            Some(Suspect { scenario, work: *work })
        };
        broken.into_iter().filter_map(suspect).collect()
    }
}
