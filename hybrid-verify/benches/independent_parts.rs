//! How the time of a check grows with the number of independent tanks in one component.

use std::time::Instant;

use hybrid_verify::{Options, ProofFile, Verdict, decide};

/// `#` stands for the number of the tank.
const TANKS: [(&str, &str); 3] = [
    (
        "events",
        "der (l#, f#) = (f#, 0) init (5, 5) reset | up(l# - 9) -> (last l#, -5) | down(l# - 1) -> (last l#, 5);",
    ),
    (
        "automata",
        "init l# = 5; automaton { U# { der l# = 5; until up(l# - 9) then D#; } D# { der l# = -5; until down(l# - 1) then U#; } }",
    ),
    (
        "sampled",
        "der l# = f# init 5; let f# = present period(0.1) -> (if l# >= 8 { -5 } else if l# <= 2 { 5 } else { last f# }) init 5;",
    ),
];

fn milliseconds(tank: &str, count: usize) -> f64 {
    let body: String = (0..count)
        .map(|index| format!("{tank} invariant 1 <= l# <= 9;").replace('#', &index.to_string()))
        .collect();
    let model =
        hybrid_lang::model_of(&format!("hybrid Tanks() {{ {body} }}")).expect("the model is valid");
    let once = |_| {
        let started = Instant::now();
        let decision = decide(&model, &ProofFile::default(), &Options::default());
        assert!(matches!(decision.verdict, Verdict::Proved(_)));
        1e3 * started.elapsed().as_secs_f64()
    };
    (0..15).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    for (name, tank) in TANKS {
        let [one, twenty] = [1, 20].map(|count| milliseconds(tank, count));
        println!(
            "{name:<9} 1 tank {one:6.2} ms, 20 tanks {twenty:6.2} ms, ratio {:.0}",
            twenty / one
        );
    }
}
