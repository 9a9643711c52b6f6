//! `NameEnclosure`, which carries the model as a text and rebuilds it when it is first used.

use hybrid_lang::model::{Kind, Model};
use hybrid_lang::{Component, Passing, Shape};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use crate::values::identifier;

/// Items for the module of a component's names. Without a model they can only be type-checked.
pub fn items(component: &Component, model: Option<&Model>) -> TokenStream {
    if !cfg!(feature = "enclose") || component.kind == Kind::Node {
        return TokenStream::new();
    }
    let text = component.name.trim_start_matches("r#");
    let (name, state) = (format_ident!("{text}Enclosure"), format_ident!("{text}EnclosureState"));
    let doc = format!("Intervals that contain every true run of `{text}` from a set of arguments.");
    let (constructor, setters) = (constructor(component, model), setters(component));
    let (state_type, stepping) = (state_type(component, &name, &state), stepping());
    // A build script may have turned the feature on for the macro alone.
    quote! {
        ::hybrid::__if_enclose! {
            #[doc = #doc]
            #[derive(Clone)]
            pub struct #name(::hybrid::__private::Enclosed);

            impl #name { #constructor #stepping #setters }

            #state_type

            impl ::core::fmt::Debug for #name {
                fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    ::hybrid::__private::debug(out, ::core::stringify!(#name), self.time(), &self.state())
                }
            }
        }
    }
}

/// The tuples of a shape, with `leaf` at each of its leaves.
fn shaped(shape: &Shape, leaf: &TokenStream) -> TokenStream {
    let Shape::Tuple(parts) = shape else { return leaf.clone() };
    let parts = parts.iter().map(|part| shaped(part, leaf));
    quote!((#(#parts,)*))
}

fn argument_type(shape: &Shape) -> TokenStream {
    shaped(shape, &quote!(impl ::core::convert::Into<::hybrid::Interval>))
}

/// An interval for each leaf of a value.
fn intervals(shape: &Shape, value: TokenStream) -> Vec<TokenStream> {
    let Shape::Tuple(parts) = shape else { return vec![quote!(#value.into())] };
    let parts = parts.iter().zip((0..).map(Literal::usize_unsuffixed));
    parts.flat_map(|(part, index)| intervals(part, quote!(#value.#index))).collect()
}

fn constructor(component: &Component, model: Option<&Model>) -> TokenStream {
    let members = || component.signature.arguments.iter().map(|it| &it.1);
    let names: Vec<_> = (0..members().count()).map(|n| format_ident!("__argument_{n}")).collect();
    let types = members().map(|member| argument_type(&member.shape));
    let leaves = members().zip(&names).flat_map(|(it, name)| intervals(&it.shape, quote!(#name)));
    let given: String = members().map(|member| format!(", `{}`", member.name)).collect();
    let doc = format!("Starts at time zero{}.", given.replacen(", ", ", given ", 1));
    let wire = model.map(Model::to_wire).unwrap_or_default();
    quote! {
        #[doc = #doc]
        ///
        /// # Errors
        /// If an argument is unbounded or breaks a requirement, or an `init` may be undefined.
        pub fn new(#(#names: #types),*) -> ::core::result::Result<Self, ::hybrid::Halt> {
            static MODEL: ::hybrid::__private::Packed = ::hybrid::__private::Packed::new(#wire);
            MODEL.start(&[#(#leaves),*]).map(Self)
        }
    }
}

fn setters(component: &Component) -> TokenStream {
    let arguments = component.signature.arguments.iter().enumerate();
    let inputs = arguments.filter(|(_, (passing, _))| *passing == Passing::Input);
    let setter = |(index, (_, member)): (usize, &(Passing, hybrid_lang::Member))| {
        let name = format_ident!("set_{}", member.name.trim_start_matches("r#"));
        let doc = format!("Changes the input `{}`.", member.name);
        let (given, leaves) =
            (argument_type(&member.shape), intervals(&member.shape, quote!(value)));
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If the value is unbounded or breaks a requirement. The enclosure is then unchanged.
            pub fn #name(&mut self, value: #given) -> ::core::result::Result<(), ::hybrid::Halt> {
                self.0.set(#index, &[#(#leaves),*])
            }
        }
    };
    inputs.map(setter).collect()
}

fn stepping() -> TokenStream {
    quote! {
        /// Goes on to the given time.
        ///
        /// # Errors
        /// If nothing can be guaranteed that far, or the time is in the past.
        pub fn advance_to(&mut self, time: f64) -> ::core::result::Result<(), ::hybrid::Halt> {
            self.0.advance_to(time)
        }

        /// Goes on to the float `self.time() + duration`.
        ///
        /// # Errors
        /// As for `advance_to`.
        pub fn advance(&mut self, duration: f64) -> ::core::result::Result<(), ::hybrid::Halt> {
            self.advance_to(self.time() + duration)
        }

        /// How far the enclosure has come.
        #[must_use]
        pub fn time(&self) -> f64 {
            self.0.time()
        }
    }
}

fn state_type(component: &Component, name: &Ident, state: &Ident) -> TokenStream {
    let (mut members, mut values) = (Vec::new(), Vec::new());
    for field in &component.signature.fields {
        let Some(member) = identifier(&field.name, Span::call_site()) else { continue };
        let doc = format!("The values that `{}` may have.", field.name);
        let rust_type = shaped(&field.shape, &quote!(::hybrid::Interval));
        let value = shaped(&field.shape, &quote!(next()));
        members.push(quote!(#[doc = #doc] pub #member: #rust_type));
        values.push(quote!(#member: #value));
    }
    quote! {
        /// An interval for each variable. A truth value is 0 or 1, and a mode is its index.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct #state { #(#members,)* }

        impl #name {
            /// What each variable may be at [`time`](Self::time), also after an error.
            #[must_use]
            pub fn state(&self) -> #state {
                let mut next = self.0.leaves();
                #state { #(#values,)* }
            }
        }
    }
}
