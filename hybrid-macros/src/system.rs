//! A tape as Rust: its tables as constants, and its programs as straight-line code.
//!
//! The code is written as text, because each table's `Debug` form is already its literal. It holds
//! no name of the user's, except inside strings.

use std::collections::BTreeMap;

use hybrid_core::plan::{Plan, Stage};
use hybrid_lang::tape::{Call, Instruction, Tape};

use crate::series;

/// The most instructions that are copied into the run loop.
const MAX_INLINED: usize = 200;

/// The items `Model`, which implements `System`, and `Run`, which holds its memory.
pub fn items(tape: &Tape) -> String {
    let plan = tape.plan();
    let (registers, rows) = (tape.register_count, tape.row_count);
    let sizes = [plan.flows.len(), plan.surfaces.len(), plan.triggers.len()];
    let [flows, surfaces, events] = sizes;
    let literals = literals(&plan);
    let arm = |stage| match stage {
        Stage::Judge => "Stage::Judge => judge(v),".to_owned(),
        _ => format!("Stage::{stage:?} => {{ {} }}", statements(tape, stage, &literals)),
    };
    let (stages, judge) = (Stage::ALL.map(arm).concat(), statements(tape, Stage::Judge, &literals));
    let (table, quotes) = (table(&plan), quotes(tape));
    let (methods, recurrences) = (series::methods(&plan), series::recurrences(&plan));
    let length: usize = Stage::ALL
        .iter()
        .filter(|&&stage| stage != Stage::Judge)
        .map(|&stage| tape.instructions(stage).len())
        .sum();
    let inline = if length <= MAX_INLINED { series::INLINE } else { "" };
    format!(
        "pub type Run = FixedRun<{registers}, {rows}, {flows}, {surfaces}, {events}>;
        pub struct Model;
        const PLAN: &Plan<'static> = &{table};
        impl Compiled for Model {{ const QUOTES: &'static [Quote] = &[{quotes}]; }}
        impl System for Model {{
            #[inline(always)]
            fn plan(&self) -> &Plan<'_> {{ PLAN }}
            {inline}
            fn evaluate(&self, stage: Stage, values: &mut [f64]) -> Result<(), Fault> {{
                let v = sized::<{registers}>(values);
                match stage {{ {stages} }}
                Ok(())
            }}
            {methods}
        }}
        #[inline(never)]
        fn judge(v: &mut [f64; {registers}]) {{ let _ = &v; {judge} }}
        {recurrences}"
    )
}

fn table(plan: &Plan) -> String {
    let Plan {
        summary,
        constants,
        arguments,
        updates,
        flows,
        terms,
        nonlinear,
        surfaces,
        levels,
        triggers,
        watched,
        invariants,
        gains,
    } = plan;
    let gains = gains.map_or("None".to_owned(), |gains| format!("Some(&{gains:?})"));
    format!(
        "Plan {{ summary: {summary:?}, constants: &{constants:?}, arguments: &{arguments:?},
        updates: &{updates:?}, flows: &{flows:?}, terms: &{terms:?}, nonlinear: &{nonlinear:?},
        surfaces: &{surfaces:?}, levels: &{levels:?}, triggers: &{triggers:?},
        watched: &{watched:?}, invariants: &{invariants:?}, gains: {gains} }}"
    )
}

fn quotes(tape: &Tape) -> String {
    (0..tape.quotes.len()).filter_map(|claim| Some(quote(tape, claim)? + ",")).collect()
}

/// `None` for a claim that no run checks.
pub fn quote(tape: &Tape, claim: usize) -> Option<String> {
    let quote = tape.quotes[claim].as_ref()?;
    let (text, line, operands) = (&quote.text, quote.place.line, &quote.operands);
    let remedy = &quote.remedy;
    Some(format!(
        "Quote {{ claim: {claim}, text: {text:?}, line: {line}, operands: &{operands:?}, remedy: {remedy:?} }}"
    ))
}

/// The registers whose values can be written in the code, where the optimiser folds them.
fn literals(plan: &Plan) -> BTreeMap<usize, f64> {
    let constants = plan.constants.iter().map(|it| (it.register, f64::from_bits(it.bits)));
    // Lints take other literals for inexact copies of well-known constants.
    constants.filter(|(_, value)| value.fract() == 0.0).collect()
}

fn statements(tape: &Tape, stage: Stage, literals: &BTreeMap<usize, f64>) -> String {
    let array = |registers: &[usize]| -> String {
        registers.iter().map(|register| format!("v[{register}],")).collect()
    };
    let read = |register: &usize| match literals.get(register) {
        Some(value) => format!("{value:?}"),
        None => format!("v[{register}]"),
    };
    let statements = tape.instructions(stage).iter().map(|instruction| match instruction {
        Instruction::Compute { operation, register, operands } => {
            let [a, b, c] = operands.each_ref().map(read);
            format!("v[{register}] = Scalar::{operation:?}.apply({a}, {b}, {c});")
        }
        Instruction::Check { broken, fault } => {
            format!("if holds(v[{broken}]) {{ return Err({fault:?}); }}")
        }
        Instruction::Call(index) => {
            let Call { when, arguments, results } = &tape.calls[*index];
            let (arguments, results) = (array(arguments), array(results));
            format!(
                "if holds(v[{when}]) {{
                    let answer = Externs::call_{index}([{arguments}]);
                    if !are_finite(answer) {{ return Err(NotFinite.into()); }}
                    [{results}] = answer;
                }}"
            )
        }
    });
    statements.collect()
}
