//! Flows in pieces, and points at which no series exists.

use std::f64::consts::PI;

use hybrid::Cause;

#[test]
fn kinks_are_located_exactly_and_are_no_reactions() {
    let run = run!(until 5.0;
        der t = 1 init -2.25;
        der a = (abs(t), min(t, 1), max(t, 1), if t < 0.5 { 1 } else { 3 }) init (0, 0, 0, 0);
        der b = (floor(t), ceil(t), round(t), t % 2) init (0, 0, 0, 0);
    );
    run.assert_reacts_at(&[]);
    let (a, b): ([f64; 4], [f64; 4]) = (run.end.a.into(), run.end.b.into());
    assert_near!(&a[..], &[6.3125, -0.28125, 6.53125, 9.5][..]);
    assert_near!(&b[..], &[-1.25, 3.75, 1.25, 0.25][..]);
}

#[test]
fn the_angle_jumps_at_its_cut() {
    let run = run!(until 5.0; der t = 1 init 0; der a = atan2(sin(t), cos(t)) init 0;);
    assert_near!(run.end.a, (5.0 - 2.0 * PI).powi(2) / 2.0);
}

#[test]
fn a_flow_may_come_to_rest_on_a_kink() {
    let run = run!(until 3.0;
        der x = if x < 1 { 1 } else { 0 } init 0;
        der v = if v > 0 { -1 } else if v < 0 { 1 } else { 0 } init 0.7;
    );
    assert_eq!((run.stop, run.end.x, run.end.v), (None, 1.0, 0.0));
}

#[test]
fn a_branch_that_is_not_taken_may_be_undefined() {
    let run =
        run!(until 4.0; der t = 1 init -2; der x = if t > 1 { 1 / t + sqrt(t) } else { 0 } init 0;);
    assert_near!(run.end.x, 2_f64.ln() + (8_f64.sqrt() - 1.0) / 1.5);
}

#[test]
fn a_tank_drains_to_empty_and_stays_there() {
    for start in [1.0, 0.37, 1e-8, 2.2] {
        let run = run!(until 3.0, start = start;
            der h = -sqrt(max(h, 0)) init start;
            der k = -1.3 * sqrt(k) init start;
        );
        assert_eq!((run.stop, run.end.h, run.end.k), (None, 0.0, 0.0), "from {start}");
    }
}

#[test]
fn a_root_may_start_at_zero() {
    let run = run!(until 4.0;
        der t = 1 init 0;
        der x = sqrt(t) init 0;
        der y = if t >= 3 { sqrt(t - 3) } else { 0 } init 0;
        der z = t^0.25 init 0;
        der w = sqrt(abs(t - 1)) + sqrt((t - 2)^2) init 0;
    );
    assert_near!(run.end.x, 16.0 / 3.0);
    assert_near!(run.end.y, 2.0 / 3.0);
    assert_near!(run.end.z, 4_f64.powf(1.25) / 1.25);
    assert_near!(run.end.w, (1.0 + 27_f64.sqrt()) / 1.5 + 4.0);
}

#[test]
fn a_guard_is_followed_through_a_root_at_zero() {
    let run = run!(until 3.0; der y = 1 init -0.4; let n = present up(y * (sqrt(abs(y)) - 2 * y)) -> 1 init 0;);
    run.assert_reacts_at(&[0.4]);
    let run =
        run!(until 3.0; der y = 1 init -0.4; let n = present up(2 * y - sqrt(abs(y))) -> 1 init 0;);
    run.assert_reacts_at(&[0.65]);
    let run = run!(until 1.0;
        der y = 1 init -0.4;
        der x = sqrt(abs(x * y)) init 0.7;
        let n = present up(x * max(0, sin(y))) -> 1 init 0;
    );
    run.assert_reacts_at(&[]);
}

#[test]
fn a_relay_oscillator_keeps_its_period() {
    let run = run!(until 40.0; der (x, v) = (v, if x > 0 { -1 } else { 1 }) init (0, 1););
    assert_near!(run.end.x, 0.0);
    assert_near!(run.end.v, 1.0);
}

#[test]
fn a_quotient_passes_through_its_limit() {
    let run = run!(until 2.0, k = 1.0;
        der x = 1 init -1;
        der a = if x == 0 { 1 } else { sin(x) / x } init 0;
        der b = if x != 0 { (1 - cos(x)) / x^2 } else { 0.5 } init 0;
        der v = 1 init -41;
        der c = if v == -40 { k } else { (v + 40) / (1 - exp(-(v + 40) / k)) } init 0;
    );
    assert_eq!(run.stop, None);
    assert_near!(run.end.a, 1.892_166_140_734_366, 1e-14);
    assert_near!(run.end.b, 0.972_770_752_470_645_5, 1e-13);
    assert_near!(run.end.c, 2.055_009_268_224_497, 1e-13);
}

#[test]
fn a_quotient_without_its_limit_is_told_which_to_give() {
    let run = run!(until 2.0; der x = 1 init -1; der y = x / (1 - exp(-x)) init 0;);
    run.assert_stops(Cause::Undefined, 1.0);
    assert!(run.stop.unwrap().to_string().contains("`if x == 0 { 1 } else {"));
}

#[test]
fn an_upstroke_reaches_its_guard_in_less_time_than_floats_show() {
    let run = run!(until 3.5; der v = exp(v) init 0 reset up(v - 200) -> 0;);
    run.assert_reacts_at(&[1.0, 2.0, 3.0]);
    assert_near!(run.end.v, 2_f64.ln());
    run!(until 3.5; der v = exp(v) init 0 reset up(-v - 1) -> 0;).assert_stops(Cause::BlowUp, 1.0);
}

#[test]
fn a_value_that_an_if_fills_in_takes_the_run_past_a_point_without_a_series() {
    let run = run!(until 2.0;
        der x = 1 init -1;
        der a = if x == 0 { 0 } else { abs(x) * ln(abs(x)) } init 0;
        der b = if x == 0 { 0 } else { abs(x) / sqrt(abs(x)) } init 0;
    );
    assert_eq!(run.stop, None);
    assert_near!(&[run.end.a, run.end.b][..], &[-0.5, 4.0 / 3.0][..]);
}

#[test]
fn a_rate_that_overflows_ends_no_monitor() {
    let run = run!(until 800.0; der (x, y) = (x, y) init (1, 1); der d = 3 * x - 3 * y init 0; monitor d == 0;);
    assert_eq!(run.stop.map(|stop| stop.cause()), Some(Cause::BlowUp));
}
