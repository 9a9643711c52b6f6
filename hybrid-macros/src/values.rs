//! Between the user's Rust values and the floats of registers.

use hybrid_lang::diagnostic::{Diagnostic, Place};
use hybrid_lang::model::Members;
use hybrid_lang::{Shape, UNUSABLE_NAMES};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use crate::context::Context;

/// The error for a name that Rust reserves.
pub fn unusable((name, place): (&String, Place)) -> Option<Diagnostic> {
    UNUSABLE_NAMES.contains(&name.as_str()).then(|| {
        Diagnostic::error(place, format!("Rust cannot have `{name}` as a name here"))
            .note("choose another name")
    })
}

/// `None` for a reserved name.
pub fn identifier(name: &str, span: Span) -> Option<Ident> {
    (!UNUSABLE_NAMES.contains(&name)).then(|| Ident::new_raw(name.trim_start_matches("r#"), span))
}

/// A reserved name has been reported, and gets a stand-in.
pub fn identifier_or_stand_in(name: &str, span: Span) -> Ident {
    identifier(name, span).unwrap_or_else(|| format_ident!("__{name}"))
}

/// The fields of a struct, or the variants of an enum.
pub fn members(names: &Members) -> impl Iterator<Item = Ident> {
    names.members.iter().map(|name| identifier_or_stand_in(name, Span::call_site()))
}

/// The variant whose index is the float.
pub fn variant_at(path: &TokenStream, variants: &[Ident], index: &TokenStream) -> TokenStream {
    let Some((first, others)) = variants.split_first() else {
        return quote!(::core::unreachable!());
    };
    let indices = 1..variants.len();
    quote!(match #index as usize { #(#indices => #path::#others,)* _ => #path::#first })
}

impl Context<'_> {
    pub fn rust_type(&self, shape: &Shape) -> TokenStream {
        match shape {
            Shape::Real | Shape::Mode(_) | Shape::Unknown => quote!(f64),
            Shape::Bool | Shape::Event => quote!(bool),
            Shape::Enum(names) | Shape::Struct(names, _) => self.type_at(names.place),
            Shape::Array(element, length) => {
                let (element, length) =
                    (self.rust_type(element), Literal::usize_unsuffixed(*length));
                quote!([#element; #length])
            }
            Shape::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.rust_type(part));
                quote!((#(#parts,)*))
            }
        }
    }

    /// An `f64` expression for each leaf of a value, which a `const fn` can hold.
    pub fn leaves(&self, shape: &Shape, value: TokenStream) -> Vec<TokenStream> {
        let indices = (0..).map(Literal::usize_unsuffixed);
        match shape {
            Shape::Real | Shape::Mode(_) | Shape::Unknown => vec![value],
            Shape::Bool | Shape::Event => vec![quote!((#value as u8 as f64))],
            Shape::Enum(names) => {
                let (path, variants) = (self.rust_type(shape), members(names));
                let indices = (0..names.members.len()).map(|it| it as f64);
                vec![quote!(match #value { #(#path::#variants => #indices,)* })]
            }
            Shape::Tuple(parts) => {
                let parts = parts.iter().zip(indices);
                parts.flat_map(|(part, n)| self.leaves(part, quote!(#value.#n))).collect()
            }
            Shape::Array(element, length) => indices
                .take(*length)
                .flat_map(|n| self.leaves(element, quote!(#value[#n])))
                .collect(),
            Shape::Struct(names, fields) => {
                let fields = fields.iter().zip(members(names));
                fields.flat_map(|(field, name)| self.leaves(field, quote!(#value.#name))).collect()
            }
        }
    }

    /// The value whose leaves are the elements of the array `__values` at the next indices.
    pub fn assemble_value(
        &self,
        shape: &Shape,
        indices: &mut dyn Iterator<Item = usize>,
    ) -> TokenStream {
        self.compose(shape, &mut |leaf| {
            let (index, library) = (indices.next(), &self.library);
            let value = quote!(__values[#index]);
            match leaf {
                Shape::Bool | Shape::Event => quote!(#library::__private::holds(#value)),
                Shape::Enum(names) => {
                    variant_at(&self.rust_type(leaf), &Vec::from_iter(members(names)), &value)
                }
                _ => value,
            }
        })
    }

    /// The value with these leaves, from left to right.
    pub fn compose(
        &self,
        shape: &Shape,
        leaf: &mut dyn FnMut(&Shape) -> TokenStream,
    ) -> TokenStream {
        let Some((_, parts)) = shape.parts() else { return leaf(shape) };
        let parts: Vec<_> = parts.into_iter().map(|part| self.compose(part, leaf)).collect();
        match shape {
            Shape::Struct(names, _) => {
                let (path, names) = (self.rust_type(shape), members(names));
                quote!(#path { #(#names: #parts,)* })
            }
            Shape::Array(..) => quote!([#(#parts),*]),
            _ => quote!((#(#parts,)*)),
        }
    }
}
