//! The arguments and the kinds of value that several commands take.

use std::path::PathBuf;

use clap::Args;
use hybrid_verify::Options;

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
    /// Set an option for `#[cfg]`, such as `test` or `feature=fast` [default: none is set].
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = option)]
    pub cfg: Vec<(String, Option<String>)>,
}

#[derive(Debug, Args)]
pub struct Effort {
    /// How much work the search may do for each component, in millions of operations.
    #[arg(long, value_name = "N", default_value_t = Options::BUDGET_OF_THE_COMMAND)]
    pub budget: u64,
}

pub fn tolerance(text: &str) -> Result<f64, &'static str> {
    let is_usable = |error: &f64| *error > 0.0 && *error <= 1e-3;
    finite(text).filter(is_usable).ok_or("expected a number above zero, and at most 1e-3")
}

fn option(text: &str) -> Result<(String, Option<String>), &'static str> {
    let (name, value) = text.split_once('=').map_or((text, None), |it| (it.0, Some(it.1)));
    let (name, value) = (name.trim(), value.map(|it| it.trim().trim_matches('"').into()));
    let is_name = !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || it == '_');
    is_name.then(|| (name.into(), value)).ok_or("expected a name, as in `test` or `feature=fast`")
}

fn finite(text: &str) -> Option<f64> {
    text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn horizon(text: &str) -> Result<f64, &'static str> {
    finite(text).filter(|time| *time >= 0.0).ok_or("expected a finite number, zero or more")
}

pub fn interval(text: &str) -> Result<f64, &'static str> {
    finite(text).filter(|time| *time > 0.0).ok_or("expected a finite number above zero")
}
