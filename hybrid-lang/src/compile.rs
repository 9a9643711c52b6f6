//! The ways in: a macro's tokens, a `.hyb` or `.lince` text, or the blocks of a `.rs` text.

use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;

use crate::diagnostic::{Diagnostic, Place, Severity};
use crate::import::{Anchor, Closure};
use crate::limits::{ERRORS, STACK_BYTES};
use crate::lower::lower;
use crate::model::Model;
use crate::source::Source;
use crate::syntax::token::{self, Token};
use crate::syntax::tree::Block;
use crate::{Compiled, Sources, lince};

/// Compiles the inside of a `hybrid! { … }`.
pub fn compile_tokens(sources: &mut Sources, tokens: TokenStream) -> Compiled {
    let id = sources.next_id();
    let (source, tokens) = token::from_macro(id, tokens);
    sources.add(source);
    compile(sources, (id, tokens), whole, Anchor::Directory(Path::new("")), &|_| {})
}

/// Compiles a `.hyb` text. This also works inside a procedural macro.
pub fn compile_text(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    compile_edited(sources, Language::Hybrid, name, text, &|_| {})
}

/// Compiles a `.lince` text to one `program`, which is named after the file.
pub fn compile_lince(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    let (source, text) = (sources.next_id(), text.trim_start_matches('\u{feff}').into());
    sources.add(Source { name: Some(name.into()), text, spans: Vec::new() });
    let texts = sources.texts();
    on_deep_stack(Place { source, ..Place::default() }, || lince::compile(&texts, source, name))
}

/// Compiles each `hybrid! { … }` of a Rust file. As in the macro, the blocks share no items.
pub fn compile_rust(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    compile_edited(sources, Language::Rust, name, text, &|_| {})
}

/// What a file that holds blocks is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Hybrid,
    Rust,
}

/// Changes a block between its parsing and its lowering.
type Edit<'a> = &'a (dyn Fn(&mut Block) + Sync);

pub(crate) fn compile_edited(
    sources: &mut Sources,
    language: Language,
    name: &str,
    text: &str,
    edit: Edit,
) -> Compiled {
    let file = sources.add_file(name, text);
    match language {
        Language::Hybrid => compile(sources, file, whole, Anchor::File(name), edit),
        Language::Rust => {
            let directory = crate_of(&sources.path(name));
            compile(sources, file, token::blocks, Anchor::Directory(&directory), edit)
        }
    }
}

/// The nearest directory above a Rust file that has a `Cargo.toml`, or else the file's own.
fn crate_of(file: &Path) -> PathBuf {
    let file = file.canonicalize().unwrap_or_else(|_| file.into());
    let root = file.ancestors().find(|directory| directory.join("Cargo.toml").is_file());
    root.or(file.parent()).map(PathBuf::from).unwrap_or_default()
}

/// The last model of a `.hyb` text, or all that is wrong with the text.
pub fn model_of(text: &str) -> Result<Model, Vec<Diagnostic>> {
    let mut compiled = compile_text(&mut Sources::default(), "model.hyb", text);
    let model = compiled.components.pop().and_then(|component| component.model);
    model.filter(|_| !compiled.has_errors()).ok_or(compiled.diagnostics)
}

/// Finds the blocks among a source's tokens.
type Blocks = fn(&[Token]) -> Vec<&[Token]>;

fn whole(tokens: &[Token]) -> Vec<&[Token]> {
    vec![tokens]
}

fn compile(
    sources: &mut Sources,
    (source, tokens): (u32, Result<Vec<Token>, Diagnostic>),
    blocks: Blocks,
    anchor: Anchor,
    edit: Edit,
) -> Compiled {
    let tokens = match tokens {
        Ok(tokens) => tokens,
        Err(error) => return failure(error),
    };
    let closures: Vec<_> =
        blocks(&tokens).iter().map(|block| Closure::of(sources, source, block, anchor)).collect();
    if sources.configuration.question().is_some() {
        return Compiled::default();
    }
    let texts = sources.texts();
    let place = tokens.first().map_or(Place::default(), |token| token.place);
    on_deep_stack(place, || compile_blocks(&texts, &closures, edit))
}

fn failure(error: Diagnostic) -> Compiled {
    Compiled { diagnostics: vec![error], ..Compiled::default() }
}

/// The caller's stack may be small, and the limits must not depend on it.
fn on_deep_stack(place: Place, work: impl FnOnce() -> Compiled + Send) -> Compiled {
    let mut compiled = std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        match builder.spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                failure(Diagnostic::error(place, format!("cannot start a thread: {error}")))
            }
        }
    });
    // A mistake in an item is met again at each use. No warning may crowd out an error.
    compiled.diagnostics.sort_by_key(|it| (it.severity != Severity::Error, it.place));
    compiled.diagnostics.dedup_by_key(|it| it.place);
    compiled.diagnostics.truncate(ERRORS);
    compiled.diagnostics.sort_by_key(|it| it.place);
    compiled
}

fn compile_blocks(texts: &[&str], blocks: &[Closure], edit: Edit) -> Compiled {
    let mut compiled = Compiled::default();
    for block in blocks {
        let mut modules = block.parse(&mut compiled.diagnostics);
        modules.iter_mut().take(1).for_each(|module| edit(&mut module.block));
        compiled.items += modules.first().map_or(0, |module| module.block.items.len());
        lower(&modules, texts, &mut compiled);
    }
    compiled
}
