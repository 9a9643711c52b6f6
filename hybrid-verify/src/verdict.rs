//! What is asked of a check, and what it answers.

use hybrid_kernel::{ProofFile, Unusable};
use hybrid_lang::diagnostic::Diagnostic;

use crate::export::certificate::{self, Comments};
use crate::report::{self, Witness};

/// How to check a model.
#[derive(Clone, Debug)]
pub struct Options {
    /// Whether to look for a run that breaks a claim.
    pub refute: bool,
    /// The source file, for the `hybrid run` command that replays a counterexample.
    pub file: Option<String>,
    /// Where `file` is `None`, the Rust file of the block, for the advice to save a proof.
    pub rust_file: Option<String>,
    /// How much work the search may do, in millions of operations.
    pub budget: u64,
}

impl Options {
    /// The command's default. A build has that of [`Options::default`].
    pub const BUDGET_OF_THE_COMMAND: u64 = 400;
}

impl Default for Options {
    fn default() -> Self {
        Self { refute: true, file: None, rust_file: None, budget: 30 }
    }
}

#[derive(Debug)]
pub struct Decision {
    pub verdict: Verdict,
    /// Why the saved proof was not used, if there was one.
    pub set_aside: Option<Unusable>,
}

#[derive(Debug)]
pub enum Verdict {
    Proved(Box<Theorem>),
    /// A run breaks a claim. Each diagnostic tells of the witness of its index.
    Refuted(Vec<Diagnostic>, Vec<Witness>),
    /// A claim is neither proved nor refuted.
    Unknown(Vec<Diagnostic>),
    /// No initial state meets the assumptions.
    Invalid(Vec<Diagnostic>),
}

/// A proof that the kernel has accepted.
#[derive(Debug)]
pub struct Theorem {
    pub(crate) checked: hybrid_kernel::Theorem,
    /// The operations that a search spent on finding it.
    pub(crate) work: u64,
}

impl Theorem {
    /// Whether the macro's own search may miss this proof. The search divides its budget into
    /// shares, so it cannot count on the whole.
    pub fn needs_saving(&self) -> bool {
        self.work > Options::default().budget * 1_000_000 / 4
    }

    pub fn add_to(&self, file: &mut ProofFile) {
        let (mut theory, proof) = (self.checked.theory().clone(), self.checked.proof());
        let entry = certificate::write(&mut theory, proof, Comments::OnEachLemma);
        file.add(&theory.model().name, entry);
    }

    /// Each lemma and each claim, with its obligations and what they were shown from.
    pub fn explain(&self) -> String {
        report::explain(&self.checked)
    }

    /// One query for each obligation that has a certificate. None may be satisfiable.
    pub fn smtlib(&self) -> String {
        crate::export::smtlib(&self.checked)
    }
}
