//! The struct and the methods that a user sees of a component.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::tape::{Slot, Tape};
use hybrid_lang::{Component, Member, Passing, Shape};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use crate::system;

/// The words that Rust refuses even after `r#`.
const RESERVED: [&str; 5] = ["_", "crate", "self", "Self", "super"];

pub fn unusable_names(component: &Component) -> Vec<Diagnostic> {
    let fields = component.signature.fields.iter().map(|field| (&field.name, field.place));
    let names = fields.chain([(&component.name, component.place)]);
    names
        .filter(|(name, _)| RESERVED.contains(&name.as_str()))
        .map(|(name, place)| {
            Diagnostic::error(place, format!("Rust cannot have `{name}` as a name here"))
                .note("choose another name")
        })
        .collect()
}

/// `None` for a name that [`unusable_names`] reports.
fn identifier(name: &str, span: Span) -> Option<Ident> {
    (!RESERVED.contains(&name)).then(|| Ident::new_raw(name.trim_start_matches("r#"), span))
}

/// Without a tape the items are a stub, whose methods can only be type-checked.
pub fn component(component: &Component, span: Span, tape: Option<&Tape>) -> TokenStream {
    let Some(name) = identifier(&component.name, span) else { return TokenStream::new() };
    let module = format_ident!("__hybrid_{}", name, span = Span::call_site());
    let state = format_ident!("{}State", name, span = Span::call_site());
    let interface = Interface { component, tape, module: &module };
    let (state_struct, state_value) =
        (interface.state_struct(&state), interface.state_value(&state));
    let (constructors, setters) = (interface.constructors(), interface.setters());
    let system = tape.map_or_else(|| system::items(&Tape::default()), system::items);
    let visibility: TokenStream = component.visibility.parse().unwrap_or_default();
    let (docs, text) = (&component.docs, &component.name);
    let summary = docs.is_empty().then(|| format!("A run of the model `{text}`.")).into_iter();
    let stepping = stepping_methods(&module);
    quote! {
        #(#[doc = #docs])*
        #(#[doc = #summary])*
        #[derive(Clone)]
        #[allow(dead_code, non_camel_case_types)]
        #visibility struct #name {
            run: #module::Run,
        }

        #[doc(hidden)]
        #[allow(non_snake_case)]
        mod #module {
            #system
            pub mod names { #state_struct }
        }

        // A glob gives way if the user has a type of the same name.
        #[allow(unused_imports)]
        #visibility use #module::names::*;

        #[allow(dead_code, non_snake_case)]
        impl #name {
            #constructors
            #stepping
            #setters

            /// The value of each variable at [`time`](Self::time), also after an error.
            #[must_use]
            pub fn state(&self) -> #module::names::#state {
                #state_value
            }
        }

        impl ::core::fmt::Debug for #name {
            fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::hybrid::__private::debug(__out, #text, self.time(), &self.state())
            }
        }
    }
}

fn stepping_methods(module: &Ident) -> TokenStream {
    let (result, command) = (quote!(::core::result::Result), quote!(::hybrid::__private::Command));
    quote! {
        /// Runs on to the given time, through any reaction there.
        ///
        /// # Errors
        /// If the run stops before that time, or the time is in the past.
        pub fn advance_to(&mut self, __time: f64) -> #result<(), ::hybrid::Error> {
            self.run.perform(&#module::Model, #command::AdvanceTo(__time))
        }

        /// Runs on for the given duration, through any reaction at its end.
        ///
        /// # Errors
        /// If the run stops before then, or the duration is negative.
        pub fn advance(&mut self, __duration: f64) -> #result<(), ::hybrid::Error> {
            self.run.perform(&#module::Model, #command::Advance(__duration))
        }

        /// Runs through the next reaction, or to the given time if none comes by then.
        ///
        /// # Errors
        /// If the run stops before either, or the time is in the past.
        pub fn next_event(
            &mut self,
            __horizon: f64,
        ) -> #result<::core::option::Option<::hybrid::Event>, ::hybrid::Error> {
            self.run.execute(&#module::Model, #command::NextEvent(__horizon))
        }

        /// How far the run has come.
        #[must_use]
        pub fn time(&self) -> f64 {
            self.run.progress.time()
        }

        /// How the run has ended, or `Outcome::Horizon` while it can go on.
        #[must_use]
        pub fn outcome(&self) -> ::hybrid::Outcome {
            self.run.progress.outcome()
        }
    }
}

struct Interface<'a> {
    component: &'a Component,
    tape: Option<&'a Tape>,
    module: &'a Ident,
}

