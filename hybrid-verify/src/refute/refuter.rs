//! Looks for a run that breaks a claim by more than rounding could explain.

use hybrid_core::{Cause, Options};
use hybrid_lang::model::{ClaimId, EventId, ExprId, Model, Node};
use hybrid_lang::tape::{Stop, Tape};

use super::monitors::{Monitors, Sizes};
use super::rounding::{self, Parting};
use super::scenario::{Allowance, Scenario, Sighting};
use super::worst::{self, Suspect};
use super::{Evaluator, Scenarios};

/// A second run with this tolerance must agree, or the first may show only its own error.
const SECOND_TOLERANCE: f64 = 1e-13;

/// The work of a long run with the defaults, and of one with each extreme of the arguments.
const LONG_RUNS: [u64; 3] = [20_000, 6_000, 6_000];

const MOST_WIDENINGS: usize = 12;
const MOST_SIMPLIFICATIONS: u64 = 16;
/// What all of those may take. A long computed schedule has few changes to spare.
const WORK_OF_SIMPLIFYING: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Brief,
    Thorough,
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub claim: ClaimId,
    pub scenario: Scenario,
    pub time: f64,
    /// The variables when the claim breaks, and when the segment of that instant began.
    pub state: Vec<f64>,
    pub segment_start: Vec<f64>,
    pub last_reaction: Option<Reaction>,
    /// Where the floats of discrete code left the reals on the way, if they did.
    pub rounding: Option<Parting>,
}

#[derive(Clone, Debug)]
pub struct Reaction {
    pub time: f64,
    pub events: Vec<EventId>,
    pub before: Vec<f64>,
}

pub struct Refuter<'a> {
    model: &'a Model,
    tape: Tape,
    allowance: Allowance,
    scenarios: Scenarios<'a>,
    /// The scenarios of the long runs.
    first: Vec<Scenario>,
}

impl<'a> Refuter<'a> {
    pub fn new(model: &'a Model, scenarios: Scenarios<'a>, millions: u64) -> Self {
        let tape = Tape::new(model);
        Self {
            model,
            allowance: Allowance::new(&tape, millions),
            tape,
            scenarios,
            first: Vec::new(),
        }
    }

    pub fn look(&mut self, claims: &[ClaimId], look: Look) -> Vec<Counterexample> {
        match look {
            Look::Brief => self.refute(claims, 4, 250),
            Look::Thorough => match self.refute(claims, 24, 800) {
                none if none.is_empty() => self.refute_at_length(claims),
                found => found,
            },
        }
    }

