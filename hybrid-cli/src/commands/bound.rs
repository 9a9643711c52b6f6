//! `hybrid bound`.

use std::io::{self, Write};

use hybrid_lang::model::Kind;
use hybrid_verify::{Bounds, Decimal};
use serde_json::json;

use crate::arguments::{Effort, Target};
use crate::file::File;
use crate::number::Number;
use crate::report::{self, Failure, written};
use crate::selection::with_state;
use crate::status::Status;

/// Find how far an expression can go, over all runs and all time.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits 0 if both ends are proved, 3 if not, and 2 for invalid input.\n\n\
    Example:\n  hybrid bound tank.hyb --of level")]
#[command(mut_arg("zip", |it| it.hide(true)))]
pub struct Bound {
    #[command(flatten)]
    target: Target,
    /// A real expression, as an `invariant` of the component could hold it.
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    of: String,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    effort: Effort,
}

pub fn bound(options: &Bound) -> Result<Status, Failure> {
    let mut file = File::read(&options.target)?;
    let Some(model) = with_state(&file, &options.target)? else { return Ok(Status::Invalid) };
    let (name, kind) = (model.name.clone(), model.kind);
    let found = file.quantity(&name, &options.of).and_then(|quantity| {
        let bounds = hybrid_verify::bound(&quantity, options.effort.budget);
        Ok((bounds.map_err(|error| vec![error])?, quantity.text))
    });
    let (bounds, text) = match found {
        Ok(found) => found,
        Err(errors) => {
            errors.iter().for_each(|error| report::print(&file.sources, error));
            return Ok(Status::Invalid);
        }
    };
    bounds.obstacles.iter().for_each(|obstacle| report::print(&file.sources, obstacle));
    let output = match options.json {
        true => as_json(&bounds),
        false => format!("{name}: {text}\n{}", in_words(&bounds, &text, kind)),
    };
    written(writeln!(io::stdout(), "{output}"))?;
    if options.json {
        bounds.instability.iter().for_each(|words| report::note(words));
    }
    Ok(if bounds.proved.contains(&None) { Status::Open } else { Status::Success })
}

fn as_json(bounds: &Bounds) -> String {
    let proved = bounds.proved.map(|end| end.map(Decimal::value));
    let reached = bounds.reached.map_or([None; 2], |range| range.map(Some));
    json!({"proved": proved, "reached": reached}).to_string()
}

fn in_words(bounds: &Bounds, text: &str, kind: Kind) -> String {
    let (proved, claim) = match bounds.proved {
        [Some(lo), Some(hi)] => (format!("{lo} to {hi}"), Some(format!("{lo} <= {text} <= {hi}"))),
        [Some(lo), None] => {
            (format!("at least {lo}, and no upper bound"), Some(format!("{text} >= {lo}")))
        }
        [None, Some(hi)] => {
            (format!("at most {hi}, and no lower bound"), Some(format!("{text} <= {hi}")))
        }
        [None, None] => ("no bound".to_owned(), None),
    };
    let reached = bounds.reached.map_or("no run gave it a value".to_owned(), |range| {
        let [lowest, highest] = range.map(five_digits);
        format!("{lowest} to {highest}")
    });
    let mut lines = vec![format!("  proved   {proved}"), format!("  reached  {reached}")];
    lines.extend(claim.map(|claim| format!("  claim    invariant {claim};")));
    lines.extend(remark(bounds, kind).map(|remark| format!("  note     {remark}")));
    lines.join("\n")
}

/// Why an end may be missing.
fn remark(bounds: &Bounds, kind: Kind) -> Option<String> {
    if bounds.instability.is_some() || !bounds.obstacles.is_empty() {
        return bounds.instability.clone();
    }
    let remark = match bounds.seems_boundless() {
        [true, true] => "it seems to have no limit either way",
        [true, false] => "it seems to fall without limit",
        [false, true] => "it seems to grow without limit",
        _ if !bounds.proved.contains(&None) => return None,
        _ if kind == Kind::Node => {
            "more steps may go further; if not, try a `hint` or a larger `--budget`"
        }
        _ => "longer runs may go further; if not, try a `hint` or a larger `--budget`",
    };
    Some(remark.to_owned())
}

fn five_digits(value: f64) -> Number {
    Number(format!("{value:.4e}").parse().unwrap_or(value))
}
