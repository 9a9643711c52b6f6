//! The parameters of generated functions, under the user's names.

use std::collections::BTreeSet;

use hybrid_lang::{Component, Member};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::context::Context;
use crate::values::identifier;

/// The parameters that every component's methods have.
const OURS: [&str; 7] = ["options", "time", "duration", "horizon", "until", "times", "value"];

pub struct Parameters {
    pub names: Vec<Ident>,
    pub types: Vec<TokenStream>,
    pub leaves: Vec<TokenStream>,
    /// The end of a sentence that lists them.
    pub given: String,
}

impl Parameters {
    pub fn new<'a>(members: impl Iterator<Item = &'a Member>, context: &Context) -> Self {
        let (members, mut seen) = (Vec::from_iter(members), BTreeSet::new());
        // Hygiene keeps these apart from our own variables.
        let name = |(index, member): (usize, &&'a Member)| {
            let name = identifier(&member.name, Span::mixed_site());
            let is_usable = seen.insert(&member.name) && !member.name.starts_with("__");
            name.filter(|_| is_usable).unwrap_or_else(|| format_ident!("__argument_{index}"))
        };
        let names: Vec<_> = members.iter().enumerate().map(name).collect();
        let pairs = members.iter().zip(&names);
        let listed: String = members.iter().map(|member| format!(", `{}`", member.name)).collect();
        Self {
            types: members.iter().map(|member| context.rust_type(&member.shape)).collect(),
            leaves: pairs.flat_map(|(it, name)| context.leaves(&it.shape, quote!(#name))).collect(),
            given: listed.replacen(", ", ", given ", 1),
            names,
        }
    }
}

/// Hygiene does not stop a constant in scope from turning a parameter into a pattern. A function
/// does not do that, so one of each name stands in between.
pub fn sheltered(component: &Component, methods: &TokenStream, context: &Context) -> TokenStream {
    let theirs = component.signature.arguments.iter().map(|it| it.1.name.trim_start_matches("r#"));
    let names = BTreeSet::from_iter(theirs.chain(OURS));
    let names = names.into_iter().filter_map(|name| identifier(name, Span::call_site()));
    let leniency = &context.leniency;
    quote! {
        #leniency
        #[allow(unused, nonstandard_style, clippy::all, clippy::pedantic)]
        const _: () = {
            #(fn #names() {})*
            #methods
        };
    }
}
