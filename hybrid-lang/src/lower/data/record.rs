//! The values of structs and enums.

use std::collections::BTreeMap;

use crate::component::Shape;
use crate::diagnostic::{Diagnostic, Place};
use crate::lower::Drafter;
use crate::lower::context::{Context, Reader, Region};
use crate::lower::value::Val;
use crate::syntax::tree::{Name, StructLiteral, StructPattern};

impl<'a> Drafter<'a> {
    pub(in crate::lower) fn path(&mut self, names: &[Name], place: Place) -> Val {
        let is_type = |name| self.globals.item(name).is_some_and(|it| it.definition.is_type());
        let (shape, variant) = match names {
            [ty, variant] if is_type(ty) => (self.named_shape(ty), variant),
            [first, ..] if self.is_excused(&first.text) => return self.poison(),
            _ => return self.refuse_path(names, place),
        };
        let variants = match &shape {
            Shape::Enum(variants) => variants.members.iter().map(String::as_str),
            Shape::Unknown => return self.poison(),
            _ => return self.report(Diagnostic::error(place, format!("`{shape}` is not an enum"))),
        };
        if let Some(index) = variants.clone().position(|it| it == variant.text) {
            return Val::Leaf(shape.clone(), self.integer(index as i64));
        }
        let all = format!("the variants are: `{}`", Vec::from_iter(variants.clone()).join("`, `"));
        let help = self.suggest(&variant.text, variants).unwrap_or(all);
        let message = format!("no variant named `{}` found for enum `{shape}`", variant.text);
        self.report(Diagnostic::error(variant.place, message).note(help))
    }

    fn refuse_path(&mut self, names: &[Name], place: Place) -> Val {
        let (path, last) = (self.globals.quote(place), names.last().map_or("", |name| &name.text));
        let enums = self.globals.visible_from(&names[0]).filter(|it| it.1.definition.is_type());
        let help = match self.suggest(&names[0].text, enums.map(|it| it.0)) {
            _ if last == "PI" => "write `PI`".into(),
            Some(help) if names.len() == 2 => help,
            _ => format!(
                "pass the value as an argument, `param {}: f64`, or define `pub const {last} = …;` in \
                 this block, which Rust can then use too",
                last.to_lowercase()
            ),
        };
        let message = format!("`{path}` is a path of Rust's, which a model cannot see");
        self.report(Diagnostic::error(place, message).note(help))
    }

    /// A blank value of the struct with this name.
    fn blank_struct(&mut self, name: &Name) -> Option<Val> {
        match self.named_shape(name) {
            shape @ Shape::Struct(..) => return Some(Val::blank(&shape)),
            Shape::Unknown => {}
            _ => {
                drop(self.report(Diagnostic::error(
                    name.place,
                    format!("`{}` is not a struct", name.text),
                )))
            }
        }
        None
    }

    pub(in crate::lower) fn struct_literal(
        &mut self,
        literal: &'a StructLiteral,
        context: &Context<'a>,
    ) -> Val {
        let StructLiteral { name, fields, rest } = literal;
        let Some(blank @ Val::Parts(..)) = self.blank_struct(name) else { return self.poison() };
        let mut values = vec![None; blank.parts().len()];
        let mut is_sound = true;
        for (field, value) in fields {
            let index = self.field(&blank, field);
            let shape = index.map_or(Shape::Unknown, |index| blank.parts()[index].shape());
            let value = self.typed(value, &shape, context);
            is_sound &= index.is_some() && value.shape().is_known();
            if index.is_some_and(|index| values[index].replace(value).is_some()) {
                let message = format!("field `{}` specified more than once", field.text);
                self.report(Diagnostic::error(field.place, message));
            }
        }
        if let Some(rest) = rest {
            let rest = self.typed(rest, &blank.shape(), context);
            is_sound &= rest.shape().is_known();
            for (value, other) in values.iter_mut().zip(rest.parts()) {
                value.get_or_insert_with(|| other.clone());
            }
        }
        let Val::Parts(layout, _) = &blank else { return self.poison() };
        if let Some(index) = values.iter().position(Option::is_none).filter(|_| is_sound) {
            let field = &layout.name_of_part("", index)[1..];
            let message = format!("missing field `{field}` in initializer of `{}`", name.text);
            let help =
                format!("add `{field}: …`, or take the other fields from a value with `..value`");
            return self.report(Diagnostic::error(name.place, message).note(help));
        }
        if !is_sound {
            return self.poison();
        }
        let value = Val::Parts(layout.clone(), values.into_iter().flatten().collect());
        // In a flow it may be a rate, of which the refinements do not speak.
        if context.reader != Reader::Solver && context.region != Region::Flow {
            self.refine_literal(name, &value, context);
        }
        value
    }

    /// The index and the part of `value` that each field of the pattern names. `None` after an error.
    pub(in crate::lower) fn fields_of<Part>(
        &mut self,
        pattern: &StructPattern<Part>,
        value: Val,
    ) -> Option<Vec<(usize, Val)>> {
        let StructPattern { name, fields, is_open } = pattern;
        let blank = self.blank_struct(name)?;
        let value = self.fit(value, &blank.shape(), name.place);
        let mut parts = BTreeMap::new();
        for (position, (field, _)) in fields.iter().enumerate() {
            if parts.insert(self.field(&value, field)?, position).is_some() {
                self.report(Diagnostic::error(
                    field.place,
                    format!("field `{}` specified more than once", field.text),
                ));
                return None;
            }
        }
        if !is_open && parts.len() < blank.parts().len() {
            let error = Diagnostic::error(name.place, "this pattern does not mention every field");
            self.report(error.note("end it with `..` to leave the others out"));
        }
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(|part| part.1);
        Some(parts.into_iter().map(|(index, _)| (index, value.parts()[index].clone())).collect())
    }
}
