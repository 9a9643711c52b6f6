//! What all the code of one block shares, and the private module that holds its types.
//!
//! A module in the body of a function cannot name what is declared beside it. So whatever names a
//! type of the block from within a module is a child of this one.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use hybrid_lang::{Compiled, TypeItem};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::invocation::Invocation;
use crate::report::Reporter;
use crate::siblings::hash;

#[derive(Clone)]
pub struct Context<'a> {
    pub call: &'a Invocation,
    pub reporter: &'a Reporter<'a>,
    pub types: &'a [TypeItem],
    /// The path of the crate `hybrid`.
    pub library: TokenStream,
    /// The path of the block's module.
    pub block: TokenStream,
    /// Lets our code use what the user has deprecated. Elsewhere it could clash with a `forbid`.
    pub leniency: Option<TokenStream>,
}

#[derive(Default)]
pub struct Items {
    /// The children of the block's module.
    pub inner: TokenStream,
    /// What stands in place of the macro.
    pub outer: TokenStream,
}

impl<'a> Context<'a> {
    pub fn new(compiled: &'a Compiled, call: &'a Invocation, reporter: &'a Reporter<'a>) -> Self {
        let (block, library) = (module_name(call), call.library.clone());
        let has_attributes = compiled.components.iter().any(|it| !it.attributes.is_empty());
        let leniency =
            (has_attributes || !compiled.types.is_empty()).then(|| quote!(#[allow(deprecated)]));
        Self { call, leniency, reporter, types: &compiled.types, library, block: quote!(#block) }
    }

    /// For code in a child of the block's module.
    pub fn within(&self) -> Self {
        Self { block: quote!(super), ..self.clone() }
    }

    /// Imports all of a child. A glob gives way if the user has an item of the same name.
    pub fn offer(&self, visibility: &str, child: &TokenStream) -> TokenStream {
        let (block, visibility) =
            (&self.block, visibility.parse::<TokenStream>().unwrap_or_default());
        quote! {
            #[allow(unused_imports, ambiguous_glob_reexports)]
            #visibility use #block::#child::*;
        }
    }

    pub fn assemble(&self, Items { inner, outer }: Items) -> TokenStream {
        let Self { block, leniency, .. } = self;
        quote! {
            #leniency
            #[allow(unused, nonstandard_style, clippy::all, clippy::pedantic)]
            mod #block { #inner }
            #outer
        }
    }
}

/// A block has no name, and the very same one may stand twice in a module if it has no component.
fn module_name(call: &Invocation) -> Ident {
    static SEEN: Mutex<BTreeMap<u32, usize>> = Mutex::new(BTreeMap::new());
    let hash = hash(call.input.to_string()) as u32;
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    let count = *seen.entry(hash).and_modify(|count| *count += 1).or_default();
    format_ident!("__hybrid_{hash:08x}_{count}")
}
