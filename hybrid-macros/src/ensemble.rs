//! What lets a component run in an ensemble.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

pub fn member(name: &Ident, module: &Ident, library: &TokenStream) -> TokenStream {
    quote! {
        #[doc(hidden)]
        impl #library::__private::Member for #name {
            type Model = #module::Model;
            const MODEL: Self::Model = #module::Model;

            #[inline(always)]
            fn memory(&mut self) -> #library::__private::Memory<'_> {
                self.run.memory()
            }
        }
    }
}
