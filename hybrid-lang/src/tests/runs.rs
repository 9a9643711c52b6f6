//! Runs of small models, for the tests that compare them with values worked out by hand.

use crate::model::{Model, Node};
use crate::model_of;
use crate::tape::{Options, Reading, Simulation, Tape};

fn number(reading: &Reading) -> f64 {
    match reading {
        Reading::Real(number) => *number,
        Reading::Bool(truth) => f64::from(*truth),
        Reading::Mode(_, index) => *index as f64,
        Reading::Variant(index, _) => *index as f64,
        Reading::Parts(..) => panic!("a tuple is no number"),
    }
}

fn field(model: &Model, run: &Simulation, name: &str) -> f64 {
    number(&run.fields()[model.fields.iter().position(|it| it.name == name).expect(name)])
}

/// Checks fields of a `hybrid` without arguments at rising times. A mode counts as its index.
#[track_caller]
pub fn assert_flow<const N: usize>(text: &str, names: [&str; N], wanted: &[(f64, [f64; N])]) {
    let model = model_of(text).unwrap();
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
    for (time, values) in wanted {
        run.advance_to(*time).unwrap();
        let found = names.map(|name| field(&model, &run, name));
        let is_near = found.iter().zip(values).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(is_near, "at {time}, {names:?} are {found:?}, not {values:?}");
    }
}

/// The result of each step of a node with one input.
#[track_caller]
pub fn results<const N: usize>(text: &str, inputs: [i32; N]) -> [i32; N] {
    let model = model_of(text).unwrap();
    let Node::Var(input, _) = model.exprs.node(model.arguments[0].value.leaves()[0]) else {
        panic!("an argument is a variable")
    };
    let tape = Tape::new(&model);
    let mut run = Simulation::new(&tape, &[0.0], Options::default()).unwrap();
    inputs.map(|value| {
        run.set_inputs(&[(input, value.into())]).unwrap();
        run.step().unwrap();
        number(&run.result().unwrap()) as i32
    })
}

pub const COUNT: &str = "node Count() -> f64 { let n = 1 fby n + 1; n }";

/// The leaves of a constant expression, which may use the items.
#[track_caller]
pub fn leaves(items: &str, expression: &str) -> Vec<f64> {
    let model = model_of(&format!("{items} hybrid M() {{ let it = {expression}; }}")).unwrap();
    let leaves = model.fields[0].value.leaves();
    leaves.into_iter().map(|leaf| model.exprs.float(leaf, |_| f64::NAN)).collect()
}

/// Why a run without arguments stops before the time 10.
#[track_caller]
pub fn stop(text: &str) -> String {
    let tape = Tape::new(&model_of(text).unwrap());
    let run = Simulation::new(&tape, &[], Options::default());
    run.and_then(|mut run| run.advance_to(10.0)).unwrap_err().message
}
