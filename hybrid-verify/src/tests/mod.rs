mod bounds;
mod data;
mod generated;
mod joint;
mod loops;
mod open_claims;
mod routes;
mod sliding;
mod stored;
mod tampering;
mod verdicts;
mod worst;

use hybrid_lang::model::Model;
use hybrid_lang::{Sources, compile_text};

use crate::decide::decide_with;
use crate::search::Screening;
use crate::{Options, ProofFile, Verdict, decide};

pub const TRUE_CLAIMS: [&str; 7] = [
    include_str!("models/true_events.hyb"),
    include_str!("models/true_control.hyb"),
    include_str!("models/true_nonlinear.hyb"),
    include_str!("models/true_programs.hyb"),
    include_str!("models/true_conditions.hyb"),
    include_str!("models/true_sliding.hyb"),
    include_str!("models/true_joint.hyb"),
];
const FALSE_CLAIMS: [&str; 8] = [
    include_str!("models/false_events.hyb"),
    include_str!("models/false_control.hyb"),
    include_str!("models/false_nonlinear.hyb"),
    include_str!("models/false_programs.hyb"),
    include_str!("models/false_loops.hyb"),
    include_str!("models/false_conditions.hyb"),
    include_str!("models/false_sliding.hyb"),
    include_str!("models/false_joint.hyb"),
];

pub fn models(text: &str) -> Vec<Model> {
    let compiled = compile_text(&mut Sources::default(), "model.hyb", text);
    assert!(!compiled.has_errors(), "{:#?}\n{text}", compiled.diagnostics);
    compiled.components.into_iter().filter_map(|component| component.model).collect()
}

pub fn check(model: &Model, options: &Options) -> Verdict {
    decide(model, &ProofFile::default(), options).verdict
}

pub fn prover_alone(model: &Model) -> Verdict {
    check(model, &Options { refute: false, ..Options::default() })
}

/// For a claim that may be false, which must get past every stage without being proved.
pub fn prover_unscreened(model: &Model, budget: u64) -> Verdict {
    let options = Options { refute: false, budget, ..Options::default() };
    decide_with(model, &ProofFile::default(), &options, Screening::Off).verdict
}
