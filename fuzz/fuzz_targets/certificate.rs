#![no_main]

use std::sync::LazyLock;

use hybrid_lang::model::Model;
use hybrid_lang::{Sources, compile_text};

/// The proof beside this source is a good first member of the corpus.
const SOURCE: &str = include_str!("../../hybrid-verify/src/tests/fixtures/version_1.hyb");

static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let components = compile_text(&mut Sources::default(), "model.hyb", SOURCE).components;
    components.into_iter().filter_map(|component| component.model).collect()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(file) = hybrid_verify::ProofFile::parse(text) {
        MODELS.iter().for_each(|model| drop(file.check(model)));
    }
});
