//! The methods of a node.

use hybrid_lang::{Passing, Shape};
use proc_macro2::TokenStream;
use quote::quote;

use super::{Arguments, Interface};
use crate::values::{assemble, rust_type};

impl Interface<'_> {
    pub(super) fn node_methods(&self) -> TokenStream {
        let Arguments { names, types, leaves, given } = self.arguments(|it| it == Passing::Param);
        let (doc, module) = (format!("The node before its first step{given}."), self.module);
        let new = self.body(|_| {
            quote!(::core::result::Result::Ok(Self { run: #module::Run::new([#(#leaves),*])? }))
        });
        let (reset, time) = (
            self.body(|_| quote!(self.run.reset();)),
            self.body(|_| quote!(self.run.steps as f64)),
        );
        let step = self.step();
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If a `param` is not finite or breaks a requirement, or an `init` is undefined.
            pub fn new(#(#names: #types),*) -> ::core::result::Result<Self, ::hybrid::Error> {
                #new
            }

            #step

            /// Goes back to before the first step, with the same `param`s.
            pub fn reset(&mut self) {
                #reset
            }

            /// How many steps have been taken.
            #[must_use]
            #[allow(clippy::cast_precision_loss)]
            pub fn time(&self) -> f64 {
                #time
            }
        }
    }

    fn step(&self) -> TokenStream {
        let Arguments { names, types, leaves, given } = self.arguments(|it| it == Passing::Input);
        let nothing = Shape::Tuple(Vec::new());
        let shape = self.component.signature.result.as_ref().unwrap_or(&nothing);
        let (doc, output) = (format!("Takes one step{given}."), rust_type(shape));
        let body = self.body(|_| {
            let result = assemble(shape, &mut (0..));
            quote! {
                let __values = self.run.step([#(#leaves),*])?;
                ::core::result::Result::Ok(#result)
            }
        });
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If an input or the result of an `extern fn` is not finite or breaks a requirement,
            /// an operation is undefined, or a value overflows. The node is then unchanged.
            /// Once an `assume` or a `monitor` has ended, every step fails until a `reset`.
            #[inline]
            pub fn step(&mut self, #(#names: #types),*) -> ::core::result::Result<#output, ::hybrid::Error> {
                #body
            }
        }
    }
}
