//! Keeps each obligation of a large model small, by offering it only the lemmas near its goal.

use std::collections::BTreeSet;

use hybrid_kernel::{Certificate, Fact, LemmaId, Obligation, Premise, Tree};
use hybrid_lang::model::{ClaimId, ExprId, Exprs, Node, Sort};

use super::{Induction, Setback};

/// Each part makes the tree one deeper, and the kernel limits its depth.
const MOST_PARTS: usize = 3000;

/// Which lemmas an obligation is offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// All in its parts of the model.
    Linked,
    /// Of the bounds, only those on a quantity that its goal reads.
    Adjacent,
}

impl Induction<'_> {
    pub(super) fn index(&mut self, id: LemmaId, fact: Fact) {
        let mut keys: Vec<_> = match fact {
            Fact::Sign { term: about, .. } | Fact::Steady(about) => {
                self.quantities(about).into_iter().map(Some).collect()
            }
            Fact::Active(_) | Fact::Watched(..) => Vec::new(),
        };
        keys.extend(keys.is_empty().then_some(None));
        keys.into_iter().for_each(|key| self.bounds.entry(key).or_default().push(id));
    }

    /// The state variables of an expression that take more than a few values.
    fn quantities(&self, id: ExprId) -> Vec<ExprId> {
        let model = self.discharger.theory.model();
        let mut parts = model.exprs.reachable([id]);
        parts.retain(|&part| {
            matches!(model.exprs.node(part), Node::Var(id, Sort::Real)
                if model.is_state(id) && !self.cases.is_finite(id))
        });
        parts
    }

    pub(super) fn in_scope(&self, goal: ExprId) -> Vec<LemmaId> {
        if self.scope == Scope::Linked {
            return self.alive().collect();
        }
        let keys = self.quantities(goal).into_iter().map(Some).chain([None]);
        let all: BTreeSet<_> = keys.filter_map(|key| self.bounds.get(&key)).flatten().collect();
        all.into_iter().copied().filter(|id| self.standings[id.0].setback.is_none()).collect()
    }

    /// Proves each conjunct of a claim on its own, and joins the certificates by a split on each.
    pub(super) fn discharge_in_parts(
        &mut self,
        id: ClaimId,
    ) -> Result<Option<Certificate>, Setback> {
        let (obligation, theory) = (Obligation::Claim(id), &mut self.discharger.theory);
        let (when, holds) = (theory.model().claims[id.0].when, theory.model().claims[id.0].holds);
        let parts = conjuncts(&theory.model().exprs, holds);
        let is_plain = theory.goal(&self.lemmas, obligation) == theory.exprs().implies(when, holds);
        if !is_plain || !(2..=MOST_PARTS).contains(&parts.len()) {
            return self.discharge(obligation);
        }
        let mut whole = Certificate { premises: vec![Premise::Denial], tree: Tree::Clash };
        for part in parts {
            let goal = self.theory().exprs().implies(when, part);
            let own = self.discharge_goal(obligation, goal)?;
            let own = own.unwrap_or(Certificate { premises: Vec::new(), tree: Tree::Clash });
            for premise in own.premises {
                whole.premises.extend((!whole.premises.contains(&premise)).then_some(premise));
            }
            whole.tree = Tree::Split { on: part, yes: whole.tree.into(), no: own.tree.into() };
        }
        Ok(Some(whole))
    }
}

fn conjuncts(exprs: &Exprs, formula: ExprId) -> Vec<ExprId> {
    let (mut pending, mut seen, mut found) = (vec![formula], BTreeSet::new(), Vec::new());
    while let Some(id) = pending.pop() {
        match exprs.node(id) {
            _ if !seen.insert(id) => {}
            Node::And(a, b) => pending.extend([b, a]),
            _ => found.push(id),
        }
    }
    found
}
