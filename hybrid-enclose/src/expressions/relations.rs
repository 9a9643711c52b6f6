//! Expressions over sets, with the relations between variables that a box forgets.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Phase, Role, Unary};

use super::evaluate::{Known, compare, decided};
use crate::Interval;
use crate::halt::Obstacle;
use crate::numbers::dual::{Dual, ZERO};
use crate::sets::set::{Image, Set};
use crate::system::System;

impl System {
    /// An expression, or its difference from another, in mean-value form.
    pub fn linearised(&self, set: &Set, id: ExprId, less: Option<ExprId>) -> Image {
        let at = |bounds: &[Interval], along| {
            let seeded = Dual::seeded(bounds, along);
            let of = |id| self.table(self.order_of(id), &seeded, &Known::default()).dual(id);
            less.map_or(of(id), |less| of(id) - of(less))
        };
        let along = set.directions().into_iter();
        Image {
            variable: self.lag,
            bounds: at(&set.bounds, None).value,
            centre: at(&set.centre, None).value,
            slopes: along.map(|it| (it, at(&set.bounds, Some(it)).slope)).collect(),
        }
    }

    /// Keeps the runs at which an expression lies in `range`. `None` if there are none.
    pub fn confine(&self, set: &mut Set, id: ExprId, range: Interval) -> Option<()> {
        let mut bounds = set.bounds.clone();
        self.narrow(id, range, &mut bounds, &Known::default())?;
        // A guard over one variable is done with by the box.
        let is_moved = |id: &&ExprId| match self.model.exprs.node(**id) {
            Node::Var(at, _) => set.moves(at.0),
            _ => false,
        };
        if self.order_of(id).iter().filter(is_moved).count() > 1 {
            set.cut_by(self.linearised(set, id, None), range)?;
        }
        self.restrict(set, &bounds)
    }

    /// Keeps the runs in a box. Inputs and extern results are not held to their present values.
    pub fn restrict(&self, set: &mut Set, bounds: &[Interval]) -> Option<()> {
        let mut lasting = (0..bounds.len()).filter(|at| !self.is_passing(*at));
        lasting.try_for_each(|at| set.cut(at, bounds[at]))
    }

    pub fn is_passing(&self, at: usize) -> bool {
        matches!(self.model.variables[at].role, Role::Extern | Role::Input)
    }

    /// What the capped guards say, exactly, where a box would round their bounds.
    pub fn known_by(&self, caps: &[bool]) -> Known {
        let capped = self.watches.iter().zip(caps).filter(|it| *it.1);
        let terms = |id| match self.model.exprs.node(id) {
            Node::Binary(Binary::Sub, a, b) => (a, b),
            _ => (id, Exprs::ZERO),
        };
        let ordering = |guard| match self.model.exprs.node(guard) {
            Node::Unary(Unary::Neg, inner) => (terms(inner).1, terms(inner).0),
            _ => terms(guard),
        };
        let ordered = capped.filter_map(|it| it.0.guard()).map(ordering).collect();
        Known { ordered, ..Known::default() }
    }

    /// Adds the comparisons of a segment that a set decides, and its box does not.
    pub fn learn(&self, set: &Set, bounds: &[Interval], known: &mut Known) {
        let table = self.values(&self.segment_order, bounds, known);
        for &id in &self.segment_order {
            if let (Node::Compare(relation, a, b), None) =
                (self.model.exprs.node(id), table.truth(id))
            {
                let gap = set.range(&self.linearised(set, a, Some(b)));
                known.conditions.extend(decided(compare(relation, gap, ZERO)).map(|it| (id, it)));
            }
        }
    }

    pub fn check_segment(
        &self,
        bounds: &[Interval],
        known: &Known,
        doubted: &mut Vec<usize>,
    ) -> Result<(), Obstacle> {
        let table = self.values(&self.segment_order, bounds, known);
        self.check(Phase::Always, (bounds, known), &table, doubted)
    }
}
