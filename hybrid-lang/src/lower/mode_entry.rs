//! What an edge gives the mode that it enters: its arguments, and a fresh start or the old state.

use super::Drafter;
use super::automaton::Transition;
use super::context::Context;
use super::draft::{Clock, Content, Draft, Term, TermId};
use super::scope::{Origin, VariableId};
use super::site::{Automaton, SiteId, Time};
use super::value::Val;
use crate::component::{Passing, Shape};
use crate::diagnostic::Diagnostic;
use crate::model::{Mention, Phase};
use crate::syntax::tree::{Argument, Entry, Mode, Name, Preemption};

#[derive(Clone)]
pub(super) struct ModeArgument<'a> {
    pub written: &'a Argument,
    pub variable: VariableId,
    /// What the last edge into the mode gave it.
    cells: Val,
    /// For each edge into the mode: whether it is taken, and the value.
    given: Vec<(Preemption, TermId, Val)>,
}

impl<'a> Drafter<'a> {
    /// `index` is that of the mode in its automaton.
    pub(super) fn declare_mode_arguments(
        &mut self,
        mode: &'a Mode,
        index: usize,
    ) -> Vec<ModeArgument<'a>> {
        if index == 0 && !mode.arguments.is_empty() {
            let error = Diagnostic::error(mode.name.place, "the first mode cannot take arguments");
            self.report(error.note("no edge gives them at the start: begin in a mode that has none, or use a variable with an `init`"));
        }
        let mut arguments = Vec::new();
        for written in &mode.arguments {
            if written.passing == Passing::Param || written.default.is_some() {
                let error = Diagnostic::error(
                    written.name.place,
                    "an argument of a mode is a name and a type",
                );
                self.report(error.note("each edge into the mode gives its value"));
            }
            let blank = Val::blank(&self.shape_of(&written.ty));
            let variable = self.variable(&written.name, Origin::Argument, blank);
            arguments.push(ModeArgument {
                written,
                variable,
                cells: Val::UNKNOWN,
                given: Vec::new(),
            });
        }
        arguments
    }

    pub(super) fn allocate_mode_arguments(&mut self, mode: &Mode, site: SiteId) {
        let mut arguments = std::mem::take(&mut self.sites[site.0].arguments);
        for ModeArgument { written, variable, cells, .. } in &mut arguments {
            let name = Name {
                text: format!("{}.{}", mode.name.text, written.name.text),
                place: written.name.place,
            };
            let shape = self.variables[variable.0].value.shape();
            *cells = self.allocate(&name, &shape, Content::PENDING_STATE);
            self.variables[variable.0].value = match self.sites[site.0].time {
                Time::Continuous => cells.clone(),
                Time::Discrete => self.allocate(&name, &shape, Content::alias(Phase::Reaction)),
            };
        }
        self.sites[site.0].arguments = arguments;
    }

    /// Drafts edges that see the mode's arguments as they were, though they may give it new ones.
    pub(super) fn with_old_arguments(&mut self, site: SiteId, draft: impl FnOnce(&mut Self)) {
        let mut current = Vec::new();
        for ModeArgument { variable, cells, .. } in self.sites[site.0].arguments.clone() {
            let old = self.before(&cells);
            current.push((variable, std::mem::replace(&mut self.variables[variable.0].value, old)));
        }
        draft(self);
        current.into_iter().for_each(|(variable, value)| self.variables[variable.0].value = value);
    }

    pub(super) fn pass_mode_arguments(
        &mut self,
        transition: &Transition<'a>,
        context: &Context<'a>,
    ) {
        let Transition { edge, is_taken, site: Some(site), .. } = *transition else { return };
        let wanted = self.sites[site.0].arguments.len();
        if !self.has_arity(&edge.target, wanted, edge.arguments.len(), edge.target.place) {
            return;
        }
        for (index, value) in edge.arguments.iter().enumerate() {
            let shape = self.sites[site.0].arguments[index].cells.shape();
            let value = self.typed(value, &shape, context);
            self.sites[site.0].arguments[index].given.push((edge.preemption, is_taken, value));
        }
    }

    pub(super) fn complete_mode_arguments(&mut self, site: SiteId) {
        for ModeArgument { variable, cells, given, .. } in self.sites[site.0].arguments.clone() {
            let mut value = self.before(&cells);
            for preemption in [Preemption::Unless, Preemption::Until] {
                for (_, is_taken, new) in given.iter().filter(|it| it.0 == preemption) {
                    value = value
                        .zip(new, |old, new| self.draft.term(Term::Update([*is_taken, new, old])));
                }
                if preemption == Preemption::Unless {
                    self.fill_alias(&self.variables[variable.0].value.clone(), &value);
                }
            }
            self.draft.fill_state(&cells, &cells.zeroed(), None, &value);
        }
    }

    /// `continue` starts a mode afresh only if it has not been entered since its automaton started.
    pub(super) fn find_restarts(
        &mut self,
        automaton: &Automaton,
        transitions: &mut [Transition],
        outer: Clock,
    ) {
        let resumed = transitions.iter().filter(|it| it.edge.entry == Entry::Continue);
        let resumed: std::collections::BTreeSet<_> = resumed.map(|it| it.target).collect();
        self.draft.resumes |= !resumed.is_empty();
        for target in resumed {
            let name = &automaton.modes[target].name;
            let name = Name { text: format!("{}.started", name.text), place: name.place };
            let flag =
                (target > 0).then(|| self.allocate(&name, &Shape::Bool, Content::PENDING_STATE));
            let mut has_started = flag.as_ref().map_or(Draft::TRUE, |flag| {
                let held = self.before(flag).term();
                self.draft.and_not(held, outer.restarts_before)
            });
            for preemption in [Preemption::Unless, Preemption::Until] {
                let before = has_started;
                let is_entering =
                    |it: &&mut Transition| it.target == target && it.edge.preemption == preemption;
                for transition in transitions.iter_mut().filter(is_entering) {
                    if transition.edge.entry == Entry::Continue {
                        transition.restarts = self.draft.and_not(transition.is_taken, before);
                    }
                    has_started = self.draft.or(has_started, transition.is_taken);
                }
            }
            if let Some(flag) = flag {
                self.draft
                    .cells
                    .last_mut()
                    .into_iter()
                    .for_each(|cell| cell.mention = Mention::Never);
                let next = Val::bool(self.draft.and_not(has_started, outer.restarts_after));
                self.draft.fill_state(&flag, &flag.zeroed(), None, &next);
            }
        }
    }
}
