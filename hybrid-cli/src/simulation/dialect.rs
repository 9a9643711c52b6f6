//! How a table of inputs is written: its separator, where its header is, and its decimal mark.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::report::Failure;

/// The earlier one wins a tie.
const SEPARATORS: [u8; 4] = *b",;\t|";
/// That may stand above the header.
const TITLE_LINES: usize = 100;

pub struct Dialect {
    separator: u8,
    /// The offset of the header's line.
    pub header: usize,
    /// Whether some cell can only be read with a decimal point.
    has_point: bool,
    has_comma: bool,
}

impl Dialect {
    /// Of the lines above the first values, the header is the one that names the most columns.
    pub fn of(text: &str, is_column: impl Fn(&str) -> bool) -> Self {
        let (mut best, mut offset) = ((0, 0, b','), 0);
        for line in text.split_inclusive('\n').take(TITLE_LINES + 1) {
            let readings = SEPARATORS.map(|it| (it, records(line, it).next().unwrap_or_default()));
            if readings.iter().all(|(_, cells)| !is_empty(cells)) {
                if readings.iter().any(|(_, cells)| cells.iter().all(is_value)) {
                    break;
                }
                for (separator, cells) in readings {
                    let known = cells.iter().filter(|cell| is_column(cell)).count();
                    if known > best.0 || (best.0 == 0 && separator == b',') {
                        best = (known, offset, separator);
                    }
                }
            }
            offset += line.len();
        }
        let (_, header, separator) = best;
        let mut dialect = Self { separator, header, has_point: false, has_comma: false };
        if separator != b',' || text.contains('"') {
            for record in records(&text[header..], separator).skip(1) {
                for cell in record.iter().filter(|cell| !may_be_thousands(cell)) {
                    dialect.has_point |= cell.contains('.');
                    dialect.has_comma |= cell.contains(',');
                }
            }
        }
        dialect
    }

    /// The header and the rows. Their positions count from the header.
    pub fn records(&self, text: &str) -> impl Iterator<Item = StringRecord> {
        records(&text[self.header..], self.separator)
    }

    /// A cell as the command line would spell it.
    pub fn plain<'a>(&self, cell: &'a str) -> Result<Cow<'a, str>, Failure> {
        if may_be_thousands(cell) && !self.is_decimal_mark(cell.contains(',')) {
            let (whole, fraction) = (cell.replace([',', '.'], ""), format!("{cell}0"));
            return Err(Failure::new(format!("`{cell}` can be read in two ways")).note(format!(
                "its mark may group thousands or start decimals: write `{whole}` or `{fraction}`"
            )));
        }
        Ok(match cell {
            _ if cell.contains(',') && is_value(cell) => cell.replace(',', ".").into(),
            _ if is_truth(cell) => cell.to_ascii_lowercase().into(),
            _ => cell.into(),
        })
    }

    fn is_decimal_mark(&self, is_comma: bool) -> bool {
        match is_comma {
            true => !self.has_point && (self.has_comma || self.separator == b';'),
            false => !self.has_comma && (self.has_point || self.separator != b';'),
        }
    }
}

pub fn is_empty(record: &StringRecord) -> bool {
    record.iter().all(str::is_empty)
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut format = ReaderBuilder::new();
    format.has_headers(false).flexible(true).trim(Trim::All).delimiter(separator);
    // Reading rows of any length from UTF-8 in memory cannot fail.
    format.from_reader(text.as_bytes()).into_records().flatten()
}

fn is_truth(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false")
}

fn is_value(cell: &str) -> bool {
    cell.is_empty() || is_truth(cell) || cell.replace(',', ".").parse().is_ok_and(f64::is_finite)
}

/// As `1,234` and `12.500` may.
fn may_be_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-']).split_once([',', '.']).is_some_and(|(high, low)| {
        matches!((high.len(), low.len()), (1..=3, 3))
            && !high.starts_with('0')
            && high.bytes().chain(low.bytes()).all(|byte| byte.is_ascii_digit())
    })
}
