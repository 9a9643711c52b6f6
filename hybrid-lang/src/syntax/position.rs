//! The place of each token, in time that does not grow with the length of its line.

use proc_macro2::{LineColumn, Span};

use crate::diagnostic::Place;
use crate::source::Source;

/// Writes out the tokens of a macro block, with a space where the source has a gap.
pub(super) struct Transcript {
    id: u32,
    pub source: Source,
    line: usize,
    previous_end: Option<LineColumn>,
    /// How many more tokens are taken to be on the same line, with gaps between them.
    unasked: usize,
}

/// The compiler walks along a line to find a position. Past this column it is seldom asked.
const LONG_LINE: usize = 2000;

impl Transcript {
    pub fn new(id: u32) -> Self {
        let source = Source { name: None, text: String::new(), spans: Vec::new() };
        Self { id, source, line: 1, previous_end: None, unasked: 0 }
    }

    pub fn add(&mut self, span: Span, text: &str) -> Place {
        if !self.touches_previous(span, text) {
            self.source.text.push(' ');
        }
        let start = self.source.text.len() as u32;
        self.source.text.push_str(text);
        self.source.spans.push((start, span));
        Place { source: self.id, start, end: self.source.text.len() as u32, line: self.line as u32 }
    }

    fn touches_previous(&mut self, span: Span, text: &str) -> bool {
        // Only here does a gap change the meaning: `x*.5` is refused.
        let is_fraction =
            self.source.text.ends_with('.') && text.bytes().all(|it| it.is_ascii_digit());
        if self.unasked > 0 && !is_fraction {
            (self.unasked, self.previous_end) = (self.unasked - 1, None);
            return false;
        }
        let previous = self.source.spans.last().map(|it| it.1);
        let previous_end = self.previous_end.or_else(|| previous.map(|it| it.end()));
        let (start, end) = (span.start(), span.end());
        (self.line, self.previous_end) = (start.line, Some(end));
        self.unasked = if start.column > LONG_LINE { start.column / 32 } else { 0 };
        previous_end == Some(start) && start != end
    }
}

/// Finds the byte offsets of a file's tokens, which come in order. `Span::byte_range` would too,
/// but takes longer than all the rest of the front end.
pub(super) struct Offsets<'a> {
    id: u32,
    text: &'a str,
    line: usize,
    column: usize,
    offset: usize,
}

impl<'a> Offsets<'a> {
    pub fn new(id: u32, text: &'a str) -> Self {
        Self { id, text, line: 1, column: 0, offset: 0 }
    }

    pub fn place(&mut self, span: Span, token: &str) -> Place {
        let (LineColumn { line, column }, mut rest) =
            (span.start(), self.text[self.offset..].chars());
        while (self.line < line || self.line == line && self.column < column)
            && let Some(character) = rest.next()
        {
            self.offset += character.len_utf8();
            self.column += 1;
            if character == '\n' {
                (self.line, self.column) = (self.line + 1, 0);
            }
        }
        let start = self.offset as u32;
        Place { source: self.id, start, end: start + token.len() as u32, line: self.line as u32 }
    }
}
