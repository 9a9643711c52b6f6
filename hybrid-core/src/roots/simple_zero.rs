//! The ordinary cases of the search for a zero: there is plainly none, or one that is plainly
//! simple and first. Whatever is in doubt goes to [`polynomial::first_zero`].

use super::polynomial::{self, Noise};
use crate::series::horner::sum;
use crate::series::step_size::larger;
use crate::series::taylor::{MAX_ORDER, Row};

/// The first point of `(0, end]` at which the series crosses or touches zero, once it has been
/// divided by `t^lead`. Its coefficients above `degree` are zero. `hint` is where a zero may be.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn first_zero(
    row: &Row<f64>,
    lead: usize,
    degree: usize,
    end: f64,
    noise: Noise,
    hint: f64,
) -> Option<f64> {
    let plain = match (lead, degree) {
        (0, 1) => line(row[0], row[1], end),
        (1, 2) => line(row[1], row[2], end),
        (0, 2) => parabola([row[0], row[1], row[2]], end, noise),
        (0, MAX_ORDER) => series(row, end, noise, hint),
        (1, MAX_ORDER) if is_clear(&row[1..], end, noise) => Some(None),
        _ => None,
    };
    plain.unwrap_or_else(|| polynomial::first_zero(&row[lead.min(degree)..=degree], end, noise))
}

/// `None` where it is in doubt.
type Answer = Option<Option<f64>>;

#[inline(always)]
fn line(constant: f64, slope: f64, end: f64) -> Answer {
    Some(Some(-constant / slope).filter(|&t| slope != 0.0 && t > 0.0 && t <= end))
}

/// The formula loses nothing where the turning point is far from zero.
#[inline(always)]
fn parabola([c, b, a]: [f64; 3], end: f64, noise: Noise) -> Answer {
    let (square, product) = (b * b, 4.0 * a * c);
    let (discriminant, size) = (square - product, square + product.abs());
    let doubt = 0.125 * size + 64.0 * (a * noise.absolute).abs();
    if !(discriminant.abs() > doubt && (1e-200..1e200).contains(&size) && product != 0.0) {
        return None;
    }
    if discriminant < 0.0 {
        return Some(None);
    }
    let q = -0.5 * (b + libm::sqrt(discriminant).copysign(b));
    let (near, far) = (c / q, q / a);
    Some(Some(if near > 0.0 { near } else { far }).filter(|&t| t > 0.0 && t <= end))
}

/// Whether the terms that oppose the constant are too small to cancel it on `[0, end]`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_clear(p: &[f64], end: f64, noise: Noise) -> bool {
    outweighs(p[0], opposition(p, end), noise)
}

/// The size at `end` of the terms that oppose the constant.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn opposition(p: &[f64], end: f64) -> f64 {
    let against = -1.0_f64.copysign(p[0]);
    end * sum(&p[1..], end, |_, c| larger(against * c, 0.0))
}

#[inline(always)]
pub(crate) fn outweighs(constant: f64, opposition: f64, noise: Noise) -> bool {
    constant.abs() * (1.0 - 2.0 * noise.relative) > opposition + noise.absolute
}

/// Whether the slope keeps its sign and an eighth of its size on `[0, end]`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_steep(p: &Row<f64>, end: f64) -> bool {
    let against = -1.0_f64.copysign(p[1]);
    let opposed = end * sum(&p[2..], end, |k, c| larger(against * c, 0.0) * (k + 2) as f64);
    0.875 * p[1].abs() > opposed
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn series(p: &Row<f64>, end: f64, noise: Noise, hint: f64) -> Answer {
    if is_clear(p, end, noise) { Some(None) } else { approach(p, end, hint) }
}

/// Halley's method finds a zero, and a bound on the slope shows that none comes before it.
fn approach(p: &Row<f64>, end: f64, hint: f64) -> Answer {
    const ROUNDS: usize = 5;
    let correction = |value: f64, slope: f64, bend: f64| {
        let newton = value / slope;
        newton / (1.0 - newton * (bend / slope))
    };
    let mut t = hint;
    // In a cycle, a guard takes as long as it did the last time, and one round is enough.
    let is_near = (p[0] + hint * (p[1] + hint * (p[2] + hint * p[3]))).abs() < 0.03 * p[0].abs();
    if !is_near {
        core::hint::cold_path();
        t = -correction(p[0], p[1], p[2]);
    }
    for _ in 0..ROUNDS {
        if !(t > 0.0 && t < end) {
            core::hint::cold_path();
            t = end;
        }
        let value = p[0] + t * sum(&p[1..], t, |_, c| c);
        let slope = sum(&p[1..], t, |k, c| c * (k + 1) as f64);
        let bend = sum(&p[2..], t, |k, c| c * ((k + 2) * (k + 1) / 2) as f64);
        if t == end && value != 0.0 && (value < 0.0) == (p[0] < 0.0) {
            return (p[0] != 0.0 && is_steep(p, end)).then_some(None);
        }
        let change = correction(value, slope, bend);
        // The error that is left is of the order of the cube of these.
        if change.abs() <= 5e-7 * t && (change * bend).abs() <= 5e-7 * slope.abs() {
            return (t - change <= end && is_steep(p, t)).then_some(Some(t - change));
        }
        t -= change;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_careful_search() {
        let noise = Noise { absolute: 1e-16, relative: 4.0 * f64::EPSILON };
        let mut count = 0.0;
        let mut draw = || {
            count += 1.0;
            libm::sin(count * count)
        };
        let mut zeros = 0;
        for round in 0..20_000 {
            let (degree, decay) = ([2, MAX_ORDER][round % 2], draw());
            let (mut row, mut scale) = ([0.0; MAX_ORDER + 1], 1.0);
            for coefficient in &mut row[..=degree] {
                (*coefficient, scale) = (draw() * scale, scale * decay);
            }
            let end = 1.5 + draw();
            let careful = polynomial::first_zero(&row[..=degree], end, noise);
            let plain = first_zero(&row, 0, degree, end, noise, 1.0 + draw());
            assert_eq!(plain.is_some(), careful.is_some(), "{row:?}");
            if let Some((plain, careful)) = plain.zip(careful) {
                assert!((plain - careful).abs() <= 1e-14 * careful, "{plain} for {careful}");
                zeros += 1;
            }
        }
        assert!(zeros > 2000);
    }
}
