//! A run in arrays of fixed sizes, which is what generated code holds.

use core::fmt;

use super::{Command, EventState, FlowState, Memory, Progress, Watch, execute};
use crate::error::{Error, Event, Quote};
use crate::numbers::number::Number;
use crate::numbers::rounded::Rounded;
use crate::options::Options;
use crate::plan::System;
use crate::series::expansion::Recurrences;
use crate::series::taylor::{MAX_ORDER, Row};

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

    #[inline(always)]
    pub fn memory(&mut self) -> Memory<'_> {
        let Self { progress, values, rows, probe, flows, watches, events } = self;
        Memory { progress, values, before: &mut [], rows, probe, flows, watches, events }
    }

    /// Carries out a command that has no result.
    pub fn perform<S: Compiled>(&mut self, system: &S, command: Command) -> Result<(), Error> {
        self.execute(system, command)?;
        Ok(())
    }

    /// Makes the event occur whose input is in this register, and reacts to it.
    pub fn fire<S: Compiled>(&mut self, system: &S, register: usize) -> Result<(), Error> {
        let toggled = 1.0 - self.values[register];
        self.perform(system, Command::SetInputs(&[register], &mut [toggled]))?;
        self.perform(system, Command::Advance(0.0))
    }

    #[inline(never)]
    pub fn execute<S: Compiled>(
        &mut self,
        system: &S,
        command: Command,
    ) -> Result<Option<Event>, Error> {
        match execute(system, self.memory(), command) {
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

/// A generated component that runs in continuous time.
pub trait Member {
    type Model: Compiled + Recurrences;
    const MODEL: Self::Model;

    fn memory(&mut self) -> Memory<'_>;
}

pub fn debug(
    out: &mut fmt::Formatter,
    name: &str,
    time: f64,
    state: &dyn fmt::Debug,
) -> fmt::Result {
    out.debug_struct(name).field("time", &time).field("state", state).finish()
}
