//! The methods of a component that runs in continuous time.

use hybrid_lang::Passing;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Arguments, Interface};
use crate::values::{leaves, rust_type};

impl Interface<'_> {
    pub(super) fn continuous_methods(&self) -> TokenStream {
        [self.constructors(), stepping_methods(self.module), self.setters()].into_iter().collect()
    }

    fn constructors(&self) -> TokenStream {
        let Arguments { names, types, leaves, given } = self.arguments(|_| true);
        let (doc, module) = (format!("Starts a run at time zero{given}."), self.module);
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
