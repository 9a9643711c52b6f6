//! The floats on either side of an exact result. They are equal where it is known to be a float.
//!
//! An infinite operand stands for a real without bound, so its product with zero is zero.

/// Below this, the error of a product may itself be rounded.
const TINY: f64 = 1e-290;

/// `error` has the sign of the exact result less `rounded`, or is not finite if that is unknown.
#[inline(always)]
fn around(rounded: f64, error: f64) -> (f64, f64) {
    let is_known = error.is_finite();
    (
        if is_known && error >= 0.0 { rounded } else { rounded.next_down() },
        if is_known && error <= 0.0 { rounded } else { rounded.next_up() },
    )
}

/// Underflow keeps the sign.
#[cold]
fn around_tiny(rounded: f64) -> (f64, f64) {
    let (lo, hi) = (rounded.next_down(), rounded.next_up());
    if rounded.is_sign_positive() { (lo.max(0.0), hi) } else { (lo, hi.min(0.0)) }
}

/// The operands are not opposite infinities.
#[inline(always)]
pub fn sum(a: f64, b: f64) -> (f64, f64) {
    let rounded = a + b;
    let part = rounded - a;
    around(rounded, (a - (rounded - part)) + (b - part))
}

#[inline(always)]
pub fn product(a: f64, b: f64) -> (f64, f64) {
    let rounded = a * b;
    if rounded.abs() >= TINY {
        around(rounded, a.mul_add(b, -rounded))
    } else if a == 0.0 || b == 0.0 {
        (0.0, 0.0)
    } else {
        around_tiny(rounded)
    }
}

/// The divisor is positive, and one of the two is finite.
#[inline(always)]
pub fn quotient(a: f64, b: f64) -> (f64, f64) {
    let rounded = a / b;
    if a == 0.0 || b == f64::INFINITY {
        (0.0, 0.0)
    } else if a.abs() < TINY || rounded.abs() < TINY {
        around_tiny(rounded)
    } else {
        around(rounded, (-rounded).mul_add(b, a))
    }
}

/// The operand is not negative.
pub fn root(a: f64) -> (f64, f64) {
    let rounded = a.sqrt();
    if a == 0.0 {
        (0.0, 0.0)
    } else if a < TINY {
        around_tiny(rounded)
    } else {
        around(rounded, (-rounded).mul_add(rounded, a))
    }
}
