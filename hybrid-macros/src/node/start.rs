//! The body of a node's `new`, which is a `const fn` unless it needs `libm` for a `param`.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_core::node::apply_in_const;
use hybrid_core::plan::Stage;
use hybrid_lang::tape::Instruction;

use super::{Node, admit, assign, list};

#[derive(Clone, Copy, PartialEq)]
pub enum Constness {
    Const,
    Runtime,
}

impl Node<'_> {
    /// Until the first step the inputs are zero, and nothing is required of them.
    pub(super) fn start(&self) -> (String, Constness) {
        let plan = self.tape.plan();
        let constants = plan.constants.iter().map(|it| (it.register, f64::from_bits(it.bits)));
        let mut known: BTreeMap<_, _> =
            constants.chain(self.inputs.iter().map(|&it| (it, 0.0))).collect();
        let (needed, mut constness) = (self.needed_at_start(), Constness::Const);
        let [checks, start] = [Stage::Arguments, Stage::Start].map(|stage| {
            let statement = |instruction: &Instruction| match *instruction {
                Instruction::Check { broken, .. } if self.varies[broken] => String::new(),
                Instruction::Compute { register, .. } if !needed.contains(&register) => String::new(),
                Instruction::Compute { operation, register, operands } => {
                    if let [Some(a), Some(b), Some(c)] = operands.map(|it| known.get(&it).copied()) {
                        let value = *known.entry(register).or_insert(operation.apply(a, b, c));
                        return format!("let v{register} = f64::from_bits({});", value.to_bits());
                    }
                    if apply_in_const(operation, 0.0, 0.0, 0.0).is_none() {
                        constness = Constness::Runtime;
                        return self.statement(instruction, stage);
                    }
                    let operands = list(&operands);
                    format!("let v{register} = apply_in_const(Scalar::{operation:?}, {operands}).unwrap();")
                }
                _ => self.statement(instruction, stage),
            };
            self.tape.instructions(stage).iter().map(statement).collect::<String>()
        });
        let unset: String =
            self.inputs.iter().map(|input| format!("let v{input} = 0.0;")).collect();
        let stop = if self.can_stop { "stop: None" } else { "" };
        let body = [
            format!("let steps = 0; {unset}"),
            admit(&self.params, &checks),
            start,
            self.refuse_overflow(plan.updates.iter().map(|update| update.init)),
            assign(plan.updates.iter().map(|update| (update.variable, update.init))),
            format!("Ok(Self {{ kept: [{}], steps, {stop} }})", list(&self.kept)),
        ];
        (body.concat(), constness)
    }

    /// The registers that the first values, the checks and their messages come from.
    fn needed_at_start(&self) -> BTreeSet<usize> {
        let mut needed: BTreeSet<_> = self.tape.plan().updates.iter().map(|it| it.init).collect();
        let stages = [Stage::Arguments, Stage::Start].map(|stage| self.tape.instructions(stage));
        for instruction in stages.into_iter().flatten().rev() {
            match *instruction {
                Instruction::Check { broken, fault } if !self.varies[broken] => {
                    let quote = fault.claim.and_then(|claim| self.tape.quotes[claim].as_ref());
                    needed.extend(quote.iter().flat_map(|it| &it.operands).map(|it| it.1));
                    needed.insert(broken);
                }
                Instruction::Compute { register, operands, .. } if needed.contains(&register) => {
                    needed.extend(operands);
                }
                _ => {}
            }
        }
        needed
    }
}
