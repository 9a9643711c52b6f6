//! Reads a file, however an editor or a spreadsheet saved it, as plain text.

use std::fs::File;
use std::io::{Error, Read, Result};
use std::path::Path;

use crate::limits::SOURCE_BYTES;

/// The bytes 0x80 to 0x9F, where Windows-1252 differs from Latin-1.
const WINDOWS_1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

/// The text of a file or pipe that holds at most `limit` bytes.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(Error::other(format!("it is larger than {} MiB", limit >> 20)));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::other("it is a workbook, document or archive; save it as plain text"));
    }
    Ok(decode(&bytes))
}

/// The text of a source that a build reads, which must never wait for a device or a pipe.
pub fn read_source(path: &Path) -> Result<String> {
    if !path.metadata()?.is_file() {
        return Err(Error::other("it is not a file"));
    }
    read_text(path, SOURCE_BYTES)
}

pub(crate) fn decode(bytes: &[u8]) -> String {
    // Without a byte-order mark, the zeros beside a first character of ASCII tell the encoding.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_windows_1252(bytes),
    };
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    if text.is_ascii() { text } else { text.chars().filter_map(plain).collect() }
}

fn plain(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{200b}' | '\u{2060}' => None,
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        _ => Some(character),
    }
}

fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut high: Vec<char> = WINDOWS_1252.chars().collect();
    high.extend('\u{a0}'..='\u{ff}');
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| high[usize::from(byte & 0x7f)]));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    spell(char::decode_utf16(units.iter().copied().map(unit)).map(|it| it.ok()), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    spell(units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// What is broken or cut short stays visible, and so gets an error at its place.
fn spell(characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> String {
    let characters = characters.chain(rest.first().map(|_| None));
    characters.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
