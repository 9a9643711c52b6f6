//! The ways in: a macro's tokens, a `.hyb` text, or the blocks of a `.rs` text.

use proc_macro2::TokenStream;

use crate::diagnostic::{Diagnostic, Place};
use crate::model::Model;
use crate::{Compiled, Sources};

/// Compiles the inside of a `hybrid! { … }`.
pub fn compile_tokens(sources: &mut Sources, tokens: TokenStream) -> Compiled {
    compile_text(sources, "", &tokens.to_string())
}

/// Compiles a `.hyb` text. This also works inside a procedural macro.
pub fn compile_text(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    let place = Place { source: sources.next_id(), ..Place::default() };
    sources.add(crate::source::Source {
        name: Some(name.into()),
        text: text.into(),
        spans: vec![],
    });
    Compiled { components: vec![], diagnostics: vec![Diagnostic::error(place, "no parser yet")] }
}

/// The last model of a `.hyb` text, or all that is wrong with the text.
pub fn model_of(text: &str) -> Result<Model, Vec<Diagnostic>> {
    let mut compiled = compile_text(&mut Sources::default(), "model.hyb", text);
    let model = compiled.components.pop().and_then(|component| component.model);
    model.filter(|_| !compiled.has_errors()).ok_or(compiled.diagnostics)
}
