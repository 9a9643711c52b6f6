//! The run loop. It alternates between instants (`instant`), at which it reads the signs of the
//! surfaces (`signs`) and may react (`reaction`), and steps (`step`), within which no sign changes.

#[cfg(feature = "stiff")]
mod implicit;
mod instant;
mod memory;
mod motion;
mod reaction;
mod safe_side;
mod signs;
mod step;
mod stiffness;

pub use memory::{EventState, FlowState, Memory, Progress, Watch};

use crate::clock::{Compensated, RESOLUTION};
use crate::error::{Cause, Error, Event};
use crate::number::Number;
use crate::plan::{Fault, Source, Stage, System};
use crate::rounded::Rounded;
use crate::scalar::holds;
use crate::taylor::Row;
use memory::Phase;

#[derive(Debug)]
pub enum Command<'a> {
    /// The first command of a run, with the leaves of its arguments.
    Start(&'a [f64]),
    AdvanceTo(f64),
    /// By a duration. Many of these add up without drift.
    Advance(f64),
    NextEvent(f64),
    /// Changes several inputs at once, each given by its register. The values are overwritten.
    SetInputs(&'a [usize], &'a mut [f64]),
    /// One step of a node.
    Step,
}

/// Carries out a command. An unoptimised build shares one copy of the loop among all models.
#[cfg(debug_assertions)]
pub fn execute(system: &dyn System, memory: Memory, command: Command) -> Reply {
    Machine::new(system, memory).execute(command)
}

/// Carries out a command. An optimised build has a copy of the loop for each model.
#[cfg(not(debug_assertions))]
pub fn execute(system: &impl System, memory: Memory, command: Command) -> Reply {
    Machine::new(system, memory).execute(command)
}

type Reply = Result<Option<Event>, Error>;

struct Machine<'a, S: ?Sized> {
    system: &'a S,
    progress: &'a mut Progress,
    values: &'a mut [f64],
    before: &'a mut [f64],
    rows: &'a mut [Row<f64>],
    probe: &'a mut [Row<Rounded>],
    flows: &'a mut [FlowState],
    watches: &'a mut [Watch],
    events: &'a mut [EventState],
}

impl<'a, S: System + ?Sized> Machine<'a, S> {
    fn new(system: &'a S, memory: Memory<'a>) -> Self {
        let Memory { progress, values, before, rows, probe, flows, watches, events } = memory;
        Self { system, progress, values, before, rows, probe, flows, watches, events }
    }

    fn execute(&mut self, command: Command) -> Reply {
        let reply = match (command, self.progress.phase) {
            (_, Phase::Stopped(error)) => return Err(error),
            (Command::Start(arguments), _) => {
                return self.start(arguments).map(|()| None).map_err(|fault| self.stop(fault));
            }
            (Command::SetInputs(inputs, values), _) => {
                self.set_inputs(inputs, values).map_err(|fault| self.error(fault))?;
                Ok(None)
            }
            (Command::AdvanceTo(time) | Command::NextEvent(time), _) if !self.is_ahead(time) => {
                return Err(self.error(Cause::InvalidTime.into()));
            }
            (Command::Advance(duration), _) if !(0.0..f64::INFINITY).contains(&duration) => {
                return Err(self.error(Cause::InvalidTime.into()));
            }
            (Command::Advance(duration), _) => self.advance_by(duration),
            (Command::AdvanceTo(horizon), _) => self.advance(horizon, false),
            (Command::NextEvent(horizon), _) => self.advance(horizon, true),
            (Command::Step, _) => match self.step_node() {
                // A step that fails has changed nothing, so the node can go on.
                Err(fault) if !fault.cause.is_a_bound() => {
                    return Err(self.error(fault));
                }
                reply => reply.map(Some),
            },
        };
        self.compute(Stage::Observe);
        reply.map_err(|fault| self.stop(fault))
    }

