//! The ways in: a macro's tokens, a `.hyb` text, or the blocks of a `.rs` text.

use proc_macro2::TokenStream;

use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{ERRORS, STACK_BYTES};
use crate::lower::lower;
use crate::model::Model;
use crate::source::Source;
use crate::syntax::parser::parse;
use crate::syntax::token::{self, Token};
use crate::{Compiled, Sources};

/// Compiles the inside of a `hybrid! { … }`.
pub fn compile_tokens(sources: &mut Sources, tokens: TokenStream) -> Compiled {
    let (source, tokens) = token::from_macro(sources.next_id(), tokens);
    compile(sources.add(source), tokens, whole)
}

/// Compiles a `.hyb` text. This also works inside a procedural macro.
pub fn compile_text(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    compile_file(sources, name, text, whole)
}

/// Compiles each `hybrid! { … }` of a Rust file. As in the macro, the blocks share no items.
pub fn compile_rust(sources: &mut Sources, name: &str, text: &str) -> Compiled {
    compile_file(sources, name, text, token::blocks)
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

fn compile_file(sources: &mut Sources, name: &str, text: &str, blocks: Blocks) -> Compiled {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let tokens = token::from_text(sources.next_id(), text);
    let source = Source { name: Some(name.into()), text: text.into(), spans: Vec::new() };
    compile(sources.add(source), tokens, blocks)
}

fn compile(text: &str, tokens: Result<Vec<Token>, Diagnostic>, blocks: Blocks) -> Compiled {
    let failure = |error| Compiled { diagnostics: vec![error], ..Compiled::default() };
    let tokens = match tokens {
        Ok(tokens) => tokens,
        Err(error) => return failure(error),
    };
    // The caller's stack may be small, and the limits must not depend on it.
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        match builder.spawn_scoped(scope, || compile_blocks(text, blocks(&tokens))) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                let place = tokens.first().map_or(Place::default(), |token| token.place);
                failure(Diagnostic::error(place, format!("cannot start a thread: {error}")))
            }
        }
    })
}

fn compile_blocks(text: &str, blocks: Vec<&[Token]>) -> Compiled {
    let mut compiled = Compiled::default();
    for tokens in blocks {
        let (block, errors) = parse(tokens);
        compiled.diagnostics.extend(errors);
        compiled.items += block.items.len();
        lower(
            &[crate::import::Module { source: 0, block, files: Vec::new() }],
            &[text],
            &mut compiled,
        );
    }
    // A mistake in a `fn` or `const` is met again at each use.
    compiled.diagnostics.sort_by_key(|it| it.place);
    compiled.diagnostics.dedup_by_key(|it| it.place);
    compiled.diagnostics.truncate(ERRORS);
    compiled
}