impl Interface<'_> {
    fn fields(&self) -> impl Iterator<Item = (Ident, &Member)> {
        let fields = self.component.signature.fields.iter();
        fields.filter_map(|field| Some((identifier(&field.name, Span::call_site())?, field)))
    }

    fn state_struct(&self, state: &Ident) -> TokenStream {
        let doc = format!("The variables of `{}` at one instant.", self.component.name);
        let fields = self.fields().map(|(name, field)| {
            let (doc, rust_type) =
                (format!("The value of `{}`.", field.name), rust_type(&field.shape));
            quote!(#[doc = #doc] pub #name: #rust_type)
        });
        quote! {
            #[doc = #doc]
            #[derive(Clone, Copy, Debug, PartialEq)]
            #[allow(dead_code, non_camel_case_types)]
            pub struct #state { #(#fields,)* }
        }
    }

    fn state_value(&self, state: &Ident) -> TokenStream {
        let Some(tape) = self.tape else { return quote!(::core::unreachable!()) };
        let (module, names) = (self.module, self.fields().map(|(name, _)| name));
        let values = tape.fields.iter().map(read);
        quote!(#module::names::#state { #(#names: #values,)* })
    }

    fn constructors(&self) -> TokenStream {
        let members = || self.component.signature.arguments.iter().map(|(_, member)| member);
        let names: Vec<_> =
            (0..members().count()).map(|n| format_ident!("__argument_{n}")).collect();
        let types: Vec<_> = members().map(|member| rust_type(&member.shape)).collect();
        let leaves = members().zip(&names).flat_map(|(it, name)| leaves(&it.shape, quote!(#name)));
        let listed: Vec<_> = members().map(|member| format!("`{}`", member.name)).collect();
        let given = if listed.is_empty() { "" } else { ", given " };
        let doc = format!("Starts a run at time zero{given}{}.", listed.join(", "));
        let module = self.module;
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If an argument is not finite or breaks a requirement, or an `init` is undefined.
            pub fn new(#(#names: #types),*) -> ::core::result::Result<Self, ::hybrid::Error> {
                Self::with_options(#(#names,)* ::core::default::Default::default())
            }

            /// Like [`new`](Self::new), with another tolerance or other limits.
            ///
            /// # Errors
            /// As for `new`.
            pub fn with_options(
                #(#names: #types,)*
                __options: ::hybrid::Options,
            ) -> ::core::result::Result<Self, ::hybrid::Error> {
                let mut __run = #module::Run::new(__options);
                __run.perform(&#module::Model, ::hybrid::__private::Command::Start(&[#(#leaves),*]))?;
                ::core::result::Result::Ok(Self { run: __run })
            }
        }
    }

    fn setters(&self) -> TokenStream {
        let mut registers = self.tape.into_iter().flat_map(|tape| tape.plan().arguments);
        let (module, mut setters) = (self.module, TokenStream::new());
        for (passing, member) in &self.component.signature.arguments {
            let leaves = leaves(&member.shape, quote!(__value));
            let registers: Vec<_> = registers.by_ref().take(leaves.len()).collect();
            if *passing == Passing::Param {
                continue;
            }
            let name = format_ident!("set_{}", member.name.trim_start_matches("r#"));
            let (doc, rust_type) =
                (format!("Changes the input `{}`.", member.name), rust_type(&member.shape));
            setters.extend(quote! {
                #[doc = #doc]
                ///
                /// # Errors
                /// If the value is not finite or breaks a requirement. The run is then unchanged.
                pub fn #name(&mut self, __value: #rust_type) -> ::core::result::Result<(), ::hybrid::Error> {
                    self.run.perform(
                        &#module::Model,
                        ::hybrid::__private::Command::SetInputs(&[#(#registers),*], &mut [#(#leaves),*]),
                    )
                }
            });
        }
        setters
    }
}

fn rust_type(shape: &Shape) -> TokenStream {
    match shape {
        Shape::Real | Shape::Unknown => quote!(f64),
        Shape::Bool => quote!(bool),
        Shape::Tuple(parts) => {
            let parts = parts.iter().map(rust_type);
            quote!((#(#parts,)*))
        }
    }
}

/// An `f64` expression for each leaf of a value.
fn leaves(shape: &Shape, value: TokenStream) -> Vec<TokenStream> {
    match shape {
        Shape::Real | Shape::Unknown => vec![value],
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

fn read(slot: &Slot) -> TokenStream {
    match slot {
        Slot::Real(register) => quote!(self.run.values[#register]),
        Slot::Bool(register) => quote!(::hybrid::__private::holds(self.run.values[#register])),
        Slot::Mode(variable) => read(&Slot::Real(variable.0)),
        Slot::Tuple(parts) => {
            let parts = parts.iter().map(read);
            quote!((#(#parts,)*))
        }
    }
}
