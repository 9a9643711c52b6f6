//! Searches for a tree of case splits and sums which shows that formulas contradict each other.

pub mod algebra;
pub mod dense;
pub mod factoring;
mod farkas;
pub mod frame;
mod leaf;
mod nonlinear;
mod numeric;
mod products;
pub mod sos;
mod squares;
mod store;
mod subdivision;
pub mod tangents;

use std::collections::BTreeSet;
use std::rc::Rc;

use hybrid_lang::model::{ExprId, Exprs, Node, Relation};

use self::algebra::PolyTools;
use self::factoring::factors;
use self::leaf::Leaf;
pub use self::numeric::Point;
pub use self::store::Store;
use crate::budget::Budget;
use hybrid_kernel::{Cause, Circuit, Conflict, Literal, Theory, Tree, build};

/// How far the search goes on a nonlinear case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Quick,
    Thorough,
    /// With sums of squares, subdivision and factoring.
    Deep,
}

pub struct Refutation {
    /// Which of the premises it needs.
    pub premises: Vec<usize>,
    pub tree: Tree,
}

/// A case that the search could not rule out.
#[derive(Clone, Debug, Default)]
pub struct OpenCase {
    store: Rc<Store>,
    /// The events and Boolean variables that have a value in it.
    pub flags: Vec<(ExprId, bool)>,
    /// Whether values that meet it were found, so that more effort is no use.
    pub is_real: bool,
}

impl OpenCase {
    /// Values that meet the case, or that come close.
    pub fn point(&self, seed: u64) -> Point {
        self.store.point(seed)
    }
}

pub fn refute(
    theory: &mut Theory,
    premises: &[ExprId],
    effort: Effort,
    budget: &Budget,
) -> Result<Refutation, OpenCase> {
    let (circuit, outcome) = Circuit::of(theory, premises, &[]);
    budget.charge(20 * circuit.wires().len());
    let mut search = Search { theory, circuit, effort, budget, depth: 0, listed: None };
    let closed = match outcome {
        Ok(()) => search.close(Store::default())?,
        Err(conflict) => search.clash(conflict),
    };
    let premises = closed.premises.into_iter().filter(|&index| index < premises.len()).collect();
    Ok(Refutation { premises, tree: closed.tree })
}

/// Every case in which the premises might all hold, unless there are more than `most`.
pub fn cases(
    theory: &mut Theory,
    premises: &[ExprId],
    most: usize,
    budget: &Budget,
) -> Option<Vec<Store>> {
    let (circuit, outcome) = Circuit::of(theory, premises, &[]);
    let mut search = Search {
        theory,
        circuit,
        effort: Effort::Quick,
        budget,
        depth: 0,
        listed: Some((Vec::new(), most)),
    };
    if outcome.is_ok() {
        search.close(Store::default()).ok()?;
    }
    search.listed.map(|listed| listed.0)
}

const DEEPEST: usize = 1000;

struct Search<'a> {
    theory: &'a mut Theory,
    circuit: Circuit,
    effort: Effort,
    budget: &'a Budget,
    depth: usize,
    /// If open cases are wanted: those so far, and how many there may be.
    listed: Option<(Vec<Store>, usize)>,
}

/// A tree, with what it rests on. A split that it does not rest on needs no second branch.
struct Closed {
    tree: Tree,
    premises: BTreeSet<usize>,
    splits: BTreeSet<usize>,
}

