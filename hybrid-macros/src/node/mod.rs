//! The tape of a node as Rust: a plain struct, and straight-line code on local variables.
//!
//! Register `n` is the local or constant `vn`. As in `system`, the code is written as text.

mod finite;
mod start;
mod storage;

use std::collections::BTreeSet;

use hybrid_core::Cause;
use hybrid_core::plan::{Fault, Stage};
use hybrid_lang::model::{Model, Role};
use hybrid_lang::tape::{Call, Instruction, Slot, Tape};

use self::finite::always_finite;
pub use self::start::Constness;
pub use self::storage::observed;
use self::storage::{Echo, Storage, stores};
use crate::system::quote;

/// The item `Run`, with `new`, `reset`, `step` and `observe`, and whether `new` is a `const fn`.
pub fn items(model: &Model, tape: &Tape) -> (String, Constness) {
    let node = Node::new(model, tape);
    let constants = tape.plan().constants.iter();
    let constants: String = constants
        .map(|it| format!("const v{}: f64 = f64::from_bits({});", it.register, it.bits))
        .collect();
    let ((start, constness), step, observe) = (node.start(), node.step(), node.observe());
    let (params, kept) = (list(&node.params), list(&node.kept));
    let stop = if node.can_stop { "stop: Option<Error>," } else { "" };
    let counts = [&node.params, &node.inputs, &node.kept, &observed(tape)].map(Vec::len);
    let [param_count, input_count, kept_count, observed_count] = counts;
    let result_count = result(tape).len();
    let keyword = if constness == Constness::Const { "const" } else { "" };
    let items = format!(
        "{constants}
        #[derive(Clone)]
        pub struct Run {{ kept: [f64; {kept_count}], pub steps: u64, {stop} }}
        impl Run {{
            #[inline]
            pub {keyword} fn new(given: [f64; {param_count}]) -> Result<Self, Error> {{ {start} }}
            #[inline]
            pub fn reset(&mut self) {{
                let [{kept}] = self.kept;
                if let Ok(fresh) = Self::new([{params}]) {{ *self = fresh; }}
            }}
            #[inline(always)]
            pub fn step(&mut self, given: [f64; {input_count}]) -> Result<[f64; {result_count}], Error> {{ {step} }}
            #[inline(always)]
            pub fn observe(&self) -> [f64; {observed_count}] {{ {observe} }}
        }}"
    );
    (items, constness)
}

struct Node<'a> {
    tape: &'a Tape,
    params: Vec<usize>,
    inputs: Vec<usize>,
    /// The variables that outlast a step.
    kept: Vec<usize>,
    /// The variables that only repeat a kept one, and so need no place of their own.
    echoes: Vec<Echo>,
    /// For each register, whether it depends on an input.
    varies: Vec<bool>,
    is_finite: Vec<bool>,
    /// Whether it has an `assume` or a `monitor`.
    can_stop: bool,
}

impl<'a> Node<'a> {
    fn new(model: &Model, tape: &'a Tape) -> Self {
        let plan = tape.plan();
        assert!(plan.watched.is_empty(), "every claim of a node belongs to a step");
        let is_input = |&register: &usize| model.variables[register].role == Role::Input;
        let (inputs, params): (Vec<_>, Vec<_>) = plan.arguments.iter().copied().partition(is_input);
        let mut varies = vec![false; tape.register_count];
        inputs.iter().for_each(|&input| varies[input] = true);
        let mut can_stop = false;
        for instruction in Stage::ALL.into_iter().flat_map(|stage| tape.instructions(stage)) {
            match *instruction {
                Instruction::Compute { register, operands, .. } => {
                    varies[register] = operands.iter().any(|&operand| varies[operand]);
                }
                Instruction::Check { fault, .. } => can_stop |= fault.cause.is_a_bound(),
                Instruction::Call(_) => {}
            }
        }
        let Storage { kept, echoes } = Storage::new(tape, &params, &inputs);
        let is_finite = always_finite(tape);
        Self { tape, params, inputs, kept, echoes, varies, is_finite, can_stop }
    }

    /// Nothing is stored until every check that can refuse the step has passed.
    fn step(&self) -> String {
        let updates = self.tape.plan().updates;
        let stopped = "if let Some(stop) = self.stop { return Err(stop); }";
        [
            if self.can_stop { stopped } else { "" }.to_owned(),
            format!("let (steps, [{}]) = (self.steps, self.kept);", list(&self.kept)),
            admit(&self.inputs, &self.stage(Stage::Arguments, &|broken| self.varies[broken])),
            self.stage(Stage::Reaction, &|_| true),
            self.refuse_overflow(updates.iter().map(|update| update.next)),
            stores(self.tape, &self.kept, self.params.len()),
            assign(updates.iter().map(|update| (update.variable, update.next))),
            self.stage(Stage::Observe, &|_| true),
            format!("self.steps += 1; Ok([{}])", list(&result(self.tape))),
        ]
        .concat()
    }

