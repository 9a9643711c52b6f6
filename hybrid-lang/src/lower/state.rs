//! The cells of a body's variables, and how all that sets a variable makes up its value.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Drafter;
use super::context::Context;
use super::declare::{Declared, defined_by};
use super::draft::{Clock, Content, Draft, LetId, Named, Term, TermId};
use super::scope::{Origin, VariableId};
use super::site::{SiteId, Time, Wave};
use super::value::Val;
use crate::component::Shape;
use crate::model::Phase;
use crate::syntax::tree::{Equation, Name};

/// What a variable keeps from one reaction or step to the next.
pub(super) struct Store {
    pub cells: Val,
    /// Its value as the instance starts with the run.
    pub start: Option<Val>,
    /// Its value as the instance starts again with the caller's mode.
    pub restart: Option<Val>,
    updates: Vec<Update>,
    /// In a node, the aliases that stand for `last`.
    lasts: Vec<(Wave, Val)>,
}

pub(super) struct Update {
    pub wave: Wave,
    pub setter: Setter,
    pub condition: TermId,
    pub value: Val,
}

/// Each overrides those after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Setter {
    Block,
    Init,
    Handler,
    /// The mode whose `let` gave the value is left.
    Exit,
}

impl<'a> Drafter<'a> {
    /// Gives each variable its cells. Those of the outermost instance are its fields.
    pub(super) fn allocate_variables(&mut self, body: &Declared, context: &Context<'a>) {
        let lets: FxHashMap<_, _> =
            body.sites().flat_map(|site| self.allocate_lets(site, context.phase)).collect();
        let is_outermost = self.path.is_empty();
        for &id in &body.variables {
            let (name, shape) = (self.variables[id.0].name, self.variables[id.0].value.shape());
            let root = &self.sites[body.root.0];
            let (time, own) = (root.time, root.lets.get(&id).cloned());
            let is_field = is_outermost && root.scope.find(&name.text) == Some(id);
            let has_init = || body.sites().any(|it| self.sites[it.0].initialised.contains(&id));
            let needs_store = !self.is_always_let(body.root, id)
                || (time == Time::Discrete && (is_field || has_init()));
            let cells =
                needs_store.then(|| self.allocate(name, &shape, storage(time, context.clock)));
            let value = match (own, &cells) {
                (Some(own), _) => own,
                (None, Some(cells)) if time == Time::Continuous && !lets.contains_key(&id) => {
                    cells.clone()
                }
                _ => self.allocate(name, &shape, Content::alias(context.phase)),
            };
            if is_field {
                let value = match (time, &cells) {
                    (Time::Discrete, Some(cells)) => self.draft.stored(cells),
                    _ => value.clone(),
                };
                self.draft.fields.push(Named { name: name.text.clone(), value, place: name.place });
            }
            self.variables[id.0].value = value;
            self.variables[id.0].store = cells.map(|cells| Store {
                cells,
                start: None,
                restart: None,
                updates: Vec::new(),
                lasts: Vec::new(),
            });
        }
    }

    fn allocate_lets(&mut self, site: SiteId, phase: Phase) -> FxHashMap<VariableId, Val> {
        for (equation, ids) in self.sites[site.0].equations.clone() {
            if matches!(equation, Equation::State { .. }) {
                continue;
            }
            for (name, id) in defined_by(equation).into_iter().zip(&ids) {
                if self.variables[id.0].origin == Origin::Equation {
                    let equation = (phase == Phase::Always).then(|| let_id(site, equation));
                    let content = Content::Alias { value: Draft::MISSING, phase, equation };
                    let value = self.allocate(name, &self.variables[id.0].value.shape(), content);
                    self.sites[site.0].lets.insert(*id, value);
                }
            }
        }
        self.sites[site.0].lets.clone()
    }

    pub(super) fn update(&mut self, id: VariableId, update: Update) {
        if let Some(store) = &mut self.variables[id.0].store {
            store.updates.push(update);
        }
    }

