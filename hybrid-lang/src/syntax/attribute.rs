//! Takes the attributes out of a block's tokens. What a false `#[cfg]` stands on goes with them, and
//! the others are put on the token that follows.

use super::token::{Class, Token};
use crate::component::Attribute;
use crate::configuration::Configuration;
use crate::diagnostic::{Diagnostic, Place};

/// What Rust takes on an item of any kind.
const GENERAL: [&str; 8] =
    ["allow", "warn", "deny", "forbid", "expect", "doc", "deprecated", "must_use"];

impl Attribute {
    /// The first word, such as `derive`.
    pub fn name(&self) -> &str {
        self.text.split(' ').next().unwrap_or("")
    }

    /// Whether it speaks of an item as such, and not of the data in it.
    pub fn is_general(&self) -> bool {
        GENERAL.contains(&self.name())
    }
}

/// `name` or `name(a, b)`, or else what starts with `name`.
pub(crate) struct Meta<'a> {
    pub name: &'a str,
    /// No element is empty.
    pub list: Option<Vec<&'a [Token]>>,
}

impl<'a> Meta<'a> {
    pub fn of(tokens: &'a [Token]) -> Self {
        let list = tokens.get(1..).and_then(parenthesised).map(|mut rest| {
            let mut list = Vec::new();
            while !rest.is_empty() {
                let end = outermost(rest).find(|&at| rest[at].text == ",").unwrap_or(rest.len());
                list.push(ungrouped(&rest[..end]));
                rest = rest.get(end + 1..).unwrap_or_default();
            }
            list
        });
        let list = list.filter(|list| list.iter().all(|it| !it.is_empty()));
        Self { name: tokens.first().map_or("", |it| &it.text), list }
    }
}

fn parenthesised(tokens: &[Token]) -> Option<&[Token]> {
    let [open, inside @ .., _] = tokens else { return None };
    (open.text == "(" && open.class == Class::Open(inside.len() + 1)).then_some(inside)
}

/// A fragment from `macro_rules!` has been put in parentheses.
fn ungrouped(tokens: &[Token]) -> &[Token] {
    parenthesised(tokens).map_or(tokens, ungrouped)
}

/// How many tokens a token is, with all that it opens.
fn width(token: &Token) -> usize {
    if let Class::Open(length) = token.class { length + 1 } else { 1 }
}

/// The index of each token that stands outside all brackets, or opens one.
fn outermost(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let next = |&at: &usize| Some(at + width(tokens.get(at)?));
    std::iter::successors(Some(0), next).take_while(|&at| at < tokens.len())
}

/// As Rust source.
pub(crate) fn text_of(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        let is_joined = text.ends_with(" '") || (text.ends_with(':') && token.text == ":");
        text.extend([if is_joined || text.is_empty() { "" } else { " " }, &token.text]);
    }
    text
}

/// What a list of tokens is the inside of.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Block,
    /// A `struct` or an `enum`.
    Type,
    Braces,
    Other,
}

/// What attributes stand on.
#[derive(Clone, Copy, PartialEq)]
enum Bearer<'a> {
    /// With its keyword.
    Item(&'a str),
    /// A field or a variant.
    Member,
    /// An arm of a `match`, or a field of a struct's value.
    Part,
}

pub(crate) fn apply(
    tokens: &[Token],
    configuration: &mut Configuration,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Token> {
    let mut pass = Pass { configuration, errors, kept: Vec::with_capacity(tokens.len()) };
    pass.list(tokens, Within::Block);
    pass.kept
}

struct Pass<'a> {
    configuration: &'a mut Configuration,
    errors: &'a mut Vec<Diagnostic>,
    kept: Vec<Token>,
}

/// All that is written before one thing.
#[derive(Default)]
struct Preamble {
    docs: Vec<String>,
    attributes: Vec<Attribute>,
    is_disabled: bool,
}

