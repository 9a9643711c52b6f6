//! Coordinates in which the region of interest is about the unit box, as float methods need.

use std::collections::BTreeMap;

use hybrid_lang::model::{ExprId, Rational};

use super::algebra::{PolyTools, power_of_two, short_decimal};
use hybrid_kernel::{Monomial, Poly};

/// For each variable `x`, the centre `c` and the scale `s` of `x = c + s × z`. Polynomials call
/// both `x` and `z` by the same name.
#[derive(Clone, Default, PartialEq)]
pub struct Frame(BTreeMap<ExprId, (Rational, Rational)>);

impl Frame {
    /// The origin stays where it is if it is near, since many polynomials are sparse around it.
    pub fn cover(&mut self, variable: ExprId, low: f64, high: f64) {
        let (middle, radius) = ((low + high) / 2.0, (high - low) / 2.0);
        if !(radius.is_finite() && radius >= 0.0) || middle == 0.0 && radius == 0.0 {
            return;
        }
        let is_far = radius > 0.0 && middle.abs() > 2.5 * radius;
        let centre = short_decimal(middle - radius / 4.0, middle + radius / 4.0)
            .filter(|_| is_far)
            .unwrap_or(Rational::ZERO);
        let reach = (middle - centre.to_f64()).abs() + radius;
        self.0.insert(variable, (centre, power_of_two(reach)));
    }

    pub fn fill_from(&mut self, mut other: Self) {
        other.0.append(&mut self.0);
        *self = other;
    }

    pub fn inwards(&self, poly: &Poly) -> Poly {
        self.map(poly, |centre, scale| (centre.clone(), scale.clone()))
    }

    pub fn outwards(&self, poly: &Poly) -> Poly {
        self.map(poly, |centre, scale| (-&(centre / scale), &Rational::ONE / scale))
    }

    fn map(
        &self,
        poly: &Poly,
        line: impl Fn(&Rational, &Rational) -> (Rational, Rational),
    ) -> Poly {
        let image = |(&variable, (centre, scale)): (&ExprId, &(Rational, Rational))| {
            let (offset, slope) = line(centre, scale);
            (
                variable,
                Poly::new(vec![(Monomial::ONE, offset), (Monomial::new(vec![variable]), slope)]),
            )
        };
        poly.substituted(&self.0.iter().map(image).collect())
    }

    /// The polynomial in these coordinates with coefficients of about one, and the factor that made them so.
    pub fn normalized(&self, poly: &Poly) -> (Poly, Rational) {
        let inside = self.inwards(poly);
        let factor = &Rational::ONE / &power_of_two(inside.largest());
        (inside.scaled(&factor), factor)
    }
}
