//! The run loop. It alternates between instants (`instant`), at which it reads the signs of the
//! surfaces (`surfaces`) and may react (`reaction`), and steps (`step`), within which no sign changes.

mod breach;
pub mod fixed;
mod instant;
mod leaping;
pub(crate) mod memory;
mod motion;
mod reaction;
mod safe_side;
mod step;
mod surfaces;

pub use memory::{EventState, FlowState, Memory, Progress};
pub use surfaces::Watch;

use crate::error::{Cause, Error, Event};
use crate::numbers::clock::{Compensated, RESOLUTION};
use crate::numbers::number::Number;
use crate::numbers::rounded::Rounded;
use crate::plan::{Fault, Source, Stage, System};
use crate::series::step_size::smaller;
use crate::series::taylor::Row;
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
    Machine::new(system, system, memory).execute(command)
}

/// Carries out a command. An optimised build has a copy of the loop for each model.
#[cfg(not(debug_assertions))]
#[inline(always)]
pub fn execute(system: &impl System, memory: Memory, command: Command) -> Reply {
    Machine::new(system, system, memory).execute(command)
}

type Reply = Result<Option<Event>, Error>;

/// Where a run gets its series.
pub(crate) trait Planner {
    /// Plans a step. False if the run must wait for its series.
    fn plan<S: System + ?Sized>(
        &mut self,
        machine: &mut Machine<S>,
        horizon: f64,
    ) -> Result<bool, Fault>;
}

struct Alone;

impl Planner for Alone {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plan<S: System + ?Sized>(
        &mut self,
        machine: &mut Machine<S>,
        horizon: f64,
    ) -> Result<bool, Fault> {
        machine.plan_step(horizon)?;
        Ok(true)
    }
}

pub(crate) struct Machine<'a, S: ?Sized> {
    pub system: &'a S,
    shared: &'a dyn System,
    pub progress: &'a mut Progress,
    pub values: &'a mut [f64],
    before: &'a mut [f64],
    pub rows: &'a mut [Row<f64>],
    pub probe: &'a mut [Row<Rounded>],
    pub flows: &'a mut [FlowState],
    pub watches: &'a mut [Watch],
    pub events: &'a mut [EventState],
}

