//! Events that simulators commonly get wrong, and the long runs that the benchmarks time.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use hybrid::Outcome::{Assumption, Error, Horizon, Zeno};

use crate::harness::Trace;

fn last_event<State>(trace: &Trace<State>) -> f64 {
    trace.reactions.last().unwrap().0
}

#[test]
fn assumption_ends() {
    let trace = run! { until 10.0;
        der v = -2 init 5;
        assume v >= 0;
    };
    assert_eq!(trace.outcome(), Assumption);
    assert_abs_diff_eq!(trace.time, 2.5, epsilon = 1e-9);
}

#[test]
fn blow_up() {
    let trace = run! { until 2.0;
        der x = x^2 init 1;
    };
    assert_eq!(trace.outcome(), Error);
    assert_abs_diff_eq!(trace.time, 1.0, epsilon = 1e-6);
}

#[test]
fn crossing_on_a_tick() {
    let trace = run! { until 0.95;
        der x = 1 init 0;
        let ticks = present period(0.1) -> last ticks + 1 init 0;
        let hits = present up(x - 0.3) -> last hits + 1 init 0;
    };
    assert_eq!(trace.end.hits, 1.0);
    assert_eq!(trace.end.ticks, 10.0);
    assert_eq!(trace.reactions.len(), 10);
}

#[test]
fn drains_to_empty() {
    let trace = run! { until 3.0;
        der h = -sqrt(max(h, 0)) init 1;
    };
    assert_eq!(trace.outcome(), Horizon);
    assert_abs_diff_eq!(trace.end.h, 0.0, epsilon = 1e-8);
}

#[test]
fn fast_guard() {
    let trace = run! { until 10.0;
        der x = 1 init 0;
        let n = present up(sin(50 * x)) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 79.0);
    assert_abs_diff_eq!(last_event(&trace), 79.0 * 2.0 * PI / 50.0, epsilon = 1e-9);
}

#[test]
fn flat_crossing() {
    let trace = run! { until 4.0;
        der y = v init 50;
        der v = -9.8 init 0;
        let n = present down(y^3) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 1);
    assert_abs_diff_eq!(last_event(&trace), f64::sqrt(100.0 / 9.8), epsilon = 1e-7);
}

#[test]
fn narrow_dip() {
    let trace = run! { until 10.0;
        der x = 1 init 0;
        let g = (x - 5)^2 - 1e-6;
        let n = present | up(g) -> last n + 1 | down(g) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 2);
    assert_abs_diff_eq!(last_event(&trace), 5.001, epsilon = 1e-9);
}

#[test]
fn stays_then_crosses() {
    let trace = run! { until 3.0;
        der x = 1 init 0;
        let n = present up(min(x - 1, 0) + max(x - 2, 0)) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 1);
    assert_abs_diff_eq!(last_event(&trace), 2.0, epsilon = 1e-9);
}

#[test]
fn three_roots() {
    let trace = run! { until 12.0;
        der s = 1 init -8;
        der y = 3 * s^2 + 12 * s - 4 init -120;
        let n = present | up(y) -> last n + 1 | down(y) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 3);
    assert_abs_diff_eq!(last_event(&trace), 10.0, epsilon = 1e-9);
}

#[test]
fn tiny_time() {
    let trace = run! { until 1e-12;
        der x = v init 0;
        der v = 1.7588e20 init 0;
        let n = present up(x - 1e-6) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 1);
    assert_abs_diff_eq!(last_event(&trace) / f64::sqrt(2e-6 / 1.7588e20), 1.0, epsilon = 1e-9);
}

#[test]
fn touch() {
    let trace = run! { until 3.0;
        der x = 1 init 0;
        let n = present up(-(x - 1)^2) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 0);
}

#[test]
fn twin_guards() {
    let trace = run! { until 5.0;
        der x = 1 init 0;
        let a = present up(x - 2.95) -> last a + 1 init 0;
        let b = present up(2 * x - 5.9) -> last b + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 1);
    assert_eq!(trace.end.a, 1.0);
    assert_eq!(trace.end.b, 1.0);
}

#[test]
fn zeno_ball() {
    let trace = run! { until 20.0;
        der y = v init 10;
        der v = -9.81 init 0 reset down(y) -> -0.8 * last v;
    };
    assert_eq!(trace.outcome(), Zeno);
    assert_abs_diff_eq!(trace.time, 9.0 * f64::sqrt(20.0 / 9.81), epsilon = 1e-6);
    assert!(trace.end.y >= 0.0 && trace.reactions.iter().all(|(_, state)| state.y >= 0.0));
}

#[test]
fn ball() {
    let trace = run! { until 28556.0;
        der y = v init 10;
        der v = -9.81 init 0 reset down(y) -> -last v;
    };
    assert_eq!(trace.reactions.len(), 10000);
    assert_abs_diff_eq!(last_event(&trace), 28555.434615418362, epsilon = 2e-9);
}

