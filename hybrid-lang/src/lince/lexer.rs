//! The tokens of Lince, which are not Rust's: `x'`, `:=`, `until_0.25`.

use crate::diagnostic::{Diagnostic, Place};

/// A program is translated whole, and a hand-written one is far smaller.
const SOURCE_BYTES: usize = 1 << 20;
pub(super) const POLL: &str = "until_";

/// Longest first.
const SIGNS: [&str; 26] = [
    ":=", "<=", ">=", "==", "!=", "&&", "||", "<", ">", "=", "!", "'", "+", "-", "*", "/", "%",
    "^", "(", ")", "[", "]", "{", "}", ",", ";",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Word,
    Number,
    Sign,
    Comment,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub class: Class,
    pub text: &'a str,
    pub place: Place,
}

/// The last one is of [`Class::End`].
pub(super) fn lex(source: u32, text: &str) -> Result<Vec<Lexeme<'_>>, Diagnostic> {
    let mut place = Place { source, start: 0, end: 0, line: 1 };
    if text.len() > SOURCE_BYTES {
        let message = format!("this file is larger than {} MiB", SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(place, message));
    }
    let (mut lexemes, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let found = measure(rest);
        let length = found.map_or(first.len_utf8(), |(_, length)| length);
        place = Place { start: place.end, end: place.end + length as u32, ..place };
        match found {
            Some((class, _)) => lexemes.push(Lexeme { class, text: &rest[..length], place }),
            None if first.is_whitespace() => place.line += u32::from(first == '\n'),
            None => return Err(stray(first, place)),
        }
        rest = &rest[length..];
    }
    lexemes.push(Lexeme { class: Class::End, text: "", place });
    Ok(lexemes)
}

/// The class and length of the token that starts the text.
fn measure(text: &str) -> Option<(Class, usize)> {
    let starts_number = |text: &str| digits(text.strip_prefix('.').unwrap_or(text)) > 0;
    Some(if text.starts_with("//") {
        (Class::Comment, text.find(['\n', '\r']).unwrap_or(text.len()))
    } else if text.strip_prefix(POLL).is_some_and(starts_number) {
        (Class::Sign, POLL.len())
    } else if starts_number(text) {
        (Class::Number, number(text))
    } else if text.starts_with(is_word_character) {
        (Class::Word, text.find(|it| !is_word_character(it)).unwrap_or(text.len()))
    } else {
        (Class::Sign, SIGNS.iter().find(|sign| text.starts_with(**sign))?.len())
    })
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn number(text: &str) -> usize {
    let mut length = digits(text);
    if let Some(fraction) = text[length..].strip_prefix('.') {
        length += 1 + digits(fraction);
    }
    let Some(signed) = text[length..].strip_prefix(['e', 'E']) else { return length };
    let exponent = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match digits(exponent) {
        0 => length,
        count => text.len() - exponent.len() + count,
    }
}

fn stray(character: char, place: Place) -> Diagnostic {
    let message = format!("the character {character:?} is not a part of Lince");
    let mut error = Diagnostic::error(place, message);
    let help = match character {
        '&' | '|' => Some("conditions are joined by `&&` and `||`"),
        ':' => Some("an assignment is written `x := 1;`"),
        '#' => Some("a comment starts with `//`"),
        '’' | '′' => Some("a derivative is written `x'`, with a plain apostrophe"),
        _ if character.is_alphabetic() => Some("a name is made of ASCII letters, digits and `_`"),
        _ => crate::syntax::habit::of_character(character),
    };
    error.notes.extend(help.map(String::from));
    error
}
