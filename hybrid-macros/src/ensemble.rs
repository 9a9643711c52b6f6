//! What lets a component run in an ensemble.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

pub fn member(name: &Ident, module: &Ident) -> TokenStream {
    quote! {
        #[doc(hidden)]
        impl ::hybrid::__private::Member for #name {
            type Model = #module::Model;
            const MODEL: Self::Model = #module::Model;

            #[inline(always)]
            fn memory(&mut self) -> ::hybrid::__private::Memory<'_> {
                self.run.memory()
            }
        }
    }
}
