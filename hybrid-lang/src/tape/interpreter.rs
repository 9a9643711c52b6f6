//! Runs a tape without generating code.

use std::cell::RefCell;

use hybrid_core::Cause;
use hybrid_core::operators::holds;
use hybrid_core::plan::{Fault, Notice, Plan, Stage, System};

use super::notes::Notebook;
use super::{Call, Instruction, Tape};

/// Answers a model's extern calls.
pub trait Externs {
    /// The leaves of the result of `Model::extern_calls[call]`, given those of its arguments.
    fn answer(&mut self, call: usize, arguments: &[f64]) -> Option<Vec<f64>>;
}

/// Answers nothing, so that a run stops at its first extern call.
#[derive(Clone, Copy, Debug)]
pub struct NoExterns;

impl Externs for NoExterns {
    fn answer(&mut self, _: usize, _: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

impl<F: FnMut(usize, &[f64]) -> Option<Vec<f64>>> Externs for F {
    fn answer(&mut self, call: usize, arguments: &[f64]) -> Option<Vec<f64>> {
        self(call, arguments)
    }
}

pub(super) struct Interpreter<'a> {
    tape: &'a Tape,
    plan: Plan<'a>,
    externs: RefCell<&'a mut dyn Externs>,
    pub notebook: RefCell<Notebook>,
}

impl<'a> Interpreter<'a> {
    pub fn new(tape: &'a Tape, externs: &'a mut dyn Externs) -> Self {
        Self {
            tape,
            plan: tape.plan(),
            externs: RefCell::new(externs),
            notebook: RefCell::default(),
        }
    }

    fn call(&self, index: usize, values: &mut [f64]) -> Result<(), Cause> {
        let Call { when, arguments, results } = &self.tape.calls[index];
        if !holds(values[*when]) {
            return Ok(());
        }
        let arguments: Vec<f64> = arguments.iter().map(|&register| values[register]).collect();
        let answer = self.externs.borrow_mut().answer(index, &arguments);
        let answer =
            answer.filter(|answer| answer.len() == results.len()).ok_or(Cause::Unanswered)?;
        for (&register, value) in results.iter().zip(answer) {
            values[register] =
                Some(value).filter(|value| value.is_finite()).ok_or(Cause::NotFinite)?;
        }
        Ok(())
    }
}

impl System for Interpreter<'_> {
    fn plan(&self) -> &Plan<'_> {
        &self.plan
    }

    fn notice(&self, time: f64, notice: Notice) {
        self.notebook.borrow_mut().take(time, notice);
    }

    fn evaluate(&self, stage: Stage, values: &mut [f64]) -> Result<(), Fault> {
        for instruction in self.tape.instructions(stage) {
            match *instruction {
                Instruction::Compute { operation, register, operands: [a, b, c] } => {
                    values[register] = operation.apply(values[a], values[b], values[c]);
                }
                Instruction::Check { broken, fault } if holds(values[broken]) => return Err(fault),
                Instruction::Check { .. } => {}
                Instruction::Call(index) => self.call(index, values)?,
            }
        }
        Ok(())
    }
}
