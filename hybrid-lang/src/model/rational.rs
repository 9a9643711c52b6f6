//! Exact rational numbers.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// An exact rational. Small ones skip `dashu`, which is slow in an unoptimised macro.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// In lowest terms with a positive denominator, and `Small` whenever it fits, so `==` is equality.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Box<RBig>),
}

impl Rational {
    pub const ZERO: Self = Self::integer(0);
    pub const ONE: Self = Self::integer(1);

    pub const fn integer(value: i32) -> Self {
        Self(Repr::Small(value as i64, 1))
    }

    /// Panics if `denominator` is zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::reduced(numerator.into(), denominator.into())
    }

    fn reduced(mut numerator: i128, mut denominator: i128) -> Self {
        if denominator != 1 {
            assert!(denominator != 0, "division by zero");
            let (mut a, mut b) = (numerator.unsigned_abs(), denominator.unsigned_abs());
            while b != 0 {
                (a, b) = (b, a % b);
            }
            let divisor = if denominator < 0 { -(a as i128) } else { a as i128 };
            numerator /= divisor;
            denominator /= divisor;
        }
        const LIMIT: i128 = i64::MAX as i128;
        if numerator.abs() <= LIMIT && denominator <= LIMIT {
            Self(Repr::Small(numerator as i64, denominator as i64))
        } else {
            Self(Repr::Big(Box::new(RBig::from_parts_signed(numerator.into(), denominator.into()))))
        }
    }

    fn from_big(value: RBig) -> Self {
        match (i64::try_from(value.numerator()), i64::try_from(value.denominator())) {
            (Ok(n), Ok(d)) if n != i64::MIN => Self(Repr::Small(n, d)),
            _ => Self(Repr::Big(Box::new(value))),
        }
    }

    fn big(&self) -> std::borrow::Cow<'_, RBig> {
        match &self.0 {
            Repr::Small(n, d) => {
                std::borrow::Cow::Owned(RBig::from_parts_signed((*n).into(), (*d).into()))
            }
            Repr::Big(value) => std::borrow::Cow::Borrowed(value),
        }
    }

    /// `digits × 10^exponent`. The caller bounds the exponent.
    pub fn decimal(digits: &str, exponent: i32) -> Option<Self> {
        let mantissa = Self::from_big(digits.parse::<IBig>().ok()?.into());
        let scale = Self::integer(10).pow(exponent.unsigned_abs());
        Some(if exponent < 0 { &mantissa / &scale } else { &mantissa * &scale })
    }

    /// The exact value of a finite float.
    pub fn from_f64(value: f64) -> Option<Self> {
        RBig::try_from(value).ok().map(Self::from_big)
    }

    /// The nearest float, or an infinity.
    pub fn to_f64(&self) -> f64 {
        const EXACT: i64 = 1 << 53;
        match self.0 {
            Repr::Small(n, d) if -EXACT < n && n < EXACT && d < EXACT => n as f64 / d as f64,
            _ => self.big().to_f64().value(),
        }
    }

    /// The numerator and the denominator, if both are small.
    pub fn to_ratio(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d)),
            Repr::Big(_) => None,
        }
    }

    pub fn to_integer(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// The comparison with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(0, _) => Ordering::Equal,
            Repr::Small(n, _) if *n < 0 => Ordering::Less,
            Repr::Small(..) => Ordering::Greater,
            Repr::Big(value) => value.numerator().cmp(&IBig::ZERO),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, 1))
    }

    pub fn is_positive(&self) -> bool {
        matches!(self.sign(), Ordering::Greater)
    }

    pub fn is_negative(&self) -> bool {
        matches!(self.sign(), Ordering::Less)
    }

    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    #[must_use]
    pub fn floor(&self) -> Self {
        Self::from_big(self.big().floor().into())
    }

    #[must_use]
    pub fn denominator(&self) -> Self {
        Self::from_big(self.big().denominator().clone().into())
    }

    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        match exponent {
            0 => Self::ONE,
            1 => self.clone(),
            _ if exponent % 2 == 1 => self * &self.pow(exponent - 1),
            _ => (self * self).pow(exponent / 2),
        }
    }

    /// The non-negative square root, if it is rational.
    pub fn sqrt(&self) -> Option<Self> {
        let value = self.big();
        let numerator = UBig::try_from(value.numerator().clone()).ok()?;
        let root = RBig::from_parts(numerator.nth_root(2).into(), value.denominator().nth_root(2));
        (&root * &root == *value).then(|| Self::from_big(root))
    }

    /// `(m, e, is_exact)` with `m` the floor of `self / 2^e`, which has 61 or 62 bits unless it is zero.
    pub fn leading_bits(&self) -> (i64, i32, bool) {
        if let Repr::Small(n, d) = self.0 {
            let places = 61 + n.unsigned_abs().leading_zeros() as i32 - d.leading_zeros() as i32;
            let (n, d) = (i128::from(n), i128::from(d));
            let (n, d) = if places < 0 { (n, d << -places) } else { (n << places, d) };
            return (n.div_euclid(d) as i64, -places, n % d == 0);
        }
        let value = self.big();
        let exponent =
            value.numerator().bit_len() as i32 - value.denominator().bit_len() as i32 - 61;
        let power = RBig::from(UBig::ONE << exponent.unsigned_abs() as usize);
        let scaled = if exponent < 0 { &*value * power } else { &*value / power };
        (i64::try_from(scaled.floor()).unwrap_or_default(), exponent, scaled.is_int())
    }

    /// The size of the numerator and denominator together, which is what arithmetic costs.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(n, d) => {
                (128 - n.unsigned_abs().leading_zeros() - d.leading_zeros()) as usize
            }
            Repr::Big(value) => value.numerator().bit_len() + value.denominator().bit_len(),
        }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident, $c:ident, $d:ident| $small:expr) => {
        impl $name for &Rational {
            type Output = Rational;

            fn $method(self, other: &Rational) -> Rational {
                if let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) {
                    // Each factor is below 2^63 in size, so a sum of two products fits.
                    let ($a, $b, $c, $d) = (a as i128, b as i128, c as i128, d as i128);
                    let (numerator, denominator) = $small;
                    return Rational::reduced(numerator, denominator);
                }
                Rational::from_big($name::$method(&*self.big(), &*other.big()))
            }
        }
    };
}

