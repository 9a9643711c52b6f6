//! When events occur.

use std::f64::consts::PI;

#[test]
fn every_crossing_of_a_fast_guard_is_found() {
    let run =
        run!(until 10.0; der x = 1 init 0; let n = present up(sin(50 * x)) -> last n + 1 init 0;);
    run.assert_reacts_at(&Vec::from_iter((1..80).map(|n| f64::from(n) * PI / 25.0)));
}

#[test]
fn both_sides_of_a_narrow_dip_are_found() {
    for width in [1e-3, 1e-7, 1e-11] {
        let run = run!(until 10.0, w = width;
            der x = 1 init 0;
            let g = (x - 5)^2 - w^2;
            let n = present | up(g) -> last n + 1 | down(g) -> last n + 1 init 0;
        );
        run.assert_reacts_at(&[5.0 - width, 5.0 + width]);
    }
}

#[test]
fn a_flat_crossing_is_found_accurately() {
    let run = run!(until 4.0;
        der (y, v) = (v, -9.8) init (50, 0);
        let n = present down(y^3) -> last n + 1 init 0;
    );
    run.assert_reacts_at(&[(100.0_f64 / 9.8).sqrt()]);
    let run = run!(until 4.0;
        der (s, y) = (1, 3 * s^2) init (-0.7, -0.343);
        let n = present up(y) -> last n + 1 init 0;
    );
    run.assert_reacts_at(&[0.7]);
    let run = run!(until 4.0; der x = 1 init -1; let n = present up(x^21) -> 1 init 0;);
    run.assert_reacts_at(&[1.0]);
}

#[test]
fn touching_is_no_crossing() {
    let run = run!(until 300.0;
        der t = 1 init 0;
        der (x, v) = (v, -x) init (0, 1);
        let n = present
            | up(-(t - 1)^2) -> 1 | up(0.6 * t - t * t - 0.09) -> 2 | up(-(t - 0.7)^4) -> 3
            | up(x - 1) -> 4 | up(sin(t) - 1) -> 5 | up(-abs(t - 2)) -> 6 | up((t - 3)^2) -> 7
            init 0;
    );
    assert_eq!((run.end.n, run.stop), (0.0, None));
}

#[test]
fn nearing_a_guard_for_ever_is_no_crossing() {
    let run = run!(until 1000.0; der x = 3 - 0.1 * x init 0 reset up(x - 30) -> 0;);
    run.assert_reacts_at(&[]);
    let run = run!(until 100.0; der x = v init 0 reset up(x - 1) -> 0; der v = -v init 1;);
    run.assert_reacts_at(&[]);
}

#[test]
fn a_jump_is_no_crossing() {
    let run = run!(until 5.0;
        der x = 1 init -2.5;
        let n = present
            | up(floor(x)) -> 1 | up(ceil(x)) -> 2 | up(floor(x) + 0.5) -> 3
            | up(if x < 1 { x - 1 } else { 1 }) -> 4
            init 0;
    );
    run.assert_reacts_at(&[]);
    let run = run!(until 5.0;
        der x = 1 init -2 reset up(x + 1) -> 1;
        let n = present up(x) -> 1 init 0;
    );
    assert_eq!(run.end.n, 0.0);
}

#[test]
fn a_guard_that_starts_at_zero_fires_only_after_it_has_been_negative() {
    for (speed, times) in [(1.0, &[][..]), (0.0, &[]), (-1.0, &[2.0])] {
        let run = run!(until 5.0, s = speed;
            der (x, v) = (v, 1) init (0.3, s);
            let n = present up(x - 0.1 - 0.2) -> 1 init 0;
        );
        run.assert_reacts_at(times);
    }
}

#[test]
fn events_within_rounding_share_a_reaction_and_others_do_not() {
    for (gap, count) in [(0.0, 1), (1e-12, 2)] {
        let run = run!(until 5.0, gap = gap;
            der x = 1 init 0;
            let a = present up(x - 2.95) -> last a + 1 init 0;
            let b = present up(3 * x - 8.85 - gap) -> last b + 1 init 0;
        );
        assert_eq!((run.reactions.len(), run.end.a, run.end.b), (count, 1.0, 1.0));
    }
}

#[test]
fn a_handler_never_sees_a_state_past_its_guard() {
    let run = run!(until 200.0;
        der (x, y) = (y, -x) init (0.1, 1.3);
        let g = x * y + 0.3 * x^3 - 0.37;
        let seen = present up(g) -> g init -1;
    );
    assert!(run.reactions.len() > 50);
    assert!(run.reactions.iter().all(|(_, state)| (-1e-13..=0.0).contains(&state.seen)));
}

#[test]
fn an_elastic_ball_and_a_thermostat_keep_time() {
    let run = run!(until 2856.0; der y = v init 10; der v = -9.81 init 0 reset down(y) -> -last v;);
    let fall = (20.0_f64 / 9.81).sqrt();
    run.assert_reacts_at(&Vec::from_iter((0..1000).map(|n| f64::from(2 * n + 1) * fall)));
    let run = run!(until 7.0;
        der x = heat - 0.1 * x init 20;
        let heat = present | up(x - 22) -> 0 | down(x - 18) -> 3 init 3;
    );
    let [first, cool] = [10.0 / 8.0, 22.0 / 18.0_f64].map(|ratio| 10.0 * ratio.ln());
    run.assert_reacts_at(&[first, first + cool]);
}