    fn observe(&self) -> String {
        let (kept, shown) = (list(&self.kept), list(&observed(self.tape)));
        let computed = self.stage(Stage::Observe, &|_| true);
        let echo = |Echo { variable, init, original }: &Echo| {
            format!("let v{variable} = if self.steps == 0 {{ v{init} }} else {{ v{original} }};")
        };
        let echoes: String = self.echoes.iter().map(echo).collect();
        format!("let [{kept}] = self.kept; {echoes} {computed} [{shown}]")
    }

    /// The stage, with only the checks of the registers that `is_checked` names.
    fn stage(&self, stage: Stage, is_checked: &dyn Fn(usize) -> bool) -> String {
        let instructions = self.tape.instructions(stage).iter();
        instructions
            .filter(|it| !matches!(it, Instruction::Check { broken, .. } if !is_checked(*broken)))
            .map(|instruction| self.statement(instruction, stage))
            .collect()
    }

    fn statement(&self, instruction: &Instruction, stage: Stage) -> String {
        match *instruction {
            Instruction::Compute { operation, register, operands: [a, b, c] } => {
                format!("let v{register} = Scalar::{operation:?}.apply(v{a}, v{b}, v{c});")
            }
            Instruction::Check { broken, fault } => self.check(broken, fault, stage),
            Instruction::Call(index) => {
                let Call { when, arguments, results } = &self.tape.calls[index];
                format!(
                    "let [{}] = if holds(v{when}) {{ Externs::call_{index}([{}]) }} else {{ [0.0; {}] }}; {}",
                    list(results),
                    list(arguments),
                    results.len(),
                    require_finite(results, Cause::NotFinite),
                )
            }
        }
    }

    fn check(&self, broken: usize, Fault { cause, claim }: Fault, stage: Stage) -> String {
        let quoted =
            claim.and_then(|claim| self.tape.quotes[claim].as_ref().zip(quote(self.tape, claim)));
        let mut error = match quoted {
            Some((claim, text)) => {
                let operands: Vec<_> = claim.operands.iter().map(|operand| operand.1).collect();
                format!("broken({cause:?}, steps, const {{ &{text} }}, [{}])", list(&operands))
            }
            None => format!("failure({cause:?}, steps)"),
        };
        if cause.is_a_bound() && stage == Stage::Reaction {
            error = format!("*self.stop.insert({error})");
        }
        match stage {
            Stage::Arguments => format!("if holds(v{broken}) {{ break 'checks Some({error}); }}"),
            _ => format!("if holds(v{broken}) {{ return Err({error}); }}"),
        }
    }

    fn refuse_overflow(&self, values: impl Iterator<Item = usize>) -> String {
        let doubtful: BTreeSet<_> = values.filter(|&value| !self.is_finite[value]).collect();
        require_finite(&Vec::from_iter(doubtful), Cause::BlowUp)
    }
}

/// Takes the registers from `given`, and checks them. That they are finite is the first thing
/// reported but the last one tested, so that the optimiser can drop it after a bounded range.
fn admit(registers: &[usize], checks: &str) -> String {
    let (given, finite) = (list(registers), require_finite(registers, Cause::NotFinite));
    format!(
        "let [{given}] = given;
        let refusal: Option<Error> = 'checks: {{ {checks} None }};
        if let Some(refusal) = refusal {{ {finite} return Err(refusal); }}
        {finite}"
    )
}

/// Gives each variable its new value, all at once.
fn assign(pairs: impl Iterator<Item = (usize, usize)>) -> String {
    let (variables, values): (Vec<_>, Vec<_>) = pairs.unzip();
    format!("let ({}) = ({});", list(&variables), list(&values))
}

fn result(tape: &Tape) -> Vec<usize> {
    tape.result.iter().flat_map(Slot::registers).collect()
}

fn require_finite(registers: &[usize], cause: Cause) -> String {
    let check = |register| {
        format!("if !f64::is_finite(v{register}) {{ return Err(failure({cause:?}, steps)); }}")
    };
    registers.iter().map(check).collect()
}

fn list(registers: &[usize]) -> String {
    registers.iter().map(|register| format!("v{register},")).collect()
}
