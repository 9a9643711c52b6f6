//! Times a node's `step` beside the same controller written by hand, with and without its checks.
//!
//! Each controller is timed in two ways: through a call that is not inlined, as from an interrupt
//! handler, and inlined into the loop. The run fails if a node takes over 1.2 times as long as the
//! controller with the same checks.

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

hybrid::hybrid! {
    fn clamp(x: f64, low: f64, high: f64) -> f64 { min(max(x, low), high) }

    node Pi(param kp: f64, param ki: f64, error: {e: f64 | -100 <= e <= 100}) -> {u: f64 | -1 <= u <= 1} {
        let sum = clamp((0 fby sum) + error, -10, 10);
        clamp(kp * error + ki * sum, -1, 1)
    }

    node Valve(level: {l: f64 | -100 <= l <= 100}) -> f64 {
        let flow = if level >= 8 { -5 } else if level <= 2 { 5 } else { 5 fby flow };
        flow
    }

    pub const A = [[(if i == j { 0.5 } else { 0 }) + (i - j + 0.5) / (200 + i + 3 * j) for j in 0..10] for i in 0..10];
    pub const B = [0.01 * (i + 1) for i in 0..10];
    pub const L = [0.1 / (i + 2) for i in 0..10];
    pub const K = [0.3 - 0.07 * i for i in 0..10];

    node Observer(y: {v: f64 | -100 <= v <= 100}) -> {u: f64 | -1 <= u <= 1} {
        init x = [0; 10];
        let u = clamp(-dot(K, last x), -1, 1);
        let x = A * last x + B * u + L * (y - (last x)[0]);
        u
    }
}

const LIMIT: f64 = 1.2;
const ROUNDS: usize = 2000;
const SAMPLES: u32 = 4096;

trait Controller {
    fn control(&mut self, input: f64) -> Option<f64>;
}

impl Controller for Pi {
    #[inline]
    fn control(&mut self, input: f64) -> Option<f64> {
        self.step(input).ok()
    }
}

impl Controller for Valve {
    #[inline]
    fn control(&mut self, input: f64) -> Option<f64> {
        self.step(input).ok()
    }
}

impl Controller for Observer {
    #[inline]
    fn control(&mut self, input: f64) -> Option<f64> {
        self.step(input).ok()
    }
}

#[derive(Clone)]
struct ObserverByHand {
    x: [f64; 10],
}

impl Controller for ObserverByHand {
    #[inline]
    fn control(&mut self, y: f64) -> Option<f64> {
        let x = self.x;
        let dot = |row: &[f64; 10]| row.iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();
        let u = (-dot(&K)).clamp(-1.0, 1.0);
        for i in 0..10 {
            self.x[i] = dot(&A[i]) + B[i] * u + L[i] * (y - x[0]);
        }
        Some(u)
    }
}

#[derive(Clone)]
struct PiByHand {
    kp: f64,
    ki: f64,
    sum: f64,
}

impl Controller for PiByHand {
    #[inline]
    fn control(&mut self, error: f64) -> Option<f64> {
        self.sum = (self.sum + error).clamp(-10.0, 10.0);
        Some((self.kp * error + self.ki * self.sum).clamp(-1.0, 1.0))
    }
}

#[derive(Clone)]
struct ValveByHand {
    flow: f64,
}

impl Controller for ValveByHand {
    #[inline]
    fn control(&mut self, level: f64) -> Option<f64> {
        if level >= 8.0 {
            self.flow = -5.0;
        } else if level <= 2.0 {
            self.flow = 5.0;
        }
        Some(self.flow)
    }
}

/// Refuses what the nodes refuse. The range leaves out NaN and the infinities too.
struct Checked<C>(C);

impl<C: Controller> Controller for Checked<C> {
    #[inline]
    fn control(&mut self, input: f64) -> Option<f64> {
        if (-100.0..=100.0).contains(&input) { self.0.control(input) } else { None }
    }
}

#[derive(Clone, Copy, Debug)]
enum Call {
    Outlined,
    Inlined,
}

/// The nanoseconds of one step, and the outputs.
#[inline(never)]
fn time<C: Controller>(controller: &mut C, inputs: &[f64], call: Call) -> (f64, Vec<f64>) {
    let outlined = black_box(C::control as fn(&mut C, f64) -> Option<f64>);
    let mut signal = black_box(inputs.to_vec());
    let start = Instant::now();
    let done = match call {
        Call::Outlined => filter(controller, &mut signal, outlined),
        Call::Inlined => filter(controller, &mut signal, C::control),
    };
    let elapsed = start.elapsed();
    done.expect("every input is allowed");
    (elapsed.as_secs_f64() * 1e9 / inputs.len() as f64, signal)
}

/// Replaces each input by its output.
#[inline(never)]
fn filter<C>(
    controller: &mut C,
    signal: &mut [f64],
    control: impl Fn(&mut C, f64) -> Option<f64>,
) -> Option<()> {
    for value in signal {
        *value = control(controller, *value)?;
    }
    Some(())
}

/// Prints the best time of each form, and tells whether the node is within the limit.
fn compare(name: &str, mut node: impl Controller, mut bare: impl Controller + Clone) -> bool {
    let wave = |n| f64::from(n) * 0.01;
    let inputs: Vec<f64> =
        (0..SAMPLES).map(|n| 9.0 * wave(n).sin().powi(3) + (7.0 * wave(n)).sin()).collect();
    let mut checked = Checked(bare.clone());
    let ratios = [Call::Outlined, Call::Inlined].map(|call| {
        let mut best = [f64::INFINITY; 3];
        for _ in 0..ROUNDS {
            let round = [
                time(&mut node, &inputs, call),
                time(&mut checked, &inputs, call),
                time(&mut bare, &inputs, call),
            ];
            assert!(round.iter().all(|it| it.1 == round[0].1), "the outputs differ");
            best = std::array::from_fn(|index| best[index].min(round[index].0));
        }
        let [node, checked, bare] = best;
        println!(
            "{name:8} {:8}  node {node:.2} ns  checked {checked:.2} ns ({:.2}x)  unchecked {bare:.2} ns ({:.2}x)",
            format!("{call:?}"),
            node / checked,
            node / bare,
        );
        node / checked
    });
    ratios.iter().all(|&ratio| ratio <= LIMIT)
}

fn main() -> Result<ExitCode, hybrid::Error> {
    let (kp, ki) = black_box((0.2, 0.05));
    let pi = compare("PI", Pi::new(kp, ki)?, PiByHand { kp, ki, sum: 0.0 });
    let valve = compare("valve", Valve::new()?, ValveByHand { flow: 5.0 });
    let observer = compare("observer", Observer::new()?, ObserverByHand { x: [0.0; 10] });
    Ok(if pi && valve && observer { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
