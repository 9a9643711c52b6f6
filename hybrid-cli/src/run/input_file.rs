//! Reads the table of `--inputs`.

use std::path::Path;

use csv::{ByteRecord, ReaderBuilder, Trim};
use hybrid_lang::model::{Kind, Model, VarId};

use super::schedule::{Change, input};
use super::settings::parse;
use crate::arguments::horizon;
use crate::report::Failure;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Time,
    Input(VarId),
}

struct InputFile<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
    model: &'a Model,
}

/// One change for each row.
pub fn read(path: &Path, model: &Model) -> Result<Vec<Change>, Failure> {
    let unreadable = |cause: &dyn std::error::Error| {
        Failure::new(format!("cannot read {}: {cause}", path.display()))
    };
    let file = InputFile { path, bytes: std::fs::read(path).map_err(|it| unreadable(&it))?, model };
    let mut format = ReaderBuilder::new();
    format.has_headers(false).flexible(true).trim(Trim::All);
    let mut records = format.from_reader(&file.bytes[..]).into_byte_records();
    let Some(header) = records.next() else {
        return Err(Failure::new(format!("{} is empty", path.display()))
            .note("its first line names an input for each column"));
    };
    let columns = file.columns(&header.map_err(|it| unreadable(&it))?)?;
    let mut rows = Vec::new();
    for record in records {
        rows.push(file.row(&record.map_err(|it| unreadable(&it))?, &columns, &rows)?);
    }
    Ok(rows)
}

impl InputFile<'_> {
    fn columns(&self, header: &ByteRecord) -> Result<Vec<Column>, Failure> {
        let (mut columns, has_time) = (Vec::new(), self.model.kind != Kind::Node);
        for (index, cell) in header.iter().enumerate() {
            let name = String::from_utf8_lossy(cell);
            let column = match &*name {
                "time" if has_time => Ok(Column::Time),
                "model.time" => input(self.model, "time").map(Column::Input),
                name => input(self.model, name).map(Column::Input),
            };
            let column = column.and_then(|column| match columns.contains(&column) {
                true => Err(Failure::new(format!("there are two columns `{name}`"))),
                false => Ok(column),
            });
            columns.push(column.map_err(|failure| self.locate(failure, header, index))?);
        }
        if has_time && !columns.contains(&Column::Time) {
            let failure = Failure::new("there is no column `time`")
                .note("each row gives the time from which its values hold");
            return Err(self.locate(failure, header, 0));
        }
        Ok(columns)
    }

    fn row(
        &self,
        record: &ByteRecord,
        columns: &[Column],
        earlier: &[Change],
    ) -> Result<Change, Failure> {
        let (wanted, found) = (columns.len(), record.len());
        if wanted != found {
            let message = format!("the header has {wanted} columns, but this row has {found}");
            return Err(self.locate(Failure::new(message), record, wanted.min(found)));
        }
        let mut change = Change { time: earlier.len() as f64, values: Vec::new() };
        for (index, (cell, column)) in record.iter().zip(columns).enumerate() {
            let (text, locate) =
                (String::from_utf8_lossy(cell), |it| self.locate(it, record, index));
            match *column {
                Column::Time => change.time = time(&text, earlier.last()).map_err(locate)?,
                Column::Input(_) if text.is_empty() => {}
                Column::Input(input) => {
                    let value = parse(&text, self.model.variable(input)).map_err(locate)?;
                    change.values.push((input, value));
                }
            }
        }
        Ok(change)
    }

    fn locate(&self, failure: Failure, record: &ByteRecord, column: usize) -> Failure {
        // The position of a record lies before the line ends that lead up to it.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let blank = self.bytes.iter().skip(start).take_while(|byte| b"\r\n".contains(byte)).count();
        let line = 1 + self.bytes.iter().take(start + blank).filter(|byte| **byte == b'\n').count();
        let (file, column) = (self.path.display(), column + 1);
        Failure {
            message: format!("{file}, line {line}, column {column}: {}", failure.message),
            ..failure
        }
    }
}

fn time(text: &str, previous: Option<&Change>) -> Result<f64, Failure> {
    let time = horizon(text).map_err(|why| Failure::new(format!("`{text}` is no time: {why}")))?;
    match previous.filter(|previous| previous.time > time) {
        Some(previous) => {
            Err(Failure::new(format!("the time goes back from {} to {text}", previous.time)))
        }
        None => Ok(time + 0.0),
    }
}
