//! Polynomials that separate the runs from the states that break a claim.

use std::collections::BTreeMap;

use hybrid_kernel::{Poly, Sign};
use hybrid_lang::model::{ExprId, Exprs, Model};

use super::synthesis::{self, Case, Setting, Shape, drifting};
use super::{Method, Notes, has_state};
use crate::search::{Screening, Search};
use crate::solver::algebra::PolyTools;
use crate::solver::frame::Frame;

/// After so many lemmas, the cheaper shapes are not tried again.
const MOST_RESTARTS: usize = 6;

pub struct Barriers;

/// A setting that a barrier is sought for, with a frame for each of its unsafe sets.
struct Target {
    setting: Setting,
    shapes: Vec<Shape>,
    frames: Vec<Frame>,
}

impl Method for Barriers {
    fn suits(&self, model: &Model) -> bool {
        has_state(model)
    }

    fn run(&self, search: &mut Search, notes: &mut Notes) {
        let (mut first_shape, mut found) = (0, 0);
        while !search.is_done() && !search.budget().is_spent() {
            let settings = Setting::of_open_claims(search).into_iter();
            let targets: Vec<_> = settings.map(|it| Target::new(search, notes, it)).collect();
            // Each shape is tried against every unsafe set before a costlier one is against any.
            let shapes = targets.iter().map(|target| target.shapes.len()).max().unwrap_or(0);
            let succeeds = |&shape: &usize| targets.iter().any(|it| it.try_shape(search, shape));
            let Some(shape) = (first_shape..shapes).find(succeeds) else { return };
            // The new lemma is a domain in which cheaper shapes may now succeed.
            found += 1;
            first_shape = if found > MOST_RESTARTS { shape + 1 } else { 0 };
        }
    }
}

impl Target {
    fn new(search: &mut Search, notes: &mut Notes, mut setting: Setting) -> Self {
        let budget = search.budget();
        setting.unsafe_sets.retain(|case| !is_reached(search, case));
        let ((runs, pace), field) = (runs(search, &setting), setting.field());
        let darboux = notes.darboux.of(&setting, budget);
        let shapes = synthesis::shapes(&setting, field.as_ref(), &darboux, pace, budget);
        let frames = setting.unsafe_sets.iter().map(|case| setting.frame(case, &runs)).collect();
        Self { setting, shapes, frames }
    }

    /// Whether the shape with this index gives a new lemma.
    fn try_shape(&self, search: &mut Search, index: usize) -> bool {
        let (budget, setting) = (search.budget(), &self.setting);
        let Some(shape) = self.shapes.get(index) else { return false };
        setting.unsafe_sets.iter().zip(&self.frames).any(|(case, frame)| {
            let find = || synthesis::barrier(search.theory(), setting, case, frame, shape, budget);
            let found = budget.share(4, find);
            found.is_some_and(|(versions, cofactor)| adopt(search, &versions, &cofactor))
        })
    }
}

/// No barrier separates the runs from a set that one of them touches.
fn is_reached(search: &mut Search, case: &Case) -> bool {
    let theory = &mut search.induction.discharger.theory;
    let terms: Vec<_> = case.facts.iter().map(|fact| fact.0.to_expr(theory)).collect();
    let samples = search
        .induction
        .samples
        .as_ref()
        .filter(|_| search.screening == Screening::ByRuns && case.is_whole_description());
    samples.is_some_and(|samples| samples.reach(theory.model(), &terms))
}

fn adopt(search: &mut Search, versions: &[Poly], cofactor: &Poly) -> bool {
    let budget = search.budget();
    let is_proved = versions.iter().any(|barrier| {
        let candidate = drifting(search.theory(), barrier, Sign::NonNegative, cofactor);
        budget.share(3, || search.induction.establish(&[candidate]))
    });
    if is_proved {
        budget.share(3, || search.try_open_claims());
    }
    is_proved
}

/// The range of each variable in the simulations, and a typical rate of change early in them.
fn runs(search: &mut Search, setting: &Setting) -> (BTreeMap<ExprId, (f64, f64)>, f64) {
    let (mut ranges, mut rates) = (BTreeMap::new(), Vec::new());
    for &variable in &setting.variables {
        let slope = search.theory().derivative(variable);
        let (discharger, Some(samples)) = (&search.induction.discharger, &search.induction.samples)
        else {
            break;
        };
        let values =
            |term| samples.values(discharger.theory.model(), Exprs::TRUE, term, discharger.budget);
        let (levels, slopes) = (values(variable), values(slope));
        let range = levels.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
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
