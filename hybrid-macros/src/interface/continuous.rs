//! The methods of a component that runs in continuous time.

use hybrid_lang::Passing;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Arguments, Interface};
use crate::values::{leaves, rust_type};

impl Interface<'_> {
    pub(super) fn continuous_methods(&self) -> TokenStream {
        [self.constructors(), stepping_methods(self.module), self.trace(), self.setters()]
            .into_iter()
            .collect()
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

    fn trace(&self) -> TokenStream {
        let (module, state) = (self.module, self.type_name("State"));
        quote! {
            /// Runs on to the given time as it is iterated, and keeps nothing. It gives each reaction,
            /// and a sample at each of the rising times up to the end, such as `[0.5, 2.0]` or
            /// `hybrid::every(0.1)`. An error is its last item.
            pub fn trace<'run, __Times: ::core::iter::IntoIterator<Item = f64>>(
                &'run mut self,
                __until: f64,
                __times: __Times,
            ) -> impl ::core::iter::Iterator<
                Item = ::core::result::Result<::hybrid::Record<#module::names::#state>, ::hybrid::Error>,
            > + use<'run, __Times> {
                let __times = ::core::iter::IntoIterator::into_iter(__times);
                ::hybrid::__private::trace(__until, __times, move |__horizon| {
                    self.run.progress.aim_at(__until);
                    let __reply = self.next_event(__horizon);
                    self.run.progress.aim_at(0.0);
                    __reply.map(|__event| ::hybrid::__private::Reached {
                        time: self.time(),
                        state: self.state(),
                        event: __event,
                        outcome: self.outcome(),
                    })
                })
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
