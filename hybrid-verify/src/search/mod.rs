//! The search for a proof. It is not trusted: the kernel checks whatever it finds.

mod algebra;
mod budget;
mod candidates;
mod deep;
mod dense;
mod factoring;
mod flow_rules;
mod frame;
mod groups;
mod induction;
mod obligations;
mod solver;
mod sos;
mod synthesis;
mod tangents;

use std::collections::BTreeMap;

use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Exprs, Kind, Model, Phase};

pub use self::budget::Budget;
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

/// Sources of candidates, in the order of their cost. Each adds to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Stated,
    Structure,
    Signs,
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
    Barriers,
}

impl Stage {
    pub fn all(kind: Kind) -> &'static [Self] {
        use Stage::*;
        match kind {
            Kind::Function => &[Stated, Signs, Harder, Deep],
            Kind::Node => &[
                Stated, Structure, Signs, Harder, Bounds, Unrolling, Unrolling, Unrolling,
                Unrolling, Unrolling, Deep, Barriers,
            ],
            Kind::Program => &[
                Stated,
                Structure,
                Signs,
                Harder,
                Preconditions,
                Bounds,
                HigherDegree,
                Deep,
                Darboux,
                Barriers,
            ],
            Kind::Hybrid => &[
                Stated,
                Structure,
                Signs,
                Harder,
                Bounds,
                SegmentStarts,
                HigherDegree,
                Deep,
                Darboux,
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

    /// What every first state must meet.
    fn assumptions(&mut self) -> Vec<(ExprId, Premise)> {
        let theory = self.theory();
        let stated = theory.model().claim_ids().filter_map(|id| {
            let claim = theory.model().claims[id.0].clone();
            let formula = theory.exprs().implies(claim.when, claim.holds);
            let is_assumed = matches!(claim.kind, ClaimKind::Requires | ClaimKind::Assume)
                && claim.phase == Phase::Always;
            is_assumed.then(|| (theory.initially(formula), Premise::Assumed(id)))
        });
        stated.filter(|assumption| assumption.0 != Exprs::TRUE).collect()
    }

    /// Assumptions that no first state meets together, or else a case in which they might hold.
    pub fn contradictory_assumptions(&mut self) -> Result<Vec<ClaimId>, OpenCase> {
        let assumptions = self.assumptions();
        let certificate = self.induction.discharger.refute(assumptions)?;
        let claims = certificate.premises.into_iter().filter_map(|premise| match premise {
            Premise::Assumed(id) => Some(id),
            _ => None,
        });
        Ok(claims.collect())
    }

    pub fn learn_from(&mut self, samples: Samples) {
        self.induction.samples = Some(samples);
    }

    pub fn advance(&mut self, stage: Stage) {
        let budget = self.induction.discharger.budget;
        match stage {
            Stage::Deep => self.go_deep(),
            Stage::Darboux => self.try_darboux_polynomials(),
            Stage::Barriers => self.try_barriers(),
            // More work does these little good, so a large budget is kept for the stages above.
            _ => {
                let model = self.theory().model();
                let parts = model.variables.len() + 12 * model.events.len().min(3);
                budget.at_most(GUESSING_STAGE + GUESSING_FOR_EACH_PART * parts as u64, || {
                    self.guess(stage)
                });
            }
        }
    }

    fn try_open_claims(&mut self) {
        self.open.retain_mut(|(claim, setback)| {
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

    /// The parts of a claim or hint that could not be shown to hold always, each with the reason.
    pub fn setbacks(&mut self, source: ClaimId) -> Vec<(ExprId, Setback)> {
        self.induction.setbacks(source)
    }

    pub fn into_proof(self) -> (Theory, Proof) {
        self.induction.into_proof()
    }
}
