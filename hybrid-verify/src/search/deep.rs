//! The costly stages. Here a lemma is proved before any other may cite it, since a sum of squares
//! leans on every fact in reach, and would have to be found again whenever one was dropped.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Exprs};

use super::algebra::PolyTools;
use super::candidates::{Candidate, Field};
use super::frame::Frame;
use super::solver::Effort;
use super::synthesis::{self, Case, Darboux, Setting, Shape};
use super::{Screening, Search};
use crate::kernel::{Fact, Lemma, Poly, Rule, Sign, Theory};

/// A setting that a barrier is sought for, with a frame for each of its unsafe sets.
struct Target {
    setting: Setting,
    shapes: Vec<Shape>,
    frames: Vec<Frame>,
}

fn drifting(theory: &mut Theory, poly: &Poly, sign: Sign, cofactor: &Poly) -> Candidate {
    let fact = Fact::Sign {
        term: poly.to_expr(theory),
        sign,
        rule: Rule::Drift { cofactor: cofactor.to_expr(theory) },
    };
    Candidate { lemma: Lemma { when: Exprs::TRUE, fact }, source: None }
}

/// The flow of a setting, if it is the same everywhere.
fn field(setting: &Setting) -> Option<Field> {
    let [case] = &setting.flows[..] else { return None };
    let mut constants: Vec<_> = case
        .image
        .values()
        .flat_map(Poly::variables)
        .filter(|id| !setting.variables.contains(id))
        .collect();
    constants.sort_unstable();
    constants.dedup();
    Some(Field { flows: case.image.clone(), constants })
}

