//! The flat form of a component: the one input of the prover and of the run.
//!
//! A model is a single transition system. Functions, `let`s and instances are inlined. Modes and
//! places in a program are state variables that hold small integers, so control flow is `if`.
//!
//! A run starts with every state variable at its `init`, then alternates:
//!
//! - a *segment*, in which each variable with a `flow` follows it, and inputs may change;
//! - a *reaction*, in which every state variable takes its `next` at once.
//!
//! An expression is *steady* if it reads only parameters and state variables without a `flow`,
//! which makes it constant throughout a segment.

mod domain;
mod expr;
mod float;
mod node;
mod print;
mod rational;
mod simplify;
mod value;
mod wire;

pub use domain::domain;
pub use expr::{ExprId, Exprs};
pub use hybrid_core::operators::{Binary, Relation, Unary};
pub use node::Node;
pub use rational::Rational;
pub use simplify::{exact_binary, exact_unary};
pub use value::{Layout, Members, Value};

use std::sync::Arc;

use crate::diagnostic::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClaimId(pub usize);

#[derive(Clone, Debug)]
pub struct Model {
    pub name: String,
    pub kind: Kind,
    pub place: Place,
    pub exprs: Exprs,
    pub variables: Vec<Variable>,
    /// In the order of the source.
    pub arguments: Vec<Argument>,
    /// What the user sees of the state.
    pub fields: Vec<Field>,
    /// The component's result, read from the state like a field.
    pub result: Option<Value>,
    pub events: Vec<Event>,
    /// Within one [`Phase`], in the order of evaluation.
    pub claims: Vec<Claim>,
    /// How many of the claims, from the first, come of a `requires` or an argument's refinement.
    pub entry_claims: usize,
    /// In the order of evaluation.
    pub extern_calls: Vec<ExternCall>,
    /// Only for messages. Each comes after those within it.
    pub switches: Vec<Switch>,
    /// Whether the events that occur make a reaction: some handler or edge is taken, or `instant`
    /// holds. If not, every `next` but a timer's is the variable itself, and the segment goes on.
    pub reacts: ExprId,
    /// Steady. Where it holds no time passes and no event is enabled: `next` applies again, as a
    /// part of the same reaction. It always holds in a node, where one `next` is one step.
    pub instant: ExprId,
    /// Steady. Where it holds the run is over.
    pub finished: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Hybrid,
    Node,
    Program,
    /// A `fn` with a refined result. It is checked like a node, and no code is made for it.
    Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Real,
    Bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Unique in the model: the user's name, with a path such as `Plant.level` inside an instance.
    /// Certificate files refer to it, so the way that it is made must not change.
    pub name: String,
    pub mention: Mention,
    pub sort: Sort,
    pub role: Role,
    /// For a variable that holds a mode, a variant or a place in a program, the name of each index.
    pub labels: Vec<String>,
    /// The enum whose variant it holds.
    pub enumeration: Option<Arc<Members>>,
    pub place: Place,
}

/// How a message speaks of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mention {
    ByName,
    /// The user has no name for it, or another one.
    As(String),
    /// Its value would tell the user nothing.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Param,
    /// Constant but for finitely many changes in any bounded time.
    Input,
    /// What an [`ExternCall`] returned. Only expressions of [`Phase::Reaction`] read it.
    Extern,
    State(State),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    /// An expression of [`Phase::Start`].
    pub init: ExprId,
    /// The derivative, an expression of [`Phase::Always`]. `None` for a discrete variable.
    pub flow: Option<ExprId>,
    /// An expression of [`Phase::Reaction`].
    pub next: ExprId,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    /// Each leaf is a variable, all of [`Role::Param`] or all of [`Role::Input`].
    pub value: Value,
    /// Over constants and earlier arguments.
    pub default: Option<Value>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// Expressions of [`Phase::Always`].
    pub value: Value,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// Steady. The event can occur only while this holds: its mode is the current one.
    pub enabled: ExprId,
    /// As the user wrote it, such as `up(level - 9.0)`.
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// `up(guard)`.
    Crossing { guard: ExprId },
    /// Occurs when `left` is zero. That variable has the flow `if enabled { -1 } else { 0 }`, only
    /// its own `next` reads it, and a [`ClaimKind::Requires`] stops the run before it is set below
    /// zero. Its `next` is a new delay when `reload` holds, and itself otherwise.
    Timer { left: VarId, reload: ExprId },
    /// Occurs where `holds` is true, and would be false just after if the flow went on.
    Exit { holds: ExprId },
    /// `until holds`. Occurs where `holds` is true, or would be just after if the flow went on.
    Until { holds: ExprId },
    /// `when(holds)`. Occurs as `Until` does, but only while it is *armed*:
    ///
    /// - At the start, and after a reaction in which `restart` is true, it is armed exactly if
    ///   `holds` is false. `restart`, of [`Phase::Reaction`], says that its mode is entered.
    /// - Each occurrence disarms it, whether or not a handler takes it.
    /// - It is armed again by any state in which `holds` is false, be that in a flow or after a
    ///   reaction or a change of input. But if it occurred only because `holds` would be true just
    ///   after, and `holds` has not been true since, then `holds` must also be false just after.
    When { holds: ExprId, restart: ExprId },
}

