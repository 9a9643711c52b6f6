//! Types, without their refinements.

use std::fmt;
use std::sync::Arc;

use crate::model::{Layout, Members};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Real,
    Bool,
    Enum(Arc<Members>),
    /// Only of an argument. A result that is an event shows as whether it was in the last reaction.
    Event,
    Tuple(Vec<Shape>),
    Array(Box<Shape>, usize),
    /// With the type of each field.
    Struct(Arc<Members>, Arc<[Shape]>),
    /// The current mode of an automaton with these modes. Only a field has this shape.
    Mode(Vec<String>),
    /// Hidden by an error. A stub does best to take it for a real.
    Unknown,
}

impl Shape {
    /// The type of each part, if it has parts.
    pub fn parts(&self) -> Option<(Layout, Vec<&Shape>)> {
        match self {
            Self::Tuple(parts) => Some((Layout::Tuple, parts.iter().collect())),
            Self::Array(element, length) => Some((Layout::Array, vec![element; *length])),
            Self::Struct(names, fields) => {
                Some((Layout::Struct(names.clone()), fields.iter().collect()))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real => out.write_str("f64"),
            Self::Bool => out.write_str("bool"),
            Self::Event => out.write_str("event"),
            Self::Enum(names) | Self::Struct(names, _) => out.write_str(&names.name),
            Self::Array(element, length) => write!(out, "[{element}; {length}]"),
            Self::Mode(labels) => out.write_str(&labels.join(" | ")),
            Self::Unknown => out.write_str("_"),
            Self::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(Self::to_string).collect();
                write!(out, "({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
        }
    }
}
