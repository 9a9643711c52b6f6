//! Tests of the front end, from text to a model or to messages.

mod automata;
mod conditions;
mod control;
mod cycles;
mod data;
mod events;
mod habits;
mod input;
mod lowering;
mod programs;
mod rejection;
mod runs;
mod syntax;

use crate::model::{ExprId, Model, State};
use crate::{Sources, compile_text, model_of};

/// The model of a body, which may read the parameters `p`, `q` and the Boolean `b`.
fn body(equations: &str) -> Model {
    model_of(&wrap(equations)).unwrap()
}

fn wrap(equations: &str) -> String {
    format!("hybrid M(param p: f64, param q: f64, param b: bool) {{ {equations} }}")
}

fn state(model: &Model, name: &str) -> State {
    model.states().find(|(id, _)| model.variable(*id).name == name).expect(name).1
}

fn field(model: &Model, name: &str) -> Vec<ExprId> {
    model.fields.iter().find(|field| field.name == name).expect(name).value.leaves()
}

/// Each error, as the text that it points at and its lines joined.
fn errors(text: &str) -> Vec<(String, String)> {
    let mut sources = Sources::default();
    let diagnostics = compile_text(&mut sources, "test.hyb", text).diagnostics;
    let lines = |message: &str, notes: &[String]| format!("{message}; {}", notes.join("; "));
    diagnostics
        .iter()
        .map(|it| (sources.text(it.place).into(), lines(&it.message, &it.notes)))
        .collect()
}
