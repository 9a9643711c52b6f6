//! The edges of a mode: which one is taken, and what its block assigns.

use rustc_hash::FxHashMap;

use super::Drafter;
use super::automaton::Transition;
use super::context::{Context, Region};
use super::draft::{Clock, Content, Draft, TermId};
use super::scope::{Origin, VariableId};
use super::site::{Site, SiteId, Time, Wave};
use super::state::{Setter, Update};
use super::value::Val;
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Mention, Phase};
use crate::syntax::tree::{Cause, Edge, Event, EventSource, Name, Preemption};

/// For each assignment of a block, the variable of each name.
type Targets = Vec<Vec<Option<VariableId>>>;

impl<'a> Drafter<'a> {
    /// `context` has the clock of the steps that begin in the mode.
    pub(super) fn unless_edges(
        &mut self,
        site: SiteId,
        edges: &[&Transition<'a>],
        context: &Context<'a>,
    ) {
        let wave = Wave(self.sites[site.0].depth);
        let mut context = context.reacting(Region::Step(wave), context.clock.runs);
        for transition in edges.iter().filter(|it| it.edge.preemption == Preemption::Unless) {
            self.test(transition, &mut context);
            let inside = context.reacting(context.region, transition.is_taken);
            self.block(transition, Draft::FALSE, wave, &inside);
        }
    }

    pub(super) fn until_edges(
        &mut self,
        parent: SiteId,
        site: SiteId,
        edges: &[&Transition<'a>],
        context: &Context<'a>,
    ) {
        let mut none_yet = self.draft.not(self.sites[parent.0].activity.is_preempted);
        let mut in_turn = context.given(none_yet, &mut self.draft);
        for transition in edges {
            match (self.sites[site.0].time, transition.edge.preemption) {
                (Time::Discrete, Preemption::Unless) => {}
                (Time::Discrete, Preemption::Until) => {
                    self.test(transition, &mut in_turn);
                    let inside = context.reacting(context.region, transition.is_taken);
                    self.deferred_block(site, transition, &inside);
                }
                (Time::Continuous, _) => {
                    let occurs = self.cause(transition.edge, context);
                    self.draft.occasions.push(occurs);
                    let is_taken = Val::bool(self.draft.and(none_yet, occurs));
                    self.fill_alias(&Val::bool(transition.is_taken), &is_taken);
                    none_yet = self.draft.and_not(none_yet, occurs);
                    let inside = context.reacting(Region::Handler, transition.is_taken);
                    self.block(transition, occurs, Wave::FIRST, &inside);
                }
            }
        }
    }

    /// Drafts the condition of an edge of a node, and narrows `context` to where it is false.
    fn test(&mut self, transition: &Transition<'a>, context: &mut Context<'a>) {
        let holds = match &transition.edge.cause {
            Cause::Condition(condition) => self.condition(condition, context),
            Cause::Event(event) => self.refuse_event_in_node(event),
        };
        let is_taken = Val::bool(self.draft.and(context.when, holds));
        self.fill_alias(&Val::bool(transition.is_taken), &is_taken);
        context.when = self.draft.and_not(context.when, holds);
    }

    /// Whether the event of an edge of a `hybrid` occurs.
    fn cause(&mut self, edge: &'a Edge, context: &Context<'a>) -> TermId {
        match (&edge.cause, edge.preemption) {
            (_, Preemption::Unless) => {
                let error = Diagnostic::error(edge.place, "`unless` cannot stand in a `hybrid`");
                self.report(error.note("write `until`: with a condition, it also ends on entry"));
                Draft::FALSE
            }
            (Cause::Event(event), _) => {
                self.warn_of_tick_on_entry(event);
                self.event(event, context)
            }
            (Cause::Condition(condition), _) => self.until(condition, context),
        }
    }

    fn warn_of_tick_on_entry(&mut self, event: &Event) {
        if let (EventSource::Period { phase: None, period }, []) =
            (&event.source, &*event.conditions)
        {
            let length = self.globals.quote(period.place);
            let warning =
                Diagnostic::warning(event.place, "this mode is left as soon as it is entered");
            self.warn(warning.note(format!(
                "the first tick is due on entry: to wait, write `period({length} | {length})`, and to leave at once `period(0 | {length})`"
            )));
        }
    }

    /// `occurs` is its event, if it has one.
    fn block(
        &mut self,
        transition: &Transition<'a>,
        occurs: TermId,
        wave: Wave,
        context: &Context<'a>,
    ) {
        self.pass_mode_arguments(transition, context);
        let (setter, condition) = (Setter::Block, transition.is_taken);
        let targets = self.targets(transition.edge, context);
        for ((pattern, value), ids) in transition.edge.assignments.iter().zip(targets) {
            let place = value.place;
            for (id, value) in self.parts(pattern, &ids, value, context) {
                self.respond(occurs, &value, place);
                self.update(id, Update { wave, setter, condition, value });
            }
        }
    }

    /// Keeps a value of an edge until the next step.
    fn defer(&mut self, name: &Name, value: &Val, clock: Clock) -> Val {
        let first = self.draft.cells.len();
        let memory = self.remember(name, value, clock);
        self.draft.cells[first..].iter_mut().for_each(|cell| cell.mention = Mention::Never);
        memory
    }

    /// The block of an `until` of a node sets what the next step finds. Each assignment sees the
    /// new values of the others, as if they were the `let`s of a further mode.
    fn deferred_block(&mut self, site: SiteId, transition: &Transition<'a>, context: &Context<'a>) {
        let Transition { edge, is_taken, .. } = *transition;
        self.pass_mode_arguments(transition, context);
        if edge.assignments.is_empty() {
            return;
        }
        let (targets, base) = (self.targets(edge, context), self.sites[site.0].activity.base);
        let name = Name { text: "taken".into(), place: edge.place };
        let condition = self.defer(&name, &Val::bool(is_taken), base).term();
        let mut lets = FxHashMap::default();
        for &id in targets.iter().flatten().flatten() {
            let (name, shape) = (self.variables[id.0].name, self.variables[id.0].value.shape());
            lets.insert(id, self.allocate(name, &shape, Content::alias(Phase::Reaction)));
        }
        let block = SiteId(self.sites.len());
        self.sites.push(Site { parent: Some(site), lets, ..Site::default() });
        let context = Context { site: Some(block), ..context.clone() };
        for ((pattern, value), ids) in edge.assignments.iter().zip(targets) {
            let lets = &mut self.sites[block.0].lets;
            let own: Vec<_> = ids.iter().flatten().filter_map(|id| lets.remove_entry(id)).collect();
            for ((id, value), (_, alias)) in
                self.parts(pattern, &ids, value, &context).iter().zip(&own)
            {
                self.fill_alias(alias, value);
                let text = format!("{}.assigned", self.variables[id.0].name.text);
                let kept = self.choose(is_taken, alias, &alias.zeroed());
                let value = self.defer(&Name { text, place: pattern.place() }, &kept, base);
                self.update(
                    *id,
                    Update { wave: Wave::FIRST, setter: Setter::Block, condition, value },
                );
            }
            self.sites[block.0].lets.extend(own);
        }
    }

    fn targets(&mut self, edge: &'a Edge, context: &Context<'a>) -> Targets {
        let mut assigned = FxHashMap::default();
        let mut target = |name| self.assignable(name, &mut assigned, context);
        let patterns = edge.assignments.iter().map(|(pattern, _)| pattern.names());
        patterns.map(|names| names.into_iter().map(&mut target).collect()).collect()
    }

    fn assignable(
        &mut self,
        name: &Name,
        assigned: &mut FxHashMap<VariableId, Place>,
        context: &Context<'a>,
    ) -> Option<VariableId> {
        let text = name.text.as_str();
        let error = |message: &str| Diagnostic::error(name.place, format!("`{text}` {message}"));
        let error = match context.scope.find(text).map(|id| (id, &self.variables[id.0])) {
            None if text == "_" => return None,
            None => error("is not a variable")
                .note(format!("define it with `init {text} = …;` outside the automaton")),
            Some((_, variable)) if variable.origin != Origin::Equation => {
                error("cannot be assigned")
                    .note("an edge assigns variables, not arguments or events")
            }
            Some((_, variable)) if variable.store.is_none() => error("cannot be assigned")
                .note("a `let` gives it its value in every mode, so nothing would see this one"),
            Some((id, _)) => match assigned.insert(id, name.place) {
                None => return Some(id),
                Some(first) => error("is assigned twice")
                    .note(format!("the other assignment is on line {}; remove one", first.line)),
            },
        };
        if !self.is_excused(text) {
            self.report(error);
        }
        None
    }
}
