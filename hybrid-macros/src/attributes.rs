//! The user's attributes, on the Rust items that they are meant for.

use hybrid_lang::Attribute;
use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::quote;

use crate::context::Context;
use crate::report::Reporter;

/// What every struct derives, and then what an enum does too.
const DERIVED: [(&str, &str); 6] = [
    ("clone", "Clone"),
    ("marker", "Copy"),
    ("fmt", "Debug"),
    ("cmp", "PartialEq"),
    ("cmp", "Eq"),
    ("hash", "Hash"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    Struct,
    Enum,
}

/// What stands between the brackets, with errors pointing at the user's text.
pub fn inside(attribute: &Attribute, reporter: &Reporter) -> TokenStream {
    placed(attribute.text.parse().unwrap_or_default(), reporter.spans(attribute.place).0)
}

fn placed(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), placed(group.stream(), span)).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}

pub fn tokens<'a>(
    attributes: impl IntoIterator<Item = &'a Attribute>,
    context: &Context,
) -> TokenStream {
    let insides = attributes.into_iter().map(|it| inside(it, context.reporter));
    quote!(#(#[#insides])*)
}

/// The name of the trait that it derives, if that may be one of the standard library.
pub fn derived(attribute: &Attribute) -> Option<&str> {
    let path = attribute.text.strip_prefix("derive (")?.strip_suffix(')')?;
    let mut words = path.rsplit("::").map(str::trim).filter(|word| !word.is_empty());
    let name = words.next();
    name.filter(|_| matches!(words.last(), None | Some("std" | "core")))
}

/// Our derives, and the given attributes without those.
pub fn of_data<'a>(
    data: Data,
    given: impl IntoIterator<Item = &'a Attribute>,
    context: &Context,
) -> TokenStream {
    let ours = if data == Data::Enum { &DERIVED[..] } else { &DERIVED[..4] };
    let is_new = |it: &&Attribute| ours.iter().all(|(_, name)| derived(it) != Some(name));
    let mut given: Vec<_> = given.into_iter().filter(is_new).collect();
    // A helper must come after its derive.
    given.sort_by_key(|it| it.name() != "derive");
    let paths = ours.iter().map(|(module, name)| format!("::core::{module}::{name}"));
    let (paths, given) =
        (paths.filter_map(|it| it.parse::<TokenStream>().ok()), tokens(given, context));
    quote!(#[derive(#(#paths),*)] #given)
}

/// Lets attributes in a child of the block's module use the names that the user has imported.
pub fn scope<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> Option<TokenStream> {
    attributes.into_iter().next().map(|_| {
        quote!(
            use super::super::*;
        )
    })
}
