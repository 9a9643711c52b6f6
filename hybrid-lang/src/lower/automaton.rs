//! Automata: the variable that holds the mode, and when each mode is current, entered and left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::declare::Declared;
use super::draft::{Clock, Content, Draft, Named, Term, TermId};
use super::site::{Activity, Automaton, SiteId, Time, Wave};
use super::state::{Setter, Update};
use super::value::Val;
use super::{Drafter, defined_twice};
use crate::component::Shape;
use crate::diagnostic::Diagnostic;
use crate::model::Relation;
use crate::syntax::tree::{Edge, Name, Preemption};

pub(super) struct Transition<'a> {
    pub edge: &'a Edge,
    source: usize,
    pub target: usize,
    /// That of the target, if there is one.
    pub site: Option<SiteId>,
    pub is_taken: TermId,
    /// Whether it is taken, and starts its target afresh.
    pub restarts: TermId,
}

impl<'a> Drafter<'a> {
    /// Gives each automaton of a body its variable, under a name that nothing else has.
    pub(super) fn allocate_modes(&mut self, body: &Declared) {
        let mut taken: FxHashSet<_> =
            self.sites[body.root.0].scope.names().map(String::from).collect();
        let mut stems = FxHashMap::from_iter([(body.root, String::from("mode"))]);
        for site in body.sites() {
            let mut automata = std::mem::take(&mut self.sites[site.0].automata);
            let (stem, is_alone) = (stems.remove(&site).unwrap_or_default(), automata.len() == 1);
            for (index, automaton) in automata.iter_mut().enumerate() {
                let mut name =
                    if is_alone { stem.clone() } else { format!("{stem}_{}", index + 1) };
                for (mode, site) in automaton.modes.iter().zip(&automaton.sites) {
                    stems.insert(*site, format!("{name}_{}", snake_case(&mode.name.text)));
                }
                while !taken.insert(name.clone()) {
                    name.push('_');
                }
                let modes = automaton.modes.iter().map(|mode| mode.name.text.clone());
                self.modes.extend(modes.chain([name.clone()]));
                automaton.name = name;
                automaton.mode = self.allocate_mode(automaton);
                for (mode, site) in automaton.modes.iter().zip(&automaton.sites) {
                    self.allocate_mode_arguments(mode, *site);
                }
            }
            self.sites[site.0].automata = automata;
        }
    }

    fn allocate_mode(&mut self, automaton: &Automaton) -> TermId {
        let name = Name { text: automaton.name.clone(), place: automaton.place };
        let value = self.allocate(&name, &Shape::Real, Content::PENDING_STATE);
        if let Some(cell) = self.draft.cells.last_mut() {
            cell.labels = automaton.modes.iter().map(|mode| mode.name.text.clone()).collect();
        }
        if self.path.is_empty() {
            self.draft.fields.push(Named {
                name: name.text,
                value: value.clone(),
                place: name.place,
            });
        }
        value.term()
    }

    pub(super) fn automaton(
        &mut self,
        parent: SiteId,
        automaton: &Automaton<'a>,
        outer: &Context<'a>,
    ) {
        let mut transitions = self.transitions(automaton);
        self.find_restarts(automaton, &mut transitions, outer.clock);
        let count = automaton.sites.len();
        let (mut leaving, mut entering) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for transition in &transitions {
            leaving[transition.source].push(transition);
            entering[transition.target].push(transition);
        }
        for (index, &site) in automaton.sites.iter().enumerate() {
            let begins_here = self.begins_in(automaton, index, outer);
            let edges = [&leaving[index][..], &entering[index][..]];
            let activity = self.activity(parent, index, begins_here, edges);
            let clock = self.clock_of(site, &activity, index, outer.clock);
            (self.sites[site.0].activity, self.sites[site.0].clock) = (activity, Some(clock));
            let scope = self.sites[site.0].scope.clone();
            let inside =
                Context { scope, site: Some(site), clock, when: clock.runs, ..outer.clone() };
            if self.sites[site.0].time == Time::Discrete {
                let entered = self.any_restart(&entering[index], Preemption::Unless);
                let before_step = Clock {
                    runs: self.draft.and(outer.clock.runs, begins_here),
                    restarts_before: outer.clock.restarts_before,
                    restarts_after: self.draft.or(clock.restarts_after, entered),
                };
                let context = Context { clock: before_step, ..inside.clone() };
                self.with_old_arguments(site, |this| {
                    this.unless_edges(site, &leaving[index], &context)
                });
                self.until_edges(parent, site, &leaving[index], &inside);
            } else {
                self.with_old_arguments(site, |this| {
                    this.until_edges(parent, site, &leaving[index], &inside)
                });
            }
            for argument in self.sites[site.0].arguments.clone() {
                let value = self.variables[argument.variable.0].value.clone();
                self.refine_variable(&argument.written.ty, &value, &inside);
            }
            self.equations(site, &inside);
            self.carry_lets(site, clock.runs);
        }
        automaton.sites.iter().for_each(|&site| self.complete_mode_arguments(site));
        self.next_mode(automaton, &transitions, outer.clock);
    }

