//! The worst case of a linear loop, in floats and with nothing of the prover.

use std::array::from_fn;

pub const SIZE: usize = 6;
/// The coordinate that is always one, and carries the set point.
pub const ONE: usize = SIZE - 1;
pub type Vector = [f64; SIZE];
pub type Matrix = [Vector; SIZE];

/// Of the grid, in each period.
const CELLS: usize = 24;
const MOST_PERIODS: usize = 400;
/// A response below this has died out.
const FORGOTTEN: f64 = 1e-7;

/// At each tick, from time 0, `z = jump z + noise n`. Between ticks, `z' = flow z + push d`.
/// The inputs `n` and `d` are within 1 of zero, and the first `z` within `spread` of rest.
#[derive(Default)]
pub struct Linear {
    pub period: f64,
    pub jump: Matrix,
    pub noise: Vector,
    pub flow: Matrix,
    pub push: Vector,
    pub spread: Vector,
}

pub fn unit(index: usize) -> Vector {
    from_fn(|at| f64::from(at == index))
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn times(row: &Vector, matrix: &Matrix) -> Vector {
    from_fn(|column| dot(row, &matrix.map(|it| it[column])))
}

impl Linear {
    /// The least and the greatest value of the first coordinate, if the loop settles soon enough.
    /// The push is held in each cell and the output is read on the grid, so runs do reach both.
    pub fn extremes(&self) -> Option<(f64, f64)> {
        let (transition, pushed) = self.over(self.period / CELLS as f64);
        // The output as a function of an ever earlier state, and the most that inputs add since.
        let back_one_cell = |(row, gain): (Vector, f64)| {
            (times(&row, &transition), gain + dot(&row, &pushed).abs())
        };
        let (mut lowest, mut highest) = (-self.spread[0], self.spread[0]);
        let mut since_tick = (unit(0), 0.0);
        for _ in 0..CELLS {
            let (mut row, mut gain) = since_tick;
            (0..MOST_PERIODS).find(|_| {
                (row, gain) = (times(&row, &self.jump), gain + dot(&row, &self.noise).abs());
                let radius = gain + dot(&row.map(f64::abs), &self.spread);
                (lowest, highest) = (lowest.min(row[ONE] - radius), highest.max(row[ONE] + radius));
                (row, gain) = (0..CELLS).fold((row, gain), |it, _| back_one_cell(it));
                row[..ONE].iter().all(|it| it.abs() < FORGOTTEN)
            })?;
            since_tick = back_one_cell(since_tick);
        }
        Some((lowest, highest))
    }

    /// The exponential of a short flow, and the response to a held push, by their series.
    fn over(&self, duration: f64) -> (Matrix, Vector) {
        let (mut transition, mut pushed) = (Matrix::default(), Vector::default());
        for index in 0..SIZE {
            let mut term = unit(index);
            for order in 1..20 {
                let factor = duration / f64::from(order);
                transition[index] = from_fn(|at| transition[index][at] + term[at]);
                pushed[index] += factor * dot(&term, &self.push);
                term = times(&term, &self.flow).map(|it| factor * it);
            }
        }
        (transition, pushed)
    }
}

/// The swings of `x'' = d - x - 0.2 x'` shrink geometrically, so their sum has a closed form.
#[test]
fn a_spring_has_its_known_worst_case() {
    let mut spring =
        Linear { period: 0.5, jump: from_fn(unit), push: unit(1), ..Linear::default() };
    (spring.flow[0][1], spring.flow[1][0], spring.flow[1][1]) = (1.0, -1.0, -0.2);
    let decay = libm::exp(-0.1 * std::f64::consts::PI / 0.99_f64.sqrt());
    let share = spring.extremes().unwrap().1 / ((1.0 + decay) / (1.0 - decay));
    assert!((0.9999..=1.0).contains(&share), "{share}");
}
