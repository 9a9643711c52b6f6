//! What to write in place of a name or function that does not exist.

use super::context::Region;

/// For a function that people bring along from Rust, C, MATLAB or Modelica.
pub(super) fn for_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "log" | "log2" => "the logarithms are `ln` and `log10`",
        "pow" | "powf" | "powi" | "power" | "square" => "a power is written `x^2`",
        "cbrt" => "write `x^(1 / 3)`",
        "pre" | "prev" | "previous" | "delay" => "write `first fby x`, or `last x`",
        "not" => "a negation is written `!a`",
        "sign" | "sgn" | "signum" => "write `if x < 0 { -1 } else { 1 }`",
        "clamp" | "clip" | "sat" | "saturate" | "limit" => "write `min(max(x, low), high)`",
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

/// For a name that stands where an event must.
pub(super) fn for_event(name: &str) -> String {
    format!(
        "`when({name})` occurs when a condition turns true, and `up({name})` when a number rises through zero"
    )
}

pub(super) const FOR_MODE: &str = "an expression cannot read which mode is current: put the claim \
    inside its mode, or let each mode define a variable, as in `let is_on = true;`";