operator!(Add, add, |a, b, c, d| (a * d + c * b, b * d));
operator!(Sub, sub, |a, b, c, d| (a * d - c * b, b * d));
operator!(Mul, mul, |a, b, c, d| (a * c, b * d));
operator!(Div, div, |a, b, c, d| (a * d, b * c));

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => Rational(Repr::Small(-n, *d)),
            Repr::Big(value) => Rational::from_big(-&**value),
        }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) {
            return (a as i128 * d as i128).cmp(&(c as i128 * b as i128));
        }
        self.big().cmp(&other.big())
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A decimal if a short one is exact, and `n/d` otherwise.
impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scaled = self.big().into_owned();
        for places in 0..=24 {
            if scaled.is_int() {
                let sign = if self.is_negative() { "-" } else { "" };
                let digits = scaled.numerator().to_string();
                let digits = format!("{:0>1$}", digits.trim_start_matches('-'), places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                return write!(out, "{sign}{whole}{}{fraction}", if places > 0 { "." } else { "" });
            }
            scaled *= RBig::from(10);
        }
        write!(out, "{}", self.big())
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Reads what `Display` writes.
impl FromStr for Rational {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            let denominator = Self::decimal(denominator, 0).filter(Self::is_positive).ok_or(())?;
            return Ok(&Self::decimal(numerator, 0).ok_or(())? / &denominator);
        }
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let places = i32::try_from(fraction.len()).map_err(|_| ())?;
        Self::decimal(&format!("{whole}{fraction}"), -places).ok_or(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(random: &mut fastrand::Rng) -> Rational {
        let mut part = || random.i64(..) >> [0, 1, 31, 60][random.usize(..4)];
        let small = Rational::ratio(part(), part() | 1);
        if random.u8(..4) == 0 { small.pow(3) } else { small }
    }

    #[test]
    fn the_small_path_agrees_with_dashu() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let (a, b) = (sample(&mut random), sample(&mut random));
            let (x, y) = (&*a.big(), &*b.big());
            assert_eq!(&a + &b, Rational::from_big(x + y));
            assert_eq!(&a - &b, Rational::from_big(x - y));
            assert_eq!(&a * &b, Rational::from_big(x * y));
            assert_eq!(-&a, Rational::from_big(-x));
            assert_eq!(a.cmp(&b), x.cmp(y));
            assert_eq!(a.to_string().parse(), Ok(a.clone()));
            if !b.is_zero() {
                assert_eq!(&a / &b, Rational::from_big(x / y));
            }
        }
    }
}
