//! What a node keeps between its steps. Each store that a step can do without is left out.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_core::operators::Scalar;
use hybrid_core::plan::{Stage, Update};
use hybrid_lang::tape::{Instruction, Slot, Tape};

pub struct Storage {
    /// The registers in the struct, the `param`s first.
    pub kept: Vec<usize>,
    pub echoes: Vec<Echo>,
}

/// A variable that no step reads. It is the constant `init`, and after a step equal to `original`.
pub struct Echo {
    pub variable: usize,
    pub init: usize,
    pub original: usize,
}

impl Storage {
    pub fn new(tape: &Tape, params: &[usize], inputs: &[usize]) -> Self {
        let (plan, read) = (tape.plan(), read_in(tape, Stage::Reaction));
        let mut shown = read_in(tape, Stage::Observe);
        shown.extend(observed(tape));
        let constants: BTreeSet<_> = plan.constants.iter().map(|it| it.register).collect();
        let may_echo = |it: &Update| !read.contains(&it.variable) && constants.contains(&it.init);
        let mut updates = plan.updates.to_vec();
        updates.retain(|it| read.contains(&it.variable) || shown.contains(&it.variable));
        updates.sort_by_key(may_echo);
        let (mut holders, mut kept, mut echoes) = (BTreeMap::new(), params.to_vec(), Vec::new());
        for update @ Update { variable, init, next, .. } in updates {
            let original = *holders.entry(next).or_insert(variable);
            if original != variable && may_echo(&update) {
                echoes.push(Echo { variable, init, original });
            } else {
                kept.push(variable);
            }
        }
        kept.extend(inputs.iter().filter(|input| shown.contains(input)));
        Self { kept, echoes }
    }
}

/// The registers of the fields, in ascending order, as `Run::observe` gives them.
pub fn observed(tape: &Tape) -> Vec<usize> {
    Vec::from_iter(tape.fields.iter().flat_map(Slot::registers).collect::<BTreeSet<_>>())
}

/// The statements that store all that is kept after the `param`s. They read the variables as they
/// were before the step.
pub fn stores(tape: &Tape, kept: &[usize], param_count: usize) -> String {
    let choices = tape.instructions(Stage::Reaction).iter().filter_map(|it| match *it {
        Instruction::Compute { operation: Scalar::Select, register, operands } => {
            Some((register, operands))
        }
        _ => None,
    });
    let choices: Choices = choices.collect();
    let updates = tape.plan().updates.iter();
    let next: BTreeMap<_, _> = updates.map(|it| (it.variable, it.next)).collect();
    let store = |(index, &variable): (usize, &usize)| {
        let place = format!("self.kept[{index}]");
        let value = next.get(&variable).copied().unwrap_or(variable);
        match store_if_changed(&place, variable, value, &choices, BRANCH_DEPTH) {
            // With the value taken from these branches too, the choice is made only once.
            Some(code) if value != variable => format!("let v{value} = {code};"),
            _ => format!("{place} = v{value};"),
        }
    };
    kept.iter().enumerate().skip(param_count).map(store).collect()
}

/// The condition and the two branches of each register that is an `if`.
type Choices = BTreeMap<usize, [usize; 3]>;

/// Branches may share their parts, so the code for them can double with each level.
const BRANCH_DEPTH: u32 = 4;

/// Gives `value`, and stores it only in the branches where it is not the variable itself, if there
/// are any others.
/// A step that holds a value then need not wait for the step before it to store that value.
fn store_if_changed(
    place: &str,
    variable: usize,
    value: usize,
    choices: &Choices,
    depth: u32,
) -> Option<String> {
    if value == variable {
        return Some(format!("v{variable}"));
    }
    let (&[condition, yes, no], depth) = (choices.get(&value)?, depth.checked_sub(1)?);
    let branches = [yes, no].map(|it| (it, store_if_changed(place, variable, it, choices, depth)));
    let holds_somewhere = branches.iter().any(|branch| branch.1.is_some());
    let [yes, no] =
        branches.map(|(it, code)| code.unwrap_or_else(|| format!("{place} = v{it}; v{it}")));
    holds_somewhere.then(|| format!("if holds(v{condition}) {{ {yes} }} else {{ {no} }}"))
}

/// The registers that the stage computes from, tests, or passes to a call.
fn read_in(tape: &Tape, stage: Stage) -> BTreeSet<usize> {
    let read = |instruction: &Instruction| match *instruction {
        Instruction::Compute { operands, .. } => operands.to_vec(),
        Instruction::Check { broken, .. } => vec![broken],
        Instruction::Call(index) => {
            [&tape.calls[index].arguments[..], &[tape.calls[index].when]].concat()
        }
    };
    tape.instructions(stage).iter().flat_map(read).collect()
}
