//! A run in arrays of fixed sizes, which is what generated code holds.

use core::fmt;

use crate::error::{Error, Event, Quote};
use crate::machine::{Command, EventState, FlowState, Memory, Progress, Watch, execute};
use crate::number::Number;
use crate::options::Options;
use crate::plan::System;
use crate::rounded::Rounded;
use crate::taylor::{MAX_ORDER, Row};

/// A system that the macro has generated.
pub trait Compiled: System {
    /// The claims that a run can stop at.
    const QUOTES: &'static [Quote];
}

#[derive(Clone)]
pub struct FixedRun<
    const REGISTERS: usize,
    const ROWS: usize,
    const FLOWS: usize,
    const SURFACES: usize,
    const EVENTS: usize,
> {
    pub progress: Progress,
    pub values: [f64; REGISTERS],
    rows: [Row<f64>; ROWS],
    probe: [Row<Rounded>; ROWS],
    flows: [FlowState; FLOWS],
    watches: [Watch; SURFACES],
    events: [EventState; EVENTS],
}

impl<
    const REGISTERS: usize,
    const ROWS: usize,
    const FLOWS: usize,
    const SURFACES: usize,
    const EVENTS: usize,
> FixedRun<REGISTERS, ROWS, FLOWS, SURFACES, EVENTS>
{
    /// A run that waits for [`Command::Start`].
    pub fn new(options: Options) -> Self {
        Self {
            progress: Progress::new(options),
            values: [0.0; REGISTERS],
            rows: [[0.0; MAX_ORDER + 1]; ROWS],
            probe: [[Rounded::ZERO; MAX_ORDER + 1]; ROWS],
            flows: [FlowState::default(); FLOWS],
            watches: [Watch::default(); SURFACES],
            events: [EventState::default(); EVENTS],
        }
    }

    /// Carries out a command that has no result.
    pub fn perform<S: Compiled>(&mut self, system: &S, command: Command) -> Result<(), Error> {
        self.execute(system, command)?;
        Ok(())
    }

    pub fn execute<S: Compiled>(
        &mut self,
        system: &S,
        command: Command,
    ) -> Result<Option<Event>, Error> {
        let memory = Memory {
            progress: &mut self.progress,
            values: &mut self.values,
            before: &mut [],
            rows: &mut self.rows,
            probe: &mut self.probe,
            flows: &mut self.flows,
            watches: &mut self.watches,
            events: &mut self.events,
        };
        match execute(system, memory, command) {
            Err(error) => Err(error.quoting(S::QUOTES, &self.values)),
            reply => reply,
        }
    }
}

/// The registers as an array, so that generated code needs no checks of its indices.
#[inline]
pub fn sized<const COUNT: usize>(values: &mut [f64]) -> &mut [f64; COUNT] {
    values.first_chunk_mut().expect("a run has the registers of its own model")
}

pub fn debug(
    out: &mut fmt::Formatter,
    name: &str,
    time: f64,
    state: &dyn fmt::Debug,
) -> fmt::Result {
    out.debug_struct(name).field("time", &time).field("state", state).finish()
}
