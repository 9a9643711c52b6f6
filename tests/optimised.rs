//! A few runs that reach each path of an optimised build. `.ci/release` runs them in one.

#[macro_use]
#[allow(dead_code, unused_macros)]
#[path = "models/harness.rs"]
mod harness;

#[test]
fn products_and_squares_keep_the_energy() {
    let trace = run!(until 200.0;
        der (x, y) = (px, py) init (0, 0.1);
        der px = -x - 2 * x * y init 0.4;
        der py = -y - x^2 + y^2 init 0;
        let energy = (px^2 + py^2 + x^2 + y^2) / 2 + x^2 * y - y^3 / 3;
        let n = present up(x) -> last n + 1 init 0;
    );
    assert_near!(trace.end.energy, 0.085 - 0.001 / 3.0, 1e-14);
    assert!(trace.reactions.len() > 20);
}

#[test]
fn functions_roots_and_quotients() {
    let trace = run!(until 3.0;
        der a = exp(-a) init 0;
        der b = 1 / b init 1;
        der c = sqrt(c) init 1;
        der d = cos(d) init 0;
    );
    assert_near!(trace.end.a, 4.0_f64.ln(), 1e-14);
    assert_near!(trace.end.b, 7.0_f64.sqrt(), 1e-14);
    assert_near!(trace.end.c, 6.25, 1e-14);
    assert_near!(trace.end.d, 3.0_f64.tanh().asin(), 1e-14);
}

#[test]
fn a_polynomial_flow_ends_at_its_zeno_point() {
    let trace = run!(until 10.0;
        der y = v init 1;
        der v = -2 init 0 reset down(y) -> -0.5 * last v;
    );
    trace.assert_stops(hybrid::Cause::Zeno, 3.0);
}

#[test]
fn a_cycle_of_guards() {
    let trace = run!(until 13.0;
        der x = heat - 0.1 * x init 18;
        let heat = present | up(x - 22) -> 0 | down(x - 18) -> 3 init 3;
    );
    let (on, off) = (10.0 * 1.5_f64.ln(), 10.0 * (22.0_f64 / 18.0).ln());
    trace.assert_reacts_at(&[on, on + off, 2.0 * on + off, 2.0 * (on + off)]);
}

#[test]
fn leaps_between_ticks() {
    let trace = run!(until 10.0;
        der (x, y) = (y, -x) init (0, 1);
        let n = present period(0.125) -> last n + 1 init 0;
    );
    assert_near!(trace.end.x, 10.0_f64.sin(), 1e-14);
}

#[test]
fn statements_allow_for_rounding() {
    let trace = run!(program: until 10.0;
        let (x, d) = (1.1, 0.5);
        while x > 0 { der x = -1 for 0.1; }
        while x < 1 { der x = 1 for d; d = d / 2; }
    );
    trace.assert_stops(hybrid::Cause::Zeno, 2.1);
}

#[test]
fn a_surface_fades() {
    let trace = run!(until 100.0; der x = 1 - x init 0; der y = if x < 1 { 1 } else { 0 } init 0;);
    assert_near!(trace.end.y, 100.0);
}

/// It takes a million steps.
#[cfg(not(debug_assertions))]
#[test]
fn steps_that_pile_up_end_the_run() {
    let trace = run!(until 3.0; der t = 1 init -1; der x = sin(1 / t) init 0;);
    assert_eq!(trace.stop.map(|stop| stop.cause()), Some(hybrid::Cause::Stalled));
    assert_near!(trace.time, 1.0, 1e-5);
}