impl<'a, S: System + ?Sized> Machine<'a, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new(system: &'a S, shared: &'a dyn System, memory: Memory<'a>) -> Self {
        let Memory { progress, values, before, rows, probe, flows, watches, events } = memory;
        Self { system, shared, progress, values, before, rows, probe, flows, watches, events }
    }

    /// The same run, for what happens seldom. That code is shared among all models, and since it
    /// never sees `self`, the optimiser knows every size and address in the rest of the loop.
    #[inline(always)]
    pub(crate) fn aside(&mut self) -> Machine<'_, dyn System + '_> {
        let Self { shared, progress, values, before, rows, probe, flows, watches, events, .. } =
            self;
        let memory = Memory { progress, values, before, rows, probe, flows, watches, events };
        Machine::new(*shared, *shared, memory)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute(&mut self, command: Command) -> Reply {
        if let Phase::Stopped(error) = self.progress.phase {
            return Err(error);
        }
        let (horizon, stops_at_reaction) = match command {
            Command::Start(arguments) => {
                return self.aside().start_or_stop(arguments);
            }
            Command::SetInputs(inputs, values) => {
                if let Err(fault) = self.aside().set_inputs(inputs, values) {
                    return Err(self.error(fault));
                }
                return self.conclude(Ok(None));
            }
            Command::Step => {
                return match self.aside().step_node() {
                    // A step that fails has changed nothing, so the node can go on.
                    Err(fault) if !fault.cause.is_a_bound() => Err(self.error(fault)),
                    reply => self.conclude(reply.map(Some)),
                };
            }
            Command::Advance(duration) if (0.0..f64::INFINITY).contains(&duration) => {
                match self.end_of(duration) {
                    Ok(horizon) => (horizon, false),
                    Err(fault) => return Err(self.stop(fault)),
                }
            }
            Command::AdvanceTo(horizon) if self.is_ahead(horizon) => (horizon, false),
            Command::NextEvent(horizon) if self.is_ahead(horizon) => (horizon, true),
            _ => return Err(self.error(Cause::InvalidTime.into())),
        };
        let reply = self.advance(horizon, stops_at_reaction, &mut Alone);
        self.conclude(reply)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn conclude(&mut self, reply: Result<Option<Event>, Fault>) -> Reply {
        self.compute(Stage::Observe);
        match reply {
            Ok(event) => Ok(event),
            Err(fault) => Err(self.stop(fault)),
        }
    }

    fn start_or_stop(&mut self, arguments: &[f64]) -> Reply {
        self.start(arguments).map_err(|fault| self.stop(fault))?;
        if self.system.plan().summary.opens_at_start {
            // The run exists, so a failure is kept with the state, and the next call reports it.
            let opened = self.open();
            _ = self.conclude(opened.map(|()| None));
        }
        Ok(None)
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
                let inherited = update.init_error.map_or(0.0, |error| self.values[error]);
                self.flows[row].error = Rounded::nearest(value).error.max(inherited);
                self.flows[row].peak = value.abs();
            }
        }
        for (trigger, event) in plan.triggers.iter().zip(&mut *self.events) {
            if let Source::Timer { left, init, .. } = trigger.source {
                self.values[left] = finite(self.values[init], Cause::BlowUp)?;
                event.left = Compensated::new(self.values[left]);
            }
        }
        self.note_first_values();
        self.compute(Stage::Steady);
        self.compute(Stage::Observe);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_ahead(&self, time: f64) -> bool {
        time.is_finite() && time >= self.progress.time * (1.0 - RESOLUTION)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_of(&mut self, duration: f64) -> Result<f64, Fault> {
        let Progress { asked, time, .. } = self.progress;
        *asked = if asked.value == *time { *asked } else { Compensated::new(*time) }.plus(duration);
        finite(self.progress.asked.value, Cause::InvalidTime)
    }

    /// Which steps are taken never depends on the horizon, so pausing does not change a run.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn advance(
        &mut self,
        horizon: f64,
        stops_at_reaction: bool,
        planner: &mut impl Planner,
    ) -> Result<Option<Event>, Fault> {
        let rounding = RESOLUTION * horizon;
        // The phases come in their usual order, so that the optimiser sees one straight path.
        loop {
            if matches!(self.progress.phase, Phase::Arrived)
                && self.resolve_instant(true)?
                && stops_at_reaction
            {
                return Ok(Some(Event { time: self.progress.time }));
            }
            if matches!(self.progress.phase, Phase::Changed)
                && self.resolve_instant(false)?
                && stops_at_reaction
            {
                return Ok(Some(Event { time: self.progress.time }));
            }
            let ahead = self.progress.clock.until(horizon);
            match self.progress.phase {
                // What lies just past the horizon is left open, as an input may yet change it.
                Phase::Leaving(_) if ahead <= rounding => break,
                Phase::Leaving(Some(fault)) => return Err(fault),
                Phase::Leaving(None) => {
                    if self.progress.steps == self.progress.next_review {
                        self.aside().review_steps(horizon)?;
                    }
                    if self.leap(ahead + rounding, horizon)? {
                        continue;
                    }
                    if !planner.plan(self, horizon)? {
                        return Ok(None);
                    }
                }
                Phase::Finished | Phase::Stopped(_) => return Ok(None),
                Phase::Changed | Phase::Arrived | Phase::Within(_) => {}
            }
            let Phase::Within(step) = self.progress.phase else { continue };
            if step.length * step.unit <= ahead + rounding {
                self.land(step)?;
                self.progress.time = smaller(self.progress.clock.value, horizon);
            } else {
                self.pause(step, ahead.max(0.0))?;
                break;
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
        // Changes with no call between them are one.
        let work = Some(self.progress.work);
        let is_first = core::mem::replace(&mut self.progress.work_at_input, work) != work;
        if is_first && matches!(self.progress.phase, Phase::Changed) {
            self.arm_conditions();
        }
        let keeps_a_side = self.keeps_a_side();
        if keeps_a_side {
            self.mark_kept_sides();
        }
        self.exchange(inputs, new);
        self.compute(Stage::Steady);
        if keeps_a_side {
            self.drop_moved_sides();
        }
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute(&mut self, stage: Stage) {
        let result = self.system.evaluate(stage, self.values);
        debug_assert!(result.is_ok());
    }

    #[inline(always)]
    pub(crate) fn holds(&self, register: usize) -> bool {
        self.system.plan().holds(self.values, register)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn spend_work(&mut self) -> Result<(), Fault> {
        if self.progress.work >= self.progress.options.max_work {
            return Err(Cause::WorkLimit.into());
        }
        self.progress.work += 1;
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn error(&self, fault: Fault) -> Error {
        Error::new(fault.cause, self.progress.time, fault.claim)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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
