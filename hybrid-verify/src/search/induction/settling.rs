//! The order in which the flow is shown to keep the lemmas, each with the help of earlier ones.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::Exprs;

use super::{Induction, Setback, cited};
use crate::search::flow_rules;
use crate::solver::OpenCase;
use hybrid_kernel::{Fact, LemmaId, Obligation, Theory};

impl Induction<'_> {
    /// Shows that the flow keeps a lemma. Where that needs others to be settled first, settles all
    /// in its parts that can be.
    pub(super) fn settle(&mut self, id: LemmaId) -> Result<(), Setback> {
        let linked = |this: &Self| {
            this.alive()
                .filter(|&other| this.are_linked(id, other) && !this.settled.contains(&other))
                .collect::<Vec<_>>()
        };
        self.settle_guards(id);
        loop {
            let Err(setback) = self.try_flow(id) else { return Ok(()) };
            let before = self.settled.len();
            let (joint, single): (Vec<_>, Vec<_>) =
                linked(self).into_iter().partition(|&other| self.proposed(other).fact.is_joint());
            joint.into_iter().for_each(|other| drop(self.attempt(Obligation::Flow(other))));
            let failed: Vec<_> = single
                .into_iter()
                .filter_map(|other| Some((other, self.try_flow(other).err()?)))
                .collect();
            if self.settled.len() > before {
                continue;
            }
            // The cases of one lemma may be what another waits for, so those that split go first.
            let splits = |entry: &&(LemmaId, Setback)| self.lemmas[entry.0.0].when == Exprs::TRUE;
            let first: Vec<_> = failed.iter().filter(splits).cloned().collect();
            for (other, setback) in if first.is_empty() { failed } else { first } {
                self.reject(other, setback);
            }
            if self.standings[id.0].setback.is_some() {
                return Err(setback);
            }
        }
    }

    /// They need no other lemma to be settled, and many need them.
    pub(super) fn settle_guards(&mut self, near: LemmaId) {
        let is_guard = |&id: &LemmaId| {
            matches!(self.lemmas[id.0].fact, Fact::Active(_) | Fact::Watched(..))
                && self.are_linked(near, id)
        };
        for id in self.alive().filter(is_guard).collect::<Vec<_>>() {
            drop(self.try_flow(id));
        }
    }

    /// Tries the rules for one lemma alone.
    pub(super) fn try_flow(&mut self, id: LemmaId) -> Result<(), Setback> {
        if self.settled.contains(&id) {
            return Ok(());
        }
        let helpers = self
            .settled
            .iter()
            .filter(|&&other| {
                self.are_linked(id, other) && !matches!(self.lemmas[other.0].fact, Fact::Steady(_))
            })
            .count();
        if let Some((_, setback)) =
            self.standings[id.0].tried_with.as_ref().filter(|tried| tried.0 >= helpers)
        {
            return Err(setback.clone());
        }
        let (mut first_setback, proposed) = (None, self.proposed(id));
        for fact in flow_rules::attempts(&mut self.discharger, &self.cases, proposed) {
            self.lemmas[id.0].fact = fact;
            match self
                .discharge(Obligation::Regular(id))
                .and_then(|regular| Ok((regular, self.discharge(Obligation::Flow(id))?)))
            {
                Ok((regular, flow)) => {
                    self.certificates
                        .extend([(Obligation::Regular(id), regular), (Obligation::Flow(id), flow)]);
                    self.settled.push(id);
                    return Ok(());
                }
                Err(setback) => {
                    first_setback = Some(flow_rules::more_telling(fact, setback, first_setback))
                }
            }
        }
        let setback = first_setback
            .unwrap_or(Setback { obligation: Obligation::Flow(id), case: OpenCase::default() });
        self.standings[id.0].tried_with = Some((helpers, setback.clone()));
        Err(setback)
    }

    /// Forgets a certificate. A lemma that is no longer settled unsettles those that lean on it.
    pub(super) fn withdraw(&mut self, obligation: Obligation) {
        let (Obligation::Regular(id) | Obligation::Flow(id)) = obligation else {
            self.certificates.remove(&obligation);
            return;
        };
        if !self.settled.contains(&id) {
            return;
        }
        let unsettled = self.leaning_on(id);
        self.settled.retain(|other| !unsettled.contains(other));
        for &other in &unsettled {
            self.certificates.remove(&Obligation::Regular(other));
            self.certificates.remove(&Obligation::Flow(other));
            self.standings[other.0].tried_with = None;
        }
        for standing in &mut self.standings {
            if let Some((helpers, _)) = &mut standing.tried_with {
                *helpers = helpers.saturating_sub(unsettled.len() + 1);
            }
        }
    }

    /// The lemma, and the settled ones whose place in the order rests on it.
    fn leaning_on(&self, id: LemmaId) -> BTreeSet<LemmaId> {
        let mut citers = BTreeMap::<_, Vec<_>>::new();
        for &other in &self.settled {
            for duty in [Obligation::Regular(other), Obligation::Flow(other)] {
                cited(&self.certificates[&duty])
                    .filter(|&it| Theory::needs_earlier(&self.lemmas, duty, it))
                    .for_each(|it| citers.entry(it).or_default().push(other));
            }
        }
        let (mut found, mut pending) = (BTreeSet::new(), vec![id]);
        while let Some(next) = pending.pop() {
            found.insert(next);
            pending.extend(citers.remove(&next).unwrap_or_default());
        }
        found
    }
}
