//! The struct and the methods that a user sees of a component.

mod continuous;
mod discrete;
mod state;

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::{Oversight, Slot, Tape};
use hybrid_lang::{Component, Member, Passing, Shape};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::report::Reporter;
use crate::values::{identifier, is_reserved, leaves, rust_type};
use crate::{externs, node, system};

pub fn unusable_names(component: &Component) -> Vec<Diagnostic> {
    let fields = component.signature.fields.iter().flat_map(|field| {
        labels(field).iter().chain([&field.name]).map(|name| (name, field.place))
    });
    let names = fields.chain([(&component.name, component.place)]);
    names
        .filter(|(name, _)| is_reserved(name))
        .map(|(name, place)| {
            Diagnostic::error(place, format!("Rust cannot have `{name}` as a name here"))
                .note("choose another name")
        })
        .collect()
}

/// The names of the modes that a field can hold. Any other field has none.
fn labels(field: &Member) -> &[String] {
    if let Shape::Mode(labels) = &field.shape { labels } else { &[] }
}

/// Without a model the items are a stub, whose methods can only be type-checked.
pub fn component(component: &Component, model: Option<&Model>, reporter: &Reporter) -> TokenStream {
    let span = reporter.spans(component.place).0;
    let Some(name) = identifier(&component.name, span) else { return TokenStream::new() };
    let module = format_ident!("__hybrid_{}", name, span = Span::call_site());
    let tape = model.map(|model| Tape::with_oversight(model, Oversight::Stops));
    let interface = Interface::new(component, tape.as_ref(), &module);
    let (run, methods) = match (component.kind, model.zip(tape.as_ref())) {
        (Kind::Node, Some((model, tape))) => (node::items(model, tape), interface.node_methods()),
        (Kind::Node, None) => ("pub type Run = ();".to_owned(), interface.node_methods()),
        _ => (
            system::items(tape.as_ref().unwrap_or(&Tape::default())),
            interface.continuous_methods(),
        ),
    };
    let run: TokenStream = run.parse().expect("generated code is made of tokens");
    let (state_types, state_method) = (interface.state_types(), interface.state_method());
    let calls = model.map(|model| externs::calls(component, model, &module, reporter));
    let member = (component.kind != Kind::Node).then(|| crate::ensemble::member(&name, &module));
    let enclosure = crate::enclosure::items(component, model);
    let visibility: TokenStream = component.visibility.parse().unwrap_or_default();
    let (docs, text) = (&component.docs, &component.name);
    let summary = docs.is_empty().then(|| format!("A run of the model `{text}`.")).into_iter();
    quote! {
        #(#[doc = #docs])*
        #(#[doc = #summary])*
        #[derive(Clone)]
        #[allow(dead_code, non_camel_case_types)]
        #visibility struct #name {
            run: #module::Run,
        }

        #[doc(hidden)]
        #[allow(unused, nonstandard_style, clippy::all, clippy::pedantic)]
        mod #module {
            use ::hybrid::__private::*;
            pub struct Externs;
            #run
            pub mod names { #state_types #enclosure }
        }

        #calls
        #member

        // A glob gives way if the user has a type of the same name.
        #[allow(unused_imports)]
        #visibility use #module::names::*;

        #[allow(dead_code, non_snake_case, clippy::too_many_arguments, clippy::type_complexity)]
        impl #name {
            #methods
            #state_method
        }

        impl ::core::fmt::Debug for #name {
            fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::hybrid::__private::debug(__out, #text, self.time(), &self.state())
            }
        }
    }
}

struct Interface<'a> {
    component: &'a Component,
    tape: Option<&'a Tape>,
    module: &'a Ident,
    /// For a node, the registers in its array of values. Any other component has them all.
    observed: Option<Vec<usize>>,
}

/// Some of a component's arguments, as those of a method.
struct Arguments {
    names: Vec<Ident>,
    types: Vec<TokenStream>,
    leaves: Vec<TokenStream>,
    /// The end of a sentence that lists them.
    given: String,
}

impl<'a> Interface<'a> {
    fn new(component: &'a Component, tape: Option<&'a Tape>, module: &'a Ident) -> Self {
        let observed = tape.filter(|_| component.kind == Kind::Node).map(node::observed);
        Self { component, tape, module, observed }
    }

    /// The body of a method, which in a stub is never run.
    fn body(&self, code: impl FnOnce(&Tape) -> TokenStream) -> TokenStream {
        self.tape.map_or_else(|| quote!(::core::unreachable!()), code)
    }

    /// Where each leaf of the slot is in the array of values.
    fn indices(&self, slot: &Slot) -> Vec<usize> {
        let index = |register| match &self.observed {
            Some(observed) => observed.partition_point(|&other| other < register),
            None => register,
        };
        slot.registers().into_iter().map(index).collect()
    }

    fn arguments(&self, is_taken: impl Fn(Passing) -> bool) -> Arguments {
        let all = self.component.signature.arguments.iter();
        let members: Vec<_> = all.filter(|it| is_taken(it.0)).map(|it| &it.1).collect();
        let names: Vec<_> = (0..members.len()).map(|n| format_ident!("__argument_{n}")).collect();
        let pairs = members.iter().zip(&names);
        let listed: Vec<_> = members.iter().map(|member| format!("`{}`", member.name)).collect();
        Arguments {
            types: members.iter().map(|member| rust_type(&member.shape)).collect(),
            leaves: pairs.flat_map(|(it, name)| leaves(&it.shape, quote!(#name))).collect(),
            given: if listed.is_empty() {
                String::new()
            } else {
                format!(", given {}", listed.join(", "))
            },
            names,
        }
    }
}