#[test]
fn henon_heiles() {
    let trace = run! { until 2000.0;
        der (x, y) = (px, py) init (0, 0.1);
        der px = -x - 2 * x * y init sqrt(1 / 6 - 0.01 + 0.002 / 3);
        der py = -y - x^2 + y^2 init 0;
        let n = present up(x) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 320);
    assert_abs_diff_eq!(last_event(&trace), 1996.6276104743442, epsilon = 2e-9);
}

#[test]
fn pendulum() {
    let trace = run! { until 1419.0;
        der angle = w init 1;
        der w = -9.81 * sin(angle) init 0 reset down(angle + 0.5) -> -last w;
    };
    assert_eq!(trace.reactions.len(), 1000);
    assert_abs_diff_eq!(last_event(&trace), 1418.8804698199197, epsilon = 2e-9);
}

#[test]
fn rlc() {
    let trace = run! { until 1000.0;
        der u = w init 0;
        der w = (source - u) / 0.047^2 - 0.5 * w / 0.047 init 0;
        let source = present period(0.01) -> (if u < 10 { 18 } else { 0 }) init 0;
    };
    assert_eq!(trace.reactions.len(), 100001);
    assert_abs_diff_eq!(trace.end.u, 7.328226633939675, epsilon = 2e-9);
}

#[test]
fn thermostat() {
    let trace = run! { until 30305.0;
        der x = heat - 0.1 * x init 20;
        let heat = present | up(x - 22) -> 0 | down(x - 18) -> 3 init 3;
    };
    assert_eq!(trace.reactions.len(), 10000);
    assert_abs_diff_eq!(last_event(&trace), 30304.966962947838, epsilon = 2e-9);
}

#[test]
fn twin_trig() {
    let trace = run! { until 100.0;
        der t = 1 init 0;
        der (x,v) = (v,-x) init (0,1);
        let a = present down(x) -> last a + 1 init 0;
        let n = present down(sin(t)) -> last n + 1 init 0;
    };
    assert_eq!(trace.reactions.len(), 16);
    assert_eq!(trace.end.a, 16.0);
    assert_eq!(trace.end.n, 16.0);
}

#[test]
fn ball_moving_floor() {
    let trace = run! { until 20.0;
        der f = 1 init 0;
        der y = v init 1;
        der v = -2 init 1 reset down(y - f) -> 1 - 0.5*(last v - 1);
    };
    assert_eq!(trace.outcome(), Zeno);
    assert_abs_diff_eq!(trace.time, 3.0, epsilon = 1e-6);
}

#[test]
fn chirp() {
    let trace = run! { until 100.0;
        der t = 1 init 0;
        let n = present up(sin(t^2)) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 1591.0);
}

#[test]
fn cradle() {
    let trace = run! { until 3.0;
        der (a,b,c) = (u,v,w) init (0,1,2);
        let (u,v,w) = present | up(a-b) -> (last v,last u,last w) | up(b-c) -> (last u,last w,last v) init (1,0,0);
    };
    assert_eq!(trace.reactions.len(), 2);
    assert_abs_diff_eq!(trace.end.c, 3.0, epsilon = 1e-9);
}

#[test]
fn energy_guard() {
    let trace = run! { until 1000.0;
        der (x,v) = (v,-x) init (0,1);
        let n = present | up(x^2+v^2-1) -> last n + 1 | down(x^2+v^2-1) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 0.0);
}

#[test]
fn flat9() {
    let trace = run! { until 3.0;
        der t = 1 init 0;
        let n = present up((t-1.1)^9) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 1.0);
    assert_abs_diff_eq!(last_event(&trace), 1.1, epsilon = 1e-7);
}

#[test]
fn gauss_guard() {
    let trace = run! { until 100.0;
        der t = 1 init 0;
        let n = present up(exp(-((t-50)/0.5)^2) - 0.5) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 1.0);
}

#[test]
fn kepler() {
    let trace = run! { until 63.0;
        der (x,y,u,w) = (u,w,-x/(x^2+y^2)^1.5,-y/(x^2+y^2)^1.5) init (0.01,0,0,sqrt(199));
        let n = present up(y) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 10.0);
    assert_abs_diff_eq!(last_event(&trace), 20.0 * PI, epsilon = 1e-8);
}

#[test]
fn mod_guard() {
    let trace = run! { until 10.0;
        der t = 1 init 0;
        let n = present up(t % 1 - 0.5) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 10.0);
}

#[test]
fn saturate_cross2() {
    let trace = run! { until 4.0;
        der t = 1 init 0;
        der x = if t < 0.3 {1} else if t < 2 {0} else {1} init -0.3;
        let n = present up(x) -> last n + 1 init 0;
    };
    assert_eq!(trace.end.n, 1.0);
    assert_abs_diff_eq!(last_event(&trace), 2.0, epsilon = 1e-9);
}

#[test]
fn sqrt_fire() {
    let trace = run! { until 1.0;
        der h = -1-sqrt(h) init 1 reset down(h) -> 1;
    };
    assert_eq!(trace.reactions.len(), 1);
    assert_abs_diff_eq!(last_event(&trace), 2.0 * (1.0 - f64::ln(2.0)), epsilon = 1e-7);
}
