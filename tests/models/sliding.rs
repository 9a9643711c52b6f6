//! Runs that slide along a kink.

use std::f64::consts::PI;

use hybrid::Cause;

#[test]
fn each_spelling_of_a_surface_gets_the_same_mix() {
    let run = run!(until 10.0, gain = 3.0;
        der scaled = if gain * (20 - temp) >= 0 { 1 } else { 0 } init 0;
        der temp = if temp <= 20 { 1 } else { -1 } init 15;
        der used = if 20 < temp { 0 } else { 1 } init 0;
    );
    run.assert_reacts_at(&[]);
    assert_eq!((run.stop, run.end.temp, run.end.used, run.end.scaled), (None, 20.0, 7.5, 7.5));
}

#[test]
fn a_block_sticks_until_the_pull_overcomes_friction() {
    let run = run!(until 20.0;
        der (t, x) = (1, v) init (0, 0);
        der v = 0.1 * t - if v > 0 { 1 } else { -1 } init 0;
    );
    assert_near!(run.end.v, 5.0);
    assert_near!(run.end.x, 50.0 / 3.0);
    let run =
        run!(until 20.0; der (x, v) = (v, -x - if v > 0 { 0.15 } else { -0.15 }) init (1, 0););
    assert_near!(run.end.x, -0.1);
    assert_eq!(run.end.v, 0.0);
}

#[test]
fn a_moving_surface_is_followed_while_it_is_slow_enough() {
    let run = run!(until 10.0; der t = 1 init 0; der x = if x > sin(t) { -2 } else { 2 } init 1;);
    assert_near!(run.end.x, 10_f64.sin());
    // The parabola outruns the relay at t = 1.
    let run = run!(until 3.0; der t = 1 init 0; der x = if x > t^2 { -2 } else { 2 } init 0;);
    assert_near!(run.end.x, 5.0);
    let run = run!(until 50.0;
        let out = if x^2 + y^2 > 1 { -1 } else { 1 };
        der (x, y) = (out * x - y, out * y + x) init (0.1, 0);
    );
    assert_near!(&[run.end.x, run.end.y][..], &[50_f64.cos(), 50_f64.sin()][..]);
}

#[test]
fn one_side_may_be_along_the_surface() {
    let run = run!(until 4.5 * PI;
        der t = 1 init 0;
        der y = if y > 0.5 && sin(t) > 0 { 0 } else { sin(t) } init 0;
        der z = if z > 0.5 && cos(t) < 1 { 0 } else { 1 - cos(t) } init 0;
    );
    assert_near!(&[run.end.y, run.end.z][..], &[-0.5, 0.5][..]);
}

#[test]
fn a_reaction_may_move_the_surface() {
    let run = run!(until 3.5;
        let goal = present period(1 | 1) -> last goal + 0.25 init 1;
        der (x, on) = if x < goal { (1, 1) } else { (-1, 0) } init (0, 0);
    );
    run.assert_reacts_at(&[1.0, 2.0, 3.0]);
    assert_near!(&[run.end.x, run.end.on][..], &[1.75, 2.625][..]);
}

#[test]
fn several_surfaces_slide_at_once() {
    let run = run!(until 10.0;
        der a = if a <= 20 { 1 } else { -1 } init 15;
        der b = if b < 3 { 2 } else { -1 } init 0;
        der both = if a <= 20 && b < 3 { 1 } else { 0 } init 0;
    );
    assert_near!(run.end.both, 1.5 + 3.5 / 3.0 + 5.0 / 6.0);
    // Stacked blocks stick to the ground and to each other, and then move as one.
    let run = run!(until 10.0;
        let grip = if v > w { 1 } else { -1 };
        der t = 1 init 0;
        der (v, w) = (0.3 * t - grip - if v > 0 { 2 } else { -2 }, 0.5 * grip) init (0, 0);
    );
    assert_near!(&[run.end.v, run.end.w][..], &[5.0 / 9.0; 2][..]);
}

#[test]
fn a_quantiser_holds_the_state_at_its_jump() {
    let run = run!(until 10.0;
        der x = 0.5 - floor(x) init -2.3;
        der y = 1.2 - round(y) init 5;
        der z = -0.5 - ceil(z) init 2;
    );
    assert_eq!(run.stop, None);
    assert_near!(&[run.end.x, run.end.y, run.end.z][..], &[1.0, 1.5, -1.0][..]);
}

#[test]
fn swings_that_die_out_in_finite_time_end_at_rest() {
    let run = run!({ fn sign(x: f64) -> f64 { if x > 0 { 1 } else if x < 0 { -1 } else { 0 } } }
        until 20.0;
        der t = 1 init 0;
        der (x, v) = (v, -2 * sign(x - 1) - sign(v) + 0.3 * sin(t)) init (3, 0);
    );
    assert_eq!((run.stop, run.end.x, run.end.v), (None, 1.0, 0.0));
    // Levant's differentiator finds the derivative of its input exactly.
    let run = run!({ fn sign(x: f64) -> f64 { if x > 0 { 1 } else if x < 0 { -1 } else { 0 } } }
        until 20.0;
        der t = 1 init 0;
        let e = y - sin(t);
        der (y, z) = (z - 2.2 * sqrt(abs(e)) * sign(e), -2.2 * sign(e)) init (1, 0);
    );
    assert_eq!(run.stop, None);
    assert_near!(run.end.z, 20_f64.cos(), 1e-10);
}

#[test]
fn a_guard_that_is_slid_along_fires_only_if_it_is_then_crossed() {
    let run = run!(until 10.0;
        der t = 1 init 0;
        der x = if x <= 1 { 1 } else { t - 4 } init 0;
        let crossed = present up(x - 1) -> true init false;
    );
    run.assert_reacts_at(&[4.0]);
}

#[test]
fn switches_that_multiply_stop_the_run_with_a_remedy() {
    let run = run!(until 10.0;
        der x = if x > 0 && y > 0 { -1 } else { 0.3 } init -1;
        der y = if x > 0 || y > 0 { -1 } else { 1 } init -2;
    );
    run.assert_stops(Cause::Sliding, 10.0 / 3.0);
    let message = run.stop.unwrap().to_string();
    assert!(message.contains("x > 0") && message.contains("hysteresis"), "{message}");
}

#[test]
fn a_comparison_may_be_zero_on_a_whole_side() {
    let run = run!(until 4.0, limit = 1.0;
        der a = if (a - max(-limit, min(limit, a))) * a > 0 { -1 } else { 1 } init 2;
        der b = if b == min(b, 1) { 1 } else { -1 } init 0;
        der c = if abs(c - min(1, c)) > 0 { -1 } else { 1 } init 0;
        der v = 0.3 - if v == 0 { 0 } else { 2 * v / abs(v) } init 1;
    );
    assert_eq!((run.stop, run.end.a, run.end.b, run.end.c, run.end.v), (None, 1.0, 1.0, 1.0, 0.0));
}
