//! Writes the tables of inputs that replay long counterexamples.

use std::path::{Path, PathBuf};

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::Model;
use hybrid_verify::Witness;

use crate::file::write_atomically;
use crate::report::Failure;

/// Ends each message that needs a table with the command that reads it.
pub fn attach(source: &Path, model: &Model, messages: &mut [Diagnostic], witnesses: &[Witness]) {
    let tables = messages.iter_mut().zip(witnesses);
    let tables = tables.filter_map(|(message, it)| Some((message, it, it.table(model)?)));
    for (index, (message, witness, table)) in tables.enumerate() {
        let number = if index == 0 { String::new() } else { format!(".{}", index + 1) };
        let path = source.with_added_extension(format!("{}{number}.csv", model.name));
        let note = match write(path, &table) {
            Ok(path) => {
                witness.replay_with_table(model, &source.to_string_lossy(), &path.to_string_lossy())
            }
            Err(failure) => format!("a replay needs a table of these inputs: {}", failure.message),
        };
        message.notes.pop();
        message.notes.push(note);
    }
}

fn write(beside: PathBuf, table: &str) -> Result<PathBuf, Failure> {
    let Err(failure) = write_atomically(&beside, table) else { return Ok(beside) };
    // Others can write to the temporary directory, so the table gets a folder that is new.
    let folder = std::env::temp_dir().join(format!("hybrid-{}", std::process::id()));
    let path = folder.join(beside.file_name().unwrap_or_default());
    static IS_OURS: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    let is_ours = *IS_OURS.get_or_init(|| std::fs::create_dir(&folder).is_ok());
    if is_ours && write_atomically(&path, table).is_ok() { Ok(path) } else { Err(failure) }
}
