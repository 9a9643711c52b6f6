//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser};
use hybrid_core::Options;

/// Proves and runs hybrid systems: ODEs, resets and their invariants.
#[derive(Debug, Parser)]
#[command(name = "hybrid", version)]
pub enum Command {
    /// Prove the claims of a file.
    #[command(after_help = "Exits 0 if all is proved, 1 if a claim is refuted, 2 for invalid \
        input, and 3 if a claim is left open.\n\nExample:\n  hybrid check tank.hyb --explain")]
    Check(Check),
    /// Simulate a component, without proving it first.
    #[command(after_help = "Exits 1 if a run ends in an error, 2 for invalid input, and else 0.\
        \n\nExamples:\n  hybrid run tank.hyb --until 10 --set rate=1,2,5 --json\
        \n  hybrid run meter.hyb --inputs demand.csv")]
    Run(Run),
    /// Compute intervals that are guaranteed to contain every true run.
    #[command(
        after_help = "Exits 1 if the guarantee ends early in an error, 2 for invalid input, \
        and else 0.\n\nExample:\n  hybrid enclose ball.hyb --until 2 --set h=9.9..10.1 --json"
    )]
    Enclose(crate::enclose::Enclose),
    /// Draw runs of a component, as a web page or a picture.
    #[command(after_help = "Exits as `run` does.\
        \n\nExamples:\n  hybrid plot ball.hyb --until 10 --axes y,v -o ball.html\
        \n  hybrid plot drain.hyb --counterexample -o drain.png")]
    Plot(crate::plot::Plot),
    /// Write the proof obligations or the model for another tool.
    #[command(
        after_help = "Exits 2 for invalid input or a model that the format cannot say, 3 if \
        --smtlib meets a claim that is not proved, and else 0.\
        \n\nExample:\n  hybrid export tank.hyb --smtlib -o tank.smt2"
    )]
    Export(Export),
    /// Print the script that makes a shell complete these commands.
    #[command(after_help = "Example:\n  source <(hybrid completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, Args)]
pub struct Target {
    /// A .hyb or .lince file, or a .rs file with `hybrid!` blocks.
    pub file: PathBuf,
    /// The component to use [default: all for `check` and `export`, and else the last].
    #[arg(long, value_name = "NAME")]
    pub component: Option<String>,
    /// Pair up the lists of values, in place of taking every combination.
    #[arg(long)]
    pub zip: bool,
}

#[derive(Debug, Args)]
pub struct Check {
    #[command(flatten)]
    pub target: Target,
    /// Print one JSON object.
    #[arg(long)]
    pub json: bool,
    /// Do not search for a counterexample.
    #[arg(long)]
    pub no_refute: bool,
    /// Print each proof.
    #[arg(long)]
    pub explain: bool,
    /// Write the proofs to FILE.proof, so that builds and later checks need no search.
    #[arg(long)]
    pub save: bool,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Debug, Args)]
pub struct Export {
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    pub format: Format,
    /// Write to this file, in place of standard output.
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Debug, Args)]
#[group(required = true, multiple = false)]
pub struct Format {
    /// Each arithmetic obligation of the proofs, in SMT-LIB 2.
    #[arg(long)]
    smtlib: bool,
    /// The model, as a KeYmaera X archive.
    #[arg(long)]
    pub kyx: bool,
    /// A Lince file, as a `program` to which claims can be added.
    #[arg(long)]
    pub hyb: bool,
}

const DEFAULT_BUDGET: u64 = 400;

#[derive(Debug, Args)]
pub struct Effort {
    /// How much work the search may do for each component, in millions of operations.
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BUDGET)]
    pub budget: u64,
}

#[derive(Debug, Args)]
pub struct Run {
    #[command(flatten)]
    pub target: Target,
    /// The time at which a `hybrid` stops [default: the last time of --at, or of --inputs].
    #[arg(long, value_name = "T", value_parser = horizon, allow_hyphen_values = true)]
    pub until: Option<f64>,
    /// How many steps a `node` takes [default: one for each row of --inputs].
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// Read inputs from a table: one row a step for a `node`, with a column `time` for a `hybrid`.
    #[arg(long, value_name = "FILE.csv")]
    pub inputs: Option<PathBuf>,
    /// Change an input at time T: in a `node`, once T steps are done.
    #[arg(long, value_name = "NAME=V@T")]
    pub change: Vec<String>,
    /// Give a `param` its value, or an input its first. Lists run every combination.
    #[arg(long, value_name = "NAME=V[,V…]")]
    pub set: Vec<String>,
    /// The time between two rows [default: T/500].
    #[arg(long, value_name = "DT", value_parser = interval, allow_hyphen_values = true)]
    pub every: Option<f64>,
    /// Sample at these times, in place of --every.
    #[arg(long, value_name = "T[,T…]", value_parser = horizon, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, conflicts_with = "every")]
    pub at: Vec<f64>,
    /// Print one line of JSON for each run, in place of CSV.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Accuracy and limits")]
pub struct Limits {
    /// The relative error of one step, at most 1e-3 [default: 2.2e-16, the finest].
    #[arg(long, value_name = "E", value_parser = tolerance, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// How many steps and reactions a run may take [default: no limit].
    #[arg(long, value_name = "N")]
    max_work: Option<u64>,
    /// How many times the state may change with no time passing.
    #[arg(long, value_name = "N", default_value_t = Options::default().max_instant_steps)]
    max_instant_steps: u64,
    /// How many reactions in a row may come closer together than the time can show.
    #[arg(long, value_name = "N", default_value_t = Options::default().max_piled_reactions)]
    max_piled_reactions: u64,
}

impl Limits {
    pub fn options(&self) -> Options {
        let defaults = Options::default();
        defaults
            .with_tolerance(self.tolerance.unwrap_or(defaults.tolerance))
            .with_max_work(self.max_work.unwrap_or(defaults.max_work))
            .with_max_instant_steps(self.max_instant_steps)
            .with_max_piled_reactions(self.max_piled_reactions)
    }
}

pub fn tolerance(text: &str) -> Result<f64, &'static str> {
    let is_usable = |error: &f64| *error > 0.0 && *error <= 1e-3;
    finite(text).filter(is_usable).ok_or("expected a number above zero, and at most 1e-3")
}

fn finite(text: &str) -> Option<f64> {
    text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn horizon(text: &str) -> Result<f64, &'static str> {
    finite(text).filter(|time| *time >= 0.0).ok_or("expected a finite number, zero or more")
}

fn interval(text: &str) -> Result<f64, &'static str> {
    finite(text).filter(|time| *time > 0.0).ok_or("expected a finite number above zero")
}
