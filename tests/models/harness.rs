//! Runs a model three ways: generated, interpreted, and interpreted with pauses.

use std::fmt::Debug;

use hybrid::{Error, Options, Outcome};
use hybrid_lang::model::{Layout, Model, Role, VarId};
use hybrid_lang::tape::{Externs, NoExterns, Reading, Simulation, Stop, Tape};

pub struct Trace<State> {
    /// The time of each reaction, and the state after it.
    pub reactions: Vec<(f64, State)>,
    pub stop: Option<Error>,
    pub time: f64,
    pub end: State,
}

impl<State> Trace<State> {
    pub fn outcome(&self) -> Outcome {
        self.stop.map_or(Outcome::Horizon, |stop| stop.outcome())
    }

    #[track_caller]
    pub fn assert_reacts_at(&self, expected: &[f64]) {
        let times: Vec<f64> = self.reactions.iter().map(|reaction| reaction.0).collect();
        approx::assert_relative_eq!(&times[..], expected, epsilon = 0.0, max_relative = 1e-12);
    }

    #[track_caller]
    pub fn assert_stops(&self, cause: hybrid::Cause, time: f64) {
        assert_eq!(self.stop.map(|stop| stop.cause()), Some(cause), "{:?}", self.stop);
        approx::assert_relative_eq!(self.time, time, epsilon = 0.0, max_relative = 1e-9);
    }
}

/// `run!(until T, name = value, …; equations)` gives the [`Trace`] of a model with those `param`s.
/// Items that it calls go in braces before `until`.
macro_rules! run {
    ($kind:ident: $({ $($item:tt)* })? until $horizon:expr $(, $name:ident = $value:expr)*; $($body:tt)*) => {{
        hybrid::hybrid!($($($item)*)? $kind M($(param $name: f64),*) { $($body)* });
        let mut model = M::new($($value),*).unwrap();
        let mut reactions = Vec::new();
        let stop = loop {
            match model.next_event($horizon) {
                Ok(Some(event)) => reactions.push((event.time, model.state())),
                other => break other.err(),
            }
        };
        let trace = $crate::harness::Trace { reactions, stop, time: model.time(), end: model.state() };
        let text = stringify!($($($item)*)? $kind M($(param $name: f64),*) { $($body)* });
        $crate::harness::assert_interpreter_agrees(text, &[$($value),*], $horizon, &trace);
        trace
    }};
    ($($all:tt)*) => { run!(hybrid: $($all)*) };
}

/// `hybrid!`, and the same items as the constant `TEXT`, for a [`Twin`].
macro_rules! components {
    ($($item:tt)*) => {
        hybrid::hybrid!($($item)*);
        const TEXT: &str = stringify!($($item)*);
    };
}

macro_rules! assert_near {
    ($value:expr, $expected:expr) => {
        assert_near!($value, $expected, 1e-12)
    };
    ($value:expr, $expected:expr, $tolerance:expr) => {
        approx::assert_relative_eq!(
            $value,
            $expected,
            epsilon = $tolerance,
            max_relative = $tolerance
        )
    };
}

pub fn model(text: &str) -> Model {
    hybrid_lang::model_of(text).unwrap()
}

/// Agreement is to the last bit.
#[track_caller]
pub fn assert_interpreter_agrees<State: Debug>(
    text: &str,
    arguments: &[f64],
    horizon: f64,
    trace: &Trace<State>,
) {
    let model = model(text);
    let tape = Tape::new(&model);
    let mut whole = Simulation::new(&tape, arguments, Options::default()).unwrap();
    let mut paused = whole.clone();
    for (time, state) in &trace.reactions {
        assert_eq!(whole.next_event(horizon).unwrap().map(|event| event.time), Some(*time));
        assert_eq!(show(&model, &whole), format!("{state:?}"));
    }
    let stop = whole.next_event(horizon).map_err(|stop| stop.cause);
    assert_eq!(stop, trace.stop.map_or(Ok(None), |stop| Err(stop.cause())));
    assert_eq!((whole.time(), show(&model, &whole)), (trace.time, format!("{:?}", trace.end)));

    let stop = (0..=64).try_for_each(|n| paused.advance_to(horizon * f64::from(n) / 64.0));
    assert_eq!(stop.err().map(|stop| stop.cause), trace.stop.map(|stop| stop.cause()));
    assert_eq!(paused.progress().reactions(), whole.progress().reactions());
    assert_eq!(show(&model, &paused), show(&model, &whole), "pausing changed the run");
}

