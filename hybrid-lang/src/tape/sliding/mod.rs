//! Adds sliding to the flows: where the run says so, each is Filippov's mix of its two sides.
//!
//! With `σ` the surface and `f⁻`, `f⁺` the flows below and above it, the mix is `f⁻ + λ (f⁺ - f⁻)`,
//! with the share `λ` that makes `σ'` zero, or `σ''` if the jump reaches only that. The surfaces are
//! taken in turn, and each mixes the shares of the earlier ones too. For flows that are linear in
//! the switches, that is Gaussian elimination.

mod sides;

use rustc_hash::{FxHashMap, FxHashSet};

use self::sides::Sides;
use super::calculus::derivative;
use super::on_surface::OnSurface;
use super::smooth::{Helper, Smooth};
use super::{branches, pending};
use crate::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Unary};

/// No further surface can slide once this many expressions have been added, beside a multiple of
/// the model's own, or this many have been looked at. Coupled switches cost exponentially.
const MOST_ADDED: (usize, usize) = (20_000, 20);
const MOST_WORK: usize = 3_000_000;

pub(super) struct Slide {
    pub surface: usize,
    pub rate: Option<usize>,
    pub is_on: ExprId,
    pub can_hold: ExprId,
    pub is_along: [ExprId; 2],
}

/// A slide whose expressions the later surfaces have yet to mix.
struct Draft {
    surface: usize,
    rate: Option<usize>,
    is_on: ExprId,
    /// The derivative of the surface that the jump reaches, below and above it.
    pulls: [ExprId; 2],
    /// The jump of each variable's rate.
    jumps: FxHashMap<ExprId, ExprId>,
    twins: FxHashSet<usize>,
    followers: FxHashSet<usize>,
    /// The `is_on` of each slide that this one cannot go with.
    excluded: Vec<ExprId>,
}

struct Mixer<'a> {
    smooth: &'a mut Smooth,
    /// Each flowing variable, and its rate.
    flows: &'a mut [(ExprId, ExprId)],
    drafts: Vec<Draft>,
    /// The surfaces at which some flow jumps.
    switches: Vec<usize>,
    work: usize,
}

/// Takes each flowing variable with its rate, as smooth pieces.
pub(super) fn mix_flows(smooth: &mut Smooth, flows: &mut [(ExprId, ExprId)]) -> Vec<Slide> {
    let most = MOST_ADDED.0 + MOST_ADDED.1 * smooth.exprs.count();
    let surfaces = 0..smooth.surfaces.len();
    let mut mixer = Mixer { smooth, flows, drafts: Vec::new(), switches: Vec::new(), work: 0 };
    let mut followers = followers(mixer.smooth);
    for surface in surfaces {
        let followers = followers.remove(&surface).unwrap_or_default();
        let is_switch = mixer.smooth.surfaces[surface].switch.is_some() || !followers.is_empty();
        let is_affordable = mixer.smooth.exprs.count() <= most && mixer.work <= MOST_WORK;
        let is_new = !mixer.drafts.iter().any(|draft| draft.twins.contains(&surface));
        if is_switch && is_affordable && is_new {
            mixer.add(surface, followers);
        }
    }
    if mixer.drafts.is_empty() {
        return Vec::new();
    }
    let mut roots = Vec::from_iter(mixer.flows.iter().map(|flow| (flow.1, Exprs::TRUE)));
    roots.extend(mixer.drafts.iter().flat_map(|it| it.pulls.map(|pull| (pull, it.is_on))));
    let live = mixer.smooth.liveness(&roots);
    (0..mixer.drafts.len()).map(|index| mixer.finish(index, &live)).collect()
}

/// For each kink, the switches that have it within them and may vanish along it. `u - min(u, 1)` is
/// zero on a whole side, so the state is held by the kink and not by that surface.
fn followers(smooth: &mut Smooth) -> FxHashMap<usize, FxHashSet<usize>> {
    let (mut found, mut work) = (FxHashMap::<_, FxHashSet<_>>::default(), 0);
    for switch in 0..smooth.surfaces.len() {
        let surface = smooth.surfaces[switch];
        if surface.switch.is_none() || work > MOST_WORK {
            continue;
        }
        let parts = pending([surface.difference], |id| smooth.exprs.node(id).operands(), |_| false);
        work += parts.len();
        for &part in &parts {
            let Some(Helper::Sign(kink)) = smooth.helper_kind(part).filter(|_| work <= MOST_WORK)
            else {
                continue;
            };
            let value = OnSurface::new(smooth, kink).of(smooth, surface.difference);
            work += parts.len();
            if has_a_branch_of_zero(&smooth.exprs, value) {
                found.entry(kink).or_default().insert(switch);
            }
        }
    }
    found
}

