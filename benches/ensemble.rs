//! Times 10,000 pendulums as an ensemble on one core, beside the same runs one by one.

use std::time::Instant;

hybrid::hybrid! {
    hybrid Pendulum(param start: f64) {
        der angle = w init start;
        der w = -9.81 * sin(angle) init 0 reset down(angle + 0.5) -> -last w;
    }
}

const RUNS: usize = 10_000;
const HORIZON: f64 = 20.0;

/// For each run, the count of its events and the time of the last.
type Events = Vec<(u32, f64)>;

fn one_by_one(runs: &mut [Pendulum], events: &mut Events) {
    for (run, seen) in runs.iter_mut().zip(events) {
        while let Some(event) = run.next_event(HORIZON).unwrap() {
            *seen = (seen.0 + 1, event.time);
        }
    }
}

fn together(runs: &mut [Pendulum], events: &mut Events) {
    let record =
        |run: usize, _: &_, event: hybrid::Event| events[run] = (events[run].0 + 1, event.time);
    assert!(hybrid::ensemble::advance_with(runs, HORIZON, record).iter().all(Result::is_ok));
}

fn time(method: fn(&mut [Pendulum], &mut Events)) -> (f64, Events) {
    let start = |run| Pendulum::new(0.6 + run as f64 / RUNS as f64).unwrap();
    let (mut runs, mut events) = (Vec::from_iter((0..RUNS).map(start)), vec![(0, 0.0); RUNS]);
    let started = Instant::now();
    method(&mut runs, &mut events);
    (1e3 * started.elapsed().as_secs_f64(), events)
}

fn main() {
    let (mut alone, mut ensemble) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..5 {
        let (first, second) = (time(one_by_one), time(together));
        assert!(first.1 == second.1, "the events differ");
        (alone, ensemble) = (alone.min(first.0), ensemble.min(second.0));
    }
    println!(
        "{RUNS} pendulums, feature `simd` {}: {alone:.0} ms one by one, {ensemble:.0} ms together, {:.2} times as fast",
        if cfg!(feature = "simd") { "on" } else { "off" },
        alone / ensemble
    );
}
