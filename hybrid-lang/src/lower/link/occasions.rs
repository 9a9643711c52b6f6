//! Links what a handler or an edge assigns, given that it is taken.
//!
//! If one edge sets `b = a` and another `a = b`, each new value is written in terms of the other. But
//! two edges of one automaton are never taken together, so each may be linked without the other.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Linker, Progress};
use crate::limits::OPERATIONS;
use crate::lower::draft::{CellId, TermId};
use crate::model::{ExprId, Exprs, Model, Node, Phase, Relation, VarId};

/// What a new value leaves out.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Omission {
    #[default]
    Nothing,
    /// The updates that cannot happen together with the one that reads it.
    Excluded,
}

#[derive(Default)]
pub(super) struct Occasions {
    omission: Omission,
    /// The conditions of the updates whose values are being linked, in order.
    assumed: Vec<ExprId>,
    terms: FxHashMap<Vec<ExprId>, FxHashMap<usize, ExprId>>,
    cells: FxHashMap<(Vec<ExprId>, usize), Progress>,
    /// For a condition, the ways in which it can hold.
    ways: FxHashMap<ExprId, Vec<Facts>>,
    work: usize,
}

/// What follows from a condition by its form.
#[derive(Default)]
struct Facts {
    truths: FxHashSet<(ExprId, bool)>,
    modes: Vec<(VarId, ExprId)>,
}

impl Occasions {
    pub fn new(omission: Omission) -> Self {
        Self { omission, ..Self::default() }
    }

    /// Whether what is linked now holds only under assumptions, and so must be kept apart.
    pub fn applies(&self, phase: Phase) -> bool {
        phase == Phase::Reaction && !self.assumed.is_empty()
    }

    pub fn term(&self, id: TermId) -> Option<ExprId> {
        self.terms.get(&self.assumed)?.get(&id.0).copied()
    }

    pub fn keep(&mut self, id: TermId, linked: ExprId) {
        self.work += 1;
        self.terms.entry(self.assumed.clone()).or_default().insert(id.0, linked);
    }

    pub fn progress(&mut self, cell: CellId) -> &mut Progress {
        self.cells.entry((self.assumed.clone(), cell.0)).or_insert(Progress::Unread)
    }

    /// Each term that was linked under assumptions, with what it became.
    pub fn versions(&self) -> impl Iterator<Item = (TermId, ExprId)> {
        self.terms.values().flatten().map(|(id, linked)| (TermId(*id), *linked))
    }

    /// Past a limit nothing more is assumed, and so a cycle is reported.
    fn is_on(&self) -> bool {
        self.omission == Omission::Excluded && self.work < 4 * OPERATIONS
    }

    fn excludes(&mut self, model: &Model, condition: ExprId) -> bool {
        let own = self.ways.entry(condition).or_insert_with(|| ways(model, condition));
        self.work += own.iter().map(|it| it.truths.len()).sum::<usize>() / 16;
        let own = &self.ways[&condition];
        self.assumed.iter().any(|assumed| {
            let others = &self.ways[assumed];
            self.work += own.len() * others.len();
            own.iter().all(|a| others.iter().all(|b| a.contradicts(b)))
        })
    }
}

impl Linker<'_> {
    /// `value` where `condition` holds, and else `rest`.
    pub(super) fn update(&mut self, [condition, value, rest]: [TermId; 3], phase: Phase) -> ExprId {
        let condition = self.term(condition, phase);
        // What can never happen at all is linked as it stands, so that it hides no cycle.
        let value = if !self.occasions.is_on() || condition == Exprs::FALSE {
            self.term(value, phase)
        } else if self.occasions.excludes(&self.model, condition) {
            return self.term(rest, phase);
        } else {
            let mut assumed = self.occasions.assumed.clone();
            if let Err(at) = assumed.binary_search(&condition) {
                assumed.insert(at, condition);
            }
            self.assuming(assumed, |this| this.term(value, phase))
        };
        let rest = self.term(rest, phase);
        self.model.exprs.make(Node::If(condition, value, rest))
    }

    /// For what is linked once, and shared by all that read it.
    pub(super) fn assuming_nothing<T>(&mut self, link: impl FnOnce(&mut Self) -> T) -> T {
        self.assuming(Vec::new(), link)
    }

    fn assuming<T>(&mut self, assumed: Vec<ExprId>, link: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.occasions.assumed, assumed);
        let linked = link(self);
        self.occasions.assumed = outer;
        linked
    }
}

/// A mode is entered by any of several edges.
fn ways(model: &Model, condition: ExprId) -> Vec<Facts> {
    let (mut pending, mut seen, mut ways) = (vec![condition], FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        match model.exprs.node(id) {
            _ if !seen.insert(id) => {}
            Node::Or(a, b) => pending.extend([a, b]),
            _ => ways.push(Facts::of(model, id)),
        }
    }
    ways
}

impl Facts {
    fn of(model: &Model, condition: ExprId) -> Self {
        let (mut pending, mut facts) = (vec![(condition, true)], Self::default());
        while let Some((id, truth)) = pending.pop() {
            match (model.exprs.node(id), truth) {
                _ if !facts.truths.insert((id, truth)) => {}
                (Node::Not(a), _) => pending.push((a, !truth)),
                (Node::And(a, b), true) | (Node::Or(a, b), false) => {
                    pending.extend([(a, truth), (b, truth)]);
                }
                (Node::Fired(event), true) => pending.push((model.events[event.0].enabled, true)),
                (_, true) => facts.modes.extend(mode_test(model, id)),
                _ => {}
            }
        }
        facts
    }

    fn contradicts(&self, other: &Self) -> bool {
        let differs = |a: &(VarId, ExprId)| other.modes.iter().any(|b| a.0 == b.0 && a.1 != b.1);
        self.modes.iter().any(differs)
            || self.truths.iter().any(|&(id, truth)| other.truths.contains(&(id, !truth)))
    }
}

/// The variable and the index, if the expression asks whether a mode is current.
pub(super) fn mode_test(model: &Model, id: ExprId) -> Option<(VarId, ExprId)> {
    let Node::Compare(Relation::Equal, mode, index) = model.exprs.node(id) else { return None };
    let Node::Var(mode, _) = model.exprs.node(mode) else { return None };
    model.exprs.as_number(index)?;
    (!model.variable(mode).labels.is_empty()).then_some((mode, index))
}
