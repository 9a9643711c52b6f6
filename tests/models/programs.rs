//! Programs: flows, loops, claims and failures.

use hybrid::{Cause, Options, Outcome};

use crate::harness::{Twin, model};

/// Like `run!`, for a `program`.
macro_rules! program {
    ($($all:tt)*) => { run!(program: $($all)*) };
}

#[test]
fn a_duration_is_read_once_and_other_variables_hold_still() {
    let run = program!({ fn half(x: f64) -> f64 { x / 2 } } until 10.0, d = 4.0;
        let (x, y) = (d, 7);
        der x = -1 for half(x);
        wait(0);
        (x, y) = (y, x);
        y = y + 1;
        der y = x for 1;
    );
    run.assert_reacts_at(&[2.0, 2.0, 3.0]);
    assert_eq!((run.stop, run.time, run.end.x, run.end.y), (None, 3.0, 7.0, 10.0));
}

#[test]
fn a_negative_duration_is_an_error() {
    let run = program!(until 10.0; let x = 1; der x = -1 for 2; wait(x););
    run.assert_stops(Cause::Requirement, 2.0);
    assert!(run.stop.unwrap().to_string().contains("`x >= 0`"));
    program!(until 10.0, d = -1.0; wait(d);).assert_stops(Cause::Requirement, 0.0);
}

#[test]
#[allow(deprecated, reason = "the macro warns of the open flow")]
fn a_closed_flow_goes_on_and_an_open_one_diverges() {
    let run =
        program!(until 9.0; let x = 0; der x = 1 while x <= 1; der x = 1 while x <= 1; x = 7;);
    run.assert_reacts_at(&[1.0, 1.0]);
    assert_eq!((run.stop, run.end.x), (None, 7.0));
    let run = program!(until 9.0; let x = 0; der x = 1 while x < 1; x = 7;);
    run.assert_stops(Cause::OpenFlowEnded, 1.0);
    let run =
        program!(until 9.0; let x = 0; monitor x < 9; wait(1); x = 3; der x = -1 while x <= 1;);
    run.assert_stops(Cause::OpenFlowEnded, 1.0);
    assert_eq!(run.end.x, 3.0);
}

#[test]
fn until_flows_to_the_event_and_a_period_counts_from_the_start() {
    let run = program!(until 10.0;
        let x = 0;
        der x = 1 until up(x - 1.5);
        der x = 1 until period(1) on x > 2.5;
        der x = -1 until down(x);
    );
    run.assert_reacts_at(&[1.5, 3.0, 6.0]);
}

#[test]
fn branches_join_and_blocks_have_their_own_variables() {
    let run = program!(until 20.0;
        let (n, sum) = (0, 0);
        while n < 4 {
            if n == 0 { sum = 100; } else if n == 2 { let sum = 3; wait(sum); } else { wait(1); sum = sum + n; }
            n = n + 1;
        }
        let n = n * 2;
    );
    run.assert_reacts_at(&[1.0, 4.0, 5.0]);
    assert_eq!((run.end.n, run.end.sum), (8.0, 104.0));
}

#[test]
fn a_million_instant_iterations_finish_and_are_no_reaction() {
    components!(program M() { let n = 0; while n < 1_000_000 { n = n + 1; } });
    let (mut model, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[]));
    assert!(model.next_event(5.0).unwrap().is_none());
    twin.advance_to(5.0, model.advance_to(5.0)).unwrap();
    assert_eq!((model.outcome(), model.time(), model.state().n), (Outcome::Finished, 0.0, 1e6));
    twin.assert_is(&model);
}

#[test]
fn a_loop_in_which_no_time_passes_diverges() {
    components!(program M(param waits: bool) { wait(1); loop { if waits { wait(0); } } });
    let (options, tape) = (
        Options::default().with_max_instant_steps(999),
        hybrid_lang::tape::Tape::new(&model(TEXT)),
    );
    for waits in [false, true] {
        let stop = M::with_options(waits, options).unwrap().advance_to(5.0).unwrap_err();
        assert_eq!((stop.outcome(), stop.time()), (Outcome::Diverged, 1.0));
        let mut run =
            hybrid_lang::tape::Simulation::new(&tape, &[f64::from(waits)], options).unwrap();
        assert_eq!(run.advance_to(5.0).unwrap_err().cause, stop.cause());
    }
}

#[test]
fn a_loop_runs_for_ever_without_drift() {
    let run = program!(until 100.0; let n = 0; loop { wait(0.1); n = n + 1; });
    assert_eq!((run.outcome(), run.end.n), (Outcome::Horizon, 1000.0));
}

