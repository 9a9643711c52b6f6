//! The commands. Each has a module with its arguments and its help, and uses no other command.

mod bound;
mod check;
mod completions;
mod enclose;
mod export;
mod plot;
mod run;

use clap::{CommandFactory, Parser};

use crate::report::Failure;
use crate::status::Status;

macro_rules! commands {
    ($($name:ident($arguments:ty) => $perform:expr,)*) => {
        /// Proves and runs hybrid systems: ODEs, resets and their invariants.
        #[derive(Debug, Parser)]
        #[command(name = "hybrid", version)]
        pub enum Command {
            $($name($arguments),)*
        }

        impl Command {
            pub fn perform(&self) -> Result<Status, Failure> {
                match self {
                    $(Self::$name(arguments) => $perform(arguments),)*
                }
            }
        }
    };
}

// In the order of `--help`.
commands! {
    Check(check::Check) => check::check,
    Bound(bound::Bound) => bound::bound,
    Run(run::Run) => run::run,
    Enclose(enclose::Enclose) => enclose::enclose,
    Plot(plot::Plot) => plot::plot,
    Export(export::Export) => export::export,
    Completions(completions::Completions) => |it| completions::completions(it, Command::command()),
}
