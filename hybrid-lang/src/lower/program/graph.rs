//! The places of a program, and the moves between them.

use rustc_hash::FxHashMap;

use super::Walk;
use crate::component::Shape;
use crate::diagnostic::Place;
use crate::lower::Drafter;
use crate::lower::draft::{Content, Control, Draft, Term, TermId};
use crate::lower::value::Val;
use crate::model::{Phase, Rational, Relation};
use crate::syntax::tree::Name;

pub(super) struct Graph {
    /// Of the program's name.
    pub origin: Place,
    /// Holds the index of the current place.
    counter: Register,
    labels: Vec<String>,
    /// How often each label has been asked for.
    uses: FxHashMap<String, usize>,
    /// Whether the current place is one where no time passes.
    pub is_instant: TermId,
    instants: Vec<TermId>,
}

#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub index: TermId,
    pub is_current: TermId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    Instant,
    Lasting,
}

/// State cells, and what the statements so far make of them.
pub(super) struct Register {
    pub cells: Val,
    /// Its value at the last place.
    pub held: Val,
    pub init: Val,
    pub flow: Val,
    pub next: Val,
}

impl Register {
    pub fn new(drafter: &mut Drafter, name: &Name, shape: &Shape) -> Self {
        let blank = Content::State { init: Draft::ZERO, flow: None, next: Draft::ZERO };
        let cells = drafter.allocate(name, shape, blank);
        let (held, zero) = (drafter.before(&cells), cells.zeroed());
        Self { cells, init: zero.clone(), flow: zero, next: held.clone(), held }
    }

    /// Gives it `value` at the start, or in the reactions where `when` holds.
    pub fn set(&mut self, draft: &mut Draft, phase: Phase, when: TermId, value: &Val) {
        if phase == Phase::Start {
            self.init = value.clone();
            return;
        }
        let mut held = self.held.leaves().into_iter();
        self.next = self.next.zip(value, |otherwise, value| match held.next() == Some(value) {
            true => otherwise,
            false => draft.term(Term::If(when, value, otherwise)),
        });
    }

    pub fn complete(&self, draft: &mut Draft) {
        draft.fill_state(&self.cells, &self.init, Some(&self.flow), &self.next);
    }
}

impl Graph {
    pub fn new(drafter: &mut Drafter, origin: Place) -> Self {
        let name = Name { text: "program.place".into(), place: origin };
        Self {
            origin,
            counter: Register::new(drafter, &name, &Shape::Real),
            labels: Vec::new(),
            uses: FxHashMap::default(),
            is_instant: drafter.later(origin),
            instants: Vec::new(),
        }
    }

    /// Whether the current place stands before the one with this index, in the source.
    pub fn is_before(&self, draft: &mut Draft, index: usize) -> TermId {
        let index = draft.term(Term::Number(Rational::integer(index as i32)));
        draft.term(Term::Compare(Relation::Less, self.counter.cells.term(), index))
    }

    pub fn count(&self) -> usize {
        self.labels.len()
    }
}

impl Drafter<'_> {
    /// A truth value of the state, which [`Self::settle`] defines.
    pub(super) fn later(&mut self, place: Place) -> TermId {
        let content = Content::Alias { value: Draft::FALSE, phase: Phase::Always, equation: None };
        self.allocate(&Name { text: "places".into(), place }, &Shape::Bool, content).term()
    }

    pub(super) fn settle(&mut self, later: TermId, alternatives: &[TermId]) {
        let any = alternatives.iter().fold(Draft::FALSE, |any, it| self.draft.or(any, *it));
        self.fill_alias(&Val::bool(later), &Val::bool(any));
    }
}

impl Walk<'_, '_> {
    pub(super) fn place(&mut self, label: String, pace: Pace) -> Stop {
        let (graph, draft) = (&mut self.graph, &mut self.drafter.draft);
        let index = draft.term(Term::Number(Rational::integer(graph.count() as i32)));
        let is_current =
            draft.term(Term::Compare(Relation::Equal, graph.counter.held.term(), index));
        let uses = graph.uses.entry(label.clone()).or_insert(0);
        *uses += 1;
        graph.labels.push(if *uses == 1 { label } else { format!("{label} ({uses})") });
        if pace == Pace::Instant {
            graph.instants.push(is_current);
        }
        Stop { index, is_current }
    }

    /// Moves from here to the place with this index. The caller says when control goes on.
    pub(super) fn go_to(&mut self, index: TermId) {
        let target = Val::real(index);
        self.graph.counter.set(&mut self.drafter.draft, self.phase, self.reached, &target);
        self.store_values();
        (self.phase, self.reached) = (Phase::Reaction, Draft::FALSE);
    }

    /// Goes through a new place, at which no time passes.
    pub(super) fn pass(&mut self, label: String) -> Stop {
        let stop = self.place(label, Pace::Instant);
        self.go_to(stop.index);
        self.reached = stop.is_current;
        stop
    }

    pub(super) fn complete_graph(self, finished: TermId) {
        let Graph { counter, labels, is_instant, instants, .. } = self.graph;
        self.drafter.settle(is_instant, &instants);
        let draft = &mut self.drafter.draft;
        counter.complete(draft);
        let is_taken = draft.cells.iter().any(|cell| cell.name == "place");
        if let Term::Read(cell, _) = draft.terms[counter.cells.term().0] {
            draft.cells[cell.0].labels = labels;
            if !is_taken {
                draft.cells[cell.0].name = "place".into();
            }
        }
        draft.occasions.push(is_instant);
        draft.control = Some(Control { instant: is_instant, finished });
    }
}
