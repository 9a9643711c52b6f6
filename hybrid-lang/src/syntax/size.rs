//! Refuses a text that is too large, before much time and memory is spent on it.

use proc_macro2::{Span, TokenStream, TokenTree};

use crate::diagnostic::{Diagnostic, Place};
use crate::limits::{DEPTH, NESTING, SOURCE_BYTES, TOKENS, chain_too_long};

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

/// The operators so far of the sum, and of the product in it, that a group has come to.
#[derive(Default)]
struct Chain {
    terms: usize,
    factors: usize,
}

/// Looks without recursion, since syn's buffer recurses into each group.
pub(super) fn check_tokens(stream: &TokenStream) -> Result<(), (Span, String)> {
    // Signs count too, so only a chain that is far too long is sure to be so.
    const SURELY_TOO_LONG: usize = 5 * DEPTH;
    let mut open = vec![(stream.clone().into_iter(), Chain::default())];
    let mut count = 0;
    while let depth @ 1.. = open.len() {
        let (tokens, chain) = &mut open[depth - 1];
        count += 1;
        match tokens.next() {
            Some(token) if count > TOKENS => {
                return Err((token.span(), format!("this is past {TOKENS} words and signs")));
            }
            Some(TokenTree::Group(group)) if depth > NESTING => {
                let message = format!("brackets are nested more than {NESTING} deep");
                return Err((group.span_open(), message));
            }
            Some(TokenTree::Group(group)) => {
                open.push((group.stream().into_iter(), Chain::default()))
            }
            Some(TokenTree::Punct(sign)) => {
                match sign.as_char() {
                    '+' | '-' => *chain = Chain { terms: chain.terms + 1, factors: 0 },
                    '*' | '/' | '%' => chain.factors += 1,
                    '^' | '.' => {}
                    _ => *chain = Chain::default(),
                }
                if chain.terms + chain.factors > SURELY_TOO_LONG {
                    return Err((sign.span(), chain_too_long()));
                }
            }
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    Ok(())
}
