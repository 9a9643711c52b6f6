//! A model, with the further variables and expressions that a proof speaks of.

use std::collections::BTreeMap;
use std::ops::BitOr;
use std::sync::Arc;

use hybrid_lang::model::{EventId, ExprId, Exprs, Model, Node, Role, Sort, State, VarId};
use rustc_hash::FxHashMap;

use crate::Poly;
use crate::loops::{Loop, LoopId};
use crate::rules::{Along, Direction, Surface};

/// It makes a few expressions, which are kept.
const WORK_OF_TRANSFORM: usize = 40;

/// The search has one of its own, to state goals with. The kernel never sees that one.
///
/// Only ever grows: the model's own variables, events and claims cannot be changed through it.
#[derive(Clone, Debug)]
pub struct Theory {
    pub(crate) model: Model,
    pub(crate) loops: Vec<Loop>,
    pub(crate) conclusions: FxHashMap<LoopId, ExprId>,
    /// The switches of the flow that a run may slide on.
    pub(crate) surfaces: BTreeMap<ExprId, Surface>,
    /// What each variable counts as, by index.
    kinds: Vec<Reads>,
    reads: Vec<Option<Reads>>,
    witnesses: FxHashMap<(View, ExprId, Sort), ExprId>,
    pub(crate) memo: FxHashMap<(Transform, ExprId), Option<ExprId>>,
    pub(crate) polys: FxHashMap<ExprId, Option<Arc<Poly>>>,
    /// The total size of `polys`.
    pub(crate) remembered: usize,
    /// The work that is left. At zero, results mean nothing, and the kernel accepts no proof.
    pub(crate) fuel: usize,
    /// What [`Self::settle_periods`] has found.
    pub(crate) settled_domains: ExprId,
}

/// A set of the kinds of thing that an expression holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reads(u8);

impl Reads {
    pub const NOTHING: Self = Self(0);
    pub const PARAM: Self = Self(1);
    pub const INPUT: Self = Self(2);
    pub const DISCRETE: Self = Self(4);
    pub const FLOWING: Self = Self(8);
    /// An event's occurrence or an extern result.
    pub const REACTION: Self = Self(16);
    pub const GHOST: Self = Self(32);
    pub const WITNESS: Self = Self(64);
    pub const BRANCH: Self = Self(128);

    pub fn has(self, any_of: Self) -> bool {
        self.0 & any_of.0 != 0
    }
}

impl BitOr for Reads {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The side from which an instant is approached. Each view has witnesses of its own, because what
/// is known for some value must not be confused with what is to be shown for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    /// Along the run, towards the instant under discussion.
    Present,
    /// Just before the event's instant.
    Behind(EventId),
    /// Just after the event's instant, if the flow went on.
    Ahead(EventId),
    /// Just after the next segment starts.
    Onset,
    /// In a state that has just broken a joint lemma.
    Outside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Transform {
    Initial,
    Next,
    Derivative(Along),
    Corner(View),
    Throughout(Direction, View),
    Regular,
    Limit(View),
    Converges(View),
    WhereDefined,
    HasValue,
    PeriodDefined,
    Occurrence,
    Axiom,
    Affine,
    Outside,
    BranchesOutside,
}

impl Theory {
    pub fn new(model: &Model) -> Self {
        let kind = |role| match role {
            Role::Param => Reads::PARAM,
            Role::Input => Reads::INPUT,
            Role::Extern => Reads::REACTION,
            Role::State(State { flow: None, .. }) => Reads::DISCRETE,
            Role::State(_) => Reads::FLOWING,
        };
        let mut theory = Self {
            model: model.clone(),
            surfaces: BTreeMap::new(),
            loops: Vec::new(),
            conclusions: FxHashMap::default(),
            kinds: model.variables.iter().map(|variable| kind(variable.role)).collect(),
            reads: Vec::new(),
            witnesses: FxHashMap::default(),
            memo: FxHashMap::default(),
            polys: FxHashMap::default(),
            remembered: 0,
            fuel: usize::MAX,
            settled_domains: Exprs::TRUE,
        };
        theory.surfaces = theory.find_surfaces();
        theory
    }

    pub(crate) fn spend(&mut self, work: usize) -> Option<()> {
        self.fuel = self.fuel.saturating_sub(work);
        (self.fuel > 0).then_some(())
    }

