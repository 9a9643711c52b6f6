//! Our spelling of what people bring along from Zélus, Modelica and mathematics.

use super::token::{Class, Token};

pub(super) const COMMENT: &str = "a comment is written `// …` or `/* … */`";
const POWER: &str = "a power is written `x^2`";
const CONJUNCTION: &str = "a conjunction is written `a && b`";
const DISJUNCTION: &str = "a disjunction is written `a || b`";
const NEGATION: &str = "a negation is written `!a`";
const INEQUALITY: &str = "inequality is written `!=`";
const DERIVATIVE: &str = "a derivative is written `der x = e`";

/// For a character that starts no token.
pub(crate) fn of_character(character: char) -> Option<&'static str> {
    Some(match character {
        '≤' | '⩽' | '≦' => "write `<=`",
        '≥' | '⩾' | '≧' => "write `>=`",
        '≠' => INEQUALITY,
        '×' | '·' | '⋅' | '∙' | '∗' => "a product is written `a * b`",
        '÷' | '∕' | '⁄' => "a quotient is written `a / b`",
        '²' | '³' | '¹' | '⁰' | '⁴'..='⁹' | '⁻' => POWER,
        '√' => "a root is written `sqrt(x)`",
        '∧' => CONJUNCTION,
        '∨' => DISJUNCTION,
        '¬' => NEGATION,
        '—' => "a minus is written `-`",
        _ => return None,
    })
}

/// As [`of_character`], with the spellings that Lince does not share.
pub(super) fn of_stray(character: char) -> Option<&'static str> {
    match character {
        '’' | '′' | '´' | '\u{307}' => Some(DERIVATIVE),
        '→' | '⇒' | '⟹' => {
            Some("a handler is written `event -> value`, and an implication `a ==> b`")
        }
        '“' | '”' => Some("a path stands between plain quotes, as in `use \"plant.hyb\";`"),
        _ => of_character(character),
    }
}

/// For the unexpected token at `at`.
pub(super) fn of_token(tokens: &[Token], at: usize) -> Option<&'static str> {
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text.as_str());
    let (before, after) = (text(at.wrapping_sub(1)), text(at + 1));
    Some(match (before, text(at), after) {
        ("(", "*" | "**" | "*.", _) | (_, "(", "*" | "**" | "*.") => COMMENT,
        ("<", ">", _) | (_, "~", "=") | ("/", "=", _) => INEQUALITY,
        (_, "=", "<") => "write `<=`",
        (_, "'", _) => DERIVATIVE,
        (_, name, "/") if name.starts_with('d') && is_differential(text(at + 2), text(at + 3)) => {
            DERIVATIVE
        }
        (_, "**", _) => POWER,
        (_, "=", _) => "equality is written `==`",
        (_, "and" | "&", _) => CONJUNCTION,
        (_, "or", _) => DISJUNCTION,
        ("not", _, _) | (_, "~", _) => NEGATION,
        (_, "mod", _) => "a remainder is written `a % b`",
        (_, "elseif" | "elif", _) => "write `else if`",
        (_, "=>", _) => "a handler is written `event -> value`, and an implication `a ==> b`",
        (_, "->", _) => "`->` follows an event; a stream that starts with `a` is written `a fby b`",
        (_, ".", _) => {
            "a number starts with a digit, as in `0.5`, and there are no fields or methods"
        }
        (_, "#", _) => "the only attributes here are doc comments",
        (_, "init", _) => "the order is `der x = … init … reset …`, or `let x = present … init …`",
        _ if is_bare_product(tokens, at) => "a product needs its `*`, as in `2 * x`",
        _ => return None,
    })
}

fn is_differential(denominator: &str, next: &str) -> bool {
    denominator == "dt" && next == "="
}

/// `2 x` or `2(x + 1)`.
fn is_bare_product(tokens: &[Token], at: usize) -> bool {
    const GRAMMAR: [&str; 7] = ["up", "down", "period", "reset", "on", "until", "unless"];
    let Some([number, factor]) = tokens.get(at.saturating_sub(1)..=at) else { return false };
    number.class == Class::Literal
        && number.text.starts_with(|it: char| it.is_ascii_digit())
        && number.place.line == factor.place.line
        && !GRAMMAR.contains(&factor.text.as_str())
        && (factor.text == "(" || super::parser::is_name(factor))
}
