//! The tuned paths give the right runs, and go on being taken.

use hybrid::Options;
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::{Twin, model};

/// More steps mean a slower run. Fewer are welcome if the benchmark's errors hold.
#[test]
fn step_counts() {
    let cases = [
        (include_str!("../../benches/speed/ball.hyb"), 285.0),
        (include_str!("../../benches/speed/thermostat.hyb"), 303.0),
        (include_str!("../../benches/speed/rlc.hyb"), 10.0),
        (include_str!("../../benches/speed/pendulum.hyb"), 142.0),
        (include_str!("../../benches/speed/henon_heiles.hyb"), 200.0),
    ];
    let counts = cases.map(|(text, horizon)| {
        let tape = Tape::new(&model(text));
        let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
        run.advance_to(horizon).unwrap();
        (run.progress().steps(), run.progress().reactions())
    });
    assert_eq!(counts, [(100, 100), (100, 100), (1000, 1001), (1300, 100), (494, 32)]);
}

#[test]
fn only_a_linear_flow_between_ticks_leaps() {
    let leaps = |flow: &str| {
        let ticks = "let u = present period(0.1) -> 1 - last u init 0;";
        let text = format!("hybrid M() {{ der x = {flow} init 1; {ticks} }}");
        Tape::new(&model(&text)).plan().gains.map(<[_]>::len)
    };
    assert_eq!(["u - 2 * x", "-u * x", "x / (u + 1)"].map(leaps), [Some(0), Some(1), Some(1)]);
    assert_eq!(["-x * x", "1 / x", "sin(x)", "abs(x)", "u"].map(leaps), [None; 5]);
}

#[test]
fn a_leap_follows_a_change_of_gain_and_of_period() {
    let trace = run!(until 3.03;
        der x = -gain * x init 1;
        let n = present period(0.1) -> last n + 1 init 0;
        let m = present period(0.75) -> last m + 1 init 0;
        let gain = if n > 10 { 3 } else { 1 };
    );
    assert_near!(trace.end.x / (-1.0 - 3.0 * 2.03_f64).exp(), 1.0, 1e-14);
}

#[test]
fn a_tick_beyond_the_reach_of_the_series_is_no_leap() {
    for rate in [0.5, 1.5, 3.0, 40.0] {
        let trace = run!(until 10.0, rate = rate;
            der (x, y) = (rate * y, -rate * x) init (0, 1);
            let n = present period(1) -> last n + 1 init 0;
        );
        assert_near!(trace.end.x, (10.0 * rate).sin(), 1e-13);
    }
}

#[test]
fn an_input_can_change_within_a_leap() {
    components!(hybrid M(gain: f64) {
        der x = -gain * x init 1;
        let n = present period(0.1) -> last n + 1 init 0;
    });
    let (mut run, mut twin) = (M::new(1.0).unwrap(), Twin::new(TEXT, &[1.0]));
    twin.advance_to(0.55, run.advance_to(0.55)).unwrap();
    assert_near!(run.state().x, (-0.55_f64).exp(), 1e-15);
    twin.set(&[2.0], run.set_gain(2.0)).unwrap();
    twin.advance_to(1.05, run.advance_to(1.05)).unwrap();
    twin.assert_is(&run);
    assert_near!(run.state().x, (-1.55_f64).exp(), 1e-15);
}
