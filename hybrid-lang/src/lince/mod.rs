//! Reads a `.lince` text as one `program`.
//!
//! The text is translated to tokens of our language that keep their places in it. So messages quote
//! what the user wrote, and the export is the very program that runs.

mod code;
mod expression;
mod flow;
mod lexer;
mod names;
mod parser;
#[cfg(test)]
mod tests;
mod translate;
mod tree;

use rustc_hash::{FxHashMap, FxHashSet};

use self::code::Code;
use self::lexer::{Class, Lexeme};
use self::names::{Names, program_name};
use self::translate::Translation;
use crate::component::{
    Compiled, Component, Lince, List, Member, Passing, Shape, Signature, UNUSABLE_NAMES,
};
use crate::diagnostic::{Diagnostic, Place};
use crate::import::Module;
use crate::lower::lower;
use crate::model::Kind;
use crate::syntax::parser::parse;
use crate::tape::{Options, Reading, Simulation, Tape};

/// In all the lists of a file.
const LIST_VALUES: usize = 10_000;

/// The source with this id is the text of `file`.
pub(crate) fn compile(texts: &[&str], source: u32, file: &str) -> Compiled {
    let mut compiled = Compiled::default();
    let (name, start) = (program_name(file), Place { source, start: 0, end: 0, line: 1 });
    let lexemes = match lexer::lex(source, texts[source as usize]) {
        Ok(lexemes) if lexemes.iter().all(|it| it.text.is_empty() || it.text.starts_with("//")) => {
            return compiled;
        }
        Ok(lexemes) => lexemes,
        Err(error) => {
            let components = vec![stub(name, start, &[])];
            return Compiled { components, diagnostics: vec![error], ..compiled };
        }
    };
    let program = parser::parse(lexemes.clone(), &mut compiled.diagnostics);
    let translation = Translation::new(&program, &name, start);
    if compiled.has_errors() {
        compiled.components.push(stub(name, start, &lexemes));
        return compiled;
    }
    let Translation { code, names, .. } = &translation;
    compile_code(code, names, texts, &mut compiled);
    compiled.items = 1;
    compiled.components.iter_mut().for_each(|component| restore_names(component, names));
    match lists(&translation, texts, start) {
        Ok(lists) => compiled.lince = Some(Lince { lists, translation: code.text(names) }),
        Err(error) => compiled.diagnostics.push(error),
    }
    compiled
}

/// What lets the Rust code that uses a broken file be type-checked.
fn stub(name: String, place: Place, lexemes: &[Lexeme]) -> Component {
    let (mut signature, mut seen) = (Signature::default(), FxHashSet::from_iter(UNUSABLE_NAMES));
    for [variable, sign, next] in lexemes.array_windows() {
        let member = || Member { name: variable.text.into(), shape: Shape::Real, place };
        if variable.class == Class::Word && sign.text == ":=" {
            signature.fields.extend(seen.insert(variable.text).then(member));
            signature.arguments.extend((next.text == "[").then(|| (Passing::Param, member())));
        }
    }
    let (visibility, docs, uses) = ("pub".into(), Vec::new(), Vec::new());
    Component {
        name,
        place,
        visibility,
        docs,
        attributes: Vec::new(),
        kind: Kind::Program,
        signature,
        uses,
        model: None,
    }
}

fn compile_code(code: &Code, names: &Names, texts: &[&str], compiled: &mut Compiled) {
    let (block, errors) = parse(&code.tokens(names));
    compiled.diagnostics.extend(errors);
    lower(&[Module { source: code.place().source, block, files: Vec::new() }], texts, compiled);
}

/// The state is the user's variables, by the user's names.
fn restore_names(component: &mut Component, names: &Names) {
    let helpers: FxHashSet<_> = names.helpers.iter().collect();
    let written: FxHashMap<_, _> = names.renamed.iter().map(|(old, new)| (new, *old)).collect();
    component.signature.fields.retain(|field| !helpers.contains(&field.name));
    for field in &mut component.signature.fields {
        if let Some(name) = written.get(&field.name).filter(|name| !UNUSABLE_NAMES.contains(name)) {
            field.name = (*name).into();
        }
    }
    let Some(model) = &mut component.model else { return };
    model.fields.retain(|field| !helpers.contains(&field.name));
    for field in &mut model.fields {
        if let Some(name) = written.get(&field.name) {
            field.name = (*name).into();
        }
    }
}

/// The elements are computed as the fields of a `hybrid`, so that each has the value that it would
/// have anywhere else.
fn lists(translation: &Translation, texts: &[&str], start: Place) -> Result<Vec<List>, Diagnostic> {
    let Translation { parameters, names, .. } = translation;
    if let Some(extra) = parameters.iter().flat_map(|it| &it.values).nth(LIST_VALUES) {
        let message = format!("the lists of this file have more than {LIST_VALUES} values");
        return Err(Diagnostic::error(extra.place(), message));
    }
    let evaluate = |element: &Code| {
        let (place, mut compiled) = (element.place(), Compiled::default());
        let code = Code::new(start, "hybrid Element() { let value = $; }", &[element]);
        compile_code(&code, names, texts, &mut compiled);
        let model = compiled.components.pop().and_then(|it| it.model);
        let tape = model.as_ref().map(Tape::new);
        let run = tape.as_ref().and_then(|it| Simulation::new(it, &[], Options::default()).ok());
        match (run.map(|run| run.fields()).as_deref(), model) {
            (Some(&[Reading::Real(value)]), Some(model)) if value.is_finite() => Ok((value, model)),
            _ => Err(Diagnostic::error(place, "this element of the list is undefined")),
        }
    };
    let list = |parameter: &translate::Parameter| {
        let (mut values, mut computed) = (Vec::new(), Vec::new());
        for element in &parameter.values {
            let Place { start, end, .. } = element.place();
            match element.literal().filter(|_| end.saturating_sub(start) <= f64::DIGITS) {
                Some(value) => values.push(value),
                None => {
                    let (value, model) = evaluate(element)?;
                    values.push(value);
                    computed.push(model);
                }
            }
        }
        let variable = parameter.variable.map(String::from);
        Ok(List { parameter: parameter.name.text(names), variable, values, computed })
    };
    parameters.iter().map(list).collect()
}
