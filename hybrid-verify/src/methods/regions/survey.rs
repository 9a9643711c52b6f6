//! Linear bounds for each mode, computed by following the model forwards in floats.
//!
//! A *location* is a setting of the modes, Booleans and small counters. Its *region* bounds some
//! linear quantities. The bounds grow until they hold the first states, no flow crosses them, and every
//! jump lands within them. They are then only candidates, like any others.

use std::collections::BTreeMap;

use hybrid_lang::model::{Claim, ClaimId, ClaimKind, Exprs, Node, Phase, Rational};

use super::directions::{Rates, rate_range};
use super::pieces::Splitter;
use super::polytope::Form;
use super::reach::{Reach, Stated};
use super::region::{Region, exact_or_above};
use super::system::{Setting, System};
use crate::budget::Budget;
use crate::refute::{Samples, rounded};
use crate::search::candidates::{Cases, necessary, vigilance};
use crate::search::flow_rules::{joint, signed};
use crate::solver::algebra::{PolyTools, short_decimal};
use hybrid_kernel::{Fact, Lemma, Poly, Reads, Rule, Sign, Theory};

#[derive(Default)]
pub struct Survey {
    /// How many of the claims the bounds seem to give.
    pub shown: usize,
    pub locations: usize,
    pub lemmas: Vec<Lemma>,
    /// For bounds that the flow may run along, and that may hold only together.
    pub joint: Vec<Lemma>,
}

pub fn survey(
    theory: &mut Theory,
    cases: &Cases,
    samples: Option<&Samples>,
    claims: &[ClaimId],
    budget: &Budget,
) -> Option<Survey> {
    let [fine, coarse] = [false, true].map(|it| System::new(theory, cases, claims, it));
    let stated = stated(theory, claims);
    let splitter = &mut Splitter::new(theory, budget);
    let mut best: Option<Survey> = None;
    let has_counters = coarse.switches.len() < fine.switches.len();
    for system in has_counters.then_some(&coarse).into_iter().chain([&fine]) {
        let mut rates = BTreeMap::new();
        let is_small = system.is_small(splitter.theory.model());
        for _ in (0..2).filter(|_| is_small) {
            let find = || Reach::find(splitter, system, &stated, &rates);
            let is_last = std::ptr::eq(system, &fine) && !rates.is_empty();
            let work = if is_last { budget.left() / 8 * 7 } else { budget.left() / 2 };
            let Some(reach) = budget.portion(work, find) else { break };
            let shown = claims.iter().filter(|&&claim| reach.shows(splitter, claim)).count();
            if best.as_ref().is_none_or(|best| shown > best.shown) {
                best = Some(Survey { shown, ..lemmas(splitter, &reach.regions) });
            }
            if shown == claims.len() {
                return best;
            }
            rates = likely_rates(splitter, &reach.regions, samples);
            if rates.is_empty() {
                break;
            }
        }
    }
    best
}

pub fn stated(theory: &mut Theory, claims: &[ClaimId]) -> Stated {
    let model = theory.model();
    let is_read = |id: &ClaimId| claims.contains(id) || model.claims[id.0].kind == ClaimKind::Hint;
    let parts =
        model.exprs.reachable(model.claim_ids().filter(is_read).map(|id| model.claims[id.0].holds));
    let difference = |part| match theory.node(part) {
        Node::Compare(_, a, b) => Some(theory.exprs().sub(a, b)),
        _ => None,
    };
    let mut stated = Stated {
        differences: parts.into_iter().filter_map(difference).collect(),
        ..Stated::default()
    };
    for id in claims {
        let Claim { phase: Phase::Always, when, holds, .. } = theory.model().claims[id.0] else {
            continue;
        };
        let formula = theory.exprs().implies(when, holds);
        for lemma in necessary(theory, formula) {
            stated
                .bounds
                .extend(theory.signed_term(lemma.fact).map(|(term, _)| [lemma.when, term]));
        }
    }
    stated
}

/// Where there is a clock, the extreme rates of the other variables: within the bounds, and in runs.
fn likely_rates(
    splitter: &mut Splitter,
    regions: &[Region],
    samples: Option<&Samples>,
) -> BTreeMap<Setting, Rates> {
    let mut all = BTreeMap::new();
    for region in regions {
        let (location, Some(whole)) = (&region.location, region.polytope(splitter, None)) else {
            continue;
        };
        let Some(field) = location.fields.first() else { continue };
        let has_clock = field.values().any(|rate| rate.degree() == 0);
        let mut rates = Rates::new();
        for (&variable, _) in field.iter().filter(|it| has_clock && it.1.degree() > 0) {
            let form = Form::along(splitter.space.axis(splitter.theory, &[variable]));
            let (low, high) = rate_range(splitter, location, &whole, &form);
            let slope = splitter.theory.derivative(variable);
            let seen = samples.map_or(Vec::new(), |samples| {
                samples.values(splitter.theory.model(), location.when, slope, splitter.budget)
            });
            let seen: Vec<_> = seen.into_iter().map(|value| value.1).collect();
            let lower = rungs((-high, -low), seen.iter().map(|rate| -rate))
                .iter()
                .map(|rate| -rate)
                .collect();
            rates.insert(variable, [lower, rungs((low, high), seen.iter().copied())]);
        }
        all.extend((!rates.is_empty()).then(|| (location.setting.clone(), rates)));
    }
    all
}

