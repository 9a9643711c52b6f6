//! The calls of the user's Rust functions.

use hybrid_lang::model::{ExternCall, Layout, Model, Value};
use hybrid_lang::{Component, Shape};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::context::Context;
use crate::report::error;
use crate::values::identifier;

/// `Externs::call_N`, from leaves to leaves, for each call. They stand outside the component's
/// module, from which a function that is local to a block could not be named.
pub fn calls(
    component: &Component,
    model: &Model,
    module: &TokenStream,
    context: &Context,
) -> TokenStream {
    let reporter = context.reporter;
    let calls = model.extern_calls.iter().enumerate().map(|(index, call)| {
        let mut declarations = component.uses.iter().copied();
        let declared = declarations.find(|&place| reporter.sources.text(place) == call.function);
        let span = reporter.spans(declared.unwrap_or(call.place)).0;
        let function = identifier(&call.function, span).map_or_else(
            || error("Rust cannot have a function of this name", (span, span)),
            |function| quote!(#function),
        );
        adapter(&format_ident!("call_{index}"), call, &function, span, context)
    });
    quote!(impl #module::Externs { #(#calls)* })
}

fn adapter(
    name: &Ident,
    call: &ExternCall,
    function: &TokenStream,
    span: Span,
    context: &Context,
) -> TokenStream {
    let (shapes, result): (Vec<_>, _) =
        (call.arguments.iter().map(shape).collect(), shape(&call.result));
    let (types, result_type) =
        (shapes.iter().map(|it| context.rust_type(it)), context.rust_type(&result));
    let signature = quote!(fn(#(#types),*) -> #result_type).into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    let mut indices = 0..;
    let arguments: Vec<_> =
        shapes.iter().map(|shape| context.assemble_value(shape, &mut indices)).collect();
    let results = context.leaves(&result, quote!(__result));
    let (given, returned) = (indices.start, results.len());
    quote! {
        #[inline]
        #[allow(clippy::type_complexity, clippy::let_unit_value, clippy::pedantic)]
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
        Value::Real(_) | Value::Mode(_) => Shape::Real,
        Value::Bool(_) | Value::Event(_) => Shape::Bool,
        Value::Variant(_, variants) => Shape::Enum(variants.clone()),
        Value::Parts(layout, parts) => {
            let mut parts = parts.iter().map(shape);
            match layout {
                Layout::Tuple => Shape::Tuple(parts.collect()),
                Layout::Struct(fields) => Shape::Struct(fields.clone(), parts.collect()),
                Layout::Array => {
                    let length = parts.len();
                    Shape::Array(Box::new(parts.next().unwrap_or(Shape::Real)), length)
                }
            }
        }
    }
}