#[test]
fn a_zeno_loop_gives_its_limit_and_never_reaches_what_follows() {
    program!(until 9.0; let x = 1; loop { wait(x); x = x / 2; }).assert_stops(Cause::Zeno, 2.0);
    program!(until 9.0; let x = 1; while x != 0 { der x = -1 for x / 2; } x = 1 / x;)
        .assert_stops(Cause::Zeno, 1.0);
    program!(until 9.0; let x = 0; while x != 1 { der x = 1 for (1 - x) / 2; } x = 1 / (1 - x);)
        .assert_stops(Cause::Zeno, 1.0);
    let run =
        program!(until 9.0; let (t, d) = (0, 1); while d > 1e-30 { der t = 1 for d; d = d / 2; });
    assert_eq!((run.stop, run.reactions.len()), (None, 100));
    program!(until 9.0; let x = 1; while x != 0 { wait(x); x = x / 1000; } x = 1 / x;)
        .assert_stops(Cause::Zeno, 1000.0 / 999.0);
    program!(until 9.0; let (y, v) = (5, 0); loop { der (y, v) = (v, -10) while y >= 0; v = -0.5 * v; })
        .assert_stops(Cause::Zeno, 3.0);
}

#[test]
fn an_undefined_operation_fails_at_its_time_and_not_before() {
    let run = program!(until 0.5; let x = 1; der x = -1 for 1; x = 1 / x;);
    assert_eq!((run.stop, run.end.x), (None, 0.5));
    program!(until 2.0; let x = 1; der x = -1 for 1; x = 1 / x;)
        .assert_stops(Cause::Undefined, 1.0);
    let run = program!(until 2.0, a = 0.0; let x = 3; let y = x / a; x = 4;);
    run.assert_stops(Cause::Undefined, 0.0);
    assert_eq!(run.end.x, 3.0);
    assert!(run.stop.unwrap().to_string().contains("x / a"));
    let run =
        program!(until 2.0, a = 0.0; let x = 3; if a != 0 { x = 1 / a; der x = ln(a) for 1; });
    assert_eq!((run.stop, run.end.x), (None, 3.0));
}

#[test]
fn a_monitor_covers_the_flows_and_the_end_of_its_block_alone() {
    let run = program!(until 9.0;
        let x = 5;
        wait(1);
        if x > 0 { monitor x <= 2; x = 9; x = 0; der x = 1 for 2; }
        der x = 1 for 1;
        if x > 0 { assume x <= 3; x = 4; }
        x = 0;
    );
    run.assert_stops(Cause::Assume, 4.0);
    assert_eq!(run.end.x, 4.0);
    program!(until 9.0; let x = 0; monitor x <= 2; der x = 1 for 3;)
        .assert_stops(Cause::Monitor, 2.0);
    program!(until 9.0; let x = 0; monitor x <= 2; wait(1); x = 3;)
        .assert_stops(Cause::Monitor, 1.0);
}

#[test]
fn a_program_resumes_with_new_inputs_and_calls_out_in_order() {
    components! {
        extern fn double(x: f64) -> f64;
        program M(rate: f64) {
            requires rate > 0;
            let x = double(double(rate));
            der x = rate while x <= 10;
            x = double(x);
        }
    }
    let doubling = |_: usize, arguments: &[f64]| Some(vec![double(arguments[0])]);
    let (mut model, mut twin) =
        (M::new(1.0).unwrap(), Twin::new(TEXT, &[1.0]).with_externs(doubling));
    twin.advance_to(2.0, model.advance_to(2.0)).unwrap();
    assert_eq!((model.outcome(), model.state().x), (Outcome::Horizon, 6.0));
    twin.set(&[-1.0], model.set_rate(-1.0)).unwrap_err();
    twin.set(&[4.0], model.set_rate(4.0)).unwrap();
    for horizon in [5.0, 6.0] {
        twin.advance_to(horizon, model.advance_to(horizon)).unwrap();
        assert_eq!(
            (model.outcome(), model.time(), model.state().x),
            (Outcome::Finished, 3.0, 20.0)
        );
    }
    twin.assert_is(&model);
}

fn double(x: f64) -> f64 {
    2.0 * x
}

#[test]
fn a_new_run_is_at_its_first_flow() {
    hybrid::hybrid!(program M(param h: f64) { let v = sqrt(h); der v = -1 for v; });
    assert_eq!(M::new(9.0).unwrap().state().v, 3.0);
}
