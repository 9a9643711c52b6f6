//! What `cargo doc` says of an item: the user's words, and what was proved.

use std::collections::HashSet;

use hybrid_lang::Component;
use hybrid_lang::model::{ClaimKind, Model};
use proc_macro2::TokenStream;
use quote::quote;

/// The user's doc comments, or else the summary.
pub fn written(docs: &[String], summary: &str) -> TokenStream {
    if docs.is_empty() { quote!(#[doc = #summary]) } else { quote!(#(#[doc = #docs])*) }
}

/// The model is one whose claims are proved.
pub fn of(component: &Component, model: Option<&Model>, summary: &str) -> TokenStream {
    let written = written(&component.docs, summary);
    let claims = model.map(claims).unwrap_or_default();
    quote!(#written #(#[doc = #claims])*)
}

fn claims(model: &Model) -> Vec<String> {
    let list = |kinds: &[ClaimKind]| -> Vec<String> {
        let mut seen = HashSet::new();
        let claims =
            model.claims.iter().filter(|it| kinds.contains(&it.kind) && seen.insert(&it.text));
        claims
            .map(|it| format!(" - `{}`", Vec::from_iter(it.text.split_whitespace()).join(" ")))
            .collect()
    };
    let proved = list(&[ClaimKind::Invariant]);
    if proved.is_empty() {
        return proved;
    }
    let paragraph = |text: &str| vec![String::new(), format!(" {text}"), String::new()];
    let mut lines = paragraph("# Proved");
    lines.push(
        " In real arithmetic, each partial operation is defined and these claims hold:".into(),
    );
    lines.extend(proved);
    let assumed = list(&[ClaimKind::Requires, ClaimKind::Assume]);
    if !assumed.is_empty() {
        lines.extend(paragraph("The proof assumes the following, which is checked at run time:"));
        lines.extend(assumed);
    }
    lines
}
