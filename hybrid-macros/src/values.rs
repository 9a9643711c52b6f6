//! Between the user's Rust values and the floats of registers.

use hybrid_lang::{Shape, UNUSABLE_NAMES};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

pub fn is_reserved(name: &str) -> bool {
    UNUSABLE_NAMES.contains(&name)
}

/// `None` for a reserved name.
pub fn identifier(name: &str, span: Span) -> Option<Ident> {
    (!is_reserved(name)).then(|| Ident::new_raw(name.trim_start_matches("r#"), span))
}

pub fn rust_type(shape: &Shape) -> TokenStream {
    match shape {
        Shape::Real
        | Shape::Mode(_)
        | Shape::Unknown
        | Shape::Enum(_)
        | Shape::Event
        | Shape::Array(..)
        | Shape::Struct(..) => quote!(f64),
        Shape::Bool => quote!(bool),
        Shape::Tuple(parts) => {
            let parts = parts.iter().map(rust_type);
            quote!((#(#parts,)*))
        }
    }
}

/// An `f64` expression for each leaf of a value.
pub fn leaves(shape: &Shape, value: TokenStream) -> Vec<TokenStream> {
    match shape {
        Shape::Real
        | Shape::Mode(_)
        | Shape::Unknown
        | Shape::Enum(_)
        | Shape::Event
        | Shape::Array(..)
        | Shape::Struct(..) => vec![value],
        Shape::Bool => vec![quote!(<f64 as ::core::convert::From<bool>>::from(#value))],
        Shape::Tuple(parts) => {
            let indices = (0..).map(Literal::usize_unsuffixed);
            parts
                .iter()
                .zip(indices)
                .flat_map(|(part, n)| leaves(part, quote!(#value.#n)))
                .collect()
        }
    }
}

/// The value whose leaves are the elements of the array `__values` at the next indices.
pub fn assemble(shape: &Shape, indices: &mut dyn Iterator<Item = usize>) -> TokenStream {
    if let Shape::Tuple(parts) = shape {
        let parts: Vec<_> = parts.iter().map(|part| assemble(part, indices)).collect();
        return quote!((#(#parts,)*));
    }
    let index = indices.next();
    match shape {
        Shape::Bool => quote!(::hybrid::__private::holds(__values[#index])),
        _ => quote!(__values[#index]),
    }
}
