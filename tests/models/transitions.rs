//! The parts of the flat model that are tested on models edited here: inputs, instants, exits
//! and extern calls.

use hybrid::{Cause, Options, Outcome};
use hybrid_lang::model::{
    ClaimKind, ExprId, Exprs, ExternCall, Kind, Model, Role, Sort, Trigger, Value, VarId,
};
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::{model, variable};

fn set_next(model: &mut Model, id: VarId, next: ExprId) {
    let Role::State(state) = &mut model.variables[id.0].role else { panic!("not a state") };
    state.next = next;
}

/// The model with its first argument as an input.
fn with_input(text: &str) -> (Tape, VarId, VarId) {
    let mut model = model(text);
    let input = variable(&model, &model.arguments[0].name);
    model.variables[input.0].role = Role::Input;
    (Tape::new(&model), input, variable(&model, "x"))
}

#[test]
fn an_input_is_a_kink_and_a_refused_one_changes_nothing() {
    let (tape, u, x) = with_input(
        "hybrid M(param u: {v: f64 | v < 5}) { der x = u init 0 reset up(x - 4) -> 0; }",
    );
    let mut run = Simulation::new(&tape, &[1.0], Options::default()).unwrap();
    run.advance_to(1.0).unwrap();
    assert_eq!(run.set_inputs(&[(u, 7.0)]).unwrap_err().cause, Cause::Requirement);
    assert_eq!(run.set_inputs(&[(u, f64::NAN)]).unwrap_err().cause, Cause::NotFinite);
    run.advance_to(2.0).unwrap();
    run.set_inputs(&[(u, 4.0)]).unwrap();
    assert_eq!(run.next_event(9.0).unwrap().unwrap().time, 2.5);
    assert_eq!((run.variables_before()[x.0], run.variables()[x.0]), (4.0, 0.0));
    assert_eq!(run.fired().count(), 1);
}

#[test]
fn an_input_that_moves_a_guard_to_zero_or_past_it_fires_nothing() {
    let (tape, u, _) =
        with_input("hybrid M(param u: f64) { der x = 1 init 0 reset up(x - u) -> 0; }");
    for mark in [0.5, 1.0] {
        let mut run = Simulation::new(&tape, &[2.0], Options::default()).unwrap();
        run.advance_to(1.0).unwrap();
        run.set_inputs(&[(u, mark)]).unwrap();
        assert_eq!(run.next_event(9.0), Ok(None));
    }
}

#[test]
fn an_input_can_turn_the_flow_back_where_a_monitor_would_end() {
    let (tape, u, x) = with_input("hybrid M(param u: f64) { der x = u init 0; monitor x <= 1; }");
    let mut run = Simulation::new(&tape, &[1.0], Options::default()).unwrap();
    run.advance_to(1.0).unwrap();
    run.set_inputs(&[(u, -1.0)]).unwrap();
    run.advance_to(3.0).unwrap();
    assert_eq!(run.variables()[x.0], -1.0);
}

/// Counts `n` up in no time, and finishes at the argument.
fn counter() -> (Model, VarId) {
    let mut model = model("hybrid M(param end: f64) { der n = 0 init 0; }");
    let (n, end) = (variable(&model, "n"), variable(&model, "end"));
    let (count, end) = (model.read(n), model.read(end));
    let next = model.exprs.add(count, Exprs::ONE);
    set_next(&mut model, n, next);
    (model.instant, model.reacts) = (Exprs::TRUE, Exprs::TRUE);
    model.finished = model.exprs.equal(count, end);
    (model, n)
}

#[test]
fn instant_steps_are_one_reaction_and_have_a_limit() {
    let tape = Tape::new(&counter().0);
    let mut options = Options::default();
    options.max_instant_steps = 100;
    for (end, outcome) in [(100.0, Outcome::Finished), (101.0, Outcome::Diverged)] {
        let mut run = Simulation::new(&tape, &[end], options).unwrap();
        assert_eq!(run.advance_to(5.0).is_ok(), outcome == Outcome::Finished);
        assert_eq!((run.progress().outcome(), run.progress().reactions()), (outcome, 1));
        assert_eq!(run.time(), 0.0);
    }
}

#[test]
fn a_node_steps_and_its_extern_calls_are_checked() {
    let (mut model, n) = counter();
    model.kind = Kind::Node;
    let (count, place) = (model.read(n), model.place);
    let (_, answer) = model.declare("answer".into(), Sort::Real, Role::Extern, place);
    set_next(&mut model, n, answer);
    let (arguments, result) = (vec![Value::Real(count)], Value::Real(answer));
    let (function, when) = ("f".into(), Exprs::TRUE);
    model.extern_calls.push(ExternCall {
        function,
        when,
        arguments,
        result,
        claims_before: 0,
        place,
    });
    let tape = Tape::new(&model);
    let run = Simulation::new(&tape, &[-1.0], Options::default()).unwrap();
    assert_eq!(run.clone().step().unwrap_err().cause, Cause::Unanswered);
    let mut run = run.with_externs(|_, given: &[f64]| Some(vec![1.0 / (1.0 - given[0])]));
    run.step().unwrap();
    assert_eq!(run.step().unwrap_err().cause, Cause::NotFinite);
    assert_eq!((run.time(), run.variables()[n.0]), (1.0, 1.0));
}

#[test]
fn a_closed_flow_exits_and_an_open_one_diverges() {
    for (relation, outcome) in [("<=", Outcome::Horizon), ("<", Outcome::Diverged)] {
        let mut model = model(&format!(
            "hybrid M() {{ der x = 1 init 0 reset up(x - 9) -> 0; monitor x {relation} 1; }}"
        ));
        model.claims[0].kind = ClaimKind::While;
        model.events[0].trigger = Trigger::Exit { holds: model.claims[0].holds };
        let tape = Tape::new(&model);
        let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
        let time = run.advance_to(2.5).map_or_else(|stop| stop.time, |()| 2.5);
        let expected = if outcome == Outcome::Horizon { (2.5, 2) } else { (1.0, 0) };
        assert_eq!(
            (run.progress().outcome(), (time, run.progress().reactions())),
            (outcome, expected)
        );
    }
}
