#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    hybrid_lang::compile_lince(&mut hybrid_lang::Sources::default(), "model.lince", text);
});
