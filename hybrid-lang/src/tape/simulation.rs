//! One run of a tape.

use std::fmt;
use std::sync::Arc;

use hybrid_core::operators::holds;
use hybrid_core::plan::{Stage, System};
use hybrid_core::taylor::{MAX_ORDER, Row};
use hybrid_core::{
    Cause, Command, Error, Event, EventState, FlowState, Memory, Number, Options, Outcome,
    Progress, Rounded, Watch, execute,
};

use super::interpreter::{Externs, Interpreter, NoExterns};
use super::notes::{Note, Notebook};
use super::{Slot, Tape};
use crate::diagnostic::Place;
use crate::model::{ClaimId, EventId, Layout, Members, VarId};

#[derive(Clone)]
pub struct Simulation<'t, E = NoExterns> {
    tape: &'t Tape,
    externs: E,
    state: State,
}

#[derive(Clone)]
struct State {
    progress: Progress,
    values: Vec<f64>,
    before: Vec<f64>,
    rows: Vec<Row<f64>>,
    probe: Vec<Row<Rounded>>,
    flows: Vec<FlowState>,
    watches: Vec<Watch>,
    events: Vec<EventState>,
    notebook: Notebook,
}

/// Why a run cannot go on, or why a call was refused.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub outcome: Outcome,
    pub cause: Cause,
    pub time: f64,
    pub claim: Option<ClaimId>,
    /// That of the claim, or of the condition at which the flow has no solution.
    pub place: Option<Place>,
    /// Gives the time and the cause, and quotes the claim with the values of its operands.
    pub message: String,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Stop {}

/// The value of a field.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Real(f64),
    Bool(bool),
    /// An index into the `labels` of the variable.
    Mode(VarId, usize),
    Variant(usize, Arc<Members>),
    Parts(Layout, Vec<Reading>),
}

impl Reading {
    /// Appends a number for each leaf: 0 or 1 for a truth, the index for a mode or a variant.
    pub fn flatten_into(&self, numbers: &mut Vec<f64>) {
        match self {
            Self::Real(number) => numbers.push(*number),
            Self::Bool(truth) => numbers.push((*truth).into()),
            Self::Mode(_, index) | Self::Variant(index, _) => numbers.push(*index as f64),
            Self::Parts(_, parts) => parts.iter().for_each(|part| part.flatten_into(numbers)),
        }
    }

    fn of(slot: &Slot, values: &[f64]) -> Self {
        match slot {
            Slot::Real(register) => Self::Real(values[*register]),
            Slot::Bool(register) => Self::Bool(holds(values[*register])),
            Slot::Mode(variable) => Self::Mode(*variable, values[variable.0] as usize),
            Slot::Variant(register, variants) => {
                Self::Variant(values[*register] as usize, variants.clone())
            }
            Slot::Parts(layout, parts) => Self::Parts(
                layout.clone(),
                parts.iter().map(|part| Self::of(part, values)).collect(),
            ),
        }
    }
}

impl<'t> Simulation<'t> {
    /// Starts a run, given every leaf of every argument in order, with 0 and 1 for truth values.
    pub fn new(tape: &'t Tape, arguments: &[f64], options: Options) -> Result<Self, Stop> {
        assert_eq!(arguments.len(), tape.arguments.len(), "each leaf of an argument needs a value");
        let state = State {
            progress: Progress::new(options),
            values: vec![0.0; tape.register_count],
            before: vec![0.0; tape.variable_count],
            rows: vec![[0.0; MAX_ORDER + 1]; tape.row_count],
            probe: vec![[Rounded::ZERO; MAX_ORDER + 1]; tape.row_count],
            flows: vec![FlowState::default(); tape.flows.len()],
            watches: vec![Watch::default(); tape.surfaces.len()],
            events: vec![EventState::default(); tape.triggers.len()],
            notebook: Notebook::default(),
        };
        let mut simulation = Self { tape, externs: NoExterns, state };
        simulation.execute(Command::Start(arguments))?;
        simulation.state.before = simulation.variables().to_vec();
        Ok(simulation)
    }

    /// The same run, with its extern calls answered.
    pub fn with_externs<E: Externs>(self, externs: E) -> Simulation<'t, E> {
        Simulation { tape: self.tape, externs, state: self.state }
    }
}

