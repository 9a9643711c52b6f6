//! The variables of a body and of its modes: their names, and where they have a value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Draft;
use super::globals::Globals;
use super::scope::{Origin, Scope, VariableId};
use super::site::{Automaton, Site, SiteId, Time};
use super::value::Val;
use super::{Drafter, defined_twice};
use crate::diagnostic::Place;
use crate::syntax::tree::{Binding, Edge, Equation, Form, Mode, Name, Pattern, Preemption, Type};

/// One instance of a body. Its sites are those from `root` up to `end`, each before its modes.
pub(super) struct Declared {
    pub root: SiteId,
    end: SiteId,
    pub variables: Vec<VariableId>,
}

impl Declared {
    pub fn sites(&self) -> impl DoubleEndedIterator<Item = SiteId> + use<> {
        (self.root.0..self.end.0).map(SiteId)
    }
}

/// What is known of names while a body is walked.
#[derive(Default)]
struct Names<'a> {
    /// All the modes that define a name define one variable.
    shared: FxHashMap<&'a str, VariableId>,
    /// Every variable, also one that a mistake or `_` leaves without a name.
    all: Vec<VariableId>,
    /// The definitions that are in force together with the site that is being walked.
    in_force: FxHashMap<&'a str, Place>,
    events: FxHashSet<&'a str>,
}

impl<'a> Drafter<'a> {
    /// Finds the variables of a body and their types. They share one scope with the `arguments`.
    pub(super) fn declare(
        &mut self,
        equations: &'a [Equation],
        time: Time,
        arguments: &[VariableId],
    ) -> Declared {
        let given = arguments.iter().map(|id| self.variables[id.0].name);
        let in_force = given.map(|name| (name.text.as_str(), name.place)).collect();
        let given = arguments.iter().map(|id| &self.variables[id.0]);
        let events =
            given.filter(|it| it.origin == Origin::Event).map(|it| it.name.text.as_str()).collect();
        let mut names = Names { in_force, events, ..Names::default() };
        let body = Site { time, is_initial: true, ..Site::default() };
        let (root, _) = self.gather(body, equations, &mut names);
        let mut declared = Declared { root, end: SiteId(self.sites.len()), variables: Vec::new() };
        self.declare_assigned(&declared, arguments, &mut names);
        let named: Vec<_> = names.shared.values().copied().collect();
        let outermost = self.enter(&Scope::default(), &[arguments, &named].concat());
        for site in declared.sites() {
            let Site { parent, equations, .. } = &self.sites[site.0];
            let outer = parent.map_or(&outermost, |it| &self.sites[it.0].scope).clone();
            let defined = equations.iter().flat_map(|(_, ids)| ids).copied();
            let mut own: Vec<_> =
                defined.filter(|id| self.variables[id.0].origin == Origin::Event).collect();
            for argument in self.sites[site.0].arguments.clone() {
                let name = &argument.written.name;
                if let Some(rival) = names.shared.get(&*name.text) {
                    self.report(defined_twice(name, self.variables[rival.0].name.place));
                }
                own.push(argument.variable);
            }
            self.sites[site.0].scope = self.enter(&outer, &own);
        }
        declared.variables = names.all;
        self.infer_variables(&declared);
        declared.sites().rev().for_each(|site| self.find_values(site));
        declared
    }

    /// Adds a site and those within it, and gives the names that they define.
    fn gather(
        &mut self,
        site: Site<'a>,
        equations: &'a [Equation],
        names: &mut Names<'a>,
    ) -> (SiteId, Vec<&'a Name>) {
        let (id, mut defined) = (SiteId(self.sites.len()), Vec::new());
        self.sites.push(site);
        self.work = self.work.saturating_add(equations.len() + names.events.len());
        let outer_events = names.events.clone();
        find_events(equations, self.globals, &mut names.events);
        for equation in equations {
            if let Equation::Broken(words, _) = equation {
                self.excused.extend(words.iter().map(|it| it.text.as_str()));
            }
            let events = event_names(equation, self.globals, &names.events);
            let ids = defined_by(equation).into_iter().map(|name| {
                let is_event = events.iter().any(|event| event.place == name.place);
                let origin = if is_event { Origin::Event } else { Origin::Equation };
                self.definition_of(name, origin, names, &mut defined)
            });
            let ids: Vec<_> = ids.collect();
            self.sites[id.0].defines.extend(&ids);
            self.sites[id.0].equations.push((equation, ids));
        }
        for equation in equations {
            if let Equation::Automaton(place, modes) = equation {
                defined.extend(self.gather_modes(id, *place, modes, names));
            }
        }
        names.events = outer_events;
        (id, defined)
    }

