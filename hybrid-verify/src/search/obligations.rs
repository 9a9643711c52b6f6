//! Finds the certificate of one obligation, from the premises that bear on it.

use std::collections::BTreeSet;
use std::rc::Rc;

use hybrid_lang::model::{
    Binary, ClaimId, ClaimKind, EventId, ExprId, Exprs, Node, Relation, Trigger, Unary,
};
use rustc_hash::FxHashMap;

use super::groups::groups;
use crate::budget::Budget;
use crate::solver::tangents::{constant_cases, refinements};
use crate::solver::{self, Effort, OpenCase};
use hybrid_kernel::loops::LoopId;
use hybrid_kernel::{Certificate, Lemma, Obligation, Premise, Reads, Theory, build};

/// How often the bounds on a transcendental function are tightened for one obligation.
const MOST_REFINEMENTS: usize = 16;

/// A part of the model that no equation links to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(usize);

/// What a formula is about.
#[derive(Debug, Default)]
pub struct Subject {
    pub parts: BTreeSet<Part>,
    /// Arguments and timers, which many parts may read without being linked.
    shared: BTreeSet<ExprId>,
    /// Its operations that are not polynomial.
    operations: Vec<ExprId>,
    /// Its inequalities, which may be between integers.
    inequalities: Vec<ExprId>,
}

#[derive(Clone)]
pub struct Discharger<'a> {
    pub theory: Theory,
    pub budget: &'a Budget,
    pub effort: Effort,
    parts: FxHashMap<ExprId, Part>,
    /// `None` for a timer that always runs.
    event_parts: Vec<Option<Part>>,
    assumed: Vec<ClaimId>,
    subjects: FxHashMap<ExprId, Rc<Subject>>,
}

impl<'a> Discharger<'a> {
    pub fn new(theory: Theory, budget: &'a Budget) -> Self {
        let is_assumed = |id: &ClaimId| {
            matches!(
                theory.model().claims[id.0].kind,
                ClaimKind::Requires | ClaimKind::Assume | ClaimKind::While
            )
        };
        let assumed = theory.model().claim_ids().filter(is_assumed).collect();
        let mut discharger = Self {
            assumed,
            event_parts: Vec::new(),
            theory,
            budget,
            effort: Effort::Quick,
            parts: FxHashMap::default(),
            subjects: FxHashMap::default(),
        };
        discharger.find_parts();
        discharger
    }

    /// Must be called again after variables are added to the theory.
    pub fn find_parts(&mut self) {
        let model = self.theory.model().clone();
        let (mut own, mut equations, mut timers) = (BTreeSet::new(), Vec::new(), Vec::new());
        for id in model.event_ids() {
            let (event, fired) = (&model.events[id.0], self.theory.exprs().make(Node::Fired(id)));
            match event.trigger {
                Trigger::Timer { left, .. } => {
                    timers.push(left);
                    // The tick of one mode tells what it changes of that mode.
                    if event.enabled != Exprs::TRUE {
                        own.insert(fired);
                        equations.push(vec![fired, event.enabled]);
                    }
                }
                Trigger::Crossing { guard: watched }
                | Trigger::Until { holds: watched }
                | Trigger::When { holds: watched, .. }
                | Trigger::Exit { holds: watched } => {
                    own.insert(fired);
                    equations.push(vec![fired, watched, event.enabled]);
                }
            }
        }
        for (id, state) in model.states().filter(|(id, _)| !timers.contains(id)) {
            let read = self.theory.read(id);
            own.insert(read);
            equations.push([read, state.next].into_iter().chain(state.flow).collect());
        }
        for call in &model.extern_calls {
            own.extend(call.result.leaves());
            equations.push(
                call.arguments
                    .iter()
                    .chain([&call.result])
                    .flat_map(|value| value.leaves())
                    .collect(),
            );
        }
        // A ghost is tied to the rest by lemmas, which no equation shows.
        if own.iter().any(|&read| self.theory.reads(read).has(Reads::GHOST)) {
            equations = vec![own.iter().copied().collect()];
        }
        let exprs = &self.theory.model().exprs;
        let members = |roots: Vec<ExprId>| {
            exprs.reachable(roots).into_iter().filter(|id| own.contains(id)).collect()
        };
        let members: Vec<Vec<ExprId>> = equations.into_iter().map(members).collect();
        self.subjects.clear();
        for (index, group) in groups(&members).into_iter().enumerate() {
            self.parts.extend(
                group
                    .iter()
                    .flat_map(|&equation| &members[equation])
                    .map(|&member| (member, Part(index))),
            );
        }
        self.event_parts = model
            .event_ids()
            .map(|id| self.parts.get(&self.theory.exprs().make(Node::Fired(id))).copied())
            .collect();
    }

