//! Runs that stop.

use hybrid::{Cause, Outcome};

#[test]
fn a_ball_ends_at_its_zeno_point_above_any_floor() {
    for floor in [0.0, 1.0, -1000.0] {
        for bounce in [0.01, 0.5, 0.8, 0.99] {
            let run = run!(until 1000.0, low = floor, e = bounce;
                der y = v init low + 10;
                der v = -9.81 init 0 reset down(y - low) -> -e * last v;
            );
            run.assert_stops(
                Cause::Zeno,
                (20.0_f64 / 9.81).sqrt() * (1.0 + bounce) / (1.0 - bounce),
            );
            assert!(run.reactions.iter().all(|(_, state)| state.y >= floor));
        }
    }
}

#[test]
fn a_ball_on_a_moving_floor_ends_at_its_zeno_point() {
    let run = run!(until 100.0;
        der (y, table) = (v, 0.3) init (11, 1);
        der v = -9.81 init 0.3 reset down(y - table) -> 0.3 - 0.5 * (last v - 0.3);
    );
    run.assert_stops(Cause::Zeno, 3.0 * (20.0_f64 / 9.81).sqrt());
}

#[test]
fn two_tanks_that_share_a_hose_end_at_their_zeno_point() {
    for inflow in [1.1, 1.5, 1.9] {
        let run = run!(until 100.0, w = inflow;
            der (a, b) = (w * left - 1, w * (1 - left) - 1) init (2, 2);
            let left = present | down(a - 1) -> 1 | down(b - 1) -> 0 init 1;
        );
        run.assert_stops(Cause::Zeno, 2.0 / (2.0 - inflow));
    }
}

#[test]
fn shrinking_gaps_that_end_are_no_zeno_point() {
    let run = run!(until 20.0;
        der y = v init 10;
        der (v, g) = (-g, 0) init (0, 9.81) reset
            down(y) -> (if last v > -1e-12 { (0, 0) } else { (-0.5 * last v, last g) });
        let peaks = present down(v) -> last peaks + 1 init 0;
    );
    assert_eq!((run.stop, run.end.y, run.end.g), (None, 0.0, 0.0));
}

#[test]
fn an_assumption_that_the_flow_conserves_never_ends() {
    let run = run!(until 3000.0; der (x, y) = (y, -x) init (0, 1); monitor x^2 + y^2 <= 1;);
    assert_eq!(run.stop, None);
}

#[test]
fn a_blow_up_is_an_error_at_its_time() {
    assert!(run!(until 1e300; der x = 1e10 init 0;).time > 1e298);
    run!(until 2.0; der x = x^2 init 1;).assert_stops(Cause::BlowUp, 1.0);
    run!(until 2.0; der x = 1 + x^2 init 0;)
        .assert_stops(Cause::BlowUp, std::f64::consts::FRAC_PI_2);
    let run = run!(until 1000.0; der x = x init 1;);
    assert!(run.outcome() == Outcome::Error && run.time > 690.0 && run.end.x.is_finite());
}

#[test]
fn an_undefined_operation_stops_the_run_at_its_time() {
    run!(until 3.0; der x = -1 init 1; let r = 1 / x;).assert_stops(Cause::Undefined, 1.0);
    run!(until 3.0; der x = -1 init 1; der y = 1 / x init 0;).assert_stops(Cause::Undefined, 1.0);
    run!(until 3.0; der x = -1 init 1; der y = sqrt(x) init 0;).assert_stops(Cause::Undefined, 1.0);
    run!(until 3.0; der x = -1 / x init 1;).assert_stops(Cause::Undefined, 0.5);
    run!(until 3.0; der x = 1 init 0; der y = asin(x) init 0;).assert_stops(Cause::Undefined, 1.0);
    run!(until 3.0; der x = 1 init 0; let y = tan(x);)
        .assert_stops(Cause::Undefined, std::f64::consts::FRAC_PI_2);
}

#[test]
fn a_reaction_that_fails_leaves_the_state_and_quotes_the_values() {
    let run = run!(until 3.0; der x = 1 init 0 reset up(x - 2) -> ln(1 - last x););
    run.assert_stops(Cause::Undefined, 2.0);
    assert_eq!(run.end.x, 2.0);
    let message = run.stop.unwrap().to_string();
    assert!(message.contains("`ln(1 - last x)`") && message.ends_with("= -1"), "{message}");
}

#[test]
fn the_run_stops_where_an_assumption_or_a_monitor_ends() {
    run!(until 9.0; der v = -2 init 5; assume v >= 0;).assert_stops(Cause::Assume, 2.5);
    run!(until 9.0; der v = -2 init 5; monitor v != 1;).assert_stops(Cause::Monitor, 2.0);
    run!(until 9.0; der v = -2 init 5; monitor v < 0;).assert_stops(Cause::Monitor, 0.0);
    run!(until 9.0; der v = 1 init 0 reset up(v - 1) -> 7; monitor v < 5;)
        .assert_stops(Cause::Monitor, 1.0);
    run!(until 9.0; der v = -1 init 1; let r = 1 / v; assume v > 0;)
        .assert_stops(Cause::Assume, 1.0);
}

#[test]
fn a_reaction_goes_before_the_end_of_an_assumption() {
    let run = run!(until 3.5; der x = 1 init 0 reset up(x - 1) -> 0; assume x < 1; monitor -(x - 0.5)^2 <= 0;);
    run.assert_reacts_at(&[1.0, 2.0, 3.0]);
    assert_eq!(run.outcome(), Outcome::Horizon);
}
