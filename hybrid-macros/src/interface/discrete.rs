//! The methods of a node.

use hybrid_lang::{Passing, Shape};
use proc_macro2::TokenStream;
use quote::quote;

use super::Interface;
use crate::node::Constness;
use crate::parameters::Parameters;

impl Interface<'_> {
    fn node_constructors(&self, constness: Constness) -> TokenStream {
        let Parameters { names, types, leaves, given } =
            self.parameters(|it, _| it == Passing::Param);
        let (module, library) = (self.module, &self.context.library);
        let (doc, result) =
            (format!("The node before its first step{given}."), quote!(::core::result::Result));
        let run = match self.tape {
            Some(_) => quote!(#module::Run::new([#(#leaves),*])),
            None => quote!(#result::Ok(())),
        };
        let keyword = (constness == Constness::Const).then(|| quote!(const));
        let refusal = format!(
            "`{}::new` gives an error: a `param` is not finite or breaks a requirement, or an `init` is undefined",
            self.component.name
        );
        let new_const = keyword.is_some().then(|| {
            quote! {
                /// Like [`new`](Self::new), for a `static` or a `const`.
                ///
                /// # Panics
                /// Where `new` gives an error. In a `static` or a `const`, that fails the build.
                #[must_use]
                #[track_caller]
                pub const fn new_const(#(#names: #types),*) -> Self {
                    match Self::new(#(#names),*) {
                        #result::Ok(__node) => __node,
                        #result::Err(_) => ::core::panic!(#refusal),
                    }
                }
            }
        });
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If a `param` is not finite or breaks a requirement, or an `init` is undefined.
            pub #keyword fn new(#(#names: #types),*) -> #result<Self, #library::Error> {
                match #run {
                    #result::Ok(__run) => #result::Ok(Self { run: __run }),
                    #result::Err(__error) => #result::Err(__error),
                }
            }

            #new_const
        }
    }

    pub(super) fn node_methods(&self, constness: Constness) -> TokenStream {
        let (reset, time) = (
            self.body(|_| quote!(self.run.reset();)),
            self.body(|_| quote!(self.run.steps as f64)),
        );
        let (constructors, step) = (self.node_constructors(constness), self.step());
        quote! {
            #constructors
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
        let Parameters { names, types, leaves, given } =
            self.parameters(|it, _| it == Passing::Input);
        let library = &self.context.library;
        let nothing = Shape::Tuple(Vec::new());
        let shape = self.component.signature.result.as_ref().unwrap_or(&nothing);
        let (doc, output) = (format!("Takes one step{given}."), self.context.rust_type(shape));
        let body = self.body(|_| {
            let result = self.context.assemble_value(shape, &mut (0..));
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
            pub fn step(&mut self, #(#names: #types),*) -> ::core::result::Result<#output, #library::Error> {
                #body
            }
        }
    }
}
