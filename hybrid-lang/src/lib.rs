//! From source text to a flat [`model::Model`], and from a model to a tape that runs.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

pub mod diagnostic;
pub mod model;
pub mod tape;

mod compile;
mod component;
mod configuration;
mod import;
mod limits;
mod lince;
mod lower;
mod quantity;
mod shape;
mod source;
mod suggest;
mod syntax;
mod text;

pub use compile::{Language, compile_lince, compile_rust, compile_text, compile_tokens, model_of};
pub use component::{
    Attribute, Compiled, Component, Export, Label, Lince, List, Member, Passing, Signature,
    TypeDefinition, TypeItem, UNUSABLE_NAMES,
};
pub use configuration::Configuration;
pub use limits::SOURCE_BYTES;
pub use quantity::{Quantity, Titled, compile_quantity};
pub use shape::Shape;
pub use source::{Location, Sources};
pub use suggest::did_you_mean;
pub use text::{read_source, read_text};

#[cfg(test)]
mod tests;
