//! The items that each block or file can see, and the text of the sources.

use rustc_hash::{FxHashMap, FxHashSet};

use super::defined_twice;
use crate::diagnostic::{Diagnostic, Place};
use crate::import::Module;
use crate::suggest::did_you_mean;
use crate::syntax::tree::{Definition, Expr, Form, Import, Item, Name, Type};

type Items<'a> = FxHashMap<&'a str, &'a Item>;

pub(super) struct Globals<'a> {
    /// By source.
    texts: &'a [&'a str],
    /// By source. A name means what it does in the source where it is written.
    items: FxHashMap<u32, Items<'a>>,
    /// The source of the block that is being compiled.
    root: Option<u32>,
    /// What a broken item or `use` may have meant to define.
    pub skipped: FxHashSet<&'a str>,
    /// Whether a `use` of all the items of a file has failed, so that any name may be among them.
    pub is_incomplete: bool,
    /// Without arrays all arithmetic gives a number, so its operands need no look.
    pub has_arrays: bool,
}

impl<'a> Globals<'a> {
    pub fn new(modules: &'a [Module], texts: &'a [&'a str], errors: &mut Vec<Diagnostic>) -> Self {
        let skipped = modules.iter().flat_map(|module| &module.block.skipped);
        let mut globals = Self {
            texts,
            items: FxHashMap::default(),
            root: modules.first().map(|module| module.source),
            skipped: skipped.map(|name| name.text.as_str()).collect(),
            is_incomplete: false,
            has_arrays: modules.iter().any(|module| module.block.has_arrays),
        };
        for module in modules {
            let mut items = Items::default();
            for item in &module.block.items {
                let first = items.entry(&item.name.text).or_insert(item).name.place;
                errors.extend((first != item.name.place).then(|| defined_twice(&item.name, first)));
            }
            for (import, file) in module.block.imports.iter().zip(&module.files) {
                let file = modules.iter().find(|it| Some(it.source) == *file);
                for (item, place) in globals.imported(import, file, errors) {
                    if items.entry(&item.name.text).or_insert(item).name.place != item.name.place {
                        errors.push(clash(item, place));
                    }
                }
            }
            globals.items.extend(module.block.guest.map(|guest| (guest, items.clone())));
            globals.items.insert(module.source, items);
        }
        globals
    }

    /// The items that a `use` brings in, each with the place that asks for it.
    fn imported(
        &mut self,
        import: &'a Import,
        file: Option<&'a Module>,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<(&'a Item, Place)> {
        let items = file.iter().flat_map(|file| &file.block.items);
        let public = items.clone().filter(|item| !item.visibility.is_empty());
        let Some(names) = &import.names else {
            self.is_incomplete |= file.is_none();
            return public.map(|item| (item, import.place)).collect();
        };
        let mut found = Vec::new();
        for Name { text, place } in names {
            if let Some(item) = public.clone().find(|item| item.name.text == *text) {
                found.push((item, *place));
                continue;
            }
            self.skipped.insert(text);
            let help = match items.clone().any(|item| item.name.text == *text) {
                true => Some(format!("write `pub` before `{text}` there")),
                false => did_you_mean(text, public.clone().map(|item| item.name.text.as_str())),
            };
            let message = format!("`{}` has no `pub` item `{text}`", import.path);
            let error =
                Diagnostic { notes: Vec::from_iter(help), ..Diagnostic::error(*place, message) };
            errors.extend(file.map(|_| error));
        }
        found
    }

    pub fn item(&self, name: &Name) -> Option<&'a Item> {
        self.items.get(&name.place.source)?.get(name.text.as_str()).copied()
    }

    /// Whether it calls the built-in `when`, which an item of that name hides.
    pub fn is_when(&self, expr: &Expr) -> bool {
        matches!(&expr.form, Form::Call(name, _) if name.text == "when" && self.item(name).is_none())
    }

    /// The result type of the `hybrid` that it calls, if it calls one.
    pub fn result_of_call(&self, expr: &Expr) -> Option<&'a Type> {
        let Form::Call(name, _) = &expr.form else { return None };
        self.item(name).filter(|it| matches!(it.definition, Definition::Hybrid(_)))?.result.as_ref()
    }

    pub fn is_event_type(&self, ty: &Type) -> bool {
        let is_hidden = |name| self.item(name).is_some_and(|it| it.definition.is_type());
        matches!(ty, Type::Named(name) if name.text == "event" && !is_hidden(name))
    }

    /// Whether it is an event, whatever the variables are.
    pub fn is_event(&self, expr: &Expr) -> bool {
        matches!(expr.form, Form::Event(_))
            || self.is_when(expr)
            || self.result_of_call(expr).is_some_and(|ty| self.is_event_type(ty))
    }

    pub fn visible_from(&self, name: &Name) -> impl Iterator<Item = (&'a str, &'a Item)> {
        self.items.get(&name.place.source).into_iter().flatten().map(|(name, item)| (*name, *item))
    }

    pub fn is_imported(&self, name: &Name) -> bool {
        Some(name.place.source) != self.root
    }

    fn text(&self, place: Place) -> &'a str {
        let source = self.texts.get(place.source as usize);
        source.and_then(|it| it.get(place.start as usize..place.end as usize)).unwrap_or("")
    }

    /// `whole`, as far as the bracket that closes after `inner`.
    pub fn through_bracket(&self, whole: Place, inner: Place) -> Place {
        let rest = self.text(Place { start: inner.end, ..whole });
        Place { end: rest.find(')').map_or(whole.end, |at| inner.end + at as u32 + 1), ..whole }
    }

    /// The user's own words, on one line.
    pub fn quote(&self, place: Place) -> String {
        const LONGEST: usize = 400;
        let text = self.text(place);
        let shown = &text[..text.floor_char_boundary(LONGEST)];
        let code = shown.lines().map(|line| line.split("//").next().unwrap_or(line));
        let mut words: Vec<_> = code.flat_map(str::split_whitespace).collect();
        words.extend((shown.len() < text.len()).then_some("…"));
        words.join(" ")
    }
}

fn clash(item: &Item, place: Place) -> Diagnostic {
    Diagnostic::error(place, format!("this brings in a second `{}`", item.name.text))
        .note("rename one, or list the items that you need, as in `use \"file.hyb\"::{A, b};`")
}
