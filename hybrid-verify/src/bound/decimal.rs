//! Numbers that are printed just as they are claimed.

use std::fmt;

use hybrid_lang::model::Rational;

/// The shortest decimal that reads back as this finite float, and not the float's own value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decimal(f64);

impl Decimal {
    /// The roundest number from `from` to `to`, and of several the nearest to `from`.
    pub(super) fn roundest(from: f64, to: f64) -> Option<Self> {
        if !from.is_finite() || !to.is_finite() {
            return None;
        }
        let range = from.min(to)..=from.max(to);
        if range.contains(&0.0) {
            return Some(Self(0.0));
        }
        let highest = libm::log10(from.abs().max(to.abs())).floor() as i32;
        let on_grid = |exponent: i32| {
            let nearest = (from / libm::pow(10.0, exponent.into())).round();
            let multiples = [nearest, nearest + (to - from).signum()].into_iter();
            let mut numbers = multiples.filter_map(|it| format!("{it}e{exponent}").parse().ok());
            numbers.find(|number| range.contains(number))
        };
        let mut exponents = (highest - f64::DIGITS as i32..=highest).rev();
        Some(Self(exponents.find_map(on_grid).unwrap_or(from)))
    }

    /// The nearest float.
    pub fn value(self) -> f64 {
        self.0
    }

    pub(super) fn exact(self) -> Option<Rational> {
        let text = format!("{:e}", self.0);
        let (mantissa, exponent) = text.split_once('e')?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i32>().ok()? - fraction.len() as i32;
        Rational::decimal(&format!("{whole}{fraction}"), exponent)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 | 1e-4..1e9 => write!(out, "{}", self.0),
            _ => write!(out, "{:e}", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_roundest_number_is_within_its_range() {
        for (from, to, wanted) in [
            (8.999_999, 9.08, "9"),
            (1.094_58, 1.094_68, "1.0946"),
            (-0.123_41, -0.124_5, "-0.124"),
            (0.3, -0.2, "0"),
            (21.0, 79.0, "30"),
            (79.0, 21.0, "70"),
            (0.1, 0.1, "0.1"),
            (1.5e300, 1.7e308, "1e308"),
            (5e-324, 5e-324, "5e-324"),
        ] {
            assert_eq!(Decimal::roundest(from, to).unwrap().to_string(), wanted);
        }
        assert_eq!(Decimal::roundest(1.0, f64::INFINITY), None);
        assert_eq!(Decimal::roundest(f64::NAN, 1.0), None);
    }

    #[test]
    fn what_is_claimed_is_what_is_printed() {
        assert_eq!(Decimal(-0.124).exact(), Some(Rational::ratio(-124, 1000)));
        assert_eq!(Decimal(3e9).exact(), Some(Rational::ratio(3_000_000_000, 1)));
        assert_eq!(Decimal(0.0).exact(), Some(Rational::ZERO));
    }
}
