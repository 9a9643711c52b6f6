//! Refuses a text that is too large, before the lexer spends time and memory on it.

use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{SOURCE_BYTES, TOKENS};

/// A doc comment becomes `#[doc = "…"]`.
const TOKENS_OF_DOC: usize = 6;

pub(super) fn check(source: u32, text: &str) -> Result<(), Diagnostic> {
    let error = |message| Diagnostic::error(Place { source, start: 0, end: 0, line: 1 }, message);
    if text.len() > SOURCE_BYTES {
        return Err(error(format!("this file is larger than {} MiB", SOURCE_BYTES >> 20)));
    }
    if text.len() > TOKENS / TOKENS_OF_DOC && has_too_many_tokens(text) {
        return Err(error(format!("this file has more than {TOKENS} words and signs"))
            .note("split it into files, and join them with `use`"));
    }
    Ok(())
}

/// An estimate, which takes the inside of a string for code.
fn has_too_many_tokens(text: &str) -> bool {
    let (bytes, mut at, mut count, mut was_word) = (text.as_bytes(), 0, 0, false);
    while at < bytes.len() && count <= TOKENS {
        let is_word = matches!(bytes[at], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80..);
        match bytes[at] {
            b'/' if matches!(bytes.get(at + 1), Some(b'/' | b'*')) => {
                let (inside, end) =
                    (&text[at + 2..], if bytes[at + 1] == b'/' { "\n" } else { "*/" });
                count += if inside.starts_with(['/', '*', '!']) { TOKENS_OF_DOC } else { 0 };
                at += 1 + inside.find(end).unwrap_or(inside.len()) + end.len();
            }
            b' ' | b'\t' | b'\r' | b'\n' => {}
            _ if is_word && was_word => {}
            _ => count += 1,
        }
        (at, was_word) = (at + 1, is_word);
    }
    count > TOKENS
}