fn has_a_branch_of_zero(exprs: &Exprs, root: ExprId) -> bool {
    let factors = |id| {
        let count = match exprs.node(id) {
            Node::Binary(Binary::Mul, ..) => 2,
            Node::Binary(Binary::Div, ..) | Node::Unary(Unary::Neg, _) => 1,
            _ => 0,
        };
        exprs.node(id).operands().take(count).chain(branches(exprs, id))
    };
    let values = |id| pending([id], |id| branches(exprs, id), |_| false);
    pending([root], factors, |_| false).into_iter().any(|id| match exprs.node(id) {
        Node::Binary(Binary::Sub, a, b) => {
            let others = values(b);
            values(a).iter().any(|value| others.binary_search(value).is_ok())
        }
        _ => id == Exprs::ZERO,
    })
}

fn along(smooth: &mut Smooth, root: ExprId, rates: &FxHashMap<ExprId, ExprId>) -> ExprId {
    derivative(&mut smooth.exprs, root, |id| rates.get(&id).copied())
}

impl Mixer<'_> {
    fn add(&mut self, surface: usize, followers: FxHashSet<usize>) {
        let excluded = self.excluded_by(surface);
        let mut sides =
            Sides::new(self.smooth, surface, excluded.iter().copied().collect(), followers);
        let (mut jumps, mut beside) = (FxHashMap::default(), [const { Vec::new() }; 2]);
        for &(variable, rate) in &*self.flows {
            for (rates, side) in beside.iter_mut().zip(sides.of(self.smooth, rate)) {
                rates.push((variable, side));
            }
            let jump = sides.jump(self.smooth, rate);
            jumps.extend((jump != Exprs::ZERO).then_some((variable, jump)));
        }
        self.work += sides.work();
        if jumps.is_empty() {
            return;
        }
        self.switches.push(surface);
        let beside = beside.map(FxHashMap::from_iter);
        let Some((held, rate)) = self.what_is_held(surface, &mut sides, &beside[0], &jumps) else {
            return;
        };
        let pulls = beside.each_ref().map(|rates| along(self.smooth, held, rates));
        let gap = along(self.smooth, held, &jumps);
        let (share, is_on) = (self.share(pulls, gap), self.smooth.slide_switch());
        let mut mix =
            |smooth: &mut Smooth, id: &mut ExprId| *id = sides.mix(smooth, *id, is_on, share);
        for (variable, flow) in &mut *self.flows {
            // A variable that is held at a constant must not drift by the rounding of the mix.
            let is_held = [Some(surface), rate].into_iter().flatten().any(|surface| {
                let surface = self.smooth.surfaces[surface];
                surface.left == *variable && !self.smooth.flows(surface.right)
            });
            match is_held {
                true => *flow = self.smooth.exprs.choose(is_on, Exprs::ZERO, *flow),
                false => mix(self.smooth, flow),
            }
        }
        for draft in self.drafts.iter_mut().filter(|draft| !excluded.contains(&draft.is_on)) {
            draft.pulls.iter_mut().for_each(|pull| mix(self.smooth, pull));
        }
        for draft in self.drafts.iter_mut().filter(|draft| excluded.contains(&draft.is_on)) {
            draft.excluded.push(is_on);
        }
        self.drafts.push(Draft {
            surface,
            rate,
            is_on,
            pulls,
            jumps,
            twins: sides.twins,
            followers: sides.followers,
            excluded,
        });
    }

    /// The earlier slides whose share and whose jump both turn on this surface. The shares of the
    /// two would multiply, and the result need not be a mix of the model's flows at all.
    fn excluded_by(&mut self, surface: usize) -> Vec<ExprId> {
        let (smooth, work) = (&*self.smooth, &mut self.work);
        let mut reads_it = |roots: Vec<ExprId>| {
            let read = pending(roots, |id| smooth.sources(id), |_| false);
            *work += read.len();
            read.contains(&smooth.surfaces[surface].sign)
        };
        let drafts = self.drafts.iter();
        drafts
            .filter(|it| {
                reads_it(it.jumps.values().copied().collect()) && reads_it(it.pulls.to_vec())
            })
            .map(|it| it.is_on)
            .collect()
    }

    /// The expression whose derivative the jump reaches: the surface, or else its rate, which is
    /// then a surface too. `None` if the jump cannot hold the state.
    fn what_is_held(
        &mut self,
        surface: usize,
        sides: &mut Sides,
        below: &FxHashMap<ExprId, ExprId>,
        jumps: &FxHashMap<ExprId, ExprId>,
    ) -> Option<(ExprId, Option<usize>)> {
        let smooth = &mut *self.smooth;
        let difference = smooth.surfaces[surface].difference;
        let gap = along(smooth, difference, jumps);
        if sides.on_surface.of(smooth, gap) != Exprs::ZERO {
            return Some((difference, None));
        }
        let rate = along(smooth, difference, below);
        let rate = sides.on_surface.of(smooth, rate);
        let gap = along(smooth, rate, jumps);
        let gap = sides.on_surface.of(smooth, gap);
        if gap == Exprs::ZERO {
            return None;
        }
        let (index, _) = smooth.surface(rate, Exprs::ZERO);
        // A damper that acts in contact jumps, but not at rest.
        let at_rest = OnSurface::new(smooth, index).of(smooth, gap);
        (at_rest != Exprs::ZERO).then_some((rate, Some(index)))
    }

    /// The share of the side above, given the pulls and their difference.
    fn share(&mut self, [below, above]: [ExprId; 2], gap: ExprId) -> ExprId {
        let smooth = &mut *self.smooth;
        let missing = smooth.exprs.neg(below);
        let mut share = smooth.exprs.div(missing, gap);
        if smooth.exprs.as_number(gap).is_none() {
            // Where both pulls vanish for an instant, the share has no series.
            let half = smooth.exprs.number(Rational::ratio(1, 2));
            share = smooth.held_at(gap, Exprs::ZERO, half, share);
        }
        if smooth.flows(gap) {
            // A side that is along the surface is the mix, also as the other pull passes zero.
            for (pull, whole) in [(below, Exprs::ZERO), (above, Exprs::ONE)] {
                let is_along = smooth.compare(Relation::Equal, pull, Exprs::ZERO);
                share = smooth.exprs.choose(is_along, whole, share);
            }
        }
        share
    }

    fn finish(&mut self, index: usize, live: &FxHashMap<ExprId, ExprId>) -> Slide {
        let (draft, smooth) = (&self.drafts[index], &mut *self.smooth);
        let [below, above] = draft.pulls;
        let pulls = [(Exprs::ZERO, below), (above, Exprs::ZERO)]
            .map(|(a, b)| smooth.compare(Relation::Less, a, b));
        let mut parts = vec![
            smooth.compare(Relation::AtMost, Exprs::ZERO, below),
            smooth.compare(Relation::AtMost, above, Exprs::ZERO),
            // If neither side pulls, the surface may be flat here, and then it holds nothing.
            smooth.exprs.any(&pulls),
        ];
        parts.extend(draft.excluded.iter().map(|&other| smooth.exprs.not(other)));
        // Another switch that the chatter would toggle must slide as well, or its mix is unknown.
        for &other in &self.switches {
            let is_own = other == draft.surface
                || draft.rate == Some(other)
                || draft.twins.contains(&other)
                || draft.followers.contains(&other);
            let surface = smooth.surfaces[other];
            if is_own || along(smooth, surface.difference, &draft.jumps) == Exprs::ZERO {
                continue;
            }
            let holds_it = |it: &&Draft| {
                it.surface == other || it.rate == Some(other) || it.twins.contains(&other)
            };
            let mut ways: Vec<_> = self.drafts.iter().filter(holds_it).map(|it| it.is_on).collect();
            let is_read = live.get(&surface.sign).copied().unwrap_or(Exprs::FALSE);
            let is_zero = smooth.exprs.equal(surface.sign, Exprs::ZERO);
            let stays = smooth.exprs.and(is_read, is_zero);
            ways.push(smooth.exprs.not(stays));
            parts.push(smooth.exprs.any(&ways));
        }
        Slide {
            surface: draft.surface,
            rate: draft.rate,
            is_on: draft.is_on,
            can_hold: smooth.exprs.all(&parts),
            is_along: draft.pulls.map(|pull| smooth.is_zero_now(pull)),
        }
    }
}
