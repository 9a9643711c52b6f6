//! Our spelling of what people bring along from Zélus, Modelica, Rust and mathematics.

use super::parser::is_name;
use super::token::{Class, Token};

pub(super) const COMMENT: &str = "a comment is written `// …` or `/* … */`";
const POWER: &str = "a power is written `x^2`";
const CONJUNCTION: &str = "a conjunction is written `a && b`";
const DISJUNCTION: &str = "a disjunction is written `a || b`";
const NEGATION: &str = "a negation is written `!a`";
const INEQUALITY: &str = "inequality is written `!=`";
const RANGE: &str = "a range is written `0 <= x <= 1`, and as a type `{x: f64 | 0 <= x <= 1}`";
pub(super) const REFINEMENT: &str = "a refined type is written `{x: f64 | 0 <= x <= 1}`";
const WHOLE: &str = "an equation or an edge sets a whole variable, as in `der x = [… for i in 0..N]` or \
                     `let g = Gains { kp: 1, ..last g }`";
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
        ("+" | "-" | "*", "=", _) | (_, "+" | "-" | "*" | "/", "=") => "write `x = x + 1`",
        (_, ":", "=") | (":", "=", _) => "an assignment is written `x = e`",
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
        (_, "->", _) => {
            "`->` follows an event; a stream that starts with `a` is written `a fby b`, and an \
             implication `a ==> b`"
        }
        (_, ".", _) => of_dot(tokens, at),
        (_, _, ".") if text(at + 2) == "." => RANGE,
        (_, "in", "[" | "(") => RANGE,
        (_, "[", _) => WHOLE,
        (_, "?", _) => "a choice is written `if c { a } else { b }`",
        (_, "#", "[" | "!") => "an attribute is written `#[…]`, before the item that it is for",
        (_, "#", _) => COMMENT,
        (_, "der", _) => {
            "`der` only starts an equation, `der x = e;`: to read a derivative, name it with `let`"
        }
        (_, "init", _) => "the order is `der x = … init … reset …`, or `let x = present … init …`",
        _ if is_bare_product(tokens, at) => "a product needs its `*`, as in `2 * x`",
        _ => return of_word(text(at)).or(of_word(before)),
    })
}

fn of_dot(tokens: &[Token], at: usize) -> &'static str {
    match tokens.get(at + 1) {
        Some(next) if next.text == "." => RANGE,
        Some(next) if next.class == Class::Word => WHOLE,
        _ => "a number starts with a digit, as in `0.5`",
    }
}

/// For a keyword of another language, which to us is a name.
fn of_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "mut" => "leave out `mut`: any variable of a `program` can be assigned",
        "as" => "there are no casts; for a `bool`, write `if b { 1 } else { 0 }`",
        "match" | "switch" => "a choice among cases is written `match x { 0 => a, _ => b }`",
        "return" => "the result is the last expression, with no `return` and no `;`",
        "break" | "continue" => "a loop is left only by its condition: write `while c { … }`",
        "assert" | "ensures" | "always" => "a claim to prove is written `invariant c;`",
        "where" => REFINEMENT,
        "when" | "reinit" => "a reset is written `der x = e init a reset when(x >= 1) -> 0;`",
        "parameter" => "a parameter is an argument: `hybrid Name(param k: f64 = 1) { … }`",
        "model" | "block" | "equation" => {
            "a model is written `hybrid Name() { der x = … init …; }`"
        }
        "impl" | "trait" => "write it outside the block: the types here are Rust's own",
        _ => return None,
    })
}

fn is_differential(denominator: &str, next: &str) -> bool {
    denominator == "dt" && next == "="
}

/// `2 x` or `2(x + 1)`.
fn is_bare_product(tokens: &[Token], at: usize) -> bool {
    const GRAMMAR: [&str; 8] = ["up", "down", "period", "when", "reset", "on", "until", "unless"];
    let Some([number, factor]) = tokens.get(at.saturating_sub(1)..=at) else { return false };
    number.class == Class::Literal
        && number.text.starts_with(|it: char| it.is_ascii_digit())
        && number.place.line == factor.place.line
        && !GRAMMAR.contains(&factor.text.as_str())
        && (factor.text == "(" || is_name(factor))
}
