//! The sign of a timer, which is known only where its period has a value.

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
                (Node::If(c, ..), &[first, a, b]) => build!(theory, (and first (choose c a b))),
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

    /// Notes the domains that the proof derives from the requirements alone. They come with each
    /// timer's sign, so that a certificate need not derive them again. No circle: neither a lemma
    /// nor an event may be cited for them.
    pub(crate) fn settle_periods(&mut self, proof: &Proof) {
        if self.period_delays().is_empty() {
            return;
        }
        let mut settled = self.claims_to_prove();
        settled.retain(|&id| self.follows_from_requirements(id, proof));
        let domains: Vec<_> = settled.iter().map(|id| self.model.claims[id.0].holds).collect();
        self.settled_domains = self.exprs().all(&domains);
    }

    fn follows_from_requirements(&mut self, id: ClaimId, proof: &Proof) -> bool {
        let (obligation, claim) = (Obligation::Claim(id), &self.model.claims[id.0]);
        let (is_domain, holds) = (matches!(claim.kind, ClaimKind::Defined(_)), claim.holds);
        let Some(certificate) = proof.certificates.get(&obligation) else { return false };
        if !is_domain || self.reads(holds) | Reads::BRANCH != Reads::PARAM | Reads::BRANCH {
            return false;
        }
        let premises = certificate.premises.iter().filter_map(|premise| match *premise {
            Premise::Denial => Some(build!(self, (not holds))),
            Premise::Assumed(other) if other.0 < self.model.entry_claims => {
                self.premise(&[], obligation, premise)
            }
            Premise::Axiom(_) | Premise::Pair(..) | Premise::Near(..) => {
                self.premise(&[], obligation, premise)
            }
            _ => None,
        });
        let premises: Vec<_> = premises.collect();
        self.refutes(&premises, &certificate.tree)
    }
}
