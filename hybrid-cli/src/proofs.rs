//! The certificate file beside a source, and the search where it does not serve.

use std::path::{Path, PathBuf};

use hybrid_lang::model::Model;
use hybrid_verify::{Decision, Options, ProofFile, Theorem, Unusable, Verdict};

use crate::file::{File, write_atomically};
use crate::report::{self, Failure};

pub struct Proofs {
    path: PathBuf,
    stored: ProofFile,
    options: Options,
}

impl Proofs {
    pub fn beside(source: &Path, options: Options) -> Self {
        let path = ProofFile::beside(source);
        let stored = ProofFile::open(&path).unwrap_or_else(|reason| {
            set_aside(&path.display().to_string(), &reason);
            ProofFile::default()
        });
        Self { path, stored, options }
    }

    pub fn decide(&self, model: &Model) -> Verdict {
        let Decision { verdict, set_aside: unused } =
            hybrid_verify::decide(model, &self.stored, &self.options);
        if let Some(reason) = unused {
            let what = format!("the proof of `{}` in {}", model.name, self.path.display());
            set_aside(&what, &reason);
        }
        verdict
    }

    /// A component with no new proof keeps what it had.
    pub fn save(&self, file: &File, proved: &[(&Model, Box<Theorem>)]) -> Result<(), Failure> {
        let mut new = ProofFile::default();
        for model in file.compiled.components.iter().filter_map(|it| it.model.as_ref()) {
            match proved.iter().find(|it| std::ptr::eq(it.0, model)) {
                Some((_, theorem)) => theorem.add_to(&mut new),
                None => new.keep(&self.stored, &model.name),
            }
        }
        if proved.is_empty() {
            report::note("nothing was proved, so nothing is saved");
            return Ok(());
        }
        write_atomically(&self.path, new.to_string())
    }
}

fn set_aside(what: &str, reason: &Unusable) {
    if *reason != Unusable::Absent {
        report::note(&format!("{what} is not used, because {reason}; searching again"));
    }
}