    pub fn subject(&mut self, formula: ExprId) -> Rc<Subject> {
        if let Some(known) = self.subjects.get(&formula) {
            return known.clone();
        }
        let mut subject = Subject::default();
        let reachable = self.theory.model().exprs.reachable([formula]);
        self.budget.charge(5 * reachable.len());
        for id in reachable {
            match self.theory.node(id) {
                Node::Var(..) | Node::Fired(_) => match self.parts.get(&id) {
                    Some(&part) => _ = subject.parts.insert(part),
                    None => _ = subject.shared.insert(id),
                },
                Node::Binary(Binary::Div, _, divisor) => {
                    self.reciprocals(divisor, &mut subject.operations)
                }
                Node::Unary(Unary::Neg, _)
                | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) => {}
                Node::Pi | Node::Unary(..) | Node::Binary(..) => subject.operations.push(id),
                Node::Compare(Relation::Less | Relation::AtMost, ..) => {
                    subject.inequalities.push(id)
                }
                _ => {}
            }
        }
        self.subjects.entry(formula).or_insert(Rc::new(subject)).clone()
    }

    /// The reciprocals that the kernel takes `1 / divisor` apart into.
    fn reciprocals(&mut self, divisor: ExprId, found: &mut Vec<ExprId>) {
        let (mut pending, mut seen) = (vec![divisor], BTreeSet::new());
        while let Some(factor) = pending.pop() {
            match self.theory.node(factor) {
                _ if !seen.insert(factor) => {}
                Node::Number(_) if factor != Exprs::ZERO => {}
                Node::Unary(Unary::Neg, a)
                | Node::Power(a, _)
                | Node::Binary(Binary::Div, a, _) => pending.push(a),
                Node::Binary(Binary::Mul, a, b) | Node::If(_, a, b) => pending.extend([a, b]),
                _ => found.push(self.theory.exprs().div(Exprs::ONE, factor)),
            }
        }
    }

    /// `offered` are the premises about lemmas that the certificate may cite.
    pub fn discharge(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        offered: Vec<Premise>,
    ) -> Result<Option<Certificate>, OpenCase> {
        let goal = self.theory.goal(lemmas, obligation);
        self.discharge_goal(lemmas, obligation, goal, offered)
    }

    /// The same for a part of the obligation's goal.
    pub fn discharge_goal(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        goal: ExprId,
        offered: Vec<Premise>,
    ) -> Result<Option<Certificate>, OpenCase> {
        if goal == Exprs::TRUE {
            return Ok(None);
        }
        let theory = &mut self.theory;
        let denial = (build!(theory, (not goal)), Premise::Denial);
        let premises = [vec![denial], self.premises(lemmas, obligation, goal, offered)].concat();
        self.refute(premises).map(Some)
    }

    /// What the obligation may assume that bears on a formula.
    pub fn premises(
        &mut self,
        lemmas: &[Lemma],
        obligation: Obligation,
        about: ExprId,
        offered: Vec<Premise>,
    ) -> Vec<(ExprId, Premise)> {
        let own = self.subject(about);
        let assumed =
            self.assumed.iter().flat_map(|&id| [Premise::Assumed(id), Premise::AssumedAfter(id)]);
        let is_near = |event: &EventId| {
            self.event_parts[event.0]
                .is_none_or(|part| own.parts.is_empty() || own.parts.contains(&part))
        };
        let names: Vec<_> = self
            .theory
            .model()
            .event_ids()
            .filter(is_near)
            .map(Premise::Event)
            .chain(assumed)
            .chain((0..self.theory.loops().len()).map(|id| Premise::Loop(LoopId(id))))
            .chain(offered)
            .collect();
        self.budget.charge(5 * names.len());
        let stated = names
            .into_iter()
            .filter_map(|name| Some((self.theory.premise(lemmas, obligation, &name)?, name)))
            .collect();
        let mut premises = self.bearing_on(about, stated);
        // It speaks of every event of the model, so it is worth its cost only in a single part.
        if self.subject(self.theory.model().reacts).parts.len() <= 1 {
            premises.extend(
                self.theory
                    .premise(lemmas, obligation, &Premise::Reacts)
                    .map(|reacts| (reacts, Premise::Reacts)),
            );
        }
        premises
    }

    /// The premises that are linked to the goal, directly or through each other, in their order.
    fn bearing_on(
        &mut self,
        goal: ExprId,
        stated: Vec<(ExprId, Premise)>,
    ) -> Vec<(ExprId, Premise)> {
        let subjects: Vec<_> = stated.iter().map(|premise| self.subject(premise.0)).collect();
        let goal = self.subject(goal);
        let (mut parts, mut shared) = (goal.parts.clone(), goal.shared.clone());
        let about_nothing = parts.is_empty() && shared.is_empty();
        let mut chosen = vec![false; stated.len()];
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for (subject, chosen) in subjects.iter().zip(&mut chosen).filter(|entry| !*entry.1) {
                let linked = match subject.parts.is_empty() {
                    true => subject.shared.is_empty() || !subject.shared.is_disjoint(&shared),
                    false => !subject.parts.is_disjoint(&parts),
                };
                if linked || about_nothing {
                    parts.extend(&subject.parts);
                    shared.extend(&subject.shared);
                    (*chosen, growing) = (true, true);
                }
            }
        }
        stated
            .into_iter()
            .zip(chosen)
            .filter(|(premise, chosen)| *chosen && premise.0 != Exprs::TRUE)
            .map(|entry| entry.0)
            .collect()
    }

    /// Adds what is known of the operations in the premises, and looks for a contradiction.
    pub fn refute(
        &mut self,
        mut premises: Vec<(ExprId, Premise)>,
    ) -> Result<Certificate, OpenCase> {
        let operations = self.add_axioms(&mut premises);
        let mut refinements_left = if self.effort == Effort::Deep { MOST_REFINEMENTS } else { 0 };
        loop {
            let formulas: Vec<_> = premises.iter().map(|premise| premise.0).collect();
            let search = || solver::refute(&mut self.theory, &formulas, self.effort, self.budget);
            let case = match self
                .budget
                .share(if self.effort == Effort::Deep { 2 } else { 6 }, search)
            {
                Ok(found) => {
                    return Ok(Certificate {
                        premises: found
                            .premises
                            .into_iter()
                            .map(|index| premises[index].1.clone())
                            .collect(),
                        tree: found.tree,
                    });
                }
                Err(case) if refinements_left == 0 || operations.is_empty() || !case.is_real => {
                    return Err(case);
                }
                Err(case) => case,
            };
            let mut tighter = refinements(&mut self.theory, &operations, Some(&case.point(0)));
            tighter.retain(|premise| !formulas.contains(&premise.0));
            if tighter.is_empty() {
                return Err(case);
            }
            premises.append(&mut tighter);
            refinements_left -= 1;
        }
    }

    /// Whether a case that seemed real may still be ruled out by tighter bounds on a function.
    pub fn is_transcendental(&self) -> bool {
        let is_loose = |id: &ExprId| {
            matches!(
                self.theory.node(*id),
                Node::Unary(Unary::Exp | Unary::Ln | Unary::Sin | Unary::Cos, _)
            )
        };
        self.subjects.values().any(|subject| subject.operations.iter().any(is_loose))
    }

    /// Adds the laws of each operation in the premises, and gives those operations.
    pub fn add_axioms(&mut self, premises: &mut Vec<(ExprId, Premise)>) -> Vec<ExprId> {
        let (mut operations, mut next, given) = (Vec::new(), 0, premises.len());
        while let Some(&(formula, _)) = premises.get(next) {
            next += 1;
            for &operation in &self.subject(formula).operations {
                if !operations.contains(&operation) {
                    operations.push(operation);
                    premises.extend(
                        self.theory
                            .axiom(operation)
                            .map(|axiom| (axiom, Premise::Axiom(operation))),
                    );
                    let cases =
                        [vec![operation], constant_cases(&mut self.theory, operation)].concat();
                    premises.extend(refinements(&mut self.theory, &cases, None));
                }
            }
        }
        if self.effort > Effort::Quick {
            self.add_pairs(&operations, premises);
            let inequalities: BTreeSet<_> = premises[..given]
                .iter()
                .flat_map(|premise| self.subject(premise.0).inequalities.clone())
                .collect();
            let of_operations =
                premises[given..].iter().filter(|premise| matches!(premise.1, Premise::Axiom(_)));
            let more: Vec<_> = of_operations
                .flat_map(|premise| self.subject(premise.0).inequalities.clone())
                .collect();
            premises.extend(
                inequalities
                    .into_iter()
                    .chain(more)
                    .filter_map(|atom| Some((self.theory.axiom(atom)?, Premise::Axiom(atom)))),
            );
        }
        operations
    }

    /// Relates two uses of a function that its own axiom does not pin down.
    fn add_pairs(&mut self, operations: &[ExprId], premises: &mut Vec<(ExprId, Premise)>) {
        const MOST_USES: usize = 8;
        let is_loose = |id: &ExprId| matches!(self.theory.node(*id), Node::Unary(op, _) if !matches!(op, Unary::Abs | Unary::Sqrt));
        let loose: Vec<_> = operations.iter().copied().filter(is_loose).take(MOST_USES).collect();
        for (index, &a) in loose.iter().enumerate() {
            for &b in &loose[..index] {
                premises.extend(self.theory.pair(a, b).map(|pair| (pair, Premise::Pair(a, b))));
            }
        }
    }
}
