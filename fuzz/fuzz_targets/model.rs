//! What comes after the parser: each model that compiles is run, and checked with a small budget.
#![no_main]

use hybrid_lang::model::Kind;
use hybrid_lang::tape::{Options, Simulation, Tape};
use hybrid_lang::{Sources, compile_text};
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

const WORDS: &str = "0 1 2 0.5 1e-9 1e300 + - * / % ^ < <= == != >= > && || ==> sqrt ln exp abs \
    floor tan min atan2 up down period invariant assume monitor requires hint until unless for while";

fuzz_target!(|text: &str| {
    let components = compile_text(&mut Sources::default(), "model.hyb", text).components;
    for model in components.into_iter().filter_map(|component| component.model) {
        let tape = Tape::new(&model);
        let options = Options::default().with_max_work(300).with_max_instant_steps(100);
        if let Ok(mut run) =
            Simulation::new(&tape, &vec![1.0; tape.plan().arguments.len()], options)
        {
            let _ = match model.kind {
                Kind::Node | Kind::Function => (0..5).try_for_each(|_| run.step()),
                Kind::Hybrid | Kind::Program => run.advance_to(5.0),
            };
            run.fields();
        }
        let options = hybrid_verify::Options { budget: 0, ..Default::default() };
        hybrid_verify::decide(&model, &Default::default(), &options);
    }
    proc_macro2::extra::invalidate_current_thread_spans();
});

// Few changes of bytes still compile, so most changes swap one word for another of its kind.
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = String::from_utf8_lossy(&data[..size]).replace('(', " ( ").replace(')', " ) ");
    let text = text.replace(';', " ; ");
    let mut words: Vec<_> = text.split(' ').filter(|word| !word.is_empty()).collect();
    if words.is_empty() || random.u8(..8) == 0 {
        return fuzzer_mutate(data, size, most);
    }
    let kind =
        |word: &str| (word.starts_with(char::is_alphanumeric), word.contains(['(', ')', ';']));
    let at = random.usize(..words.len());
    let others =
        WORDS.split(' ').chain(words.iter().copied()).filter(|it| kind(it) == kind(words[at]));
    words[at] = random.choice(others.collect::<Vec<_>>()).unwrap_or("0");
    let text = words.join(" ");
    let size = text.len().min(most);
    data[..size].copy_from_slice(&text.as_bytes()[..size]);
    size
});
