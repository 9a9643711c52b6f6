//! `hybrid export`.

use std::io::{self, Write};
use std::path::PathBuf;

use hybrid_lang::model::Model;
use hybrid_verify::{Options, Verdict};

use crate::arguments::{Effort, Target};
use crate::file::{File, write_atomically};
use crate::proofs::Proofs;
use crate::report::{self, Failure, written};
use crate::selection::chosen;
use crate::status::Status;

/// Write the proof obligations or the model for another tool.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits 2 for invalid input or a model that the format cannot say, 3 if \
    --smtlib meets a claim that is not proved, and else 0.\
    \n\nExample:\n  hybrid export tank.hyb --smtlib -o tank.smt2")]
pub struct Export {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    format: Format,
    /// Write to this file, in place of standard output.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    effort: Effort,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
struct Format {
    /// Each arithmetic obligation of the proofs, in SMT-LIB 2.
    #[arg(long)]
    smtlib: bool,
    /// The model, as a KeYmaera X archive.
    #[arg(long)]
    kyx: bool,
    /// A Lince file, as a `program` to which claims can be added.
    #[arg(long)]
    hyb: bool,
}

pub fn export(options: &Export) -> Result<Status, Failure> {
    let file = File::read(&options.target)?;
    file.compiled.diagnostics.iter().for_each(|it| report::print(&file.sources, it));
    if file.compiled.has_errors() {
        return Ok(Status::Invalid);
    }
    let chosen = chosen(&file, &options.target)?;
    let models: Vec<_> = chosen.iter().filter_map(|component| component.model.as_ref()).collect();
    let (text, status) = match options.format.kyx {
        _ if options.format.hyb => (translation(&file)?, Status::Success),
        true => archive(&file, &models),
        false => obligations(&file, &models, options),
    };
    match &options.output {
        _ if status == Status::Invalid => {}
        Some(path) => write_atomically(path, &text)?,
        None => written(io::stdout().write_all(text.as_bytes()))?,
    }
    Ok(status)
}

fn translation(file: &File) -> Result<String, Failure> {
    let lince = file.compiled.lince.as_ref().ok_or_else(|| {
        Failure::new(format!("`--hyb` rewrites a .lince file, and {} is not one", file.name))
    })?;
    let mut text = String::new();
    if !lince.lists.is_empty() {
        text += "// The defaults give the first run. For all of them, use";
        for list in &lince.lists {
            let values: Vec<_> = list.values.iter().map(f64::to_string).collect();
            text += &format!(" --set {}={}", list.parameter, values.join(","));
        }
        text +=
            "\n// A claim is proved for every value of a `param`: bound them with `requires`.\n";
    }
    Ok(text + &lince.translation)
}

fn archive(file: &File, models: &[&Model]) -> (String, Status) {
    let (mut entries, mut status) = (Vec::new(), Status::Success);
    for model in models {
        match hybrid_verify::kyx(model) {
            Ok(entry) => entries.push(entry),
            Err(refusal) => {
                report::print(&file.sources, &refusal);
                status = Status::Invalid;
            }
        }
    }
    (entries.join("\n"), status)
}

fn obligations(file: &File, models: &[&Model], options: &Export) -> (String, Status) {
    let how = Options { refute: false, budget: options.effort.budget, ..Options::default() };
    let proofs = Proofs::beside(&options.target.file, how);
    let mut text = String::from("; Every query is unsatisfiable.\n(set-logic QF_UFNRA)\n");
    let mut status = Status::Success;
    for model in models {
        let (diagnostics, own) = match proofs.decide(model) {
            Verdict::Proved(theorem) => {
                text += &theorem.smtlib();
                continue;
            }
            Verdict::Refuted(errors, _) | Verdict::Unknown(errors) => (errors, Status::Open),
            Verdict::Invalid(errors) => (errors, Status::Invalid),
        };
        diagnostics.iter().for_each(|it| report::print(&file.sources, it));
        let message = format!("`{}` is not proved, so it has no obligations to export", model.name);
        report::note(&message);
        text += &format!("\n; {message}\n");
        if status != Status::Invalid {
            status = own;
        }
    }
    (text, status)
}
