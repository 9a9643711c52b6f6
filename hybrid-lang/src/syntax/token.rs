//! Rust's token trees as a flat list of plain data, with the operators of the language joined.

use std::str::FromStr;

use proc_macro2::{Delimiter, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::buffer::{Cursor, TokenBuffer};

use super::position::{Offsets, Transcript};
use super::{habit, size};
use crate::component::Attribute;
use crate::diagnostic::{Diagnostic, Place};
use crate::source::Source;

/// Longest first.
const OPERATORS: [&str; 14] =
    ["==>", "->", "=>", "<=", ">=", "==", "!=", "&&", "||", "+.", "-.", "*.", "/.", "**"];

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub class: Class,
    pub text: String,
    pub place: Place,
    /// The doc comments just before it.
    pub docs: Vec<String>,
    /// The other attributes just before it.
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Word,
    Literal,
    Operator,
    /// A bracket, whose partner comes this many tokens later.
    Open(usize),
    Close,
}

/// The tokens of a macro block, and the source that their places refer to.
pub(crate) fn from_macro(id: u32, stream: TokenStream) -> (Source, Result<Vec<Token>, Diagnostic>) {
    let mut transcript = Transcript::new(id);
    let tokens = flatten(stream, &mut |span, text| transcript.add(span, text));
    (transcript.source, tokens)
}

/// The tokens of a file.
pub(crate) fn from_text(id: u32, text: &str) -> Result<Vec<Token>, Diagnostic> {
    size::check(id, text)?;
    let mut offsets = Offsets::new(id, text);
    let mut place_of = |span: Span, token: &str| offsets.place(span, token);
    // In a macro rustc would do the lexing: it gives no offsets, and aborts on some mistakes.
    proc_macro2::fallback::force();
    let tokens = match TokenStream::from_str(text) {
        Ok(stream) => flatten(stream, &mut place_of),
        Err(error) => Err(lex_error(text, place_of(error.span(), ""))),
    };
    proc_macro2::fallback::unforce();
    tokens
}

fn lex_error(text: &str, mut place: Place) -> Diagnostic {
    let rest = text.get(place.start as usize..).unwrap_or("");
    let Some(first) = rest.chars().next() else {
        return Diagnostic::error(place, "the text ends in the middle of a token");
    };
    place.end = place.start + first.len_utf8() as u32;
    let error = |message: &str| Diagnostic::error(place, message);
    let is_in_comment = text[..place.start as usize]
        .rsplit_once("(*")
        .is_some_and(|(_, inside)| !inside.contains("*)") && rest.contains("*)"));
    match first {
        _ if is_in_comment => error("`(* … *)` is not a comment").note(habit::COMMENT),
        '(' | '[' | '{' => error(&format!("this `{first}` is never closed")),
        ')' | ']' | '}' => error(&format!("this `{first}` does not match the last open bracket")),
        '/' if rest.starts_with("/*") => error("this comment is never closed"),
        '"' => error("this string is never closed"),
        '\'' => error("`'` is not a part of the language").note("write `x' = e` as `der x = e`"),
        '0'..='9' => error("this is not a number").note("numbers look like `5`, `0.1` or `1e-3`"),
        _ => {
            let mut error =
                error(&format!("the character {first:?} is not a part of the language"));
            error.notes.extend(habit::of_stray(first).map(String::from));
            error
        }
    }
}

type PlaceOf<'a> = &'a mut dyn FnMut(Span, &str) -> Place;

fn flatten(stream: TokenStream, place_of: PlaceOf) -> Result<Vec<Token>, Diagnostic> {
    if let Err((span, message)) = size::check_tokens(&stream) {
        return Err(Diagnostic::error(place_of(span, "("), message));
    }
    let mut list = List { tokens: Vec::new(), docs: Vec::new(), place_of };
    list.extend(TokenBuffer::new2(stream).begin());
    Ok(list.tokens)
}

struct List<'a> {
    tokens: Vec<Token>,
    docs: Vec<String>,
    place_of: PlaceOf<'a>,
}

