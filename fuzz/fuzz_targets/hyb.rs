#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    hybrid_lang::compile_text(&mut hybrid_lang::Sources::default(), "model.hyb", text);
    // The lexer would keep every text that it has seen.
    proc_macro2::extra::invalidate_current_thread_spans();
});
