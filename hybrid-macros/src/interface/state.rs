//! The struct that `state()` gives, and the enum of each automaton in it.

use hybrid_lang::Member;
use hybrid_lang::model::Kind;
use hybrid_lang::tape::Slot;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::Interface;
use crate::attributes::{self, Data};
use crate::values::{identifier, variant_at};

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
        let context = &self.context.within();
        let given = || self.component.attributes.iter().filter(|it| !it.is_general());
        let [of_struct, of_enum] =
            [Data::Struct, Data::Enum].map(|it| attributes::of_data(it, given(), context));
        // An automaton starts in its first mode.
        let default = given()
            .any(|it| attributes::derived(it) == Some("Default"))
            .then(|| quote!(#[default]));
        let enums = fields.iter().filter_map(|field| {
            let (name, variants) = field.modes.as_ref()?;
            let doc = format!("The modes that [`{state}::{}`] can hold.", field.member.name);
            let docs = variants.iter().map(|variant| {
                format!("The mode `{}`.", variant.to_string().trim_start_matches("r#"))
            });
            Some(quote! {
                #[doc = #doc]
                #of_enum
                pub enum #name { #default #(#[doc = #docs] #variants,)* }
            })
        });
        let members = fields.iter().map(|Field { name, member, modes }| {
            let doc = format!("The value of `{}`.", member.name);
            let rust_type = match modes {
                Some((name, _)) => quote!(#name),
                None => context.rust_type(&member.shape),
            };
            quote!(#[doc = #doc] pub #name: #rust_type)
        });
        quote! {
            #[doc = #doc]
            #of_struct
            pub struct #state { #(#members,)* }

            #(#enums)*
        }
    }

    pub(super) fn state_method(&self) -> TokenStream {
        let (names, state) = (&self.names, self.type_name("State"));
        let values = match self.component.kind {
            Kind::Node => quote!(self.run.observe()),
            _ => quote!(&self.run.values),
        };
        let body = self.body(|tape| {
            let fields = self.fields();
            let fields =
                fields.iter().zip(&tape.fields).map(|(field, slot)| self.read(field, slot));
            quote!(let __values = #values; #names::#state { #(#fields,)* })
        });
        quote! {
            /// The value of each variable at [`time`](Self::time), also after an error.
            #[must_use]
            #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
            pub fn state(&self) -> #names::#state {
                #body
            }
        }
    }

    fn read(&self, Field { name, member, modes }: &Field, slot: &Slot) -> TokenStream {
        let value = self.context.assemble_value(&member.shape, &mut self.indices(slot).into_iter());
        let Some((enumeration, variants)) = modes else { return quote!(#name: #value) };
        let names = &self.names;
        let mode = variant_at(&quote!(#names::#enumeration), variants, &value);
        quote!(#name: #mode)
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
