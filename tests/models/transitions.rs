//! The parts of the flat model that are tested on models edited here: instants and exits.

use hybrid::{Options, Outcome};
use hybrid_lang::model::{ClaimKind, ExprId, Exprs, Model, Role, Trigger, VarId};
use hybrid_lang::tape::{Simulation, Tape};

use crate::harness::{model, variable};

fn set_next(model: &mut Model, id: VarId, next: ExprId) {
    let Role::State(state) = &mut model.variables[id.0].role else { panic!("not a state") };
    state.next = next;
}

/// Counts `n` up in no time, and finishes at the argument.
fn counter() -> Model {
    let mut model = model("hybrid M(param end: f64) { der n = 0 init 0; }");
    let (n, end) = (variable(&model, "n"), variable(&model, "end"));
    let (count, end) = (model.read(n), model.read(end));
    let next = model.exprs.add(count, Exprs::ONE);
    set_next(&mut model, n, next);
    (model.instant, model.reacts) = (Exprs::TRUE, Exprs::TRUE);
    model.finished = model.exprs.equal(count, end);
    model
}

#[test]
fn instant_steps_are_one_reaction_and_have_a_limit() {
    let tape = Tape::new(&counter());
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
