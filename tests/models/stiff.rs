//! Stiff flows, with the feature `stiff`.

use hybrid::{Cause, Options};

hybrid::hybrid! {
    /// `x` ripples around `offset`, with no mode faster than the ripple.
    hybrid Ripple(param offset: f64) {
        der (s, c) = (c, -s) init (0, 1);
        der x = offset - x + s + c init offset;
    }
}

#[test]
fn a_long_oscillation_is_not_stiff() {
    let mut ripple =
        Ripple::with_options(300.0, Options::default().with_max_work(140_000)).unwrap();
    assert_eq!(ripple.advance_to(1e15).unwrap_err().cause(), Cause::WorkLimit);
    // An implicit step would lose more than this.
    assert_near!(ripple.state().x, 300.0 + ripple.state().s, 1e-14);
}

#[cfg(feature = "stiff")]
mod with_the_feature {
    use std::f64::consts::{PI, TAU};

    use super::*;

    hybrid::include_hybrid!("tests/models/robertson.hyb");

    /// The figures are from SciPy's Radau, with `rtol=1e-12` and `atol=1e-20`.
    #[test]
    fn robertson_matches_a_reference_in_few_steps() {
        let mut run = Robertson::with_options(Options::default().with_max_work(20_000)).unwrap();
        run.advance_to(1e5).unwrap();
        assert_near!(run.state().a / 1.786_592_114_210_036e-2, 1.0, 1e-9);
        assert_near!(run.state().b / 7.274_751_468_436_648e-8, 1.0, 1e-9);
        assert_near!(run.state().c / 0.982_134_006_110_390_6, 1.0, 1e-9);
    }

    #[test]
    fn narrow_crossings_of_a_fast_variable_are_all_found() {
        let trace = run! { until 20.0;
            der t = 1 init 0;
            der x = -1e9 * (x - sin(t)) + cos(t) init 0;
            let n = present | up(x - cos(0.001)) -> last n + 1 | down(x - cos(0.001)) -> last n + 1 init 0;
        };
        let peaks = [0.0, 1.0, 2.0].map(|turn| 0.5 * PI + turn * TAU);
        assert_eq!(trace.reactions.len(), 6);
        for (reaction, time) in
            trace.reactions.iter().zip(peaks.iter().flat_map(|t| [t - 0.001, t + 0.001]))
        {
            assert_near!(reaction.0, time, 1e-7);
        }
    }

    #[test]
    fn a_thermostat_with_a_fast_sensor_switches_on_the_safe_side() {
        let trace = run! { until 10.0;
            der x = heat - 0.1 * x init 20;
            der sensed = 1e10 * (x - sensed) init 20;
            let heat = present | up(sensed - 22) -> 0 | down(sensed - 18) -> 3 init 3;
        };
        let [first, cooling, heating] = [1.25, 22.0 / 18.0, 1.5].map(|ratio| 10.0 * f64::ln(ratio));
        assert_eq!(trace.reactions.len(), 3);
        for ((time, state), gaps) in trace.reactions.iter().zip([0.0, cooling, cooling + heating]) {
            assert_near!(*time, first + gaps, 1e-9);
            assert!((18.0..=22.0).contains(&state.sensed));
        }
    }

    #[test]
    fn kinks_and_monitors_end_implicit_steps() {
        let trace = run! { until 10.0;
            der t = 1 init 0;
            der x = 1e10 * (abs(sin(t)) - x) init 0;
            der y = x init 0;
            monitor y < 5;
        };
        trace.assert_stops(Cause::Monitor, 2.5 * PI);
    }

    #[test]
    fn each_tick_starts_a_transient_that_never_crosses_zero() {
        let trace = run! { until 2.0;
            der x = 1e9 * (u - x) init 0;
            der y = x init 0;
            let u = present period(0.25) -> 1 - last u init 0;
            let n = present down(x) -> last n + 1 init 0;
        };
        assert_eq!((trace.reactions.len(), trace.end.n), (9, 0.0));
        assert_near!(trace.end.y, 1.0, 1e-10);
    }

    #[test]
    fn a_spring_at_rest_does_not_hold_back_a_slow_decay() {
        let trace = run! { until 1000.0;
            der (x, v) = (v, 3e9 - 7e9 * x - 1e5 * v) init (0, 0);
            der slow = -0.001 * slow init 1;
        };
        assert_near!(trace.end.x, 3.0 / 7.0);
        assert_near!(trace.end.slow, f64::exp(-1.0), 1e-10);
    }

    #[test]
    fn a_stiff_flow_still_blows_up_at_its_time() {
        let trace = run! { until 2.0;
            der x = x^2 init 1;
            der y = 1e9 * (1 / x - y) init 1;
        };
        trace.assert_stops(Cause::BlowUp, 1.0);
    }
}
