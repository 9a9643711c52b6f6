//! Components within components.

#[test]
fn a_node_in_a_handler_advances_only_when_that_handler_runs() {
    let trace = run!({ node Count() -> f64 { let n = (0 fby n) + 1; n } } until 6.0;
        let fast = present period(1) -> Count() init 0;
        let mixed = present period(3) -> 100 * Count() | period(2) -> Count() init 0;
    );
    let mixed: Vec<_> = trace.reactions.iter().map(|(_, state)| state.mixed).collect();
    assert_eq!(mixed, [100.0, 100.0, 1.0, 200.0, 2.0, 2.0, 300.0]);
    assert_eq!(trace.end.fast, 7.0);
}

#[test]
fn each_call_is_its_own_instance_and_takes_a_continuous_input() {
    let trace = run!({
        hybrid Integral(param start: f64, u: f64) -> f64 { der x = u init start; x }
    } until 2.0;
        let sine = Integral(0, cosine);
        let cosine = Integral(1, -sine);
    );
    assert_near!(trace.end.sine, 2_f64.sin());
    assert_near!(trace.end.cosine, 2_f64.cos());
}

#[test]
fn the_events_of_instances_share_a_reaction() {
    let trace = run!({
        hybrid Saw(param top: f64) -> f64 { der x = 1 init 0 reset up(x - top) -> 0; x }
    } until 6.5;
        let sum = Saw(2) + Saw(3);
    );
    trace.assert_reacts_at(&[2.0, 3.0, 4.0, 6.0]);
    assert_near!(trace.end.sum, 1.0);
}
