//! Certificate files, as `docs/certificates.md` defines them. Nothing in one is trusted.

pub mod names;
mod read;

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use hybrid_lang::model::Model;

pub(crate) use self::read::read;
use crate::{Rejection, Theorem};

const MAGIC: &str = "hybrid-proof";
/// Each version only adds to those before it, and the last is the one that is written.
const VERSIONS: [&str; 3] = ["1", "2", "3"];
const MOST_BYTES: u64 = 64 << 20;
/// Of checking one component, in operations on small numbers.
const MOST_WORK: usize = 100_000_000;

/// The stored proofs of one source file.
#[derive(Clone, Debug, Default)]
pub struct ProofFile {
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    component: String,
    body: String,
}

/// Why no stored proof was used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unusable {
    Absent,
    Unreadable(String),
    Foreign,
    Version(String),
    Damaged(&'static str),
    Stale,
    Costly,
}

impl fmt::Display for Unusable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => write!(out, "there is no such proof"),
            Self::Unreadable(cause) => write!(out, "it cannot be read: {cause}"),
            Self::Foreign => write!(out, "it is not a certificate file"),
            Self::Version(found) => write!(out, "it has the unknown version {found:?}"),
            Self::Damaged(expected) => write!(out, "it is damaged: expected {expected}"),
            Self::Costly => write!(out, "it takes too much work to check"),
            Self::Stale => write!(out, "it does not prove the model as it is now"),
        }
    }
}

impl ProofFile {
    pub fn beside(source: &Path) -> PathBuf {
        source.with_added_extension("proof")
    }

    pub fn open(path: &Path) -> Result<Self, Unusable> {
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Unusable::Absent,
            _ => Unusable::Unreadable(error.to_string()),
        };
        let metadata = fs::metadata(path).map_err(unreadable)?;
        if !metadata.is_file() || metadata.len() > MOST_BYTES {
            return Err(Unusable::Foreign);
        }
        Self::parse(&String::from_utf8_lossy(&fs::read(path).map_err(unreadable)?))
    }

    /// Only splits the text, so that damage to one entry spares the others.
    pub fn parse(text: &str) -> Result<Self, Unusable> {
        let mut lines = text.lines();
        match lines.next().and_then(|line| line.trim().split_once(' ')) {
            Some((MAGIC, version)) if VERSIONS.contains(&version) => {}
            Some((MAGIC, other)) => {
                return Err(Unusable::Version(other.chars().take(20).collect()));
            }
            _ => return Err(Unusable::Foreign),
        }
        let mut entries = Vec::new();
        for line in lines.filter(|line| !line.is_empty()) {
            if let Some(name) = line.strip_prefix("component ") {
                entries.push(Entry { component: name.trim().into(), body: String::new() });
            } else if let Some(entry) = entries.last_mut() {
                entry.body.extend([line, "\n"]);
            }
        }
        Ok(Self { entries })
    }

    /// The kernel's check of a stored proof, with no search. Blocks of one file may share a name.
    pub fn check(&self, model: &Model) -> Result<Theorem, Unusable> {
        let mut outcome = Err(Unusable::Absent);
        let entries = self.entries.iter().filter(|entry| entry.component == model.name);
        let count = entries.clone().count();
        for entry in entries {
            outcome = outcome.or_else(|_| {
                crate::check(model, &entry.body, MOST_WORK / count).map_err(|why| match why {
                    Rejection::Damaged(expected) => Unusable::Damaged(expected),
                    Rejection::Costly => Unusable::Costly,
                    _ => Unusable::Stale,
                })
            });
        }
        outcome
    }

    pub fn add(&mut self, component: &str, body: String) {
        self.insert(Entry { component: component.into(), body });
    }

    /// Takes in every entry of another file.
    pub fn merge(&mut self, other: Self) {
        other.entries.into_iter().for_each(|entry| self.insert(entry));
    }

    /// Copies what `old` holds for a component.
    pub fn keep(&mut self, old: &Self, component: &str) {
        let entries = old.entries.iter().filter(|entry| entry.component == component);
        entries.for_each(|entry| self.insert(entry.clone()));
    }

    fn insert(&mut self, entry: Entry) {
        if !self.entries.contains(&entry) {
            self.entries.push(entry);
        }
    }
}

impl fmt::Display for ProofFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{MAGIC} {}", VERSIONS[VERSIONS.len() - 1])?;
        self.entries
            .iter()
            .try_for_each(|it| write!(out, "\ncomponent {}\n{}", it.component, it.body))
    }
}
