//! The tree of a body and its modes, and which of them gives each variable a value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Drafter;
use super::draft::{Clock, Draft, Term, TermId};
use super::mode_entry::ModeArgument;
use super::scope::{Scope, VariableId};
use super::value::Val;
use crate::diagnostic::Place;
use crate::syntax::tree::{Edge, Equation, Mode};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SiteId(pub usize);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Time {
    #[default]
    Continuous,
    Discrete,
}

/// The order in which modes are entered as a node's step begins: first by the `until`s of the step
/// before, then by `unless`, one depth of nesting after another. A `hybrid` has only the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Wave(pub usize);

impl Wave {
    pub const FIRST: Self = Self(0);
    pub const SETTLED: Self = Self(usize::MAX);
}

/// The body of one instance, or one of its modes.
#[derive(Default)]
pub(super) struct Site<'a> {
    pub time: Time,
    /// `None` for a body.
    pub parent: Option<SiteId>,
    pub depth: usize,
    /// Whether the component starts here.
    pub is_initial: bool,
    pub scope: Scope<'a>,
    /// Each with what it defines, in the order of its pattern.
    pub equations: Vec<(&'a Equation, Vec<VariableId>)>,
    pub edges: &'a [Edge],
    pub automata: Vec<Automaton<'a>>,
    /// What its own equations define.
    pub defines: FxHashSet<VariableId>,
    /// The value of each `let` equation.
    pub lets: FxHashMap<VariableId, Val>,
    pub flows: FxHashMap<VariableId, Val>,
    pub inits: FxHashMap<VariableId, Place>,
    /// The variables that surely have a value here, besides those of the enclosing sites.
    pub valued: FxHashSet<VariableId>,
    /// Those of them that have it from an `init` or an edge.
    pub initialised: FxHashSet<VariableId>,
    pub activity: Activity,
    pub arguments: Vec<ModeArgument<'a>>,
    /// Known once its equations or edges are being drafted.
    pub clock: Option<Clock>,
}

#[derive(Clone)]
pub(super) struct Automaton<'a> {
    pub place: Place,
    pub modes: &'a [Mode],
    pub sites: Vec<SiteId>,
    /// Of its field.
    pub name: String,
    /// Reads the index of its mode.
    pub mode: TermId,
    /// The variables that its modes define.
    pub defines: FxHashSet<VariableId>,
}

/// When a site is current, entered and left.
#[derive(Clone)]
pub(super) struct Activity {
    /// Whether it is the current mode of its automaton.
    pub is_current: TermId,
    /// Whether an `until` of this instance starts it afresh.
    pub is_entered: TermId,
    /// Whether an `unless` starts it afresh, for each wave in which one can.
    pub arrivals: Vec<(Wave, TermId)>,
    /// Whether an `until` of it or of an enclosing mode is taken.
    pub is_preempted: TermId,
    /// Of the whole instance.
    pub base: Clock,
}

impl Default for Activity {
    fn default() -> Self {
        Self {
            is_current: Draft::TRUE,
            is_entered: Draft::FALSE,
            arrivals: Vec::new(),
            is_preempted: Draft::FALSE,
            base: Clock::ALWAYS,
        }
    }
}

impl<'a> Drafter<'a> {
    /// A site, and then those that enclose it.
    pub(super) fn ancestry(&self, site: Option<SiteId>) -> impl Iterator<Item = &Site<'a>> {
        let find = |id: Option<SiteId>| id.map(|id| &self.sites[id.0]);
        std::iter::successors(find(site), move |inner| find(inner.parent))
    }

    /// The automaton of `site` whose modes define a variable.
    fn definer(&self, site: SiteId, id: VariableId) -> Option<&Automaton<'a>> {
        self.sites[site.0].automata.iter().find(|it| it.defines.contains(&id))
    }

    /// Whether a `let` defines the variable, whatever the modes within `site` are.
    pub(super) fn is_always_let(&self, site: SiteId, id: VariableId) -> bool {
        self.sites[site.0].lets.contains_key(&id)
            || self
                .definer(site, id)
                .is_some_and(|it| it.sites.iter().all(|&mode| self.is_always_let(mode, id)))
    }

    /// What `table` holds for the variable in the current mode, or else `otherwise`.
    pub(super) fn select(
        &mut self,
        site: SiteId,
        id: VariableId,
        table: for<'s> fn(&'s Site) -> &'s FxHashMap<VariableId, Val>,
        otherwise: &Val,
    ) -> Val {
        if let Some(value) = table(&self.sites[site.0]).get(&id) {
            return value.clone();
        }
        let modes = self.definer(site, id).map(|it| it.sites.clone()).unwrap_or_default();
        let mut chain: Option<Val> = None;
        for mode in modes.into_iter().rev() {
            if !self.spend(self.variables[id.0].name.place) {
                break;
            }
            let value = self.select(mode, id, table, otherwise);
            chain = Some(match chain {
                Some(rest) => self.choose(self.sites[mode.0].activity.is_current, &value, &rest),
                None => value,
            });
        }
        chain.unwrap_or_else(|| otherwise.clone())
    }

    pub(super) fn choose(&mut self, condition: TermId, yes: &Val, no: &Val) -> Val {
        no.zip(yes, |no, yes| self.draft.term(Term::If(condition, yes, no)))
    }
}
