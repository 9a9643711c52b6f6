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

use crate::context::{Context, Items};
use crate::node::Constness;
use crate::parameters::{Parameters, sheltered};
use crate::values::{identifier, unusable};
use crate::{attributes, docs, enclosure, ensemble, externs, node, system};

pub fn unusable_names(component: &Component) -> Vec<Diagnostic> {
    let fields = component.signature.fields.iter().flat_map(|field| {
        labels(field).iter().chain([&field.name]).map(|name| (name, field.place))
    });
    fields.chain([(&component.name, component.place)]).filter_map(unusable).collect()
}

/// The names of the modes that a field can hold. Any other field has none.
fn labels(field: &Member) -> &[String] {
    if let Shape::Mode(labels) = &field.shape { labels } else { &[] }
}

/// Without a model the items are a stub, whose methods can only be type-checked.
pub fn define(component: &Component, model: Option<&Model>, context: &Context, items: &mut Items) {
    let span = context.reporter.spans(component.place).0;
    let Some(name) = identifier(&component.name, span) else { return };
    let module = format_ident!("__hybrid_{}", name, span = Span::call_site());
    let names = format_ident!("of_{}", name, span = Span::call_site());
    let tape = model.map(|model| Tape::with_oversight(model, Oversight::Stops));
    let observed = tape.as_ref().filter(|_| component.kind == Kind::Node).map(node::observed);
    let Context { library, block, leniency, .. } = context;
    let interface = Interface {
        component,
        context,
        tape: tape.as_ref(),
        module: &module,
        names: quote!(#block::#names),
        observed,
    };
    let (run, methods) = match (component.kind, model.zip(tape.as_ref())) {
        (Kind::Node, Some((model, tape))) => {
            let (run, constness) = node::items(model, tape);
            (run, interface.node_methods(constness))
        }
        (Kind::Node, None) => {
            ("pub type Run = ();".to_owned(), interface.node_methods(Constness::Const))
        }
        _ => (
            system::items(tape.as_ref().unwrap_or(&Tape::default())),
            interface.continuous_methods(),
        ),
    };
    let run: TokenStream = run.parse().expect("generated code is made of tokens");
    let (state_types, state_method) = (interface.state_types(), interface.state_method());
    let methods = sheltered(component, &quote!(impl #name { #methods #state_method }), context);
    let calls = model.map(|model| externs::calls(component, model, &quote!(#module), context));
    let member = (component.kind != Kind::Node).then(|| ensemble::member(&name, &module, library));
    let enclosure = enclosure::items(component, model, &context.within());
    let visibility: TokenStream = component.visibility.parse().unwrap_or_default();
    let text = &component.name;
    let docs = docs::of(component, model, &format!("A run of the model `{text}`."));
    let general =
        attributes::tokens(component.attributes.iter().filter(|it| it.is_general()), context);
    let scope = attributes::scope(&component.attributes);
    items.inner.extend(quote!(pub mod #names { #scope #state_types #enclosure }));
    items.outer.extend(quote! {
        #docs
        #[derive(::core::clone::Clone)]
        #[allow(dead_code, non_camel_case_types)]
        #general
        #visibility struct #name {
            run: #module::Run,
        }

        #[doc(hidden)]
        #[allow(unused, nonstandard_style, clippy::all, clippy::pedantic)]
        mod #module {
            use #library::__private::*;
            pub struct Externs;
            #run
        }

        #methods

        #leniency
        const _: () = {
            #calls
            #member

            impl ::core::fmt::Debug for #name {
                fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    #library::__private::debug(__out, #text, self.time(), &self.state())
                }
            }
        };
    });
    items.outer.extend(context.offer(&component.visibility, &quote!(#names)));
}

struct Interface<'a> {
    component: &'a Component,
    context: &'a Context<'a>,
    tape: Option<&'a Tape>,
    /// The module of its run.
    module: &'a Ident,
    /// The module of its state and modes.
    names: TokenStream,
    /// For a node, the registers in its array of values. Any other component has them all.
    observed: Option<Vec<usize>>,
}

impl Interface<'_> {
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

    fn parameters(&self, is_taken: impl Fn(Passing, &Member) -> bool) -> Parameters {
        let all = self.component.signature.arguments.iter();
        Parameters::new(all.filter(|it| is_taken(it.0, &it.1)).map(|it| &it.1), self.context)
    }
}
