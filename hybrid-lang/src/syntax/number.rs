//! Decimal literals, read exactly.

use crate::diagnostic::{Diagnostic, Place};
use crate::limits::DIGITS;
use crate::model::Rational;

pub(super) fn read(text: &str, place: Place) -> Result<Rational, Diagnostic> {
    let error = |message: String| Diagnostic::error(place, message);
    let plain = text.strip_suffix("f64").unwrap_or(text).replace('_', "");
    let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent)) {
        return Err(malformed(text, place));
    }
    if digits.len() > DIGITS {
        return Err(error(format!("this number has more than {DIGITS} digits")));
    }
    exponent
        .parse::<i32>()
        .ok()
        .filter(|exponent| exponent.unsigned_abs() as usize <= DIGITS)
        .and_then(|exponent| Rational::decimal(&digits, exponent - fraction.len() as i32))
        .filter(|value| value.is_zero() || (value.to_f64().is_finite() && value.to_f64() != 0.0))
        .ok_or_else(|| error(format!("`{text}` is out of the range of `f64`")))
}

fn malformed(text: &str, place: Place) -> Diagnostic {
    let error = Diagnostic::error(place, format!("`{text}` is not a number"));
    let (factor, name) = text.split_at(text.find(char::is_alphabetic).unwrap_or(0));
    if text.ends_with(['"', '\'']) {
        error.note("there are no strings or characters")
    } else if factor.is_empty() || factor == "0" || matches!(name, "f32" | "i32" | "u32" | "usize")
    {
        error.note("numbers look like `5`, `0.1` or `1e-3`")
    } else {
        error.note(format!("for a product, write `{factor} * {name}`"))
    }
}