impl List<'_> {
    fn extend(&mut self, mut cursor: Cursor) {
        while let Some((tree, rest)) = cursor.token_tree() {
            match tree {
                TokenTree::Ident(word) => self.push(Class::Word, word.to_string(), word.span()),
                TokenTree::Literal(it) => self.push(Class::Literal, it.to_string(), it.span()),
                TokenTree::Group(_) => self.group(cursor),
                TokenTree::Punct(punct) => {
                    if let Some(after) = self.doc_comment(cursor).or_else(|| self.operator(cursor))
                    {
                        cursor = after;
                        continue;
                    }
                    self.push(Class::Operator, punct.to_string(), punct.span());
                }
            }
            cursor = rest;
        }
    }

    fn push(&mut self, class: Class, text: String, span: Span) {
        let place = (self.place_of)(span, &text);
        self.tokens.push(Token {
            class,
            text,
            place,
            docs: std::mem::take(&mut self.docs),
            attributes: Vec::new(),
        });
    }

    fn group(&mut self, cursor: Cursor) {
        let Some((inside, delimiter, span, _)) = cursor.any_group() else { return };
        let (open, close) = match delimiter {
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
            // A fragment from `macro_rules!` keeps its grouping, unless it is no operand.
            Delimiter::None if !is_compound_operand(inside) => return self.extend(inside),
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
        };
        let first = self.tokens.len();
        self.push(Class::Open(0), open.into(), span.open());
        self.extend(inside);
        self.tokens[first].class = Class::Open(self.tokens.len() - first);
        self.push(Class::Close, close.into(), span.close());
    }

    /// Takes `#[doc = "…"]` or `#![doc = "…"]`, which is what a doc comment becomes.
    fn doc_comment<'c>(&mut self, cursor: Cursor<'c>) -> Option<Cursor<'c>> {
        let after = |mark, cursor: Cursor<'c>| {
            cursor.punct().filter(|(punct, _)| punct.as_char() == mark).map(|(_, rest)| rest)
        };
        let outer = after('#', cursor)?;
        let inner = after('!', outer);
        let (inside, _, rest) = inner.unwrap_or(outer).group(Delimiter::Bracket)?;
        let (_, inside) = inside.ident().filter(|(word, _)| word == "doc")?;
        let syn::Lit::Str(text) = syn::Lit::new(after('=', inside)?.literal()?.0) else {
            return None;
        };
        if inner.is_none() {
            self.docs.push(text.value());
        }
        Some(rest)
    }

    /// Takes an operator of several characters.
    fn operator<'c>(&mut self, mut cursor: Cursor<'c>) -> Option<Cursor<'c>> {
        let (mut joined, mut parts) = (String::new(), Vec::new());
        while let Some((punct, rest)) = cursor.punct() {
            joined.push(punct.as_char());
            parts.push((punct.span(), rest));
            cursor = rest;
            if !is_joined(&punct, rest) || parts.len() == OPERATORS[0].len() {
                break;
            }
        }
        let text = *OPERATORS.iter().find(|operator| joined.starts_with(**operator))?;
        self.push(Class::Operator, text[..1].into(), parts[0].0);
        let token = self.tokens.last_mut()?;
        for index in 1..text.len() {
            token.place.end = (self.place_of)(parts[index].0, &text[index..=index]).end;
        }
        token.text = text.into();
        Some(parts[text.len() - 1].1)
    }
}

/// `macro_rules!` forgets the spacing of operators that are not Rust's, but keeps their spans.
fn is_joined(punct: &Punct, rest: Cursor) -> bool {
    let touches = |(next, _): (Punct, Cursor)| {
        let (ours, theirs) = (punct.span(), next.span());
        let pair = String::from_iter([punct.as_char(), next.as_char()]);
        OPERATORS.iter().any(|operator| operator.contains(&pair))
            && ours.end() == theirs.start()
            && ours.start() != ours.end()
    };
    punct.spacing() == Spacing::Joint || rest.punct().is_some_and(touches)
}

fn is_compound_operand(inside: Cursor) -> bool {
    let is_visibility = inside.ident().is_some_and(|(word, _)| word == "pub");
    !is_visibility && inside.token_tree().is_some_and(|(_, rest)| !rest.eof())
}

/// The inside of each `hybrid! { … }` among the tokens of a Rust file.
pub(crate) fn blocks(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let [name, bang, open, rest @ ..] = &tokens[at..] {
        at += 1;
        if let Class::Open(length) = open.class
            && (name.text == "hybrid" && bang.text == "!")
        {
            found.push(&rest[..length - 1]);
            at += length;
        }
    }
    found
}
