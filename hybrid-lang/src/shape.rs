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

impl Shape {
    /// The types of its parts, with that of an array's elements once.
    fn kinds_of_parts(&self) -> &[Self] {
        match self {
            Self::Tuple(parts) => parts,
            Self::Struct(_, fields) => fields,
            Self::Array(element, _) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    /// Of a struct or a tuple. Unknown if there is none.
    pub(crate) fn field(&self, name: &str) -> Self {
        let index = match self {
            Self::Tuple(_) => name.parse().ok(),
            Self::Struct(names, _) => names.members.iter().position(|it| it == name),
            _ => None,
        };
        index.and_then(|index| self.kinds_of_parts().get(index)).cloned().unwrap_or(Self::Unknown)
    }

    pub(crate) fn fits(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) | (Self::Array(_, 0), Self::Array(_, 0)) => {
                true
            }
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.fits(b))
            }
            (Self::Array(ours, length), Self::Array(theirs, other)) => {
                length == other && ours.fits(theirs)
            }
            (Self::Struct(ours, _), Self::Struct(theirs, _))
            | (Self::Enum(ours), Self::Enum(theirs)) => ours.place == theirs.place,
            _ => self == other,
        }
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.holds(&Self::Unknown)
    }

    pub(crate) fn holds(&self, leaf: &Self) -> bool {
        self == leaf || self.kinds_of_parts().iter().any(|part| part.holds(leaf))
    }

    /// A leaf that is no number, if it has one.
    pub(crate) fn discrete_leaf(&self) -> Option<&Self> {
        match self {
            Self::Bool | Self::Enum(_) | Self::Event => Some(self),
            _ => self.kinds_of_parts().iter().find_map(Self::discrete_leaf),
        }
    }

    /// Whether it is a number, or an array of them.
    pub(crate) fn is_numeric(&self) -> bool {
        match self {
            Self::Array(element, _) => element.is_numeric(),
            other => *other == Self::Real,
        }
    }

    /// How many values it holds. What is empty counts as one.
    pub(crate) fn size(&self) -> usize {
        let sizes = self.kinds_of_parts().iter().map(Self::size);
        let size = sizes.fold(0, usize::saturating_add);
        size.saturating_mul(if let Self::Array(_, length) = self { *length } else { 1 }).max(1)
    }

    /// How many values its tuples hold. An array or a struct counts as one.
    pub(crate) fn width(&self) -> usize {
        if let Self::Tuple(parts) = self {
            parts.iter().map(Self::width).sum::<usize>().max(1)
        } else {
            1
        }
    }
}
