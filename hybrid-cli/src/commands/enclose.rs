//! `hybrid enclose`.

use std::io::{self, Write};

use crate::arguments::{Target, horizon, tolerance};
use crate::columns::Columns;
use crate::enclosure::{Tube, extent};
use crate::file::File;
use crate::number::Number;
use crate::report::{self, Failure, written};
use crate::selection::runnable;
use crate::status::Status;

/// Compute intervals that are guaranteed to contain every true run.
#[derive(Debug, clap::Args)]
#[command(after_help = "Exits 1 if the guarantee ends early in an error, 2 for invalid input, \
    and else 0.\n\nExample:\n  hybrid enclose ball.hyb --until 2 --set h=9.9..10.1 --json")]
#[command(mut_arg("zip", |it| it.hide(true)))]
pub struct Enclose {
    #[command(flatten)]
    target: Target,
    /// The time at which the enclosure stops.
    #[arg(long, value_name = "T", value_parser = horizon, allow_hyphen_values = true)]
    until: f64,
    /// Give an argument a range or a value [default: its refinement, or else its default].
    #[arg(long, value_name = "NAME=LO..HI")]
    set: Vec<String>,
    /// The error that one step may add. A larger one is faster, and gives wider intervals.
    #[arg(long, value_name = "E", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Print the last state as JSON, in place of the tube as CSV.
    #[arg(long)]
    json: bool,
}

pub fn enclose(options: &Enclose) -> Result<Status, Failure> {
    let file = File::read(&options.target)?;
    let Some(model) = runnable(&file, &options.target)? else { return Ok(Status::Invalid) };
    let mut tube = Tube::start(&file, model, &options.set, options.tolerance)?;
    let mut out = io::BufWriter::new(io::stdout().lock());
    let result = if options.json {
        tube.conclude(options.until);
        writeln!(out, "{}", tube.summary())
    } else {
        tube.divide(options.until);
        write_table(&mut out, &mut tube, options.until)
    };
    written(result.and_then(|()| out.flush()))?;
    if !options.json {
        tube.verdicts().for_each(|verdict| report::note(&verdict));
    }
    Ok(tube.report(&file))
}

fn write_table(out: &mut impl Write, tube: &mut Tube, until: f64) -> io::Result<()> {
    let columns = &Columns::new(tube.model).list[1..];
    let names: String = columns.iter().map(|it| format!(",{0}.lo,{0}.hi", it.name)).collect();
    let mut result = writeln!(out, "from,to{names}");
    tube.advance_to(until, &mut |piece| {
        if result.is_ok() {
            let cells = columns.iter().map(|column| extent(piece, column));
            let cells: String =
                cells.map(|it| format!(",{},{}", Number(it.lo()), Number(it.hi()))).collect();
            result = writeln!(out, "{},{}{cells}", Number(piece.from), Number(piece.to));
        }
    });
    result
}
