//! The recurrences as straight-line code. An unoptimised build reads them from the tables instead.

use hybrid_core::plan::Plan;
use hybrid_core::taylor::{FULL, Recurrence, Term};

pub const INLINE: &str = "#[cfg_attr(not(debug_assertions), inline(always))]";
const OPTIMISED: &str = "#[cfg(not(debug_assertions))]";

/// The most operations, over all orders, that are written out one by one.
const MAX_UNROLLED: usize = 3000;
/// The statements in one function of a large model. The optimiser is slow on long functions.
const CHUNK: usize = 32;

fn unrolls(plan: &Plan) -> bool {
    let operations = |term: &Term| {
        let [degree, a, b] = term.degrees;
        let length = match term.recurrence {
            Recurrence::Mul | Recurrence::Square => a.min(b),
            Recurrence::Div => b,
            Recurrence::Root => FULL,
            Recurrence::Chain(_) | Recurrence::Power => a,
            _ => 0,
        };
        (degree + 1) * (length / 2 + 1)
    };
    plan.terms.iter().map(operations).sum::<usize>() + plan.flows.len() * FULL <= MAX_UNROLLED
}

/// The methods of `System` that use the recurrences.
pub fn methods(plan: &Plan) -> String {
    let rows = format!("&mut rows[..{}]", plan.flows.len() + plan.terms.len());
    let inline = if plan.summary.degree < FULL { "always" } else { "never" };
    format!(
        "{OPTIMISED} #[inline(always)]
        fn begin(&self, rows: &mut [Row<f64>], values: &[f64]) {{
            self.terms(0, {rows}, values);
        }}
        {OPTIMISED} #[inline({inline})]
        fn extend(&self, order: usize, unit: f64, rows: &mut [Row<f64>], values: &[f64]) {{
            expansion::extend(self, order, unit, {rows}, values);
        }}
        {OPTIMISED} #[inline(always)]
        fn probe(&self, k: usize, unit: f64, rows: &mut [Row<Rounded>], values: &[f64]) {{
            expansion::coefficients(self, k, unit, {rows}, values);
        }}"
    )
}

/// The implementation of `Recurrences`.
pub fn recurrences(plan: &Plan) -> String {
    let (unrolls, rereads) = (unrolls(plan), !plan.nonlinear.is_empty());
    let rows = plan.flows.len() + plan.terms.len();
    let body = |statements: Vec<String>, generics: &str, signature: &str, arguments: &str| {
        if unrolls {
            return statements.concat();
        }
        let chunks = statements.chunks(CHUNK).map(|chunk| {
            format!(
                "{{ #[inline(never)] fn part{generics}({signature}) {{
                    let (rows, k) = (&mut rows[..{rows}], k.min({FULL})); {}
                }} part({arguments}); }}",
                chunk.concat()
            )
        });
        chunks.collect()
    };
    let terms = (0..plan.terms.len())
        .map(|term| format!("const {{ PLAN.terms[{term}] }}.expand(k, rows, values);"));
    let integrals = plan.flows.iter().enumerate().map(|(row, flow)| {
        format!("expansion::integral(k, unit, rows, [{row}, {}, {}]);", flow.rate, flow.degree)
    });
    let (generics, of_terms, of_integrals) = (
        "<N: Number, R: Registers<N> + ?Sized>",
        "k: usize, rows: &mut [Row<N>], values: &R",
        "k: usize, unit: impl Unit<N>, rows: &mut [Row<N>]",
    );
    let terms = body(terms.collect(), generics, of_terms, "k, rows, values");
    let integrals = body(integrals.collect(), "<N: Number>", of_integrals, "k, unit, rows");
    format!(
        "{OPTIMISED} impl Recurrences for Model {{
            const UNROLLS: bool = {unrolls};
            const REREADS: bool = {rereads};
            #[inline(always)] fn terms{generics}(&self, {of_terms}) {{ {terms} }}
            #[inline(always)] fn integrals<N: Number>(&self, {of_integrals}) {{ {integrals} }}
        }}
        #[cfg(debug_assertions)] impl Recurrences for Model {{
            fn terms{generics}(&self, {of_terms}) {{ PLAN.terms(k, rows, values) }}
            fn integrals<N: Number>(&self, {of_integrals}) {{ PLAN.integrals(k, unit, rows) }}
        }}"
    )
}
