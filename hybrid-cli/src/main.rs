//! The `hybrid` command.

mod arguments;
mod columns;
mod commands;
mod enclosure;
mod file;
mod number;
mod parts;
mod proofs;
mod report;
mod selection;
mod simulation;
mod status;
mod tables;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::report::Failure;
use crate::status::Status;

/// The prover and the interpreter recurse over expressions.
const STACK_BYTES: usize = 512 << 20;

fn main() -> ExitCode {
    let command = Command::parse();
    let work = move || command.perform();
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
