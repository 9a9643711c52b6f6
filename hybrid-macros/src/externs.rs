//! The calls of the user's Rust functions.

use hybrid_lang::model::{ExternCall, Model, Value};
use hybrid_lang::{Component, Shape};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::report::{Reporter, error};
use crate::values::{assemble, identifier, leaves, rust_type};

/// `Externs::call_N`, from leaves to leaves, for each call. They stand outside the component's
/// module, from which a function that is local to a block could not be named.
pub fn calls(
    component: &Component,
    model: &Model,
    module: &Ident,
    reporter: &Reporter,
) -> TokenStream {
    let calls = model.extern_calls.iter().enumerate().map(|(index, call)| {
        let mut declarations = component.uses.iter().copied();
        let declared = declarations.find(|&place| reporter.sources.text(place) == call.function);
        let span = reporter.spans(declared.unwrap_or(call.place)).0;
        let function = identifier(&call.function, span).map_or_else(
            || error("Rust cannot have a function of this name", (span, span)),
            |function| quote!(#function),
        );
        adapter(&format_ident!("call_{index}"), call, &function, span)
    });
    quote!(impl #module::Externs { #(#calls)* })
}

fn adapter(name: &Ident, call: &ExternCall, function: &TokenStream, span: Span) -> TokenStream {
    let (shapes, result): (Vec<_>, _) =
        (call.arguments.iter().map(shape).collect(), shape(&call.result));
    let (types, result_type) = (shapes.iter().map(rust_type), rust_type(&result));
    let signature = quote!(fn(#(#types),*) -> #result_type).into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    let mut indices = 0..;
    let arguments: Vec<_> = shapes.iter().map(|shape| assemble(shape, &mut indices)).collect();
    let results = leaves(&result, quote!(__result));
    let (given, returned) = (indices.start, results.len());
    quote! {
        #[inline]
        #[allow(clippy::type_complexity, clippy::let_unit_value)]
        pub fn #name(__values: [f64; #given]) -> [f64; #returned] {
            // With the type spelled out, a wrong signature is one error, at the `extern fn`.
            let __function: #(#signature)* = #function;
            let __result = __function(#(#arguments),*);
            [#(#results),*]
        }
    }
}

fn shape(value: &Value) -> Shape {
    match value {
        Value::Real(_) | Value::Mode(_) | Value::Variant(_, _) | Value::Event(_) => Shape::Real,
        Value::Bool(_) => Shape::Bool,
        Value::Parts(_, parts) => Shape::Tuple(parts.iter().map(shape).collect()),
    }
}
