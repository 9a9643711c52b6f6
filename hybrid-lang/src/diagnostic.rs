//! Messages for the user, and the places that they point at.

/// A stretch of the user's source. Plain data, so that a model can cross threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// Which file or macro block.
    pub source: u32,
    /// Where it starts, in a unit that only the table of sources interprets.
    pub start: u32,
    /// Where it ends, in the same unit.
    pub end: u32,
    /// The line of `start`, counted from 1.
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub place: Place,
    /// One line that says what is wrong.
    pub message: String,
    /// Further lines: why, and what to do.
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(place: Place, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, place, message: message.into(), notes: Vec::new() }
    }

    pub fn warning(place: Place, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(place, message) }
    }

    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
