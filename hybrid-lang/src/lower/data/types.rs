//! What a written type means.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::component::{Label, Shape, TypeDefinition};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::LEAVES;
use crate::lower::scope::Scope;
use crate::lower::value::Val;
use crate::lower::{Drafter, defined_twice};
use crate::model::Members;
use crate::syntax::tree::{Definition, Item, Name, Syntax, Type};

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn shape_of(&mut self, ty: &'a Type) -> Shape {
        match ty {
            Type::Real => Shape::Real,
            Type::Bool => Shape::Bool,
            Type::Tuple(parts) => Shape::Tuple(parts.iter().map(|it| self.shape_of(it)).collect()),
            Type::Array(element, size) => {
                let element = self.shape_of(element);
                let Some(length) = self.size(size, &Scope::default().constant()) else {
                    return Shape::Unknown;
                };
                self.within_limit(Shape::Array(Box::new(element), length), size.place)
            }
            Type::Named(name) => self.named_shape(name),
            Type::Refined(refinement) => self.shape_of(&refinement.base),
            Type::Broken => Shape::Unknown,
        }
    }

    /// Unknown if there is no type.
    pub(in crate::lower) fn declared_shape(&mut self, ty: Option<&'a Type>) -> Shape {
        ty.map_or(Shape::Unknown, |ty| self.shape_of(ty))
    }

    pub(in crate::lower) fn within_limit(&mut self, shape: Shape, place: Place) -> Shape {
        if shape.size() <= LEAVES {
            return shape;
        }
        self.report(Diagnostic::error(place, format!("this holds more than {LEAVES} values")));
        Shape::Unknown
    }

    pub(in crate::lower) fn named_shape(&mut self, name: &Name) -> Shape {
        let text = name.text.as_str();
        let item = match self.globals.item(name) {
            Some(item) if item.definition.is_type() => item,
            _ if text == "event" => return Shape::Event,
            _ if self.is_excused(text) => return Shape::Unknown,
            _ => {
                let types = self.globals.visible_from(name).filter(|it| it.1.definition.is_type());
                let size =
                    (text == "usize").then(|| "a size needs no type: write `const N = 3;`".into());
                let help = size.or_else(|| self.suggest(text, types.map(|it| it.0))).unwrap_or(
                    "the types are `f64`, `bool`, tuples, arrays, refinements such as `{v: f64 | v > 0}`, \
                     and the structs and enums of this block"
                        .into(),
                );
                self.report(
                    Diagnostic::error(name.place, format!("`{text}` is not a type")).note(help),
                );
                return Shape::Unknown;
            }
        };
        let found = self.once(item, |this| {
            this.inline(item, name, |this| match item.syntax {
                Syntax::Sound => Val::blank(&this.defined_shape(item)),
                _ => Val::UNKNOWN,
            })
        });
        found.shape()
    }

    fn defined_shape(&mut self, item: &'a Item) -> Shape {
        let Name { text, place } = &item.name;
        let shape = match &item.definition {
            Definition::Struct(fields) => {
                let members = self.members(item, fields.iter().map(|field| &field.0));
                Shape::Struct(members, fields.iter().map(|field| self.shape_of(&field.1)).collect())
            }
            Definition::Enum(variants) if variants.is_empty() => {
                self.report(Diagnostic::error(*place, format!("`{text}` needs a variant"))).shape()
            }
            Definition::Enum(variants) => Shape::Enum(self.members(item, variants.iter())),
            Definition::Alias(ty) => self.shape_of(ty),
            _ => Shape::Unknown,
        };
        if shape.holds(&Shape::Event) {
            return self.refuse_stored_event(*place).shape();
        }
        // Nothing is said of a type that holds itself, or some other mistake.
        if shape.is_known() { self.within_limit(shape, *place) } else { Shape::Unknown }
    }

    fn members(&mut self, item: &Item, labels: impl Iterator<Item = &'a Label>) -> Arc<Members> {
        let (mut places, mut members) = (FxHashMap::default(), Vec::new());
        for Label { name, place, .. } in labels {
            if let Some(first) = places.insert(name, *place) {
                self.report(defined_twice(&Name { text: name.clone(), place: *place }, first));
            }
            members.push(name.clone());
        }
        Arc::new(Members { name: item.name.text.clone(), place: item.name.place, members })
    }

    /// The definition of a named type that is free of mistakes, and so of circles.
    pub(in crate::lower) fn definition_of_type(&mut self, name: &Name) -> Option<&'a Definition> {
        let definition = &self.globals.item(name)?.definition;
        (definition.is_type() && self.named_shape(name).is_known()).then_some(definition)
    }

    pub(in crate::lower) fn is_refined(&mut self, ty: &'a Type) -> bool {
        match ty {
            Type::Refined(_) => true,
            Type::Tuple(parts) => parts.iter().any(|part| self.is_refined(part)),
            Type::Array(element, _) => self.is_refined(element),
            Type::Named(name) => match self
                .definition_of_type(name)
                .filter(|_| self.spend(name.place))
            {
                Some(Definition::Alias(ty)) => self.is_refined(ty),
                Some(Definition::Struct(fields)) => fields.iter().any(|it| self.is_refined(&it.1)),
                _ => false,
            },
            Type::Real | Type::Bool | Type::Broken => false,
        }
    }

    /// `None` if the item is no type.
    pub(in crate::lower) fn type_definition(&mut self, item: &'a Item) -> Option<TypeDefinition> {
        Some(match &item.definition {
            Definition::Struct(fields) => {
                let shape = self.named_shape(&item.name);
                let shapes = shape.parts().map(|parts| parts.1).unwrap_or_default();
                let shapes = shapes.into_iter().cloned().chain(std::iter::repeat(Shape::Unknown));
                TypeDefinition::Struct(fields.iter().map(|it| it.0.clone()).zip(shapes).collect())
            }
            Definition::Enum(variants) => TypeDefinition::Enum(variants.clone()),
            Definition::Alias(_) => TypeDefinition::Alias(self.named_shape(&item.name)),
            _ => return None,
        })
    }
}
