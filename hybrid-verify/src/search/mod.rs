//! The search for a proof. It is not trusted: the kernel checks whatever it finds.

mod algebra;
mod budget;
mod by_regions;
mod candidates;
mod deep;
mod dense;
mod factoring;
mod flow_rules;
mod frame;
mod groups;
mod induction;
mod obligations;
mod opening;
mod regions;
mod solver;
mod sos;
mod synthesis;
mod tangents;

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::{ClaimId, ExprId, Exprs, Kind, Model, Phase};

pub use self::budget::Budget;
use self::by_regions::Look;
pub use self::candidates::influences;
use self::candidates::{Candidate, Steps};
use self::induction::Induction;
pub use self::induction::Setback;
use self::obligations::Discharger;
use self::solver::Effort;
pub use self::solver::OpenCase;
use crate::kernel::{Premise, Proof, Reads, Theory};
use crate::trials::Samples;

const GUESSING_STAGE: u64 = 3_000_000;
const GUESSING_FOR_EACH_PART: u64 = 300_000;
/// Once guesses have cost this much, regions are likely to be cheaper than more of them.
const COSTLY_START: u64 = 1_000_000;

/// Sources of candidates, in the order of their cost. Each adds to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Stated,
    Structure,
    /// A brief try of [`Self::Regions`], if the stages so far were costly.
    EarlyRegions,
    Signs,
    /// Linear bounds for each mode.
    Regions,
    /// No new candidates, but more flow rules and more products.
    Harder,
    Preconditions,
    Bounds,
    SegmentStarts,
    /// One more step of k-induction.
    Unrolling,
    HigherDegree,
    /// The candidates so far, with sums of squares.
    Deep,
    Darboux,
    /// [`Self::Regions`] in full, if they were cut short.
    LateRegions,
    Barriers,
}

impl Stage {
    pub fn all(kind: Kind) -> &'static [Self] {
        use Stage::*;
        match kind {
            Kind::Function => &[Stated, Signs, Harder, Deep],
            Kind::Node => &[
                Stated, Structure, Signs, Harder, Regions, Bounds, Unrolling, Unrolling, Unrolling,
                Unrolling, Unrolling, Deep, Barriers,
            ],
            Kind::Program => &[
                Stated,
                Structure,
                Signs,
                Harder,
                Preconditions,
                Regions,
                Bounds,
                HigherDegree,
                Deep,
                Darboux,
                Barriers,
            ],
            Kind::Hybrid => &[
                Stated,
                Structure,
                EarlyRegions,
                Signs,
                Regions,
                Harder,
                Bounds,
                SegmentStarts,
                HigherDegree,
                Deep,
                Darboux,
                LateRegions,
                Barriers,
            ],
        }
    }

    fn effort(self) -> Effort {
        if self <= Self::Signs { Effort::Quick } else { Effort::Thorough }
    }
}

/// Whether to spare the search for a barrier where a simulation has reached the unsafe set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Screening {
    ByRuns,
    /// So that a false claim meets every stage.
    #[cfg(test)]
    Off,
}

pub struct Search<'a> {
    induction: Induction<'a>,
    steps: Steps,
    /// By the variables of the flow that they belong to.
    darboux: BTreeMap<Vec<ExprId>, Vec<synthesis::Darboux>>,
    screening: Screening,
    /// Whether the regions of some claim were not found in the work that they had.
    has_unsurveyed: bool,
    /// The claims that are not proved yet, each with its latest setback.
    open: Vec<(ClaimId, Option<Setback>)>,
}

impl<'a> Search<'a> {
    pub fn new(model: &Model, budget: &'a Budget, screening: Screening) -> Self {
        let theory = Theory::new(model);
        let open = theory.claims_to_prove().into_iter().map(|claim| (claim, None)).collect();
        Self {
            induction: Induction::new(Discharger::new(theory, budget)),
            steps: Steps::default(),
            darboux: BTreeMap::new(),
            screening,
            has_unsurveyed: false,
            open,
        }
    }

    pub fn theory(&mut self) -> &mut Theory {
        self.induction.theory()
    }

    pub fn open(&self) -> &[(ClaimId, Option<Setback>)] {
        &self.open
    }

    pub fn spent(&self) -> u64 {
        self.induction.discharger.budget.spent()
    }

    /// Assumptions that no first state meets together, or else a case in which they might hold.
    pub fn contradictory_assumptions(&mut self) -> Result<Vec<ClaimId>, OpenCase> {
        let first = opening::at_the_start(self.theory());
        let discharger = &mut self.induction.discharger;
        let certificate = discharger.refute(first.clone()).or_else(|allowed| {
            let later = opening::in_the_first_instant(&mut discharger.theory);
            if later.is_empty() {
                return Err(allowed);
            }
            discharger.refute([later, first].concat()).map_err(|_| allowed)
        })?;
        let claims = certificate.premises.into_iter().filter_map(|premise| match premise {
            Premise::Assumed(id) => Some(id),
            _ => None,
        });
        Ok(claims.collect::<BTreeSet<_>>().into_iter().collect())
    }

    pub fn learn_from(&mut self, samples: Samples) {
        self.induction.samples = Some(samples);
    }

