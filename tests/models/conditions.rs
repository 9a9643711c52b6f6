//! `when`, and `until` with a condition.

use std::f64::consts::{PI, TAU};

use hybrid::{Options, Outcome};
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::{Twin, model};

#[test]
fn a_when_occurs_where_its_condition_holds_or_is_about_to() {
    let trace = run!(until 7.0;
        der (x, v) = (v, -x) init (0, 1);
        let strict = present when(x > 0) -> last strict + 1 init 0;
        let weak = present when(x >= 0) -> last weak + 1 init 0;
        let equal = present when(x == 0) -> last equal + 1 init 0;
    );
    trace.assert_reacts_at(&[0.0, PI, TAU]);
    assert_eq!((trace.end.strict, trace.end.weak, trace.end.equal), (2.0, 1.0, 2.0));
}

#[test]
fn a_touch_meets_only_a_weak_comparison() {
    let trace = run!(until 4.0;
        der (x, v) = (v, -1) init (0, 2);
        let strict = present when(x > 2) -> true init false;
        let weak = present when(x >= 2) -> true init false;
    );
    assert_eq!((trace.end.strict, trace.end.weak), (false, true));
}

#[test]
fn a_cascade_is_a_row_of_reactions_in_one_instant() {
    let trace = run!(until 3.0;
        der (a, b, c) = (va, vb, vc) init (-1, 1, 2);
        let ab = when(a + 1 >= b && va > vb);
        let bc = when(b + 1 >= c && vb > vc);
        let (va, vb, vc) = present
            | ab -> (last vb, last va, last vc)
            | bc -> (last va, last vc, last vb) init (1, 0, 0);
    );
    trace.assert_reacts_at(&[1.0, 1.0]);
    assert_eq!((trace.end.a, trace.end.b, trace.end.c), (0.0, 1.0, 4.0));
}

#[test]
fn a_when_that_on_refuses_is_spent() {
    let trace = run!(until 3.0;
        der x = 1 init 0;
        let n = present when(x >= 1) on x > 2 -> 1 init 0;
    );
    trace.assert_reacts_at(&[]);
}

#[test]
fn until_ends_on_entry_and_when_does_not() {
    let trace = run!(until 3.0;
        der x = 1 init 0;
        automaton {
            A { until x >= 1 then B; }
            B { until x > 0.5 then C; }
            C { until when(x > 0.5) then A; }
        }
    );
    trace.assert_reacts_at(&[1.0, 1.0]);
}

#[test]
fn a_ball_bounces_to_its_zeno_point() {
    let trace = run!(until 20.0;
        der y = v init 1;
        der v = -2 init 0 reset when(y <= 0 && v < 0) -> -0.5 * last v;
    );
    assert_eq!(trace.outcome(), Outcome::Zeno);
    assert_near!(trace.time, 3.0, 1e-9);
}

#[test]
fn a_program_waits_for_conditions() {
    let trace = run!(program: until 9.0;
        let (x, n) = (0, 0);
        while n < 2 { der x = 1 until x >= 1; n = n + 1; }
        while n < 4 { der x = 1 until when(x % 2 >= 1); n = n + 1; }
    );
    trace.assert_reacts_at(&[1.0, 1.0, 3.0, 5.0]);
}

#[test]
fn a_loop_in_which_no_time_passes_diverges() {
    components!(hybrid M() {
        der x = 1 init 0;
        automaton { A { until x >= 1 then B; } B { until x >= 1 then A; } }
    });
    let (options, tape) = (Options::default().with_max_instant_steps(999), Tape::new(&model(TEXT)));
    let stop = M::with_options(options).unwrap().advance_to(2.0).unwrap_err();
    assert_eq!((stop.outcome(), stop.time()), (Outcome::Diverged, 1.0));
    let own = Simulation::new(&tape, &[], options).unwrap().advance_to(2.0).unwrap_err();
    assert_eq!((own.cause, own.time), (stop.cause(), 1.0));
}

#[test]
fn a_change_of_input_makes_a_condition_begin() {
    components!(hybrid M(u: f64) {
        der x = 1 init 0;
        let n = present when(x >= u) -> last n + 1 init 0;
    });
    let (mut model, mut twin) = (M::new(9.0).unwrap(), Twin::new(TEXT, &[9.0]));
    for (time, u, count) in [(1.0, 0.5, 1.0), (2.0, 0.0, 1.0), (3.0, 9.0, 1.0), (4.0, 4.0, 2.0)] {
        twin.advance_to(time, model.advance_to(time)).unwrap();
        twin.set(&[u], model.set_u(u)).unwrap();
        twin.advance_to(time, model.advance_to(time)).unwrap();
        twin.assert_is(&model);
        assert_eq!(model.state().n, count, "at {time}");
    }
}
