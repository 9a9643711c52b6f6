//! One call of a macro: the library's path, the answers about `cfg` so far, and the user's tokens.
//!
//! A macro cannot evaluate a `cfg`. So it expands to two calls of itself under opposite conditions,
//! and the one that the compiler keeps carries the answer.

use std::path::PathBuf;

use hybrid_lang::{Configuration, Sources};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;

use crate::attributes;
use crate::report::Reporter;

pub struct Invocation {
    name: Ident,
    /// `$crate`.
    pub library: TokenStream,
    answers: Vec<bool>,
    pub input: TokenStream,
}

impl Invocation {
    /// Takes `$crate [true false …] input`.
    pub fn new(name: &str, tokens: TokenStream) -> Self {
        let mut tokens = tokens.into_iter();
        let library = tokens.next().into_iter().collect();
        let answers = match tokens.next() {
            Some(TokenTree::Group(group)) => group.stream(),
            _ => TokenStream::new(),
        };
        let answers = answers.into_iter().map(|it| it.to_string() == "true").collect();
        Self {
            name: Ident::new(name, Span::call_site()),
            library,
            answers,
            input: tokens.collect(),
        }
    }

    pub fn sources(&self, directory: PathBuf) -> Sources {
        let mut sources = Sources::within(directory);
        sources.configuration =
            Configuration::Asked { answers: self.answers.clone(), met: Vec::new() };
        sources
    }

    /// The two calls, if a predicate is still open.
    pub fn ask(&self, reporter: &Reporter) -> Option<TokenStream> {
        let predicate = attributes::inside(reporter.sources.configuration.question()?, reporter);
        let Self { name, library, answers, input } = self;
        Some(quote! {
            #[cfg(#predicate)]
            #library::__private::#name! { #library [#(#answers)* true] #input }
            #[cfg(not(#predicate))]
            #library::__private::#name! { #library [#(#answers)* false] #input }
        })
    }

    /// The user's first token. The call site itself lies in the library.
    pub fn start(&self) -> Span {
        self.input.clone().into_iter().next().map_or_else(Span::call_site, |it| it.span())
    }

    /// The Rust file that holds the call.
    pub fn file(&self) -> Option<PathBuf> {
        self.start().unwrap().local_file()
    }
}
