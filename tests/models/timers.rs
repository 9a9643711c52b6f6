//! Timers, on models whose events are edited into them.

use hybrid::Options;
use hybrid_lang::model::{EventId, Exprs, Model, Node, Rational, Role, Sort, State, Trigger};
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::{model, variable};

/// The model with each `up(p)` of a constant `p` as an event that occurs at 0, p, 2p and so on.
fn ticking(text: &str) -> Model {
    let mut model = model(text);
    for index in 0..model.events.len() {
        let Trigger::Crossing { guard } = model.events[index].trigger else { continue };
        if !model.exprs.as_number(guard).is_some_and(Rational::is_positive) {
            continue;
        }
        let (left, read) =
            model.declare(format!("left{index}"), Sort::Real, Role::Param, model.place);
        let reload = model.exprs.make(Node::Fired(EventId(index)));
        let (flow, next) = (Some(model.exprs.integer(-1)), model.exprs.choose(reload, guard, read));
        model.variables[left.0].role = Role::State(State { init: Exprs::ZERO, flow, next });
        model.events[index].trigger = Trigger::Timer { left, reload };
    }
    model
}

/// The count of reactions up to the horizon, and the values of two variables there.
fn run(model: &Model, arguments: &[f64], horizon: f64, names: [&str; 2]) -> (u64, [f64; 2]) {
    let tape = Tape::new(model);
    let mut run = Simulation::new(&tape, arguments, Options::default()).unwrap();
    assert_eq!(run.progress().reactions(), 0, "a tick at the start waits for the first advance");
    run.advance_to(horizon).unwrap();
    (run.progress().reactions(), names.map(|name| run.variables()[variable(model, name).0]))
}

#[test]
fn periods_do_not_drift_apart_and_meet_the_horizon() {
    let model = ticking(
        "hybrid M() {
            let a = present up(0.1) -> last a + 1 init 0;
            let b = present up(0.3) -> last b + 1 init 0;
        }",
    );
    assert_eq!(run(&model, &[], 0.0, ["a", "b"]), (1, [1.0, 1.0]));
    assert_eq!(run(&model, &[], 0.3, ["a", "b"]), (4, [4.0, 2.0]));
    assert_eq!(run(&model, &[], 3000.0, ["a", "b"]), (30_001, [30_001.0, 10_001.0]));
}

#[test]
fn a_crossing_on_a_tick_shares_its_reaction() {
    let model = ticking(
        "hybrid M(param start: f64, param mark: f64) {
            der x = 1 init start;
            let ticks = present up(0.1) -> last ticks + 1 init 0;
            let past = present up(x - mark) -> last x - mark init 1;
        }",
    );
    for arguments in
        [[0.0, 0.3], [0.0, 0.7], [0.0, 99.9], [1000.0, 1000.3], [-0.3, 0.0], [-99.9, 0.0]]
    {
        let (reactions, [ticks, past]) = run(&model, &arguments, 100.0, ["ticks", "past"]);
        assert_eq!((reactions, ticks), (1001, 1001.0), "{arguments:?}");
        assert!(past <= 0.0, "{arguments:?}");
    }
}

#[test]
fn a_sampled_circuit_follows_its_closed_form() {
    let model = ticking(
        "hybrid M() {
            der u = source - u init 0;
            let source = present up(0.01) -> (if u < 10 { 18 } else { 0 }) init 0;
        }",
    );
    let step = |u: f64, _| {
        let source = if u < 10.0 { 18.0 } else { 0.0 };
        source + (u - source) * (-0.01_f64).exp()
    };
    let (reactions, [u, _]) = run(&model, &[], 10.0, ["u", "source"]);
    assert_eq!(reactions, 1001);
    assert_near!(u, (0..1000).fold(0.0, step));
}

#[test]
fn a_sampled_tank_passes_through_a_root_at_zero() {
    let model = ticking(
        "hybrid M() {
            der x = 2 - valve * sqrt(x) - (if x >= 3 { sqrt(x - 3) } else { 0 }) init 2;
            let valve = present up(1) -> (if x > 2.9 { 1 } else { 0 }) init 0;
        }",
    );
    assert_near!(run(&model, &[], 6.0, ["x", "valve"]).1[0], 3.062_525_764_598_8, 1e-11);
}

#[test]
fn a_timer_runs_only_while_it_is_enabled_and_a_tick_need_not_react() {
    let mut model = ticking(
        "hybrid M() {
            let n = present up(1) -> last n + 1 init 0;
            der x = 1 init 0;
            let awake = present up(x - 2.5) -> true init false;
        }",
    );
    let timer =
        model.events.iter().position(|it| matches!(it.trigger, Trigger::Timer { .. })).unwrap();
    model.events[timer].enabled = model.read(variable(&model, "awake"));
    assert_eq!(run(&model, &[], 4.6, ["n", "awake"]), (4, [3.0, 1.0]));
    model.reacts = model.exprs.make(Node::Fired(EventId(1 - timer)));
    assert_eq!(run(&model, &[], 4.6, ["n", "awake"]), (1, [0.0, 1.0]));
}
