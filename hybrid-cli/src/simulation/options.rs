//! The arguments that say which runs to make.

use std::path::PathBuf;

use clap::Args;
use hybrid_core::Options;

use crate::arguments::{Target, horizon, interval, tolerance};

#[derive(Debug, Args)]
pub struct RunOptions {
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
