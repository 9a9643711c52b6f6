//! A model as straight-line programs, which [`Simulation`] interprets and the macro prints as Rust.

mod build;
mod calculus;
mod given;
mod interpreter;
mod invariants;
mod linear;
mod notes;
mod on_surface;
mod registers;
mod removable;
mod rounding;
mod rows;
mod simulation;
mod sliding;
mod smooth;
mod swamping;

use std::sync::Arc;

use hybrid_core::operators::Scalar;
use hybrid_core::plan::{
    Constant, Fault, Flow, Level, Nonlinear, Plan, Stage, Summary, Surface, Trigger, Update,
    Watched,
};
use hybrid_core::taylor::Term;
pub use hybrid_core::{Cause, Event, Options, Outcome};

pub use interpreter::{Externs, NoExterns};
pub use notes::{Miss, Note, Topic};
pub use simulation::{Reading, Simulation, Stop};

use crate::diagnostic::Place;
use crate::model::{Claim, ExprId, Exprs, Layout, Members, Model, Node, VarId};

#[derive(Clone, Debug, Default)]
pub struct Tape {
    summary: Summary,
    constants: Vec<Constant>,
    arguments: Vec<usize>,
    updates: Vec<Update>,
    flows: Vec<Flow>,
    terms: Vec<Term>,
    nonlinear: Vec<Nonlinear>,
    surfaces: Vec<Surface>,
    levels: Vec<Level>,
    triggers: Vec<Trigger>,
    watched: Vec<Watched>,
    invariants: Vec<Watched>,
    gains: Option<Vec<usize>>,
    stages: [Vec<Instruction>; Stage::ALL.len()],
    pub calls: Vec<Call>,
    /// The first registers are the model's variables.
    pub variable_count: usize,
    pub register_count: usize,
    pub row_count: usize,
    /// Where each of the model's fields is.
    pub fields: Vec<Slot>,
    pub result: Option<Slot>,
    /// For each of the model's claims, what a message shows of it, if a run checks it. Then the
    /// same for each condition at which a flow jumps.
    pub quotes: Vec<Option<Quote>>,
    claim_count: usize,
}

/// What a run does about the invariants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oversight {
    None,
    /// They are proved, so it stops when it is clearly outside one.
    Stops,
    /// It goes on, and keeps [`Note`]s of that and of guards that are missed.
    Notes,
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Compute {
        operation: Scalar,
        register: usize,
        operands: [usize; 3],
    },
    /// Stops the stage if the register holds.
    Check {
        broken: usize,
        fault: Fault,
    },
    /// Makes the model's extern call of this index.
    Call(usize),
}

/// The registers of an extern call.
#[derive(Clone, Debug)]
pub struct Call {
    pub when: usize,
    pub arguments: Vec<usize>,
    pub results: Vec<usize>,
}

/// The registers of a value that the user sees.
#[derive(Clone, Debug)]
pub enum Slot {
    Real(usize),
    Bool(usize),
    Variant(usize, Arc<Members>),
    Mode(VarId),
    Parts(Layout, Vec<Slot>),
}

impl Slot {
    /// The register of each leaf, from left to right.
    pub fn registers(&self) -> Vec<usize> {
        match self {
            Self::Real(register) | Self::Bool(register) | Self::Variant(register, _) => {
                vec![*register]
            }
            Self::Mode(variable) => vec![variable.0],
            Self::Parts(_, parts) => parts.iter().flat_map(Self::registers).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Quote {
    pub text: String,
    pub place: Place,
    /// The text and the register of each value.
    pub operands: Vec<(String, usize)>,
    /// What the user can do. It may be empty.
    pub remedy: String,
}

impl Tape {
    pub fn new(model: &Model) -> Self {
        Self::with_oversight(model, Oversight::None)
    }

    pub fn with_oversight(model: &Model, oversight: Oversight) -> Self {
        build::tape(model, oversight)
    }

    pub fn plan(&self) -> Plan<'_> {
        Plan {
            summary: self.summary,
            constants: &self.constants,
            arguments: &self.arguments,
            updates: &self.updates,
            flows: &self.flows,
            terms: &self.terms,
            nonlinear: &self.nonlinear,
            surfaces: &self.surfaces,
            levels: &self.levels,
            triggers: &self.triggers,
            watched: &self.watched,
            invariants: &self.invariants,
            gains: self.gains.as_deref(),
        }
    }

    pub fn instructions(&self, stage: Stage) -> &[Instruction] {
        &self.stages[stage as usize]
    }
}

/// What `root` reads, itself included, with operands first. It leaves out what `is_done` names.
fn pending<Operands: Iterator<Item = ExprId>>(
    roots: impl IntoIterator<Item = ExprId>,
    operands: impl Fn(ExprId) -> Operands,
    is_done: impl Fn(ExprId) -> bool,
) -> Vec<ExprId> {
    let (mut stack, mut found) = (Vec::from_iter(roots), std::collections::BTreeSet::new());
    while let Some(id) = stack.pop() {
        if !is_done(id) && found.insert(id) {
            stack.extend(operands(id));
        }
    }
    found.into_iter().collect()
}

/// A positive power by squaring. Rows and registers share it, so that they round alike.
fn power<T: Copy>(base: T, exponent: u32, mut multiply: impl FnMut(T, T) -> T) -> T {
    (0..exponent.ilog2()).rev().fold(base, |value, bit| {
        let square = multiply(value, value);
        if exponent >> bit & 1 == 1 { multiply(square, base) } else { square }
    })
}

/// The two values of an `if`. Anything else has none.
fn branches(exprs: &Exprs, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
    let node = exprs.node(id);
    node.operands().skip(1).filter(move |_| matches!(node, Node::If(..)))
}

fn broken(exprs: &mut Exprs, claim: &Claim) -> ExprId {
    let fails = exprs.not(claim.holds);
    exprs.and(claim.when, fails)
}

/// Whether the branch of `root` that is chosen passes a test.
fn chosen(exprs: &mut Exprs, root: ExprId, mut test: impl FnMut(&Exprs, ExprId) -> bool) -> ExprId {
    let mut found = rustc_hash::FxHashMap::default();
    for id in pending([root], |id| branches(exprs, id), |_| false) {
        let passes = match exprs.node(id) {
            Node::If(condition, a, b) => exprs.choose(condition, found[&a], found[&b]),
            _ => Exprs::truth(test(exprs, id)),
        };
        found.insert(id, passes);
    }
    found[&root]
}
