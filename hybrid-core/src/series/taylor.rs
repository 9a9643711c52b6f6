//! Taylor recurrences: each gives one coefficient of a row from lower ones and from its operands.

use super::convolution::{FIRST_SHARED, Long, chain, convolve, square};
use crate::numbers::number::Number;
use crate::numbers::operators::{Function, holds};

pub const MAX_ORDER: usize = 20;
/// A polynomial of a lower degree is exact at every tolerance.
pub const MIN_ORDER: usize = 8;
/// The degree of a row that is not known to be a short polynomial in time.
pub const FULL: usize = MAX_ORDER;

/// The series of one expression. Coefficients above its degree stay zero.
pub type Row<N> = [N; MAX_ORDER + 1];

/// `a`, `b` and `c` are the operands of a [`Term`]: rows, unless a register is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recurrence {
    /// The register `a`, as a constant.
    Load,
    Add,
    Sub,
    Neg,
    Mul,
    Square,
    Div,
    Root,
    /// A function of `a`. `b` is its derivative there, and may come later on the tape.
    Chain(Function),
    /// `a` to the constant power `c`, with `b` as for `Chain`.
    Power,
    /// `a` if the register `c` holds, and `b` otherwise.
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub recurrence: Recurrence,
    pub row: usize,
    pub operands: [usize; 3],
    /// The degrees in time of the row, of `a` and of `b`.
    pub degrees: [usize; 3],
}

/// The registers of a run, or of several, as the recurrences read them.
pub trait Registers<N> {
    fn load(&self, register: usize) -> N;
    fn select(&self, condition: usize, then: N, otherwise: N) -> N;
}

impl<N: Number> Registers<N> for [f64] {
    #[inline(always)]
    fn load(&self, register: usize) -> N {
        N::nearest(self[register])
    }

    #[inline(always)]
    fn select(&self, condition: usize, then: N, otherwise: N) -> N {
        if holds(self[condition]) { then } else { otherwise }
    }
}

/// The unit of time of a run, or of several. It is a power of two.
pub trait Unit<N>: Copy {
    /// `number` times the unit and a factor.
    fn scale(self, number: N, factor: f64) -> N;
}

impl<N: Number> Unit<N> for f64 {
    #[inline(always)]
    fn scale(self, number: N, factor: f64) -> N {
        number.scaled(self, factor)
    }
}

impl Term {
    #[inline(always)]
    fn long(&self) -> Option<Long> {
        match (self.recurrence, self.degrees) {
            (Recurrence::Mul, [_, FULL, FULL]) => Some(Long::Product),
            (Recurrence::Square, [_, FULL, _]) => Some(Long::Square),
            (Recurrence::Chain(_) | Recurrence::Power, [_, FULL, _]) => Some(Long::Chain),
            _ => None,
        }
    }

    /// Sets coefficient `k` of the row. The orders must come in turn.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn expand<N: Number>(
        &self,
        k: usize,
        rows: &mut [Row<N>],
        values: &(impl Registers<N> + ?Sized),
    ) {
        let [degree, a_degree, b_degree] = self.degrees;
        if k > degree {
            return;
        }
        let [a, b, c] = self.operands;
        if k >= FIRST_SHARED
            && let Some(long) = self.long()
        {
            return long.expand(k, rows, [self.row, a, b]);
        }
        let own = &rows[self.row];
        rows[self.row][k] = match self.recurrence {
            Recurrence::Load => values.load(a),
            Recurrence::Add | Recurrence::Sub if k > b_degree => rows[a][k],
            Recurrence::Add if k > a_degree => rows[b][k],
            Recurrence::Sub if k > a_degree => -rows[b][k],
            Recurrence::Add => rows[a][k] + rows[b][k],
            Recurrence::Sub => rows[a][k] - rows[b][k],
            Recurrence::Neg => -rows[a][k],
            Recurrence::Mul => {
                convolve(&rows[a], &rows[b], k, k.saturating_sub(b_degree), k.min(a_degree))
            }
            Recurrence::Square => square(&rows[a], k, k.saturating_sub(a_degree)),
            Recurrence::Div if k == 0 || b_degree == 0 => rows[a][k] / rows[b][0],
            Recurrence::Div => {
                (rows[a][k] - convolve(&rows[b], own, k, 1, k.min(b_degree))) / rows[b][0]
            }
            Recurrence::Root if k == 0 => rows[a][0].apply(Function::Sqrt),
            Recurrence::Root => (rows[a][k] - square(own, k, 1)) / own[0].times(2.0),
            Recurrence::Chain(function) if k == 0 => rows[a][0].apply(function),
            Recurrence::Power if k == 0 => rows[a][0].pow(rows[c][0]),
            Recurrence::Chain(_) | Recurrence::Power => chain(&rows[a], &rows[b], k, a_degree),
            Recurrence::Select => values.select(c, rows[a][k], rows[b][k]),
        };
    }
}
