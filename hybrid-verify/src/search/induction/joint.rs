//! Settles bounds that lean on each other as one group, by the joint rule.

use std::collections::BTreeMap;

use hybrid_kernel::{Certificate, LemmaId, Obligation};

use super::{Induction, Setback, cited};

impl Induction<'_> {
    /// Proves the lemma and those that it cites in turn. One that fails is dropped, and those that
    /// cited it are tried without it.
    pub(super) fn settle_jointly(&mut self, id: LemmaId) -> Result<(), Setback> {
        self.settle_guards(id);
        let (mut group, mut citers) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        let mut pending = vec![id];
        while let Some(member) = pending.pop() {
            if group.contains_key(&member) || !self.is_unsettled(member) {
                continue;
            }
            self.lemmas[member.0] = self.proposed(member);
            match self.discharge(Obligation::Flow(member)) {
                Ok(certificate) => {
                    for other in cited(&certificate).filter(|it| self.lemmas[it.0].fact.is_joint())
                    {
                        citers.entry(other).or_default().push(member);
                        pending.push(other);
                    }
                    group.insert(member, certificate);
                }
                Err(setback) => {
                    // A drift needs no smooth flow.
                    if self.try_flow(member).is_err() {
                        self.lemmas[member.0] = self.proposed(member);
                        self.dismiss(member, setback);
                    }
                    for other in citers.remove(&member).unwrap_or_default() {
                        pending.extend(group.remove(&other).map(|_| other));
                    }
                }
            }
        }
        self.settle_group(group);
        self.standings[id.0].setback.clone().map_or(Ok(()), Err)
    }

    fn is_unsettled(&self, id: LemmaId) -> bool {
        self.standings[id.0].setback.is_none()
            && !self.certificates.contains_key(&Obligation::Flow(id))
    }

    fn settle_group(&mut self, group: BTreeMap<LemmaId, Option<Certificate>>) {
        for (id, flow) in group {
            // An affine term is smooth everywhere.
            self.certificates
                .extend([(Obligation::Regular(id), None), (Obligation::Flow(id), flow)]);
            self.settled.push(id);
        }
    }
}