    fn gather_modes(
        &mut self,
        parent: SiteId,
        place: Place,
        modes: &'a [Mode],
        names: &mut Names<'a>,
    ) -> Vec<&'a Name> {
        let Site { time, depth, is_initial, .. } = self.sites[parent.0];
        let (mut sites, mut defined) = (Vec::new(), Vec::new());
        for (index, mode @ Mode { equations, edges, .. }) in modes.iter().enumerate() {
            let arguments = self.declare_mode_arguments(mode, index);
            let (parent, depth, is_initial) = (Some(parent), depth + 1, is_initial && index == 0);
            let mode =
                Site { time, parent, depth, is_initial, edges, arguments, ..Site::default() };
            let (site, own) = self.gather(mode, equations, names);
            for name in &own {
                names.in_force.remove(name.text.as_str());
            }
            sites.push(site);
            defined.extend(own);
        }
        names.in_force.extend(defined.iter().map(|name| (name.text.as_str(), name.place)));
        let defines =
            defined.iter().filter_map(|it| names.shared.get(&*it.text)).copied().collect();
        let (name, mode) = (String::new(), Draft::MISSING);
        self.sites[parent.0].automata.push(Automaton { place, modes, sites, name, mode, defines });
        defined
    }

    /// The variable that an equation defines under `name`.
    fn definition_of(
        &mut self,
        name: &'a Name,
        origin: Origin,
        names: &mut Names<'a>,
        defined: &mut Vec<&'a Name>,
    ) -> VariableId {
        let text = name.text.as_str();
        let rival = names.in_force.get(text).copied().filter(|_| text != "_");
        let has_name = text != "_" && rival.is_none();
        if let Some(rival) = rival {
            let help = "equations hold all at once; for a first value, write `init x = …;`";
            self.report(defined_twice(name, rival).note(help));
        } else if has_name {
            names.in_force.insert(text, name.place);
            defined.push(name);
        }
        if origin == Origin::Event {
            let occurs = self.signal(name);
            return self.variable(name, origin, Val::event(occurs));
        }
        if let Some(&known) = names.shared.get(text).filter(|_| has_name) {
            return known;
        }
        let id = self.variable(name, origin, Val::UNKNOWN);
        names.all.push(id);
        names.shared.extend(has_name.then_some((text, id)));
        id
    }

    /// A variable needs no equation if it has an `init` and an edge assigns it.
    fn declare_assigned(
        &mut self,
        body: &Declared,
        arguments: &[VariableId],
        names: &mut Names<'a>,
    ) {
        let edges = body.sites().flat_map(|site| self.sites[site.0].edges);
        let mut assigned: FxHashSet<_> = edges.flat_map(assigned_by).collect();
        for id in arguments {
            assigned.remove(self.variables[id.0].name.text.as_str());
        }
        let sites = body.sites().flat_map(|site| &self.sites[site.0].equations);
        let inits: Vec<_> = sites.flat_map(|(equation, _)| initialised_by(equation)).collect();
        for name in inits {
            if assigned.contains(&*name.text) && !names.shared.contains_key(&*name.text) {
                let id = self.variable(name, Origin::Equation, Val::UNKNOWN);
                names.shared.insert(&name.text, id);
                names.all.push(id);
            }
        }
    }

    /// Finds the variables that surely have a value in a site, once that is known of its modes.
    fn find_values(&mut self, id: SiteId) {
        let site = &self.sites[id.0];
        let (mut valued, mut initialised) = (FxHashSet::default(), FxHashSet::default());
        for (equation, ids) in &site.equations {
            initialised
                .extend(initialised_by(equation).iter().filter_map(|it| site.scope.find(&it.text)));
            if !matches!(equation, Equation::State { .. }) {
                valued.extend(ids);
            }
        }
        let mut on_entry = Vec::new();
        for Automaton { modes, sites, .. } in &site.automata {
            let Some(first) = sites.first().map(|it| &self.sites[it.0]) else { continue };
            let may_be_skipped = first.edges.iter().any(|it| it.preemption == Preemption::Unless);
            let is_everywhere =
                |id: &_| sites.iter().all(|it| self.sites[it.0].valued.contains(id));
            valued.extend(first.valued.iter().filter(|id| !may_be_skipped || is_everywhere(id)));
            initialised.extend(&first.initialised);
            let assigned = assigned_on_entry(modes);
            for (mode, inner) in modes.iter().zip(sites).skip(1) {
                let names = assigned.get(&*mode.name.text).into_iter().flatten();
                on_entry.extend(names.filter_map(|it| site.scope.find(it)).map(|it| (*inner, it)));
            }
        }
        for (mode, variable) in on_entry {
            self.sites[mode.0].valued.insert(variable);
            self.sites[mode.0].initialised.insert(variable);
        }
        valued.extend(&initialised);
        (self.sites[id.0].valued, self.sites[id.0].initialised) = (valued, initialised);
    }
}

