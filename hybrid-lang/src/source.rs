//! The table of sources, which turns a [`Place`] back into spans, lines and text.

use std::ops::Range;
use std::path::{Path, PathBuf};

use proc_macro2::Span;

use crate::configuration::Configuration;
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::token::{self, Token};

/// Every file and macro block that has been read. A [`Place`] holds byte offsets into one of them.
#[derive(Debug, Default)]
pub struct Sources {
    sources: Vec<Source>,
    /// What the names of files are relative to. By default, the working directory.
    directory: PathBuf,
    used: Vec<PathBuf>,
    pub configuration: Configuration,
}

#[derive(Debug)]
pub(crate) struct Source {
    /// A macro block has no name.
    pub name: Option<String>,
    /// For a macro block, its tokens written out.
    pub text: String,
    /// For a macro block, each token's offset in `text`.
    pub spans: Vec<(u32, Span)>,
}

/// A place in a file.
#[derive(Clone, Debug)]
pub struct Location<'a> {
    pub file: &'a str,
    /// The whole file.
    pub text: &'a str,
    pub bytes: Range<usize>,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
}

impl Sources {
    /// For files whose names, and macro blocks whose paths, are relative to `directory`.
    pub fn within(directory: PathBuf) -> Self {
        Self { directory, ..Self::default() }
    }

    /// The absolute path of each file that a `use` has read.
    pub fn used_files(&self) -> &[PathBuf] {
        &self.used
    }

    pub(crate) fn record_use(&mut self, path: &Path) {
        self.used.push(path.into());
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    pub(crate) fn texts(&self) -> Vec<&str> {
        self.sources.iter().map(|source| source.text.as_str()).collect()
    }

    /// Gives its id and its tokens.
    pub(crate) fn add_file(
        &mut self,
        name: &str,
        text: &str,
    ) -> (u32, Result<Vec<Token>, Diagnostic>) {
        let (id, text) = (self.next_id(), text.strip_prefix('\u{feff}').unwrap_or(text));
        self.add(Source { name: Some(name.into()), text: text.into(), spans: Vec::new() });
        (id, token::from_text(id, text))
    }

    pub(crate) fn next_id(&self) -> u32 {
        self.sources.len() as u32
    }

    pub(crate) fn add(&mut self, source: Source) {
        self.sources.push(source);
    }

    /// The first and last token of a place in a macro block. `None` for a place in a file.
    pub fn spans(&self, place: Place) -> Option<(Span, Span)> {
        let spans = &self.sources.get(place.source as usize)?.spans;
        let at = |offset: u32| {
            let index = spans.partition_point(|&(start, _)| start <= offset);
            spans.get(index.saturating_sub(1)).map(|&(_, span)| span)
        };
        Some((at(place.start)?, at(place.end.saturating_sub(1).max(place.start))?))
    }

    /// `None` for a place in a macro block.
    pub fn locate(&self, place: Place) -> Option<Location<'_>> {
        let Source { name, text, .. } = self.sources.get(place.source as usize)?;
        let bytes = place.start as usize..place.end as usize;
        text.get(bytes.clone())?;
        let line_start = text[..bytes.start].rfind('\n').map_or(0, |newline| newline + 1);
        let column = text[line_start..bytes.start].chars().count() + 1;
        Some(Location { file: name.as_deref()?, text, bytes, line: place.line as usize, column })
    }

    /// The source text at a place.
    pub fn text(&self, place: Place) -> &str {
        let source = self.sources.get(place.source as usize);
        source.and_then(|it| it.text.get(place.start as usize..place.end as usize)).unwrap_or("")
    }

    /// The message and its notes, one to a line. For a place in a file, which no span can point
    /// into, the file's name and the line follow.
    pub fn describe(&self, diagnostic: &Diagnostic) -> String {
        let mut lines = vec![diagnostic.message.clone()];
        lines.extend(diagnostic.notes.iter().cloned());
        lines.extend(self.locate(diagnostic.place).map(|location| location.quote()));
        lines.join("\n")
    }
}

impl Location<'_> {
    /// `file:line:column`, then the line with the place underlined.
    fn quote(&self) -> String {
        const CONTEXT: usize = 100;
        let Self { file, text, bytes, line, column } = self;
        let shown = |part: &str| part.replace('\t', "    ");
        let before = text[..bytes.start].rsplit('\n').next().unwrap_or("");
        let before: String = before.chars().skip(column.saturating_sub(CONTEXT)).collect();
        let rest = text[bytes.start..].lines().next().unwrap_or("");
        let rest = &rest[..rest.floor_char_boundary(2 * CONTEXT)];
        let marks = "^".repeat(shown(&rest[..bytes.len().min(rest.len())]).chars().count().max(1));
        let (before, rest) = (shown(&before), shown(rest));
        let (gutter, indent) =
            (" ".repeat(line.to_string().len()), " ".repeat(before.chars().count()));
        format!("at {file}:{line}:{column}\n{line} | {before}{rest}\n{gutter} | {indent}{marks}")
    }
}
