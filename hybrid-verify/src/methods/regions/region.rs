//! Bounds on the states of one location, which its flow does not cross.

use hybrid_lang::model::Rational;

use super::directions::{Direction, rate_range};
use super::pieces::Splitter;
use super::polytope::{CANCELLATION, Form, Polytope};
use super::system::{Jump, Location, Motion};
use crate::refute::rounded;
use crate::solver::algebra::{PolyTools, short_decimal, simple_fraction};
use hybrid_kernel::{Monomial, Poly};

/// A bound that was raised this often is given up.
const MOST_RAISES: u32 = 24;
const MOST_LOWERINGS: usize = 12;
/// How far a bound stays from where the flow turns, relative to its size.
const MARGIN: f64 = 1e-3;

/// What is known of the states in which segments start.
#[derive(Clone, PartialEq)]
pub struct Entry {
    /// By direction.
    pub bounds: Vec<f64>,
    /// By guard.
    pub active: Vec<bool>,
}

pub struct Region {
    pub location: Location,
    pub directions: Vec<Direction>,
    guards: Vec<Form>,
    /// By direction: whether its rate depends on the state.
    pub is_coupled: Vec<bool>,
    /// By direction: whether its rate can be positive.
    can_grow: Vec<bool>,
    pub entry: Entry,
    pub bounds: Vec<f64>,
    /// By direction: what the claims say. While they are taken on trust, no bound passes these.
    pub caps: Vec<f64>,
}

/// The short number that a float stands for, or else one a little above it.
pub fn exact_or_above(value: f64) -> Option<Rational> {
    let slack = CANCELLATION * value.abs();
    let is_near = |exact: &Rational| (exact.to_f64() - value).abs() <= slack;
    let fraction = || {
        simple_fraction(value, 1e-10).filter(|it| it.denominator().to_f64() < 1e3).filter(is_near)
    };
    let above = value.is_finite().then(|| short_decimal(value - slack, value + 1e5 * slack))??;
    Some(if is_near(&above) { above } else { fraction().unwrap_or(above) })
}

/// A float that [`exact_or_above`] takes as exact.
pub fn tidy(value: f64) -> f64 {
    exact_or_above(value).map_or(value, |exact| exact.to_f64())
}

impl Direction {
    /// A bound between `needed` and about `wanted`: a mark if one lies there, or else a short number.
    pub fn rest(&self, needed: f64, wanted: f64) -> f64 {
        let fits = |mark: &f64| needed - CANCELLATION * needed.abs() <= *mark && *mark <= wanted;
        let short =
            || wanted.is_finite().then(|| short_decimal(0.5 * (needed + wanted), wanted))?;
        let mark = self.marks.iter().copied().find(fits);
        mark.or_else(|| Some(short()?.to_f64())).unwrap_or(f64::INFINITY)
    }

    fn within(&self, bound: f64) -> Form {
        self.form.negated().shifted(bound)
    }
}

impl Region {
    pub fn new(splitter: &mut Splitter, location: Location, directions: Vec<Direction>) -> Self {
        let Splitter { theory, space, .. } = splitter;
        let guards: Vec<_> = location.guards.iter().map(|it| space.form(theory, &it.1)).collect();
        let state: Vec<_> =
            location.variables.iter().map(|&it| space.axis(theory, &[it])).collect();
        let is_coupled = |direction: &Direction| {
            location.flows.iter().any(|flow| {
                let rate = flow.rate(&direction.form);
                let differs = rate != location.flows[0].rate(&direction.form);
                let steering = flow.conditions.forms.iter().filter(|_| differs);
                space.parts(steering.chain([&rate])).iter().any(|axis| state.contains(axis))
            })
        };
        let is_coupled = directions.iter().map(is_coupled).collect();
        let whole = Polytope::everything(splitter.budget);
        let can_grow = |it: &Direction| rate_range(splitter, &location, &whole, &it.form).1 > 0.0;
        let can_grow = directions.iter().map(can_grow).collect();
        let bounds = vec![f64::NEG_INFINITY; directions.len()];
        let entry = Entry { bounds: bounds.clone(), active: vec![true; guards.len()] };
        let caps = vec![f64::INFINITY; directions.len()];
        Self { location, directions, guards, is_coupled, can_grow, entry, bounds, caps }
    }

    /// Takes on trust that a term is not negative.
    pub fn cap(&mut self, term: &Poly) {
        let constant = term.coefficient(&Monomial::ONE);
        let bounded = Poly::constant(constant.clone()).minus(term);
        for (cap, direction) in self.caps.iter_mut().zip(&self.directions) {
            if let Some(ratio) = direction.poly.ratio_to(&bounded).filter(Rational::is_positive) {
                *cap = cap.min((&constant * &ratio).to_f64());
            }
        }
    }

