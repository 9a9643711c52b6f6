//! `NameEnclosure`, which carries the model as a text and rebuilds it when it is first used.

use hybrid_lang::model::{Kind, Model};
use hybrid_lang::{Component, Member, Passing, Shape, TypeDefinition};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use crate::attributes::{self, Data};
use crate::context::{Context, Items};
use crate::parameters::{Parameters, sheltered};
use crate::values::{identifier, members};

/// Items for the module of a component's names. Without a model they can only be type-checked.
pub fn items(component: &Component, model: Option<&Model>, context: &Context) -> TokenStream {
    if !cfg!(feature = "enclose") || component.kind == Kind::Node {
        return TokenStream::new();
    }
    let text = component.name.trim_start_matches("r#");
    let (name, state) = (format_ident!("{text}Enclosure"), format_ident!("{text}EnclosureState"));
    let doc = format!("Intervals that contain every true run of `{text}` from a set of arguments.");
    let (constructor, setters) =
        (constructor(component, model, context), setters(component, context));
    let library = &context.library;
    let (state_type, stepping) = (state_type(component, &name, &state, context), stepping(library));
    let methods =
        sheltered(component, &quote!(impl #name { #constructor #stepping #setters }), context);
    // A build script may have turned the feature on for the macro alone.
    quote! {
        #library::__if_enclose! {
            #[doc = #doc]
            #[derive(::core::clone::Clone)]
            pub struct #name(#library::__private::Enclosed);

            #methods
            #state_type

            impl ::core::fmt::Debug for #name {
                fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    #library::__private::debug(__out, ::core::stringify!(#name), self.time(), &self.state())
                }
            }
        }
    }
}

