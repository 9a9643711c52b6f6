//! Values and zeros of polynomials, given by their coefficients from the constant up.
//!
//! Between two zeros of its derivative a polynomial is monotone, so it has one zero there at most.
//! A zero of the derivative at which the polynomial is within rounding of zero is a multiple zero,
//! and is found as accurately as a simple one.

pub(crate) use crate::series::horner::value_and_size;
use crate::series::step_size::{exp2, log2};
use crate::series::taylor::{MAX_ORDER, Row};

#[inline]
fn value_and_slope(p: &[f64], t: f64) -> (f64, f64) {
    let (mut value, mut slope, mut k) = (0.0, 0.0, p.len());
    while k > 0 {
        k -= 1;
        slope = slope * t + value;
        value = value * t + p[k];
    }
    (value, slope)
}

/// How much of a polynomial's value may be rounding.
#[derive(Clone, Copy)]
pub(crate) struct Noise {
    /// In the constant.
    pub absolute: f64,
    /// As a part of the size of the terms.
    pub relative: f64,
}

/// The first point of `(0, end]` at which `p` crosses or touches zero. `end` may be infinite.
pub(crate) fn first_zero(p: &[f64], end: f64, noise: Noise) -> Option<f64> {
    let p = trimmed(p);
    match *p {
        [] | [_] => None,
        [constant, slope] => Some(-constant / slope).filter(|&t| t > 0.0 && t <= end),
        _ => {
            let end = if end.is_finite() { end } else { beyond_all_zeros(p) };
            if keeps_its_sign(p, end, noise) {
                return None;
            }
            let mut found = [0.0; MAX_ORDER];
            (zeros(p, end, noise, &mut found[..1]) > 0).then_some(found[0])
        }
    }
}

/// `p` without zero coefficients at either end, which has the same positive zeros.
#[inline]
fn trimmed(mut p: &[f64]) -> &[f64] {
    while let [0.0, rest @ ..] | [rest @ .., 0.0] = p {
        p = rest;
    }
    p
}

/// Twice Fujiwara's bound.
fn beyond_all_zeros(p: &[f64]) -> f64 {
    let degree = p.len() - 1;
    let ratio = |k: usize| (log2(p[k]) - log2(p[degree])) / (degree - k) as f64;
    exp2((0..degree).filter(|&k| p[k] != 0.0).map(ratio).fold(f64::MIN, f64::max) + 2.0)
}

/// Whether the terms that oppose the constant are too small to cancel it on `[0, end]`.
#[inline]
fn keeps_its_sign(p: &[f64], end: f64, noise: Noise) -> bool {
    let (sign, mut opposed, mut k) = (p[0].signum(), 0.0, p.len());
    while k > 1 {
        k -= 1;
        opposed = (opposed + (-sign * p[k]).max(0.0)) * end;
    }
    opposed == 0.0 || p[0].abs() * (1.0 - 2.0 * noise.relative) > opposed + noise.absolute
}

/// Writes the first zeros on `(0, end]` to `found` in order, and counts them.
fn zeros(p: &[f64], end: f64, noise: Noise, found: &mut [f64]) -> usize {
    let mut derivative: Row<f64> = [0.0; MAX_ORDER + 1];
    for k in 1..p.len() {
        derivative[k - 1] = p[k] * k as f64;
    }
    let derivative = trimmed(&derivative[..p.len() - 1]);
    let (mut turns, inner) = ([end; MAX_ORDER + 1], Noise { absolute: 0.0, ..noise });
    let is_monotone = derivative.len() < 2 || keeps_its_sign(derivative, end, inner);
    let turn_count =
        if is_monotone { 0 } else { zeros(derivative, end, inner, &mut turns[..MAX_ORDER]) };

    let (mut count, mut from, mut from_value) = (0, 0.0, p[0]);
    for (index, &to) in turns[..=turn_count].iter().enumerate() {
        let (mut value, size) = value_and_size(p, to);
        let rounding = (noise.absolute + noise.relative * size).min(0.5 * p[0].abs());
        if value == 0.0 || (index < turn_count && value.abs() <= rounding) {
            (found[count], value) = (to, 0.0);
            count += 1;
        } else if from_value != 0.0 && (value < 0.0) != (from_value < 0.0) {
            found[count] = refine(p, from, to, from_value < 0.0);
            count += 1;
        }
        if count == found.len() || to == end {
            break;
        }
        (from, from_value) = (to, value);
    }
    count
}

/// The zero inside a bracket: Newton's method while it gains fast, and bisection otherwise.
fn refine(p: &[f64], mut low: f64, mut high: f64, rises: bool) -> f64 {
    const NEWTON_ROUNDS: usize = 24;
    let mut t = 0.5 * (low + high);
    for round in 0..NEWTON_ROUNDS + 64 {
        let (value, slope) = value_and_slope(p, t);
        if value == 0.0 {
            return t;
        }
        *(if (value < 0.0) == rises { &mut low } else { &mut high }) = t;
        let newton = t - value / slope;
        if (newton - t).abs() <= f64::EPSILON * t && slope.is_finite() {
            return newton.clamp(low, high);
        }
        t = if round >= NEWTON_ROUNDS {
            // Halving the count of floats between the ends finishes at any scale.
            f64::from_bits(low.to_bits().midpoint(high.to_bits()))
        } else if low < newton && newton < high {
            newton
        } else {
            0.5 * (low + high)
        };
        if t <= low || t >= high {
            break;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOISE: Noise = Noise { absolute: 0.0, relative: 4.0 * f64::EPSILON };

    fn with_zeros(zeros: &[f64]) -> Row<f64> {
        let mut p = [0.0; MAX_ORDER + 1];
        p[0] = 1.0;
        for zero in zeros {
            for k in (0..=MAX_ORDER).rev() {
                p[k] = (if k > 0 { p[k - 1] } else { 0.0 }) - zero * p[k];
            }
        }
        p
    }

    #[test]
    fn finds_the_first_zero_at_any_scale_and_multiplicity() {
        let cases: [&[f64]; 6] = [
            &[0.3, 0.7, -1.0],
            &[0.3, 0.3],
            &[0.3, 0.3, 0.3, 2.0],
            &[0.3, 0.301],
            &[0.3, 1e30, -1e-30],
            &[0.3, 0.0, 0.0],
        ];
        for zeros in cases {
            let found = first_zero(&with_zeros(zeros), f64::INFINITY, NOISE).unwrap();
            assert!((found - 0.3).abs() < 1e-13, "{zeros:?} gave {found}");
            assert_eq!(first_zero(&with_zeros(zeros), 0.29, NOISE), None);
        }
    }

    #[test]
    fn a_near_miss_is_no_zero() {
        assert_eq!(first_zero(&[1.0 + 1e-12, -2.0, 1.0], f64::INFINITY, NOISE), None);
    }
}