    /// The work that was spent, as long as it has no limit.
    pub fn work_done(&self) -> usize {
        usize::MAX - self.fuel
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn exprs(&mut self) -> &mut Exprs {
        &mut self.model.exprs
    }

    pub fn read(&mut self, variable: VarId) -> ExprId {
        self.model.read(variable)
    }

    pub fn fired(&mut self, event: EventId) -> ExprId {
        self.exprs().make(Node::Fired(event))
    }

    pub fn node(&self, id: ExprId) -> Node {
        self.model.exprs.node(id)
    }

    pub fn reads(&mut self, id: ExprId) -> Reads {
        if self.reads.len() <= id.index() {
            self.reads.resize(self.model.exprs.count(), None);
        }
        if let Some(known) = self.reads[id.index()] {
            return known;
        }
        let own = match self.node(id) {
            Node::Var(variable, _) => self.kinds[variable.0],
            Node::Fired(_) => Reads::REACTION,
            Node::If(..) => Reads::BRANCH,
            _ => Reads::NOTHING,
        };
        let all = self.node(id).operands().fold(own, |all, operand| all | self.reads(operand));
        self.reads[id.index()] = Some(all);
        all
    }

    /// A further state variable, which no part of the model reads. It takes its `next` at every
    /// reaction and every tick, and may flow at the rate one.
    pub fn ghost(&mut self, name: String, state: State) -> Option<ExprId> {
        let sort = self.model.exprs.sort(state.init);
        let in_state = Reads::DISCRETE | Reads::FLOWING | Reads::REACTION | Reads::WITNESS;
        let kind = match (state.flow, sort) {
            (None, _) => Reads::DISCRETE,
            (Some(Exprs::ONE), Sort::Real) => Reads::FLOWING,
            _ => return None,
        };
        if self.model.exprs.sort(state.next) != sort
            || self.reads(state.init).has(in_state)
            || self.reads(state.next).has(Reads::WITNESS)
        {
            return None;
        }
        let (id, read) = self.declare(name, sort, kind | Reads::GHOST);
        self.model.variables[id.0].role = Role::State(state);
        Some(read)
    }

    /// A variable that stands for something unknown about `subject` in this view.
    pub fn witness(&mut self, view: View, subject: ExprId, sort: Sort) -> ExprId {
        if let Some(&known) = self.witnesses.get(&(view, subject, sort)) {
            return known;
        }
        let name = format!("?{}", self.witnesses.len());
        let (_, read) = self.declare(name, sort, Reads::WITNESS);
        self.witnesses.insert((view, subject, sort), read);
        read
    }

    /// The view and the subject of a witness.
    pub fn witnessed(&self, witness: ExprId) -> Option<(View, ExprId)> {
        self.witnesses.iter().find(|entry| *entry.1 == witness).map(|(key, _)| (key.0, key.1))
    }

    /// A variable of which nothing is known. No lemma may read it.
    pub fn unknown(&mut self) -> ExprId {
        self.declare("?".to_owned(), Sort::Real, Reads::WITNESS).1
    }

    fn declare(&mut self, name: String, sort: Sort, kind: Reads) -> (VarId, ExprId) {
        self.kinds.push(kind);
        self.model.declare(name, sort, Role::Extern, self.model.place)
    }

    pub(crate) fn memoized(
        &mut self,
        transform: Transform,
        id: ExprId,
        compute: impl FnOnce(&mut Self) -> Option<ExprId>,
    ) -> Option<ExprId> {
        if let Some(&known) = self.memo.get(&(transform, id)) {
            return known;
        }
        self.spend(WORK_OF_TRANSFORM)?;
        let result = compute(self);
        self.memo.insert((transform, id), result);
        result
    }

    /// The expression's value in the first state.
    pub fn initially(&mut self, id: ExprId) -> ExprId {
        self.with_states(Transform::Initial, id, |state| state.init)
    }

    /// The expression's value after a reaction, in terms of the state before it.
    pub fn afterwards(&mut self, id: ExprId) -> ExprId {
        self.with_states(Transform::Next, id, |state| state.next)
    }

    fn with_states(
        &mut self,
        transform: Transform,
        id: ExprId,
        value: fn(State) -> ExprId,
    ) -> ExprId {
        if !self.reads(id).has(Reads::DISCRETE | Reads::FLOWING) {
            return id;
        }
        let replaced = self.memoized(transform, id, |theory| match theory.node(id) {
            Node::Var(variable, _) => theory.state(variable).map(value),
            node => {
                let node = node.map(|operand| theory.with_states(transform, operand, value));
                Some(theory.exprs().make(node))
            }
        });
        replaced.unwrap_or(id)
    }

    pub fn state(&self, variable: VarId) -> Option<State> {
        match self.model.variable(variable).role {
            Role::State(state) => Some(state),
            _ => None,
        }
    }
}
