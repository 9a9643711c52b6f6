//! Times the DOP853 of `ivp` on the models of `benches/speed`, and prints times and errors as JSON.
//!
//! Each model runs at the loosest tolerance that keeps its error under 2e-9, or else at the one
//! that gives the least error.

use std::time::Instant;

use ivp::prelude::*;

struct Segment<F> {
    flow: F,
    /// The first variable crosses this level, in the direction of this sign.
    guard: Option<(f64, f64)>,
    is_terminal: bool,
}

impl<F: Fn(&[f64], &mut [f64])> FirstOrderSystem for Segment<F> {
    fn derivative(&self, _: f64, state: &[f64], rates: &mut [f64]) {
        (self.flow)(state, rates);
    }

    fn n_events(&self) -> usize {
        self.guard.iter().len()
    }

    fn events(&self, _: f64, state: &[f64], out: &mut [f64]) {
        if let Some((level, direction)) = self.guard {
            out[0] = direction * (state[0] - level);
        }
    }

    fn event_config(&self, _: usize) -> EventConfig {
        let mut config = EventConfig::default();
        config.positive();
        if self.is_terminal {
            config.terminal();
        }
        config
    }
}

impl<F: Fn(&[f64], &mut [f64])> Segment<F> {
    /// The time and the state at the last event, or at the end if there is no guard.
    fn run(&self, start: &[f64], duration: f64, tolerance: f64) -> Option<(f64, Vec<f64>)> {
        let problem = Ivp::first_order(self, 0.0, duration, start).method(Method::DOP853);
        let mut solution = problem.rtol(tolerance).atol(tolerance).solve().ok()?;
        match self.guard {
            Some(_) => solution.t_events[0].pop().zip(solution.y_events[0].pop()),
            None => solution.t.pop().zip(solution.y.pop()),
        }
    }
}

fn bounces(
    pull: impl Fn(f64) -> f64,
    floor: f64,
    start: f64,
    count: usize,
    tolerance: f64,
) -> Option<f64> {
    let flow = |x: &[f64], rates: &mut [f64]| rates.copy_from_slice(&[x[1], pull(x[0])]);
    let segment = Segment { flow, guard: Some((floor, -1.0)), is_terminal: true };
    let (mut time, mut state) = (0.0, [start, 0.0]);
    for _ in 0..count {
        let (elapsed, end) = segment.run(&state, 4.0, tolerance)?;
        (time, state) = (time + elapsed, [floor + f64::EPSILON, -end[1]]);
    }
    Some(time)
}

fn ball(tolerance: f64) -> Option<f64> {
    Some(bounces(|_| -9.81, 0.0, 10.0, 10_000, tolerance)? - 28555.434615418362)
}

fn pendulum(tolerance: f64) -> Option<f64> {
    Some(bounces(|angle| -9.81 * angle.sin(), -0.5, 1.0, 1000, tolerance)? - 1418.8804698199197)
}

fn thermostat(tolerance: f64) -> Option<f64> {
    let (mut time, mut state) = (0.0, vec![20.0]);
    for (heat, guard) in [(3.0, (22.0, 1.0)), (0.0, (18.0, -1.0))].repeat(5000) {
        let flow = |x: &[f64], rates: &mut [f64]| rates[0] = heat - 0.1 * x[0];
        let segment = Segment { flow, guard: Some(guard), is_terminal: true };
        let (elapsed, end) = segment.run(&state, 8.0, tolerance)?;
        (time, state) = (time + elapsed, end);
    }
    Some(time - 30304.966962947838)
}

fn rlc(tolerance: f64) -> Option<f64> {
    let mut state = vec![0.0, 0.0];
    for _ in 0..100_000 {
        let source = if state[0] < 10.0 { 18.0 } else { 0.0 };
        let flow = |x: &[f64], rates: &mut [f64]| {
            rates.copy_from_slice(&[x[1], (source - x[0]) / (0.047 * 0.047) - 0.5 * x[1] / 0.047]);
        };
        state = Segment { flow, guard: None, is_terminal: false }.run(&state, 0.01, tolerance)?.1;
    }
    Some(state[0] - 7.328226633939675)
}

fn henon_heiles(tolerance: f64) -> Option<f64> {
    let flow = |state: &[f64], rates: &mut [f64]| {
        let (x, y) = (state[0], state[1]);
        rates.copy_from_slice(&[state[2], state[3], -x - 2.0 * x * y, -y - x * x + y * y]);
    };
    let start = [0.0, 0.1, (1.0_f64 / 6.0 - 0.01 + 0.002 / 3.0).sqrt(), 0.0];
    let segment = Segment { flow, guard: Some((0.0, 1.0)), is_terminal: false };
    Some(segment.run(&start, 2000.0, tolerance)?.0 - 1996.6276104743443)
}

fn measure(name: &str, model: fn(f64) -> Option<f64>) -> String {
    let error = |tolerance| model(tolerance).map_or(f64::MAX, f64::abs);
    let (mut tolerance, mut least) = (1e-8, f64::MAX);
    for candidate in (8..=15).map(|digits| 0.1_f64.powi(digits)) {
        if least >= 2e-9 && error(candidate) < least {
            (tolerance, least) = (candidate, error(candidate));
        }
    }
    let time = |_| {
        let started = Instant::now();
        std::hint::black_box(model(tolerance));
        1e3 * started.elapsed().as_secs_f64()
    };
    let best = (0..5).map(time).fold(f64::INFINITY, f64::min);
    format!("\"{name}\": {best}, \"{name}_error\": {least:e}")
}

fn main() {
    let figures = [
        measure("ball", ball),
        measure("thermostat", thermostat),
        measure("rlc", rlc),
        measure("pendulum", pendulum),
        measure("henon_heiles", henon_heiles),
    ];
    println!("{{{}}}", figures.join(", "));
}