/// The interpreter's run of the last component, which follows each call of the generated one.
pub struct Twin<E = NoExterns> {
    model: Model,
    inputs: Vec<VarId>,
    run: Simulation<'static, E>,
}

impl Twin {
    /// Takes every leaf of every argument, the inputs of a node included.
    pub fn new(text: &str, arguments: &[f64]) -> Self {
        let model = model(text);
        let tape = Box::leak(Box::new(Tape::new(&model)));
        let leaves = tape.plan().arguments.iter().map(|&register| VarId(register));
        let inputs = leaves.filter(|&id| model.variable(id).role == Role::Input).collect();
        Self { model, inputs, run: Simulation::new(tape, arguments, Options::default()).unwrap() }
    }

    pub fn with_externs<E: Externs>(self, externs: E) -> Twin<E> {
        Twin { model: self.model, inputs: self.inputs, run: self.run.with_externs(externs) }
    }
}

impl<E: Externs> Twin<E> {
    /// Each method asserts that its own reply is the generated code's, and hands that back.
    #[track_caller]
    pub fn step<T: Debug>(&mut self, inputs: &[f64], reply: Result<T, Error>) -> Result<T, Error> {
        let own = self.change(inputs).and_then(|()| self.run.step());
        let result = self.run.result().map_or("()".into(), |it| show_value(&self.model, &it));
        assert_same(own.map(|()| result), &reply);
        reply
    }

    #[track_caller]
    pub fn set(&mut self, inputs: &[f64], reply: Result<(), Error>) -> Result<(), Error> {
        assert_same(self.change(inputs).map(|()| "()".into()), &reply);
        reply
    }

    #[track_caller]
    pub fn advance_to(&mut self, time: f64, reply: Result<(), Error>) -> Result<(), Error> {
        assert_same(self.run.advance_to(time).map(|()| "()".into()), &reply);
        reply
    }

    /// Takes the generated component, whose `Debug` form has its time and state.
    #[track_caller]
    pub fn assert_is(&self, generated: &impl Debug) {
        let (time, state) = (self.run.time(), show(&self.model, &self.run));
        let name = &self.model.name;
        assert_eq!(
            format!("{generated:?}"),
            format!("{name} {{ time: {time:?}, state: {state} }}")
        );
    }

    fn change(&mut self, values: &[f64]) -> Result<(), Stop> {
        assert_eq!(values.len(), self.inputs.len());
        self.run
            .set_inputs(&Vec::from_iter(self.inputs.iter().copied().zip(values.iter().copied())))
    }
}

#[track_caller]
fn assert_same<T: Debug>(own: Result<String, Stop>, reply: &Result<T, Error>) {
    let reply = reply.as_ref().map(|it| format!("{it:?}")).map_err(|it| (it.cause(), it.time()));
    assert_eq!(own.map_err(|stop| (stop.cause, stop.time)), reply);
}

/// The fields as the generated state's `Debug` shows them.
fn show<E: Externs>(model: &Model, simulation: &Simulation<E>) -> String {
    let fields = model.fields.iter().zip(simulation.fields());
    let fields: Vec<_> =
        fields.map(|(field, it)| format!("{}: {}", field.name, show_value(model, &it))).collect();
    let name = format!("{}State", model.name);
    if fields.is_empty() { name } else { format!("{name} {{ {} }}", fields.join(", ")) }
}

fn show_value(model: &Model, reading: &Reading) -> String {
    match reading {
        Reading::Real(real) => format!("{real:?}"),
        Reading::Bool(truth) => truth.to_string(),
        Reading::Variant(index, variants) => variants.members[*index].clone(),
        Reading::Mode(variable, index) => model.variable(*variable).labels[*index].clone(),
        Reading::Parts(layout, parts) => {
            let parts: Vec<_> = parts.iter().map(|part| show_value(model, part)).collect();
            match layout {
                Layout::Tuple => format!("({})", parts.join(", ")),
                Layout::Array => format!("[{}]", parts.join(", ")),
                Layout::Struct(names) => {
                    let fields =
                        names.members.iter().zip(parts).map(|(name, it)| format!("{name}: {it}"));
                    format!("{} {{ {} }}", names.name, Vec::from_iter(fields).join(", "))
                }
            }
        }
    }
}