impl Search<'_> {
    fn close(&mut self, mut store: Store) -> Result<Closed, OpenCase> {
        if self.depth > DEEPEST || !self.budget.afford(50 + self.circuit.trail().len()) {
            return Err(self.open(store, false));
        }
        if let Some(leaf) =
            store.absorb(self.theory, &self.circuit, self.budget).or_else(|| store.squeezed())
        {
            return Ok(self.leaf(leaf));
        }
        if let Some(literal) = self
            .undecided(&store)
            .or_else(|| self.wanted_sign(&store))
            .or_else(|| self.unsigned(&store))
        {
            return self.split(literal, store);
        }
        if store.is_linear() {
            return self.leave_open(store, true);
        }
        if let Some(literal) = self.hidden_equality(&store) {
            return self.split(literal, store);
        }
        match nonlinear::refute(self.theory, &store, self.effort, self.budget) {
            Ok(leaf) => Ok(self.leaf(leaf)),
            Err(nonlinear::Failure::Feasible) => self.leave_open(store, true),
            Err(nonlinear::Failure::Undecided) => {
                store.wanted_signs = self.signs_of_factors(&store);
                if self.wanted_sign(&store).is_some() {
                    self.close(store)
                } else {
                    self.leave_open(store, false)
                }
            }
        }
    }

    fn leave_open(&mut self, store: Store, is_real: bool) -> Result<Closed, OpenCase> {
        let Some((listed, _)) = self.listed.as_mut().filter(|(listed, most)| listed.len() < *most)
        else {
            return Err(self.open(store, is_real));
        };
        listed.push(store);
        Ok(self.trace(Tree::Clash, self.circuit.trail().to_vec(), None))
    }

    /// Comparisons that give the sign of each factor of the first fact that has several.
    fn signs_of_factors(&mut self, store: &Store) -> Vec<Literal> {
        let wanted = store
            .facts
            .iter()
            .filter(|_| self.effort == Effort::Deep && store.wanted_signs.is_empty());
        let Some(mut parts) =
            wanted.map(|known| factors(&known.poly, self.budget)).find(|parts| parts.len() > 1)
        else {
            return Vec::new();
        };
        parts.dedup();
        let terms: Vec<_> = parts.iter().map(|part| part.to_expr(self.theory)).collect();
        terms
            .into_iter()
            .flat_map(|term| [(Exprs::ZERO, term), (term, Exprs::ZERO)])
            .map(|(low, high)| self.comparison(Relation::Less, low, high))
            .collect()
    }

    fn wanted_sign(&self, store: &Store) -> Option<Literal> {
        store.wanted_signs.iter().copied().find(|&literal| self.circuit.value(literal).is_none())
    }

    fn split(&mut self, literal: Literal, store: Store) -> Result<Closed, OpenCase> {
        let mut first = self.branch(literal, store.clone())?;
        if !first.splits.remove(&literal.wire) {
            return Ok(first);
        }
        let mut second = self.branch(!literal, store)?;
        if !second.splits.remove(&literal.wire) {
            return Ok(second);
        }
        first.premises.append(&mut second.premises);
        first.splits.append(&mut second.splits);
        let (yes, no) =
            if literal.value { (first.tree, second.tree) } else { (second.tree, first.tree) };
        let on = self.circuit.wires()[literal.wire].formula;
        Ok(Closed { tree: Tree::Split { on, yes: Box::new(yes), no: Box::new(no) }, ..first })
    }

    fn branch(&mut self, literal: Literal, store: Store) -> Result<Closed, OpenCase> {
        let length = self.circuit.trail().len();
        self.depth += 1;
        let closed = match self.circuit.assume(literal, Cause::Split) {
            Ok(()) => self.close(store),
            Err(conflict) => Ok(self.clash(conflict)),
        };
        self.depth -= 1;
        self.circuit.undo(length);
        closed
    }

    /// A condition that a comparison waits for, or an operand that would explain a connective's
    /// value. Earlier premises have lower wires, and go first.
    fn undecided(&self, store: &Store) -> Option<Literal> {
        let mut best = store.waiting().min_by_key(|(wire, _)| *wire);
        for &index in self.circuit.trail() {
            let wire = &self.circuit.wires()[index];
            if wire.inputs.is_empty() || matches!(best, Some((earlier, _)) if earlier < index) {
                continue;
            }
            let (a, b) = (wire.inputs[0], wire.inputs[1]);
            let (a, b) = match (self.theory.node(wire.formula), wire.value) {
                (Node::And(..), Some(false)) => (!a, !b),
                (Node::Or(..), Some(true)) => (a, b),
                (Node::If(..), _) => (a, a),
                _ => continue,
            };
            if self.circuit.value(a).is_none() && self.circuit.value(b).is_none() {
                best = Some((index, a));
            }
        }
        best.map(|(_, literal)| literal)
    }

    /// Which side of some `a != b` is the larger.
    fn unsigned(&mut self, store: &Store) -> Option<Literal> {
        store.disequalities().find_map(|atom| {
            let Node::Compare(_, a, b) = self.theory.node(atom) else { return None };
            let sides =
                [(a, b), (b, a)].map(|(low, high)| self.comparison(Relation::Less, low, high));
            let known = sides.map(|side| self.circuit.value(side));
            (0..2)
                .find(|&side| known[side].is_none() && known[1 - side] != Some(true))
                .map(|side| sides[side])
        })
    }

    /// Two opposite bounds make an equality, which removes a variable.
    fn hidden_equality(&mut self, store: &Store) -> Option<Literal> {
        store.tight_bounds().into_iter().find_map(|atom| {
            let (Node::Compare(_, a, b), theory) = (self.theory.node(atom), &mut *self.theory)
            else {
                return None;
            };
            let equal = build!(theory, (equal a b));
            Some(self.circuit.add(theory, equal))
                .filter(|&literal| self.circuit.value(literal).is_none())
        })
    }

    fn comparison(&mut self, relation: Relation, a: ExprId, b: ExprId) -> Literal {
        let formula = self.theory.exprs().make(Node::Compare(relation, a, b));
        self.circuit.add(self.theory, formula)
    }

    fn leaf(&self, leaf: Leaf) -> Closed {
        self.trace(leaf.tree, leaf.wires, None)
    }

    fn clash(&self, conflict: Conflict) -> Closed {
        self.trace(Tree::Clash, vec![conflict.wire], Some(conflict.cause))
    }

    /// Follows values back to the premises and splits that caused them.
    fn trace(&self, tree: Tree, mut wires: Vec<usize>, also: Option<Cause>) -> Closed {
        let mut closed = Closed { tree, premises: BTreeSet::new(), splits: BTreeSet::new() };
        let mut seen = vec![false; self.circuit.wires().len()];
        let mut follow = |wire: usize, cause, wires: &mut Vec<usize>| match cause {
            Cause::Premise(index) => _ = closed.premises.insert(index),
            Cause::Split => _ = closed.splits.insert(wire),
            Cause::Clause(index) => {
                wires.extend(self.circuit.clause(index).iter().map(|literal| literal.wire))
            }
        };
        if let Some(cause) = also {
            follow(wires[0], cause, &mut wires);
        }
        while let Some(wire) = wires.pop() {
            if !std::mem::replace(&mut seen[wire], true) {
                follow(wire, self.circuit.wires()[wire].cause, &mut wires);
            }
        }
        closed
    }

    fn open(&self, store: Store, is_real: bool) -> OpenCase {
        let is_flag = |formula| matches!(self.theory.node(formula), Node::Fired(_) | Node::Var(..));
        let flags = self.circuit.wires().iter().filter(|wire| is_flag(wire.formula));
        let flags = flags.filter_map(|wire| Some((wire.formula, wire.value?))).collect();
        OpenCase { store: Rc::new(store), flags, is_real }
    }
}
