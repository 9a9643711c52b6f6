//! What to write in place of a name or function that does not exist.

use super::context::Region;
use crate::component::Shape;

/// For a function that people bring along from Rust, C, MATLAB or Modelica.
pub(super) fn for_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "log" | "log2" => "the logarithms are `ln` and `log10`",
        "pow" | "powf" | "powi" | "power" | "square" => "a power is written `x^2`",
        "cbrt" => "write `x^(1 / 3)`",
        "pre" | "prev" | "previous" => "write `first fby x`, or `last x`",
        "delay" => {
            "a flow has no delay, but a sampled delay line has: with `let line = present period(d / N) -> \
             [if i == 0 { x } else { last line[i - 1] } for i in 0..=N] init [0; N + 1];`, `line[N]` is \
             the sample of `x` from `d` ago. For one step of a node, write `first fby x`"
        }
        "not" => "a negation is written `!a`",
        "sgn" | "signum" => "write `sign(x)`, which is 0 at 0",
        "clip" | "sat" | "saturate" | "limit" => "write `clamp(x, low, high)`",
        "interp1" | "lookup" | "lerp" => "a table is written `interp(x, XS, YS)`",
        "iter" | "map" | "zip" | "fold" => {
            "there are no iterators: write `[… for i in 0..N]` and `sum(x)`"
        }
        "len" | "length" | "size" => "the size of an array is `x.len()`",
        "zeros" | "ones" => "write `[0; N]` or `[1; N]`",
        "eye" => "write `[[if i == j { 1 } else { 0 } for j in 0..N] for i in 0..N]`",
        "hypot" | "norm" => "write `sqrt(x^2 + y^2)`",
        "mod" | "rem" | "fmod" => "a remainder is written `a % b`",
        "fabs" => "write `abs`",
        "trunc" | "int" => "the roundings are `floor`, `ceil` and `round`",
        "arcsin" | "arccos" | "arctan" => "the inverses are `asin`, `acos` and `atan`",
        "sample" | "every" => "a clock is the event `period(p)`, or `period(first | p)`",
        "rand" | "random" => "for a value that is not known, take an input with a refinement",
        _ => return None,
    })
}

/// For a name that no variable or constant comes close to.
pub(super) fn for_name(name: &str, region: Region) -> &'static str {
    match name {
        "e" | "E" => "for Euler's number, write `exp(1)`",
        "inf" | "INFINITY" => "there is no infinity: leave the bound out",
        _ if region == Region::Pure => "a `fn` or `const` sees only its arguments and other items",
        "t" | "time" => "there is no built-in time: add a clock, as in `der t = 1 init 0;`",
        _ if matches!(region, Region::Statement | Region::Flow)
            && name.contains(char::is_lowercase) =>
        {
            "give it a value with a `let` above this line, or make it a `param`"
        }
        _ if name.chars().all(|letter| !letter.is_lowercase()) => {
            "define it with `const` in this block; a value from Rust comes in as a `param`"
        }
        _ => "define it with `let` or `der`, or make it a `param`",
    }
}

pub(super) fn for_mismatch(wanted: &Shape, found: &Shape) -> Option<String> {
    Some(match (wanted, found) {
        (Shape::Bool, Shape::Real) => "compare the number, as in `x > 0`".into(),
        (Shape::Real, Shape::Bool) => "for a number, write `if … { 1 } else { 0 }`".into(),
        (Shape::Real, Shape::Enum(_)) => "for a number, write a `match`".into(),
        (Shape::Array(wanted, length), Shape::Array(found, other)) => match length == other {
            true => return for_mismatch(wanted, found),
            false => format!("expected an array with a size of {length}, found one with a size of {other}"),
        },
        (Shape::Array(element, length), _) if element.fits(found) => {
            format!("for the same value in each element, write `[a; {length}]`")
        }
        (Shape::Array(..), Shape::Tuple(_)) => "an array has square brackets".into(),
        (Shape::Tuple(parts), _) => format!("give a tuple of {} values", parts.len()),
        (Shape::Enum(it), _) => format!("write a variant, such as `{}::{}`", it.name, it.members.first()?),
        (Shape::Real | Shape::Bool, Shape::Tuple(_)) => "take the tuple apart with `let (a, b) = …`".into(),
        (Shape::Real | Shape::Bool, Shape::Array(..)) => {
            "take one element, as in `x[0]`, or go by element, as in `all([x[i] < 1 for i in 0..N])`; \
             a variable that is an array needs an array as its `init`".into()
        }
        (_, Shape::Event) => "an event stands before a `->` or an `on`, or after `until`".into(),
        _ => return None,
    })
}

/// For a name that stands where an event must.
pub(super) fn for_event(name: &str) -> String {
    format!(
        "`when({name})` occurs when a condition turns true, and `up({name})` when a number rises through zero"
    )
}

pub(super) const FOR_MODE: &str = "an expression cannot read which mode is current: put the claim \
    inside its mode, or let each mode define a variable, as in `let is_on = true;`";