    pub fn advance(&mut self, stage: Stage) {
        let (budget, model) =
            (self.induction.discharger.budget, self.induction.discharger.theory.model());
        let is_flow = model.kind == Kind::Hybrid && model.events.is_empty();
        match stage {
            Stage::EarlyRegions if !is_flow && budget.spent() > COSTLY_START => {
                self.try_regions(Look::Early)
            }
            Stage::Regions => self.try_regions(if is_flow { Look::Brief } else { Look::Full }),
            Stage::LateRegions if is_flow && self.has_unsurveyed => self.try_regions(Look::Full),
            Stage::EarlyRegions | Stage::LateRegions => {}
            Stage::Deep => self.go_deep(),
            Stage::Darboux => self.try_darboux_polynomials(),
            Stage::Barriers => self.try_barriers(),
            // More work does these little good, so a large budget is kept for the stages above.
            _ => {
                let parts = model.variables.len() + 12 * model.events.len().min(3);
                budget.at_most(GUESSING_STAGE + GUESSING_FOR_EACH_PART * parts as u64, || {
                    self.guess(stage)
                });
            }
        }
    }

    fn try_open_claims(&mut self) {
        self.try_claims(|_| true);
    }

    fn try_claims(&mut self, wanted: impl Fn(ClaimId) -> bool) {
        self.open.retain_mut(|(claim, setback)| {
            if !wanted(*claim) {
                return true;
            }
            *setback = self.induction.prove(*claim).err();
            setback.is_some()
        });
    }

    /// Adds a stage's candidates, and tries the open claims again.
    fn guess(&mut self, stage: Stage) {
        let harder = self.induction.discharger.effort < stage.effort();
        self.induction.discharger.effort = stage.effort();
        let mut hopeful = harder || stage == Stage::Stated;
        let variables = self.theory().model().states().count();
        let candidates = self.candidates(stage).unwrap_or_default();
        if self.theory().model().states().count() > variables {
            self.induction.find_parts();
        }
        for candidate in candidates {
            hopeful |= self.induction.propose(candidate);
        }
        if hopeful {
            self.induction.revive();
            self.try_open_claims();
        }
    }

    fn candidates(&mut self, stage: Stage) -> Option<Vec<Candidate>> {
        if stage == Stage::Unrolling {
            let known =
                if self.steps.is_empty() { self.induction.steady_facts() } else { Vec::new() };
            return self.steps.deepen(self.induction.theory(), &known);
        }
        let Induction { discharger: Discharger { theory, budget, .. }, cases, samples, .. } =
            &mut self.induction;
        let deadlines = |theory: &mut Theory| {
            let mut goals = candidates::stated(theory, cases);
            if stage > Stage::Structure {
                goals.extend(candidates::halves(theory, &goals));
                goals.extend(candidates::turning_points(theory, cases, &goals));
            }
            (candidates::deadlines(theory, cases, &goals), goals)
        };
        Some(match stage {
            Stage::Stated => candidates::stated(theory, cases),
            Stage::Structure => {
                let (deadlines, _) = deadlines(theory);
                [
                    candidates::predictions(theory, cases, &deadlines),
                    candidates::variable_signs(theory, cases, Reads::DISCRETE),
                    candidates::guard_signs(theory),
                    candidates::conserved(theory, cases, 2, budget),
                ]
                .concat()
            }
            Stage::Signs => {
                let (deadlines, goals) = deadlines(theory);
                [
                    candidates::variable_signs(theory, cases, Reads::FLOWING),
                    goals,
                    candidates::predictions(theory, cases, &deadlines),
                ]
                .concat()
            }
            Stage::Preconditions => {
                let (deadlines, mut goals) = deadlines(theory);
                goals.retain(|goal| goal.lemma.when != Exprs::TRUE);
                goals.extend(
                    candidates::predictions(theory, cases, &deadlines)
                        .into_iter()
                        .filter(|goal| goal.lemma.when != Exprs::FALSE),
                );
                candidates::preconditions(theory, cases, &goals)
            }
            Stage::Bounds => {
                let ((deadlines, _), samples) = (deadlines(theory), samples.as_ref()?);
                [
                    candidates::conjunctions(theory),
                    candidates::relations(theory, samples, budget),
                    candidates::bounds(theory, cases, samples, &deadlines, budget),
                ]
                .concat()
            }
            Stage::SegmentStarts => candidates::segment_starts(theory, cases, budget)?,
            Stage::HigherDegree => {
                budget.share(8, || candidates::conserved(theory, cases, 4, budget))
            }
            _ => return None,
        })
    }

    /// Why a claim or hint is not proved: a part of it that might break, or else a state that nothing
    /// rules out. `None` if it is proved.
    pub fn setback(&mut self, source: ClaimId) -> Option<(Option<ExprId>, Setback)> {
        let known = self.open.iter().find(|open| open.0 == source).map(|open| open.1.clone());
        let mut whole = known.unwrap_or_else(|| self.induction.prove(source).err())?;
        // A search that ran out of work left no state to show, and a quick one may find some.
        self.induction.discharger.effort = Effort::Thorough;
        if !whole.case.is_real {
            whole = self.induction.prove(source).err().unwrap_or(whole);
        }
        let claim = self.theory().model().claims[source.0].clone();
        // The lemmas taken from a claim about reactions are guesses, whose failure says nothing.
        let formula = self.theory().exprs().implies(claim.when, claim.holds);
        let parts = match claim.phase {
            Phase::Always => candidates::necessary(self.theory(), formula),
            _ => Vec::new(),
        };
        let part = self.induction.first_setback(&parts);
        Some(part.map_or((None, whole), |(fact, setback)| (Some(fact), setback)))
    }

    pub fn into_proof(self) -> (Theory, Proof) {
        self.induction.into_proof()
    }
}
