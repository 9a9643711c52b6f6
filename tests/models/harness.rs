//! Runs a model three ways: generated, interpreted, and interpreted with pauses.

use hybrid::{Error, Options, Outcome};
use hybrid_lang::model::{Model, VarId};
use hybrid_lang::tape::{Reading, Simulation, Tape};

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
macro_rules! run {
    (until $horizon:expr $(, $name:ident = $value:expr)*; $($body:tt)*) => {{
        hybrid::hybrid!(hybrid M($(param $name: f64),*) { $($body)* });
        let mut model = M::new($($value),*).unwrap();
        let mut reactions = Vec::new();
        let stop = loop {
            match model.next_event($horizon) {
                Ok(Some(event)) => reactions.push((event.time, model.state())),
                other => break other.err(),
            }
        };
        let trace = $crate::harness::Trace { reactions, stop, time: model.time(), end: model.state() };
        let text = stringify!(hybrid M($(param $name: f64),*) { $($body)* });
        $crate::harness::assert_interpreter_agrees(text, &[$($value),*], $horizon, &trace);
        trace
    }};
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

pub fn variable(model: &Model, name: &str) -> VarId {
    VarId(model.variables.iter().position(|variable| variable.name == name).unwrap())
}

/// Agreement is to the last bit.
#[track_caller]
pub fn assert_interpreter_agrees<State: std::fmt::Debug>(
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

/// The fields as the generated state's `Debug` shows them.
fn show(model: &Model, simulation: &Simulation) -> String {
    fn value(reading: &Reading) -> String {
        match reading {
            Reading::Real(real) => format!("{real:?}"),
            Reading::Bool(truth) => truth.to_string(),
            Reading::Mode(_, index) => index.to_string(),
            Reading::Tuple(parts) => {
                format!("({})", parts.iter().map(value).collect::<Vec<_>>().join(", "))
            }
        }
    }
    let fields = model.fields.iter().zip(simulation.fields());
    let fields: Vec<_> =
        fields.map(|(field, it)| format!("{}: {}", field.name, value(&it))).collect();
    format!("MState {{ {} }}", fields.join(", "))
}
