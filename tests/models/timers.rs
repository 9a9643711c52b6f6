//! `period`, `on` and named events.

use crate::harness::Twin;

#[test]
fn periods_do_not_drift_apart_and_meet_the_horizon() {
    let trace = run!(until 3000.0;
        let a = present period(0.1) -> last a + 1 init 0;
        let b = present period(0.3) -> last b + 1 init 0;
    );
    assert_eq!((trace.reactions.len(), trace.end.a, trace.end.b), (30_001, 30_001.0, 10_001.0));
    for (n, (time, _)) in (0..).zip(&trace.reactions) {
        assert_near!(*time, f64::from(n) / 10.0, 1e-15);
    }
}

#[test]
fn a_tick_at_the_start_waits_for_the_first_advance() {
    components!(hybrid M() { let n = present period(1) -> last n + 1 init 0; });
    let (mut model, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[]));
    assert_eq!(model.state().n, 0.0);
    for _ in 0..2 {
        twin.advance_to(0.0, model.advance_to(0.0)).unwrap();
        twin.assert_is(&model);
        assert_eq!(model.state().n, 1.0);
    }
}

#[test]
fn a_phase_and_a_period_may_be_params() {
    let trace = run!(until 2.0, phase = 0.25, gap = 0.5;
        requires phase >= 0 && gap > 0;
        let n = present period(phase | gap) -> last n + 1 init 0;
    );
    trace.assert_reacts_at(&[0.25, 0.75, 1.25, 1.75]);
}

#[test]
fn a_period_that_is_not_positive_is_refused() {
    components!(hybrid M(param gap: f64) { let n = present period(gap) -> last n + 1 init 0; });
    assert!(Twin::new(TEXT, &[1.0]).advance_to(1.0, M::new(1.0).unwrap().advance_to(1.0)).is_ok());
    for gap in [0.0, -1.0] {
        assert_eq!(M::new(gap).unwrap_err().cause(), hybrid::Cause::Requirement);
    }
}

#[test]
fn on_reads_the_state_before_the_reaction_and_a_spent_tick_is_none() {
    let trace = run!(until 6.0;
        der x = 1 init 0;
        let tick = period(1);
        let n = present tick on x > 1.5 && n < 3 -> last n + 1 init 0;
    );
    trace.assert_reacts_at(&[2.0, 3.0, 4.0]);
}

#[test]
fn a_crossing_on_a_tick_shares_its_reaction() {
    for (from, to) in
        [(0.0, 0.3), (0.0, 0.7), (0.0, 99.9), (1000.0, 1000.3), (-0.3, 0.0), (-99.9, 0.0)]
    {
        let trace = run!(until 100.0, start = from, mark = to;
            der x = 1 init start;
            let ticks = present period(0.1) -> last ticks + 1 init 0;
            let past = present up(x - mark) -> last x - mark init 1;
        );
        assert_eq!((trace.reactions.len(), trace.end.ticks), (1001, 1001.0), "{from} {to}");
        assert!(trace.end.past <= 0.0, "{from} {to}");
    }
}

#[test]
fn a_sampled_circuit_follows_its_closed_form() {
    let trace = run!(until 10.0;
        der u = source - u init 0;
        let source = present period(0.01) -> (if u < 10 { 18 } else { 0 }) init 0;
    );
    let step = |u: f64, _| {
        let source = if u < 10.0 { 18.0 } else { 0.0 };
        source + (u - source) * (-0.01_f64).exp()
    };
    assert_eq!(trace.reactions.len(), 1001);
    assert_near!(trace.end.u, (0..1000).fold(0.0, step));
}

#[test]
fn a_sampled_tank_passes_through_a_root_at_zero() {
    let trace = run!(until 6.0;
        der x = 2 - valve * sqrt(x) - (if x >= 3 { sqrt(x - 3) } else { 0 }) init 2;
        let valve = present period(1) -> (if x > 2.9 { 1 } else { 0 }) init 0;
    );
    assert_near!(trace.end.x, 3.062_525_764_598_8, 1e-11);
}
