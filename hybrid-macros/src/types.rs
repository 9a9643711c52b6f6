//! The structs, enums and aliases of a block, as Rust's own.
//!
//! A type of a used file is whichever has its name where the macro stands, so that blocks can share
//! it. The block offers a definition for when there is no other.

use hybrid_lang::diagnostic::{Diagnostic, Place};
use hybrid_lang::{Label, TypeDefinition, TypeItem};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::attributes::{self, Data};
use crate::context::{Context, Items};
use crate::docs;
use crate::siblings::Seat;
use crate::values::{identifier_or_stand_in, unusable};

/// How a type gets its name in the user's scope.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Own,
    Shared,
    /// Another type of the block has the name.
    Hidden,
}

impl Context<'_> {
    /// The path of the type whose name is declared there.
    pub fn type_at(&self, place: Place) -> TokenStream {
        let Some(index) = self.types.iter().position(|it| it.place == place) else {
            return quote!(f64);
        };
        let (block, name) =
            (&self.block, identifier_or_stand_in(&self.types[index].name, Span::call_site()));
        let module = match self.naming(index) {
            Naming::Shared => format_ident!("shared_{index}"),
            Naming::Own | Naming::Hidden => format_ident!("type_{index}"),
        };
        quote!(#block::#module::#name)
    }

    fn naming(&self, index: usize) -> Naming {
        let namesakes =
            self.types.iter().enumerate().filter(|it| it.1.name == self.types[index].name);
        match namesakes.min_by_key(|(_, it)| (it.is_imported, it.visibility.is_empty())) {
            Some((first, item)) if first == index && item.is_imported => Naming::Shared,
            Some((first, _)) if first == index => Naming::Own,
            _ => Naming::Hidden,
        }
    }
}

/// Gives the names that Rust cannot have.
pub fn define(context: &Context, items: &mut Items) -> Vec<Diagnostic> {
    let (block, mut errors) = (&context.block, Vec::new());
    let seat =
        context.types.iter().any(|it| it.is_imported).then(|| Seat::of(context.call)).flatten();
    for (index, item) in context.types.iter().enumerate() {
        let names = labels(item).into_iter().map(|it| (&it.name, it.place));
        errors.extend(names.chain([(&item.name, item.place)]).filter_map(unusable));
        let span = Span::call_site().located_at(context.reporter.spans(item.place).0);
        let (module, name) =
            (format_ident!("type_{index}"), identifier_or_stand_in(&item.name, span));
        let on_labels = labels(item).into_iter().flat_map(|it| &it.attributes);
        let scope = attributes::scope(item.attributes.iter().chain(on_labels));
        let definition = definition(item, &name, &context.within());
        items.inner.extend(quote!(pub mod #module { #scope #definition }));
        match context.naming(index) {
            Naming::Own => {
                let visibility: TokenStream = item.visibility.parse().unwrap_or_default();
                items.outer.extend(quote!(#[allow(unused_imports, deprecated)] #visibility use #block::#module::#name;));
            }
            Naming::Shared => {
                let file = context.reporter.sources.locate(item.place).map(|it| it.text);
                if seat.as_ref().is_none_or(|seat| seat.is_first((file, &item.name))) {
                    items.outer.extend(context.offer(&item.visibility, &quote!(#module)));
                }
                share(index, &name, context, items);
            }
            Naming::Hidden => {}
        }
    }
    errors
}

/// A trait carries the type from the user's scope into the block's module.
fn share(index: usize, name: &Ident, context: &Context, items: &mut Items) {
    let (item, block) = (&context.types[index], &context.block);
    let shared = format_ident!("shared_{index}");
    if !matches!(item.definition, TypeDefinition::Alias(_)) {
        items.inner.extend(quote! {
            pub mod #shared {
                pub trait __InScope { type Type; }
                pub type #name = <() as __InScope>::Type;
            }
        });
        items.outer.extend(quote! {
            #[doc(hidden)]
            #[allow(deprecated)]
            impl #block::#shared::__InScope for () { type Type = #name; }
        });
    }
}

fn labels(item: &TypeItem) -> Vec<&Label> {
    match &item.definition {
        TypeDefinition::Struct(fields) => fields.iter().map(|it| &it.0).collect(),
        TypeDefinition::Enum(variants) => variants.iter().collect(),
        TypeDefinition::Alias(_) => Vec::new(),
    }
}

fn definition(item: &TypeItem, name: &Ident, context: &Context) -> TokenStream {
    let docs = docs::written(&item.docs, &format!("The type `{}` of a model.", item.name));
    let label = |label: &Label, visibility: TokenStream| {
        let docs = docs::written(&label.docs, &format!("`{}`", label.name));
        let attributes = attributes::tokens(&label.attributes, context);
        let name = identifier_or_stand_in(&label.name, Span::call_site());
        quote!(#docs #attributes #visibility #name)
    };
    match &item.definition {
        TypeDefinition::Struct(fields) => {
            let attributes = attributes::of_data(Data::Struct, &item.attributes, context);
            let types = fields.iter().map(|it| context.rust_type(&it.1));
            let fields = fields.iter().map(|it| label(&it.0, quote!(pub)));
            quote!(#docs #attributes pub struct #name { #(#fields: #types,)* })
        }
        TypeDefinition::Enum(variants) => {
            let attributes = attributes::of_data(Data::Enum, &item.attributes, context);
            let variants = variants.iter().map(|it| label(it, quote!()));
            quote!(#docs #attributes pub enum #name { #(#variants,)* })
        }
        TypeDefinition::Alias(shape) => {
            let (attributes, meaning) =
                (attributes::tokens(&item.attributes, context), context.rust_type(shape));
            quote!(#docs #attributes pub type #name = #meaning;)
        }
    }
}
