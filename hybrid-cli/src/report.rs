//! Messages on standard error, in the style of rustc.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use hybrid_lang::Sources;
use hybrid_lang::diagnostic::{Diagnostic, Severity};

/// An error that has no place in the source.
#[derive(Debug)]
pub struct Failure {
    pub message: String,
    pub notes: Vec<String>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), notes: Vec::new() }
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn print(&self) {
        print_group(Group::with_title(Level::ERROR.primary_title(&self.message)), &self.notes);
    }
}

/// A reader that has gone away, as `head` does, is no failure.
pub fn written(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print(sources: &Sources, diagnostic: &Diagnostic) {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let snippet = sources.locate(diagnostic.place).map(|location| {
        let mark = AnnotationKind::Primary.span(location.bytes);
        Snippet::source(location.text).path(location.file).annotation(mark)
    });
    let group = Group::with_title(level.primary_title(&diagnostic.message)).elements(snippet);
    print_group(group, &diagnostic.notes);
}

pub fn note(message: &str) {
    print_group(Group::with_title(Level::NOTE.primary_title(message)), &[]);
}

fn print_group<'a>(group: Group<'a>, notes: &'a [String]) {
    let group = group.elements(notes.iter().map(|note| Level::NOTE.no_name().message(note)));
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{}\n", Renderer::styled().render(&[group]));
}