    fn start(&mut self, arguments: &[f64]) -> Result<(), Fault> {
        let plan = self.system.plan();
        for constant in plan.constants {
            self.values[constant.register] = f64::from_bits(constant.bits);
        }
        for (&register, &value) in plan.arguments.iter().zip(arguments) {
            self.values[register] = finite(value, Cause::NotFinite)?;
        }
        self.system.evaluate(Stage::Arguments, self.values)?;
        self.system.evaluate(Stage::Start, self.values)?;
        for update in plan.updates {
            let value = finite(self.values[update.init], Cause::BlowUp)?;
            self.values[update.variable] = value;
            if let Some(row) = update.row {
                self.flows[row].error = Rounded::nearest(value).error;
            }
        }
        for (trigger, event) in plan.triggers.iter().zip(&mut *self.events) {
            if let Source::Timer { left, init, .. } = trigger.source {
                self.values[left] = finite(self.values[init], Cause::BlowUp)?;
                event.left = Compensated::new(self.values[left]);
            }
        }
        self.compute(Stage::Steady);
        self.compute(Stage::Observe);
        Ok(())
    }

    fn is_ahead(&self, time: f64) -> bool {
        time.is_finite() && time >= self.progress.time * (1.0 - RESOLUTION)
    }

    fn advance_by(&mut self, duration: f64) -> Result<Option<Event>, Fault> {
        let Progress { asked, time, .. } = self.progress;
        *asked = if asked.value == *time { *asked } else { Compensated::new(*time) }.plus(duration);
        self.advance(finite(self.progress.asked.value, Cause::InvalidTime)?, false)
    }

    /// Which steps are taken never depends on the horizon, so pausing does not change a run.
    fn advance(&mut self, horizon: f64, stops_at_reaction: bool) -> Result<Option<Event>, Fault> {
        let rounding = RESOLUTION * horizon;
        loop {
            let ahead = self.progress.clock.until(horizon);
            match self.progress.phase {
                Phase::Changed | Phase::Arrived => {
                    if self.resolve_instant(horizon)? && stops_at_reaction {
                        return Ok(Some(Event { time: self.progress.time }));
                    }
                }
                // What lies just past the horizon is left open, as an input may yet change it.
                Phase::Leaving(_) if ahead <= rounding => break,
                Phase::Leaving(Some(fault)) => return Err(fault),
                Phase::Leaving(None) => self.plan_step(horizon)?,
                Phase::Within(step) if step.length * step.unit <= ahead + rounding => {
                    self.land(step)?;
                    self.progress.time = self.progress.clock.value.min(horizon);
                }
                Phase::Within(step) => {
                    self.pause(step, ahead.max(0.0))?;
                    break;
                }
                Phase::Finished | Phase::Stopped(_) => return Ok(None),
            }
        }
        self.progress.time = horizon;
        Ok(None)
    }

    fn set_inputs(&mut self, inputs: &[usize], new: &mut [f64]) -> Result<(), Fault> {
        for &value in &*new {
            finite(value, Cause::NotFinite)?;
        }
        if inputs.iter().zip(&*new).all(|(&input, &value)| self.values[input] == value) {
            return Ok(());
        }
        self.exchange(inputs, new);
        let checked = self.system.evaluate(Stage::Arguments, self.values);
        self.exchange(inputs, new);
        checked?;
        self.prepare_for_input()?;
        self.exchange(inputs, new);
        self.compute(Stage::Steady);
        self.progress.is_probed = false;
        if !matches!(self.progress.phase, Phase::Finished) {
            self.progress.phase = Phase::Changed;
        }
        Ok(())
    }

    fn exchange(&mut self, registers: &[usize], values: &mut [f64]) {
        for (&register, value) in registers.iter().zip(values) {
            core::mem::swap(&mut self.values[register], value);
        }
    }

    /// Evaluates a stage that has no claims.
    #[inline]
    fn compute(&mut self, stage: Stage) {
        let result = self.system.evaluate(stage, self.values);
        debug_assert!(result.is_ok());
    }

    #[inline(always)]
    fn holds(&self, register: usize) -> bool {
        holds(self.values[register])
    }

    #[inline]
    fn spend_work(&mut self) -> Result<(), Fault> {
        if self.progress.work >= self.progress.options.max_work {
            return Err(Cause::WorkLimit.into());
        }
        self.progress.work += 1;
        Ok(())
    }

    fn error(&self, fault: Fault) -> Error {
        Error::new(fault.cause, self.progress.time, fault.claim)
    }

    fn stop(&mut self, fault: Fault) -> Error {
        let error = self.error(fault);
        self.progress.phase = Phase::Stopped(error);
        error
    }
}

#[inline]
fn finite(value: f64, otherwise: Cause) -> Result<f64, Fault> {
    if value.is_finite() { Ok(value) } else { Err(otherwise.into()) }
}
