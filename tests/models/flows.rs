//! Smooth flows against their closed forms.

use std::f64::consts::{LN_10, PI};

#[test]
fn linear_flows() {
    let run = run!(until 100.0; der (x, v) = (v, -x) init (0, 1); der z = -z init 1;);
    assert_near!(run.end.x, 100_f64.sin());
    assert_near!(run.end.z / (-100_f64).exp(), 1.0);
}

#[test]
fn the_logistic_equation() {
    let run = run!(until 5.0; der x = x * (1 - x) init 0.1;);
    assert_near!(run.end.x, 1.0 / (1.0 + 9.0 * (-5_f64).exp()), 1e-14);
}

#[test]
fn each_function_integrates_to_its_antiderivative() {
    let run = run!(until 0.5;
        der t = 1 init 0.25;
        der a = (sin(t), cos(t), tan(t), exp(t)) init (0, 0, 0, 0);
        der b = (sinh(t), cosh(t), tanh(t), sqrt(t)) init (0, 0, 0, 0);
        der c = (asin(t), acos(t), atan(t), ln(t)) init (0, 0, 0, 0);
        der d = (log10(t), t^1.5, 2^t, 1 / t) init (0, 0, 0, 0);
    );
    type Antiderivatives = fn(f64) -> [f64; 4];
    let rows: [([f64; 4], Antiderivatives); 4] = [
        (run.end.a.into(), |t| [-t.cos(), t.sin(), -t.cos().ln(), t.exp()]),
        (run.end.b.into(), |t| [t.cosh(), t.sinh(), t.cosh().ln(), t.powf(1.5) / 1.5]),
        (run.end.c.into(), |t| {
            let (root, log) = ((1.0 - t * t).sqrt(), (1.0 + t * t).ln());
            [t * t.asin() + root, t * t.acos() - root, t * t.atan() - log / 2.0, t * t.ln() - t]
        }),
        (run.end.d.into(), |t| {
            [(t * t.ln() - t) / LN_10, t.powf(2.5) / 2.5, t.exp2() / 2_f64.ln(), t.ln()]
        }),
    ];
    for (values, antiderivatives) in rows {
        for (n, value) in values.into_iter().enumerate() {
            assert_near!(value, antiderivatives(0.75)[n] - antiderivatives(0.25)[n], 1e-14);
        }
    }
}

#[test]
fn any_time_scale_is_as_accurate() {
    for rate in [1e-30, 1e-9, 1.0, 1e18, 1e40] {
        let run = run!(until 7.0 / rate, w = rate;
            der (x, y) = (w * y, -w * x) init (0, 1);
            let n = present up(x) -> last n + 1 init 0;
        );
        run.assert_reacts_at(&[2.0 * PI / rate]);
        assert_near!(run.end.x, 7_f64.sin());
    }
}

#[test]
fn series_with_many_zero_terms() {
    let run = run!(until 2.0; der t = 1 init 0; der x = t^30 init 0; der y = 1 + t^25 init 1;);
    assert_near!(run.end.x, 2_f64.powi(31) / 31.0);
    assert_near!(run.end.y, 3.0 + 2_f64.powi(26) / 26.0);
    let run = run!(until 1.2; der t = 1 init 0; der x = 11 * t^10 * cos(t^11) init 0;);
    assert_near!(run.end.x, 1.2_f64.powi(11).sin());
}

#[test]
fn a_narrow_pulse_and_a_sharp_switch_are_not_stepped_over() {
    let run = run!(until 100.0; der t = 1 init 0; der x = 1 + exp(-100 * (t - 50)^2) init 0;);
    assert_near!(run.end.x, 100.0 + PI.sqrt() / 10.0);
    let run = run!(until 8.0; der t = 1 init 0; der x = tanh(1000 * (t - 5)) init 0;);
    assert_near!(run.end.x, -2.0);
}

#[test]
fn an_equilibrium_and_a_decay_past_underflow_go_on() {
    let run = run!(until 1e12; der x = x * (1 - x) init 1;);
    assert_eq!((run.stop, run.end.x), (None, 1.0));
    let run = run!(until 2000.0; der x = -x - x^2 init 1;);
    assert!(run.stop.is_none() && run.end.x.abs() < 1e-280);
}
