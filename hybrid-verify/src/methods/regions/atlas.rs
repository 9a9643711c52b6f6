//! The regions of some claims, for other methods to take the ranges of terms from.

use std::collections::BTreeMap;

use hybrid_lang::model::{ClaimId, ExprId};

use super::pieces::Splitter;
use super::reach::Reach;
use super::region::Region;
use super::space::Space;
use super::survey::{lemmas, stated};
use super::system::System;
use crate::budget::Budget;
use crate::search::candidates::Cases;
use hybrid_kernel::{Lemma, Poly, Theory};

pub struct Atlas {
    /// The bounds, which the ranges rest on.
    pub lemmas: Vec<Lemma>,
    regions: Vec<Region>,
    space: Space,
}

impl Atlas {
    /// `assumed` is taken on trust, as the induction will do.
    pub fn new(
        theory: &mut Theory,
        cases: &Cases,
        claims: &[ClaimId],
        assumed: ExprId,
        budget: &Budget,
    ) -> Option<Self> {
        let (mut system, stated) =
            (System::new(theory, cases, claims, false), stated(theory, claims));
        system.is_small(theory.model()).then_some(())?;
        system.assumed = theory.exprs().and(system.assumed, assumed);
        system.reacting = theory.exprs().and(system.reacting, assumed);
        let mut splitter = Splitter::new(theory, budget);
        let regions = Reach::find(&mut splitter, &system, &stated, &BTreeMap::new())?.regions;
        let lemmas = lemmas(&mut splitter, &regions).lemmas;
        Some(Self { lemmas, regions, space: splitter.space })
    }

    /// The least value of a term in the state and the inputs, if it has one.
    pub fn least(&mut self, theory: &mut Theory, term: &Poly, budget: &Budget) -> Option<f64> {
        let opposite = self.space.form(theory, term).negated();
        let curves = self.space.curves([&opposite]);
        let space = std::mem::take(&mut self.space);
        let splitter = Splitter { space, ..Splitter::new(theory, budget) };
        let highest = |region: &Region| {
            let whole = region.polytope(&splitter, None)?;
            let location = &region.location;
            // A node's inputs are known only in its steps.
            let steps = location.jumps.iter().map(|jump| &jump.motion);
            let motions = steps.chain(location.flows.iter().filter(|_| !location.is_instant));
            let parts = motions.filter_map(|motion| motion.conditions.cut(whole.clone()));
            let parts = parts.filter_map(|part| splitter.space.confine(part, &curves));
            parts.map(|mut part| part.highest(&opposite)).reduce(f64::max)
        };
        let least = self.regions.iter().filter_map(highest).reduce(f64::max).map(|most| -most);
        self.space = splitter.space;
        least.filter(|least| least.is_finite())
    }
}