    /// Computes the worst scenario, starting from `scenarios`, and leaves the draws as they are.
    pub fn compute(
        &self,
        scenarios: Scenarios,
        claims: &[ClaimId],
        look: Look,
    ) -> Vec<Counterexample> {
        let confirm = |Suspect { scenario, work }| {
            // The monitors and the finer tolerance take more steps.
            let mut found = self.breaches(claims, &scenario, 4 * work + 100);
            // With a saved proof nobody would look for these, and the verdict must be the same.
            found.retain(|it| !it.rounding.as_ref().is_some_and(|it| it.is_the_cause));
            found
        };
        let suspects =
            worst::suspects(self.model, &self.tape, scenarios, claims, self.allowance, look);
        suspects.into_iter().map(confirm).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Tries so many new scenarios, each for so many steps and reactions, on these claims.
    pub fn refute(
        &mut self,
        claims: &[ClaimId],
        scenarios: usize,
        work: u64,
    ) -> Vec<Counterexample> {
        let (scenarios, work) = if self.scenarios.is_single() {
            (1, work * scenarios as u64)
        } else {
            (scenarios, work)
        };
        for _ in 0..scenarios {
            let scenario = self.scenarios.draw();
            let found = self.breaches(claims, &scenario, self.allowance.steps(work));
            if !found.is_empty() {
                return found;
            }
            self.first.extend((self.first.len() < LONG_RUNS.len()).then_some(scenario));
        }
        Vec::new()
    }

    /// Tries the first scenarios again for much longer, as a fast clock uses up a short run.
    fn refute_at_length(&self, claims: &[ClaimId]) -> Vec<Counterexample> {
        let runs = self.first.iter().zip(LONG_RUNS).filter(|_| !self.scenarios.is_single());
        let mut found = runs
            .map(|(scenario, work)| self.breaches(claims, scenario, self.allowance.steps(work)));
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    fn breaches(&self, claims: &[ClaimId], scenario: &Scenario, work: u64) -> Vec<Counterexample> {
        let mut options = Options::default();
        (options.max_work, options.max_instant_steps) = (work, work);
        let (mut open, mut found) = (claims.to_vec(), Vec::new());
        while let Some(counterexample) = self.attack(&open, scenario, options) {
            open.retain(|&claim| claim != counterexample.claim);
            found.push(counterexample);
        }
        found
    }

    /// Margins start from the sizes at the start, and grow to those at the breach that they let through.
    fn attack(
        &self,
        claims: &[ClaimId],
        scenario: &Scenario,
        mut options: Options,
    ) -> Option<Counterexample> {
        // Most runs break nothing even with the least margins, and then need no second run.
        let opening = options.with_max_work(1);
        let first = (!claims.is_empty()).then(|| self.size_history(claims, scenario, opening))?;
        if let Some((_, least)) = first.iter().rfind(|entry| entry.0 <= 0.0) {
            self.watch(&Monitors::new(self.model, claims, least), claims, scenario, options)?;
        }
        let history = self.size_history(claims, scenario, options);
        let unknown = Sizes::default();
        let sizes_by = |time: f64| {
            history.iter().rfind(|entry| entry.0 <= time).map_or(&unknown, |entry| &entry.1)
        };
        let mut sizes = sizes_by(0.0);
        for _ in 0..MOST_WIDENINGS {
            let monitors = Monitors::new(self.model, claims, sizes);
            let first = self.watch(&monitors, claims, scenario, options)?;
            let by_then = sizes_by(first.time);
            if by_then.iter().all(|(atom, size)| *size <= 100.0 * sizes[atom]) {
                (options.tolerance, options.max_work) = (SECOND_TOLERANCE, 4 * options.max_work);
                let second = self.watch(&monitors, claims, scenario, options)?;
                let agrees = (first.time - second.time).abs() <= 1e-3 * first.time;
                let mut found = agrees.then(|| self.simplified(first, &monitors, options))?;
                let (scenario, claim) = (&found.scenario, found.claim);
                found.rounding =
                    rounding::parting(self.model, &monitors.tape, scenario, options, claim);
                return Some(found);
            }
            sizes = by_then;
        }
        None
    }

    /// The largest size that each comparison in the claims has had, by time. A sample counts from the
    /// time of the one before it.
    fn size_history(
        &self,
        claims: &[ClaimId],
        scenario: &Scenario,
        options: Options,
    ) -> Vec<(f64, Sizes)> {
        let exprs = &self.model.exprs;
        let mut atoms = exprs.reachable(claims.iter().map(|id| self.model.claims[id.0].holds));
        atoms.retain(|&id| matches!(exprs.node(id), Node::Compare(..)));
        let mut evaluator = Evaluator::new(exprs, atoms.iter().copied());
        let (mut history, mut since): (Vec<(f64, Sizes)>, f64) = (Vec::new(), 0.0);
        scenario.play(self.model, &self.tape, options, |run, _| {
            for state in [run.variables_before(), run.variables()] {
                let evaluated = evaluator.run(|variable| state[variable.0]);
                let before = |atom: &ExprId| history.last().map_or(0.0, |entry| entry.1[atom]);
                if history.is_empty()
                    || atoms.iter().any(|atom| evaluated.size(*atom) > 2.0 * before(atom))
                {
                    let sizes = atoms
                        .iter()
                        .map(|atom| (*atom, evaluated.size(*atom).max(before(atom))))
                        .collect();
                    history.push((since, sizes));
                }
            }
            since = run.time();
        });
        history
    }

    /// The same breach with as few changes of input as a short search finds.
    fn simplified(
        &self,
        mut found: Counterexample,
        monitors: &Monitors,
        options: Options,
    ) -> Counterexample {
        let (mut run_length, mut from) = (usize::MAX, 0);
        for _ in 0..MOST_SIMPLIFICATIONS.min(1 + WORK_OF_SIMPLIFYING / options.max_work.max(1)) {
            found.scenario.changes.retain(|change| change.time <= found.time);
            let (mut fewer, count) = (found.scenario.clone(), found.scenario.changes.len());
            if from >= count {
                (run_length, from) = (run_length.min(count) / 2, 0);
            }
            if run_length == 0 || count == 0 {
                break;
            }
            let to = from.saturating_add(run_length).min(count);
            fewer.drop_changes(self.model, from..to);
            match self.watch(monitors, &[found.claim], &fewer, options) {
                Some(simpler) => found = simpler,
                None => from = to,
            }
        }
        found.scenario.changes.retain(|change| change.time <= found.time);
        found
    }

    /// Runs until one of the claims stops the run.
    fn watch(
        &self,
        monitors: &Monitors,
        claims: &[ClaimId],
        scenario: &Scenario,
        options: Options,
    ) -> Option<Counterexample> {
        let (mut state, mut segment_start, mut last_reaction) = (Vec::new(), None, None);
        let stop = scenario.play(self.model, &monitors.tape, options, |run, sighting| {
            state = run.variables().to_vec();
            if sighting == Sighting::Reaction {
                last_reaction = Some(Reaction {
                    time: run.time(),
                    events: run.fired().collect(),
                    before: run.variables_before().to_vec(),
                });
            }
            if sighting == Sighting::Reaction || segment_start.is_none() {
                segment_start = Some(state.clone());
            }
        });
        let Stop { cause: Cause::Monitor | Cause::Undefined, claim: Some(claim), time, .. } = stop?
        else {
            return None;
        };
        let (claim, segment_start) = (monitors.origin(claim), segment_start.unwrap_or_default());
        claims.contains(&claim).then(|| Counterexample {
            claim,
            scenario: scenario.clone(),
            time,
            state,
            segment_start,
            last_reaction,
            rounding: None,
        })
    }
}
