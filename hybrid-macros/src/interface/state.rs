//! The struct that `state()` gives, and the enum of each automaton in it.

use hybrid_lang::Member;
use hybrid_lang::model::Kind;
use hybrid_lang::tape::Slot;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::Interface;
use crate::values::{assemble, identifier, rust_type};

struct Field<'a> {
    name: Ident,
    member: &'a Member,
    /// The enum and its variants, if the field is the mode of an automaton.
    modes: Option<(Ident, Vec<Ident>)>,
}

impl Interface<'_> {
    pub(super) fn type_name(&self, suffix: &str) -> Ident {
        format_ident!("{}{suffix}", self.component.name.trim_start_matches("r#"))
    }

    fn fields(&self) -> Vec<Field<'_>> {
        let mut suffixes = ["State", "Enclosure", "EnclosureState"].map(String::from).to_vec();
        let mut fields = Vec::new();
        for member in &self.component.signature.fields {
            let Some(name) = identifier(&member.name, Span::call_site()) else { continue };
            let labels = super::labels(member);
            let modes = (!labels.is_empty()).then(|| {
                let mut suffix = camel_case(&member.name);
                while suffixes.contains(&suffix) || suffix.is_empty() {
                    suffix.push_str("Mode");
                }
                let variants = labels.iter().filter_map(|it| identifier(it, Span::call_site()));
                (self.type_name(suffixes.push_mut(suffix)), variants.collect())
            });
            fields.push(Field { name, member, modes });
        }
        fields
    }

    pub(super) fn state_types(&self) -> TokenStream {
        let (state, fields) = (self.type_name("State"), self.fields());
        let doc = format!("The variables of `{}` at one instant.", self.component.name);
        let enums = fields.iter().filter_map(|field| {
            let (name, variants) = field.modes.as_ref()?;
            let doc = format!("The modes that [`{state}::{}`] can hold.", field.member.name);
            let docs = variants.iter().map(|variant| {
                format!("The mode `{}`.", variant.to_string().trim_start_matches("r#"))
            });
            Some(quote! {
                #[doc = #doc]
                #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
                pub enum #name { #(#[doc = #docs] #variants,)* }
            })
        });
        let members = fields.iter().map(|Field { name, member, modes }| {
            let doc = format!("The value of `{}`.", member.name);
            let rust_type = match modes {
                Some((name, _)) => quote!(#name),
                None => rust_type(&member.shape),
            };
            quote!(#[doc = #doc] pub #name: #rust_type)
        });
        quote! {
            #[doc = #doc]
            #[derive(Clone, Copy, Debug, PartialEq)]
            pub struct #state { #(#members,)* }

            #(#enums)*
        }
    }

    pub(super) fn state_method(&self) -> TokenStream {
        let (module, state) = (self.module, self.type_name("State"));
        let values = match self.component.kind {
            Kind::Node => quote!(self.run.observe()),
            _ => quote!(&self.run.values),
        };
        let body = self.body(|tape| {
            let fields = self.fields();
            let fields =
                fields.iter().zip(&tape.fields).map(|(field, slot)| self.read(field, slot));
            quote!(let __values = #values; #module::names::#state { #(#fields,)* })
        });
        quote! {
            /// The value of each variable at [`time`](Self::time), also after an error.
            #[must_use]
            #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
            pub fn state(&self) -> #module::names::#state {
                #body
            }
        }
    }

    fn read(&self, Field { name, member, modes }: &Field, slot: &Slot) -> TokenStream {
        let value = assemble(&member.shape, &mut self.indices(slot).into_iter());
        let Some((enumeration, variants)) = modes else { return quote!(#name: #value) };
        let module = self.module;
        let path = quote!(#module::names::#enumeration);
        let (first, others, indices) = (&variants[0], &variants[1..], 1..variants.len());
        quote!(#name: match #value as usize { #(#indices => #path::#others,)* _ => #path::#first })
    }
}

fn camel_case(name: &str) -> String {
    let words = name.trim_start_matches("r#").split('_').map(str::chars);
    words
        .flat_map(|mut letters| {
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
        })
        .collect()
}