    /// In a node, what a variable holds once the waves before `wave` have set it.
    pub(super) fn previous(&mut self, id: VariableId, wave: Wave) -> Val {
        let variable = &self.variables[id.0];
        let Some(store) = &variable.store else { return variable.value.clone() };
        if let Some((_, known)) = store.lasts.iter().find(|(known, _)| *known == wave) {
            return known.clone();
        }
        let (name, shape) = (variable.name, variable.value.shape());
        let name = Name { text: format!("last {}", name.text), place: name.place };
        let alias = self.allocate(&name, &shape, Content::alias(Phase::Reaction));
        if let Some(store) = &mut self.variables[id.0].store {
            store.lasts.push((wave, alias.clone()));
        }
        alias
    }

    /// Completes the cells of each variable, once all the equations and edges are drafted.
    pub(super) fn complete_variables(&mut self, body: &Declared, clock: Clock) {
        let time = self.sites[body.root.0].time;
        for &id in &body.variables {
            let value = self.variables[id.0].value.clone();
            let held = match (time, &self.variables[id.0].store) {
                (Time::Continuous, Some(store)) => store.cells.clone(),
                _ => self.previous(id, Wave::SETTLED),
            };
            if !self.sites[body.root.0].lets.contains_key(&id) {
                let current = self.select(body.root, id, |site| &site.lets, &held);
                self.fill_alias(&value, &current);
            }
            let Some(mut store) = self.variables[id.0].store.take() else { continue };
            store.updates.sort_by_key(|update| (Reverse(update.wave), update.setter));
            match time {
                Time::Continuous => self.complete_state(body.root, id, &store, clock),
                Time::Discrete => self.complete_memory(&value, &store),
            }
            self.variables[id.0].store = Some(store);
        }
    }

    fn complete_state(&mut self, root: SiteId, id: VariableId, store: &Store, clock: Clock) {
        let zero = store.cells.zeroed();
        let flow = self.select(root, id, |site| &site.flows, &zero);
        let flow = self.choose(clock.runs, &flow, &zero);
        let init = self.choose(clock.runs, store.start.as_ref().unwrap_or(&zero), &zero);
        let before = self.before(&store.cells);
        let next = self.updated(before, &store.updates, Wave::SETTLED);
        let next =
            self.choose(clock.restarts_after, store.restart.as_ref().unwrap_or(&zero), &next);
        self.draft.fill_state(&store.cells, &init, Some(&flow), &next);
    }

    fn complete_memory(&mut self, value: &Val, store: &Store) {
        let first = store.start.clone().unwrap_or_else(|| store.cells.zeroed());
        self.fill_memory(&store.cells, &first, value);
        for (wave, alias) in &store.lasts {
            let last = self.updated(store.cells.clone(), &store.updates, *wave);
            self.fill_alias(alias, &last);
        }
    }

    /// The value of the first update before `wave` whose condition holds, or else `unchanged`.
    fn updated(&mut self, unchanged: Val, updates: &[Update], wave: Wave) -> Val {
        let earlier = updates.iter().filter(|update| update.wave < wave);
        earlier.rev().fold(unchanged, |rest, it| {
            rest.zip(&it.value, |rest, value| {
                self.draft.term(Term::Update([it.condition, value, rest]))
            })
        })
    }

    pub(super) fn before(&mut self, value: &Val) -> Val {
        value.map(&mut |leaf| self.draft.term(Term::Before(leaf)))
    }

    /// A truth value of a reaction, which is defined later.
    pub(super) fn signal(&mut self, name: &Name) -> TermId {
        self.allocate(name, &Shape::Bool, Content::alias(Phase::Reaction)).term()
    }

    /// What `value` was the last time that `clock` ran, and zero or false before that.
    pub(super) fn remember(&mut self, name: &Name, value: &Val, clock: Clock) -> Val {
        let memory = self.allocate(name, &value.shape(), Content::memory(clock));
        self.fill_memory(&memory, &value.zeroed(), value);
        memory
    }
}

fn storage(time: Time, clock: Clock) -> Content {
    match time {
        Time::Continuous => {
            Content::State { init: Draft::MISSING, flow: None, next: Draft::MISSING }
        }
        Time::Discrete => Content::memory(clock),
    }
}

pub(super) fn let_id(site: SiteId, equation: &Equation) -> LetId {
    LetId(site, defined_by(equation).first().map(|name| name.place).unwrap_or_default())
}
