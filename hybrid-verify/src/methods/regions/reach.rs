//! Follows the jumps from the first states, until every location has bounds that hold all it can reach.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::{ClaimId, ExprId, Exprs, Phase};

use super::directions::{Direction, Rates, directions};
use super::pieces::{Splitter, without_equations};
use super::polytope::{CANCELLATION, Polytope};
use super::region::{Entry, Region, tidy};
use super::system::{Setting, System, linear};
use hybrid_kernel::{Poly, build};

const MOST_LOCATIONS: usize = 64;
/// After so many rises round a loop, bounds are raised further than they must be.
const EXACT_RISES: u32 = 3;
/// After so many more, one is given up.
const MOST_RISES: u32 = 8;
const DESCENTS: usize = 5;

/// How often the jumps back to a region have raised its entry: in all, and too far by direction.
#[derive(Default)]
struct Rises {
    all: u32,
    /// By direction, if each goes by its own count. A counter rises in every round, and would have
    /// the others raised much too far.
    own: Option<BTreeMap<usize, u32>>,
    too_far: BTreeMap<usize, u32>,
}

impl Rises {
    /// Makes the entry hold `all` that lands there. Of that, `forward` closes no loop.
    fn admit(&mut self, region: &mut Region, all: Entry, forward: Option<&Entry>) {
        let mut has_looped = false;
        for (index, (bound, needed)) in region.entry.bounds.iter_mut().zip(all.bounds).enumerate() {
            let needed = needed.min(region.caps[index]);
            if needed - CANCELLATION * needed.abs().min(f64::MAX) <= *bound {
                continue;
            }
            let is_looped = forward.is_none_or(|it| it.bounds[index] < needed);
            has_looped |= is_looped;
            let rises = self.own.as_mut().map_or(self.all, |own| {
                let count = own.entry(index).or_default();
                std::mem::replace(count, *count + u32::from(is_looped))
            });
            if !is_looped || rises < EXACT_RISES {
                *bound = tidy(needed);
                continue;
            }
            let count = self.too_far.entry(index).or_default();
            *count += 1;
            let room = (needed - *bound) * libm::pow(3.0, (rises - EXACT_RISES).into());
            let wanted = if *count > MOST_RISES { f64::INFINITY } else { needed + room };
            *bound = region.directions[index].rest(needed, wanted).min(region.caps[index]);
        }
        self.all += u32::from(has_looped);
        region.entry.active.iter_mut().zip(all.active).for_each(|(own, new)| *own &= new);
    }
}

/// What the claims and hints say.
#[derive(Default)]
pub struct Stated {
    /// The difference of the two sides of each comparison.
    pub differences: Vec<ExprId>,
    /// Terms that are claimed not to be negative, each after its condition.
    pub bounds: Vec<[ExprId; 2]>,
    /// Further quantities to bound from above, in some locations.
    pub further: BTreeMap<Setting, Vec<Poly>>,
}

pub struct Reach<'a> {
    pub system: &'a System,
    stated: &'a Stated,
    rates: &'a BTreeMap<Setting, Rates>,
    pub regions: Vec<Region>,
    is_trusting: bool,
    /// For the start and each region, where its jumps land.
    arrivals: BTreeMap<Option<usize>, Vec<(usize, Entry)>>,
}

impl<'a> Reach<'a> {
    pub fn find(
        splitter: &mut Splitter,
        system: &'a System,
        stated: &'a Stated,
        rates: &'a BTreeMap<Setting, Rates>,
    ) -> Option<Self> {
        let mut reach = Self {
            system,
            stated,
            rates,
            regions: Vec::new(),
            is_trusting: true,
            arrivals: BTreeMap::new(),
        };
        let mut first = Vec::new();
        for start in system.starts(splitter)? {
            let allowed = start.motion.conditions.cut(Polytope::everything(splitter.budget));
            if let Some(mut from) =
                allowed.and_then(|it| splitter.space.confine(it, &start.motion.curves))
            {
                let target = reach.index(splitter, start.target)?;
                let region = &reach.regions[target];
                first.push((target, region.arrival(splitter, &mut from, &start.motion, &[])));
            }
        }
        reach.arrivals.insert(None, first);
        reach.ascend(splitter)?;
        reach.descend(splitter)?;
        // The claims kept the bounds from overshooting. Now the bounds must hold without them.
        reach.is_trusting = false;
        if reach.regions.iter().flat_map(|region| &region.caps).any(|cap| cap.is_finite()) {
            reach.regions.iter_mut().for_each(|region| region.caps.fill(f64::INFINITY));
            reach.ascend(splitter)?;
            reach.descend(splitter)?;
        }
        Some(reach)
    }

    fn index(&mut self, splitter: &mut Splitter, setting: Setting) -> Option<usize> {
        if let Some(known) = self.regions.iter().position(|it| it.location.setting == setting) {
            return Some(known);
        }
        (self.regions.len() < MOST_LOCATIONS).then_some(())?;
        let given = self.system.given(&setting);
        let sides = splitter.rewritten(&self.stated.differences, &given);
        let cases = sides.iter().filter_map(|&side| splitter.pieces(Exprs::TRUE, &[side], &[]));
        let cases: Vec<_> = cases.flatten().map(|piece| piece.values[0]).collect();
        let stated: Vec<Poly> =
            cases.into_iter().filter_map(|it| linear(splitter.theory, it)).collect();
        let rates = self.rates.get(&setting).cloned().unwrap_or_default();
        let further = self.stated.further.get(&setting).cloned().unwrap_or_default();
        let location = self.system.location(splitter, setting)?;
        let directions = directions(splitter, &location, &stated, &rates, further);
        let mut region = Region::new(splitter, location, directions);
        for bound in self.stated.bounds.iter().filter(|_| self.is_trusting) {
            let [Exprs::TRUE, term] = splitter.rewritten(bound, &given)[..] else { continue };
            // Such a term is the least of its cases if it is concave, as `limit - abs(x)` is.
            for piece in splitter.pieces(Exprs::TRUE, &[term], &[]).unwrap_or_default() {
                linear(splitter.theory, piece.values[0]).inspect(|term| region.cap(term));
            }
        }
        self.regions.push(region);
        Some(self.regions.len() - 1)
    }

