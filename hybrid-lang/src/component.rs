//! What compiling a text gives.

use std::fmt;

use crate::diagnostic::{Diagnostic, Place, Severity};
use crate::model::{Kind, Model};

/// What Rust refuses as a name even after `r#`.
pub const UNUSABLE_NAMES: [&str; 5] = ["_", "crate", "self", "Self", "super"];

#[derive(Clone, Debug, Default)]
pub struct Compiled {
    /// In the order of the source. A `fn` is here only if it has a refinement to prove.
    pub components: Vec<Component>,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    /// How many items there are, of any kind.
    pub items: usize,
    /// For a `.lince` text that could be read.
    pub lince: Option<Lince>,
}

#[derive(Clone, Debug)]
pub struct Lince {
    /// One for each argument of the program, in order.
    pub lists: Vec<List>,
    /// The program as a `.hyb` text.
    pub translation: String,
}

/// A `param` that stands for `x := [a, b]`.
#[derive(Clone, Debug)]
pub struct List {
    pub parameter: String,
    /// The `x`. `None` if the elements read variables, so that the parameter is an index.
    pub variable: Option<String>,
    pub values: Vec<f64>,
    /// Each element that is more than a short literal, as the one field of a model.
    pub computed: Vec<Model>,
}

impl Compiled {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }
}

#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    /// Of the name.
    pub place: Place,
    /// As Rust source: empty, `pub`, `pub(crate)` and so on.
    pub visibility: String,
    /// The text of each doc comment, as `#[doc = …]` takes it.
    pub docs: Vec<String>,
    pub kind: Kind,
    pub signature: Signature,
    /// The `place` of each item that is inlined into it.
    pub uses: Vec<Place>,
    /// `None` after an error.
    pub model: Option<Model>,
}

/// The Rust interface of a component, as far as it is known in spite of errors.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub arguments: Vec<(Passing, Member)>,
    pub fields: Vec<Member>,
    pub result: Option<Shape>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Param,
    Input,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub shape: Shape,
    pub place: Place,
}

/// A type without its refinements.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Real,
    Bool,
    Tuple(Vec<Shape>),
    /// The current mode of an automaton with these modes. Only a field has this shape.
    Mode(Vec<String>),
    /// Hidden by an error. A stub does best to take it for a real.
    Unknown,
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real => out.write_str("f64"),
            Self::Bool => out.write_str("bool"),
            Self::Mode(labels) => out.write_str(&labels.join(" | ")),
            Self::Unknown => out.write_str("_"),
            Self::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(Self::to_string).collect();
                write!(out, "({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
        }
    }
}
