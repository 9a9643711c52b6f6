//! The methods of a component that runs in continuous time.

use hybrid_lang::{Passing, Shape};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Interface;
use crate::parameters::Parameters;

impl Interface<'_> {
    pub(super) fn continuous_methods(&self) -> TokenStream {
        [
            self.constructors(),
            stepping_methods(self.module, &self.context.library),
            self.trace(),
            self.setters(),
        ]
        .into_iter()
        .collect()
    }

    fn constructors(&self) -> TokenStream {
        let Parameters { names, types, given, .. } =
            self.parameters(|_, it| it.shape != Shape::Event);
        let (mut given_names, library) = (names.iter(), &self.context.library);
        let leaves = self.component.signature.arguments.iter().flat_map(|(_, it)| match it.shape {
            Shape::Event => vec![quote!(0.0)],
            _ => self.context.leaves(&it.shape, given_names.next().to_token_stream()),
        });
        let (doc, module) = (format!("Starts a run at time zero{given}."), self.module);
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If an argument is not finite or breaks a requirement, or an `init` is undefined.
            pub fn new(#(#names: #types),*) -> ::core::result::Result<Self, #library::Error> {
                Self::with_options(#(#names,)* ::core::default::Default::default())
            }

            /// Like [`new`](Self::new), with another tolerance or other limits.
            ///
            /// # Errors
            /// As for `new`.
            pub fn with_options(
                #(#names: #types,)*
                options: #library::Options,
            ) -> ::core::result::Result<Self, #library::Error> {
                let mut __run = #module::Run::new(options);
                __run.perform(&#module::Model, #library::__private::Command::Start(&[#(#leaves),*]))?;
                ::core::result::Result::Ok(Self { run: __run })
            }
        }
    }

    fn trace(&self) -> TokenStream {
        let (names, state, library) = (&self.names, self.type_name("State"), &self.context.library);
        quote! {
            /// Runs on to the given time as it is iterated, and keeps nothing. It gives each reaction,
            /// and a sample at each of the rising times up to the end, such as `[0.5, 2.0]` or
            /// `hybrid::every(0.1)`. An error is its last item.
            pub fn trace<'run, Times: ::core::iter::IntoIterator<Item = f64>>(
                &'run mut self,
                until: f64,
                times: Times,
            ) -> impl ::core::iter::Iterator<
                Item = ::core::result::Result<#library::Record<#names::#state>, #library::Error>,
            > + use<'run, Times> {
                let times = ::core::iter::IntoIterator::into_iter(times);
                #library::__private::trace(until, times, move |horizon| {
                    self.run.progress.aim_at(until);
                    let __reply = self.next_event(horizon);
                    self.run.progress.aim_at(0.0);
                    __reply.map(|__event| #library::__private::Reached {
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
        let (module, library, mut setters) =
            (self.module, &self.context.library, TokenStream::new());
        for (passing, member) in &self.component.signature.arguments {
            let leaves = self.context.leaves(&member.shape, quote!(value));
            let registers: Vec<_> = registers.by_ref().take(leaves.len()).collect();
            if *passing == Passing::Param {
                continue;
            }
            if member.shape == Shape::Event {
                let name = format_ident!("fire_{}", member.name.trim_start_matches("r#"));
                let doc = format!("Makes the event `{}` occur now, and reacts to it.", member.name);
                let register = registers.first().map_or(0, |it| **it);
                setters.extend(quote! {
                    #[doc = #doc]
                    ///
                    /// # Errors
                    /// If the run stops at this instant, or has stopped.
                    pub fn #name(&mut self) -> ::core::result::Result<(), #library::Error> {
                        self.run.fire(&#module::Model, #register)
                    }
                });
                continue;
            }
            let name = format_ident!("set_{}", member.name.trim_start_matches("r#"));
            let (doc, rust_type) = (
                format!("Changes the input `{}`.", member.name),
                self.context.rust_type(&member.shape),
            );
            setters.extend(quote! {
                #[doc = #doc]
                ///
                /// # Errors
                /// If the value is not finite or breaks a requirement. The run is then unchanged.
                pub fn #name(&mut self, value: #rust_type) -> ::core::result::Result<(), #library::Error> {
                    self.run.perform(
                        &#module::Model,
                        #library::__private::Command::SetInputs(&[#(#registers),*], &mut [#(#leaves),*]),
                    )
                }
            });
        }
        setters
    }
}

fn stepping_methods(module: &Ident, library: &TokenStream) -> TokenStream {
    let (result, command) = (quote!(::core::result::Result), quote!(#library::__private::Command));
    quote! {
        /// Runs on to the given time, through any reaction there.
        ///
        /// # Errors
        /// If the run stops before that time, or the time is in the past.
        pub fn advance_to(&mut self, time: f64) -> #result<(), #library::Error> {
            self.run.perform(&#module::Model, #command::AdvanceTo(time))
        }

        /// Runs on for the given duration, through any reaction at its end.
        ///
        /// # Errors
        /// If the run stops before then, or the duration is negative.
        pub fn advance(&mut self, duration: f64) -> #result<(), #library::Error> {
            self.run.perform(&#module::Model, #command::Advance(duration))
        }

        /// Runs through the next reaction, or to the given time if none comes by then.
        ///
        /// # Errors
        /// If the run stops before either, or the time is in the past.
        pub fn next_event(
            &mut self,
            horizon: f64,
        ) -> #result<::core::option::Option<#library::Event>, #library::Error> {
            self.run.execute(&#module::Model, #command::NextEvent(horizon))
        }

        /// How far the run has come.
        #[must_use]
        pub fn time(&self) -> f64 {
            self.run.progress.time()
        }

        /// How the run has ended, or `Outcome::Horizon` while it can go on.
        #[must_use]
        pub fn outcome(&self) -> #library::Outcome {
            self.run.progress.outcome()
        }
    }
}
