//! First values: at the start of an instance, and on entry to a mode.

use super::Drafter;
use super::context::{Context, Region};
use super::declare::defined_by;
use super::draft::{Clock, Draft, Term};
use super::scope::{Origin, VariableId};
use super::site::{SiteId, Time, Wave};
use super::state::{Setter, Store, Update};
use super::value::Val;
use crate::diagnostic::Diagnostic;
use crate::model::Phase;
use crate::suggest::did_you_mean;
use crate::syntax::tree::{Equation, Expr, Name, Pattern};

/// An `init` equation, with the variable of each name that may have one.
struct Init<'a> {
    pattern: &'a Pattern,
    ids: Vec<Option<VariableId>>,
    value: &'a Expr,
}

impl<'a> Drafter<'a> {
    pub(super) fn init(
        &mut self,
        site: SiteId,
        pattern: &'a Pattern,
        value: &'a Expr,
        context: &Context<'a>,
    ) {
        let ids = pattern.names().iter().map(|name| self.initialisable(site, name)).collect();
        let init = Init { pattern, ids, value };
        match (self.sites[site.0].time, self.sites[site.0].parent) {
            (Time::Continuous, None) => self.start(site, &init, context),
            (Time::Continuous, Some(_)) => self.init_of_mode(site, &init, context),
            (Time::Discrete, None) => self.init_of_node(&init, context),
            (Time::Discrete, Some(_)) => self.init_of_node_mode(site, &init, context),
        }
    }

    /// The outermost `init` of a variable is drafted first, and wins.
    fn give(
        &mut self,
        init: &Init<'a>,
        context: &Context<'a>,
        slot: fn(&mut Store) -> &mut Option<Val>,
    ) {
        for (id, value) in self.parts(init.pattern, &init.ids, init.value, context) {
            if let Some(store) = &mut self.variables[id.0].store {
                slot(store).get_or_insert(value);
            }
        }
    }

    fn start(&mut self, site: SiteId, init: &Init<'a>, context: &Context<'a>) {
        let base = self.sites[site.0].activity.base;
        let at_start = Context {
            region: Region::Start,
            phase: Phase::Start,
            when: base.runs,
            ..context.clone()
        };
        self.give(init, &at_start, |store| &mut store.start);
        if base.restarts_after != Draft::FALSE {
            let again = context.reacting(Region::Start, base.restarts_after);
            self.give(init, &again, |store| &mut store.restart);
        }
    }

    fn init_of_mode(&mut self, site: SiteId, init: &Init<'a>, context: &Context<'a>) {
        if self.sites[site.0].is_initial && !init.ids.iter().flatten().all(|&id| self.has_start(id))
        {
            self.start(site, init, context);
        }
        let condition = self.sites[site.0].activity.is_entered;
        let on_entry = context.reacting(Region::Entry, condition);
        for (id, value) in self.parts(init.pattern, &init.ids, init.value, &on_entry) {
            self.update(id, Update { wave: Wave::FIRST, setter: Setter::Init, condition, value });
        }
    }

    fn has_start(&self, id: VariableId) -> bool {
        self.variables[id.0].store.as_ref().is_some_and(|store| store.start.is_some())
    }

    fn init_of_node(&mut self, init: &Init<'a>, context: &Context<'a>) {
        let is_first = self.draft.term(Term::FirstStep(context.clock, init.pattern.place()));
        let first = context.given(is_first, &mut self.draft);
        self.give(init, &Context { region: Region::Step(Wave::FIRST), ..first }, |it| {
            &mut it.start
        });
    }

    /// It is evaluated in the step that begins in the mode, or that an `unless` takes there.
    fn init_of_node_mode(&mut self, site: SiteId, init: &Init<'a>, context: &Context<'a>) {
        let (activity, place) = (self.sites[site.0].activity.clone(), init.pattern.place());
        let name = Name { text: "entered".into(), place };
        let was_entered =
            self.remember(&name, &Val::bool(activity.is_entered), activity.base).term();
        let is_first = match self.sites[site.0].is_initial {
            true => self.draft.term(Term::FirstStep(activity.base, place)),
            false => Draft::FALSE,
        };
        let begins_here = self.draft.or(was_entered, is_first);
        let needs_start = !init.ids.iter().flatten().all(|&id| self.has_start(id));
        let is_due = if needs_start { begins_here } else { was_entered };
        let is_due = activity.arrivals.iter().fold(is_due, |any, it| self.draft.or(any, it.1));
        let when = self.draft.and(activity.base.runs, is_due);
        let clock = Clock { runs: when, ..context.clock };
        let inside = Context { region: Region::Step(Wave::FIRST), when, clock, ..context.clone() };
        for (id, value) in self.parts(init.pattern, &init.ids, init.value, &inside) {
            let first = (Wave::FIRST, if self.has_start(id) { was_entered } else { begins_here });
            for &(wave, condition) in activity.arrivals.iter().chain([&first]) {
                let (setter, value) = (Setter::Init, value.clone());
                self.update(id, Update { wave, setter, condition, value });
            }
        }
    }

    /// The variable that an `init` names, if it may have one.
    fn initialisable(&mut self, id: SiteId, name: &'a Name) -> Option<VariableId> {
        let text = name.text.as_str();
        let error = |message: &str| Diagnostic::error(name.place, format!("`{text}` {message}"));
        let site = &self.sites[id.0];
        let (scope, is_hybrid) = (site.scope.clone(), site.time == Time::Continuous);
        let found = scope.find(text).map(|variable| {
            let is_let = self.ancestry(Some(id)).any(|site| site.lets.contains_key(&variable));
            let is_equation = self.variables[variable.0].origin == Origin::Equation;
            let other = self.sites[id.0].inits.insert(variable, name.place);
            (variable, is_equation && !(is_hybrid && is_let), other)
        });
        let error = match found {
            Some((variable, true, None)) => return Some(variable),
            _ if self.is_excused(text) => return None,
            // The `init` is a part of a second definition, which is reported.
            _ if self.errors.iter().any(|error| error.place == name.place) => return None,
            Some((_, true, Some(first))) => error("has two first values")
                .note(format!("the other `init` is on line {}; remove one", first.line)),
            Some(_) => error("takes no `init`").note(match is_hybrid {
                true => "only a variable that `der` or `present` defines has a first value",
                false => "only a variable that an equation defines has a first value",
            }),
            None => {
                let keyword = if is_hybrid { "der" } else { "let" };
                let help = did_you_mean(text, scope.names())
                    .unwrap_or(format!("add `{keyword} {text} = …;`, or write `let` for `init`"));
                self.excused.extend(scope.names().filter(|it| did_you_mean(text, [*it]).is_some()));
                self.excused.insert(text);
                error("has an `init`, but no equation defines it").note(help)
            }
        };
        self.report(error);
        None
    }

    pub(super) fn require_first_values(
        &mut self,
        site: SiteId,
        equation: &'a Equation,
        ids: &[VariableId],
    ) {
        for (name, id) in defined_by(equation).into_iter().zip(ids) {
            let text = name.text.as_str();
            if self.ancestry(Some(site)).any(|it| it.valued.contains(id)) || self.is_excused(text) {
                continue;
            }
            let help = match self.sites[site.0].parent {
                Some(_) => format!("add `init {text} = …;` outside the automaton"),
                None => format!(
                    "add `init …` after its flow or its handlers, or the equation `init {text} = …;`"
                ),
            };
            let error = Diagnostic::error(name.place, format!("`{text}` has no first value"));
            self.report(error.note(help));
            self.excused.insert(text);
        }
    }
}