impl Search<'_> {
    fn settings(&mut self) -> Vec<Setting> {
        let open: Vec<_> = self.open.iter().map(|open| open.0).collect();
        open.into_iter().flat_map(|claim| Setting::all(&mut self.induction, claim)).collect()
    }

    fn darboux(&mut self, setting: &Setting) -> Vec<Darboux> {
        let (budget, Some(field)) = (self.induction.discharger.budget, field(setting)) else {
            return Vec::new();
        };
        let suspects: Vec<_> = setting
            .unsafe_sets
            .iter()
            .flat_map(|case| &case.facts)
            .map(|fact| fact.0.clone())
            .collect();
        let find =
            || budget.share(12, || synthesis::darboux_polynomials(&field, &suspects, 4, budget));
        self.darboux.entry(setting.variables.clone()).or_insert_with(find).clone()
    }

    /// Keeps what is proved, and tries the rest again with sums of squares.
    pub(super) fn go_deep(&mut self) {
        let budget = self.induction.discharger.budget;
        self.induction.forget_the_past();
        budget.share(10, || self.induction.keep_only_proved());
        self.induction.discharger.effort = Effort::Deep;
        budget.share(2, || self.retry());
    }

    /// The hints first, as they are the likeliest to be what the claims need.
    fn retry(&mut self) {
        let budget = self.induction.discharger.budget;
        for (index, batch) in self.induction.worth_another_try().iter().enumerate() {
            if budget.share(2, || self.induction.establish(batch)) || index == 0 {
                budget.share(2, || self.try_open_claims());
            }
            if self.open.is_empty() {
                return;
            }
        }
    }

    pub(super) fn try_darboux_polynomials(&mut self) {
        let mut gained = false;
        for setting in self.settings() {
            for Darboux { poly, cofactor } in self.darboux(&setting) {
                let signs = [Sign::Zero, Sign::Positive, Sign::NonNegative]
                    .into_iter()
                    .flat_map(|sign| [(poly.clone(), sign), (poly.negated(), sign)]);
                gained |= signs.into_iter().any(|(poly, sign)| {
                    let candidate = drifting(self.theory(), &poly, sign, &cofactor);
                    self.induction.establish(&[candidate])
                });
            }
        }
        if gained {
            self.induction.discharger.budget.share(3, || self.retry());
        }
    }

    pub(super) fn try_barriers(&mut self) {
        const MOST_RESTARTS: usize = 6;
        let (mut first_shape, mut found) = (0, 0);
        while !self.open.is_empty() && !self.induction.discharger.budget.is_spent() {
            let targets: Vec<_> = self.settings().into_iter().map(|it| self.target(it)).collect();
            // Each shape is tried against every unsafe set before a costlier one is against any.
            let shapes = targets.iter().map(|target| target.shapes.len()).max().unwrap_or(0);
            let succeeds = |&shape: &usize| targets.iter().any(|it| self.try_shape(it, shape));
            let Some(shape) = (first_shape..shapes).find(succeeds) else { return };
            // The new lemma is a domain in which cheaper shapes may now succeed.
            found += 1;
            first_shape = if found > MOST_RESTARTS { shape + 1 } else { 0 };
        }
    }

    fn target(&mut self, mut setting: Setting) -> Target {
        let budget = self.induction.discharger.budget;
        setting.unsafe_sets.retain(|case| !self.is_reached(case));
        let ((runs, pace), field) = (self.runs(&setting), field(&setting));
        let shapes =
            synthesis::shapes(&setting, field.as_ref(), &self.darboux(&setting), pace, budget);
        let frames = setting.unsafe_sets.iter().map(|case| setting.frame(case, &runs)).collect();
        Target { setting, shapes, frames }
    }

    /// Whether the shape with this index gives a new lemma.
    fn try_shape(&mut self, Target { setting, shapes, frames }: &Target, index: usize) -> bool {
        let (budget, Some(shape)) = (self.induction.discharger.budget, shapes.get(index)) else {
            return false;
        };
        setting.unsafe_sets.iter().zip(frames).any(|(case, frame)| {
            let find = || synthesis::barrier(self.theory(), setting, case, frame, shape, budget);
            budget
                .share(4, find)
                .is_some_and(|(versions, cofactor)| self.adopt(&versions, &cofactor))
        })
    }

    /// No barrier separates the runs from a set that one of them touches.
    fn is_reached(&mut self, case: &Case) -> bool {
        let theory = &mut self.induction.discharger.theory;
        let terms: Vec<_> = case.facts.iter().map(|fact| fact.0.to_expr(theory)).collect();
        let samples = self
            .induction
            .samples
            .as_ref()
            .filter(|_| self.screening == Screening::ByRuns && case.is_whole_description());
        samples.is_some_and(|samples| samples.reach(theory.model(), &terms))
    }

    fn adopt(&mut self, versions: &[Poly], cofactor: &Poly) -> bool {
        let budget = self.induction.discharger.budget;
        let is_proved = versions.iter().any(|barrier| {
            let candidate = drifting(self.theory(), barrier, Sign::NonNegative, cofactor);
            budget.share(3, || self.induction.establish(&[candidate]))
        });
        if is_proved {
            budget.share(3, || self.try_open_claims());
        }
        is_proved
    }

    /// The range of each variable in the simulations, and a typical rate of change early in them.
    fn runs(&mut self, setting: &Setting) -> (BTreeMap<ExprId, (f64, f64)>, f64) {
        let (mut ranges, mut rates) = (BTreeMap::new(), Vec::new());
        for &variable in &setting.variables {
            let slope = self.theory().derivative(variable);
            let (discharger, Some(samples)) = (&self.induction.discharger, &self.induction.samples)
            else {
                break;
            };
            let values = |term| {
                samples.values(discharger.theory.model(), Exprs::TRUE, term, discharger.budget)
            };
            let (levels, slopes) = (values(variable), values(slope));
            let range =
                levels.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                    (low.min(value.1), high.max(value.1))
                });
            let early = |values: &[(f64, f64)]| {
                values
                    .iter()
                    .filter(|value| value.0 < 0.1)
                    .fold(0.0, |most: f64, value| most.max(value.1.abs()))
            };
            rates.push(early(&slopes) / early(&levels));
            ranges.insert(variable, range);
        }
        rates.retain(|rate| rate.is_normal());
        rates.sort_by(f64::total_cmp);
        (
            ranges,
            rates
                .get(rates.len().saturating_sub(1) / 2)
                .map_or(1.0, |rate| if (0.2..5.0).contains(rate) { 1.0 } else { *rate }),
        )
    }
}
