//! A claim's value at the next tick, by Taylor's formula with the worst remainder.
//!
//! A sampled barrier filter bounds the rate of a term `h` only at the ticks. With `h'' >= m`, the
//! flow keeps `h + h' * left + m * left² / 2 > 0`, however large `h` and `h'` are.

use hybrid_lang::model::{Exprs, Model, Rational};

use super::planner::{Plan, Planner};
use super::ticks::{Map, Ticks, Timer};
use super::try_plans;
use crate::methods::{Method, Notes};
use crate::search::Search;
use crate::search::candidates::is_sampled;
use crate::solver::algebra::{PolyTools, null_space};
use hybrid_kernel::{Fact, Lemma, Monomial, Poly, Reads, Rule, Sign, Theory};

pub struct Remainders;

impl Method for Remainders {
    fn suits(&self, model: &Model) -> bool {
        is_sampled(model)
    }

    fn run(&self, search: &mut Search, _: &mut Notes) {
        try_plans(search, plans);
    }
}

fn plans(planner: &mut Planner, term: &Poly) -> Vec<Plan> {
    plan(planner, term).into_iter().collect()
}

fn plan(planner: &mut Planner, term: &Poly) -> Option<Plan> {
    let ticks = Ticks::of(planner, term)?;
    // With one branch, the loop has no filter.
    let branches = Some(ticks.branches(planner)).filter(|all| all.len() > 1)?;
    let Some(timer) = &ticks.timer else {
        let approach = branches.iter().find_map(|branch| {
            let gain = term.substituted(branch).minus(term);
            approach(planner, term, &gain, &gain.substituted(branch).minus(&gain))
        })?;
        return Some(vec![planner.assume(&approach)]);
    };
    let slope = planner.slope(term)?;
    if branches.iter().any(|branch| slope.substituted(branch) != slope) {
        branches.iter().find(|branch| is_filter(planner.theory(), &slope, branch))?;
        return Some(vec![forecast(planner, term, timer)?]);
    }
    let steady = planner.at_worst(&slope)?;
    let bend = planner.slope(&steady)?;
    let approach =
        branches.iter().find_map(|it| approach(planner, term, &slope, &bend.substituted(it)))?;
    Some(vec![planner.assume(&approach), forecast(planner, &approach, timer)?])
}

/// Whether a branch computes a command in the slope from what flows alone. A relay or a clamped PID
/// does not, and to fail on those would be costly.
fn is_filter(theory: &mut Theory, slope: &Poly, branch: &Map) -> bool {
    let mut reads =
        |term: &Poly, kind| term.variables().iter().any(|&it| theory.reads(it).has(kind));
    slope.variables().into_iter().any(|command| {
        reads(&Poly::variable(command), Reads::DISCRETE)
            && branch
                .get(&command)
                .is_some_and(|it| reads(it, Reads::FLOWING) && !reads(it, Reads::DISCRETE))
    })
}

/// Where the command reaches only the second derivative, a filter keeps `h'' + a h' + b h >= 0`.
/// That keeps `h' + r h >= 0` for any `r` between the roots of `r² - a r + b`, such as `a / 2`.
fn approach(planner: &mut Planner, term: &Poly, slope: &Poly, bend: &Poly) -> Option<Poly> {
    let rate = &damping(planner, term, slope, bend)? * &Rational::ratio(1, 2);
    Some(planner.at_worst(slope)?.plus_scaled(term, &rate))
}

/// The positive `a` for which `bend + a * slope + b * term` reads no state, for some `b`.
fn damping(planner: &mut Planner, term: &Poly, slope: &Poly, bend: &Poly) -> Option<Rational> {
    let (budget, theory) = (planner.budget(), planner.theory());
    let parts = [term, slope, bend].map(|part| {
        let mut terms = part.terms().to_vec();
        let mut is_state = |&it: &_| theory.reads(it).has(Reads::DISCRETE | Reads::FLOWING);
        terms.retain(|it| it.0.variables().iter().any(&mut is_state));
        Poly::new(terms)
    });
    // The powers of any one variable serve to name the three parts.
    let name = *term.variables().first()?;
    let names = [0, 1, 2].map(|power| Monomial::new(vec![name; power]));
    let sources = names.iter().map(|name| Poly::term(name.clone(), Rational::ONE));
    let image = |source: &Poly| parts[source.degree()].clone();
    let relation = null_space(sources, image, budget).pop().filter(|it| it.degree() == 2)?;
    Some(relation.coefficient(&names[1])).filter(Rational::is_positive)
}

/// That the term will be positive at the next tick.
fn forecast(planner: &mut Planner, term: &Poly, timer: &Timer) -> Option<Lemma> {
    let slope = planner.slope(term)?;
    let slope = planner.at_worst(&slope)?;
    let bend = planner.slope(&slope)?;
    let period = -&planner.floor(&timer.period.negated())?;
    let remainders = drags(&slope, &bend).into_iter().filter_map(|drag| {
        let least = planner.floor(&bend.plus_scaled(&slope, &drag))?.min(Rational::ZERO);
        // The cofactor weighs the remainder too, which takes this share of it.
        let kept = &Rational::integer(2) - &(&drag * &period);
        kept.is_positive().then(|| (&least / &kept, drag))
    });
    let (remainder, drag) = remainders.max()?;
    let forecast =
        term.plus(&slope.product(&timer.left)).plus_scaled(&timer.left.square(), &remainder);
    let theory = planner.theory();
    let rule = Rule::Drift { cofactor: theory.exprs().number(-&drag) };
    let fact = Fact::Sign { term: forecast.to_expr(theory), sign: Sign::Positive, rule };
    Some(Lemma { when: Exprs::TRUE, fact })
}

/// Friction may leave `h''` with no bound, but `h'' + k h'` with one. These `k` cancel a variable.
fn drags(slope: &Poly, bend: &Poly) -> Vec<Rational> {
    let varying = slope.terms().iter().filter(|term| term.0.degree() > 0);
    let cancelling = varying.map(|(monomial, weight)| -&(&bend.coefficient(monomial) / weight));
    let mut found: Vec<_> = cancelling.filter(Rational::is_positive).collect();
    found.push(Rational::ZERO);
    found.sort();
    found.dedup();
    found
}
