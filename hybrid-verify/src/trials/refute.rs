//! Looks for a run that breaks a claim by more than rounding could explain.

use hybrid_core::{Cause, Options};
use hybrid_lang::model::{
    ClaimId, ClaimKind, Evaluated, EventId, ExprId, Exprs, Kind, Model, Node, Rational, Relation,
    Sort,
};
use hybrid_lang::tape::{Stop, Tape};
use rustc_hash::FxHashMap;

use super::scenario::{Scenario, Sighting};
use super::{Evaluator, Scenarios};
use crate::kernel::{Reads, Theory, build};

/// How far past its bound a comparison must get, relative to the size that its terms have had.
const MARGIN: f64 = 1e-8;
/// A second run with this tolerance must agree, or the first may show only its own error.
const SECOND_TOLERANCE: f64 = 1e-13;

/// The work of a long run with the defaults, and of one with each extreme of the arguments.
const LONG_RUNS: [u64; 3] = [20_000, 6_000, 6_000];

const MOST_WIDENINGS: usize = 12;
const MOST_SIMPLIFICATIONS: usize = 16;

type Sizes = FxHashMap<ExprId, f64>;

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub claim: ClaimId,
    pub scenario: Scenario,
    pub time: f64,
    /// The variables when the claim breaks, and when the segment of that instant began.
    pub state: Vec<f64>,
    pub segment_start: Vec<f64>,
    pub last_reaction: Option<Reaction>,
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
    scenarios: Scenarios<'a>,
    /// The scenarios of the long runs.
    first: Vec<Scenario>,
}