/// When an expression is evaluated, and so what it may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Before there is a state. Reads arguments.
    Start,
    /// At every instant. Reads arguments and state variables.
    Always,
    /// Reads arguments, the state before the reaction, [`Node::Fired`] and extern results.
    Reaction,
}

/// The statement that `holds` is true whenever `when` is.
#[derive(Clone, Debug)]
pub struct Claim {
    pub kind: ClaimKind,
    pub phase: Phase,
    /// The mode, handler and branches that it stands in.
    pub when: ExprId,
    pub holds: ExprId,
    /// As the user wrote it: the predicate, or the partial operation.
    pub text: String,
    /// Values that a message about a failure quotes, each with its source text.
    pub operands: Vec<(String, ExprId)>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    /// An `invariant`, or a refinement on a variable or result. Proved; the run ignores it.
    Invariant,
    /// What a callee requires of its arguments. Proved; the run ignores it.
    Precondition,
    /// A partial operation is defined. Proved if the model has one of the two kinds above.
    Defined(Evaluated),
    /// A lemma worth trying. The run ignores it.
    Hint,
    /// Assumed, because the run refuses to go on without it: a `requires` or a refinement on an
    /// argument ([`Phase::Always`], over arguments alone), the refinement on an extern result, or
    /// the sign of a delay. At the start and in a reaction, only later claims may assume it.
    Requires,
    /// Assumed. The run stops where it ends, which takes precedence over an undefined operation.
    Assume,
    /// The condition of `der … while`. Like `Assume`, but the run diverges where it ends.
    While,
    /// The run stops where it ends. The prover ignores it.
    Monitor,
}

/// Whether a run evaluates a partial operation, and so must check it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluated {
    InRuns,
    /// It stands in an invariant or a precondition.
    InProofs,
}

#[derive(Clone, Debug)]
pub struct ExternCall {
    pub function: String,
    /// The call is made once in each reaction where this holds.
    pub when: ExprId,
    pub arguments: Vec<Value>,
    /// Each leaf is a variable of [`Role::Extern`].
    pub result: Value,
    /// How many of the model's claims are evaluated before the call.
    pub claims_before: usize,
    pub place: Place,
}

/// Where a value of [`Phase::Always`] may jump: the condition of an `if`, or a call such as `floor`.
#[derive(Clone, Debug)]
pub struct Switch {
    pub value: ExprId,
    pub text: String,
    pub place: Place,
}

impl Model {
    /// A model with nothing in it.
    pub fn new(name: String, kind: Kind, place: Place) -> Self {
        let steps = Exprs::truth(matches!(kind, Kind::Node | Kind::Function));
        Self {
            name,
            kind,
            place,
            exprs: Exprs::new(),
            variables: Vec::new(),
            arguments: Vec::new(),
            fields: Vec::new(),
            result: None,
            events: Vec::new(),
            claims: Vec::new(),
            entry_claims: 0,
            extern_calls: Vec::new(),
            switches: Vec::new(),
            reacts: steps,
            instant: steps,
            finished: Exprs::FALSE,
        }
    }

    /// Adds a variable, and gives the expression that reads it.
    pub fn declare(
        &mut self,
        name: String,
        sort: Sort,
        role: Role,
        place: Place,
    ) -> (VarId, ExprId) {
        let id = VarId(self.variables.len());
        self.variables.push(Variable {
            name,
            mention: Mention::ByName,
            sort,
            role,
            labels: Vec::new(),
            enumeration: None,
            place,
        });
        (id, self.exprs.make(Node::Var(id, sort)))
    }

    /// The expression that reads a variable.
    pub fn read(&mut self, id: VarId) -> ExprId {
        self.exprs.make(Node::Var(id, self.variables[id.0].sort))
    }

    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.0]
    }

    pub fn states(&self) -> impl Iterator<Item = (VarId, State)> + '_ {
        self.variables.iter().enumerate().filter_map(|(index, variable)| match variable.role {
            Role::State(state) => Some((VarId(index), state)),
            _ => None,
        })
    }

    pub fn is_state(&self, id: VarId) -> bool {
        matches!(self.variable(id).role, Role::State(_))
    }

    /// Whether the variable is the time left until a tick.
    pub fn is_timer(&self, id: VarId) -> bool {
        self.events
            .iter()
            .any(|event| matches!(event.trigger, Trigger::Timer { left, .. } if left == id))
    }

    /// Whether the variable is the place that a program has reached.
    pub fn is_place(&self, id: VarId) -> bool {
        let variable = self.variable(id);
        self.kind == Kind::Program && !variable.labels.is_empty() && variable.enumeration.is_none()
    }

    pub fn claim_ids(&self) -> impl Iterator<Item = ClaimId> + use<> {
        (0..self.claims.len()).map(ClaimId)
    }

    pub fn event_ids(&self) -> impl Iterator<Item = EventId> + use<> {
        (0..self.events.len()).map(EventId)
    }
}

impl Trigger {
    /// Its guard or its condition. A timer has neither.
    pub fn watched(self) -> Option<ExprId> {
        match self {
            Self::Crossing { guard } => Some(guard),
            Self::Exit { holds } | Self::Until { holds } | Self::When { holds, .. } => Some(holds),
            Self::Timer { .. } => None,
        }
    }
}

impl Variable {
    /// For a message.
    pub fn title(&self) -> &str {
        if let Mention::As(caption) = &self.mention { caption } else { &self.name }
    }
}