/// For each mode, the names that every edge into it assigns.
fn assigned_on_entry(modes: &[Mode]) -> FxHashMap<&str, FxHashSet<&str>> {
    let mut common = FxHashMap::<_, FxHashSet<_>>::default();
    for edge in modes.iter().flat_map(|mode| &mode.edges) {
        let names: FxHashSet<_> = assigned_by(edge).collect();
        let entry = common.entry(edge.target.text.as_str());
        entry.and_modify(|known| known.retain(|it| names.contains(it))).or_insert(names);
    }
    common
}

fn assigned_by(edge: &Edge) -> impl Iterator<Item = &str> {
    edge.assignments.iter().flat_map(|(pattern, _)| pattern.names()).map(|it| it.text.as_str())
}

fn initialised_by(equation: &Equation) -> Vec<&Name> {
    if let Equation::Init(pattern, _) = equation { pattern.names() } else { Vec::new() }
}

pub(super) fn defined_by(equation: &Equation) -> Vec<&Name> {
    match equation {
        Equation::Let(Binding { pattern, .. })
        | Equation::State { pattern, .. }
        | Equation::Broken(_, Some(pattern)) => pattern.names(),
        Equation::Event(name, _) => vec![name],
        _ => Vec::new(),
    }
}

/// `let a = b;` names an event if `b` is one.
fn event_names<'a>(
    equation: &'a Equation,
    globals: &Globals,
    events: &FxHashSet<&str>,
) -> Vec<&'a Name> {
    match equation {
        Equation::Event(name, _) => vec![name],
        Equation::Let(Binding { pattern: Pattern::Name(name), ty, value }) => {
            let is_alias = matches!(&value.form, Form::Name(it) if events.contains(&*it.text));
            let is_event = ty
                .as_ref()
                .map_or(is_alias || globals.is_event(value), |ty| globals.is_event_type(ty));
            Vec::from_iter(is_event.then_some(name))
        }
        Equation::Let(Binding { pattern, value, .. }) => globals
            .result_of_call(value)
            .map(|ty| events_among(pattern, ty, globals))
            .unwrap_or_default(),
        _ => Vec::new(),
    }
}

fn events_among<'a>(pattern: &'a Pattern, ty: &Type, globals: &Globals) -> Vec<&'a Name> {
    match (pattern, ty) {
        (Pattern::Name(name), _) if globals.is_event_type(ty) => vec![name],
        (Pattern::Tuple(patterns, _), Type::Tuple(types)) => {
            patterns.iter().zip(types).flat_map(|(it, ty)| events_among(it, ty, globals)).collect()
        }
        _ => Vec::new(),
    }
}

fn find_events<'a>(equations: &'a [Equation], globals: &Globals, events: &mut FxHashSet<&'a str>) {
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, events.len()) != events.len() {
        for equation in equations.iter().chain(equations.iter().rev()) {
            events.extend(
                event_names(equation, globals, events).into_iter().map(|it| it.text.as_str()),
            );
        }
    }
}