impl Pass<'_> {
    fn list(&mut self, tokens: &[Token], within: Within) {
        let (mut at, mut previous) = (0, "");
        while at < tokens.len() {
            let (start, mut preamble) = (at, Preamble::default());
            while let [hash, open, ..] = &tokens[at..]
                && (hash.text == "#" && open.text == "[")
            {
                preamble.docs.extend_from_slice(&hash.docs);
                self.attribute(&tokens[at + 2..at + width(open)], open.place, &mut preamble);
                at += 1 + width(open);
            }
            if at > start {
                match bearer(&tokens[at..], within, previous) {
                    Some((_, length)) if preamble.is_disabled => {
                        at += length;
                        continue;
                    }
                    Some((bearer, _)) => self.refuse_misplaced(&mut preamble.attributes, bearer),
                    None => self.errors.push(
                        Diagnostic::error(tokens[start].place, "an attribute cannot stand here")
                            .note("put it before a whole item, a field or a variant"),
                    ),
                }
            }
            let Some(token) = tokens.get(at) else { break };
            let (first, Preamble { mut docs, attributes, .. }) = (self.kept.len(), preamble);
            docs.extend_from_slice(&token.docs);
            self.kept.push(Token { docs, attributes, ..token.clone() });
            if let Class::Open(length) = token.class {
                let keyword = at.checked_sub(2).map_or("", |it| &tokens[it].text);
                let inner = match (&*token.text, keyword) {
                    ("{", "struct" | "enum") if within == Within::Block => Within::Type,
                    ("{", _) => Within::Braces,
                    _ => Within::Other,
                };
                self.list(&tokens[at + 1..at + length], inner);
                self.kept[first].class = Class::Open(self.kept.len() - first);
                self.kept.push(tokens[at + length].clone());
            }
            at += width(token);
            previous = &tokens[at - 1].text;
        }
    }

    fn attribute(&mut self, tokens: &[Token], bracket: Place, preamble: &mut Preamble) {
        let tokens = ungrouped(tokens);
        let (Meta { name, list }, place) =
            (Meta::of(tokens), tokens.first().map_or(bracket, |it| it.place));
        match (name, list.as_deref()) {
            _ if preamble.is_disabled => {}
            ("cfg", Some([predicate])) => {
                preamble.is_disabled = self.holds(predicate) == Some(false)
            }
            ("cfg_attr", Some([predicate, attributes @ ..])) => {
                if self.holds(predicate) == Some(true) {
                    attributes.iter().for_each(|it| self.attribute(it, bracket, preamble));
                }
            }
            // One attribute for each trait, so that those which are derived anyway can be dropped.
            ("derive", Some(traits)) => preamble.attributes.extend(traits.iter().map(|it| {
                Attribute { text: format!("derive ({})", text_of(it)), place: it[0].place }
            })),
            ("cfg" | "cfg_attr" | "derive" | "", _) => self.errors.push(
                Diagnostic::error(place, "this attribute is malformed").note(match name {
                    "cfg" => "write `#[cfg(CONDITION)]`",
                    "cfg_attr" => "write `#[cfg_attr(CONDITION, ATTRIBUTE)]`",
                    _ => "write it as in `#[derive(Default)]`",
                }),
            ),
            _ => preamble.attributes.push(Attribute { text: text_of(tokens), place }),
        }
    }

    fn holds(&mut self, predicate: &[Token]) -> Option<bool> {
        self.configuration.holds(predicate).map_err(|error| self.errors.push(error)).ok()
    }

    fn refuse_misplaced(&mut self, attributes: &mut Vec<Attribute>, bearer: Bearer) {
        let derives = attributes.iter().any(|it| it.name() == "derive");
        attributes.retain(|attribute| {
            let help = match (bearer, attribute.name()) {
                (Bearer::Item("struct" | "enum"), _) => return true,
                // Any other attribute may be a helper of a derive.
                (Bearer::Item("node" | "hybrid" | "program"), name)
                    if (derives || name == "repr") && name != "rounded" =>
                {
                    return true;
                }
                (_, "derive") => "put it on a `struct`, an `enum` or a component",
                (Bearer::Member, _) | (Bearer::Item("fn"), "inline" | "cold") => return true,
                (Bearer::Part | Bearer::Item("use" | "extern"), _) => {
                    "only `#[cfg]` can stand here"
                }
                _ if attribute.is_general() => return true,
                _ => "remove it; the helper of a derive needs its `#[derive]` on the same item",
            };
            let message = format!("`#[{}]` means nothing here", attribute.name());
            self.errors.push(Diagnostic::error(attribute.place, message).note(help));
            false
        });
    }
}

/// What starts with these tokens, and how many it has.
fn bearer<'a>(tokens: &'a [Token], within: Within, previous: &str) -> Option<(Bearer<'a>, usize)> {
    let text = |at: usize| tokens.get(at).map_or("", |it| &it.text);
    let find = |wanted: &[&str]| outermost(tokens).find(|&at| wanted.contains(&text(at)));
    let through_comma = || find(&[","]).map_or(tokens.len(), |at| at + 1);
    match (within, previous) {
        _ if tokens.is_empty() => None,
        (Within::Block, "" | ";" | "}") => item(tokens),
        (Within::Type, "" | ",") => Some((Bearer::Member, through_comma())),
        (Within::Braces, "" | ",") if matches!(text(1), "," | ":") && text(2) != ":" => {
            Some((Bearer::Part, through_comma()))
        }
        (Within::Braces, "" | "," | "}") => {
            let body = find(&["=>", ",", ";", "="]).filter(|&at| text(at) == "=>")? + 1;
            let end = tokens.get(body).filter(|it| it.text == "{").map(|it| body + width(it));
            Some((Bearer::Part, end.filter(|&end| text(end) != ",").unwrap_or_else(through_comma)))
        }
        _ => None,
    }
}

fn item(tokens: &[Token]) -> Option<(Bearer<'_>, usize)> {
    let text = |at: usize| tokens.get(at).map_or("", |it| &it.text);
    let mut places = outermost(tokens).skip_while(|&at| matches!(text(at), "pub" | "("));
    let keyword = text(places.next()?);
    // An item that lacks its end must not take the next one with it.
    let starts_another = |&at: &usize| {
        let is_named = tokens.get(at + 1).is_some_and(|it| it.class == Class::Word);
        matches!(text(at), "pub" | "#")
            || (is_named && matches!(text(at), "const" | "node" | "hybrid" | "program"))
    };
    let mut places = places.take_while(|at| !starts_another(at));
    let last = match keyword {
        "const" | "type" | "use" | "extern" => places.find(|&at| text(at) == ";"),
        _ => places.find(|&at| text(at) == "{" && text(at - 1) != "->"),
    };
    // Of such an item nothing is removed, and the parser says what it lacks.
    Some((Bearer::Item(keyword), last.map_or(0, |last| last + width(&tokens[last]))))
}