impl<'a> Refuter<'a> {
    pub fn new(model: &'a Model, scenarios: Scenarios<'a>) -> Self {
        Self { model, tape: Tape::new(model), scenarios, first: Vec::new() }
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
            let found = self.breaches(claims, &scenario, work);
            if !found.is_empty() {
                return found;
            }
            self.first.extend((self.first.len() < LONG_RUNS.len()).then_some(scenario));
        }
        Vec::new()
    }

    /// Tries the first scenarios again for much longer, as a fast clock uses up a short run.
    pub fn refute_at_length(&self, claims: &[ClaimId]) -> Vec<Counterexample> {
        let runs = self.first.iter().zip(LONG_RUNS).filter(|_| !self.scenarios.is_single());
        let mut found = runs.map(|(scenario, work)| self.breaches(claims, scenario, work));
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
        let history = (!claims.is_empty()).then(|| self.size_history(claims, scenario, options))?;
        let unknown = Sizes::default();
        let sizes_by = |time: f64| {
            history.iter().rfind(|entry| entry.0 <= time).map_or(&unknown, |entry| &entry.1)
        };
        let mut sizes = sizes_by(0.0);
        for _ in 0..MOST_WIDENINGS {
            let tape = Tape::new(&self.monitored(claims, sizes));
            let first = self.watch(&tape, claims, scenario, options)?;
            let by_then = sizes_by(first.time);
            if by_then.iter().all(|(atom, size)| *size <= 100.0 * sizes[atom]) {
                (options.tolerance, options.max_work) = (SECOND_TOLERANCE, 4 * options.max_work);
                let second = self.watch(&tape, claims, scenario, options)?;
                let agrees = (first.time - second.time).abs() <= 1e-3 * first.time;
                return agrees.then(|| self.simplified(first, &tape, options));
            }
            sizes = by_then;
        }
        None
    }

    /// The model with the claims as monitors, each loosened by its margins.
    fn monitored(&self, claims: &[ClaimId], sizes: &Sizes) -> Model {
        let mut theory = Theory::new(self.model);
        let is_ignored =
            |id: &&ClaimId| self.model.claims[id.0].kind != ClaimKind::Defined(Evaluated::InRuns);
        let mut loosener = Loosener { theory: &mut theory, sizes, done: FxHashMap::default() };
        let loosened: Vec<_> = claims
            .iter()
            .filter(is_ignored)
            .map(|&id| (id, loosener.loosen(self.model.claims[id.0].holds, true)))
            .collect();
        let mut monitored = theory.model().clone();
        if monitored.kind == Kind::Function {
            // It has no state, so its claims are those of a run that stands still.
            (monitored.kind, monitored.instant, monitored.reacts) =
                (Kind::Hybrid, Exprs::FALSE, Exprs::FALSE);
        }
        for (id, holds) in loosened {
            let claim = &mut monitored.claims[id.0];
            // That a divisor is zero needs no margin: the run locates it as it does for its own.
            (claim.kind, claim.holds) = match claim.kind {
                ClaimKind::Defined(_) => (ClaimKind::Defined(Evaluated::InRuns), claim.holds),
                _ => (ClaimKind::Monitor, holds),
            };
        }
        monitored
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
        tape: &Tape,
        options: Options,
    ) -> Counterexample {
        let (mut run_length, mut from) = (usize::MAX, 0);
        for _ in 0..MOST_SIMPLIFICATIONS {
            found.scenario.changes.retain(|change| change.time <= found.time);
            let (mut fewer, count) = (found.scenario.clone(), found.scenario.changes.len());
            if from >= count {
                (run_length, from) = (run_length.min(count) / 2, 0);
            }
            if run_length == 0 || count == 0 {
                break;
            }
            let to = from.saturating_add(run_length).min(count);
            fewer.changes.drain(from..to);
            match self.watch(tape, &[found.claim], &fewer, options) {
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
        tape: &Tape,
        claims: &[ClaimId],
        scenario: &Scenario,
        options: Options,
    ) -> Option<Counterexample> {
        let (mut state, mut segment_start, mut last_reaction) = (Vec::new(), None, None);
        let stop = scenario.play(self.model, tape, options, |run, sighting| {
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
        let segment_start = segment_start.unwrap_or_default();
        claims.contains(&claim).then(|| Counterexample {
            claim,
            scenario: scenario.clone(),
            time,
            state,
            segment_start,
            last_reaction,
        })
    }
}

struct Loosener<'a> {
    theory: &'a mut Theory,
    sizes: &'a Sizes,
    done: FxHashMap<(ExprId, bool), ExprId>,
}

impl Loosener<'_> {
    /// A formula that holds unless `formula` clearly does not have this value.
    fn loosen(&mut self, formula: ExprId, value: bool) -> ExprId {
        if let Some(&known) = self.done.get(&(formula, value)) {
            return known;
        }
        let loosened = match (self.theory.node(formula), value) {
            (Node::Not(inner), _) => self.loosen(inner, !value),
            (Node::And(a, b), true) | (Node::Or(a, b), false) => {
                let parts = [a, b].map(|part| self.loosen(part, value));
                self.theory.exprs().all(&parts)
            }
            (Node::And(a, b) | Node::Or(a, b), _) => {
                let parts = [a, b].map(|part| self.loosen(part, value));
                self.theory.exprs().any(&parts)
            }
            (Node::If(c, a, b), _) if self.theory.model().exprs.sort(a) == Sort::Bool => {
                let [yes, no, a, b] = [(c, true), (c, false), (a, value), (b, value)]
                    .map(|(part, value)| self.loosen(part, value));
                let theory = &mut *self.theory;
                build!(theory, (or (and yes a) (and no b)))
            }
            (Node::Compare(relation, a, b), _) => self.comparison(formula, relation, (a, b), value),
            (_, true) => formula,
            (_, false) => self.theory.exprs().not(formula),
        };
        self.done.insert((formula, value), loosened);
        loosened
    }

    fn comparison(
        &mut self,
        atom: ExprId,
        relation: Relation,
        (a, b): (ExprId, ExprId),
        value: bool,
    ) -> ExprId {
        let theory = &mut *self.theory;
        let Some(margin) = self.sizes.get(&atom).and_then(|size| Rational::from_f64(MARGIN * size))
        else {
            return Exprs::TRUE;
        };
        let margin = theory.exprs().number(margin);
        let (at_most, at_least) = (
            build!(theory, (at_most (sub a b) margin)),
            build!(theory, (at_most (sub b a) margin)),
        );
        // Floats that did not come from a flow, and are equal short binary fractions, are taken as exact.
        let mut differ = Exprs::TRUE;
        if !theory.reads(atom).has(Reads::FLOWING) {
            differ =
                build!(theory, (not (and (equal a b) (equal [Floor (mul a 1024)] (mul a 1024)))));
        }
        match (relation, value) {
            (Relation::AtMost, true) => at_most,
            (Relation::Less, false) => at_least,
            (Relation::Less, true) => build!(theory, (and at_most differ)),
            (Relation::AtMost, false) => build!(theory, (and at_least differ)),
            (Relation::Equal, true) => build!(theory, (and at_most at_least)),
            (Relation::Equal, false) => differ,
        }
    }
}
