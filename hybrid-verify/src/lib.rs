//! Decides the claims of a model: an untrusted search finds a proof, and the kernel checks it.
//!
//! This crate is a part of `hybrid` and has no stable interface of its own.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::Model;

/// How to check a model.
#[derive(Clone, Debug)]
pub struct Options {
    /// Whether to look for a run that breaks a claim that was not proved.
    pub refute: bool,
    /// The source file, for the `hybrid run` command that replays a counterexample.
    pub file: Option<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self { refute: true, file: None }
    }
}

/// The kernel's word that every claim of a model holds.
#[derive(Debug)]
pub enum Theorem {}

impl Theorem {
    /// The proof, for a person.
    pub fn explain(&self) -> String {
        match *self {}
    }
}

#[derive(Debug)]
pub enum Verdict {
    Proved(Box<Theorem>),
    /// A run breaks a claim.
    Refuted(Vec<Diagnostic>),
    /// A claim is neither proved nor refuted.
    Unknown(Vec<Diagnostic>),
    /// No initial state meets the assumptions.
    Invalid(Vec<Diagnostic>),
}

pub fn check(model: &Model, _options: &Options) -> Verdict {
    Verdict::Unknown(vec![Diagnostic::error(model.place, "no proof was found")])
}