impl<E: Externs> Simulation<'_, E> {
    /// Runs to `time`, through any reaction there, or to the end of a program.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Stop> {
        self.execute(Command::AdvanceTo(time)).map(drop)
    }

    /// Runs through the next reaction, or as far as `advance_to` would.
    pub fn next_event(&mut self, horizon: f64) -> Result<Option<Event>, Stop> {
        self.execute(Command::NextEvent(horizon))
    }

    /// Changes inputs, all at once. If they are refused, the run is as it was.
    pub fn set_inputs(&mut self, inputs: &[(VarId, f64)]) -> Result<(), Stop> {
        let (registers, mut values): (Vec<usize>, Vec<f64>) =
            inputs.iter().map(|&(variable, value)| (variable.0, value)).unzip();
        self.execute(Command::SetInputs(&registers, &mut values)).map(drop)
    }

    /// One step of a node, with the inputs as they are.
    pub fn step(&mut self) -> Result<(), Stop> {
        self.execute(Command::Step).map(drop)
    }

    pub fn time(&self) -> f64 {
        self.state.progress.time()
    }

    /// The time of the last reaction. One within rounding after a pause is shown at the pause.
    pub fn last_event(&self) -> Option<f64> {
        self.state.progress.last_reaction().map(|time| time.min(self.time()))
    }

    /// The outcome so far, the counts of steps and reactions, and the time of the last reaction.
    pub fn progress(&self) -> &Progress {
        &self.state.progress
    }

    /// The value of each variable of the model, by its [`VarId`].
    pub fn variables(&self) -> &[f64] {
        &self.state.values[..self.tape.variable_count]
    }

    /// The variables just before the last reaction, or at the start if there was none.
    pub fn variables_before(&self) -> &[f64] {
        &self.state.before
    }

    /// The value of each field of the model.
    pub fn fields(&self) -> Vec<Reading> {
        self.read_fields(&self.state.values)
    }

    /// The fields just before the last reaction.
    pub fn fields_before(&self) -> Vec<Reading> {
        let mut values = self.state.values.clone();
        values[..self.tape.variable_count].copy_from_slice(&self.state.before);
        let observed =
            Interpreter::new(self.tape, &mut NoExterns).evaluate(Stage::Observe, &mut values);
        debug_assert!(observed.is_ok());
        self.read_fields(&values)
    }

    pub fn result(&self) -> Option<Reading> {
        self.tape.result.as_ref().map(|slot| Reading::of(slot, &self.state.values))
    }

    /// The events that occurred at the last reaction.
    pub fn fired(&self) -> impl Iterator<Item = EventId> {
        let events = self.state.events.iter().enumerate();
        events.filter(|(_, event)| event.in_last_reaction()).map(|(index, _)| EventId(index))
    }

    /// In the order of time. There are none without [`Oversight::Notes`](super::Oversight).
    pub fn notes(&self) -> &[Note] {
        &self.state.notebook.notes
    }

    fn read_fields(&self, values: &[f64]) -> Vec<Reading> {
        self.tape.fields.iter().map(|slot| Reading::of(slot, values)).collect()
    }

    fn execute(&mut self, command: Command) -> Result<Option<Event>, Stop> {
        let State { progress, values, before, rows, probe, flows, watches, events, notebook } =
            &mut self.state;
        let memory = Memory { progress, values, before, rows, probe, flows, watches, events };
        let mut interpreter = Interpreter::new(self.tape, &mut self.externs);
        std::mem::swap(notebook, interpreter.notebook.get_mut());
        let reply = execute(&interpreter, memory, command);
        std::mem::swap(notebook, interpreter.notebook.get_mut());
        reply.map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &Error) -> Stop {
        let quote = error.claim().and_then(|claim| self.tape.quotes[claim].as_ref());
        let operands = quote.iter().flat_map(|quote| &quote.operands);
        let operands = operands.map(|(text, register)| (&**text, self.state.values[*register]));
        let mut message = String::new();
        let written = error.describe(
            &mut message,
            quote.map(|quote| (quote.place.line, &*quote.text)),
            operands,
        );
        debug_assert!(written.is_ok());
        if let Some(quote) = quote.filter(|quote| !quote.remedy.is_empty()) {
            message = format!("{message}; {}", quote.remedy);
        }
        let claim = error.claim().filter(|&claim| claim < self.tape.claim_count).map(ClaimId);
        let (outcome, cause, time) = (error.outcome(), error.cause(), error.time());
        Stop { outcome, cause, time, claim, place: quote.map(|quote| quote.place), message }
    }
}
