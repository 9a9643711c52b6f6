//! The generated code of a node, which shares no loop with the interpreter.
#![warn(clippy::pedantic)]
#![allow(clippy::float_cmp)]

use hybrid::{Cause, Outcome};

use crate::harness::Twin;

#[test]
fn streams_advance_by_steps_and_reset_goes_back() {
    components!(node M(param gain: {g: f64 | g > 0}, x: f64) -> f64 {
        let delayed = x fby x;
        init sum = gain;
        let sum = last sum + gain * x;
        sum + delayed
    });
    assert_eq!(M::new(0.0).unwrap_err().cause(), Cause::Requirement);
    assert_eq!(M::new(f64::INFINITY).unwrap_err().cause(), Cause::NotFinite);
    let mut node = M::new(2.0).unwrap();
    for _ in 0..2 {
        let mut twin = Twin::new(TEXT, &[2.0, 0.0]);
        twin.assert_is(&node);
        let outputs = [1.0, 2.0, 3.0].map(|x| twin.step(&[x], node.step(x)).unwrap());
        assert_eq!((outputs, node.time(), node.state().sum), ([5.0, 9.0, 16.0], 3.0, 14.0));
        twin.assert_is(&node);
        node.reset();
    }
    assert!(size_of::<M>() <= 80, "{} bytes", size_of::<M>());
}

#[test]
fn an_init_may_read_the_first_input() {
    components!(node M(x: {v: f64 | v > 0}) -> f64 {
        init peak = 1 / x;
        let peak = max(last peak, x);
        peak
    });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.25]));
    assert_eq!([0.25, 0.125, 5.0].map(|x| twin.step(&[x], node.step(x)).unwrap()), [4.0, 4.0, 5.0]);
}

#[test]
fn inputs_and_results_have_their_own_types() {
    components! {
        node Silent() { let n = 0 fby n + 1; }
        node Rises(x: bool) -> bool { x && !(false fby x) }
        node M(pair: (f64, bool), is_on: bool) -> ((f64, bool), f64) {
            let (size, flag) = pair;
            ((-size, Rises(flag)), if is_on { 1 } else { 0 })
        }
    }
    let (mut silent, mut rises) = (Silent::new().unwrap(), Rises::new().unwrap());
    assert_eq!((silent.step(), silent.step(), silent.state().n), (Ok(()), Ok(()), 1.0));
    assert_eq!([true, true, false].map(|x| rises.step(x).unwrap()), [true, false, false]);
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0; 3]));
    assert_eq!(twin.step(&[2.0, 1.0, 0.0], node.step((2.0, true), false)), Ok(((-2.0, true), 0.0)));
    assert_eq!(twin.step(&[3.0, 1.0, 1.0], node.step((3.0, true), true)), Ok(((-3.0, false), 1.0)));
}

#[test]
fn a_step_that_fails_changes_nothing() {
    components!(node M(x: {v: f64 | v != 7}) -> f64 {
        let n = (0 fby n) + 1;
        let product = (1 fby product) * x;
        n / (x - 3)
    });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]));
    twin.step(&[4.0], node.step(4.0)).unwrap();
    let before = node.state();
    for (x, cause, quoted) in [
        (7.0, Cause::Requirement, "v != 7"),
        (f64::NAN, Cause::NotFinite, "NaN"),
        (f64::NEG_INFINITY, Cause::NotFinite, "infinite"),
        (3.0, Cause::Undefined, "n / (x - 3)"),
        (f64::MAX, Cause::BlowUp, "blows up"),
    ] {
        let error = twin.step(&[x], node.step(x)).unwrap_err();
        assert_eq!((error.cause(), node.state(), node.time()), (cause, before, 1.0));
        assert!(error.to_string().contains(quoted), "{error}");
    }
    assert_eq!(twin.step(&[5.0], node.step(5.0)), Ok(1.0));
    twin.assert_is(&node);
}

#[test]
fn only_a_clamp_on_both_sides_hides_an_overflow() {
    components!(node M(a: f64, b: f64, c: f64) -> f64 {
        let both = min(max(a * a, -1), 1);
        let below = max(b * 2, -1);
        let above = -abs(min(c * 2, 1));
        both
    });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0; 3]));
    let (up, down) = (f64::MAX, f64::MIN);
    assert_eq!(twin.step(&[up, down, up], node.step(up, down, up)), Ok(1.0));
    twin.step(&[0.0, up, 0.0], node.step(0.0, up, 0.0)).unwrap_err();
    twin.step(&[0.0, 0.0, down], node.step(0.0, 0.0, down)).unwrap_err();
}

#[test]
fn streams_advance_in_both_branches_and_nothing_else_does() {
    components! {
        node Count() -> f64 { let n = (0 fby n) + 1; n }
        node M(x: f64) -> f64 { if x > 0 { Count() + sqrt(x) } else { -Count() } }
    }
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]));
    let outputs = [4.0, -4.0, 9.0].map(|x| twin.step(&[x], node.step(x)).unwrap());
    assert_eq!(outputs, [3.0, -2.0, 6.0]);
}

#[test]
fn a_monitor_stops_a_node_until_it_is_reset() {
    components!(node M(x: f64) -> f64 { let sum = (0 fby sum) + x; monitor sum < 5; sum });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]));
    assert_eq!(twin.step(&[3.0], node.step(3.0)), Ok(3.0));
    let stop = twin.step(&[3.0], node.step(3.0)).unwrap_err();
    assert_eq!(stop.outcome(), Outcome::Assumption);
    twin.assert_is(&node);
    assert_eq!(twin.step(&[-9.0], node.step(-9.0)), Err(stop));
    node.reset();
    assert_eq!(node.step(1.0), Ok(1.0));
}

#[test]
fn a_requirement_that_is_undefined_refuses_the_input() {
    components!(node M(param k: f64, x: f64) -> f64 { requires k / x > 1; x });
    let (mut node, mut twin) = (M::new(2.0).unwrap(), Twin::new(TEXT, &[2.0, 1.0]));
    assert_eq!(twin.step(&[0.0], node.step(0.0)).unwrap_err().cause(), Cause::Undefined);
    assert_eq!(twin.step(&[3.0], node.step(3.0)).unwrap_err().cause(), Cause::Requirement);
    assert_eq!(twin.step(&[1.5], node.step(1.5)), Ok(1.5));
}

#[test]
fn a_held_value_is_chosen_from_the_last_step_of_the_others() {
    components!(node M(takes: bool) -> (f64, f64) {
        init (held, count, is_odd, slow) = (0, 10, false, 0);
        let held = if takes { last count } else { last held };
        let slow = if last is_odd { last slow + 1 } else { last slow };
        let (count, is_odd) = (last count + 1, !last is_odd);
        (held, slow)
    });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]));
    let outputs = [true, false, false].map(|it| twin.step(&[it.into()], node.step(it)).unwrap());
    assert_eq!(outputs, [(10.0, 0.0), (10.0, 1.0), (10.0, 1.0)]);
    twin.assert_is(&node);
}