    /// The states within the bounds and the active guards, but for the bound of one direction.
    pub fn polytope<'b>(
        &self,
        splitter: &Splitter<'_, 'b>,
        without: Option<usize>,
    ) -> Option<Polytope<'b>> {
        self.within(splitter, &self.bounds, without)
    }

    fn within<'b>(
        &self,
        splitter: &Splitter<'_, 'b>,
        bounds: &[f64],
        without: Option<usize>,
    ) -> Option<Polytope<'b>> {
        let guards = self.guards.iter().zip(&self.entry.active).filter(|guard| *guard.1);
        let sides = self.sides(bounds, without).chain(guards.map(|it| it.0.negated()));
        sides.into_iter().try_fold(Polytope::everything(splitter.budget), |all, it| all.with(&it))
    }

    fn sides(&self, bounds: &[f64], without: Option<usize>) -> impl Iterator<Item = Form> {
        let kept =
            (0..bounds.len()).filter(move |&at| Some(at) != without && bounds[at].is_finite());
        kept.map(|index| self.directions[index].within(bounds[index]))
    }

    /// Whether, at a bound, the greatest rate outwards `is_too_much`.
    pub fn has_outflow(
        &self,
        splitter: &Splitter,
        parts: &[(&Motion, Polytope)],
        index: usize,
        is_too_much: fn(f64) -> bool,
    ) -> bool {
        let direction = &self.directions[index];
        let beyond = direction.within(self.bounds[index]).negated();
        parts.iter().any(|(flow, part)| {
            let rate = flow.rate(&direction.form);
            let fails = |face: &mut Polytope| is_too_much(face.highest(&rate));
            let Some(mut face) = part.clone().with(&beyond) else { return false };
            // The curves lie within narrower bounds on the face than in the whole.
            fails(&mut face)
                && splitter.space.confine(face, &flow.curves).is_some_and(|mut it| fails(&mut it))
        })
    }

    /// Each case of the flow, with the closure of the states in which it applies.
    pub fn parts<'b>(
        &self,
        splitter: &Splitter,
        of: &Polytope<'b>,
    ) -> Vec<(&Motion, Polytope<'b>)> {
        let parts = self.location.flows.iter().filter_map(|flow| {
            let part = flow.conditions.forms.iter().try_fold(of.clone(), Polytope::with)?;
            Some((flow, splitter.space.confine(part, &flow.curves)?))
        });
        parts.collect()
    }

    /// The highest value at which a quantity still grows.
    fn turning_point(&self, parts: &[(&Motion, Polytope)], index: usize) -> f64 {
        let form = &self.directions[index].form;
        let highest = parts.iter().filter_map(|(flow, part)| {
            let (mut part, rate) = (part.clone(), flow.rate(form));
            (part.highest(&rate) > 0.0).then_some(())?;
            Some(part.with(&rate)?.highest(form))
        });
        highest.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Raises the bounds until they hold the entry, and the flow crosses none of them.
    pub fn grow(&mut self, splitter: &Splitter) {
        for (index, bound) in self.bounds.iter_mut().enumerate() {
            let is_free = self.can_grow[index] && !self.is_coupled[index];
            *bound = if is_free { f64::INFINITY } else { bound.max(self.entry.bounds[index]) };
            *bound = bound.min(self.caps[index]);
        }
        let (mut raises, mut growing) = (vec![0; self.bounds.len()], true);
        while std::mem::take(&mut growing) && !splitter.budget.is_spent() {
            let Some(whole) = self.polytope(splitter, None) else { return };
            let parts = self.parts(splitter, &whole);
            let is_crossed = |&index: &usize| {
                self.can_grow[index]
                    && self.bounds[index] < self.caps[index]
                    && self.has_outflow(splitter, &parts, index, |rate| rate > 0.0)
            };
            for index in (0..self.bounds.len()).filter(is_crossed).collect::<Vec<_>>() {
                self.bounds[index] =
                    self.raised(splitter, index, &mut raises[index]).min(self.caps[index]);
                growing = true;
            }
        }
        if raises.iter().any(|&count| count > 0) {
            self.shrink(splitter);
        }
    }

    fn raised(&self, splitter: &Splitter, index: usize, raises: &mut u32) -> f64 {
        let (direction, old) = (&self.directions[index], self.bounds[index]);
        let others = self.polytope(splitter, Some(index));
        let beyond = others.and_then(|others| others.with(&direction.within(old).negated()));
        let Some(mut beyond) = beyond.filter(|_| *raises < MOST_RAISES) else {
            return f64::INFINITY;
        };
        let turn = self.turning_point(&self.parts(splitter, &beyond), index).max(old);
        let is_curved = self.location.flows.iter().any(|flow| !flow.curves.is_empty());
        let gained = old - self.entry.bounds[index];
        let (needed, room) = if turn < beyond.highest(&direction.form) {
            *raises += 1;
            (turn, 0.05 * (turn - old) + MARGIN * (turn.abs() + gained))
        } else if turn.is_finite() || is_curved {
            // Only the other bounds hold it back, and they may be waiting for this one.
            *raises += 2;
            let least = if old == 0.0 { 0.1 } else { 0.02 * old.abs() };
            (if turn.is_finite() { turn } else { old }, least.max(3.0 * gained))
        } else {
            return f64::INFINITY;
        };
        let step = MARGIN * MARGIN * old.abs().max(MARGIN);
        direction.rest(needed.max(old + step), needed + room + 2.0 * step)
    }

    /// Lowers each bound to the entry's, or to where the flow turns back.
    pub fn shrink(&mut self, splitter: &Splitter) {
        for _ in 0..MOST_LOWERINGS {
            let Some(whole) = self.polytope(splitter, None) else { return };
            let (parts, mut bounds) = (self.parts(splitter, &whole), self.bounds.clone());
            let mut is_worth_more = false;
            for (index, bound) in bounds.iter_mut().enumerate() {
                let (entry, old) = (self.entry.bounds[index], *bound);
                if old <= entry || self.can_grow[index] && !self.is_coupled[index] {
                    continue;
                }
                let turn = self.turning_point(&parts, index);
                let room = MARGIN * (turn.abs() + (turn - entry).abs()).max(MARGIN * MARGIN);
                // A round number is likely to be a state of rest, which a claim may name exactly.
                let form = &self.directions[index].form;
                let is_round = form.terms.len() == 1
                    && rounded(turn, 2) == tidy(turn)
                    && parts
                        .iter()
                        .any(|part| part.1.clone().highest(&form.clone().shifted(-turn)) > 0.0);
                let new = match turn < entry {
                    true => entry,
                    false if is_round => tidy(turn),
                    false => self.directions[index].rest(turn + 0.1 * room, turn + room),
                };
                if new < old {
                    is_worth_more |=
                        is_round || old - new > 10.0 * MARGIN * (new.abs() + new - entry);
                    *bound = new;
                }
            }
            self.bounds = bounds;
            if !is_worth_more || splitter.budget.is_spent() {
                return;
            }
        }
    }

    /// The states from which a jump is made, if there are any.
    pub fn departure<'b>(
        &self,
        splitter: &Splitter,
        whole: &Polytope<'b>,
        jump: &Jump,
    ) -> Option<Polytope<'b>> {
        let part = jump.motion.conditions.cut(whole.clone())?;
        let mut part = splitter.space.confine(part, &jump.motion.curves)?;
        let must_fire = |guard: &Form| {
            part.highest(&guard.negated()) <= 0.0
                && rate_range(splitter, &self.location, &part, guard).0 > 0.0
        };
        (!self.silent_guards(jump).any(must_fire)).then_some(part)
    }

    /// The active guards that do not fire in a jump from here.
    pub fn silent_guards(&self, jump: &Jump) -> impl Iterator<Item = &Form> {
        let is_silent = move |&index: &usize| {
            self.entry.active[index] && !jump.fired.contains(&self.location.guards[index].0)
        };
        (0..self.guards.len()).filter(is_silent).map(|index| &self.guards[index])
    }

    /// Where a jump from the states `from` lands here. The guards `silent` were active before it.
    pub fn arrival(
        &self,
        splitter: &Splitter,
        from: &mut Polytope,
        motion: &Motion,
        silent: &[&Form],
    ) -> Entry {
        let highest = |direction: &Direction| from.highest(&motion.after(&direction.form));
        let bounds: Vec<_> = self.directions.iter().map(highest).collect();
        let is_active = |guard: &Form| {
            let after = motion.after(guard);
            let highest = from.highest(&after);
            if highest != 0.0 || silent.contains(&&after) {
                return highest <= 0.0;
            }
            let touching = from.clone().with(&after);
            let touches = touching.is_some_and(|mut it| motion.conditions.can_be_strict(&mut it));
            let mut sides = self.sides(&bounds, None).chain([guard.clone()]);
            let landing =
                sides.try_fold(Polytope::everything(splitter.budget), |all, it| all.with(&it));
            !touches
                || landing
                    .is_none_or(|it| rate_range(splitter, &self.location, &it, guard).1 <= 0.0)
        };
        let active = self.guards.iter().map(is_active).collect();
        Entry { bounds, active }
    }

    /// The directions whose bounds do not follow from the rest.
    pub fn essential(&self, splitter: &Splitter) -> Vec<usize> {
        let mut bounds = self.bounds.clone();
        for index in (0..bounds.len()).rev().filter(|&index| self.bounds[index].is_finite()) {
            let excess = self.directions[index].within(bounds[index]).negated();
            let others = self.within(splitter, &bounds, Some(index));
            let is_implied = others.is_some_and(|others| {
                let mut parts =
                    self.location.flows.iter().filter_map(|it| it.conditions.cut(others.clone()));
                parts.all(|mut part| part.highest(&excess) <= 0.0)
            });
            if is_implied {
                bounds[index] = f64::INFINITY;
            }
        }
        (0..bounds.len()).filter(|&index| bounds[index].is_finite()).collect()
    }
}
