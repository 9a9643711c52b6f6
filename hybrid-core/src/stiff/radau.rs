//! One step of Radau IIA, by the crate `ivp`, with a bound on the error all along the step.
//!
//! The solver sees the displacement from the start, over a time that runs from 0 to 1.

use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;

use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::matrix::{Matrix, MatrixStorage, lin_solve, lu_decomp};
use ivp::methods::{RADAU, Tolerance};
use ivp::solout::{ControlFlag, SolOut};

use crate::plan::Plan;
use crate::series::step_size::NEGLIGIBLE;
use crate::series::taylor::Row;

/// Where in the step the cubic is checked: far from the points at which it fits by construction.
const CHECKPOINT: f64 = 0.4;
/// The solver's own test of the error is this much looser, so that ours sets the step.
const SLACK: f64 = 16.0;
/// Newton's method converges only if the error allowed is this far above the rounding.
const ABOVE_ROUNDING: f64 = 256.0;

pub(crate) struct Cubic {
    /// For each variable, the coefficients of the first three powers of the part of the step gone.
    pub terms: Vec<[f64; 3]>,
    pub duration: f64,
    pub next_duration: f64,
}

/// The flow from one state, on the branches that are taken there.
pub(crate) struct Problem<'a> {
    plan: &'a Plan<'a>,
    values: &'a [f64],
    scratch: RefCell<&'a mut [Row<f64>]>,
    /// Of each rate.
    rounding: Vec<f64>,
    tolerance: f64,
    jacobian: Matrix,
    duration: f64,
}

impl<'a> Problem<'a> {
    pub fn new(
        plan: &'a Plan<'a>,
        values: &'a [f64],
        scratch: &'a mut [Row<f64>],
        rounding: Vec<f64>,
        tolerance: f64,
    ) -> Self {
        let (jacobian, scratch) = (jacobian(plan, values, scratch), RefCell::new(scratch));
        Self { plan, values, scratch, rounding, tolerance, jacobian, duration: 0.0 }
    }

    /// The first accurate step from `duration` down, unless it would be below `shortest`.
    pub fn step(mut self, duration: f64, shortest: f64) -> Option<Cubic> {
        self.duration = duration;
        while self.duration.is_normal() && self.duration >= shortest {
            let allowed = self.allowed_errors();
            let attempt = self.collocate(&allowed);
            let attempt = attempt.and_then(|terms| Some((self.error(&terms, &allowed)?, terms)));
            let Some((error, terms)) = attempt else {
                self.duration *= 0.25;
                continue;
            };
            let next_duration = self.duration * (0.8 / libm::pow(error, 0.25)).clamp(0.1, 4.0);
            if error <= 1.0 {
                let terms = self.without_negligible(terms);
                return Some(Cubic { terms, duration: self.duration, next_duration });
            }
            self.duration = next_duration;
        }
        None
    }

    fn size(&self, row: usize) -> f64 {
        self.values[self.plan.flows[row].variable].abs()
    }

    /// Relative to each variable, but never below what the rounding of its rate does to it. One
    /// that is mere rounding, like a speed at rest, passes that on to those that read it.
    fn allowed_errors(&self) -> Vec<f64> {
        let rows = 0..self.rounding.len();
        let memory = |row: usize| 1.0 / (1.0 / self.duration + self.jacobian[(row, row)].abs());
        let own = |row: usize| ABOVE_ROUNDING * self.rounding[row] * memory(row);
        let noisy: Vec<usize> = rows.clone().filter(|&row| own(row) > self.size(row)).collect();
        rows.map(|row| {
            let others = noisy.iter().filter(|&&other| other != row);
            let inherited: f64 =
                others.map(|&other| self.jacobian[(row, other)].abs() * own(other)).sum();
            self.tolerance * self.size(row) + own(row) + inherited * memory(row) + NEGLIGIBLE
        })
        .collect()
    }

    fn collocate(&self, allowed: &[f64]) -> Option<Vec<[f64; 3]>> {
        let solver = RADAU {
            max_steps: 1,
            first_step: Some(1.0),
            newton_tol: Some(1e-3),
            mass_storage: MatrixStorage::Identity,
            ..RADAU::default()
        };
        // The solver works to a tenth of the power 2/3 of what it is given.
        let given = libm::pow(10.0 * SLACK * self.tolerance, 1.5);
        let relative = Tolerance::Vector(vec![given; allowed.len()]);
        let absolute = allowed.iter().map(|error| error / self.tolerance * given).collect();
        let (start, mut first) = (vec![0.0; allowed.len()], FirstStep(None));
        let absolute = Tolerance::Vector(absolute);
        solver.solve(self, 0.0, &start, 1.0, relative, absolute, Some(&mut first)).ok()?;
        first.0
    }

