//! The order in which the flow is shown to keep the lemmas, each with the help of earlier ones.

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
        for other in linked(self) {
            if matches!(self.lemmas[other.0].fact, Fact::Active(_) | Fact::Watched(..)) {
                drop(self.try_flow(other));
            }
        }
        loop {
            let Err(setback) = self.try_flow(id) else { return Ok(()) };
            let before = self.settled.len();
            let failed: Vec<_> = linked(self)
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

    fn try_flow(&mut self, id: LemmaId) -> Result<(), Setback> {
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

    /// Forgets a certificate. A lemma that is no longer settled unsettles those that came after it.
    pub(super) fn withdraw(&mut self, obligation: Obligation) {
        let (Obligation::Regular(id) | Obligation::Flow(id)) = obligation else {
            self.certificates.remove(&obligation);
            return;
        };
        let Some(position) = self.settled.iter().position(|&other| other == id) else { return };
        let mut unsettled = vec![id];
        for later in self.settled.split_off(position) {
            let own = [Obligation::Regular(later), Obligation::Flow(later)];
            let waits = |duty: &Obligation| {
                cited(&self.certificates[duty]).any(|other| {
                    unsettled.contains(&other) && Theory::needs_earlier(&self.lemmas, *duty, other)
                })
            };
            if later == id || own.iter().any(waits) {
                own.iter().for_each(|duty| drop(self.certificates.remove(duty)));
                self.standings[later.0].tried_with = None;
                unsettled.push(later);
            } else {
                self.settled.push(later);
            }
        }
        for standing in &mut self.standings {
            if let Some((helpers, _)) = &mut standing.tried_with {
                *helpers = helpers.saturating_sub(unsettled.len());
            }
        }
    }
}
