//! `hybrid check`.

use std::io::{self, Write};

use hybrid_lang::Sources;
use hybrid_lang::diagnostic::{Diagnostic, Severity};
use hybrid_lang::model::{ClaimKind, Model};
use hybrid_verify::{Options, Theorem, Verdict};
use serde_json::{Value, json};

use crate::arguments::{Effort, Target};
use crate::file::File;
use crate::proofs::Proofs;
use crate::report::{self, Failure, written};
use crate::selection::chosen;
use crate::status::Status;
use crate::tables;

/// Prove the claims of a file.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits 0 if all is proved, 1 if a claim is refuted, 2 for invalid \
    input, and 3 if a claim is left open.\n\nExample:\n  hybrid check tank.hyb --explain")]
pub struct Check {
    #[command(flatten)]
    target: Target,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    /// Do not search for a counterexample.
    #[arg(long)]
    no_refute: bool,
    /// Print each proof.
    #[arg(long)]
    explain: bool,
    /// Write the proofs to FILE.proof, so that builds and later checks need no search.
    #[arg(long)]
    save: bool,
    #[command(flatten)]
    effort: Effort,
}

/// A file has the worst grade of its components, and the worst is last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Proved,
    Unknown,
    Refuted,
    Invalid,
}

impl Grade {
    fn word(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unknown => "unknown",
            Self::Refuted => "refuted",
            Self::Invalid => "invalid",
        }
    }

    fn status(self) -> Status {
        match self {
            Self::Proved => Status::Success,
            Self::Unknown => Status::Open,
            Self::Refuted => Status::Failed,
            Self::Invalid => Status::Invalid,
        }
    }
}

struct Finding<'a> {
    model: &'a Model,
    grade: Grade,
    diagnostics: Vec<Diagnostic>,
    /// If it was asked for.
    proof: Option<String>,
    theorem: Option<Box<Theorem>>,
}

pub fn check(options: &Check) -> Result<Status, Failure> {
    let result = File::read(&options.target).and_then(|file| check_file(&file, options));
    if let (Err(Failure { message, notes }), true) = (&result, options.json) {
        let diagnostic = json!({"severity": "error", "message": message, "notes": notes});
        print_json(Grade::Invalid, Vec::new(), vec![diagnostic])?;
    }
    result
}

fn check_file(file: &File, options: &Check) -> Result<Status, Failure> {
    let mut diagnostics = file.compiled.diagnostics.clone();
    diagnostics.iter().for_each(|diagnostic| report::print(&file.sources, diagnostic));
    let (mut grade, chosen) = match file.compiled.has_errors() {
        true => (Grade::Invalid, Vec::new()),
        false => (Grade::Proved, chosen(file, &options.target)?),
    };
    let how = Options {
        refute: !options.no_refute,
        file: Some(file.name.clone()),
        budget: options.effort.budget,
        ..Options::default()
    };
    let proofs = Proofs::beside(&options.target.file, how);
    let (mut components, mut proved) = (Vec::new(), Vec::new());
    for model in chosen.into_iter().filter_map(|component| component.model.as_ref()) {
        let mut finding = decide(model, &proofs, options);
        finding.diagnostics.iter().for_each(|diagnostic| report::print(&file.sources, diagnostic));
        if !options.json {
            written(finding.print())?;
        }
        grade = grade.max(finding.grade);
        components.push(finding.to_json());
        diagnostics.append(&mut finding.diagnostics);
        proved.extend(finding.theorem.map(|theorem| (model, theorem)));
    }
    if options.save {
        proofs.save(file, &proved)?;
    } else if let Some((model, _)) = proved.iter().find(|it| it.1.needs_saving()) {
        report::note(&format!(
            "`{}` took more work than a build can count on: run `hybrid check --save {}`",
            model.name, file.name
        ));
    }
    if options.json {
        let diagnostics = diagnostics.iter().map(|it| diagnostic_json(&file.sources, it));
        print_json(grade, components, diagnostics.collect())?;
    } else if components.is_empty() && grade == Grade::Proved {
        written(writeln!(io::stdout(), "{}: nothing to prove", file.name))?;
    }
    Ok(grade.status())
}

fn decide<'a>(model: &'a Model, proofs: &Proofs, options: &Check) -> Finding<'a> {
    let (grade, diagnostics, theorem) = match proofs.decide(model) {
        Verdict::Proved(theorem) => (Grade::Proved, Vec::new(), Some(theorem)),
        Verdict::Refuted(mut diagnostics, witnesses) => {
            tables::attach(&options.target.file, model, &mut diagnostics, &witnesses);
            (Grade::Refuted, diagnostics, None)
        }
        Verdict::Unknown(diagnostics) => (Grade::Unknown, diagnostics, None),
        Verdict::Invalid(diagnostics) => (Grade::Invalid, diagnostics, None),
    };
    let proof = theorem.as_ref().filter(|_| options.explain).map(|theorem| theorem.explain());
    Finding { model, grade, diagnostics, proof, theorem }
}

impl Finding<'_> {
    fn print(&self) -> io::Result<()> {
        let is_goal = |kind| matches!(kind, ClaimKind::Invariant | ClaimKind::Precondition);
        let is_idle =
            self.grade == Grade::Proved && !self.model.claims.iter().any(|it| is_goal(it.kind));
        let word = if is_idle { "nothing to prove" } else { self.grade.word() };
        let mut out = io::stdout().lock();
        writeln!(out, "{}: {word}", self.model.name)?;
        self.proof.iter().try_for_each(|proof| writeln!(out, "{}", proof.trim_end()))
    }

    fn to_json(&self) -> Value {
        let mut object = json!({"name": self.model.name, "verdict": self.grade.word()});
        if let Some(proof) = &self.proof {
            object["proof"] = json!(proof);
        }
        object
    }
}

fn diagnostic_json(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let Diagnostic { severity, place, message, notes } = diagnostic;
    let severity = if *severity == Severity::Error { "error" } else { "warning" };
    let mut object = json!({"severity": severity, "message": message, "notes": notes});
    if let Some(location) = sources.locate(*place) {
        object["file"] = json!(location.file);
        object["line"] = json!(location.line);
        object["column"] = json!(location.column);
    }
    object
}

fn print_json(
    grade: Grade,
    components: Vec<Value>,
    diagnostics: Vec<Value>,
) -> Result<(), Failure> {
    let object =
        json!({"verdict": grade.word(), "components": components, "diagnostics": diagnostics});
    written(writeln!(io::stdout(), "{object}"))
}
