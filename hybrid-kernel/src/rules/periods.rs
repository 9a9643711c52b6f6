//! The sign of a timer, which is known only where its period has a value.

use std::collections::BTreeSet;

use hybrid_lang::model::{ClaimId, ClaimKind, ExprId, Exprs, Node, Phase, State, VarId, domain};

use crate::theory::Transform;
use crate::{Obligation, Premise, Proof, Reads, Theory, build};

impl Theory {
    /// That the time left until a tick is not negative.
    ///
    /// A run checks the sign of a period only if the period has a value. With `1 / 0 = 0`,
    /// `period(1 / p - 1)` would otherwise prove `p != 0` by way of its own timer. The duration of
    /// a `wait` or a `for` needs no such care: it is proved defined in the state before it is set.
    pub(crate) fn timer_sign(&mut self, left: VarId) -> Option<ExprId> {
        let read = self.model.read(left);
        let sign = build!(self, (at_most ZERO read));
        let defined = self.memoized(Transform::PeriodDefined, read, |theory| {
            let State { init, next, .. } = theory.state(left)?;
            let mut delays = theory.period_delays();
            if !delays.is_empty() {
                let parts = theory.model.exprs.reachable([init, next]);
                delays.retain(|delay| parts.binary_search(delay).is_ok());
            }
            let each: Vec<_> = delays.into_iter().map(|it| theory.has_value(it)).collect();
            Some(theory.exprs().all(&each))
        })?;
        let settled = if defined == Exprs::TRUE { defined } else { self.settled_domains };
        Some(build!(self, (and settled (implies defined sign))))
    }

    /// The periods and first ticks that are not plain numbers. Each has a requirement on its sign.
    fn period_delays(&self) -> Vec<ExprId> {
        let later = self.model.claims[self.model.entry_claims..].iter();
        let signs = later.filter(|it| (it.kind, it.phase) == (ClaimKind::Requires, Phase::Always));
        signs.flat_map(|claim| self.node(claim.holds).operands()).collect()
    }

    /// That each operation on the branches that are taken is defined.
    fn has_value(&mut self, id: ExprId) -> ExprId {
        let condition = self.memoized(Transform::HasValue, id, |theory| {
            let node = theory.node(id);
            let parts: Vec<_> = node.operands().map(|it| theory.has_value(it)).collect();
            Some(match (node, &parts[..]) {
                (Node::If(c, ..), &[first, a, b]) => {
                    build!(theory, (all first (implies c a) (implies (not c) b)))
                }
                (Node::And(c, _), &[first, b]) => build!(theory, (and first (implies c b))),
                (Node::Or(c, _), &[first, b]) => build!(theory, (and first (or c b))),
                _ => {
                    let own = domain(theory.exprs(), node);
                    build!(theory, (and { theory.exprs().all(&parts) } own))
                }
            })
        });
        condition.unwrap_or(Exprs::FALSE)
    }

    /// Notes the domains over parameters that the proof derives without any event. They come with
    /// each timer's sign, so that a certificate need not derive them again. No circle: only the
    /// premise of an event holds that sign.
    pub(crate) fn settle_periods(&mut self, proof: &Proof) {
        if self.period_delays().is_empty() {
            return;
        }
        let claims = self.claims_to_prove().into_iter();
        let domains: Vec<_> = claims.filter_map(|id| self.settled_domain(id, proof)).collect();
        self.settled_domains = self.exprs().all(&domains);
    }

    fn settled_domain(&mut self, id: ClaimId, proof: &Proof) -> Option<ExprId> {
        let (obligation, claim) = (Obligation::Claim(id), &self.model.claims[id.0]);
        let (kind, phase, holds) = (claim.kind, claim.phase, claim.holds);
        let certificate = proof.certificates.get(&obligation)?;
        (matches!(kind, ClaimKind::Defined(_)) && phase == Phase::Always).then_some(())?;
        self.spend(proof.certificates.values().map(|it| it.premises.len()).sum())?;
        (self.is_constant(holds) && !rests_on_an_event(proof, obligation)).then_some(())?;
        let claimed = self.claimed(id);
        if self.is_constant(claimed) {
            return Some(claimed);
        }
        // It is claimed only in some mode, but its certificate may not need that.
        self.spend((1 + certificate.premises.len()) * self.model.exprs.count() / 32)?;
        let premises = certificate.premises.iter().filter_map(|premise| match premise {
            Premise::Denial => Some(build!(self, (not holds))),
            _ => self.premise(&proof.lemmas, obligation, premise),
        });
        let premises: Vec<_> = premises.collect();
        self.refutes(&premises, &certificate.tree).then_some(holds)
    }

    fn is_constant(&mut self, formula: ExprId) -> bool {
        self.reads(formula) | Reads::BRANCH == Reads::PARAM | Reads::BRANCH
    }
}

/// Whether an event is cited for the obligation, or for a lemma that it rests on.
fn rests_on_an_event(proof: &Proof, root: Obligation) -> bool {
    let (mut pending, mut seen) = (vec![root], BTreeSet::new());
    while let Some(obligation) = pending.pop() {
        for premise in proof.certificates.get(&obligation).iter().flat_map(|it| &it.premises) {
            match *premise {
                Premise::Event(_) => return true,
                Premise::Lemma(id) | Premise::Nearly(id, _) if seen.insert(id) => {
                    pending.extend(Obligation::of_lemma(id))
                }
                _ => {}
            }
        }
    }
    false
}
