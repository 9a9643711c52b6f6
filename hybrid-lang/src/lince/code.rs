//! Text of our language whose every piece keeps its place in the Lince file.
//!
//! The same pieces become the tokens that are compiled and the text that is exported.

use super::lexer::is_word_character;
use super::names::Names;
use crate::diagnostic::Place;
use crate::syntax::token::{Class, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece<'a> {
    Syntax(&'a str),
    /// A bracket that only gives an expression its place, and is left out of the text.
    Unwritten(&'a str),
    Number(&'a str),
    Index(usize),
    Variable(&'a str),
    /// A variable that the translation adds, by its index in [`Names`].
    Helper(usize),
    Space,
    /// The rest of its line is a comment too.
    Comment(&'a str),
    Newline,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Code<'a>(pub Vec<(Piece<'a>, Place)>);

impl<'a> Code<'a> {
    pub fn of(piece: Piece<'a>, place: Place) -> Self {
        Self(vec![(piece, place)])
    }

    pub fn new(place: Place, template: &'a str, parts: &[&Self]) -> Self {
        let mut code = Self::default();
        code.add(place, template, parts);
        code
    }

    /// Appends a template, with the next of `parts` for each `$`.
    pub fn add(&mut self, place: Place, mut template: &'a str, parts: &[&Self]) {
        let mut parts = parts.iter();
        while let Some(first) = template.chars().next() {
            let runs: [fn(char) -> bool; 2] = [is_word_character, |it| "<>=!&|".contains(it)];
            let run = runs.into_iter().find(|belongs| belongs(first));
            let end = |belongs: fn(char) -> bool| template.find(|it| !belongs(it));
            let text;
            (text, template) =
                template.split_at(run.map_or(1, |it| end(it).unwrap_or(template.len())));
            match first {
                '$' => self.0.extend(parts.next().into_iter().flat_map(|part| &part.0)),
                ' ' => self.0.push((Piece::Space, place)),
                '\n' => self.0.push((Piece::Newline, place)),
                '0'..='9' => self.0.push((Piece::Number(text), place)),
                _ => self.0.push((Piece::Syntax(text), place)),
            }
        }
    }

    pub fn join(place: Place, parts: impl IntoIterator<Item = Self>, between: &'a str) -> Self {
        let mut code = Self::default();
        for part in parts {
            code.add(place, if code.0.is_empty() { "" } else { between }, &[]);
            code.0.extend(part.0);
        }
        code
    }

    /// From its first piece through its last.
    pub fn place(&self) -> Place {
        let first = self.0.first().map_or(Place::default(), |it| it.1);
        Place { end: self.0.last().map_or(0, |it| it.1.end).max(first.end), ..first }
    }

    pub fn variables(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter_map(|(piece, _)| match piece {
            Piece::Variable(name) => Some(*name),
            _ => None,
        })
    }

    /// Its value, if it is one number.
    pub fn literal(&self) -> Option<f64> {
        if let [(Piece::Number(text), _)] = self.0[..] { text.parse().ok() } else { None }
    }

    pub fn tokens(&self, names: &Names) -> Vec<Token> {
        let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
        let lines = self.0.split(|it| it.0 == Piece::Newline);
        let is_code = |it: &&(Piece, Place)| !matches!(it.0, Piece::Comment(_));
        for &(piece, place) in lines.flat_map(|line| line.iter().take_while(is_code)) {
            let text = piece.spelling(names);
            let class = match piece {
                Piece::Space => continue,
                Piece::Number(_) | Piece::Index(_) => Class::Literal,
                _ if text.starts_with(is_word_character) => Class::Word,
                _ if text == "(" || text == "{" => {
                    open.push(tokens.len());
                    Class::Open(0)
                }
                _ if text == ")" || text == "}" => {
                    let first = open.pop().expect("the templates are balanced");
                    tokens[first].class = Class::Open(tokens.len() - first);
                    Class::Close
                }
                _ => Class::Operator,
            };
            tokens.push(Token { class, text, place, docs: Vec::new(), attributes: Vec::new() });
        }
        tokens
    }

    /// Each line is indented by the brackets that are open.
    pub fn text(&self, names: &Names) -> String {
        let (mut text, mut depth) = (String::new(), 0);
        for (piece, _) in self.0.iter().filter(|it| !matches!(it.0, Piece::Unwritten(_))) {
            depth -= usize::from(matches!(piece, Piece::Syntax(")" | "}")));
            if text.ends_with('\n') && *piece != Piece::Newline {
                text += &"    ".repeat(depth);
            }
            text += &piece.spelling(names);
            depth += usize::from(matches!(piece, Piece::Syntax("(" | "{")));
        }
        text
    }
}

impl Piece<'_> {
    fn spelling(self, names: &Names) -> String {
        match self {
            Self::Syntax(text) | Self::Unwritten(text) | Self::Comment(text) => text.into(),
            Self::Number(text) if text.starts_with('.') => format!("0{text}"),
            Self::Number(text) => text.trim_end_matches('.').to_lowercase().replace(".e", "e"),
            Self::Variable(name) => names.spelling(name),
            Self::Helper(index) => names.helpers[index].clone(),
            Self::Index(index) => index.to_string(),
            Self::Space => " ".into(),
            Self::Newline => "\n".into(),
        }
    }
}
