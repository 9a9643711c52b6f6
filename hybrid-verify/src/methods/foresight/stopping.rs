//! Where a claim will turn if the controller brakes from the next tick on.
//!
//! On a branch where a term's second difference is a positive constant, its values lie on a
//! parabola. That branch keeps the lowest point, and the controller's test must leave room for it
//! on the others.

use hybrid_lang::model::{Exprs, Model, Rational};

use super::planner::{Plan, Planner, is_simple, not_negative};
use super::ticks::{Map, Ticks};
use super::try_plans;
use crate::methods::{Method, Notes};
use crate::search::Search;
use crate::search::candidates::{is_sampled, sign_of};
use crate::search::flow_rules::signed;
use crate::solver::algebra::PolyTools;
use hybrid_kernel::{Lemma, Poly, Reads, Sign, Theory, build};

/// A gentle brake and a hard one.
const MOST_PARABOLAS: usize = 2;
/// A stop, a creeping speed and a top speed.
const MOST_CLAMPS: usize = 3;
/// Enough for each way to speed up, to cruise and to brake.
const MOST_LATE_STEPS: usize = 8;

pub struct StoppingPoints;

impl Method for StoppingPoints {
    fn suits(&self, model: &Model) -> bool {
        is_sampled(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        try_plans(search, plans);
    }
}

/// The values of a term at the ticks, while one branch is taken.
#[derive(PartialEq)]
struct Parabola {
    /// The first difference.
    gain: Poly,
    /// The least that the second can be.
    bend: Rational,
    lowest: Poly,
    /// How far above that the term is after a step. The solver does not see by itself that this is
    /// a square.
    height: Poly,
}

/// The last step of braking is cut short by a clamp, and leaves the parabola.
struct Ending {
    /// The gain of a step from which on nothing is said, if there is one.
    turned: Option<Poly>,
    /// What is left at the lowest point.
    room: Poly,
}

fn plans(planner: &mut Planner, term: &Poly) -> Vec<Plan> {
    let Some(ticks) = Ticks::of(planner, term).filter(|_| term.degree() == 1) else {
        return Vec::new();
    };
    let period = ticks.flow(planner, |timer| &timer.period);
    let whole_step = |branch: &Map| {
        let image = |&it| (it, Poly::variable(it).substituted(&period).substituted(branch));
        ticks.variables.iter().map(image).collect()
    };
    let mut steps: Vec<Map> = ticks.branches(planner).iter().map(whole_step).collect();
    steps.retain(|step| step.values().all(is_simple));
    let mut parabolas = Vec::new();
    // With one branch, nothing decides when to brake.
    for step in steps.iter().filter(|_| steps.len() > 1) {
        parabolas.extend(parabola(planner, term, step).filter(|it| !parabolas.contains(it)));
    }
    parabolas.truncate(MOST_PARABOLAS);
    let (until_tick, mut found) = (ticks.flow(planner, |timer| &timer.left), Vec::new());
    for is_late in [false, true] {
        for parabola in &parabolas {
            let mut helpers = vec![parabola.height.substituted(&until_tick)];
            if ticks.timer.is_some() {
                // Between two ticks, the term may turn, or else it is lowest at the second.
                helpers.extend([term.substituted(&until_tick), parabola.lowest.clone()]);
                helpers.extend(within_clamps(&steps, &until_tick));
            }
            let mut helpers: Vec<_> =
                helpers.iter().map(|it| not_negative(planner.theory(), it)).collect();
            if is_late {
                let earlier = one_step_earlier(planner, parabola, &steps, &until_tick);
                if earlier.is_empty() {
                    continue;
                }
                helpers.extend(earlier);
            }
            for ending in endings(parabola, &steps) {
                let lemma = stays_clear(planner.theory(), parabola, ending, &until_tick);
                found.push([&helpers[..], &[lemma]].concat());
            }
        }
    }
    found
}

/// Which one fits depends on whether the position moves by the new speed, the old one or their
/// mean, and on the speed that a clamp holds.
fn endings(Parabola { gain, bend, .. }: &Parabola, steps: &[Map]) -> Vec<Ending> {
    let mut clamps: Vec<_> =
        steps.iter().filter_map(|it| gain.substituted(it).as_constant()).collect();
    clamps.sort_by(|a, b| b.cmp(a));
    clamps.dedup();
    let at_clamps = clamps.into_iter().take(MOST_CLAMPS).map(|it| (Some(Poly::constant(it)), 1));
    let usual = [(Some(Poly::ZERO), 0), (None, 0), (Some(halves(bend, 1)), 1)];
    let ending = |(turned, room)| Ending { turned, room: halves(bend, room) };
    usual.into_iter().chain(at_clamps).map(ending).collect()
}

/// For each value that a tick can aim a variable at: that it stays on one side, now and by then.
fn within_clamps(steps: &[Map], until_tick: &Map) -> Vec<Poly> {
    let mut found = Vec::new();
    for (variable, image) in steps.iter().flatten().filter(|it| it.1.degree() == 0) {
        let now = Poly::variable(*variable).minus(image);
        let then = now.substituted(until_tick);
        if then != now && !found.contains(&now) {
            found.extend([now.negated(), then.negated(), now, then]);
        }
    }
    found
}

fn parabola(planner: &mut Planner, term: &Poly, step: &Map) -> Option<Parabola> {
    planner.budget().afford(200 * step.len()).then_some(())?;
    let difference = |of: &Poly| of.substituted(step).minus(of);
    let gain = difference(term);
    let bend = difference(&gain);
    let is_state = |it| planner.theory().reads(it).has(Reads::DISCRETE | Reads::FLOWING);
    if bend.is_zero() || bend.variables().into_iter().any(is_state) {
        return None;
    }
    let gain = planner.at_worst(&gain)?;
    let bend = planner.floor(&difference(&gain)).filter(Rational::is_positive)?;
    let slope = gain.minus(&halves(&bend, 1));
    let height = |slope: &Poly| slope.square().scaled(&(&Rational::ratio(1, 2) / &bend));
    let (lowest, height) = (term.minus(&height(&slope)), height(&slope.plus(&halves(&bend, 2))));
    Some(Parabola { gain, bend, lowest, height })
}

fn halves(bend: &Rational, count: i64) -> Poly {
    Poly::constant(bend * &Rational::ratio(count, 2))
}

/// That the lowest point has room, unless the term has turned.
fn stays_clear(
    theory: &mut Theory,
    Parabola { gain, lowest, .. }: &Parabola,
    Ending { turned, room }: Ending,
    until_tick: &Map,
) -> Lemma {
    let lowest = lowest.minus(&room).substituted(until_tick);
    let Some(turned) = turned else { return not_negative(theory, &lowest) };
    let rise = gain.minus(&turned).substituted(until_tick);
    let [lowest, rise] = [lowest, rise].map(|it| it.to_expr(theory));
    if theory.reads(rise).has(Reads::FLOWING) {
        let either = build!(theory, [Max lowest rise]);
        return Lemma { when: Exprs::TRUE, fact: signed(either, Sign::NonNegative) };
    }
    Lemma {
        when: build!(theory, (less rise ZERO)),
        fact: sign_of(theory, lowest, Sign::NonNegative),
    }
}

/// Where a decision takes effect a tick later, the modes that do not brake need room for one more
/// step.
fn one_step_earlier(
    planner: &mut Planner,
    parabola: &Parabola,
    steps: &[Map],
    until_tick: &Map,
) -> Vec<Lemma> {
    let (theory, cases) = (&mut planner.induction.discharger.theory, &planner.induction.cases);
    let mut found = Vec::new();
    for step in steps.iter().take(MOST_LATE_STEPS) {
        let lowest = parabola.lowest.substituted(step);
        if lowest != parabola.lowest {
            let fact = not_negative(theory, &lowest.substituted(until_tick)).fact;
            let modes = cases.splitting(theory, fact);
            found.extend(modes.into_iter().map(|when| Lemma { when, fact }));
        }
    }
    found
}
