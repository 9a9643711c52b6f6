//! A run as an iterator.

use hybrid::{Cause, every};

hybrid::hybrid! {
    hybrid Saw(param end: f64) {
        der x = 1 init 0 reset up(x - 1) -> 0;
        der t = 1 init 0;
        assume t <= end;
    }
}

/// The time, `x`, and whether it is a reaction.
type Item = Result<(f64, f64, bool), Cause>;

fn items(end: f64, until: f64, times: impl IntoIterator<Item = f64>) -> Vec<Item> {
    let mut saw = Saw::new(end).unwrap();
    let brief = |it: hybrid::Record<SawState>| (it.time, it.state.x, it.event.is_some());
    saw.trace(until, times).map(|it| it.map(brief).map_err(|error| error.cause())).collect()
}

#[test]
fn samples_and_reactions_come_in_order() {
    let wanted = [
        (0.25, 0.25, false),
        (1.0, 0.0, true),
        (1.0, 0.0, false),
        (1.5, 0.5, false),
        (2.0, 0.0, true),
    ];
    assert_eq!(items(9.0, 2.5, [0.25, 1.0, 1.5, 7.0]), wanted.map(Ok));
    assert_eq!(items(9.0, 1.5, []), [Ok((1.0, 0.0, true))]);
}

#[test]
fn a_multiple_that_rounds_past_the_end_is_at_the_end() {
    let times: Vec<f64> = items(9.0, 0.3, every(0.1)).iter().map(|it| it.unwrap().0).collect();
    assert_eq!(times, [0.0, 0.1, 0.2, 0.3]);
}

#[test]
fn an_error_is_the_last_item() {
    assert_eq!(items(0.5, 2.0, every(0.75)), [Ok((0.0, 0.0, false)), Err(Cause::Assume)]);
    assert_eq!(items(9.0, 2.0, [0.5, 0.25]), [Ok((0.5, 0.5, false)), Err(Cause::InvalidTime)]);
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(items(9.0, 2.0, every(bad)), [Err(Cause::InvalidTime)]);
    }
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(items(9.0, bad, every(1.0)), [Err(Cause::InvalidTime)]);
    }
}

#[test]
fn the_run_goes_only_as_far_as_it_is_iterated() {
    let mut saw = Saw::new(1e300).unwrap();
    assert_eq!(saw.trace(1e200, every(0.75)).take(4).count(), 4);
    assert_eq!(saw.time(), 1.5);
}

#[test]
fn the_instant_at_which_a_program_ends_is_sampled() {
    hybrid::hybrid!(program Ramp() { let x = 0; der x = 1 for 2; });
    let mut ramp = Ramp::new().unwrap();
    let samples = ramp.trace(3.0, [1.0, 2.0, 2.5]).flatten().filter(|it| it.event.is_none());
    assert_eq!(Vec::from_iter(samples.map(|it| it.state.x)), [1.0, 2.0]);
}