    fn transitions(&mut self, automaton: &Automaton<'a>) -> Vec<Transition<'a>> {
        let mut indices = FxHashMap::default();
        for (index, mode) in automaton.modes.iter().enumerate() {
            let first = *indices.entry(mode.name.text.as_str()).or_insert(index);
            if first != index {
                self.report(defined_twice(&mode.name, automaton.modes[first].name.place));
            }
        }
        let mut transitions = Vec::new();
        for (source, mode) in automaton.modes.iter().enumerate() {
            for edge in &mode.edges {
                let Name { text, place } = &edge.target;
                let found = indices.get(text.as_str()).copied();
                let target = found.unwrap_or_else(|| {
                    let message = format!("this automaton has no mode `{text}`");
                    let names = automaton.modes.iter().map(|mode| mode.name.text.as_str());
                    let help = self
                        .suggest(text, names)
                        .unwrap_or("an edge leads to a mode of its own automaton".into());
                    self.report(Diagnostic::error(*place, message).note(help));
                    source
                });
                let is_taken =
                    self.signal(&Name { text: automaton.name.clone(), place: edge.place });
                let site = found.map(|index| automaton.sites[index]);
                transitions.push(Transition {
                    edge,
                    source,
                    target,
                    site,
                    is_taken,
                    restarts: is_taken,
                });
            }
        }
        transitions
    }

    /// Whether the mode is the current one: in a node, as the step begins.
    fn begins_in(&mut self, automaton: &Automaton, index: usize, outer: &Context) -> TermId {
        let label = self.integer(index as i64);
        let holds = self.draft.term(Term::Compare(Relation::Equal, automaton.mode, label));
        if !outer.region.is_discrete() {
            return holds;
        }
        let (held, is_first) = (self.draft.term(Term::Before(holds)), Draft::truth(index == 0));
        self.draft.term(Term::If(outer.clock.restarts_before, is_first, held))
    }

    fn any_taken(&mut self, transitions: &[&Transition], preemption: Preemption) -> TermId {
        let chosen = transitions.iter().filter(|it| it.edge.preemption == preemption);
        chosen.fold(Draft::FALSE, |any, it| self.draft.or(any, it.is_taken))
    }

    fn any_restart(&mut self, transitions: &[&Transition], preemption: Preemption) -> TermId {
        let chosen = transitions.iter().filter(|it| it.edge.preemption == preemption);
        chosen.fold(Draft::FALSE, |any, it| self.draft.or(any, it.restarts))
    }

    fn activity(
        &mut self,
        parent: SiteId,
        index: usize,
        begins_here: TermId,
        [leaving, entering]: [&[&Transition]; 2],
    ) -> Activity {
        let (outer, depth) = (self.sites[parent.0].activity.clone(), self.sites[parent.0].depth);
        let [is_skipped, arrives] =
            [leaving, entering].map(|it| self.any_taken(it, Preemption::Unless));
        let is_left = self.any_taken(leaving, Preemption::Until);
        let [restarts, mut is_entered] =
            [Preemption::Unless, Preemption::Until].map(|it| self.any_restart(entering, it));
        let mut arrivals =
            Vec::from_iter((restarts != Draft::FALSE).then_some((Wave(depth + 1), restarts)));
        if index == 0 {
            is_entered = self.draft.or(outer.is_entered, is_entered);
            arrivals.extend(outer.arrivals);
        }
        let stays = self.draft.and_not(begins_here, is_skipped);
        Activity {
            is_current: self.draft.or(arrives, stays),
            is_entered,
            arrivals,
            is_preempted: self.draft.or(outer.is_preempted, is_left),
            base: outer.base,
        }
    }

    fn clock_of(&mut self, site: SiteId, activity: &Activity, index: usize, outer: Clock) -> Clock {
        let inherited = if index == 0 { outer.restarts_before } else { Draft::FALSE };
        let with_instance =
            if self.sites[site.0].is_initial { activity.base.restarts_after } else { Draft::FALSE };
        let arrivals = activity.arrivals.iter();
        Clock {
            runs: self.draft.and(outer.runs, activity.is_current),
            restarts_before: arrivals.fold(inherited, |any, it| self.draft.or(any, it.1)),
            restarts_after: self.draft.or(with_instance, activity.is_entered),
        }
    }

    /// In a `hybrid`, a variable of `let` keeps the value that it has as its mode is left.
    fn carry_lets(&mut self, site: SiteId, is_active: TermId) {
        if self.sites[site.0].time == Time::Discrete {
            return;
        }
        let was_active = self.draft.term(Term::Before(is_active));
        let condition = self.draft.and(was_active, self.sites[site.0].activity.is_preempted);
        for (id, value) in self.sites[site.0].lets.clone() {
            let value = self.before(&value);
            self.update(id, Update { wave: Wave::FIRST, setter: Setter::Exit, condition, value });
        }
    }

    fn next_mode(&mut self, automaton: &Automaton, transitions: &[Transition], outer: Clock) {
        let held = self.draft.term(Term::Before(automaton.mode));
        let mut chain = self.draft.term(Term::If(outer.restarts_before, Draft::ZERO, held));
        for preemption in [Preemption::Unless, Preemption::Until] {
            for transition in transitions.iter().rev().filter(|it| it.edge.preemption == preemption)
            {
                let target = self.integer(transition.target as i64);
                chain = self.draft.term(Term::If(transition.is_taken, target, chain));
            }
        }
        let chain = Val::real(self.draft.term(Term::If(outer.restarts_after, Draft::ZERO, chain)));
        self.fill(&Val::real(automaton.mode), &chain, |content, term| {
            if let Content::State { next, .. } = content {
                *next = term;
            }
        });
    }
}

fn snake_case(name: &str) -> String {
    let (mut text, mut follows_lowercase) = (String::new(), false);
    for letter in name.trim_start_matches("r#").chars() {
        text.extend((letter.is_uppercase() && follows_lowercase).then_some('_'));
        text.extend(letter.to_lowercase());
        follows_lowercase = letter.is_lowercase();
    }
    text
}
