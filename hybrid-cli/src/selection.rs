//! Which components of a file a command works on.

use hybrid_lang::Component;
use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Kind, Model};

use crate::arguments::Target;
use crate::file::File;
use crate::report::{self, Failure};

/// A named component brings along the refined functions that it calls.
pub fn chosen<'a>(file: &'a File, target: &Target) -> Result<Vec<&'a Component>, Failure> {
    let named = target.component.as_ref().map(|name| file.component(name)).transpose()?;
    let is_chosen = |component: &&Component| {
        named.is_none_or(|named| {
            named.name == component.name
                || (component.kind == Kind::Function && named.uses.contains(&component.place))
        })
    };
    Ok(file.compiled.components.iter().filter(is_chosen).collect())
}

/// Prints the file's diagnostics, and gives `None` after an error.
pub fn with_state<'a>(file: &'a File, target: &Target) -> Result<Option<&'a Model>, Failure> {
    file.compiled
        .diagnostics
        .iter()
        .for_each(|diagnostic| report::print(&file.sources, diagnostic));
    if file.compiled.has_errors() {
        return Ok(None);
    }
    named_or_last(file, target).map(Some)
}

/// As [`with_state`], for a command that has no stand-in for an `extern fn`.
pub fn runnable<'a>(file: &'a File, target: &Target) -> Result<Option<&'a Model>, Failure> {
    let Some(model) = with_state(file, target)? else { return Ok(None) };
    if let Some(error) = needs_rust(model) {
        report::print(&file.sources, &error);
        return Ok(None);
    }
    Ok(Some(model))
}

fn named_or_last<'a>(file: &'a File, target: &Target) -> Result<&'a Model, Failure> {
    let component = match &target.component {
        Some(name) => Some(file.component(name)?),
        None => file.compiled.components.iter().rfind(|it| it.kind != Kind::Function),
    };
    let model = component.and_then(|it| it.model.as_ref()).filter(|it| it.kind != Kind::Function);
    model.ok_or_else(|| {
        Failure::new("there is nothing to run")
            .note("a `fn` or `const` does not run; a `hybrid` or a `node` does")
    })
}

fn needs_rust(model: &Model) -> Option<Diagnostic> {
    let call = model.extern_calls.first()?;
    let message = format!(
        "cannot run `{}`, because it calls the `extern fn` `{}`",
        model.name, call.function
    );
    Some(Diagnostic::error(call.place, message).note(
        "only your Rust program has that function: run the component there, or put a `fn` in its \
         place; `hybrid check` works as it is",
    ))
}