/// `NameIntervals` for each struct `Name`, which stands for it in arguments and in the state.
pub fn define_types(context: &Context, items: &mut Items) {
    if !cfg!(feature = "enclose") {
        return;
    }
    let (inner, library) = (&context.within(), &context.library);
    for (index, item) in context.types.iter().enumerate() {
        let TypeDefinition::Struct(fields) = &item.definition else { continue };
        let (module, name) = intervals_name(index, &item.name);
        let (exact, derives) =
            (inner.type_at(item.place), attributes::of_data(Data::Struct, [], inner));
        let doc = format!("An interval for each number of a `{}`.", item.name);
        let fields = fields
            .iter()
            .filter_map(|it| Some((identifier(&it.0.name, Span::call_site())?, &it.1)));
        let (names, shapes): (Vec<_>, Vec<_>) = fields.unzip();
        let types = shapes.iter().map(|it| state_of(it, inner));
        let values = shapes.iter().map(|it| next_value(it, inner));
        let pushes =
            names.iter().zip(&shapes).map(|(name, it)| push(it, &quote!(__exact.#name), inner));
        items.inner.extend(quote! {
            pub mod #module {
                #library::__if_enclose! {
                    #[doc = #doc]
                    #derives
                    pub struct #name { #(#[doc = "The values of this field."] pub #names: #types,)* }

                    impl ::core::convert::From<#exact> for #name {
                        fn from(__exact: #exact) -> Self {
                            let mut __leaves = #library::__private::Leaves::new();
                            #(#pushes)*
                            let mut __leaves = __leaves.into_iter();
                            let mut __next = || __leaves.next().unwrap_or(#library::Interval::ENTIRE);
                            Self { #(#names: #values,)* }
                        }
                    }
                }
            }
        });
        items.outer.extend(context.offer(&item.visibility, &quote!(#module)));
    }
}

fn intervals_name(index: usize, name: &str) -> (Ident, Ident) {
    (
        format_ident!("intervals_{index}"),
        format_ident!("{}Intervals", name.trim_start_matches("r#")),
    )
}

/// The type that holds an interval for each leaf.
fn state_of(shape: &Shape, context: &Context) -> TokenStream {
    let library = &context.library;
    match shape {
        Shape::Struct(names, _) => {
            let index = context.types.iter().position(|it| it.place == names.place);
            let (module, name) = intervals_name(index.unwrap_or(0), &names.name);
            quote!(super::#module::#name)
        }
        _ => {
            nested(shape, &|it| state_of(it, context)).unwrap_or_else(|| quote!(#library::Interval))
        }
    }
}

fn argument_type(shape: &Shape, context: &Context) -> TokenStream {
    nested(shape, &|it| argument_type(it, context)).unwrap_or_else(|| match shape {
        Shape::Enum(_) => context.rust_type(shape),
        _ => {
            let intervals = state_of(shape, context);
            quote!(impl ::core::convert::Into<#intervals>)
        }
    })
}

/// The type of a tuple or an array, given that of its parts.
fn nested(shape: &Shape, part: &dyn Fn(&Shape) -> TokenStream) -> Option<TokenStream> {
    match shape {
        Shape::Tuple(parts) => {
            let parts = parts.iter().map(part);
            Some(quote!((#(#parts,)*)))
        }
        Shape::Array(element, length) => {
            let (element, length) = (part(element), Literal::usize_unsuffixed(*length));
            Some(quote!([#element; #length]))
        }
        _ => None,
    }
}

/// A value of the type [`state_of`], from calls of `__next`.
fn next_value(shape: &Shape, context: &Context) -> TokenStream {
    let of = |part| next_value(part, context);
    match shape {
        Shape::Tuple(parts) => {
            let parts = parts.iter().map(of);
            quote!((#(#parts,)*))
        }
        Shape::Array(element, _) => {
            let element = of(element);
            quote!(::core::array::from_fn(|_| #element))
        }
        Shape::Struct(names, fields) => {
            let (name, names, fields) =
                (state_of(shape, context), members(names), fields.iter().map(of));
            quote!(#name { #(#names: #fields,)* })
        }
        _ => quote!(__next()),
    }
}

/// Statements that add to `__leaves` those of a value of the [`argument_type`].
fn push(shape: &Shape, value: &TokenStream, context: &Context) -> TokenStream {
    match shape {
        Shape::Enum(_) => {
            let index = context.leaves(shape, value.clone());
            quote!(#(__leaves.push(::core::convert::Into::into(#index));)*)
        }
        _ => push_parts(shape, value, context, push),
    }
}

/// The same for a value of the type [`state_of`], in which a variant is an interval already.
fn push_intervals(shape: &Shape, value: &TokenStream, context: &Context) -> TokenStream {
    push_parts(shape, value, context, push_intervals)
}

fn push_parts(
    shape: &Shape,
    value: &TokenStream,
    context: &Context,
    push_part: fn(&Shape, &TokenStream, &Context) -> TokenStream,
) -> TokenStream {
    match shape {
        Shape::Tuple(parts) => {
            let parts = parts.iter().zip((0..).map(Literal::usize_unsuffixed));
            parts.map(|(part, index)| push_part(part, &quote!(#value.#index), context)).collect()
        }
        Shape::Array(element, _) => {
            let body = push_part(element, &quote!(__element), context);
            quote!(for __element in #value { #body })
        }
        Shape::Struct(names, fields) => {
            let (name, fields) = (state_of(shape, context), members(names).zip(fields.iter()));
            let fields =
                fields.map(|(name, it)| push_intervals(it, &quote!(__whole.#name), context));
            quote!({ let __whole: #name = ::core::convert::Into::into(#value); #(#fields)* })
        }
        _ => quote!(__leaves.push(::core::convert::Into::into(#value));),
    }
}

fn constructor(component: &Component, model: Option<&Model>, context: &Context) -> TokenStream {
    let all = || component.signature.arguments.iter().map(|it| &it.1);
    let taken = || all().filter(|it| it.shape != Shape::Event);
    let Parameters { names, given, .. } = Parameters::new(taken(), context);
    let types = taken().map(|member| argument_type(&member.shape, context));
    let mut values = names.iter();
    let pushes = all().map(|member| {
        let name = (member.shape != Shape::Event).then(|| values.next());
        push(&member.shape, &name.map_or(quote!(false), |name| quote!(#name)), context)
    });
    let (doc, library) = (format!("Starts at time zero{given}."), &context.library);
    let wire = model.map(Model::to_wire).unwrap_or_default();
    quote! {
        #[doc = #doc]
        ///
        /// # Errors
        /// If an argument is unbounded or breaks a requirement, or an `init` may be undefined.
        pub fn new(#(#names: #types),*) -> ::core::result::Result<Self, #library::Halt> {
            static __MODEL: #library::__private::Packed = #library::__private::Packed::new(#wire);
            let mut __leaves = #library::__private::Leaves::new();
            #(#pushes)*
            __MODEL.start(&__leaves).map(Self)
        }
    }
}

fn setters(component: &Component, context: &Context) -> TokenStream {
    let (arguments, library) = (component.signature.arguments.iter().enumerate(), &context.library);
    let inputs = arguments.filter(|(_, (passing, _))| *passing == Passing::Input);
    let result = quote!(::core::result::Result<(), #library::Halt>);
    let setter = |(index, (_, member)): (usize, &(Passing, Member))| {
        let text = member.name.trim_start_matches("r#");
        if member.shape == Shape::Event {
            let (name, doc) =
                (format_ident!("fire_{text}"), format!("Makes the event `{text}` occur now."));
            return quote! {
                #[doc = #doc]
                ///
                /// # Errors
                /// If nothing can be guaranteed past the reaction to it.
                pub fn #name(&mut self) -> #result { self.0.fire(#index) }
            };
        }
        let (name, doc) = (format_ident!("set_{text}"), format!("Changes the input `{text}`."));
        let (given, pushes) =
            (argument_type(&member.shape, context), push(&member.shape, &quote!(value), context));
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            /// If the value is unbounded or breaks a requirement. The enclosure is then unchanged.
            pub fn #name(&mut self, value: #given) -> #result {
                let mut __leaves = #library::__private::Leaves::new();
                #pushes
                self.0.set(#index, &__leaves)
            }
        }
    };
    inputs.map(setter).collect()
}

fn stepping(library: &TokenStream) -> TokenStream {
    quote! {
        /// Goes on to the given time.
        ///
        /// # Errors
        /// If nothing can be guaranteed that far, or the time is in the past.
        pub fn advance_to(&mut self, time: f64) -> ::core::result::Result<(), #library::Halt> {
            self.0.advance_to(time)
        }

        /// Goes on to the float `self.time() + duration`.
        ///
        /// # Errors
        /// As for `advance_to`.
        pub fn advance(&mut self, duration: f64) -> ::core::result::Result<(), #library::Halt> {
            self.advance_to(self.time() + duration)
        }

        /// How far the enclosure has come.
        #[must_use]
        pub fn time(&self) -> f64 {
            self.0.time()
        }
    }
}

fn state_type(
    component: &Component,
    name: &Ident,
    state: &Ident,
    context: &Context,
) -> TokenStream {
    let (mut members, mut values) = (Vec::new(), Vec::new());
    for field in &component.signature.fields {
        let Some(member) = identifier(&field.name, Span::call_site()) else { continue };
        let doc = format!("The values that `{}` may have.", field.name);
        let rust_type = state_of(&field.shape, context);
        let value = next_value(&field.shape, context);
        members.push(quote!(#[doc = #doc] pub #member: #rust_type));
        values.push(quote!(#member: #value));
    }
    let derives = attributes::of_data(Data::Struct, [], context);
    quote! {
        /// An interval for each variable. A truth value is 0 or 1, and a mode or a variant is its index.
        #derives
        pub struct #state { #(#members,)* }

        impl #name {
            /// What each variable may be at [`time`](Self::time), also after an error.
            #[must_use]
            pub fn state(&self) -> #state {
                let mut __next = self.0.leaves();
                #state { #(#values,)* }
            }
        }
    }
}
