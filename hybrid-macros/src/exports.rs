//! Each `pub const` and `pub fn` as a Rust item.

use std::collections::HashSet;

use hybrid_lang::model::{ClaimKind, Kind, Model};
use hybrid_lang::tape::{Options, Simulation, Tape};
use hybrid_lang::{Compiled, Component, Export, Shape};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::context::{Context, Items};
use crate::parameters::Parameters;
use crate::values::{identifier, members};
use crate::{attributes, docs, node};

/// A glob would hide these from the user's code.
const PRELUDE: [&str; 9] =
    ["Some", "None", "Ok", "Err", "drop", "size_of", "size_of_val", "align_of", "align_of_val"];

pub fn define(compiled: &Compiled, context: &Context, items: &mut Items) {
    let (inner, mut names) = (&context.within(), HashSet::new());
    for (index, export) in compiled.exports.iter().enumerate() {
        let (Export::Const(item) | Export::Function(item)) = export;
        let span = Span::call_site().located_at(context.reporter.spans(item.place).0);
        let Some(name) = identifier(&item.name, span) else { continue };
        if PRELUDE.contains(&item.name.as_str()) || !names.insert(&item.name) {
            continue;
        }
        let (module, run) = (format_ident!("export_{index}"), format_ident!("run_{index}"));
        let definition = match export {
            // In scope, a constant `g` would turn the user's `let g = …` into a pattern.
            Export::Const(_) if !item.name.contains(char::is_uppercase) => continue,
            Export::Const(_) => constant(item, &name, inner),
            Export::Function(_) => {
                let model = item.model.as_ref().map(as_node);
                if let Some(model) = &model {
                    items.inner.extend(module_of_run(model, &run, context));
                }
                Some(function(item, &name, model.map(|_| &run), inner))
            }
        };
        // Each has a glob of its own, as one that is shadowed in part draws a warning.
        items.inner.extend(quote!(pub mod #module { #definition }));
        items.outer.extend(context.offer(&item.visibility, &quote!(#module)));
    }
}

/// One step of this node is one call. What the functions that it calls require may be unproved.
fn as_node(model: &Model) -> Model {
    let mut model = Model { kind: Kind::Node, ..model.clone() };
    for claim in model.claims.iter_mut().filter(|it| it.kind == ClaimKind::Precondition) {
        claim.kind = ClaimKind::Requires;
    }
    model
}

/// `None` if it has no finite value.
fn constant(item: &Component, name: &Ident, context: &Context) -> Option<TokenStream> {
    let mut numbers = Vec::new();
    if let Some(model) = &item.model {
        let tape = Tape::new(&as_node(model));
        let mut run = Simulation::new(&tape, &[], Options::default()).ok()?;
        run.step().ok()?;
        run.result()?.flatten_into(&mut numbers);
    }
    let shape = item.signature.result.as_ref().unwrap_or(&Shape::Unknown);
    let mut numbers = numbers.iter().all(|it| it.is_finite()).then_some(numbers)?.into_iter();
    let value = context.compose(shape, &mut |leaf| match (leaf, numbers.next().unwrap_or(0.0)) {
        (Shape::Bool, number) if number > 0.0 => quote!(true),
        (Shape::Bool, _) => quote!(false),
        (Shape::Enum(names), number) => {
            let (path, variant) = (context.rust_type(leaf), members(names).nth(number as usize));
            quote!(#path::#variant)
        }
        (_, number) => format!("{number:?}").parse().unwrap_or_default(),
    });
    let docs = docs::written(&item.docs, &format!("The constant `{}` of a model.", item.name));
    let (attributes, rust_type) =
        (attributes::tokens(&item.attributes, context), context.rust_type(shape));
    Some(quote!(#docs #attributes pub const #name: #rust_type = #value;))
}

fn module_of_run(model: &Model, run: &Ident, context: &Context) -> TokenStream {
    let (code, _) = node::items(model, &Tape::new(model));
    let code: TokenStream = code.parse().expect("generated code is made of tokens");
    let library = &context.library;
    quote!(pub mod #run { use #library::__private::*; #code })
}

/// Without a `run` it is a stub.
fn function(item: &Component, name: &Ident, run: Option<&Ident>, context: &Context) -> TokenStream {
    let arguments = item.signature.arguments.iter().map(|it| &it.1);
    let Parameters { names, types, leaves, .. } = Parameters::new(arguments, context);
    let shape = item.signature.result.as_ref().unwrap_or(&Shape::Unknown);
    let (output, result) = (context.rust_type(shape), context.assemble_value(shape, &mut (0..)));
    let library = &context.library;
    let body = run.map_or(quote!(::core::unreachable!()), |run| {
        quote! {
            let __values = super::#run::Run::new([#(#leaves),*])?.step([])?;
            if !#library::__private::are_finite(__values) {
                let __error = #library::__private::failure(#library::Cause::BlowUp, 0);
                return ::core::result::Result::Err(__error);
            }
            ::core::result::Result::Ok(#result)
        }
    });
    let docs =
        docs::of(item, item.model.as_ref(), &format!("The function `{}` of a model.", item.name));
    let attributes = attributes::tokens(&item.attributes, context);
    let shelters = PRELUDE[..4].iter().map(|it| format_ident!("{it}"));
    quote! {
        // With these in between, an argument may have the name of a variant of the prelude.
        #(fn #shelters() {})*

        #docs
        ///
        /// # Errors
        /// If an argument is not finite, a requirement is broken, an operation is undefined, or the
        /// result overflows.
        #attributes
        pub fn #name(#(#names: #types),*) -> ::core::result::Result<#output, #library::Error> {
            #body
        }
    }
}
