//! Claims as monitors, which stop a run that breaks them by more than rounding could explain.

use hybrid_kernel::{Reads, Theory, build};
use hybrid_lang::model::{
    Claim, ClaimId, ClaimKind, Evaluated, ExprId, Exprs, Kind, Model, Node, Phase, Rational,
    Relation, Sort,
};
use hybrid_lang::tape::Tape;
use rustc_hash::FxHashMap;

/// How far past its bound a comparison must get, relative to the size that its terms have had.
const MARGIN: f64 = 1e-8;

/// The size of the terms of each comparison.
pub type Sizes = FxHashMap<ExprId, f64>;

pub struct Monitors {
    pub tape: Tape,
    /// The model's claim for each of the tape's.
    origins: Vec<ClaimId>,
}

impl Monitors {
    pub fn new(model: &Model, claims: &[ClaimId], sizes: &Sizes) -> Self {
        let mut theory = Theory::new(model);
        let mut loosener = Loosener { theory: &mut theory, sizes, done: FxHashMap::default() };
        let (mut all, mut origins) = (model.claims.clone(), Vec::from_iter(model.claim_ids()));
        for id in model.claim_ids() {
            let claim = &model.claims[id.0];
            let holds = match claim.kind {
                ClaimKind::Monitor => claim.holds,
                _ if !claims.contains(&id) => continue,
                // That a divisor is zero needs no margin: the run locates it as it does its own.
                ClaimKind::Defined(_) => {
                    all[id.0].kind = ClaimKind::Defined(Evaluated::InRuns);
                    continue;
                }
                _ => loosener.loosen(claim.holds, true),
            };
            let monitor = Claim { kind: ClaimKind::Monitor, holds, ..claim.clone() };
            if claim.kind == ClaimKind::Precondition && claim.phase != Phase::Always {
                all[id.0] = monitor;
            } else {
                // Nothing is claimed where an assumption is false, so the run checks those first.
                all[id.0].kind = ClaimKind::Hint;
                all.push(monitor);
                origins.push(id);
            }
        }
        let mut monitored = Model { claims: all, ..theory.model().clone() };
        if monitored.kind == Kind::Function {
            // It has no state, so its claims are those of a run that stands still.
            (monitored.kind, monitored.instant, monitored.reacts) =
                (Kind::Hybrid, Exprs::FALSE, Exprs::FALSE);
        }
        Self { tape: Tape::new(&monitored), origins }
    }

    pub fn origin(&self, claim: ClaimId) -> ClaimId {
        self.origins[claim.0]
    }
}

struct Loosener<'a> {
    theory: &'a mut Theory,
    sizes: &'a Sizes,
    done: FxHashMap<(ExprId, bool), ExprId>,
}

impl Loosener<'_> {
    /// A formula that holds unless `formula` clearly does not have this value.
    fn loosen(&mut self, formula: ExprId, value: bool) -> ExprId {
        if let Some(&known) = self.done.get(&(formula, value)) {
            return known;
        }
        let loosened = match (self.theory.node(formula), value) {
            (Node::Not(inner), _) => self.loosen(inner, !value),
            (Node::And(a, b), true) | (Node::Or(a, b), false) => {
                let parts = [a, b].map(|part| self.loosen(part, value));
                self.theory.exprs().all(&parts)
            }
            (Node::And(a, b) | Node::Or(a, b), _) => {
                let parts = [a, b].map(|part| self.loosen(part, value));
                self.theory.exprs().any(&parts)
            }
            (Node::If(c, a, b), _) if self.theory.model().exprs.sort(a) == Sort::Bool => {
                let [yes, no, a, b] = [(c, true), (c, false), (a, value), (b, value)]
                    .map(|(part, value)| self.loosen(part, value));
                let theory = &mut *self.theory;
                build!(theory, (or (and yes a) (and no b)))
            }
            (Node::Compare(relation, a, b), _) => self.comparison(formula, relation, (a, b), value),
            (_, true) => formula,
            (_, false) => self.theory.exprs().not(formula),
        };
        self.done.insert((formula, value), loosened);
        loosened
    }

    fn comparison(
        &mut self,
        atom: ExprId,
        relation: Relation,
        (a, b): (ExprId, ExprId),
        value: bool,
    ) -> ExprId {
        let theory = &mut *self.theory;
        let Some(margin) = self.sizes.get(&atom).and_then(|size| Rational::from_f64(MARGIN * size))
        else {
            return Exprs::TRUE;
        };
        let margin = theory.exprs().number(margin);
        let (at_most, at_least) = (
            build!(theory, (at_most (sub a b) margin)),
            build!(theory, (at_most (sub b a) margin)),
        );
        // Floats that did not come from a flow, and are equal short binary fractions, are taken as exact.
        let mut differ = Exprs::TRUE;
        if !theory.reads(atom).has(Reads::FLOWING) {
            differ =
                build!(theory, (not (and (equal a b) (equal [Floor (mul a 1024)] (mul a 1024)))));
        }
        match (relation, value) {
            (Relation::AtMost, true) => at_most,
            (Relation::Less, false) => at_least,
            (Relation::Less, true) => build!(theory, (and at_most differ)),
            (Relation::AtMost, false) => build!(theory, (and at_least differ)),
            (Relation::Equal, true) => build!(theory, (and at_most at_least)),
            (Relation::Equal, false) => differ,
        }
    }
}
