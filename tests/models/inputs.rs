//! The inputs of a `hybrid`, and their setters.

use hybrid::Cause;

use crate::harness::Twin;

#[test]
fn an_input_is_a_kink_and_a_refused_one_changes_nothing() {
    components!(hybrid M(u: {v: f64 | v < 5}) { der x = u init 0 reset up(x - 4) -> 0; });
    let (mut model, mut twin) = (M::new(1.0).unwrap(), Twin::new(TEXT, &[1.0]));
    twin.advance_to(1.0, model.advance_to(1.0)).unwrap();
    let before = model.state();
    let refusal = twin.set(&[7.0], model.set_u(7.0)).unwrap_err();
    assert_eq!(refusal.cause(), Cause::Requirement);
    assert!(refusal.to_string().contains("v < 5"), "{refusal}");
    assert_eq!(twin.set(&[f64::NAN], model.set_u(f64::NAN)).unwrap_err().cause(), Cause::NotFinite);
    assert_eq!(model.state(), before);
    twin.advance_to(2.0, model.advance(1.0)).unwrap();
    twin.set(&[4.0], model.set_u(4.0)).unwrap();
    assert_eq!(model.clone().next_event(9.0).unwrap().unwrap().time, 2.5);
    twin.advance_to(3.0, model.advance_to(3.0)).unwrap();
    twin.assert_is(&model);
    assert_eq!(model.state().x, 2.0);
}

#[test]
fn an_input_that_moves_a_guard_to_zero_or_past_it_fires_nothing() {
    components!(hybrid M(u: f64) { der x = 1 init 0 reset up(x - u) -> 0; });
    for mark in [0.5, 1.0] {
        let (mut model, mut twin) = (M::new(2.0).unwrap(), Twin::new(TEXT, &[2.0]));
        twin.advance_to(1.0, model.advance_to(1.0)).unwrap();
        twin.set(&[mark], model.set_u(mark)).unwrap();
        twin.advance_to(9.0, model.advance_to(9.0)).unwrap();
        twin.assert_is(&model);
        assert_eq!(model.state().x, 9.0);
    }
}

#[test]
fn an_input_can_turn_the_flow_back_where_a_monitor_would_end() {
    components!(hybrid M(u: f64) { der x = u init 0; monitor x <= 1; });
    let (mut model, mut twin) = (M::new(1.0).unwrap(), Twin::new(TEXT, &[1.0]));
    twin.advance_to(1.0, model.advance_to(1.0)).unwrap();
    twin.set(&[-1.0], model.set_u(-1.0)).unwrap();
    twin.advance_to(3.0, model.advance_to(3.0)).unwrap();
    assert_eq!(model.state().x, -1.0);
}

#[test]
fn a_change_comes_after_the_reaction_of_its_instant() {
    components!(hybrid M(u: f64) { let held = present period(1) -> u init 0; let now = 2 * u; });
    let (mut model, mut twin) = (M::new(1.0).unwrap(), Twin::new(TEXT, &[1.0]));
    twin.advance_to(1.0, model.advance_to(1.0)).unwrap();
    twin.set(&[5.0], model.set_u(5.0)).unwrap();
    assert_eq!((model.state().held, model.state().now), (1.0, 10.0));
    for (time, held) in [(1.0, 1.0), (1.5, 1.0), (2.0, 5.0)] {
        twin.advance_to(time, model.advance_to(time)).unwrap();
        twin.assert_is(&model);
        assert_eq!(model.state().held, held);
    }
}

#[test]
fn a_setter_takes_its_own_type_and_keeps_a_requirement_between_inputs() {
    components!(hybrid M(param gain: f64, range: (f64, f64), is_on: bool, u: f64) {
        requires u >= gain;
        let (low, high) = range;
        der x = (if is_on { min(max(u, low), high) } else { 0 }) init 0;
    });
    let mut model = M::new(1.0, (0.0, 2.0), false, 3.0).unwrap();
    let mut twin = Twin::new(TEXT, &[1.0, 0.0, 2.0, 0.0, 3.0]);
    twin.advance_to(1.0, model.advance(1.0)).unwrap();
    twin.set(&[0.0, 2.0, 1.0, 3.0], model.set_is_on(true)).unwrap();
    twin.advance_to(2.0, model.advance(1.0)).unwrap();
    twin.set(&[4.0, 5.0, 1.0, 3.0], model.set_range((4.0, 5.0))).unwrap();
    twin.set(&[4.0, 5.0, 1.0, 0.5], model.set_u(0.5)).unwrap_err();
    twin.advance_to(3.0, model.advance(1.0)).unwrap();
    twin.assert_is(&model);
    assert_eq!(model.state().x, 6.0);
}

#[test]
fn a_loop_that_senses_acts_and_waits_follows_its_closed_form() {
    components!(hybrid M(source: f64) { der u = source - u init 0; });
    let (mut model, mut expected) = (M::new(0.0).unwrap(), 0.0);
    let mut twin = Twin::new(TEXT, &[0.0]);
    for _ in 0..1000 {
        let source = if model.state().u < 10.0 { 18.0 } else { 0.0 };
        twin.set(&[source], model.set_source(source)).unwrap();
        let reply = model.advance(0.01);
        twin.advance_to(model.time(), reply).unwrap();
        expected = source + (expected - source) * (-0.01_f64).exp();
    }
    twin.assert_is(&model);
    assert_eq!(model.time(), 10.0);
    assert_near!(model.state().u, expected);
}

#[test]
fn a_condition_that_the_first_change_makes_true_occurs() {
    hybrid::hybrid!(hybrid M(u: bool) { let n = present when(u) -> last n + 1 init 0; });
    let mut model = M::new(false).unwrap();
    model.set_u(true).unwrap();
    model.advance_to(1.0).unwrap();
    assert_eq!(model.state().n, 1.0);
    [false, true].into_iter().try_for_each(|u| model.set_u(u)).unwrap();
    model.advance_to(2.0).unwrap();
    assert_eq!(model.state().n, 1.0, "changes with no call between them are one");
}
