//! `hybrid completions`.

use std::io::{self, Write};

use crate::report::{Failure, written};
use crate::status::Status;

/// Print the script that makes a shell complete these commands.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  source <(hybrid completions bash)")]
pub struct Completions {
    shell: clap_complete::Shell,
}

pub fn completions(options: &Completions, mut commands: clap::Command) -> Result<Status, Failure> {
    // The generator panics if it cannot write, so it is given memory and not the pipe.
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut commands, "hybrid", &mut script);
    written(io::stdout().write_all(&script)).map(|()| Status::Success)
}
