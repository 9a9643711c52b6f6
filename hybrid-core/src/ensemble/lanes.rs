//! One number of each of several runs. Each lane rounds as a lone `f64` does.
//!
//! The type is a plain array, so that the same code can be compiled for several widths of vector
//! and one be chosen when the program runs.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::numbers::number::Number;
use crate::numbers::operators::{Function, holds};
use crate::series::taylor::{Registers, Unit};

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn each(value: impl Fn(usize) -> f64) -> Self {
        let (mut lanes, mut lane) = (Self::ZERO, 0);
        while lane < LANES {
            lanes.0[lane] = value(lane);
            lane += 1;
        }
        lanes
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::each(#[inline(always)] |lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::each(
            #[inline(always)]
            |lane| -self.0[lane],
        )
    }
}

impl Number for Lanes {
    const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * Self::nearest(factor)
    }

    #[inline(always)]
    fn over(self, divisor: usize) -> Self {
        self / Self::nearest(divisor as f64)
    }

    fn apply(self, function: Function) -> Self {
        Self(self.0.map(|value| value.apply(function)))
    }

    fn pow(self, exponent: Self) -> Self {
        Self::each(|lane| self.0[lane].pow(exponent.0[lane]))
    }
}

impl Unit<Lanes> for &Lanes {
    #[inline(always)]
    fn scale(self, number: Lanes, factor: f64) -> Lanes {
        number * self.times(factor)
    }
}

impl Registers<Lanes> for [Lanes] {
    #[inline(always)]
    fn load(&self, register: usize) -> Lanes {
        self[register]
    }

    #[inline(always)]
    fn select(&self, condition: usize, then: Lanes, otherwise: Lanes) -> Lanes {
        let condition = &self[condition];
        Lanes::each(
            #[inline(always)]
            |lane| if holds(condition.0[lane]) { then.0[lane] } else { otherwise.0[lane] },
        )
    }
}
