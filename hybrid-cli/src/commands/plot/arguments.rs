//! The arguments of `hybrid plot`.

use std::path::PathBuf;

use crate::arguments::Effort;
use crate::simulation::options::RunOptions;

/// Draw runs of a component, as a web page or a picture.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits as `run` does.\
    \n\nExamples:\n  hybrid plot ball.hyb --until 10 --axes y,v -o ball.html\
    \n  hybrid plot drain.hyb --counterexample -o drain.png")]
#[command(mut_arg("json", |it| it.hide(true)), mut_arg("every", |it| it.hide(true)))]
#[command(mut_arg("at", |it| it.hide(true)))]
#[command(mut_arg("until", |it| it.help("The time at which a run stops")))]
pub struct Plot {
    /// The file to write: .html, .svg or .png.
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Add a phase plot of two or three variables. It may be repeated.
    #[arg(long, value_name = "X,Y[,Z]")]
    pub axes: Vec<String>,
    /// Plot only these variables over time [default: those that vary].
    #[arg(long, value_name = "NAME[,NAME…]", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Search for a run that breaks a claim, and plot it.
    #[arg(long, conflicts_with_all = ["set", "change", "inputs"])]
    pub counterexample: bool,
    /// Draw the tube of `hybrid enclose`. `--set` then takes ranges.
    #[arg(long, conflicts_with_all = ["counterexample", "change", "inputs", "steps", "zip"])]
    pub enclose: bool,
    #[command(flatten)]
    pub effort: Effort,
    #[command(flatten)]
    pub run: RunOptions,
}
