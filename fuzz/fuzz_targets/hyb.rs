#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    hybrid_lang::compile_text(&mut hybrid_lang::Sources::default(), "model.hyb", text);
});
