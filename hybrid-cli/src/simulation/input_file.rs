//! Reads the table of `--inputs`.

use std::path::Path;

use csv::StringRecord;
use hybrid_lang::model::{Kind, Model, Role, VarId};
use hybrid_lang::read_text;

use super::change::{Change, input};
use super::dialect::{Dialect, is_empty};
use super::settings::parse;
use crate::arguments::horizon;
use crate::report::Failure;

const TABLE_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Time,
    Input(VarId),
    /// A spreadsheet writes these beside a table.
    Unnamed,
}

struct InputFile<'a> {
    path: &'a Path,
    text: &'a str,
    dialect: Dialect,
    model: &'a Model,
}

/// One change for each row.
pub fn read(path: &Path, model: &Model) -> Result<Vec<Change>, Failure> {
    let text = &read_text(path, TABLE_BYTES)
        .map_err(|cause| Failure::new(format!("cannot read {}: {cause}", path.display())))?;
    let dialect = Dialect::of(text, |name| !name.is_empty() && column(model, name).is_ok());
    let file = InputFile { path, text, dialect, model };
    let mut records = file.dialect.records(text);
    let Some(header) = records.find(|record| !is_empty(record)) else {
        return Err(Failure::new(format!("{} is empty", path.display()))
            .note("its first line names an input for each column"));
    };
    let columns = file.columns(&header)?;
    let (mut rows, mut gap) = (Vec::new(), None);
    for record in records {
        if is_empty(&record) {
            let may_be_step =
                model.kind == Kind::Node && file.has_cells(&record) && !rows.is_empty();
            gap = gap.or(may_be_step.then_some(record));
        } else if let Some(gap) = &gap {
            let failure = Failure::new("this row of empty cells may or may not be a step")
                .note("remove it, or repeat a value to take a step with the same inputs");
            return Err(file.locate(failure, gap, 0));
        } else {
            rows.push(file.row(&record, &columns, &rows)?);
        }
    }
    Ok(rows)
}

/// The letter case counts only where it tells two names apart.
fn column(model: &Model, name: &str) -> Result<Column, Failure> {
    let has_time = model.kind != Kind::Node;
    let unknown = match name {
        "" => return Ok(Column::Unnamed),
        "time" if has_time => return Ok(Column::Time),
        "model.time" => return input(model, "time").map(Column::Input),
        _ => match input(model, name) {
            Ok(input) => return Ok(Column::Input(input)),
            Err(failure) => failure,
        },
    };
    // The name of a `param` is a mistake, and no other spelling of an input.
    if model.variables.iter().any(|it| it.role == Role::Param && it.name == name) {
        return Err(unknown);
    }
    let inputs = model.variables.iter().filter(|it| it.role == Role::Input).map(|it| &*it.name);
    let (names, lower) =
        (has_time.then_some("time").into_iter().chain(inputs), name.to_lowercase());
    let mut alike: Vec<_> = names.filter(|it| it.to_lowercase() == lower).collect();
    alike.dedup();
    match alike[..] {
        [] => Err(unknown),
        [only] => column(model, only),
        _ => Err(Failure::new(format!("`{name}` may be `{}`", alike.join("` or `")))
            .note("these differ only in letter case, so write the one you mean exactly")),
    }
}

impl InputFile<'_> {
    fn columns(&self, header: &StringRecord) -> Result<Vec<Column>, Failure> {
        let mut columns = Vec::new();
        for (index, name) in header.iter().enumerate() {
            let column = column(self.model, name).and_then(|column| {
                match column != Column::Unnamed && columns.contains(&column) {
                    true => Err(Failure::new(format!("there are two columns `{name}`"))),
                    false => Ok(column),
                }
            });
            columns.push(column.map_err(|failure| self.locate(failure, header, index))?);
        }
        if self.model.kind != Kind::Node && !columns.contains(&Column::Time) {
            let failure = Failure::new("there is no column `time`")
                .note("each row gives the time from which its values hold");
            return Err(self.locate(failure, header, 0));
        }
        Ok(columns)
    }

    fn row(
        &self,
        record: &StringRecord,
        columns: &[Column],
        earlier: &[Change],
    ) -> Result<Change, Failure> {
        let (wanted, found) = (columns.len(), record.len());
        if wanted != found {
            let mut failure =
                Failure::new(format!("the header has {wanted} columns, but this row has {found}"));
            if found > wanted {
                failure = failure.note("a decimal comma needs `;` between columns, or quotes");
            }
            return Err(self.locate(failure, record, wanted.min(found)));
        }
        let mut change = Change { time: earlier.len() as f64, values: Vec::new() };
        for (index, (cell, column)) in record.iter().zip(columns).enumerate() {
            let locate = |it| self.locate(it, record, index);
            let text = self.dialect.plain(cell).map_err(locate)?;
            match *column {
                Column::Time => change.time = time(&text, earlier.last()).map_err(locate)?,
                _ if text.is_empty() => {}
                Column::Unnamed => {
                    return Err(locate(Failure::new(format!(
                        "the column of `{cell}` has no name"
                    ))));
                }
                Column::Input(input) => {
                    let value = parse(&text, self.model.variable(input)).map_err(locate)?;
                    change.values.push((input, value));
                }
            }
        }
        Ok(change)
    }

    /// Whether a row is more than a line of blanks.
    fn has_cells(&self, record: &StringRecord) -> bool {
        record.len() > 1 || self.text[self.start(record)..].starts_with('"')
    }

    fn start(&self, record: &StringRecord) -> usize {
        // The position of a record lies before the line ends that lead up to it.
        let start = self.dialect.header + record.position().map_or(0, |it| it.byte() as usize);
        start + self.text.bytes().skip(start).take_while(|byte| *byte == b'\n').count()
    }

    fn locate(&self, failure: Failure, record: &StringRecord, column: usize) -> Failure {
        let line = 1 + self.text[..self.start(record)].matches('\n').count();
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
