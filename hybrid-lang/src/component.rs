//! What compiling a text gives.

use crate::diagnostic::{Diagnostic, Place, Severity};
use crate::model::{Kind, Model};
pub(crate) use crate::shape::Shape;

/// What Rust refuses as a name even after `r#`.
pub const UNUSABLE_NAMES: [&str; 5] = ["_", "crate", "self", "Self", "super"];

#[derive(Clone, Debug, Default)]
pub struct Compiled {
    /// In the order of the source. A `fn` is here only if it has a refinement to prove.
    pub components: Vec<Component>,
    /// The structs, enums and aliases, also those of used files.
    pub types: Vec<TypeItem>,
    /// Each `pub const` and `pub fn` of the block itself.
    pub exports: Vec<Export>,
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
    pub attributes: Vec<Attribute>,
    pub kind: Kind,
    pub signature: Signature,
    /// The `place` of each item that is inlined into it.
    pub uses: Vec<Place>,
    /// `None` after an error.
    pub model: Option<Model>,
}

/// An attribute of an item that is no doc comment.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// What stands between `#[` and `]`, as Rust source.
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct TypeItem {
    pub name: String,
    /// Of the name.
    pub place: Place,
    pub visibility: String,
    pub docs: Vec<String>,
    pub attributes: Vec<Attribute>,
    pub definition: TypeDefinition,
    /// Whether it stands in a used file.
    pub is_imported: bool,
}

#[derive(Clone, Debug)]
pub enum TypeDefinition {
    Struct(Vec<(Label, Shape)>),
    Enum(Vec<Label>),
    Alias(Shape),
}

/// The name of a field or a variant, with what is written before it.
#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    pub place: Place,
    pub docs: Vec<String>,
    pub attributes: Vec<Attribute>,
}

/// Its model is of [`Kind::Function`]. Each argument is a `param`, and the result is the value.
#[derive(Clone, Debug)]
pub enum Export {
    Const(Component),
    Function(Component),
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
