//! Values as the user sees them: arguments, fields and results.

use std::sync::Arc;

use super::{ExprId, VarId};
use crate::diagnostic::Place;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Real(ExprId),
    Bool(ExprId),
    /// The index of a variant, as a real.
    Variant(ExprId, Arc<Members>),
    /// An argument that is an event: a Boolean input that starts false. Each change of it, either
    /// way, is an occurrence.
    Event(ExprId),
    /// The current mode of an automaton: a variable with `labels`.
    Mode(VarId),
    Parts(Layout, Vec<Value>),
}

/// What holds several values together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layout {
    Tuple,
    Array,
    Struct(Arc<Members>),
}

/// A struct with the names of its fields, or an enum with those of its variants.
#[derive(Debug, PartialEq, Eq)]
pub struct Members {
    pub name: String,
    /// Of the name, which tells it from a namesake in another file.
    pub place: Place,
    pub members: Vec<String>,
}

impl Layout {
    /// `x.1`, `x[1]` or `x.kp`.
    pub fn name_of_part(&self, whole: &str, index: usize) -> String {
        match self {
            Self::Tuple => format!("{whole}.{index}"),
            Self::Array => format!("{whole}[{index}]"),
            Self::Struct(fields) => format!("{whole}.{}", fields.members[index]),
        }
    }
}

impl Value {
    /// The leaves from left to right. A mode is not an expression, and is skipped.
    pub fn leaves(&self) -> Vec<ExprId> {
        match self {
            Self::Real(leaf) | Self::Bool(leaf) | Self::Variant(leaf, _) | Self::Event(leaf) => {
                vec![*leaf]
            }
            Self::Mode(_) => Vec::new(),
            Self::Parts(_, parts) => parts.iter().flat_map(Self::leaves).collect(),
        }
    }
}
