//! Diagnostics as tokens that make the compiler print them at the user's own.

use std::collections::BTreeMap;

use hybrid_lang::Sources;
use hybrid_lang::diagnostic::{Diagnostic, Place, Severity};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

pub struct Reporter<'a> {
    pub sources: &'a Sources,
    /// Stands for a place in a file, which no span can point into.
    pub fallback: Span,
}

impl Reporter<'_> {
    /// The first and last token of a place.
    pub fn spans(&self, place: Place) -> (Span, Span) {
        self.sources.spans(place).unwrap_or((self.fallback, self.fallback))
    }

    /// One error for each place, in the order of the source.
    pub fn report(&self, diagnostics: &[Diagnostic]) -> TokenStream {
        let mut tokens = TokenStream::new();
        let mut errors = BTreeMap::new();
        for diagnostic in diagnostics {
            match diagnostic.severity {
                Severity::Error => _ = errors.entry(diagnostic.place).or_insert(diagnostic),
                Severity::Warning => tokens.extend(self.warning(diagnostic)),
            }
        }
        for (place, diagnostic) in errors {
            tokens.extend(error(&self.sources.describe(diagnostic), self.spans(place)));
        }
        tokens
    }

    /// A stable macro can warn only by using something deprecated.
    fn warning(&self, diagnostic: &Diagnostic) -> TokenStream {
        let note = self.sources.describe(diagnostic);
        let used = quote_spanned!(self.spans(diagnostic.place).0=> MODEL);
        quote!(const _: () = { #[deprecated(note = #note)] const MODEL: () = (); #used };)
    }
}

/// The compiler underlines from the span of the macro's path to that of its braces.
pub fn error(message: &str, (first, last): (Span, Span)) -> TokenStream {
    let mut message = Literal::string(message);
    message.set_span(last);
    let mut tokens = quote_spanned!(first=> ::core::compile_error!);
    tokens.extend(quote_spanned!(last=> { #message }));
    tokens
}
