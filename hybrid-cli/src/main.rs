//! The `hybrid` command.

mod arguments;
mod check;
mod enclose;
mod export;
mod file;
mod plot;
mod proofs;
mod report;
mod run;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::Command;
use crate::report::Failure;

/// The prover and the interpreter recurse over expressions.
const STACK_BYTES: usize = 512 << 20;

/// What the exit code says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    /// A claim is refuted, or a run ends in an error.
    Failed = 1,
    Invalid = 2,
    Open = 3,
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    // The generator panics if it cannot write, so it is given memory and not the pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "hybrid", &mut script);
    report::written(std::io::stdout().write_all(&script)).map(|()| Status::Success)
}

fn main() -> ExitCode {
    let command = Command::parse();
    let work = move || match command {
        Command::Check(options) => check::check(&options),
        Command::Completions { shell } => completions(shell),
        Command::Enclose(options) => enclose::enclose(&options),
        Command::Export(options) => export::export(&options),
        Command::Plot(options) => plot::plot(&options),
        Command::Run(options) => run::run(&options),
    };
    let result = match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Failure::new(format!("cannot start a thread: {error}"))),
    };
    let status = result.unwrap_or_else(|failure| {
        failure.print();
        Status::Invalid
    });
    ExitCode::from(status as u8)
}
