//! A tape as Rust: its tables as constants, and its programs as straight-line code.
//!
//! The code is written as text, because each table's `Debug` form is already its literal. It holds
//! no name of the user's, except inside strings.

use hybrid_core::plan::{Plan, Stage};
use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::{Kind, Model};
use hybrid_lang::tape::{Instruction, Tape};
use proc_macro2::TokenStream;

/// What the model uses that no code is generated for.
pub fn unsupported(model: &Model) -> Option<Diagnostic> {
    let (place, what) = match model.extern_calls.first() {
        _ if model.kind == Kind::Node => (model.place, "a `node`"),
        Some(call) => (call.place, "a call of an `extern fn`"),
        None => return None,
    };
    Some(Diagnostic::error(place, format!("the macro cannot generate code for {what}")))
}

/// The items `Model`, which implements `System`, and `Run`, which holds its memory.
pub fn items(tape: &Tape) -> TokenStream {
    let plan = tape.plan();
    let (registers, rows) = (tape.register_count, tape.row_count);
    let sizes = [plan.flows.len(), plan.surfaces.len(), plan.triggers.len()];
    let [flows, surfaces, events] = sizes;
    let stages: String = Stage::ALL.into_iter().map(|stage| stage_arm(tape, stage)).collect();
    let (table, quotes, expansion) = (table(&plan), quotes(tape), expansion(&plan));
    let text = format!(
        "use ::hybrid::__private::*;
        pub type Run = FixedRun<{registers}, {rows}, {flows}, {surfaces}, {events}>;
        pub struct Model;
        const PLAN: &Plan<'static> = &{table};
        impl Compiled for Model {{ const QUOTES: &'static [Quote] = &[{quotes}]; }}
        impl System for Model {{
            #[inline]
            fn plan(&self) -> &Plan<'_> {{ PLAN }}
            #[inline]
            fn evaluate(&self, stage: Stage, values: &mut [f64]) -> Result<(), Fault> {{
                let v = sized::<{registers}>(values);
                match stage {{ {stages} }}
                Ok(())
            }}
            #[inline]
            fn expand(&self, order: usize, unit: f64, rows: &mut [Row<f64>], values: &[f64]) {{
                let rows = &mut rows[..{rows}];
                let mut k = 0;
                loop {{ {expansion} k += 1; }}
            }}
        }}"
    );
    text.parse().expect("generated code is made of tokens")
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
    } = plan;
    format!(
        "Plan {{ summary: {summary:?}, constants: &{constants:?}, arguments: &{arguments:?},
        updates: &{updates:?}, flows: &{flows:?}, terms: &{terms:?}, nonlinear: &{nonlinear:?},
        surfaces: &{surfaces:?}, levels: &{levels:?}, triggers: &{triggers:?},
        watched: &{watched:?} }}"
    )
}

fn quotes(tape: &Tape) -> String {
    let checked =
        tape.quotes.iter().enumerate().filter_map(|(id, quote)| Some((id, quote.as_ref()?)));
    checked
        .map(|(claim, quote)| {
            let (text, line, operands) = (&quote.text, quote.line, &quote.operands);
            format!(
                "Quote {{ claim: {claim}, text: {text:?}, line: {line}, operands: &{operands:?} }},"
            )
        })
        .collect()
}

fn stage_arm(tape: &Tape, stage: Stage) -> String {
    let statements = tape.instructions(stage).iter().map(|instruction| match instruction {
        Instruction::Compute { operation, register, operands: [a, b, c] } => {
            format!("v[{register}] = Scalar::{operation:?}.apply(v[{a}], v[{b}], v[{c}]);")
        }
        Instruction::Check { broken, fault } => {
            format!("if holds(v[{broken}]) {{ return Err({fault:?}); }}")
        }
        Instruction::Call(_) => unreachable!("`unsupported` refuses extern calls"),
    });
    format!("Stage::{stage:?} => {{ {} }}", statements.collect::<String>())
}

/// The body of the loop over the orders `k`.
fn expansion(plan: &Plan) -> String {
    let terms =
        (0..plan.terms.len()).map(|term| format!("PLAN.terms[{term}].expand(k, rows, values);"));
    let flows = plan.flows.iter().enumerate().map(|(row, flow)| {
        format!("if k < {} {{ integrate(rows, {row}, {}, k, unit); }}", flow.degree, flow.rate)
    });
    terms.chain(["if k == order { break; }".to_owned()]).chain(flows).collect()
}