/// Rates for an upper bound: the greatest there can be, the extremes that were seen, and for a decay
/// some between those, as a bound can fall only as fast as the variable does at its level.
fn rungs((steepest, greatest): (f64, f64), seen: impl Iterator<Item = f64>) -> Vec<Rational> {
    const MOST_BETWEEN: usize = 5;
    let (least, most) =
        seen.fold((f64::NAN, f64::NAN), |all, rate| (all.0.min(rate), all.1.max(rate)));
    let slower = std::iter::successors(Some(least / 1.4), |rate| Some(rate / 1.4));
    let between =
        slower.take(MOST_BETWEEN).filter(|&rate| least < 3.0 * most && most < 0.0 && rate < most);
    let short = |rate: f64| {
        // A round rate is most often that of a saturated command, which needs no margin.
        let (low, high) = if rounded(rate, 2) == rate { (0.999, 1.001) } else { (1.02, 1.2) };
        let size = short_decimal(low * rate.abs(), high * rate.abs())?;
        Some(if rate < 0.0 { -&size } else { size })
    };
    // Where no run has been seen to fall.
    let unseen = if least < 0.0 || steepest >= 0.0 { f64::NAN } else { steepest / 4.0 };
    [greatest, most, least, unseen]
        .into_iter()
        .chain(between)
        .filter(|it| it.is_normal())
        .filter_map(short)
        .collect()
}

pub fn lemmas(splitter: &mut Splitter, regions: &[Region]) -> Survey {
    let places: Vec<_> = regions.iter().map(|region| region.location.when).collect();
    let somewhere = Fact::Steady(splitter.theory.exprs().any(&places));
    let mut survey = Survey { locations: regions.len(), ..Survey::default() };
    survey.lemmas.push(Lemma { when: Exprs::TRUE, fact: somewhere });
    let (own, joint): (Vec<_>, Vec<_>) = regions.iter().map(|it| facts(splitter, it)).unzip();
    for (facts, lemmas) in [(own, &mut survey.lemmas), (joint, &mut survey.joint)] {
        for (&place, &fact) in
            places.iter().zip(&facts).flat_map(|(at, own)| own.iter().map(move |it| (at, it)))
        {
            let is_common = facts.iter().all(|other: &Vec<Fact>| other.contains(&fact));
            let lemma = Lemma { when: if is_common { Exprs::TRUE } else { place }, fact };
            lemmas.extend((!lemmas.contains(&lemma)).then_some(lemma));
        }
    }
    survey
}

/// The active guards and the bounds of a region that no others imply, then those that may hold only together.
fn facts(splitter: &mut Splitter, region: &Region) -> (Vec<Fact>, Vec<Fact>) {
    let guards = region.location.guards.iter().zip(&region.entry.active).filter(|it| *it.1);
    let mut facts = Vec::new();
    for ((event, guard), _) in guards {
        facts.extend(vigilance(splitter.theory, *event));
        if splitter.theory.condition(*event).is_some() {
            facts.push(signed(guard.negated().to_expr(splitter.theory), Sign::NonNegative));
        }
    }
    let Some(whole) = region.polytope(splitter, None) else {
        return (vec![Fact::Steady(Exprs::FALSE)], Vec::new());
    };
    let (parts, mut grazed) = (region.parts(splitter, &whole), Vec::new());
    for index in region.essential(splitter) {
        let Some(bound) = exact_or_above(region.bounds[index]) else { continue };
        let term =
            Poly::constant(bound).minus(&region.directions[index].poly).to_expr(splitter.theory);
        let flows = splitter.theory.reads(term).has(Reads::FLOWING);
        facts.push(if region.location.is_instant || !flows {
            Fact::Steady(splitter.theory.has_sign(term, Sign::NonNegative))
        } else if !region.is_coupled[index] {
            signed(term, Sign::NonNegative)
        } else if !region.has_outflow(splitter, &parts, index, |rate| rate >= 0.0) {
            Fact::Sign { term, sign: Sign::NonNegative, rule: Rule::Barrier { order: 1 } }
        } else {
            grazed.push(joint(splitter.theory, signed(term, Sign::NonNegative)));
            signed(term, Sign::NonNegative)
        });
    }
    (facts, grazed)
}
