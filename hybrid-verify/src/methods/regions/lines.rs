//! What does not grow while a controller waits: a variable, less a line in the time waited.

use hybrid_lang::model::{ExprId, Rational};

use super::directions::rate_range;
use super::pieces::Splitter;
use super::polytope::{Form, Polytope};
use super::reach::Reach;
use super::region::{Region, exact_or_above};
use super::stopwatches::Stopwatch;
use super::system::Jump;
use crate::search::candidates::is_own_state;
use crate::solver::algebra::{PolyTools, short_decimal};
use hybrid_kernel::Poly;

/// A line needs only the rates at the levels where it is the lowest bound. The first starts at the
/// highest entry. The others follow a decay that slows, at these shares of the way to the bound.
const LEVELS: [f64; 3] = [0.0, 0.3, 0.6];

fn between(entry: f64, bound: f64, share: f64) -> f64 {
    if bound.is_finite() { entry + share * (bound - entry) } else { entry }
}

/// A reaction that stays in its location and moves a counter.
struct Count<'a> {
    jump: &'a Jump,
    /// The counter, scaled so that it gains one.
    steps: Poly,
    /// The time left, and the period. A node has none.
    timer: Option<(Poly, Rational)>,
}

fn timers(splitter: &Splitter, region: &Region) -> Vec<ExprId> {
    let variables = region.location.variables.iter().copied();
    variables.filter(|&it| !is_own_state(splitter.theory.model(), it)).collect()
}

fn counts<'a>(splitter: &mut Splitter, region: &'a Region, counter: ExprId) -> Vec<Count<'a>> {
    let location = &region.location;
    let constant = |form: Form| {
        let value = exact_or_above(form.constant).filter(|it| !it.is_zero());
        value.filter(|_| form.terms.is_empty())
    };
    let timers = timers(splitter, region);
    let mut form = |variable| Form::along(splitter.space.axis(splitter.theory, &[variable]));
    let count = |jump: &'a Jump| {
        let step = constant(jump.motion.after(&form(counter)).plus(-1.0, &form(counter)))?;
        let timer = timers.iter().find_map(|&left| {
            Some((Poly::variable(left), constant(jump.motion.after(&form(left)))?))
        });
        Some(Count {
            jump,
            steps: Poly::variable(counter).scaled(&(&Rational::ONE / &step)),
            timer,
        })
    };
    location.jumps.iter().filter(|jump| jump.target == location.setting).filter_map(count).collect()
}

/// The clocks of a region, and each other variable less what it can gain while one runs.
pub fn lines(
    splitter: &mut Splitter,
    reach: &Reach,
    index: usize,
    counters: &[ExprId],
    stopwatches: &[Stopwatch],
) -> Vec<Poly> {
    let (region, mut found) = (&reach.regions[index], Vec::new());
    let entry = reach.joined(index, |source| source != Some(index));
    let (Some(entry), Some(whole)) = (entry, region.polytope(splitter, None)) else { return found };
    let mut starts = Vec::new();
    for (at, direction) in region.directions.iter().enumerate() {
        let (model, mut moved) = (splitter.theory.model(), direction.poly.variables());
        moved.retain(|it| region.location.variables.contains(it));
        if matches!(moved[..], [only] if !counters.contains(&only) && is_own_state(model, only)) {
            let levels = LEVELS.map(|share| between(entry.bounds[at], region.bounds[at], share));
            let above = |level: f64| whole.clone().with(&direction.form.clone().shifted(-level));
            let parts = levels.into_iter().filter(|it| it.is_finite()).filter_map(above);
            starts.extend(parts.chain([whole.clone()]).map(|part| (direction, part)));
        }
    }
    for &counter in counters {
        let counts = counts(splitter, region, counter);
        if let Some(Count { steps, timer: Some((left, period)), .. }) = counts.first() {
            let clock = steps.scaled(period).minus(left);
            found.extend([clock.negated(), clock]);
        }
        for (direction, part) in &starts {
            let gain = gain(splitter, region, &counts, part, &direction.form);
            found.extend(gain.map(|gain| direction.poly.minus(&gain)));
        }
    }
    let timers = timers(splitter, region).into_iter().map(Poly::variable);
    for reading in timers.chain(stopwatches.iter().map(|it| it.reading.clone())) {
        let form = splitter.space.form(splitter.theory, &reading);
        let pace = rate_range(splitter, &region.location, &whole, &form).1;
        let clock = if pace < 0.0 { reading.negated() } else { reading };
        found.extend([clock.negated(), clock.clone()]);
        for (direction, part) in starts.iter().filter(|_| pace != 0.0) {
            let rate = rate_range(splitter, &region.location, part, &direction.form).1;
            found.extend(a_little_above(rate).map(|it| direction.poly.plus_scaled(&clock, &-&it)));
        }
    }
    found
}

/// The most that a form has gained by now, up to a constant, while it was in a part of the region.
fn gain(
    splitter: &Splitter,
    region: &Region,
    counts: &[Count],
    part: &Polytope,
    form: &Form,
) -> Option<Poly> {
    let in_jumps = counts.iter().filter_map(|Count { jump, .. }| {
        let change = jump.motion.after(form).plus(-1.0, form);
        Some(region.departure(splitter, part, jump)?.highest(&change))
    });
    let Count { steps, timer, .. } = counts.first()?;
    let mut gain = steps.scaled(&a_little_above(in_jumps.reduce(f64::max)?)?);
    if let Some((left, period)) = timer {
        let rate = a_little_above(rate_range(splitter, &region.location, part, form).1)?;
        gain = gain.plus_scaled(&steps.scaled(period).minus(left), &rate);
    }
    (!gain.is_zero()).then_some(gain)
}

/// The margin lets the line start a step below the entry, and costs a fiftieth of the rise at most.
fn a_little_above(rate: f64) -> Option<Rational> {
    let [low, high] = [0.01, 0.02].map(|margin| rate + margin * rate.abs());
    rate.is_finite().then(|| short_decimal(low, high))?
}