    /// Finds where the jumps from a region land.
    fn leave(&mut self, splitter: &mut Splitter, source: usize) -> Option<()> {
        let (whole, mut landed) = (self.regions[source].polytope(splitter, None), Vec::new());
        for number in 0..self.regions[source].location.jumps.len() {
            let region = &self.regions[source];
            let jump = &region.location.jumps[number];
            let Some(mut from) = whole.as_ref().and_then(|it| region.departure(splitter, it, jump))
            else {
                continue;
            };
            let target = self.index(splitter, jump.target.clone())?;
            let region = &self.regions[source];
            let jump = &region.location.jumps[number];
            let silent: Vec<_> = region.silent_guards(jump).collect();
            let mut entry =
                self.regions[target].arrival(splitter, &mut from, &jump.motion, &silent);
            // A jump that changes neither the location nor a quantity keeps any bound on it. So
            // does a count, which adds to a line what the timer takes from it.
            for (bound, Direction { form, .. }) in entry.bounds.iter_mut().zip(&region.directions) {
                let mut is_kept = || {
                    let after = jump.motion.after(form);
                    after == *form
                        || splitter.is_counting && from.highest(&after.plus(-1.0, form)) <= 0.0
                };
                if target == source && is_kept() {
                    *bound = f64::NEG_INFINITY;
                }
            }
            landed.push((target, entry));
        }
        self.arrivals.insert(Some(source), landed);
        (!splitter.budget.is_spent()).then_some(())
    }

    /// What holds of all that lands in a region, from the sources that are `wanted`.
    pub fn joined(&self, target: usize, wanted: impl Fn(Option<usize>) -> bool) -> Option<Entry> {
        let all = self.arrivals.iter().filter(|it| wanted(*it.0)).flat_map(|it| it.1);
        all.filter(|it| it.0 == target).map(|it| it.1.clone()).reduce(|mut all, own| {
            all.bounds.iter_mut().zip(own.bounds).for_each(|(all, own)| *all = all.max(own));
            all.active.iter_mut().zip(own.active).for_each(|(all, own)| *all &= own);
            all
        })
    }

    fn ascend(&mut self, splitter: &mut Splitter) -> Option<()> {
        let mut rises: BTreeMap<usize, Rises> = BTreeMap::new();
        let (mut pending, mut last) = (BTreeSet::from_iter(0..self.regions.len()), 0);
        while let Some(&target) = pending.range(last..).next().or(pending.first()) {
            pending.remove(&target);
            last = target + 1;
            let (all, forward) =
                (self.joined(target, |_| true), self.joined(target, |it| it < Some(target)));
            let (region, Some(all)) = (&mut self.regions[target], all) else { continue };
            let before = region.entry.clone();
            let is_first_visit = !rises.contains_key(&target);
            let fresh =
                || Rises { own: splitter.is_counting.then(BTreeMap::new), ..Rises::default() };
            rises.entry(target).or_insert_with(fresh).admit(region, all, forward.as_ref());
            if is_first_visit || region.entry != before {
                region.grow(splitter);
                self.leave(splitter, target)?;
                pending.extend(self.arrivals[&Some(target)].iter().map(|it| it.0));
            }
        }
        Some(())
    }

    /// Takes back what was raised too far.
    fn descend(&mut self, splitter: &mut Splitter) -> Option<()> {
        let count = self.regions.len();
        for target in (0..DESCENTS).flat_map(|_| 0..count) {
            let Some(all) = self.joined(target, |source| source.is_none_or(|it| it < count)) else {
                continue;
            };
            let region = &mut self.regions[target];
            let before = region.entry.clone();
            for (bound, needed) in region.entry.bounds.iter_mut().zip(all.bounds) {
                if needed < *bound && needed.is_finite() {
                    *bound = bound.min(tidy(needed));
                }
            }
            region.entry.active.iter_mut().zip(all.active).for_each(|(own, new)| *own |= new);
            if region.entry != before {
                region.shrink(splitter);
                self.leave(splitter, target)?;
            }
        }
        self.regions.truncate(count);
        Some(())
    }

    /// Whether no state within the bounds breaks a claim.
    pub fn shows(&self, splitter: &mut Splitter, id: ClaimId) -> bool {
        let theory = &mut *splitter.theory;
        let claim = theory.model().claims[id.0].clone();
        let known = match claim.phase {
            Phase::Start => return false,
            Phase::Always => self.system.assumed,
            Phase::Reaction => self.system.reacting,
        };
        let holds = without_equations(theory, claim.holds);
        let broken = build!(theory, (all { claim.when } (not holds) known));
        self.regions.iter().all(|region| {
            let Some(whole) = region.polytope(splitter, None) else { return true };
            let given = self.system.given(&region.location.setting);
            let Some(pieces) = splitter.pieces(broken, &[], &given) else { return false };
            pieces.iter().all(|piece| {
                let (space, conditions) = (&splitter.space, &piece.conditions);
                let part = conditions.cut(whole.clone());
                let part = part.and_then(|it| space.confine(it, &space.curves(&conditions.forms)));
                part.is_none_or(|mut part| !conditions.can_be_strict(&mut part))
            })
        })
    }
}
