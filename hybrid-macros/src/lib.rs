//! The macros of the `hybrid` crate, where they are documented.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

mod attributes;
mod context;
mod docs;
mod enclosure;
mod ensemble;
mod exports;
mod externs;
mod interface;
mod invocation;
mod node;
mod parameters;
mod report;
mod saved;
mod series;
mod siblings;
mod system;
mod types;
mod values;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Kind, Model};
use hybrid_lang::{Compiled, compile_lince, compile_text, compile_tokens};
use hybrid_verify::{Options, ProofFile, Verdict};
use proc_macro2::{Span, TokenStream};
use quote::quote;

use context::{Context, Items};
use invocation::Invocation;
use report::{Reporter, error};

/// What `hybrid!` expands to.
#[proc_macro]
pub fn block(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let call = Invocation::new("block", input.into());
    let mut sources = call.sources(crate_directory());
    let compiled = compile_tokens(&mut sources, call.input.clone());
    let reporter = Reporter { sources: &sources, fallback: Span::call_site() };
    let items = call.ask(&reporter).unwrap_or_else(|| {
        let prover = Prover::new(call.file().as_deref(), Options::default());
        expand(&compiled, &call, &reporter, &prover)
    });
    items.into()
}

/// What `include_hybrid!` expands to.
#[proc_macro]
pub fn included(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let call = Invocation::new("included", input.into());
    let Ok(literal) = syn::parse2::<syn::LitStr>(call.input.clone()) else {
        let message = "expected a path, as in `include_hybrid!(\"models/tank.hyb\")`";
        return error(message, (Span::call_site(), Span::call_site())).into();
    };
    let (name, span) = (literal.value(), literal.span());
    let path = crate_directory().join(&name);
    let text = match hybrid_lang::read_source(&path) {
        Ok(text) => text,
        Err(cause) => {
            let message = format!(
                "cannot read `{name}`: {cause}\nthe path is relative to the crate's `Cargo.toml`"
            );
            return error(&message, (span, span)).into();
        }
    };
    let mut sources = call.sources(crate_directory());
    let is_lince = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("lince"));
    let compile = if is_lince { compile_lince } else { compile_text };
    let compiled = compile(&mut sources, &name, &text);
    let reporter = Reporter { sources: &sources, fallback: span };
    let items = call.ask(&reporter).unwrap_or_else(|| {
        let prover = Prover::new(Some(&path), Options { file: Some(name), ..Options::default() });
        let (watched, items) = (watch(&path), expand(&compiled, &call, &reporter, &prover));
        quote!(#watched #items)
    });
    items.into()
}

fn crate_directory() -> PathBuf {
    std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

/// Including the bytes makes an edit of the file rebuild the crate.
fn watch(path: &Path) -> TokenStream {
    let path = path.to_string_lossy();
    quote!(
        const _: &[u8] = ::core::include_bytes!(#path);
    )
}

/// What decides the claims of one source file.
struct Prover {
    options: Options,
    stored: ProofFile,
    /// The certificate files that `stored` was read from.
    files: Vec<PathBuf>,
}

impl Prover {
    fn new(source: Option<&Path>, options: Options) -> Self {
        let (files, mut stored) =
            (saved::proof_files(source, &crate_directory()), ProofFile::default());
        files.iter().filter_map(|it| ProofFile::open(it).ok()).for_each(|it| stored.merge(it));
        let source = source.filter(|it| !it.as_os_str().is_empty());
        let rust_file = source.map(|it| it.display().to_string());
        Self { options: Options { rust_file, ..options }, stored, files }
    }
}

/// A component that has an error becomes a stub, so that the code that uses it has none.
fn expand(
    compiled: &Compiled,
    call: &Invocation,
    reporter: &Reporter,
    prover: &Prover,
) -> TokenStream {
    let context = Context::new(compiled, call, reporter);
    let (mut items, mut diagnostics) = (Items::default(), compiled.diagnostics.clone());
    let files = reporter.sources.used_files().iter().chain(&prover.files);
    items.outer.extend(files.map(|it| watch(it)));
    diagnostics.extend(types::define(&context, &mut items));
    enclosure::define_types(&context, &mut items);
    let mut names = HashSet::new();
    for component in &compiled.components {
        let mut errors = interface::unusable_names(component);
        if let Some(model) = &component.model {
            errors.extend(unproved(model, prover));
        }
        if component.kind != Kind::Function && names.insert(&component.name) {
            let model = component.model.as_ref().filter(|_| errors.is_empty());
            interface::define(component, model, &context, &mut items);
        }
        diagnostics.extend(errors);
    }
    exports::define(compiled, &context, &mut items);
    let (items, report) = (context.assemble(items), reporter.report(&diagnostics));
    quote!(#items #report)
}

fn unproved(model: &Model, prover: &Prover) -> Vec<Diagnostic> {
    match hybrid_verify::decide(model, &prover.stored, &prover.options).verdict {
        Verdict::Proved(_) => Vec::new(),
        Verdict::Refuted(errors, _) | Verdict::Unknown(errors) | Verdict::Invalid(errors)
            if errors.is_empty() =>
        {
            unreachable!("a model that is not proved must not build")
        }
        Verdict::Refuted(errors, _) | Verdict::Unknown(errors) | Verdict::Invalid(errors) => errors,
    }
}