    /// The error of the cubic as a part of what is allowed, from how far it is from solving the
    /// flow. The solver's estimate holds only at the end of a step, and events lie inside it.
    fn error(&self, terms: &[[f64; 3]], allowed: &[f64]) -> Option<f64> {
        let (s, count) = (CHECKPOINT, terms.len());
        let moved: Vec<f64> = terms.iter().map(|[a, b, c]| s * (a + s * (b + s * c))).collect();
        let mut defect = vec![0.0; count];
        self.derivative(s, &moved, &mut defect);
        let (mut response, mut pivots) = (Matrix::zeros(count, count), vec![0; count]);
        for (row, [a, b, c]) in terms.iter().enumerate() {
            defect[row] -= a + s * (2.0 * b + s * 3.0 * c);
            for column in 0..count {
                response[(row, column)] = -self.duration * self.jacobian[(row, column)];
            }
            response[(row, row)] += 1.0 / s;
        }
        lu_decomp(&mut response, &mut pivots).ok()?;
        lin_solve(&response, &mut defect, &pivots);
        (0..count).try_fold(0.0, |worst: f64, row| {
            let part = defect[row].abs() / (allowed[row] + self.tolerance * moved[row].abs());
            part.is_finite().then(|| worst.max(part))
        })
    }

    /// Holds a variable that has decayed to nothing, whose cubic would swing through zero.
    fn without_negligible(&self, mut terms: Vec<[f64; 3]>) -> Vec<[f64; 3]> {
        for (row, terms) in terms.iter_mut().enumerate() {
            if terms.iter().all(|term| term.abs() + self.size(row) < 1e3 * NEGLIGIBLE) {
                *terms = [0.0; 3];
            }
        }
        terms
    }
}

/// The first order of each recurrence is the chain rule, so the tape gives exact derivatives.
fn jacobian(plan: &Plan, values: &[f64], rows: &mut [Row<f64>]) -> Matrix {
    let count = plan.flows.len();
    let mut jacobian = Matrix::zeros(count, count);
    for (row, flow) in rows.iter_mut().zip(plan.flows) {
        (row[0], row[1]) = (values[flow.variable], 0.0);
    }
    plan.terms.iter().for_each(|term| term.expand(0, rows, values));
    for column in 0..count {
        rows[column][1] = 1.0;
        plan.terms.iter().for_each(|term| term.expand(1, rows, values));
        for (row, flow) in plan.flows.iter().enumerate() {
            jacobian[(row, column)] = rows[flow.rate][1];
        }
        rows[column][1] = 0.0;
    }
    jacobian
}

impl FirstOrderSystem for Problem<'_> {
    fn derivative(&self, _: f64, moved: &[f64], rates: &mut [f64]) {
        let rows = &mut **self.scratch.borrow_mut();
        for ((row, flow), moved) in rows.iter_mut().zip(self.plan.flows).zip(moved) {
            row[0] = self.values[flow.variable] + moved;
        }
        self.plan.terms.iter().for_each(|term| term.expand(0, rows, self.values));
        for (rate, flow) in rates.iter_mut().zip(self.plan.flows) {
            *rate = self.duration * rows[flow.rate][0];
        }
    }

    fn jac(&self, _: f64, moved: &[f64], scaled: &mut Matrix) {
        for row in 0..moved.len() {
            for column in 0..moved.len() {
                scaled[(row, column)] = self.duration * self.jacobian[(row, column)];
            }
        }
    }
}

/// Stops the solver after one step, and keeps its cubic if the step was taken whole.
struct FirstStep(Option<Vec<[f64; 3]>>);

impl SolOut for FirstStep {
    fn solout(
        &mut self,
        _: f64,
        _: &mut f64,
        end: &mut [f64],
        dense: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        let Some(dense) = dense else { return ControlFlag::Continue };
        let [first, second] = [1.0 / 3.0, 2.0 / 3.0].map(|part| {
            let mut moved = vec![0.0; end.len()];
            dense.interpolate(part, &mut moved);
            moved
        });
        let through = |((p, q), r): ((f64, f64), &f64)| {
            [9.0 * p - 4.5 * q + r, 18.0 * q - 22.5 * p - 4.5 * r, 13.5 * (p - q) + 4.5 * r]
        };
        let points = first.into_iter().zip(second).zip(&*end);
        self.0 = (dense.step_params() == (0.0, 1.0)).then(|| points.map(through).collect());
        ControlFlag::Interrupt
    }
}
